/* Lags of the response, the rows that lack them, and the units' spells. */
#include "base/collective.h"
#include "model/evaluate.h"
#include "model/periods.h"

#include <math.h>

gusp_status gusp_term_path(const gusp_builder *builder, const gusp_formula_term *term, gusp_path *path) {
  int length = 0;
  for (const gusp_expression *node = term->value; gusp_is_lag(node); node = node->operands[0])
    length += node->role == GUSP_ROLE_TIME_LAG ? node->index : 1;
  if (length > GUSP_MAX_PATH)
    return GUSP_FAIL(builder->context, GUSP_INPUT, "%s takes more than %d lags; use fewer", term->name,
                     GUSP_MAX_PATH);
  *path = (gusp_path){.length = length};
  for (const gusp_expression *node = term->value; gusp_is_lag(node); node = node->operands[0]) {
    if (node->role == GUSP_ROLE_SPATIAL_LAG)
      path->step[--length] = builder->design->panel->request_matrix[node->index - 1];
    for (int shift = 0; node->role == GUSP_ROLE_TIME_LAG && shift < node->index; shift++)
      path->step[--length] = GUSP_TIME_SHIFT;
  }
  return GUSP_OK;
}

static gusp_status add_response_lag(const gusp_builder *builder, const gusp_formula_term *term) {
  gusp_design *design = builder->design;
  gusp_path path;
  GUSP_TRY(gusp_term_path(builder, term, &path));
  bool spatial = path.step[0] != GUSP_TIME_SHIFT;
  gusp_spatial_term lag = {.matrix = spatial ? path.step[0] : -1, .shifts = path.length - spatial};
  for (const gusp_spatial_term *other = design->time_lag; other < design->time_lag + design->time_lag_count;
       other++)
    if (other->matrix == lag.matrix && other->shifts == lag.shifts)
      return GUSP_FAIL(builder->context, GUSP_INPUT, "%s and %s are the same term; leave one out",
                       other->name, term->name);
  if (design->lag_count + design->time_lag_count == GUSP_MAX_ORDER)
    return GUSP_FAIL(builder->context, GUSP_INPUT,
                     "the response has more than %d spatial and time lags; use fewer", GUSP_MAX_ORDER);
  GUSP_TEXT(builder->context, &design->pool, lag.name, "%s", term->name);
  design->time_lag[design->time_lag_count++] = lag;
  return GUSP_OK;
}

/* An earlier row without a response is no lack: its value is predicted. */
static gusp_status flag_initial_rows(const gusp_builder *builder) {
  const gusp_design *design = builder->design;
  GUSP_SCOPE(scratch);
  double *known;
  int longest = 0;
  GUSP_NEW(builder->context, &scratch, known, builder->rows);
  for (int k = 0; k < design->time_lag_count; k++) longest = GUSP_MAX(longest, design->time_lag[k].shifts);
  for (int shift = 0; shift < longest; shift++) GUSP_TRY(gusp_evaluate_step(design, GUSP_TIME_SHIFT, known));
  for (gusp_local row = 0; row < builder->rows; row++)
    if (isnan(known[row])) design->row_flags[row] |= GUSP_ROW_OWN_EFFECT;
  return GUSP_OK;
}

gusp_status gusp_build_time_lags(gusp_builder *builder) {
  gusp_design *design = builder->design;
  const gusp_formula *formula = &builder->formula;
  if (formula->has_time_lags || builder->spec->ar1)
    GUSP_TRY(gusp_timeline_create(&design->pool, design->panel, &design->timeline));
  for (int k = 0; k < formula->response_lag_count; k++)
    GUSP_TRY(add_response_lag(builder, &formula->response_lags[k]));
  return design->time_lag_count ? flag_initial_rows(builder) : GUSP_OK;
}

/* Per row, how many gaps its unit has had. */
static gusp_status count_gaps_so_far(const gusp_timeline *timeline, gusp_code *gaps) {
  const gusp_panel *panel = timeline->panel;
  const gusp_code *distance = timeline->side[GUSP_EARLIER].gap;
  GUSP_TRY(gusp_agree(panel->context, GUSP_OK));
  for (gusp_code period = 0, row = 0; period < panel->periods; period++) {
    for (; row < panel->rows && panel->period[row] == period; row++)
      if (distance[row])
        gaps[row] = *(const gusp_code *)gusp_timeline_item(timeline, GUSP_EARLIER, row, gaps, sizeof *gaps) +
                    (distance[row] > 1);
    gusp_timeline_fetch(timeline, GUSP_EARLIER, period, gaps, sizeof *gaps);
  }
  return GUSP_OK;
}

gusp_status gusp_split_into_spells(const gusp_builder *builder, gusp_effect *effect) {
  gusp_design *design = builder->design;
  const gusp_panel *panel = design->panel;
  gusp_code *level, spells = 0;
  uint8_t *spell;
  GUSP_NEW(builder->context, &design->pool, level, panel->rows);
  GUSP_NEW(builder->context, &design->pool, spell, panel->rows);
  GUSP_TRY(count_gaps_so_far(design->timeline, level));
  for (gusp_local row = 0; row < panel->rows; row++) spell[row] = (uint8_t)level[row];
  gusp_coding units = gusp_unit_coding(panel);
  GUSP_TRY(gusp_levels_number(builder->context, panel->rows, &units, &(gusp_coding){level, panel->periods},
                              level, &spells));
  if (spells > panel->units) {
    *effect = (gusp_effect){.name = effect->name, .levels = spells, .level = level, .spell = spell};
    return GUSP_OK;
  }
  gusp_pool_release(&design->pool, spell);
  gusp_pool_release(&design->pool, level);
  return GUSP_OK;
}

static gusp_status report_uneven_periods(const gusp_panel *panel) {
  gusp_code uneven = 0;
  const char **labels = panel->period_labels;
  GUSP_TRY(gusp_periods_find_uneven(panel->context, panel->periods, labels, &uneven));
  if (uneven)
    gusp_note(panel->context,
              "the periods are unevenly spaced (%s to %s, but %s to %s); lags and gaps count the sample's "
              "periods, not calendar time",
              labels[0], labels[1], labels[uneven - 1], labels[uneven]);
  return GUSP_OK;
}

static gusp_status report_initial_rows(const gusp_builder *builder) {
  const gusp_design *design = builder->design;
  gusp_global count = 0;
  for (gusp_local row = 0; design->row_flags && row < builder->rows; row++)
    count += design->row_flags[row] & GUSP_ROW_OWN_EFFECT &&
             !(builder->lacks && builder->lacks[row] & ~GUSP_FOR_RESPONSE);
  GUSP_TRY(gusp_reduce(builder->context, &count, 1, MPI_INT64_T, MPI_SUM));
  if (count)
    gusp_note(builder->context,
              "%lld row%s without a lag that the formula needs serve%s only as initial values and neighbours",
              (long long)count, gusp_plural(count), count == 1 ? "s" : "");
  return GUSP_OK;
}

static gusp_status report_spells(const gusp_builder *builder, const gusp_effect *spells) {
  const gusp_design *design = builder->design;
  gusp_code added = spells->levels - design->panel->units;
  if (added)
    gusp_note(builder->context,
              "%d new spell%s: a unit that returns after a gap starts one, with a new unit effect%s",
              (int)added, gusp_plural(added),
              design->panel->matrix_count
                  ? ". If it was there but not observed, --missing keep or fill spares lambda a bias"
                  : "");
  if (builder->spec->estimator != GUSP_ESTIMATOR_ROBUST) return GUSP_OK;
  GUSP_SCOPE(scratch);
  gusp_global *rows, in_pairs = 0;
  GUSP_TRY(gusp_groups_count(builder->context, &scratch, builder->rows, gusp_effect_coding(spells),
                             design->row_flags, &rows));
  for (gusp_code level = 0; level < spells->levels; level++) in_pairs += rows[level] == 2 ? 2 : 0;
  if (5 * in_pairs > design->observations)
    gusp_note(builder->context,
              "%.0f%% of the observations are in spells with two rows left, where robust assumes equal "
              "variances; the "
              "coefficient of %s is biased if the variance changes over time, which a fourth period mends",
              100.0 * (double)in_pairs / (double)design->observations, design->time_lag[0].name);
  return GUSP_OK;
}

gusp_status gusp_report_time_lags(const gusp_builder *builder) {
  const gusp_design *design = builder->design;
  if (builder->formula.reordered)
    gusp_note(builder->context, "W(L(...)) is read as L(W(...)): the lag over last period's neighbours");
  if (design->timeline) GUSP_TRY(report_uneven_periods(design->panel));
  GUSP_TRY(report_initial_rows(builder));
  bool by_unit = design->effects->is_unit || design->effects->spell;
  return design->time_lag_count && by_unit ? report_spells(builder, design->effects) : GUSP_OK;
}
