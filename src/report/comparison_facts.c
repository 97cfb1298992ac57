/* The rows of a comparison that say what each model is, and how well it fits. */
#include "report/comparison_rows.h"

#include "report/model_facts.h"
#include "report/nesting.h"
#include <math.h>
#include <string.h>

const char gusp_likelihood_remark[] = "The log likelihoods", gusp_ratio_remark[] = "The ratio tests",
           gusp_last_fact[] = "Pseudo R2";

/* A probe error below this moves no AIC by a tenth. */
static const double negligible_probe_error = 0.025;

typedef const char *fact_reader(gusp_table *table, const cJSON *document, const char *key);

static const char *read_text(gusp_table *table, const cJSON *document, const char *path) {
  const char *text = gusp_json_text(document, path);
  return *text ? gusp_table_label(table, text) : "";
}

/* Programs have always been given the orders. */
static const char *read_model(gusp_table *table, const cJSON *document, const char *usual) {
  return (usual || !table->comparison->for_programs ? gusp_model_usual_name : gusp_model_name)(table->grid,
                                                                                               document);
}

static const char *read_weights(gusp_table *table, const cJSON *document, const char *kind) {
  uint64_t used = strcmp(kind, "durbin") ? 0 : gusp_model_durbin_matrices(document);
  const char *list = "";
  GUSP_JSON_EACH(weights, document, "weights") {
    if (gusp_json_is(weights, "kind", kind) || used & 1)
      list =
          GUSP_GRID_TEXT(table->grid, "%s%s%s", list, *list ? ", " : "", read_text(table, weights, "name"));
    used >>= 1;
  }
  return list;
}

/* What is usual goes without saying, unless another model differs. */
static const char *read_unusual(gusp_table *table, const cJSON *document, const char *path) {
  static const char *const usual[] = {"", "row", "given", "drop", "error", "plain"};
  for (int m = 0; m < table->comparison->count; m++) {
    bool is_usual = false;
    for (int u = 0; u < GUSP_COUNT(usual); u++)
      is_usual |= gusp_json_is(table->comparison->documents[m], path, usual[u]);
    if (!is_usual) return read_text(table, document, path);
  }
  return "";
}

/* Unless no model has the fact. */
static void add_text_row(gusp_table *table, const char *label, fact_reader *read, const char *key) {
  const gusp_comparison *comparison = table->comparison;
  bool any = false;
  for (int m = 0; m < comparison->count; m++) any |= *read(table, comparison->documents[m], key) != '\0';
  if (!any || !gusp_table_shows(table, "", label)) return;
  gusp_table_start_row(table, "", label);
  for (int m = 0; m < comparison->count; m++)
    gusp_table_add_text(table, read(table, comparison->documents[m], key));
}

enum { COUNT = -1 }; /* as a number of places; a row of counts needs one that is not zero */

static void add_number_row(gusp_table *table, const char *label, const char *path, int places) {
  const gusp_comparison *comparison = table->comparison;
  bool any = false;
  for (int m = 0; m < comparison->count; m++) {
    double value = gusp_json_number(comparison->documents[m], path);
    any |= places == COUNT ? value > 0 : !isnan(value);
  }
  if (!any || !gusp_table_shows(table, "", label)) return;
  gusp_table_start_row(table, "", label);
  for (int m = 0; m < comparison->count; m++) {
    double value = gusp_json_number(comparison->documents[m], path);
    gusp_table_add_number(table, value,
                          places == COUNT ? gusp_grid_count(table->grid, value)
                                          : gusp_grid_rounded(table->grid, value, places));
  }
}

/* Nested, with no model of the table between them. */
static bool is_next_larger(const gusp_comparison *comparison, int small, int large) {
  const cJSON *const *documents = comparison->documents;
  if (!gusp_is_nested(documents[small], documents[large])) return false;
  for (int m = 0; m < comparison->count; m++)
    if (gusp_is_nested(documents[small], documents[m]) && gusp_is_nested(documents[m], documents[large]))
      return false;
  return true;
}

static const char *statistic_with_df(gusp_table *table, gusp_ratio_test test) {
  if (isnan(test.statistic)) return "";
  return GUSP_GRID_TEXT(table->grid, "%s (%.0f)", gusp_grid_rounded(table->grid, test.statistic, 2), test.df);
}

static bool start_ratio_row(gusp_table *table, const char *figure, int small) {
  const char *label =
      GUSP_GRID_TEXT(table->grid, "LR %s against %s", figure, table->comparison->names[small]);
  if (!gusp_table_shows(table, "", label)) return false;
  gusp_table_start_row(table, "", label);
  return true;
}

/* Says whether any row is shown. */
static bool add_ratio_rows(gusp_table *table, int small, const gusp_ratio_test *tests) {
  int count = table->comparison->count;
  bool apart = table->comparison->for_programs,
       statistics = start_ratio_row(table, apart ? "statistic" : "test (df)", small);
  for (int m = 0; statistics && m < count; m++)
    gusp_table_add_number(table, tests[m].statistic, statistic_with_df(table, tests[m]));
  if (apart && start_ratio_row(table, "df", small))
    for (int m = 0; m < count; m++) gusp_table_add_number(table, tests[m].df, "");
  bool p_values = start_ratio_row(table, "p", small);
  for (int m = 0; p_values && m < count; m++) gusp_table_add_p_value(table, tests[m].p_value);
  return statistics || p_values;
}

static bool allows_unequal_variances(const cJSON *document) {
  return gusp_json_is(document, "estimator", "robust") || gusp_json_is(document, "estimator", "rm");
}

static void add_ratio_tests(gusp_table *table) {
  const gusp_comparison *comparison = table->comparison;
  gusp_ratio_test *tests =
      gusp_pool_allocate(table->grid->context, table->grid->pool, (size_t)comparison->count, sizeof *tests);
  bool doubtful = false;
  for (int small = 0; tests && small < comparison->count; small++) {
    bool any = false, robust = false;
    for (int m = 0; m < comparison->count; m++) {
      tests[m] = (gusp_ratio_test){NAN, NAN, NAN};
      if (!is_next_larger(comparison, small, m)) continue;
      tests[m] = gusp_ratio_test_of(comparison->documents[small], comparison->documents[m]);
      any = true;
      robust |= allows_unequal_variances(comparison->documents[m]);
    }
    if (any) doubtful |= add_ratio_rows(table, small, tests) && robust;
  }
  if (doubtful)
    gusp_grid_add_footnote(
        table->grid,
        GUSP_GRID_TEXT(table->grid, "%s assume independent errors of one variance.", gusp_ratio_remark));
}

static void remark_on_difference(gusp_table *table) {
  const gusp_comparison *comparison = table->comparison;
  const char *pairs = "";
  int first = -1;
  for (int m = 0; m < comparison->count; m++) {
    if (!gusp_has_likelihood(comparison->documents[m])) continue;
    if (first < 0) first = m;
    const char *what = gusp_likelihoods_differ_in(comparison->documents[first], comparison->documents[m]);
    if (what)
      pairs = GUSP_GRID_TEXT(table->grid, "%s%s %s and %s have different %s", pairs, *pairs ? ";" : "",
                             comparison->names[first], comparison->names[m], what);
  }
  if (!*pairs) return;
  gusp_note(table->grid->context, "the log likelihoods, AIC and BIC are not comparable:%s", pairs);
  gusp_grid_add_footnote(table->grid, GUSP_GRID_TEXT(table->grid, "%s, AIC and BIC are not comparable:%s.",
                                                     gusp_likelihood_remark, pairs));
}

static void remark_on_likelihoods(gusp_table *table) {
  const gusp_comparison *comparison = table->comparison;
  double worst = 0;
  const char *lacking = "";
  for (int m = 0; m < comparison->count; m++) {
    const cJSON *document = comparison->documents[m];
    worst = fmax(worst, gusp_json_number(document, "log_likelihood/probe_error"));
    if (cJSON_IsNull(gusp_json_at(document, "log_likelihood")))
      lacking = GUSP_GRID_TEXT(table->grid, "%s%s%s", lacking, *lacking ? ", " : "", comparison->names[m]);
  }
  if (*lacking && comparison->count > 1)
    gusp_note(table->grid->context,
              "to rank the models by log likelihood, AIC and BIC, fit %s with --likelihood", lacking);
  remark_on_difference(table);
  if (worst > negligible_probe_error)
    gusp_grid_add_footnote(table->grid, GUSP_GRID_TEXT(table->grid, "%s have probe errors of up to %.2g.",
                                                       gusp_likelihood_remark, worst));
}

static void add_likelihoods(gusp_table *table) {
  const gusp_grid_row *before = table->grid->last;
  int places = GUSP_MIN(table->comparison->digits, 2);
  add_number_row(table, "Log likelihood", "log_likelihood/value", places);
  add_number_row(table, "AIC", "log_likelihood/aic", places);
  add_number_row(table, "BIC", "log_likelihood/bic", places);
  add_ratio_tests(table);
  bool any = false;
  for (int m = 0; m < table->comparison->count; m++)
    any |= gusp_has_likelihood(table->comparison->documents[m]);
  if (table->grid->last != before || !any) remark_on_likelihoods(table);
}

void gusp_table_add_facts(gusp_table *table) {
  static const struct {
    const char *label;
    fact_reader *read;
    const char *key;
  } texts[] = {
      {"Lag weights", read_weights, "lag"},
      {"Error weights", read_weights, "error"},
      {"Durbin weights", read_weights, "durbin"},
      {"Normalisation", read_unusual, "normalize"},
      {"Weight values", read_unusual, "weight_values"},
      {"Form of random effects", read_unusual, "random_form"},
      {"Row weights", read_text, "weight_by"},
      {"Subset", read_text, "subset"},
      {"Incomplete rows", read_unusual, "missing"},
      {"Process", read_text, "stability/verdict"},
      {"Estimator", read_text, "estimator"},
      {"Clustered by", read_text, "clusters/column"},
  };
  table->rule_next = true;
  add_text_row(table, "Response", read_text, "response");
  add_text_row(table, "Model", read_model, NULL);
  if (table->comparison->for_programs) add_text_row(table, "Usual name", read_model, "usual");
  for (int i = 0; i < GUSP_COUNT(texts); i++)
    add_text_row(table, texts[i].label, texts[i].read, texts[i].key);
  add_number_row(table, "Clusters", "clusters/count", COUNT);
  add_number_row(table, "Observations", "observations", COUNT);
  add_number_row(table, "Neighbour rows", "neighbour_rows", COUNT);
  add_number_row(table, "Units", "units", COUNT);
  add_number_row(table, "Periods", "periods", COUNT);
  add_likelihoods(table);
  add_number_row(table, "Within R2", "within_r2", table->comparison->digits);
  add_number_row(table, gusp_last_fact, "pseudo_r2", table->comparison->digits);
}
