/* Finds the mistakes in a fit's request without fitting, at a cost that a cluster's login node can bear. */
#ifndef GUSP_API_REHEARSAL_H
#define GUSP_API_REHEARSAL_H

#include "api/settings.h"

/* Collective. The settings have their columns listed. Small data are read, and the design is built. Of a
 * large imported file only the names are read, and of a large table nothing. */
gusp_status gusp_rehearse(gusp_context *context, const gusp_fit_settings *settings);

#endif
