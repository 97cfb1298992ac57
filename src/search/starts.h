/* Where searches begin. Both calls are local. */
#ifndef GUSP_SEARCH_STARTS_H
#define GUSP_SEARCH_STARTS_H

#include "system/system.h"

typedef enum { GUSP_START_ZERO, GUSP_START_LAG_HEAVY, GUSP_START_ERROR_HEAVY } gusp_start_kind;

void gusp_start_value(const gusp_system *system, gusp_start_kind kind, int count,
                      const gusp_coefficient *coefficients, double *delta);

/* "lambda=0.3,rho=-0.2"; what is not named is zero, and a varying term's name stands for all its
 * coefficients. */
gusp_status gusp_start_parse(const gusp_system *system, const char *text, double *delta);

#endif
