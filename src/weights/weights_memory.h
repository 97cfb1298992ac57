/* Weight matrices held whole in the memory of a rank. */
#ifndef GUSP_WEIGHTS_WEIGHTS_MEMORY_H
#define GUSP_WEIGHTS_WEIGHTS_MEMORY_H

#include "dataset/dataset.h"

/* Compressed rows that keep the rules of gusp_links. The key of a row is period * units + unit, or the
 * unit alone when one matrix serves every period. */
typedef struct {
  gusp_code units;
  bool by_period;
  gusp_global count;    /* of rows */
  gusp_global *keys;    /* per row, ascending: rows left out are empty. NULL when row r has key r */
  gusp_global *offsets; /* count + 1, from 0 */
  gusp_code *neighbours;
  double *values; /* NULL when all are 1 */
} gusp_weight_rows;

/* Links in any order. */
typedef struct {
  gusp_code units, periods;
  gusp_global count;
  const gusp_code *from, *to;
  const gusp_code *period;        /* NULL when one matrix serves every period */
  const double *values;           /* NULL when all are 1 */
  const char *const *unit_labels; /* for messages; NULL to show numbers */
} gusp_edges;

/* Local. Copies `name` and the structure `rows` into `pool`, but not the arrays, which must last as long. */
gusp_status gusp_weights_from_rows(gusp_context *context, gusp_pool *pool, const char *name,
                                   const gusp_weight_rows *rows, const gusp_weights **weights);

/* Local. Sorts `edges` into new arrays in `pool`. Drops zeros, and with a note the diagonal and exact
 * repeats. Refuses codes out of range, values that are not finite, and repeats that disagree. */
gusp_status gusp_weight_rows_from_edges(gusp_context *context, gusp_pool *pool, const char *name,
                                        const gusp_edges *edges, gusp_weight_rows *rows);

/* Local. The two steps above in one. */
gusp_status gusp_weights_from_edges(gusp_context *context, gusp_pool *pool, const char *name,
                                    const gusp_edges *edges, const gusp_weights **weights);

/* Collective. Gives every rank, in `pool`, a copy of rank 0's rows. */
gusp_status gusp_weight_rows_broadcast(gusp_context *context, gusp_pool *pool, gusp_weight_rows *rows);

/* Local. The number of links in the row with this key, and where they start. */
gusp_global gusp_weight_rows_find(const gusp_weight_rows *rows, gusp_global key, gusp_global *first);

#endif
