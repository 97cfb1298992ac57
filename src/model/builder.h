/* The steps of gusp_design_create, and what they share. */
#ifndef GUSP_MODEL_BUILDER_H
#define GUSP_MODEL_BUILDER_H

#include "model/compatibility.h"
#include "model/design.h"
#include "model/groups.h"
#include "model/view.h"

typedef struct {
  double *numbers;  /* NaN where missing */
  double rounding;  /* of the numbers, relative */
  gusp_code *codes; /* -1 where missing; NULL if the unit and period already tell all that is asked */
  gusp_code levels;
} gusp_source_column;

/* What became of the selected rows that lack something. */
typedef struct {
  gusp_global empty, incomplete, added;
  gusp_global in_bare_levels, of_third_kind; /* absent, although incomplete rows are kept */
  const char *by_column;                     /* "x: 3, y: 5" */
} gusp_row_counts;

typedef struct {
  gusp_context *context;
  gusp_pool pool;        /* lasts while the design is built */
  gusp_dataset *dataset; /* or a view of it, with the rows that --missing fill adds */
  const gusp_spec *spec;
  gusp_design *design;
  gusp_formula formula;
  gusp_data_traits traits;
  uint8_t *use; /* a gusp_row_use per local row of the dataset */
  gusp_row_counts counts;
  const gusp_row_set *excluded; /* rows that an earlier attempt found to be absent */

  /* These are on the dataset's local rows until the panel is made, and then on the panel's. */
  gusp_local rows;
  gusp_source_column *columns;
  gusp_code *lacks; /* what the missing columns are needed for; NULL unless incomplete rows are kept */

  const gusp_expression **variable_of; /* per column: what its impacts are taken by; NULL without impacts */
  gusp_source_column *altered;         /* the columns under the scenarios; NULL without */
  bool *term_varies, beta_varies;
} gusp_builder;

/* Collective steps, in this order. The panel is made after the first two. */
gusp_status gusp_build_selection(gusp_builder *builder); /* reads the columns; --periods and --subset */
gusp_status gusp_build_sample(gusp_builder *builder);    /* --missing */
gusp_status gusp_build_time_lags(gusp_builder *builder);
gusp_status gusp_build_regimes(gusp_builder *builder);
gusp_status gusp_build_effects(gusp_builder *builder);
gusp_status gusp_build_variables(gusp_builder *builder);
gusp_status gusp_build_scenario(gusp_builder *builder);
gusp_status gusp_build_regressors(gusp_builder *builder);
gusp_status gusp_build_row_weights(gusp_builder *builder);
gusp_status gusp_build_clusters(gusp_builder *builder);
gusp_status gusp_build_unit_panel(gusp_builder *builder);

/* Collective. Notes on the finished design. */
gusp_status gusp_report_sample(const gusp_builder *builder);
gusp_status gusp_report_time_lags(const gusp_builder *builder);

/* Collective. Adds a row, which lacks everything, for each selected unit and period that has none. */
gusp_status gusp_add_missing_rows(gusp_builder *builder);

/* Collective. Takes out the incomplete rows that cannot be kept as neighbours, as far as the columns tell. */
gusp_status gusp_exclude_by_columns(gusp_builder *builder);

/* Collective. Adds those to `excluded` that only the lags reveal, and counts them. The set belongs to `pool`.
 */
gusp_status gusp_exclude_by_lags(const gusp_builder *builder, gusp_pool *pool, gusp_row_set *excluded,
                                 gusp_global *count);

/* Local. Whether a column is the unit or the time. */
bool gusp_column_is_index(const gusp_builder *builder, int column);

/* Local. Whether a crossing names exactly the columns of the unit. */
bool gusp_crossing_is_unit(const gusp_builder *builder, const gusp_crossing *crossing);

/* Collective. The levels of a crossing on the panel's rows, owned by the design. A row that lacks a column
 * gets its unit's usual value. */
gusp_status gusp_crossing_levels(const gusp_builder *builder, const gusp_crossing *crossing,
                                 gusp_effect *effect);

/* Local. */
gusp_effect gusp_unit_effect(const gusp_panel *panel, const char *name);
gusp_effect gusp_time_effect(const gusp_panel *panel, const char *name);

/* Collective. Whether the two group the rows in the same way. */
gusp_status gusp_effects_are_alike(const gusp_builder *builder, const gusp_effect *a, const gusp_effect *b,
                                   bool *alike);

/* Collective. Replaces the units of an effect by their spells, if some unit has a gap. */
gusp_status gusp_split_into_spells(const gusp_builder *builder, gusp_effect *effect);

/* Local. The lags that enclose all of a term, in the order in which they act. */
gusp_status gusp_term_path(const gusp_builder *builder, const gusp_formula_term *term, gusp_path *path);

static inline gusp_coding gusp_effect_coding(const gusp_effect *effect) {
  return (gusp_coding){effect->level, effect->levels};
}

static inline gusp_coding gusp_unit_coding(const gusp_panel *panel) {
  return (gusp_coding){panel->unit, panel->units};
}

static inline gusp_coding gusp_period_coding(const gusp_panel *panel) {
  return (gusp_coding){panel->period, panel->periods};
}

static inline bool gusp_keeps_incomplete_rows(const gusp_spec *spec) {
  return spec->missing == GUSP_MISSING_KEEP || spec->missing == GUSP_MISSING_FILL;
}

/* For counts in messages. */
static inline const char *gusp_plural(gusp_global count) {
  return count == 1 ? "" : "s";
}

#endif
