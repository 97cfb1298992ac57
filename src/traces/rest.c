#include "traces/rest.h"

#include "base/collective.h"
#include "base/dense.h"
#include "traces/signs.h"
#include <cblas.h>
#include <math.h>
#include <string.h>

gusp_global gusp_rest_levels(const gusp_stage *stage) {
  gusp_global levels = 0;
  for (int e = stage->unit_effects; e < stage->effect_count; e++) levels += stage->effects[e].count;
  return levels;
}

gusp_global gusp_rest_rank(const gusp_stage *stage) {
  return stage->rank.value - (stage->unit_effects ? stage->units.count : 0);
}

double gusp_rest_tolerance(const gusp_stage *stage, const gusp_kernel *kernel, double tolerance) {
  if (!kernel->single) return tolerance;
  return fmax(tolerance,
              fmin(1e-2, 0.1 * tolerance * (double)stage->panel->total_rows / (double)gusp_rest_rank(stage)));
}

/* A block of the rest's dummies, scaled to unit length, less their fit by the units' dummies. */
static gusp_status swept_dummies(gusp_system *system, const gusp_kernel *kernel, int block, double tolerance,
                                 double *work, double *levels) {
  const gusp_stage *stage = system->stage;
  size_t width = (size_t)kernel->width, row = (size_t)system->unit_effects->owned;
  memset(levels, 0, (size_t)system->effects->owned * width * sizeof *levels);
  gusp_global column = -(gusp_global)block * kernel->width;
  for (const gusp_levels *effect = stage->effects + stage->unit_effects;
       effect < stage->effects + stage->effect_count; effect++) {
    for (gusp_local i = 0; i < effect->owned; i++, row++) {
      gusp_global c = column + effect->first + i;
      if (c >= 0 && c < kernel->width) levels[row * width + (size_t)c] = -sqrt(effect->inverse_sizes[i]);
    }
    column += effect->count;
  }
  if (!stage->unit_effects) return GUSP_OK;
  GUSP_TRY(gusp_absorber_multiply(system->effects, kernel, levels, work));
  for (size_t i = 0; i < (size_t)system->unit_effects->owned * width; i++) work[i] = -work[i];
  return gusp_absorber_solve(system->unit_effects, kernel, work, tolerance, levels);
}

gusp_status gusp_rest_basis(gusp_system *system, gusp_pool *pool, const gusp_kernel *kernel, double tolerance,
                            double ***basis) {
  gusp_context *context = system->context;
  gusp_absorber *absorber = system->effects;
  GUSP_SCOPE(scratch);
  int width = kernel->width, rank = (int)gusp_rest_rank(system->stage), rows = absorber->owned;
  int blocks = (int)((gusp_rest_levels(system->stage) + width - 1) / width), size = blocks * width;
  double **swept, *work, *gram, *values, *rotation;
  GUSP_NEW(context, &scratch, swept, blocks);
  GUSP_NEW(context, &scratch, gram, (size_t)size * (size_t)size);
  GUSP_NEW(context, &scratch, values, size);
  GUSP_NEW(context, &scratch, rotation, size * width);
  GUSP_TRY(gusp_absorber_new_levels(absorber, &scratch, kernel, &work));
  for (int b = 0; b < blocks; b++) {
    GUSP_TRY(gusp_absorber_new_levels(absorber, &scratch, kernel, &swept[b]));
    GUSP_TRY(swept_dummies(system, kernel, b, tolerance, work, swept[b]));
    GUSP_TRY(gusp_absorber_multiply(absorber, kernel, swept[b], work));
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
      rotation[i] = first + i % width < rank && values[vector] > 0
                        ? gram[(size_t)(i / width) * (size_t)size + (size_t)vector] / sqrt(values[vector])
                        : 0;
    }
    double **target = &(*basis)[first / width];
    GUSP_TRY(gusp_absorber_new_levels(absorber, pool, kernel, target));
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
  double *unit_levels;
  GUSP_TRY(gusp_blocks_new(system->space, &scratch, kernel->format, 1, &signs));
  GUSP_TRY(gusp_absorber_new_levels(system->unit_effects, &scratch, kernel, &unit_levels));
  gusp_random_signs(seed, GUSP_STREAM_REST, draw, signs);
  tolerance = fmin(gusp_rest_tolerance(system->stage, kernel, tolerance),
                   0.1 * sqrt(tolerance)); /* its square adds to the trace */
  GUSP_TRY(gusp_absorber_regress(system->effects, signs, tolerance, levels));
  GUSP_TRY(gusp_absorber_regress(system->unit_effects, signs, tolerance, unit_levels));
  size_t units = (size_t)system->unit_effects->owned * (size_t)kernel->width;
  for (size_t i = 0; i < (size_t)system->effects->owned * (size_t)kernel->width; i++)
    levels[i] = scale * (levels[i] - (i < units ? unit_levels[i] : 0));
  return GUSP_OK;
}
