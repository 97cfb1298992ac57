#include "model/columns.h"

#include "weights/weights_request.h"

gusp_status gusp_spec_parse(gusp_context *context, gusp_pool *pool, const gusp_spec *spec,
                            gusp_formula *formula) {
  GUSP_TRY(gusp_formula_parse(context, pool, spec->formula, formula));
  int matrices = spec->lag_count + spec->error_count;
  for (const gusp_term *term = formula->terms; term < formula->terms + formula->term_count; term++)
    if (term->durbin > matrices)
      return GUSP_FAIL(context, GUSP_INPUT,
                       "%s needs weight matrix number %d, but %d %s named; add one with --lag or --error",
                       term->name, term->durbin, matrices, matrices == 1 ? "is" : "are");
  return GUSP_OK;
}

gusp_status gusp_spec_columns(gusp_context *context, gusp_pool *pool, const gusp_spec *spec, int *count,
                              const char ***columns) {
  gusp_formula formula;
  GUSP_TRY(gusp_spec_parse(context, pool, spec, &formula));
  GUSP_NEW(context, pool, *columns, formula.column_count);
  for (*count = 0; *count < formula.column_count; ++*count) (*columns)[*count] = formula.columns[*count].name;
  for (int k = 0; k < spec->lag_count; k++)
    GUSP_TRY(gusp_weights_add_columns(context, pool, spec->lag[k], count, columns));
  for (int l = 0; l < spec->error_count; l++)
    GUSP_TRY(gusp_weights_add_columns(context, pool, spec->error[l], count, columns));
  return spec->score_weights ? gusp_weights_add_columns(context, pool, spec->score_weights, count, columns)
                             : GUSP_OK;
}
