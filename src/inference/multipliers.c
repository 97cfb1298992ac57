/* For a probe r, the value is <A^-T r, Z r> and the derivative <(-dA)' A^-T r, A^-1 Z r>. */
#include "inference/multipliers.h"

#include "traces/tally.h"
#include <math.h>

enum { PROBE, SOURCE, SOLVED, DUAL, DERIVED };

int gusp_multiplier_order(const gusp_multipliers *multipliers, int term) {
  int own = multipliers->horizon->term[term];
  return own == GUSP_IDENTITY_TERM ? multipliers->orders - 1 : own + 1;
}

gusp_status gusp_source_apply(const gusp_stage *stage, const gusp_impact_source *source, bool transposed,
                              gusp_block x, gusp_block work) {
  int length = source->path.length;
  for (int i = 0; i <= length; i++) {
    const double *scale = source->scales ? source->scales[transposed ? length - i : i] : NULL;
    if (scale) gusp_block_weigh(1, scale, x, false, x);
    if (i == length) break;
    GUSP_TRY(gusp_sparse_multiply(&stage->matrices[source->path.step[transposed ? length - 1 - i : i]],
                                  transposed, 1, x, 0, work));
    gusp_block_copy(work, x);
  }
  return GUSP_OK;
}

static gusp_status add_part(const gusp_stage *stage, const gusp_multipliers *multipliers, double tolerance,
                            gusp_sweep *sweep, double *sums) {
  gusp_operator *lag = &multipliers->horizon->filter->base;
  const gusp_block *block = sweep->work;
  gusp_way way = {.tolerance = tolerance}, back = gusp_way_transposed(way);
  gusp_derivative by[GUSP_MAX_TERMS];
  GUSP_TRY(gusp_queue_solve(&sweep->chain, lag, back, block[PROBE], block[DUAL]));
  for (int k = 0; k < lag->terms; k++) {
    by[k] = (gusp_derivative){k, 0, lag->space->periods};
    GUSP_TRY(gusp_queue_derive(&sweep->chain, lag, &by[k], back, block[DUAL], block[DERIVED + k]));
  }
  GUSP_TRY(gusp_chain_run(&sweep->chain));
  for (int source = 0; source < multipliers->source_count; source++) {
    gusp_block_copy(block[PROBE], block[SOURCE]);
    GUSP_TRY(gusp_source_apply(stage, &multipliers->sources[source], false, block[SOURCE], block[SOLVED]));
    GUSP_TRY(gusp_queue_solve(&sweep->chain, lag, way, block[SOURCE], block[SOLVED]));
    GUSP_TRY(gusp_chain_run(&sweep->chain));
    for (int order = 0; order < multipliers->orders; order++)
      gusp_block_group_dots(
          pow(multipliers->horizon->scale, order ? -2 : -1), block[order <= lag->terms ? DUAL + order : DUAL],
          block[order ? SOLVED : SOURCE], NULL, multipliers->regime,
          sums + (ptrdiff_t)gusp_multiplier_index(multipliers, source, order, 0) * GUSP_MAX_WIDTH);
  }
  return GUSP_OK;
}

/* A NULL probe stands for the vector of ones. */
static gusp_status add_probe(const gusp_stage *stage, const gusp_multipliers *multipliers, double tolerance,
                             const gusp_probe *probe, double *sums) {
  GUSP_SCOPE(scratch);
  gusp_sweep sweep;
  GUSP_TRY(gusp_sweep_open(stage->space, &scratch, probe ? probe->round->kernel->format : GUSP_VECTOR,
                           DERIVED + multipliers->horizon->filter->base.terms, &sweep));
  while (gusp_sweep_next(&sweep)) {
    if (probe) GUSP_TRY(gusp_queue_identity_probe(&sweep.chain, probe, sweep.work[PROBE], sweep.work[DUAL]));
    for (gusp_local row = 0; !probe && row < sweep.work[PROBE].rows; row++)
      gusp_block_set(sweep.work[PROBE], row, 0, 1);
    GUSP_TRY(add_part(stage, multipliers, tolerance, &sweep, sums));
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
      GUSP_TRY(
          add_probe(problem->system->stage, multipliers, plan.tolerance, &probe, gusp_tally_set(tally, set)));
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
  GUSP_TRY(
      add_probe(problem->system->stage, multipliers, 0.01 * plan.tolerance, NULL, gusp_tally_set(&total, 0)));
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

gusp_status gusp_multipliers_find(gusp_problem *problem, gusp_pool *pool, gusp_plan plan,
                                  gusp_multipliers *multipliers) {
  multipliers->orders = 1 + multipliers->horizon->filter->base.terms + multipliers->horizon->long_run;
  int count = multipliers->regimes * multipliers->source_count * multipliers->orders;
  GUSP_NEW(problem->context, pool, multipliers->direct, 3 * count);
  multipliers->total = multipliers->direct + count;
  multipliers->probe_variance = multipliers->total + count;
  gusp_journal_key key =
      gusp_problem_key(problem, GUSP_STEP_IMPACTS, multipliers->variant, plan, problem->system->delta);
  if (gusp_journal_recall(problem->engine->journal, &key, 3 * count, multipliers->direct)) return GUSP_OK;
  GUSP_TRY(compute(problem, plan, count, multipliers));
  return gusp_journal_record(problem->engine->journal, &key, 3 * count, multipliers->direct);
}
