#include "report/summary.h"

#include <math.h>

const char gusp_mess_remark[] = "Under MESS, a negative lambda or rho means positive spatial dependence.";

static int count_weights(const cJSON *document, const char *kind) {
  int count = 0;
  GUSP_JSON_EACH(weights, document, "weights") count += gusp_json_is(weights, "kind", kind);
  return count;
}

const char *gusp_model_name(gusp_grid *grid, const cJSON *document) {
  int lags = count_weights(document, "lag"), errors = count_weights(document, "error");
  if (!lags && !errors) return "Linear";
  return GUSP_GRID_TEXT(grid, "%s(%d, %d)", gusp_json_is(document, "model", "mess") ? "MESS" : "SARAR", lags,
                        errors);
}

static const char *count_at(gusp_grid *grid, const cJSON *node, const char *path) {
  return gusp_grid_count(grid, gusp_json_number(node, path));
}

static void add_fact(gusp_grid *grid, const char *label, const char *text) {
  gusp_grid_start_row(grid, label);
  gusp_grid_add_text(grid, text);
}

static const char *estimator_name(const cJSON *document) {
  if (gusp_json_is(document, "estimator", "m")) return "M-estimator";
  if (gusp_json_is(document, "estimator", "robust")) return "robust M-estimator";
  if (gusp_json_is(document, "estimator", "rm")) return "RM-estimator";
  if (gusp_json_is(document, "estimator", "qml")) return "quasi-maximum likelihood";
  return gusp_json_text(document, "estimator");
}

static void add_sample(gusp_grid *grid, const cJSON *document) {
  double rows = gusp_json_number(document, "observations"), periods = gusp_json_number(document, "periods");
  double full = gusp_json_number(document, "units") * periods;
  const char *balance =
      rows == full ? "balanced" : GUSP_GRID_TEXT(grid, "%.3g%% absent", 100 * (1 - rows / full));
  add_fact(grid, "Observations:",
           GUSP_GRID_TEXT(grid, "%s (%s units, %s period%s, %s)", gusp_grid_count(grid, rows),
                          count_at(grid, document, "units"), gusp_grid_count(grid, periods),
                          periods == 1 ? "" : "s", balance));
  const char *effects = "";
  GUSP_JSON_EACH(effect, document, "effects") {
    effects = GUSP_GRID_TEXT(grid, "%s%s (%s)%s", effects, gusp_json_text(effect, "name"),
                             count_at(grid, effect, "levels"), effect->next ? ", " : "");
  }
  if (*effects)
    effects = GUSP_GRID_TEXT(grid, "%s; %s%s effective observations", effects,
                             gusp_json_number(document, "rank_error") > 0 ? "about " : "",
                             count_at(grid, document, "effective_observations"));
  add_fact(grid, "Fixed effects:", *effects ? effects : "none");
}

static void add_weights(gusp_grid *grid, const cJSON *document) {
  const char *scaling = "not normalised";
  if (gusp_json_is(document, "normalize", "row")) scaling = "row-normalised";
  if (gusp_json_is(document, "normalize", "spectral")) scaling = "spectrally normalised";
  GUSP_JSON_EACH(weights, document, "weights") {
    add_fact(grid, gusp_json_is(weights, "kind", "lag") ? "Spatial lag:" : "Spatial error:",
             GUSP_GRID_TEXT(grid, "%s, with %s (%s, %.1f neighbours a row)",
                            gusp_json_text(weights, "parameter"), gusp_json_text(weights, "name"), scaling,
                            gusp_json_number(weights, "links") / gusp_json_number(document, "observations")));
  }
}

static const char *error_method(gusp_grid *grid, const cJSON *document) {
  if (gusp_json_is(document, "estimator", "qml"))
    return "none: this estimator is biased, and for comparison only";
  if (!gusp_json_is(document, "estimator", "m")) return "robust to heteroskedasticity";
  return GUSP_GRID_TEXT(grid, "one error variance, any distribution; %s Hessian",
                        gusp_json_text(document, "hessian"));
}

static const char *trace_method(gusp_grid *grid, const cJSON *document) {
  if (!gusp_json_is(document, "traces/method", "stochastic")) return "exact";
  double worst = NAN;
  GUSP_JSON_EACH(parameter, document, "parameters") {
    worst =
        fmax(worst, gusp_json_number(parameter, "probe_error") / gusp_json_number(parameter, "std_error"));
  }
  const char *text = GUSP_GRID_TEXT(grid, "stochastic, %s probes", count_at(grid, document, "traces/probes"));
  return isfinite(worst) && worst > 0
             ? GUSP_GRID_TEXT(grid, "%s; probe error at most %.2g standard errors", text, worst)
             : text;
}

void gusp_section_model(gusp_grid *grid, const cJSON *document) {
  grid->columns = grid->labels = 2;
  grid->title =
      GUSP_GRID_TEXT(grid, "%s panel model, %s", gusp_model_name(grid, document), estimator_name(document));
  add_fact(grid, "Response:", gusp_json_text(document, "response"));
  add_sample(grid, document);
  add_weights(grid, document);
  add_fact(grid, "Standard errors:", error_method(grid, document));
  add_fact(grid, "Traces:", trace_method(grid, document));
  double fit = gusp_json_number(document, "pseudo_r2"), skewness = gusp_json_number(document, "skewness"),
         kurtosis = gusp_json_number(document, "excess_kurtosis");
  if (!isnan(fit)) add_fact(grid, "Pseudo R2:", GUSP_GRID_TEXT(grid, "%.4f", fit));
  if (!isnan(skewness + kurtosis) && gusp_json_is(document, "estimator", "m"))
    add_fact(grid,
             "Errors:", GUSP_GRID_TEXT(grid, "skewness %.2f, excess kurtosis %.2f", skewness, kurtosis));
  if (gusp_json_is(document, "model", "mess") && gusp_json_first(document, "weights"))
    grid->footnotes[0] = gusp_mess_remark;
}

static bool has_errors(const cJSON *document) {
  return !gusp_json_is(document, "estimator", "qml");
}

/* The head of a table of figures, with `labels` empty cells first and room for `extra` columns last. */
static void start_figures(gusp_grid *grid, const cJSON *document, const char *title, int labels, int extra) {
  grid->title = title;
  grid->headed = true;
  grid->labels = labels;
  grid->columns = labels + (has_errors(document) ? 6 : 1) + extra;
  gusp_grid_start_row(grid, "");
  for (int c = 1; c < labels; c++) gusp_grid_add_text(grid, "");
  gusp_grid_add_text(grid, "Estimate");
  if (!has_errors(document)) return;
  double tail = 50 * (1 - gusp_json_number(document, "level"));
  gusp_grid_add_text(grid, "Std. error");
  gusp_grid_add_text(grid, "z");
  gusp_grid_add_text(grid, "Pr(>|z|)");
  gusp_grid_add_text(grid, GUSP_GRID_TEXT(grid, "%g%%", tail));
  gusp_grid_add_text(grid, GUSP_GRID_TEXT(grid, "%.8g%%", 100 - tail));
}

static void add_value(gusp_grid *grid, const cJSON *figure, const char *key) {
  double scale = gusp_json_number(figure, "std_error");
  gusp_grid_add_number(grid, gusp_grid_figure(grid, gusp_json_number(figure, key), 5, scale, 2));
}

static void add_p_value(gusp_grid *grid, const cJSON *record) {
  gusp_grid_add_number(grid, gusp_grid_p_value(grid, gusp_json_number(record, "p_value")));
  gusp_grid_add_stars(grid, gusp_json_number(record, "p_value"));
}

static void add_figure(gusp_grid *grid, const cJSON *document, const cJSON *figure) {
  add_value(grid, figure, "estimate");
  if (!has_errors(document)) return;
  add_value(grid, figure, "std_error");
  gusp_grid_add_number(grid, gusp_grid_figure(grid, gusp_json_number(figure, "z"), 2, 1, 1));
  add_p_value(grid, figure);
  add_value(grid, figure, "lower");
  add_value(grid, figure, "upper");
}

static void add_parameter(gusp_grid *grid, const cJSON *document, const cJSON *parameter) {
  gusp_grid_start_row(grid, gusp_json_text(parameter, "name"));
  add_figure(grid, document, parameter);
  double probe_error = gusp_json_number(parameter, "probe_error");
  if (gusp_json_is(document, "traces/method", "stochastic") && !isnan(probe_error))
    gusp_grid_add_number(grid, probe_error > 0 ? GUSP_GRID_TEXT(grid, "%.1e", probe_error) : "0");
}

void gusp_section_coefficients(gusp_grid *grid, const cJSON *document) {
  if (!gusp_json_first(document, "parameters")) return;
  bool stochastic = gusp_json_is(document, "traces/method", "stochastic");
  start_figures(grid, document, "Coefficients", 1, stochastic);
  if (stochastic) gusp_grid_add_text(grid, "Probe error");
  for (int last = 0; last < 2; last++) GUSP_JSON_EACH(parameter, document, "parameters") {
      if (gusp_json_is(parameter, "kind", "variance") == last) add_parameter(grid, document, parameter);
    }
  if (has_errors(document)) grid->footnotes[0] = gusp_stars_legend;
}

void gusp_section_impacts(gusp_grid *grid, const cJSON *document) {
  static const char *const kinds[] = {"direct", "indirect", "total"};
  if (!gusp_json_first(document, "impacts")) return;
  start_figures(grid, document, "Impacts", 2, 0);
  GUSP_JSON_EACH(impact, document, "impacts") {
    for (int k = 0; k < GUSP_COUNT(kinds); k++) {
      add_fact(grid, k ? "" : gusp_json_text(impact, "name"), kinds[k]);
      add_figure(grid, document, gusp_json_at(impact, kinds[k]));
    }
  }
}

void gusp_section_constant_effects(gusp_grid *grid, const cJSON *document) {
  if (!gusp_json_first(document, "constant_effects")) return;
  start_figures(grid, document, "Covariates that the fixed effects absorb", 1, 1);
  gusp_grid_add_text(grid, "Set to zero");
  GUSP_JSON_EACH(effect, document, "constant_effects") {
    gusp_grid_start_row(grid, gusp_json_text(effect, "name"));
    add_figure(grid, document, effect);
    gusp_grid_add_text(grid, gusp_json_text(effect, "reference"));
  }
  grid->footnotes[0] = "These estimates depend on which effects are set to zero.";
}

void gusp_section_tests(gusp_grid *grid, const cJSON *document) {
  static const char *const heads[] = {"Hypothesis", "Statistic", "df", "p-value"};
  if (!gusp_json_first(document, "tests")) return;
  *grid = (gusp_grid){grid->context, grid->pool, .columns = 5, .labels = 2, .headed = true, .title = "Tests"};
  gusp_grid_start_row(grid, "Kind");
  for (int c = 0; c < GUSP_COUNT(heads); c++) gusp_grid_add_text(grid, heads[c]);
  GUSP_JSON_EACH(test, document, "tests") {
    add_fact(grid, gusp_json_is(test, "kind", "wald") ? "Wald" : gusp_json_text(test, "kind"),
             gusp_json_text(test, "hypothesis"));
    gusp_grid_add_number(grid, gusp_grid_figure(grid, gusp_json_number(test, "statistic"), 3, 1, 1));
    gusp_grid_add_number(grid, count_at(grid, test, "df"));
    add_p_value(grid, test);
  }
}

void gusp_section_other_roots(gusp_grid *grid, const cJSON *document) {
  grid->columns = grid->labels = 2;
  grid->title = "Other roots of the score";
  grid->footnotes[0] =
      "The gap is the reported root's adjusted log likelihood less this one's; --start selects a root.";
  GUSP_JSON_EACH(root, document, "other_roots") {
    const char *point = "";
    GUSP_JSON_EACH(value, root, "parameters") {
      point = GUSP_GRID_TEXT(grid, "%s%s=%.4f%s", point, value->string ? value->string : "",
                             gusp_json_number(value, ""), value->next ? "," : "");
    }
    double gap = gusp_json_number(root, "gap");
    add_fact(grid, point, isnan(gap) ? "" : GUSP_GRID_TEXT(grid, "gap %.3f", gap));
  }
}

gusp_status gusp_summary_write(gusp_context *context, FILE *stream, const cJSON *document) {
  static gusp_section *const sections[] = {gusp_section_model,   gusp_section_coefficients,
                                           gusp_section_impacts, gusp_section_constant_effects,
                                           gusp_section_tests,   gusp_section_other_roots};
  for (int i = 0; i < GUSP_COUNT(sections); i++) {
    GUSP_SCOPE(pool);
    gusp_grid grid = {.context = context, .pool = &pool};
    sections[i](&grid, document);
    GUSP_TRY(context->status);
    if (!grid.first) continue;
    if (i) fputc('\n', stream);
    GUSP_TRY(gusp_grid_write_text(stream, &grid));
  }
  return GUSP_OK;
}
