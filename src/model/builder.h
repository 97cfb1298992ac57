/* The steps of gusp_design_create, and what they share. */
#ifndef GUSP_MODEL_BUILDER_H
#define GUSP_MODEL_BUILDER_H

#include "model/design.h"
#include "model/formula.h"
#include "model/levels.h"

/* A column of the formula, on the dataset's local rows. */
typedef struct {
  double *numbers;
  double rounding;  /* of the numbers, relative */
  gusp_code *codes; /* NULL if the unit and period already tell all that the formula asks */
  gusp_code levels;
} gusp_source_column;

typedef struct {
  gusp_context *context;
  gusp_pool pool; /* lasts while the design is built */
  gusp_dataset *dataset;
  const gusp_spec *spec;
  gusp_design *design;
  gusp_formula formula;
  gusp_source_column *columns;
  uint8_t *use; /* a gusp_row_use per local row of the dataset */
  bool *term_varies, beta_varies;
} gusp_builder;

/* Collective steps, in this order. The panel is made after the first. */
gusp_status gusp_build_sample(gusp_builder *builder);
gusp_status gusp_build_regimes(gusp_builder *builder);
gusp_status gusp_build_regressors(gusp_builder *builder);
gusp_status gusp_build_effects(gusp_builder *builder);

/* Local. Whether a crossing names exactly the columns of the unit. */
bool gusp_crossing_is_unit(const gusp_builder *builder, const gusp_crossing *crossing);

/* Collective. A term's product of numeric factors, without its Durbin operator, on the panel's rows.
 * Refuses a value that is not finite. */
gusp_status gusp_term_evaluate(const gusp_builder *builder, const gusp_term *term, double *values);

/* Collective. What the rounding of its columns does to that product, relative to its size. */
gusp_status gusp_term_rounding(const gusp_builder *builder, const gusp_term *term, double *rounding);

/* For counts in messages. */
static inline const char *gusp_plural(gusp_global count) {
  return count == 1 ? "" : "s";
}

#endif
