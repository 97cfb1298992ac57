#include "cli/process_options.h"

const gusp_option gusp_process_option_table[] = {
    GUSP_INTEGER_OPTION(gusp_process_settings, process.units, "units", "N", 2, 2e9,
                        "number of units (default: 100)"),
    GUSP_INTEGER_OPTION(gusp_process_settings, process.periods, "periods", "T", 1, 1e6,
                        "number of periods (default: 5)"),
    GUSP_NUMBER_OPTION(gusp_process_settings, process.absent, "absent", "SHARE", 0, 0.99,
                       "chance that a unit is absent from a period (default: 0)"),
    GUSP_INTEGER_OPTION(gusp_process_settings, process.regressors, "regressors", "K", 0,
                        GUSP_MAX_SIMULATED_REGRESSORS,
                        "number of regressors, each with slope 1 (default: 1)"),
    GUSP_LIST_OPTION(
        gusp_process_settings, lag, lag_count, "lag", "KIND=COEF",
        "a spatial lag; KIND is rook, queen, group, knn, network or shuffled; repeat for higher orders"),
    GUSP_LIST_OPTION(gusp_process_settings, error, error_count, "error", "KIND=COEF",
                     "a spatial error term, likewise"),
    GUSP_INTEGER_OPTION(gusp_process_settings, process.neighbours, "neighbours", "K", 1, 1000,
                        "neighbours of a unit under knn weights (default: 6)"),
    GUSP_CHOICE_OPTION(gusp_process_settings, process.model, "model", "sar|mess",
                       "autoregressive filters, or matrix exponentials (default: sar)"),
    GUSP_CHOICE_OPTION(gusp_process_settings, process.errors, "errors", GUSP_ERROR_LAWS,
                       "distribution of the errors (default: normal)"),
    GUSP_CHOICE_OPTION(
        gusp_process_settings, process.hetero, "hetero", GUSP_HETERO_KINDS,
        "equal variances, or variances that follow the size of a unit's group (default: none)"),
    GUSP_SEED_OPTION(gusp_process_settings, process.seed, "seed", "S", "seed of all draws (default: 1)"),
    {0},
};

const gusp_option gusp_process_extension_table[] = {
    GUSP_NUMBER_OPTION(gusp_process_settings, process.turnover, "turnover", "SHARE", 0, 1,
                       "chance that a unit enters late or leaves early (default: 0)"),
    GUSP_NUMBER_OPTION(gusp_process_settings, process.unseen, "unseen", "SHARE", 0, 0.99,
                       "chance that a response is blanked after the draw (default: 0)"),
    GUSP_NUMBER_OPTION(gusp_process_settings, process.time_lag, "time-lag", "G", -10, 10,
                       "the coefficient of L(y)"),
    GUSP_NUMBER_OPTION(gusp_process_settings, process.space_time_lag, "space-time-lag", "E", -10, 10,
                       "the coefficient of L(W(y)), with the weights of the first lag"),
    GUSP_NUMBER_OPTION(gusp_process_settings, process.serial, "serial", "A", -1, 1,
                       "autocorrelation of a unit's errors (default: 0)"),
    GUSP_NUMBER_OPTION(gusp_process_settings, process.random, "random", "PHI", 0, 1e6,
                       "unit effects of this variance, unrelated to the regressors"),
    GUSP_FLAG_OPTION(gusp_process_settings, process.trends, "trends", "give each unit a linear trend"),
    GUSP_INTEGER_OPTION(gusp_process_settings, process.firms, "firms", "K", 1, 2e9,
                        "a crossed effect: units move between K firms, in the column firm"),
    GUSP_INTEGER_OPTION(gusp_process_settings, process.regions, "regions", "K", 1, 2e9,
                        "a column region to cluster by, with K runs of consecutive units"),
    GUSP_FLAG_OPTION(gusp_process_settings, process.weighted, "weighted",
                     "a column w of row weights, and errors of variance 1 / w"),
    GUSP_FLAG_OPTION(gusp_process_settings, process.constant_covariate, "constant-effects",
                     "a covariate z of slope 1 that is constant over time"),
    GUSP_LIST_OPTION(gusp_process_settings, vary, vary_count, "vary", "KIND=STEP",
                     "coefficients that rise by STEP at each break; KIND is beta, lambda or rho; repeatable"),
    GUSP_TEXT_OPTION(gusp_process_settings, breaks, "breaks", "LIST",
                     "the first period of each later regime, as in 3,5 (default: each period is a regime)"),
    {0},
};

gusp_status gusp_cli_read_process(gusp_context *context, gusp_process_settings *settings) {
  gusp_process *process = &settings->process;
  for (int k = 0; k < settings->lag_count; k++)
    GUSP_TRY(gusp_process_add_term(context, &process->lag, "--lag", settings->lag[k]));
  for (int k = 0; k < settings->error_count; k++)
    GUSP_TRY(gusp_process_add_term(context, &process->error, "--error", settings->error[k]));
  for (int k = 0; k < settings->vary_count; k++)
    GUSP_TRY(gusp_regimes_add_step(context, &process->regimes, settings->vary[k]));
  if (settings->breaks) GUSP_TRY(gusp_regimes_set_breaks(context, &process->regimes, settings->breaks));
  return gusp_process_check(context, process);
}
