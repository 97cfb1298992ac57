#include "api/describe.h"

#include "model/columns.h"
#include "model/design.h"
#include "model/periods.h"

enum { TYPICAL_REGRESSORS = 5 };

typedef struct {
  gusp_dataset *dataset;
  gusp_design *design;
  gusp_panel *panel;
} holdings;

static void release(void *object) {
  holdings *held = object;
  gusp_design_destroy(&held->design);
  gusp_panel_destroy(&held->panel);
  gusp_dataset_destroy(&held->dataset);
}

static gusp_status describe_columns(gusp_dataset *dataset, gusp_pool *pool, gusp_description *description) {
  const char *const *names;
  description->column_count = gusp_dataset_column_names(dataset, &names);
  GUSP_NEW(dataset->context, pool, description->columns, description->column_count);
  for (int i = 0; i < description->column_count; i++)
    GUSP_TRY(gusp_census_column(dataset, names[i], &description->columns[i]));
  return GUSP_OK;
}

static gusp_status select_periods(const gusp_dataset *dataset, gusp_pool *pool, const char *range,
                                  const uint8_t **use) {
  gusp_code first, end;
  uint8_t *uses;
  GUSP_TRY(gusp_periods_range(dataset, range, &first, &end));
  GUSP_NEW(dataset->context, pool, uses, dataset->rows);
  for (gusp_local row = 0; row < dataset->rows; row++)
    if (dataset->period[row] < first || dataset->period[row] >= end) uses[row] = GUSP_ROW_IGNORED;
  *use = uses;
  return GUSP_OK;
}

static gusp_status describe_file(holdings *held, gusp_pool *pool, const gusp_spec *spec,
                                 gusp_description *description) {
  if (spec->subset || spec->missing == GUSP_MISSING_KEEP || spec->missing == GUSP_MISSING_FILL)
    return GUSP_FAIL(
        held->dataset->context, GUSP_INPUT,
        "--subset, --missing keep and --missing fill apply to a formula's rows; give one, as in 'y ~ 1'");
  const char *requests[GUSP_MAX_REQUESTS];
  gusp_panel_request request = {
      .weights_count = gusp_spec_requests(spec, requests), .weights = requests, .normalize = spec->normalize};
  description->regressors = TYPICAL_REGRESSORS;
  description->coefficients = request.weights_count ? spec->lag_count + spec->error_count : 2;
  if (!request.weights_count)
    request.weights_count = gusp_dataset_weight_names(held->dataset, &request.weights);
  if (spec->periods) GUSP_TRY(select_periods(held->dataset, pool, spec->periods, &request.use));
  GUSP_TRY(gusp_panel_create(held->dataset, &request, &held->panel));
  description->panel = held->panel;
  return describe_columns(held->dataset, pool, description);
}

static gusp_status describe_fit(holdings *held, const gusp_spec *spec, gusp_description *description) {
  GUSP_TRY(gusp_design_create(held->dataset, spec, &held->design));
  description->panel = held->design->panel;
  description->regressors = held->design->regressor_count;
  description->coefficients = spec->lag_count + spec->error_count;
  return GUSP_OK;
}

gusp_status gusp_describe(gusp_context *context, gusp_pool *pool, gusp_describe_settings *settings,
                          gusp_description *description) {
  gusp_dataset_source *source = &settings->source;
  gusp_spec *spec = &settings->spec;
  const char **columns = NULL;
  if (spec->formula) GUSP_TRY(gusp_spec_columns(context, pool, spec, &source->column_count, &columns));
  source->columns = columns;
  source->all_columns = !spec->formula;
  source->weights = &settings->files;
  source->refuse_missing = spec->missing == GUSP_MISSING_ERROR;
  holdings *held;
  GUSP_NEW(context, pool, held, 1);
  GUSP_TRY(gusp_pool_defer(context, pool, release, held));
  GUSP_TRY(gusp_dataset_open(context, source, &held->dataset));
  *description = (gusp_description){0};
  GUSP_TRY(spec->formula ? describe_fit(held, spec, description)
                         : describe_file(held, pool, spec, description));
  return gusp_census_take(description->panel, pool, &description->census);
}
