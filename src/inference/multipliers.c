/* For a probe r, the value is <A^-T r, Z r> and the derivative <(-dA/dlambda)' A^-T r, A^-1 Z r>. */
#include "inference/multipliers.h"

#include "traces/tally.h"

enum { PROBE, DUAL, SOURCE, SOLVED, DERIVED, BLOCKS = DERIVED + GUSP_MAX_ORDER };

static bool is_used(const gusp_problem *problem, int source) {
  const gusp_regression *regression = problem->regression;
  for (int j = 0; source && j < regression->count; j++)
    if (regression->given.columns[regression->source[j]].matrix == source - 1) return true;
  return !source;
}

static gusp_status add_slab(const gusp_problem *problem, const gusp_multipliers *multipliers,
                            double tolerance, const gusp_block *block, double *sums) {
  gusp_system *system = problem->system;
  GUSP_TRY(gusp_filter_solve(system->lag, true, tolerance, block[PROBE], block[DUAL]));
  for (int k = 0; k < system->terms.lag_count; k++)
    GUSP_TRY(gusp_filter_derive(system->lag, k, true, block[DUAL], block[DERIVED + k]));
  for (int source = 0; source < multipliers->sources; source++) {
    if (!is_used(problem, source)) continue;
    gusp_block lagged = block[source ? SOURCE : PROBE];
    if (source)
      GUSP_TRY(gusp_sparse_multiply(&system->stage->matrices[source - 1], false, 1, block[PROBE], 0, lagged));
    GUSP_TRY(gusp_filter_solve(system->lag, false, tolerance, lagged, block[SOLVED]));
    for (int order = 0; order < multipliers->orders; order++)
      gusp_block_group_dots(1, block[order ? DERIVED + order - 1 : DUAL], order ? block[SOLVED] : lagged,
                            NULL, multipliers->regime,
                            sums + (ptrdiff_t)gusp_multiplier_index(multipliers, source, order, 0) *
                                       GUSP_MAX_WIDTH);
  }
  return GUSP_OK;
}

/* A NULL probe stands for the vector of ones. */
static gusp_status add_probe(const gusp_problem *problem, const gusp_multipliers *multipliers,
                             double tolerance, const gusp_probe *probe, double *sums) {
  gusp_space *space = problem->system->space;
  GUSP_SCOPE(scratch);
  gusp_block block[BLOCKS];
  int count = DERIVED + problem->system->terms.lag_count;
  GUSP_TRY(gusp_slab_blocks_new(space, &scratch, probe ? probe->round->kernel->format : GUSP_VECTOR, count,
                                block));
  for (int slab = 0; slab < space->slab_count; slab++) {
    gusp_blocks_move(count, block, slab);
    if (probe) GUSP_RUN(block[PROBE], slab, gusp_probe_gather(&chain, probe, GUSP_PROBE_RIGHT, block[PROBE]));
    for (gusp_local row = 0; !probe && row < block[PROBE].rows; row++)
      gusp_block_set(block[PROBE], row, 0, 1);
    GUSP_TRY(add_slab(problem, multipliers, tolerance, block, sums));
  }
  return GUSP_OK;
}

static gusp_status add_traces(gusp_problem *problem, const gusp_multipliers *multipliers, gusp_plan plan,
                              gusp_tally *tally) {
  GUSP_SCOPE(scratch);
  gusp_round round;
  GUSP_TRY(gusp_round_open(&problem->engine->probes, problem->system, plan, false, &scratch, &round));
  for (int block = 0; block < round.blocks; block++) {
    int sets = gusp_round_sets(&round, block);
    for (int set = 0; set < sets; set++) {
      GUSP_SCOPE(brief);
      gusp_probe probe;
      GUSP_TRY(gusp_round_probe(&round, &brief, set, block, &probe));
      GUSP_TRY(add_probe(problem, multipliers, plan.tolerance, &probe, gusp_tally_set(tally, set)));
    }
    GUSP_TRY(gusp_tally_close_block(tally, sets));
  }
  return GUSP_OK;
}

static gusp_status compute(gusp_problem *problem, gusp_plan plan, int count,
                           const gusp_multipliers *multipliers) {
  const gusp_panel *panel = problem->system->stage->panel;
  GUSP_SCOPE(scratch);
  gusp_tally direct, total;
  double *rows;
  GUSP_NEW(problem->context, &scratch, rows, multipliers->regimes);
  GUSP_TRY(gusp_tally_open(problem->context, &scratch, count, plan.sets, &direct));
  GUSP_TRY(gusp_tally_open(problem->context, &scratch, count, 1, &total));
  GUSP_TRY(add_traces(problem, multipliers, plan, &direct));
  GUSP_TRY(add_probe(problem, multipliers, 0.01 * plan.tolerance, NULL, gusp_tally_set(&total, 0)));
  GUSP_TRY(gusp_tally_close_block(&total, 1));
  for (gusp_code t = 0; t < panel->periods; t++)
    rows[multipliers->regime ? multipliers->regime[t] : 0] += (double)panel->period_rows[t];
  for (int i = 0; i < count; i++) {
    double size = rows[i % multipliers->regimes];
    multipliers->direct[i] = direct.total[i] / size;
    multipliers->total[i] = total.total[i] / size;
    multipliers->probe_variance[i] = direct.covariance[(size_t)i * (size_t)(count + 1)] / size / size;
  }
  return GUSP_OK;
}

gusp_status gusp_multipliers_find(gusp_problem *problem, gusp_pool *pool, gusp_plan plan, bool by_regime,
                                  gusp_multipliers *multipliers) {
  const gusp_design *design = problem->system->stage->design;
  *multipliers = (gusp_multipliers){.regimes = by_regime ? design->regime_count : 1,
                                    .sources = design->panel->matrix_count + 1,
                                    .orders = problem->system->terms.lag_count + 1,
                                    .regime = by_regime ? design->regime : NULL};
  int count = multipliers->regimes * multipliers->sources * multipliers->orders;
  GUSP_NEW(problem->context, pool, multipliers->direct, 3 * count);
  multipliers->total = multipliers->direct + count;
  multipliers->probe_variance = multipliers->total + count;
  gusp_journal_key key = gusp_problem_key(problem, GUSP_STEP_IMPACTS, 0, plan, problem->system->delta);
  if (gusp_journal_recall(&problem->engine->journal, &key, 3 * count, multipliers->direct)) return GUSP_OK;
  GUSP_TRY(compute(problem, plan, count, multipliers));
  return gusp_journal_record(&problem->engine->journal, &key, 3 * count, multipliers->direct);
}
