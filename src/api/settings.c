#include "api/settings.h"

const gusp_option gusp_index_options[] = {
    GUSP_TEXT_OPTION(gusp_dataset_source, unit, "unit", "COL",
                     "the column that names the unit, or several with commas; an imported file knows it",
                     GUSP_SEEN_IN_MODEL),
    GUSP_TEXT_OPTION(
        gusp_dataset_source, time, "time", "COL",
        "the column that names the period; an imported file knows it, and a cross-section needs none",
        GUSP_SEEN_IN_MODEL),
    {0},
};

const gusp_option gusp_spatial_options[] = {
    GUSP_LIST_OPTION(gusp_spec, lag, lag_count, "lag", "W",
                     "weights of a spatial lag of the response (lambda): a file, a name inside an imported "
                     "file, or a rule such as knn(...); repeat for higher orders",
                     GUSP_SEEN_IN_MODEL),
    GUSP_LIST_OPTION(gusp_spec, error, error_count, "error", "W",
                     "weights of a spatial error term (rho); repeat for higher orders", GUSP_SEEN_IN_MODEL),
    GUSP_LIST_OPTION(gusp_spec, durbin, durbin_count, "durbin", "W",
                     "weights for W() terms alone, counted after those of --lag and --error; repeatable"),
    GUSP_CHOICE_OPTION(gusp_spec, normalize, "normalize", "row|spectral|none",
                       "applied to each period's matrix after absent units are removed (default: row)",
                       GUSP_SEEN_IN_MODEL),
    GUSP_TEXT_OPTION(gusp_spec, periods, "periods", "A:B", "use only these periods, both ends included",
                     GUSP_SEEN_IN_MODEL),
    GUSP_TEXT_OPTION(gusp_spec, subset, "subset", "EXPR",
                     "use only the rows where this holds, as in 'pop > 1000 & region != \"West\"'; the "
                     "others are nobody's neighbours"),
    GUSP_CHOICE_OPTION(gusp_spec, missing, "missing", "drop|error|keep|fill",
                       "drop incomplete rows with a note (default), refuse them, or keep them as neighbours; "
                       "fill also takes every unit to be there in every period",
                       GUSP_SEEN_IN_MODEL),
    {0},
};

static const gusp_option model_options[] = {
    GUSP_CHOICE_OPTION(gusp_spec, model, "model", "sar|mess",
                       "autoregressive filters (default), or matrix exponentials", GUSP_SEEN_IN_MODEL),
    GUSP_FLAG_OPTION(gusp_spec, ar1, "ar1",
                     "errors follow an AR(1) process within a unit, with the coefficient tau"),
    GUSP_CHOICE_OPTION(gusp_spec, random_form, "random-effects", "plain|kkp|general",
                       "a random unit effect is independent over space (default), has the errors' rho, or "
                       "has one of its own"),
    GUSP_TEXT_OPTION(gusp_spec, weight_by, "weight-by", "COL",
                     "row weights, inverse to the errors' variances"),
    GUSP_CHOICE_OPTION(gusp_spec, island_dummy, "islands", "keep|dummy",
                       "leave rows without a neighbour as they are (default), or add an indicator for them",
                       GUSP_SEEN_IN_MODEL),
    GUSP_TEXT_OPTION(gusp_spec, vary, "vary", "LIST",
                     "coefficients that change over time: any of beta, lambda and rho, or single terms",
                     GUSP_SEEN_IN_MODEL),
    GUSP_TEXT_OPTION(gusp_spec, breaks, "breaks", "LIST",
                     "the first period of each later regime, as in 1974,1980 or beta=1974,lambda=1980, for "
                     "--vary and --homogeneity "
                     "(default: each period is a regime)",
                     GUSP_SEEN_IN_MODEL),
    {0},
};

static const gusp_option estimation_options[] = {
    GUSP_CHOICE_OPTION(gusp_spec, estimator, "estimator", "m|robust|rm|qml",
                       "m (default) assumes one error variance; robust and rm allow heteroskedasticity; qml "
                       "is biased, and for comparison only",
                       GUSP_SEEN_IN_MODEL),
    GUSP_TEXT_OPTION(gusp_spec, cluster, "cluster", "COL",
                     "cluster the standard errors; the estimator is then robust"),
    GUSP_CHOICE_OPTION(gusp_spec, observed_hessian, "hessian", "expected|observed",
                       "the Hessian in the standard errors of m (default: expected)", GUSP_SEEN_IN_KEYS),
    GUSP_TEXT_OPTION(gusp_spec, start, "start", "LIST",
                     "search for the root from here only, as in lambda=0.3,rho=-0.2", GUSP_SEEN_IN_KEYS),
    GUSP_SEED_OPTION(gusp_spec, seed, "seed", "K", "of the random probes (default: 1)", GUSP_SEEN_IN_MODEL),
    GUSP_TEXT_OPTION(gusp_spec, checkpoint, "checkpoint", "FILE",
                     "keep progress in this file and resume from it; SIGUSR1 or SIGTERM then ends the run "
                     "with status 75",
                     GUSP_CHANGES_NO_STEP),
    {0},
};

const gusp_option gusp_trace_options[] = {
    GUSP_CHOICE_OPTION(gusp_spec, traces, "traces", "auto|exact|stochastic",
                       "how traces are computed (default: auto, which is exact while that is quick)",
                       GUSP_SEEN_IN_KEYS),
    GUSP_NUMBER_OPTION(gusp_spec, probe_tolerance, "probe-tolerance", "E", 1e-6, 10,
                       "the largest error from the probes, in standard errors (default: 0.05)",
                       GUSP_SEEN_IN_KEYS),
    GUSP_INTEGER_OPTION(gusp_spec, probes, "probes", "S", 1, 1e6,
                        "a fixed number of probes, in place of the tolerance", GUSP_SEEN_IN_KEYS),
    {0},
};

static const gusp_option result_options[] = {
    GUSP_FLAG_OPTION(gusp_fit_settings, spec.impacts, "impacts", "report direct, indirect and total impacts",
                     GUSP_SEEN_IN_KEYS),
    GUSP_LIST_OPTION(gusp_fit_settings, spec.tests, spec.test_count, "test", "TEXT",
                     "a Wald test, as in 'lambda = 0, rho = 0' or 'W(x) = -lambda*x'; repeatable",
                     GUSP_CHANGES_NO_STEP),
    GUSP_LIST_OPTION(
        gusp_fit_settings, spec.combinations, spec.combination_count, "combine", "EXPR",
        "estimate a function of parameters and impacts, as in 'indirect(x) / total(x)'; repeatable",
        GUSP_CHANGES_NO_STEP),
    GUSP_LIST_OPTION(gusp_fit_settings, spec.score_weights, spec.score_count, "score-tests", "W",
                     "test for an omitted spatial lag and error term with these weights; repeatable",
                     GUSP_SEEN_IN_KEYS),
    GUSP_TEXT_OPTION(gusp_fit_settings, spec.homogeneity, "homogeneity", "LIST",
                     "test that coefficients are constant over time: any of all, slopes, spatial and scan "
                     "(for a break at an unknown date)",
                     GUSP_SEEN_IN_KEYS),
    GUSP_FLAG_OPTION(gusp_fit_settings, spec.likelihood, "likelihood",
                     "report the log likelihood, AIC and BIC", GUSP_SEEN_IN_KEYS),
    GUSP_FLAG_OPTION(gusp_fit_settings, spec.diagnose, "diagnose",
                     "test for unequal variances, serial correlation and a random unit effect, and give "
                     "Moran's I by period",
                     GUSP_SEEN_IN_KEYS),
    GUSP_LIST_OPTION(
        gusp_fit_settings, spec.scenarios, spec.scenario_count, "scenario", "COL=OTHER",
        "the change in each row's response if COL had the values of a column or expression; repeatable",
        GUSP_CHANGES_NO_STEP),
    GUSP_FLAG_OPTION(gusp_fit_settings, spec.pre_trends, "pre-trends",
                     "test that all dummies from before an event, and their Durbin terms, are zero",
                     GUSP_CHANGES_NO_STEP),
    GUSP_FLAG_OPTION(gusp_fit_settings, spec.hausman, "hausman",
                     "test the random effects against fixed ones"),
    GUSP_FLAG_OPTION(gusp_fit_settings, spec.constant_effects, "constant-effects",
                     "also estimate covariates that the fixed effects absorb", GUSP_CHANGES_NO_STEP),
    GUSP_NUMBER_OPTION(gusp_fit_settings, level, "level", "P", 0.5, 0.999999,
                       "the coverage of confidence intervals (default: 0.95)", GUSP_CHANGES_NO_STEP),
    GUSP_LIST_OPTION(gusp_fit_settings, outputs, output_count, "out", "FILE",
                     "write the result (.json), each row's fitted value, residual and fixed effects (.csv), "
                     "or both (.h5); repeatable",
                     GUSP_CHANGES_NO_STEP),
    {0},
};

static const gusp_option checking_options[] = {
    GUSP_FLAG_OPTION(gusp_fit_settings, dry_run, "dry-run",
                     "look for mistakes and fit nothing; of data over 64 MB, at most the names are read"),
    {0},
};

// clang-format off
#define MODEL_GROUPS \
    {"Data", gusp_index_options, offsetof(gusp_fit_settings, source)}, \
    {"Tables", gusp_table_options, offsetof(gusp_fit_settings, source)}, \
    {"Weights and sample", gusp_spatial_options, offsetof(gusp_fit_settings, spec)}, \
    {"Weight files", gusp_weight_file_options, offsetof(gusp_fit_settings, weights)}, \
    {"Model", model_options, offsetof(gusp_fit_settings, spec)}, \
    {"Estimation", estimation_options, offsetof(gusp_fit_settings, spec)}, \
    {"Traces", gusp_trace_options, offsetof(gusp_fit_settings, spec)}, \
    {"Results", result_options, 0}
// clang-format on

const gusp_option_group gusp_fit_groups[] = {MODEL_GROUPS, {0}};
const gusp_option_group gusp_fit_command_groups[] = {MODEL_GROUPS, {"Checking", checking_options, 0}, {0}};

void gusp_fit_settings_default(void *settings) {
  *(gusp_fit_settings *)settings = (gusp_fit_settings){.spec = gusp_spec_default(), .level = 0.95};
  ((gusp_fit_settings *)settings)->spec.estimator = GUSP_ESTIMATOR_UNNAMED;
}

void gusp_fit_settings_settle(gusp_fit_settings *settings) {
  gusp_spec *spec = &settings->spec;
  if (spec->estimator == GUSP_ESTIMATOR_UNNAMED)
    spec->estimator = spec->cluster ? GUSP_ESTIMATOR_ROBUST : GUSP_ESTIMATOR_M;
  settings->source.refuse_missing = spec->missing == GUSP_MISSING_ERROR;
}
