/* Which columns a system absorbs, and their rank. Both calls are collective, and for system.c. */
#ifndef GUSP_SYSTEM_ABSORBED_H
#define GUSP_SYSTEM_ABSORBED_H

#include "system/system.h"

/* Sets system->effects, unit_effects and unobserved, once its operators exist. */
gusp_status gusp_system_absorb(gusp_system *system, gusp_pool *pool);

/* Sets system->rank and rest_rank, at the present delta. */
gusp_status gusp_system_find_rank(gusp_system *system);

#endif
