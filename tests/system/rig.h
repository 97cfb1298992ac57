/* The operators of a toy panel, and blocks whose entries every rank knows. */
#ifndef GUSP_TESTS_SYSTEM_RIG_H
#define GUSP_TESTS_SYSTEM_RIG_H

#include "kernels/block.h"
#include "panel/toy.h"
#include "system/stage.h"

typedef struct {
  toy data;
  gusp_pool pool;
  gusp_design *design;
  const gusp_panel *panel;
  gusp_stage *stage;
} rig;

/* `weights` has up to two kinds of toy_link, which become the error terms. */
static inline void rig_open(rig *self, MPI_Comm comm, toy_shape shape, const char *formula,
                            const char *const weights[2], gusp_normalize normalize) {
  *self = (rig){0};
  toy_open(&self->data, comm, shape);
  gusp_spec spec = gusp_spec_default();
  spec.formula = formula;
  spec.normalize = normalize;
  for (int term = 0; term < 2 && weights[term]; term++) spec.error[spec.error_count++] = weights[term];
  assert_ok(&self->data, gusp_design_create(&self->data.dataset, &spec, &self->design));
  assert_ok(&self->data, gusp_stage_create(&self->pool, self->design, &spec, &self->stage));
  self->panel = self->design->panel;
}

static inline void rig_close(rig *self) {
  gusp_pool_clear(&self->pool);
  gusp_design_destroy(&self->design);
  toy_close(&self->data);
}

/* Exact in single precision, and 0 where the unit is absent. */
static inline double rig_entry(const rig *self, int stream, gusp_code period, gusp_code unit, int column) {
  double draw = gusp_random_uniform((uint64_t)stream, (uint32_t)column, (uint32_t)period, (uint64_t)unit);
  return toy_has(&self->data, unit, period) ? floor(4096 * draw) / 4096 - 0.4375 : 0;
}

static inline gusp_block rig_block(rig *self, gusp_format format, int stream) {
  gusp_block x;
  assert_ok(&self->data, gusp_blocks_new(self->stage->space, &self->pool, format, 1, &x));
  for (gusp_local row = 0; row < x.rows; row++)
    for (int c = 0; c < x.kernel->width; c++)
      gusp_block_set(x, row, c,
                     rig_entry(self, stream, self->panel->period[row], self->panel->dataset_unit[row], c));
  return x;
}

static inline double rig_dot(const rig *self, gusp_block x, gusp_block z) {
  double sum = 0;
  for (gusp_local row = 0; row < x.rows; row++)
    for (int c = 0; c < x.kernel->width; c++) sum += gusp_block_get(x, row, c) * gusp_block_get(z, row, c);
  MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPI_DOUBLE, MPI_SUM, self->data.context.comm);
  return sum;
}

static inline double rig_norm(const rig *self, gusp_block x) {
  return sqrt(rig_dot(self, x, x));
}

/* Overwrites `actual`. */
static inline void rig_compare(const rig *self, const char *what, gusp_block actual, gusp_block expected,
                               double allowed) {
  gusp_block_combine(1, actual, -1, expected, actual);
  double error = rig_norm(self, actual);
  if (!(error <= allowed))
    fail_msg("%s, on %s weights in format %d: the error is %.3g, above %.3g", what,
             self->panel->matrices[0].name, actual.kernel->format, error, allowed);
}

#endif
