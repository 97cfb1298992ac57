/* The first section of a summary: the model, the sample and how well they fit. */
#include "report/summary.h"

#include <math.h>

const char gusp_mess_remark[] = "Under MESS, a negative lambda or rho means positive spatial dependence.";

static const char *count_at(gusp_grid *grid, const cJSON *node, const char *path) {
  return gusp_grid_count(grid, gusp_json_number(node, path));
}

static const char *estimator_name(const cJSON *document) {
  if (gusp_json_is(document, "estimator", "m")) return "M-estimator";
  if (gusp_json_is(document, "estimator", "robust")) return "robust M-estimator";
  if (gusp_json_is(document, "estimator", "rm")) return "RM-estimator";
  if (gusp_json_is(document, "estimator", "qml")) return "quasi-maximum likelihood";
  return gusp_json_text(document, "estimator");
}

static double count_rows(const cJSON *document) {
  return gusp_json_number(document, "observations") + fmax(0, gusp_json_number(document, "neighbour_rows"));
}

static void add_sample(gusp_grid *grid, const cJSON *document) {
  double rows = count_rows(document), periods = gusp_json_number(document, "periods");
  double full = gusp_json_number(document, "units") * periods;
  const char *balance =
      rows == full ? "balanced" : GUSP_GRID_TEXT(grid, "%.3g%% absent", 100 * (1 - rows / full));
  gusp_grid_add_fact(grid, "Observations:",
                     GUSP_GRID_TEXT(grid, "%s (%s units, %s period%s, %s)",
                                    count_at(grid, document, "observations"),
                                    count_at(grid, document, "units"), gusp_grid_count(grid, periods),
                                    periods == 1 ? "" : "s", balance));
  bool kept = gusp_json_is(document, "missing", "keep") || gusp_json_is(document, "missing", "fill");
  if (gusp_json_number(document, "neighbour_rows") > 0)
    gusp_grid_add_fact(
        grid, "Further rows:",
        GUSP_GRID_TEXT(
            grid, "%s, only as neighbours or initial values%s", count_at(grid, document, "neighbour_rows"),
            kept ? GUSP_GRID_TEXT(grid, " (--missing %s)", gusp_json_text(document, "missing")) : ""));
  if (*gusp_json_text(document, "subset"))
    gusp_grid_add_fact(grid, "Subset:", gusp_json_text(document, "subset"));
  if (*gusp_json_text(document, "weight_by"))
    gusp_grid_add_fact(grid, "Row weights:", gusp_json_text(document, "weight_by"));
}

/* Appends "state (48), year (17)" to `text`. */
static const char *list_levels(gusp_grid *grid, const char *text, const cJSON *document, const char *list) {
  GUSP_JSON_EACH(effect, document, list) {
    text = GUSP_GRID_TEXT(grid, "%s%s%s (%s)", text, *text ? ", " : "", gusp_json_text(effect, "name"),
                          count_at(grid, effect, "levels"));
  }
  return text;
}

static void add_effects(gusp_grid *grid, const cJSON *document) {
  const char *fixed = list_levels(grid, list_levels(grid, "", document, "effects"), document, "slopes");
  if (*fixed)
    fixed = GUSP_GRID_TEXT(grid, "%s; %s%s effective observations", fixed,
                           gusp_json_number(document, "rank_error") > 0 ? "about " : "",
                           count_at(grid, document, "effective_observations"));
  gusp_grid_add_fact(grid, "Fixed effects:", *fixed ? fixed : "none");
  const char *random = list_levels(grid, "", document, "random_effects"), *form = "";
  if (gusp_json_is(document, "random_form", "kkp")) form = "; the units' are spatial like the errors (kkp)";
  if (gusp_json_is(document, "random_form", "general"))
    form = "; the units' have a rho of their own (general)";
  if (*random) gusp_grid_add_fact(grid, "Random effects:", GUSP_GRID_TEXT(grid, "%s%s", random, form));
}

static void add_weights(gusp_grid *grid, const cJSON *document) {
  const char *scaling = "not normalised";
  if (gusp_json_is(document, "normalize", "row")) scaling = "row-normalised";
  if (gusp_json_is(document, "normalize", "spectral")) scaling = "spectrally normalised";
  int number = 0;
  GUSP_JSON_EACH(weights, document, "weights") {
    const char *label = gusp_json_is(weights, "kind", "lag") ? "Spatial lag:" : "Spatial error:";
    const char *user = gusp_json_text(weights, "parameter");
    number++;
    if (gusp_json_is(weights, "kind", "durbin"))
      label = "Durbin terms:", user = number == 1 ? "W()" : GUSP_GRID_TEXT(grid, "W%d()", number);
    gusp_grid_add_fact(grid, label,
                       GUSP_GRID_TEXT(grid, "%s, with %s (%s, %.1f neighbours a row)", user,
                                      gusp_json_text(weights, "name"), scaling,
                                      gusp_json_number(weights, "links") / count_rows(document)));
  }
  if (gusp_json_number(document, "ar1") == 1)
    gusp_grid_add_fact(grid, "Serial error:", "tau, AR(1) within a unit");
}

static const char *error_method(gusp_grid *grid, const cJSON *document) {
  double clusters = gusp_json_number(document, "clusters/count");
  if (gusp_json_is(document, "estimator", "qml"))
    return "none: this estimator is biased, and for comparison only";
  if (clusters > 0)
    return GUSP_GRID_TEXT(grid, "clustered by %s (%s); t with %s degree%s of freedom",
                          gusp_json_text(document, "clusters/column"), gusp_grid_count(grid, clusters),
                          gusp_grid_count(grid, clusters - 1), clusters == 2 ? "" : "s");
  if (!gusp_json_is(document, "estimator", "m")) return "robust to heteroskedasticity";
  if (gusp_json_first(document, "random_effects")) return "one error variance; normal errors and effects";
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

static void add_fit(gusp_grid *grid, const cJSON *document) {
  double pseudo = gusp_json_number(document, "pseudo_r2"), within = gusp_json_number(document, "within_r2");
  if (!isnan(pseudo)) gusp_grid_add_fact(grid, "Pseudo R2:", GUSP_GRID_TEXT(grid, "%.4f", pseudo));
  if (!isnan(within)) gusp_grid_add_fact(grid, "Within R2:", GUSP_GRID_TEXT(grid, "%.4f", within));
  const cJSON *likelihood = gusp_json_at(document, "log_likelihood");
  double value = gusp_json_number(likelihood, "value"), error = gusp_json_number(likelihood, "probe_error");
  if (isnan(value)) return;
  gusp_grid_add_fact(grid, "Log likelihood:",
                     GUSP_GRID_TEXT(grid, "%.2f%s; AIC %.2f, BIC %.2f", value,
                                    error > 0 ? GUSP_GRID_TEXT(grid, " (probe error %.2g)", error) : "",
                                    gusp_json_number(likelihood, "aic"),
                                    gusp_json_number(likelihood, "bic")));
}

static void add_residuals(gusp_grid *grid, const cJSON *document) {
  double skewness = gusp_json_number(document, "skewness"),
         kurtosis = gusp_json_number(document, "excess_kurtosis");
  if (!isnan(skewness + kurtosis) && gusp_json_is(document, "estimator", "m"))
    gusp_grid_add_fact(
        grid, "Errors:", GUSP_GRID_TEXT(grid, "skewness %.2f, excess kurtosis %.2f", skewness, kurtosis));
  double found = gusp_json_number(document, "residual_autocorrelation/estimate");
  double expected = gusp_json_number(document, "residual_autocorrelation/expected");
  if (!isnan(found + expected))
    gusp_grid_add_fact(grid, "Autocorrelation:",
                       GUSP_GRID_TEXT(grid, "%s in the residuals; independent errors would give %s",
                                      gusp_grid_rounded(grid, found, 3),
                                      gusp_grid_rounded(grid, expected, 3)));
}

static void add_stability(gusp_grid *grid, const cJSON *document) {
  const char *verdict = gusp_json_text(document, "stability/verdict");
  double radius = gusp_json_number(document, "stability/spectral_radius");
  if (gusp_json_is(document, "stability/verdict", "cointegrated")) verdict = "spatially cointegrated";
  if (*verdict)
    gusp_grid_add_fact(grid, "Process:",
                       isnan(radius) ? verdict
                                     : GUSP_GRID_TEXT(grid, "%s (spectral radius %.4f)", verdict, radius));
}

void gusp_section_model(gusp_grid *grid, const cJSON *document) {
  grid->columns = grid->labels = 2;
  grid->title =
      GUSP_GRID_TEXT(grid, "%s panel model, %s", gusp_model_name(grid, document), estimator_name(document));
  gusp_grid_add_fact(grid, "Response:", gusp_json_text(document, "response"));
  add_sample(grid, document);
  add_effects(grid, document);
  add_weights(grid, document);
  gusp_grid_add_fact(grid, "Standard errors:", error_method(grid, document));
  gusp_grid_add_fact(grid, "Traces:", trace_method(grid, document));
  add_fit(grid, document);
  add_residuals(grid, document);
  add_stability(grid, document);
  if (gusp_json_is(document, "model", "mess") && gusp_json_first(document, "weights"))
    gusp_grid_add_footnote(grid, gusp_mess_remark);
}
