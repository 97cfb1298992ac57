#include "operators/dummies.h"

#include "base/collective.h"
#include "operators/schur.h"
#include "operators/semidefinite.h"
#include <math.h>
#include <string.h>

struct gusp_dummies {
  gusp_context *context;
  int leading, others;
  gusp_code *offset; /* others + 1: where each other effect's levels start in the rest */
  gusp_pivots groups;
  gusp_semidefinite schur;
  double *rest; /* a block over the rest and its totals, the same on every rank */
};

gusp_status gusp_dummies_create(gusp_pool *pool, const gusp_design *design, uint64_t seed,
                                gusp_dummies **dummies, gusp_rank *rank) {
  (void)seed;
  gusp_context *context = design->panel->context;
  GUSP_SCOPE(scratch);
  gusp_dummies *self;
  GUSP_NEW(context, pool, self, 1);
  *self = (gusp_dummies){.context = context, .others = design->effect_count - 1};
  for (int e = 0; e < design->effect_count; e++)
    if (design->effects[e].levels > design->effects[self->leading].levels) self->leading = e;
  gusp_cells cells;
  gusp_schur schur;
  GUSP_TRY(gusp_cells_create(&scratch, design, self->leading, &cells));
  GUSP_NEW(context, pool, self->offset, self->others + 1);
  memcpy(self->offset, cells.offset, (size_t)design->effect_count * sizeof *self->offset);
  GUSP_NEW(context, pool, self->rest, (size_t)(cells.rest + cells.others) * GUSP_PIVOT_WIDTH);
  GUSP_TRY(gusp_schur_pivots(pool, &cells, &self->groups));
  GUSP_TRY(gusp_schur_assemble(&scratch, &cells, &self->groups, INFINITY, INT32_MAX, &schur));
  GUSP_TRY(gusp_semidefinite_factor(pool, schur.table, schur.rows, INT32_MAX / 2, &self->schur));
  *rank =
      (gusp_rank){(gusp_global)design->effects[self->leading].levels + cells.rest - self->schur.nullity, 0};
  *dummies = self;
  return gusp_agree(context, GUSP_OK);
}

/* Where this rank's share of an effect lies in a level vector and in the rest, counted in doubles. */
typedef struct {
  size_t in_vector, in_rest, size;
} share;

static share share_of(const gusp_dummies *self, int other, size_t width) {
  const gusp_context *context = self->context;
  share part = {.in_vector = other >= self->leading ? (size_t)self->groups.count * width : 0};
  for (int e = 0; e <= other; e++) {
    gusp_code levels = self->offset[e + 1] - self->offset[e];
    gusp_global first = gusp_share_start(levels, context->size, context->rank);
    part.in_vector += part.size;
    part.in_rest = (size_t)(self->offset[e] + first) * width;
    part.size = (size_t)(gusp_share_start(levels, context->size, context->rank + 1) - first) * width;
  }
  return part;
}

static void solve_rest(gusp_dummies *self, size_t width, double *x) {
  double *rest = self->rest, *totals = rest + (size_t)self->offset[self->others] * width;
  for (int e = 0; e < self->others; e++) {
    share part = share_of(self, e, width);
    for (size_t k = 0; k < part.size; k++) rest[part.in_rest + k] += x[part.in_vector + k];
    for (size_t level = (size_t)self->offset[e]; level < (size_t)self->offset[e + 1]; level++)
      for (size_t c = 0; c < width; c++) rest[level * width + c] += totals[e * width + c];
  }
  if (self->context->size > 1)
    MPI_Allreduce(MPI_IN_PLACE, rest, (int)(totals - rest), MPI_DOUBLE, MPI_SUM, self->context->comm);
  gusp_semidefinite_solve(&self->schur, (int)width, rest);
  memset(totals, 0, (size_t)self->others * width * sizeof *totals);
  for (int e = 0; e < self->others; e++) {
    share part = share_of(self, e, width);
    if (part.size) memcpy(x + part.in_vector, rest + part.in_rest, part.size * sizeof *x);
    for (size_t level = (size_t)self->offset[e]; level < (size_t)self->offset[e + 1]; level++)
      for (size_t c = 0; c < width; c++) totals[e * width + c] += rest[level * width + c];
  }
}

void gusp_dummies_solve(gusp_dummies *dummies, int width, double *x) {
  share before = share_of(dummies, dummies->leading - 1, (size_t)width);
  double *leading = x + before.in_vector + before.size;
  if (dummies->others) {
    memset(dummies->rest, 0,
           (size_t)(dummies->offset[dummies->others] + dummies->others) * width * sizeof *x);
    gusp_pivots_forward(&dummies->groups, width, leading, dummies->rest);
    solve_rest(dummies, (size_t)width, x);
  }
  gusp_pivots_backward(&dummies->groups, width, leading, dummies->rest);
}
