/* With the levels known to be redundant dropped, and S scaled to a unit diagonal, conjugate gradients on
 * S x = 0 from a normal vector z end at z's projection on the null space. As many of these are independent as
 * that space has dimensions, and their mean squared length estimates the same number. */
#include "effects/nullity.h"

#include "base/collective.h"
#include "base/random.h"
#include "effects/components.h"
#include "effects/schur_product.h"
#include <cblas.h>
#include <lapacke.h>
#include <math.h>
#include <string.h>

enum {
  WIDTH = GUSP_SCHUR_WIDTH,
  MOST_PROBES = 128,
  ESTIMATE_PROBES = 32, /* suffice once it is clear that an exact count is out of reach */
  SPARE_PROBES = 5,     /* must add nothing before a count is taken as exact */
  MOST_ITERATIONS = 50000,
  PROBE_STREAM = 901
};

static const double tolerance = 1e-11; /* on a residual, relative to the probe */
static const double independence =
    1e-5; /* the least eigenvalue of the projections' Gram matrix that counts */

typedef struct {
  const gusp_cells *cells;
  const gusp_level_exchange *exchange;
  gusp_schur_product schur;
  uint64_t seed;
  double active; /* levels not dropped, over all ranks */
  double *scale; /* per owned level; 0 if it is dropped */
  double *residual, *direction, *product, *touched, *touched_product;
  int probes;
  double *projections[MOST_PROBES / WIDTH], gram[MOST_PROBES][MOST_PROBES];
} prober;

static size_t block_size(const prober *self) {
  return (size_t)self->exchange->owned * WIDTH;
}

static void multiply(const prober *self, const double *x, double *product) {
  for (size_t k = 0; k < block_size(self); k++) product[k] = self->scale[k / WIDTH] * x[k];
  gusp_level_exchange_fetch(self->exchange, WIDTH, product, self->touched);
  gusp_schur_multiply(&self->schur, self->touched, self->touched_product);
  memset(product, 0, block_size(self) * sizeof *product);
  gusp_level_exchange_add(self->exchange, WIDTH, self->touched_product, product);
  for (size_t k = 0; k < block_size(self); k++) product[k] *= self->scale[k / WIDTH];
}

static gusp_status column_dots(const prober *self, const double *x, const double *y, double *dots) {
  double sums[WIDTH] = {0};
  for (size_t k = 0; k < block_size(self); k += WIDTH)
    for (int c = 0; c < WIDTH; c++) sums[c] += x[k + c] * y[k + c];
  memcpy(dots, sums, sizeof sums);
  return gusp_sum(self->cells->context, dots, WIDTH);
}

/* y = a y + b x, with a factor for each column. */
static void combine(const prober *self, const double *a, double *restrict y, const double *b,
                    const double *x) {
  for (size_t k = 0; k < block_size(self); k += WIDTH)
    for (int c = 0; c < WIDTH; c++) y[k + c] = a[c] * y[k + c] + b[c] * x[k + c];
}

static gusp_status project(const prober *self, double *x) {
  const double goal = tolerance * tolerance * self->active;
  double ones[WIDTH], norm[WIDTH], previous[WIDTH], step[WIDTH], curvature[WIDTH];
  for (int c = 0; c < WIDTH; c++) ones[c] = 1, previous[c] = INFINITY;
  GUSP_TRY(gusp_agree(self->cells->context, GUSP_OK));
  multiply(self, x, self->residual);
  for (int iteration = 0; iteration < MOST_ITERATIONS; iteration++) {
    GUSP_TRY(column_dots(self, self->residual, self->residual, norm));
    bool done = true;
    for (int c = 0; c < WIDTH; c++) {
      done &= norm[c] <= goal;
      step[c] = norm[c] <= goal ? 0 : norm[c] / previous[c];
      previous[c] = norm[c];
    }
    if (done) return GUSP_OK;
    combine(self, step, self->direction, ones, self->residual);
    multiply(self, self->direction, self->product);
    GUSP_TRY(column_dots(self, self->direction, self->product, curvature));
    for (int c = 0; c < WIDTH; c++) step[c] = norm[c] <= goal ? 0 : -norm[c] / curvature[c];
    combine(self, ones, x, step, self->direction);
    combine(self, ones, self->residual, step, self->product);
  }
  return GUSP_FAIL(self->cells->context, GUSP_MACHINE,
                   "the fixed effects are too weakly linked to find their rank in %d iterations; "
                   "merge small levels, or leave out an effect",
                   MOST_ITERATIONS);
}

/* Projects WIDTH more probes, and adds their rows to the Gram matrix's lower triangle. */
static gusp_status add_probes(prober *self, gusp_pool *pool) {
  const gusp_level_exchange *exchange = self->exchange;
  double *x, *rows = self->gram[self->probes];
  GUSP_NEW(exchange->context, pool, x, block_size(self));
  for (size_t k = 0; k < block_size(self); k++)
    if (self->scale[k / WIDTH] > 0)
      x[k] = gusp_random_normal(self->seed, PROBE_STREAM, (uint32_t)(self->probes + k % WIDTH),
                                (uint64_t)exchange->number[k / WIDTH]);
  GUSP_TRY(project(self, x));
  self->projections[self->probes / WIDTH] = x;
  self->probes += WIDTH;
  for (int first = 0; first < self->probes; first += WIDTH)
    cblas_dgemm(CblasRowMajor, CblasTrans, CblasNoTrans, WIDTH, WIDTH, exchange->owned, 1, x, WIDTH,
                self->projections[first / WIDTH], WIDTH, 0, rows + first, MOST_PROBES);
  return gusp_sum(exchange->context, rows, (size_t)WIDTH * MOST_PROBES);
}

static gusp_status count_independent(const prober *self, int *count) {
  gusp_context *context = self->cells->context;
  GUSP_SCOPE(scratch);
  double *copy, eigenvalues[MOST_PROBES];
  GUSP_NEW(context, &scratch, copy, MOST_PROBES * MOST_PROBES);
  memcpy(copy, self->gram, sizeof self->gram);
  if (LAPACKE_dsyev(LAPACK_COL_MAJOR, 'N', 'U', self->probes, copy, MOST_PROBES, eigenvalues))
    return GUSP_FAIL(context, GUSP_MACHINE, "LAPACK could not find the rank of the fixed effects");
  *count = 0;
  for (int k = 0; k < self->probes; k++) *count += eigenvalues[k] > independence;
  return gusp_broadcast(context, count, sizeof *count, 0);
}

static gusp_status probe(prober *self, gusp_pool *pool, gusp_global *count, double *error) {
  gusp_context *context = self->cells->context;
  GUSP_NEW(context, pool, self->residual, block_size(self));
  GUSP_NEW(context, pool, self->direction, block_size(self));
  GUSP_NEW(context, pool, self->product, block_size(self));
  GUSP_NEW(context, pool, self->touched, (size_t)self->cells->rest * WIDTH);
  GUSP_NEW(context, pool, self->touched_product, (size_t)self->cells->rest * WIDTH);
  double mean = 0;
  int independent = 0;
  while (self->probes < (mean > MOST_PROBES + 16 ? ESTIMATE_PROBES : MOST_PROBES)) {
    GUSP_TRY(add_probes(self, pool));
    GUSP_TRY(count_independent(self, &independent));
    if (independent + SPARE_PROBES <= self->probes) {
      *count += independent;
      return GUSP_OK;
    }
    mean = 0;
    for (int k = 0; k < self->probes; k++) mean += self->gram[k][k] / self->probes;
  }
  *count += GUSP_MAX(independent, llround(fmin(mean, self->active)));
  *error = sqrt(2 * mean / self->probes); /* each squared length is chi-square */
  return GUSP_OK;
}

gusp_status gusp_nullity_find(const gusp_cells *cells, const gusp_level_exchange *exchange,
                              const double *diagonal, bool sparse, uint64_t seed, gusp_global *count,
                              double *error) {
  gusp_context *context = cells->context;
  GUSP_SCOPE(scratch);
  prober *self;
  bool *redundant;
  GUSP_NEW(context, &scratch, self, 1);
  GUSP_NEW(context, &scratch, self->scale, exchange->owned);
  GUSP_NEW(context, &scratch, redundant, exchange->owned);
  GUSP_TRY(gusp_components_mark(cells, exchange, redundant));
  double levels[2] = {0}; /* kept and dropped */
  for (gusp_local k = 0; k < exchange->owned; k++) {
    bool dropped = redundant[k] || diagonal[k] == 0;
    levels[dropped]++;
    self->scale[k] = dropped ? 0 : 1 / sqrt(diagonal[k]);
  }
  GUSP_TRY(gusp_sum(context, levels, 2));
  self->cells = cells;
  self->exchange = exchange;
  self->seed = seed;
  self->active = levels[0];
  *count = (gusp_global)levels[1];
  *error = 0;
  if (cells->others == 1) return GUSP_OK;
  GUSP_TRY(gusp_schur_product_create(&scratch, cells, sparse, &self->schur));
  return probe(self, &scratch, count, error);
}
