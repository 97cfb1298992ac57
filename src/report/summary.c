#include "report/summary.h"

#include <math.h>
#include <string.h>

static bool is_clustered(const cJSON *document) {
  return gusp_json_number(document, "clusters/count") > 0;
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
  gusp_grid_add_text(grid, is_clustered(document) ? "t" : "z");
  gusp_grid_add_text(grid, is_clustered(document) ? "Pr(>|t|)" : "Pr(>|z|)");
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
  if (gusp_json_number(figure, "held") == 1)
    gusp_grid_add_text(grid, "at bound");
  else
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

static void fill_impacts(gusp_grid *grid, const cJSON *document, const char *list, const char *title) {
  static const char *const kinds[] = {"direct", "indirect", "total"};
  if (!gusp_json_first(document, list)) return;
  start_figures(grid, document, title, 2, 0);
  GUSP_JSON_EACH(impact, document, list) {
    for (int k = 0; k < GUSP_COUNT(kinds); k++) {
      gusp_grid_add_fact(grid, k ? "" : gusp_json_text(impact, "name"), kinds[k]);
      add_figure(grid, document, gusp_json_at(impact, kinds[k]));
    }
  }
}

const char *gusp_shown_impacts(const cJSON *document) {
  return gusp_prefers_marginal_impacts(document) ? "marginal_impacts" : "impacts";
}

void gusp_section_impacts(gusp_grid *grid, const cJSON *document) {
  bool dynamic =
      gusp_count_kind(document, "parameters", "time_lag") || gusp_json_first(document, "long_run_impacts");
  bool marginal = gusp_prefers_marginal_impacts(document);
  fill_impacts(grid, document, gusp_shown_impacts(document),
               GUSP_GRID_TEXT(grid, "%s%s", dynamic ? "Short-run impacts" : "Impacts",
                              marginal ? ", by variable" : ""));
  if (marginal)
    gusp_grid_add_footnote(grid, "Averages of the marginal impacts through all of a variable's terms.");
}

void gusp_section_long_run_impacts(gusp_grid *grid, const cJSON *document) {
  fill_impacts(grid, document, "long_run_impacts", "Long-run impacts");
  if (gusp_prefers_marginal_impacts(document))
    gusp_grid_add_footnote(grid, "By term: each holds the other terms of its variable fixed.");
}

void gusp_section_combinations(gusp_grid *grid, const cJSON *document) {
  if (!gusp_json_first(document, "combinations")) return;
  start_figures(grid, document, "Functions of the estimates", 1, 0);
  GUSP_JSON_EACH(combination, document, "combinations") {
    gusp_grid_start_row(grid, gusp_json_text(combination, "name"));
    add_figure(grid, document, combination);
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

const char *gusp_test_kind_name(const char *kind) {
  static const char *const names[][2] = {
      {"wald", "Wald"}, {"hausman", "Hausman"}, {"moran", "Moran"}, {"random_effect", "random effect"}};
  for (int i = 0; i < GUSP_COUNT(names); i++)
    if (!strcmp(kind, names[i][0])) return names[i][1];
  return kind;
}

const char *gusp_test_hypothesis(gusp_grid *grid, const cJSON *test, const char *weights) {
  const char *hypothesis = gusp_json_text(test, "hypothesis");
  return *weights ? GUSP_GRID_TEXT(grid, "%s, with %s", hypothesis, weights) : hypothesis;
}

void gusp_section_tests(gusp_grid *grid, const cJSON *document) {
  static const char *const heads[] = {"Hypothesis", "Statistic", "df", "p-value"};
  if (!gusp_json_first(document, "tests")) return;
  *grid = (gusp_grid){grid->context, grid->pool, .columns = 5, .labels = 2, .headed = true, .title = "Tests"};
  gusp_grid_start_row(grid, "Kind");
  for (int c = 0; c < GUSP_COUNT(heads); c++) gusp_grid_add_text(grid, heads[c]);
  GUSP_JSON_EACH(test, document, "tests") {
    gusp_grid_add_fact(grid, gusp_test_kind_name(gusp_json_text(test, "kind")),
                       gusp_test_hypothesis(grid, test, gusp_json_text(test, "weights")));
    gusp_grid_add_number(grid, gusp_grid_figure(grid, gusp_json_number(test, "statistic"), 3, 1, 1));
    gusp_grid_add_number(
        grid, gusp_json_number(test, "df") > 0 ? gusp_grid_count(grid, gusp_json_number(test, "df")) : "");
    add_p_value(grid, test);
  }
  if (is_clustered(document) && gusp_count_kind(document, "tests", "wald"))
    gusp_grid_add_footnote(grid,
                           GUSP_GRID_TEXT(grid, "A Wald statistic over its df is compared with F(df, %.0f).",
                                          gusp_json_number(document, "clusters/count") - 1));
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
    gusp_grid_add_fact(grid, point, isnan(gap) ? "" : GUSP_GRID_TEXT(grid, "gap %.3f", gap));
  }
}

gusp_status gusp_summary_write(gusp_context *context, FILE *stream, const cJSON *document) {
  static gusp_section *const sections[] = {gusp_section_model,
                                           gusp_section_coefficients,
                                           gusp_section_impacts,
                                           gusp_section_long_run_impacts,
                                           gusp_section_constant_effects,
                                           gusp_section_combinations,
                                           gusp_section_tests,
                                           gusp_section_other_roots};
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
