/* Simulated coefficients that change over time: each rises by a step at every break. All calls are local. */
#ifndef GUSP_SIMULATE_REGIMES_H
#define GUSP_SIMULATE_REGIMES_H

#include "base/pool.h"

typedef enum { GUSP_VARY_BETA, GUSP_VARY_LAMBDA, GUSP_VARY_RHO, GUSP_VARY_KINDS } gusp_varying;
extern const char *const gusp_varying_names[GUSP_VARY_KINDS];

enum { GUSP_MAX_SIMULATED_BREAKS = 64 };

typedef struct {
  bool varies[GUSP_VARY_KINDS];
  double step[GUSP_VARY_KINDS];
  int break_count;                             /* without breaks, each period is a regime */
  gusp_code breaks[GUSP_MAX_SIMULATED_BREAKS]; /* first periods, counted from 0 and rising */
} gusp_drawn_regimes;

/* Adds the term "KIND=STEP". */
gusp_status gusp_regimes_add_step(gusp_context *context, gusp_drawn_regimes *regimes, const char *term);

/* Sets the breaks from a list such as "3,5", which counts periods from 1. */
gusp_status gusp_regimes_set_breaks(gusp_context *context, gusp_drawn_regimes *regimes, const char *list);

gusp_status gusp_regimes_check(gusp_context *context, const gusp_drawn_regimes *regimes, gusp_code periods);

/* The regime of a period, from 0. The periods before the sample belong to the first. */
int gusp_regimes_find(const gusp_drawn_regimes *regimes, gusp_code period);

/* What a period adds to every coefficient of this kind. */
double gusp_regimes_rise(const gusp_drawn_regimes *regimes, gusp_varying kind, gusp_code period);

/* The breaks as they are typed, owned by `pool`; NULL if there are none. */
gusp_status gusp_regimes_list_breaks(gusp_context *context, gusp_pool *pool,
                                     const gusp_drawn_regimes *regimes, const char **list);

#endif
