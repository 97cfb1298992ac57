/* Several sets of columns side by side, written D. A level vector holds each set's owned levels in turn.
 * Calls are collective unless marked. */
#ifndef GUSP_SYSTEM_SPAN_H
#define GUSP_SYSTEM_SPAN_H

#include "system/columns.h"

typedef struct {
  gusp_space *space;
  int count;
  const gusp_columns *sets;
  gusp_local owned;
} gusp_span;

typedef struct {
  gusp_span span;
  const gusp_kernel *kernel;
  gusp_table_part *parts; /* per set */
} gusp_level_table;

/* Local. */
gusp_span gusp_span_of(gusp_space *space, int count, const gusp_columns *sets);

/* Local. Where a set starts in a level vector, in doubles. */
size_t gusp_span_start(const gusp_span *span, int set, const gusp_kernel *kernel);

/* A level vector of zeros, lent until `pool` is cleared. */
gusp_status gusp_span_new_levels(const gusp_span *span, gusp_pool *pool, const gusp_kernel *kernel,
                                 double **levels);

/* A new table with the values of a level vector. */
gusp_status gusp_span_spread(const gusp_span *span, gusp_pool *pool, const gusp_kernel *kernel,
                             const double *levels, gusp_level_table *table);

/* A new table of zeros to scatter into; and its sums over the ranks. */
gusp_status gusp_span_new_sums(const gusp_span *span, gusp_pool *pool, const gusp_kernel *kernel,
                               gusp_level_table *table);
gusp_status gusp_span_collect(const gusp_level_table *table, double *levels);

/* Queues y = B D table, or D table if `error` is NULL. */
gusp_status gusp_queue_gather(gusp_chain *chain, const gusp_level_table *table, gusp_operator *error,
                              gusp_way way, gusp_block y);

/* Queues y = the random effects' dummies times their part of the table, on all their rows. */
gusp_status gusp_queue_gather_random(gusp_chain *chain, const gusp_level_table *table, gusp_block y);

/* Queues table += D'B'x, or D'x if `error` is NULL. */
gusp_status gusp_queue_scatter(gusp_chain *chain, const gusp_level_table *table, gusp_operator *error,
                               gusp_way way, gusp_block x);

/* The same at once: y = B D levels, and levels = D'B'x. */
gusp_status gusp_span_expand(const gusp_span *span, gusp_operator *error, double tolerance,
                             const double *levels, gusp_block y);
gusp_status gusp_span_contract(const gusp_span *span, gusp_operator *error, double tolerance, gusp_block x,
                               double *levels);

#endif
