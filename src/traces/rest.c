#include "traces/rest.h"

#include "base/collective.h"
#include "base/dense.h"
#include "traces/signs.h"
#include <cblas.h>
#include <math.h>

/* Against the largest: a direction that is lost at this delta, though not at all, has none. */
static const double least_eigenvalue[2] = {1e-13, 1e-7}; /* in double precision, and in single */

gusp_global gusp_rest_levels(const gusp_system *system) {
  const gusp_span *span = &system->effects->span;
  gusp_global levels = 0;
  for (int s = system->unit_effects->span.count; s < span->count; s++) levels += span->sets[s].levels.count;
  return levels;
}

double gusp_rest_tolerance(const gusp_system *system, const gusp_kernel *kernel, double tolerance) {
  if (!kernel->single) return tolerance;
  return fmax(tolerance, fmin(1e-2, 0.1 * tolerance * (double)system->stage->panel->total_rows /
                                        (double)system->rest_rank));
}

/* A block of the rest's columns, scaled to unit length, less their fit by D1. */
static gusp_status swept_columns(gusp_system *system, const gusp_kernel *kernel, int block, double tolerance,
                                 double *work, double *levels) {
  const gusp_span *span = &system->effects->span, *leading = &system->unit_effects->span;
  const double *inverse_sizes = system->effects->preconditioner.inverse_sizes;
  size_t width = (size_t)kernel->width, row = (size_t)leading->owned;
  gusp_global column = -(gusp_global)block * kernel->width;
  for (const gusp_columns *set = span->sets + leading->count; set < span->sets + span->count; set++) {
    for (gusp_local i = 0; i < set->levels.owned; i++, row++) {
      gusp_global c = column + set->levels.first + i;
      if (c >= 0 && c < kernel->width) levels[row * width + (size_t)c] = -sqrt(inverse_sizes[row]);
    }
    column += set->levels.count;
  }
  if (!leading->count) return GUSP_OK;
  GUSP_TRY(gusp_absorber_multiply(system->effects, kernel, tolerance, levels, work));
  for (size_t i = 0; i < (size_t)leading->owned * width; i++) work[i] = -work[i];
  return gusp_absorber_solve(system->unit_effects, kernel, work, tolerance, levels);
}

gusp_status gusp_rest_basis(gusp_system *system, gusp_pool *pool, const gusp_kernel *kernel, double tolerance,
                            double ***basis) {
  gusp_context *context = system->context;
  gusp_absorber *absorber = system->effects;
  GUSP_SCOPE(scratch);
  int width = kernel->width, rank = (int)system->rest_rank, rows = absorber->span.owned;
  int blocks = (int)((gusp_rest_levels(system) + width - 1) / width), size = blocks * width;
  double **swept, *work, *gram, *values, *rotation;
  GUSP_NEW(context, &scratch, swept, blocks);
  GUSP_NEW(context, &scratch, gram, (size_t)size * (size_t)size);
  GUSP_NEW(context, &scratch, values, size);
  GUSP_NEW(context, &scratch, rotation, size * width);
  GUSP_TRY(gusp_span_new_levels(&absorber->span, &scratch, kernel, &work));
  for (int b = 0; b < blocks; b++) {
    GUSP_TRY(gusp_span_new_levels(&absorber->span, &scratch, kernel, &swept[b]));
    GUSP_TRY(swept_columns(system, kernel, b, tolerance, work, swept[b]));
    GUSP_TRY(gusp_absorber_multiply(absorber, kernel, tolerance, swept[b], work));
    for (int a = 0; a <= b; a++)
      cblas_dgemm(CblasRowMajor, CblasTrans, CblasNoTrans, width, width, rows, 1, swept[a], width, work,
                  width, 0, gram + ((size_t)a * (size_t)size + (size_t)b) * (size_t)width, size);
  }
  GUSP_TRY(gusp_sum(context, gram, (size_t)size * (size_t)size));
  GUSP_TRY(gusp_dense_eigen(context, size, gram, values));
  GUSP_NEW(context, pool, *basis, (rank + width - 1) / width);
  for (int first = 0; first < rank; first += width) {
    for (int i = 0; i < size * width; i++) {
      int vector = size - 1 - first - i % width;
      rotation[i] =
          first + i % width < rank && values[vector] > least_eigenvalue[kernel->single] * values[size - 1]
              ? gram[(size_t)(i / width) * (size_t)size + (size_t)vector] / sqrt(values[vector])
              : 0;
    }
    double **target = &(*basis)[first / width];
    GUSP_TRY(gusp_span_new_levels(&absorber->span, pool, kernel, target));
    for (int b = 0; b < blocks; b++)
      cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, rows, width, width, 1, swept[b], width,
                  rotation + (size_t)b * (size_t)(width * width), width, b > 0, *target, width);
  }
  return GUSP_OK;
}

gusp_status gusp_rest_draw(gusp_system *system, const gusp_kernel *kernel, uint64_t seed, uint32_t draw,
                           double scale, double tolerance, double *levels) {
  GUSP_SCOPE(scratch);
  gusp_block signs;
  const gusp_span *span = &system->effects->span, *leading = &system->unit_effects->span;
  double *unit_levels, *held = NULL;
  GUSP_TRY(gusp_blocks_new(system->space, &scratch, kernel->format, 1, &signs));
  GUSP_TRY(gusp_span_new_levels(leading, &scratch, kernel, &unit_levels));
  gusp_random_signs(seed, GUSP_STREAM_REST, draw, signs);
  if (system->effects->has_ridge) {
    GUSP_TRY(gusp_span_new_levels(span, &scratch, kernel, &held));
    GUSP_TRY(gusp_held_signs(seed, GUSP_STREAM_REST, draw, span, kernel, held));
  }
  tolerance = fmin(gusp_rest_tolerance(system, kernel, tolerance),
                   0.1 * sqrt(tolerance)); /* its square adds to the trace */
  GUSP_TRY(gusp_absorber_regress(system->effects, signs, held, tolerance, levels));
  GUSP_TRY(gusp_absorber_regress(system->unit_effects, signs, held, tolerance, unit_levels));
  size_t units = (size_t)leading->owned * (size_t)kernel->width;
  for (size_t i = 0; i < (size_t)span->owned * (size_t)kernel->width; i++)
    levels[i] = scale * (levels[i] - (i < units ? unit_levels[i] : 0));
  return GUSP_OK;
}
