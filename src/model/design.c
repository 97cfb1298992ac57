#include "model/design.h"

#include "base/collective.h"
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

static gusp_status build_panel(gusp_builder *builder) {
  const gusp_spec *spec = builder->spec;
  gusp_design *design = builder->design;
  const char *weights[GUSP_MAX_REQUESTS];
  gusp_panel_request request = {.use = builder->use,
                                .weights_count = gusp_spec_requests(spec, weights),
                                .weights = weights,
                                .normalize = spec->normalize,
                                .recursive = builder->formula.response_lag_count || spec->ar1};
  GUSP_TRY(gusp_pool_defer(builder->context, &design->pool, destroy_panel, design));
  GUSP_TRY(gusp_panel_create(builder->dataset, &request, &design->panel));
  GUSP_TRY(gusp_panel_merge_equal_matrices(design->panel, request.weights_count));
  note_equal_weights(design->panel, request.weights_count);
  for (int k = 0; k < spec->score_count; k++)
    design->score_matrices[k] = design->panel->request_matrix[request.weights_count - spec->score_count + k];
  builder->traits.one_period = design->panel->periods == 1;
  for (int r = 0; r < spec->lag_count + spec->error_count; r++) {
    const gusp_weights *found = NULL;
    if (spec->random_form != GUSP_RANDOM_PLAIN)
      GUSP_TRY(builder->dataset->operations->weights(builder->dataset, weights[r], &found));
    builder->traits.moving_weights |= found && found->by_period;
  }
  return GUSP_OK;
}

static gusp_status move_items(gusp_builder *builder, void **items, size_t size) {
  if (!*items) return GUSP_OK;
  char *moved;
  GUSP_RESERVE(builder->context, &builder->pool, moved, (size_t)builder->design->panel->rows * size);
  GUSP_TRY(gusp_panel_move(builder->design->panel, *items, size, moved));
  gusp_pool_release(&builder->pool, *items);
  *items = moved;
  return GUSP_OK;
}

static gusp_status move_columns(gusp_builder *builder) {
  for (int c = 0; c < builder->formula.column_count; c++) {
    GUSP_TRY(move_items(builder, (void **)&builder->columns[c].numbers, sizeof(double)));
    GUSP_TRY(move_items(builder, (void **)&builder->columns[c].codes, sizeof(gusp_code)));
  }
  builder->rows = builder->design->panel->rows;
  return move_items(builder, (void **)&builder->lacks, sizeof *builder->lacks);
}

static gusp_status flag_unobserved_rows(gusp_builder *builder) {
  gusp_design *design = builder->design;
  int any = false;
  GUSP_NEW(builder->context, &design->pool, design->row_flags, builder->rows);
  for (gusp_local row = 0; builder->lacks && row < builder->rows; row++) {
    if (builder->lacks[row] & GUSP_FOR_RESPONSE) design->row_flags[row] |= GUSP_ROW_NO_RESPONSE;
    if (builder->lacks[row] & ~GUSP_FOR_RESPONSE) design->row_flags[row] |= GUSP_ROW_OWN_EFFECT;
    any |= design->row_flags[row];
  }
  GUSP_TRY(gusp_reduce(builder->context, &any, 1, MPI_INT, MPI_MAX));
  design->unobserved = builder->traits.unobserved_rows = any;
  return GUSP_OK;
}

static gusp_status count_observations(const gusp_builder *builder) {
  gusp_design *design = builder->design;
  for (gusp_local row = 0; row < builder->rows; row++) design->observations += !design->row_flags[row];
  GUSP_TRY(gusp_reduce(builder->context, &design->observations, 1, MPI_INT64_T, MPI_SUM));
  if (!design->observations)
    return GUSP_FAIL(builder->context, GUSP_INPUT,
                     "no row has all the lags that the formula needs, in a sample of %d period%s; use more "
                     "periods, or shorter lags",
                     (int)design->panel->periods, gusp_plural(design->panel->periods));
  if (design->observations < design->panel->total_rows) return GUSP_OK;
  gusp_pool_release(&design->pool, design->row_flags);
  design->row_flags = NULL;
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

static gusp_status build_terms(gusp_builder *builder) {
  const gusp_spec *spec = builder->spec;
  gusp_design *design = builder->design;
  GUSP_TRY(gusp_spec_parse(builder->context, &builder->pool, spec, &builder->formula));
  gusp_dataset *source = builder->dataset;
  GUSP_TRY(gusp_build_selection(builder));
  GUSP_TRY(gusp_build_sample(builder));
  GUSP_TRY(build_panel(builder));
  design->panel->dataset = source;
  GUSP_TRY(move_columns(builder));
  GUSP_TRY(flag_unobserved_rows(builder));
  const int *matrices = design->panel->request_matrix;
  design->lag_count = spec->lag_count, design->error_count = spec->error_count;
  GUSP_TRY(name_spatial_terms(builder, "--lag", "lambda", spec->lag_count, matrices, design->lag));
  GUSP_TRY(name_spatial_terms(builder, "--error", "rho", spec->error_count, matrices + spec->lag_count,
                              design->error));
  GUSP_TRY(gusp_build_time_lags(builder));
  GUSP_TRY(gusp_build_regimes(builder));
  GUSP_TRY(gusp_build_effects(builder));
  GUSP_TRY(gusp_build_variables(builder));
  GUSP_TRY(gusp_build_scenario(builder));
  return gusp_build_regressors(builder);
}

/* Once the rows are final. */
static gusp_status finish(gusp_builder *builder) {
  gusp_design *design = builder->design;
  gusp_panel_forget_route(design->panel);
  GUSP_TRY(gusp_compatibility_check(builder->context, builder->spec, &builder->formula, builder->traits));
  GUSP_TRY(gusp_report_sample(builder));
  GUSP_TRY(count_observations(builder));
  GUSP_TRY(gusp_report_time_lags(builder));
  for (int m = 0; m < design->panel->matrix_count; m++) GUSP_TRY(report_islands(builder, m));
  report_single_units(design);
  GUSP_TRY(gusp_build_row_weights(builder));
  GUSP_TRY(gusp_build_clusters(builder));
  return gusp_build_unit_panel(builder);
}

/* Leaves the design unfinished if it adds to the rows that are excluded, which belong to `pool`. */
static gusp_status attempt(gusp_dataset *dataset, const gusp_spec *spec, gusp_pool *pool,
                           gusp_row_set *excluded, gusp_global *added, gusp_design **design) {
  gusp_pool own = {0};
  GUSP_NEW(dataset->context, &own, *design, 1);
  (*design)->pool = own;
  gusp_builder builder = {
      .context = dataset->context, .dataset = dataset, .spec = spec, .design = *design, .excluded = excluded};
  gusp_status status = build_terms(&builder);
  if (!status) status = gusp_exclude_by_lags(&builder, pool, excluded, added);
  if (!status && !*added) status = finish(&builder);
  gusp_pool_clear(&builder.pool);
  return status;
}

gusp_status gusp_design_create(gusp_dataset *dataset, const gusp_spec *spec, gusp_design **design) {
  GUSP_SCOPE(scratch);
  gusp_row_set excluded = {0};
  for (;;) {
    gusp_global added = 0;
    gusp_status status =
        gusp_agree(dataset->context, attempt(dataset, spec, &scratch, &excluded, &added, design));
    if (status || added) gusp_design_destroy(design);
    if (status || !added) return status;
  }
}

void gusp_design_destroy(gusp_design **design) {
  if (*design) gusp_pool_clear(&(*design)->pool);
  *design = NULL;
}
