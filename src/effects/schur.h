/* With D1 the leading effect's dummies and D2 the rest's, D1'D1 is diagonal and is eliminated exactly. What
 * remains is S = D2'D2 - C' (D1'D1)^-1 C, where C = D1'D2 sums the rows' weights.
 *
 * A group that meets most levels of an effect once (a unit seen in most periods) is stored as "all of them,
 * less a few". So vectors over the rest have one more row for each other effect, its total. Weighted rows
 * make no use of it, as a light one would be lost in the difference. */
#ifndef GUSP_EFFECTS_SCHUR_H
#define GUSP_EFFECTS_SCHUR_H

#include "effects/cells.h"
#include "effects/pair_table.h"
#include "effects/pivots.h"

/* Local. One pivot per group, its column being its row of (D1'D1)^-1 C. The arrays belong to `pool`. */
gusp_status gusp_schur_pivots(gusp_pool *pool, const gusp_cells *cells, gusp_pivots *pivots);

/* Local. This rank's term of S, owned by `pool`; NULL as soon as S is known to have more than `entry_limit`
 * entries. */
gusp_status gusp_schur_term(gusp_pool *pool, const gusp_cells *cells, const gusp_pivots *pivots,
                            size_t entry_limit, gusp_pair_table **term);

/* Collective. S on every rank, owned by `pool`; NULL if it has more than `entry_limit` entries, or is a sum
 * of more than `term_limit` terms. */
gusp_status gusp_schur_assemble(gusp_pool *pool, const gusp_cells *cells, const gusp_pivots *pivots,
                                double term_limit, size_t entry_limit, gusp_pair_table **table);

/* Local. Adds this rank's term of the diagonal of S, which is exactly zero for a level that no group leaves.
 */
gusp_status gusp_schur_diagonal(const gusp_cells *cells, double *diagonal);

#endif
