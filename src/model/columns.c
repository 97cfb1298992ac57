#include "model/columns.h"

#include "model/compatibility.h"
#include "weights/weights_request.h"

int gusp_spec_requests(const gusp_spec *spec, const char *requests[GUSP_MAX_REQUESTS]) {
  int count = 0;
  for (int k = 0; k < spec->lag_count; k++) requests[count++] = spec->lag[k];
  for (int k = 0; k < spec->error_count; k++) requests[count++] = spec->error[k];
  for (int k = 0; k < spec->durbin_count; k++) requests[count++] = spec->durbin[k];
  for (int k = 0; k < spec->score_count; k++) requests[count++] = spec->score_weights[k];
  return count;
}

static gusp_status check_matrices(gusp_context *context, const gusp_spec *spec, const gusp_formula *formula) {
  int filters = spec->lag_count + spec->error_count, named = filters + spec->durbin_count;
  for (int number = named + 1; number < GUSP_MATRIX_NUMBERS; number++)
    if (formula->uses_matrix[number])
      return GUSP_FAIL(
          context, GUSP_INPUT,
          "W%.0d() needs weight matrix number %d, but %d %s named; add one with --durbin, or with "
          "--lag or --error if the response or the errors spill over too",
          number > 1 ? number : 0, number, named, named == 1 ? "is" : "are");
  for (int number = filters + 1; number <= named; number++)
    if (!formula->uses_matrix[number])
      return GUSP_FAIL(context, GUSP_INPUT,
                       "--durbin %s is weight matrix number %d, which no term uses; write W%.0d(x) for it",
                       spec->durbin[number - filters - 1], number, number > 1 ? number : 0);
  return GUSP_OK;
}

gusp_status gusp_spec_parse(gusp_context *context, gusp_pool *pool, const gusp_spec *spec,
                            gusp_formula *formula) {
  GUSP_TRY(gusp_formula_parse(context, pool, spec->formula, formula));
  GUSP_TRY(gusp_formula_add_scenarios(context, pool, spec->scenario_count, spec->scenarios, formula));
  if (spec->subset) GUSP_TRY(gusp_formula_add_subset(context, pool, spec->subset, formula));
  if (spec->cluster) GUSP_TRY(gusp_formula_add_cluster(context, pool, spec->cluster, formula));
  if (spec->weight_by) GUSP_TRY(gusp_formula_add_weight(context, pool, spec->weight_by, formula));
  GUSP_TRY(check_matrices(context, spec, formula));
  return gusp_compatibility_check(context, spec, formula, (gusp_data_traits){0});
}

gusp_status gusp_spec_columns(gusp_context *context, gusp_pool *pool, const gusp_spec *spec, int *count,
                              const char ***columns) {
  gusp_formula formula;
  const char *requests[GUSP_MAX_REQUESTS];
  GUSP_TRY(gusp_spec_parse(context, pool, spec, &formula));
  GUSP_NEW(context, pool, *columns, formula.column_count);
  for (*count = 0; *count < formula.column_count; ++*count) (*columns)[*count] = formula.columns[*count].name;
  for (int r = 0, total = gusp_spec_requests(spec, requests); r < total; r++)
    GUSP_TRY(gusp_weights_add_columns(context, pool, requests[r], count, columns));
  return GUSP_OK;
}
