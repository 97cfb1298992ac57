/* Rank and generalised inverse of a sparse positive semidefinite matrix. Rows with few entries are
 * eliminated one by one, in nearly minimum-degree order. The core that remains is factored densely by
 * pivoted Cholesky, or, if it is too large, stands in by its diagonal. */
#ifndef GUSP_EFFECTS_SEMIDEFINITE_H
#define GUSP_EFFECTS_SEMIDEFINITE_H

#include "effects/pair_table.h"
#include "effects/pivots.h"

typedef struct {
  gusp_pivots pivots;
  bool exact;        /* the core was not approximated */
  gusp_code nullity; /* the zero pivots: all there are, when exact */

  gusp_local core_size, core_rank;
  gusp_code *core_row; /* the dense core's rows in pivot order */
  double *core;        /* its lower Cholesky factor, by columns of length core_size */
  double *core_block;
} gusp_semidefinite;

/* Collective. Factors `table`, the same on every rank, which it overwrites; the factor belongs to `pool`.
 * `magnitude` bounds the terms that were summed into each diagonal entry, and so tells a zero pivot from a
 * small one; a row without any is zero. A core of more than `dense_limit` rows is approximated. */
gusp_status gusp_semidefinite_factor(gusp_pool *pool, gusp_pair_table *table, const double *magnitude,
                                     gusp_local dense_limit, gusp_semidefinite *factor);

/* Local. Applies the generalised inverse, or its approximation, to a block of the widths that pivots.h
 * allows. */
void gusp_semidefinite_solve(const gusp_semidefinite *factor, int width, double *x);

#endif
