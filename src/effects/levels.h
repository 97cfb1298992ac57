/* The levels of one effect (or the units) in two layouts. Each rank owns an even share of them, as rows of
 * doubles, and works on a table of those that its own rows touch. */
#ifndef GUSP_EFFECTS_LEVELS_H
#define GUSP_EFFECTS_LEVELS_H

#include "kernels/block.h"
#include "kernels/exchange.h"

typedef struct {
  gusp_code count, first; /* over all ranks; the first owned here */
  gusp_local owned, touched;
  gusp_code *codes;        /* per entry of the table, ascending */
  gusp_local *index;       /* per row: its entry in the table */
  double *inverse_sizes;   /* per owned level: one over its rows */
  gusp_exchange *exchange; /* NULL where the layouts coincide on every rank */
  gusp_space *space;
} gusp_levels;

/* All are collective. `level` is per row. */
gusp_status gusp_levels_create(gusp_space *space, gusp_pool *pool, gusp_code count, const gusp_code *level,
                               gusp_levels *levels);

/* Fills a table, in the kernel's format, from the owners. */
gusp_status gusp_levels_spread(const gusp_levels *levels, const gusp_kernel *kernel, const double *owned,
                               void *table);

/* Gives the owners the sum of all ranks' tables. */
gusp_status gusp_levels_collect(const gusp_levels *levels, const gusp_kernel *kernel, const void *table,
                                double *owned);

/* Gives each entry of the table the sum of `values`, one per row, over all rows of its level. `owned` is work
 * space. */
gusp_status gusp_levels_total(const gusp_levels *levels, const double *values, double *owned, double *table);

/* Replaces each row's value by the sum over the rows of its level. */
gusp_status gusp_levels_total_rows(const gusp_levels *levels, double *values);

#endif
