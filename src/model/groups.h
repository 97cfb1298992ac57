/* Summaries of rows by their levels, wherever the rows are. All calls are collective, and take memory for
 * every level on every rank. A row with a negative code is in no level. */
#ifndef GUSP_MODEL_GROUPS_H
#define GUSP_MODEL_GROUPS_H

#include "model/levels.h"

/* Counts each level's rows, but for those where `skipped`, if given, is not 0. The counts belong to `pool`.
 */
gusp_status gusp_groups_count(gusp_context *context, gusp_pool *pool, gusp_local rows, gusp_coding groups,
                              const uint8_t *skipped, gusp_global **counts);

/* Each level's mean of the values that are not NaN, or NaN. The means belong to `pool`. */
gusp_status gusp_groups_mean(gusp_context *context, gusp_pool *pool, gusp_local rows, gusp_coding groups,
                             const double *values, double **means);

/* Replaces each NaN by its level's mean, or else by the mean of all values, or else by 0. */
gusp_status gusp_groups_fill_numbers(gusp_context *context, gusp_local rows, gusp_coding groups,
                                     double *values);

/* Replaces each negative code by its level's most frequent one, the lowest of several; or else by the lowest
 * code of all. `levels` is above every code. Every row is in a level. */
gusp_status gusp_groups_fill_codes(gusp_context *context, gusp_local rows, gusp_coding groups,
                                   gusp_code *codes, gusp_code levels);

/* Whether each level of `inner`, all of which occur, lies within one of `outer`. Every row is in a level. */
gusp_status gusp_groups_are_nested(gusp_context *context, gusp_local rows, gusp_coding inner,
                                   gusp_coding outer, bool *nested);

/* Whether the values that are not NaN are equal within every level. */
gusp_status gusp_groups_are_constant(gusp_context *context, gusp_local rows, gusp_coding groups,
                                     const double *values, bool *constant);

#endif
