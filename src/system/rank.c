/* The stage counts the rank of the dummies. Each further column adds one, but for those that others span. For
 * random x, the vector x - K^- K x is a random null vector of K; so the rank of many of them, on the further
 * columns alone, is how many of those are redundant. */
#include "system/absorbed.h"

#include "base/collective.h"
#include "base/dense.h"
#include "base/random.h"
#include "base/testing.h"
#include <cblas.h>
#include <math.h>

/* On columns of unit length: far above the solver's error, and far below what a null vector holds. */
static const double solver_tolerance = 1e-11, least_eigenvalue = 1e-8;

/* Rows times null vectors. With more redundant columns than that affords, their number is estimated. */
static const double affordable_entries = 2e7;

enum { WIDTH = 4, FEWEST_BLOCKS = 8, MOST_BLOCKS = 512 };

static bool is_further(const gusp_columns *set) {
  return !set->factored && !set->prior && !set->takes_rows;
}

typedef struct {
  gusp_system *system;
  gusp_pool pool;
  gusp_local rows; /* owned levels of the further sets */
  int blocks;
  double *nulls[MOST_BLOCKS]; /* their part of the null vectors, on columns of unit length */
  double traces[2];           /* of x'(x - K^- K x) over the vectors, its sum and that of its squares */
} null_vectors;

static void draw_levels(const gusp_system *system, int block, double *x) {
  const gusp_span *span = &system->effects->span;
  for (int s = 0; s < span->count; s++) {
    const gusp_columns *set = &span->sets[s];
    for (gusp_local i = 0; i < set->levels.owned; i++)
      for (int c = 0; c < WIDTH; c++, x++) {
        double draw = gusp_random_uniform((uint64_t)s, 0, (uint32_t)(block * WIDTH + c),
                                          gusp_level_key(system->stage, set, i));
        *x = set->sizes[i] > 0 && !set->prior ? (draw - 0.5) * sqrt(12 / set->sizes[i]) : 0;
      }
  }
}

static gusp_status add_block(null_vectors *self) {
  gusp_absorber *absorber = self->system->effects;
  const gusp_span *span = &absorber->span;
  const gusp_kernel *kernel = gusp_kernel_get(GUSP_DOUBLE4);
  GUSP_SCOPE(scratch);
  double *x, *product, *solved, *null, traces[WIDTH] = {0};
  GUSP_NEW(self->system->context, &self->pool, null, (size_t)self->rows * WIDTH);
  GUSP_TRY(gusp_span_new_levels(span, &scratch, kernel, &x));
  GUSP_TRY(gusp_span_new_levels(span, &scratch, kernel, &product));
  GUSP_TRY(gusp_span_new_levels(span, &scratch, kernel, &solved));
  draw_levels(self->system, self->blocks, x);
  self->nulls[self->blocks++] = null;
  GUSP_TRY(gusp_absorber_multiply(absorber, kernel, 0, x, product));
  GUSP_TRY(gusp_absorber_solve(absorber, kernel, product, solver_tolerance, solved));
  for (const gusp_columns *set = span->sets; set < span->sets + span->count; set++)
    for (gusp_local i = 0; i < set->levels.owned; i++)
      for (int c = 0; c < WIDTH; c++, x++, solved++) {
        traces[c] += set->sizes[i] * *x * (*x - *solved);
        if (is_further(set)) *null++ = sqrt(set->sizes[i]) * (*x - *solved);
      }
  GUSP_TRY(gusp_sum(self->system->context, traces, WIDTH));
  for (int c = 0; c < WIDTH; c++) self->traces[0] += traces[c], self->traces[1] += traces[c] * traces[c];
  return GUSP_OK;
}

static gusp_status count_independent(const null_vectors *self, int *independent) {
  gusp_context *context = self->system->context;
  GUSP_SCOPE(scratch);
  int size = self->blocks * WIDTH;
  double *gram, *values;
  GUSP_NEW(context, &scratch, gram, (size_t)size * (size_t)size);
  GUSP_NEW(context, &scratch, values, size);
  for (int a = 0; a < self->blocks; a++)
    for (int b = 0; b < self->blocks; b++)
      cblas_dgemm(CblasRowMajor, CblasTrans, CblasNoTrans, WIDTH, WIDTH, self->rows, 1, self->nulls[a], WIDTH,
                  self->nulls[b], WIDTH, 0, gram + ((ptrdiff_t)a * size + b) * WIDTH, size);
  GUSP_TRY(gusp_sum(context, gram, (size_t)size * (size_t)size));
  GUSP_TRY(gusp_dense_eigen(context, size, gram, values));
  *independent = 0;
  for (int i = 0; i < size; i++) *independent += values[i] > least_eigenvalue;
  return GUSP_OK;
}

/* Columns that are not all zeros. */
enum { FIXED, FURTHER, RANDOM, LEADING, COUNTS };

/* The trace of the projector on the null space is the nullity of all the fixed columns. */
static gusp_rank estimate_rank(const null_vectors *self, double fixed_columns) {
  double vectors = self->blocks * WIDTH, mean = self->traces[0] / vectors;
  double variance = (self->traces[1] / vectors - mean * mean) / (vectors - 1);
  return (gusp_rank){llround(fixed_columns - mean), sqrt(variance)};
}

static gusp_status add_further_columns(null_vectors *self, const double *counts) {
  gusp_system *system = self->system;
  double affordable = gusp_testing("estimated-rank")
                          ? 0
                          : affordable_entries / (double)system->stage->panel->total_rows / WIDTH;
  for (int blocks = 1;; blocks *= 2) {
    int redundant = 0;
    while (self->blocks < blocks) GUSP_TRY(add_block(self));
    GUSP_TRY(count_independent(self, &redundant));
    if (redundant < blocks * WIDTH - 1) {
      system->rank.value += (gusp_global)counts[FURTHER] - redundant;
      return GUSP_OK;
    }
    if (blocks == MOST_BLOCKS || (blocks >= FEWEST_BLOCKS && 2 * blocks > affordable)) {
      system->rank = estimate_rank(self, counts[FIXED]);
      return GUSP_OK;
    }
  }
}

gusp_status gusp_system_find_rank(gusp_system *system) {
  const gusp_span *span = &system->effects->span;
  null_vectors vectors = {.system = system};
  double counts[COUNTS] = {0};
  for (int s = 0; s < span->count; s++) {
    const gusp_columns *set = &span->sets[s];
    double live = 0;
    for (gusp_local i = 0; i < set->levels.owned; i++) live += set->prior || set->sizes[i] > 0;
    counts[set->prior ? RANDOM : FIXED] += live;
    if (is_further(set)) counts[FURTHER] += live, vectors.rows += set->levels.owned;
    if (s < system->unit_effects->span.count) counts[LEADING] += live;
  }
  GUSP_TRY(gusp_sum(system->context, counts, COUNTS));
  system->rank = system->stage->rank;
  gusp_status status = counts[FURTHER] > 0 ? add_further_columns(&vectors, counts) : GUSP_OK;
  gusp_pool_clear(&vectors.pool);
  system->rest_rank = system->rank.value + (gusp_global)(counts[RANDOM] - counts[LEADING]);
  return status;
}
