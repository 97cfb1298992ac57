#include "model/design.h"

#include "model/builder.h"
#include "model/columns.h"
#include "panel/equal.h"

static void destroy_panel(void *design) {
  gusp_panel_destroy(&((gusp_design *)design)->panel);
}

static void note_equal_weights(const gusp_panel *panel, int request_count) {
  for (int request = 0; request < request_count; request++) {
    const char *name = panel->request_names[request],
               *first = panel->matrices[panel->request_matrix[request]].name;
    if (name != first)
      gusp_note(panel->context, "%s and %s give the same weights in this sample, and are one matrix", first,
                name);
  }
}

/* The requests are those of the lags, then the errors, then the score tests. */
static gusp_status build_panel(const gusp_builder *builder) {
  const gusp_spec *spec = builder->spec;
  gusp_design *design = builder->design;
  const char *weights[2 * GUSP_MAX_ORDER + 1];
  gusp_panel_request request = {.use = builder->use, .weights = weights, .normalize = spec->normalize};
  for (int k = 0; k < spec->lag_count; k++) weights[request.weights_count++] = spec->lag[k];
  for (int l = 0; l < spec->error_count; l++) weights[request.weights_count++] = spec->error[l];
  if (spec->score_weights) weights[request.weights_count++] = spec->score_weights;
  GUSP_TRY(gusp_pool_defer(builder->context, &design->pool, destroy_panel, design));
  GUSP_TRY(gusp_panel_create(builder->dataset, &request, &design->panel));
  GUSP_TRY(gusp_panel_merge_equal_matrices(design->panel, request.weights_count));
  note_equal_weights(design->panel, request.weights_count);
  design->score_matrix = spec->score_weights ? design->panel->request_matrix[request.weights_count - 1] : -1;
  return GUSP_OK;
}

static gusp_status name_spatial_terms(const gusp_builder *builder, const char *option, const char *family,
                                      int count, const int *matrices, gusp_spatial_term *terms) {
  for (int k = 0; k < count; k++) {
    terms[k] = (gusp_spatial_term){.name = family, .matrix = matrices[k]};
    if (count > 1) GUSP_TEXT(builder->context, &builder->design->pool, terms[k].name, "%s%d", family, k + 1);
    for (int earlier = 0; earlier < k; earlier++)
      if (matrices[earlier] == matrices[k])
        return GUSP_FAIL(
            builder->context, GUSP_INPUT,
            "%s names the weights %s twice, so their coefficients cannot be told apart; name them once",
            option, builder->design->panel->matrices[matrices[k]].name);
  }
  return GUSP_OK;
}

static gusp_status report_islands(const gusp_builder *builder, int index) {
  const gusp_design *design = builder->design;
  const gusp_matrix *matrix = &design->panel->matrices[index];
  if (!matrix->links)
    return GUSP_FAIL(
        builder->context, GUSP_INPUT,
        "the weights %s link no two units that are present in the same period; check their ids and "
        "the rows used",
        matrix->name);
  if (!matrix->islands) return GUSP_OK;
  const char *consequence = "";
  if (index < design->lag_count && !builder->spec->island_dummy)
    consequence =
        design->panel->normalize == GUSP_NORMALIZE_ROW
            ? "; the level of the response then matters to the estimates, which --islands dummy removes"
            : "; the level of the response matters to the estimates";
  gusp_note(builder->context,
            "%lld island%s in the weights %s: rows with no neighbour present keep a zero row%s",
            (long long)matrix->islands, gusp_plural(matrix->islands), matrix->name, consequence);
  return GUSP_OK;
}

static void report_single_units(const gusp_design *design) {
  const gusp_panel *panel = design->panel;
  if (!panel->single_units || panel->periods == 1) return;
  bool absorbed = design->effect_count && design->effects[0].is_unit;
  gusp_note(panel->context, "%d unit%s seen once, and kept%s%s", (int)panel->single_units,
            gusp_plural(panel->single_units), absorbed ? ": the unit effect fits such a row exactly" : "",
            absorbed && panel->matrix_count ? ", but it is still a neighbour" : "");
}

static gusp_status build(gusp_builder *builder) {
  const gusp_spec *spec = builder->spec;
  gusp_design *design = builder->design;
  GUSP_TRY(gusp_spec_parse(builder->context, &builder->pool, spec, &builder->formula));
  GUSP_TRY(gusp_build_sample(builder));
  GUSP_TRY(build_panel(builder));
  design->observations = design->panel->total_rows;
  const int *matrices = design->panel->request_matrix;
  design->lag_count = spec->lag_count, design->error_count = spec->error_count;
  GUSP_TRY(name_spatial_terms(builder, "--lag", "lambda", spec->lag_count, matrices, design->lag));
  GUSP_TRY(name_spatial_terms(builder, "--error", "rho", spec->error_count, matrices + spec->lag_count,
                              design->error));
  GUSP_TRY(gusp_build_regimes(builder));
  GUSP_TRY(gusp_build_regressors(builder));
  GUSP_TRY(gusp_build_effects(builder));
  gusp_panel_forget_route(design->panel);
  for (int m = 0; m < design->panel->matrix_count; m++) GUSP_TRY(report_islands(builder, m));
  report_single_units(design);
  return GUSP_OK;
}

gusp_status gusp_design_create(gusp_dataset *dataset, const gusp_spec *spec, gusp_design **design) {
  gusp_pool pool = {0};
  GUSP_NEW(dataset->context, &pool, *design, 1);
  (*design)->pool = pool;
  gusp_builder builder = {.context = dataset->context, .dataset = dataset, .spec = spec, .design = *design};
  gusp_status status = gusp_agree(dataset->context, build(&builder));
  gusp_pool_clear(&builder.pool);
  if (status) gusp_design_destroy(design);
  return status;
}

void gusp_design_destroy(gusp_design **design) {
  if (*design) gusp_pool_clear(&(*design)->pool);
  *design = NULL;
}
