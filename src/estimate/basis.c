#include "estimate/basis.h"

#include "base/collective.h"
#include "base/dense.h"
#include <math.h>

/* A column is dropped when less than this share of it is new: of its spread, well above the solver's error;
 * of its size, above the rounding of double precision. */
static const double solver_tolerance = 1e-11, share_of_spread = 1e-7, share_of_size = 1e-12;

/* A column in single precision may have been rounded a few times on its way. */
static const double roundings = 2;

enum { BATCH = 16 };

typedef struct {
  gusp_system *system;
  gusp_basis *basis; /* whose triangle has a stride of all the given columns until the end */
  gusp_residuals swept;
  double *noises;  /* per given column: the norm of its rounding */
  double *weights; /* work */
  /* Columns go in batches, which are first taken off the basis as it stood, all at once. */
  int settled;
  double norms[BATCH],
      *overlaps; /* per column of the batch: its norm before that, and its products with those vectors */
} workbench;

void gusp_residuals_add(const gusp_system *system, double a, int count, const double *weights,
                        gusp_residuals x, int target) {
  gusp_vectors_add(system->space, a, count, weights, x.rows, x.rows[target]);
  for (int i = 0; x.held && i < count; i++)
    gusp_dense_add(system->effects->span.owned, a * weights[i], x.held[i], x.held[target]);
}

static void swap(gusp_residuals x, int first, int second) {
  for (int part = 0; part < (x.held ? 2 : 1); part++) {
    double **list = part ? x.held : x.rows, *moved = list[first];
    list[first] = list[second];
    list[second] = moved;
  }
}

/* Any fixed effect spans the constant, and taking that out first keeps digits. */
static gusp_status centre(const gusp_stage *stage, const double *x, double *centred, double *mean) {
  *mean = 0;
  for (gusp_local row = 0; row < stage->space->rows; row++) *mean += x[row];
  *mean /= (double)stage->panel->total_rows;
  GUSP_TRY(gusp_sum(stage->context, mean, 1));
  for (gusp_local row = 0; row < stage->space->rows; row++)
    centred[row] = x[row] - (stage->fixed_count ? *mean : 0);
  return GUSP_OK;
}

/* What rounding in the data could leave of a column that the kept ones explain: its own, and theirs times
 * its coefficients on them. */
static gusp_status rounding_left(const workbench *bench, int column, double *left) {
  const gusp_basis *basis = bench->basis;
  int kept = basis->count, stride = basis->given.count;
  bool rounded = false;
  *left = bench->noises[column];
  for (int i = 0; i < kept; i++) {
    rounded |= bench->noises[basis->source[i]] > 0;
    bench->weights[i] = basis->triangle[i * stride + kept];
  }
  if (!rounded) return GUSP_OK;
  GUSP_TRY(gusp_dense_solve_upper(bench->system->context, kept, stride, basis->triangle, 1, bench->weights));
  for (int i = 0; i < kept; i++) *left = hypot(*left, bench->weights[i] * bench->noises[basis->source[i]]);
  return GUSP_OK;
}

static gusp_status open_batch(workbench *bench, int first, int count) {
  const gusp_system *system = bench->system;
  gusp_residuals x = bench->swept;
  int kept = bench->settled = bench->basis->count;
  GUSP_TRY(gusp_vectors_norms(system->space, count, x.rows + first, bench->norms));
  if (!kept) return GUSP_OK;
  GUSP_TRY(gusp_vectors_gram(system->space, count, x.rows + first, kept, x.rows, bench->overlaps));
  gusp_vectors_add_many(system->space->rows, -1, kept, bench->overlaps, x.rows, count, x.rows + first);
  if (x.held)
    gusp_vectors_add_many(system->effects->span.owned, -1, kept, bench->overlaps, x.held, count,
                          x.held + first);
  return GUSP_OK;
}

/* Gram and Schmidt's process over the ranks, repeated while it cancels. */
static gusp_status orthogonalize(const workbench *bench, int column, double least, double *norm) {
  const gusp_space *space = bench->system->space;
  gusp_basis *basis = bench->basis;
  int kept = basis->count, stride = basis->given.count, first = bench->settled;
  double **x = &bench->swept.rows[column];
  for (int i = 0; i < kept; i++)
    basis->triangle[i * stride + kept] = i < first ? bench->overlaps[column % BATCH * first + i] : 0;
  for (double before = 2 * *norm; kept && *norm > least && *norm < 0.7 * before; first = 0) {
    GUSP_TRY(gusp_vectors_gram(space, kept - first, bench->swept.rows + first, 1, x, bench->weights));
    gusp_residuals_add(bench->system, -1, kept - first, bench->weights,
                       gusp_residuals_from(bench->swept, first, column - first + 1), column - first);
    for (int i = first; i < kept; i++) basis->triangle[i * stride + kept] += bench->weights[i - first];
    before = *norm;
    GUSP_TRY(gusp_vectors_norms(space, 1, x, norm));
  }
  return GUSP_OK;
}

/* Keeps a column as the next basis vector unless it falls below `least`, or is mere rounding. */
static gusp_status extend(const workbench *bench, int column, double least) {
  const gusp_system *system = bench->system;
  gusp_basis *basis = bench->basis;
  double norm = bench->norms[column % BATCH], rounding = 0;
  basis->fates[column] = GUSP_ABSORBED;
  if (norm <= fmax(least, bench->noises[column])) return GUSP_OK;
  GUSP_TRY(orthogonalize(bench, column, least, &norm));
  GUSP_TRY(rounding_left(bench, column, &rounding));
  basis->fates[column] = norm <= fmax(least, rounding) ? GUSP_COLLINEAR : GUSP_KEPT;
  if (basis->fates[column] != GUSP_KEPT) return GUSP_OK;
  gusp_vector_scale(system->space, 1 / norm, bench->swept.rows[column]);
  for (gusp_local i = 0; bench->swept.held && i < system->effects->span.owned; i++)
    bench->swept.held[column][i] /= norm;
  basis->triangle[basis->count * basis->given.count + basis->count] = norm;
  swap(bench->swept, column, basis->count);
  basis->source[basis->count++] = column;
  basis->estimated += column < basis->given.estimated;
  return GUSP_OK;
}

static gusp_status sweep_columns(const workbench *bench, const double *response, double *means,
                                 double *spreads) {
  gusp_system *system = bench->system;
  gusp_regressors given = bench->basis->given;
  for (int j = 0; j <= given.count; j++)
    GUSP_TRY(centre(system->stage, j < given.count ? given.columns[j].values : response, bench->swept.rows[j],
                    &means[j]));
  GUSP_TRY(gusp_vectors_norms(system->space, given.count + 1, bench->swept.rows, spreads));
  for (int j = 0; j <= given.count; j++)
    if (!(spreads[j] < 1e140))
      return GUSP_FAIL(system->context, GUSP_INPUT, "%s has values too large to square; rescale it",
                       j < given.count ? given.columns[j].name : system->stage->design->response_name);
  return gusp_residuals_sweep(system->effects, solver_tolerance, bench->swept, NULL);
}

static gusp_status close_triangle(gusp_context *context, gusp_pool *pool, gusp_basis *basis) {
  size_t count = (size_t)basis->count;
  GUSP_NEW(context, pool, basis->inverse, count * count);
  for (size_t i = 0; i < count; i++) {
    gusp_dense_copy(count, basis->triangle + i * (size_t)basis->given.count, basis->triangle + i * count);
    basis->inverse[i * count + i] = 1;
  }
  return gusp_dense_solve_upper(context, basis->count, basis->count, basis->triangle, basis->count,
                                basis->inverse);
}

gusp_status gusp_basis_find(gusp_system *system, gusp_pool *pool, gusp_regressors given,
                            const double *response, gusp_residuals swept, gusp_basis *basis) {
  gusp_context *context = system->context;
  GUSP_SCOPE(scratch);
  workbench bench = {.system = system, .basis = basis, .swept = swept};
  double *means, *spreads;
  *basis = (gusp_basis){.given = given};
  GUSP_NEW(context, pool, basis->fates, given.count);
  GUSP_NEW(context, pool, basis->source, given.count);
  GUSP_NEW(context, pool, basis->triangle, (size_t)given.count * (size_t)given.count);
  GUSP_NEW(context, &scratch, bench.noises, given.count);
  GUSP_NEW(context, &scratch, bench.weights, given.count);
  GUSP_NEW(context, &scratch, bench.overlaps, BATCH * given.count);
  GUSP_NEW(context, &scratch, means, given.count + 1);
  GUSP_NEW(context, &scratch, spreads, given.count + 1);
  GUSP_TRY(sweep_columns(&bench, response, means, spreads));
  basis->response_mean = means[given.count];
  basis->response_norm = spreads[given.count];
  for (int j = 0; j < given.count; j++) {
    double size = fabs(means[j]) * sqrt((double)system->stage->panel->total_rows);
    bench.noises[j] = roundings * given.columns[j].rounding * hypot(size, spreads[j]);
    if (j % BATCH == 0) GUSP_TRY(open_batch(&bench, j, GUSP_MIN(BATCH, given.count - j)));
    GUSP_TRY(extend(&bench, j, fmax(share_of_spread * spreads[j], share_of_size * size)));
  }
  swap(swept, given.count, basis->count);
  return close_triangle(context, pool, basis);
}
