/* The rows whose residuals say nothing of their variance, because the effects fit them exactly or nearly
 * so. They take the pooled variance. */
#ifndef GUSP_TRACES_LONE_ROWS_H
#define GUSP_TRACES_LONE_ROWS_H

#include "system/vectors.h"

typedef struct {
  bool *lone;     /* per row */
  float *fellows; /* per row: how many rows of its unit effect are not lone; 0 without that effect */
  int pair;       /* a unit with this many shares one variance among them */
} gusp_lone_rows;

/* Collective. Starts from the rows that have an effect of their own or no response, and those that
 * `unresolved` marks unless it is NULL. Then adds each row that is the only one left in a level of an effect,
 * until nothing changes. Each slope of an effect takes one more row. */
gusp_status gusp_lone_rows_find(const gusp_stage *stage, gusp_pool *pool, const bool *unresolved,
                                gusp_lone_rows *rows);

#endif
