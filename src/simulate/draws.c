#include "simulate/draws.h"

#include "base/random.h"
#include "simulate/graph.h"
#include <math.h>

static const double chance_of_moving = 0.2; /* to another firm, in each period */
static const double trend_deviation = 0.5;  /* of the units' slopes, for each period */

static double normal(const gusp_process *process, int stream, gusp_code period, gusp_code unit) {
  return gusp_random_normal(process->seed, (uint32_t)stream, (uint32_t)period, (uint64_t)unit);
}

static double uniform(const gusp_process *process, int stream, gusp_code period, gusp_code unit) {
  return gusp_random_uniform(process->seed, (uint32_t)stream, (uint32_t)period, (uint64_t)unit);
}

static double regressor(const gusp_process *process, int index, gusp_code period, gusp_code unit) {
  return 2 * normal(process, GUSP_STREAM_REGRESSOR + index, period, unit);
}

/* Mean 0 and variance 1. */
static double standard_error_draw(const gusp_process *process, gusp_code period, gusp_code unit) {
  double z = normal(process, GUSP_STREAM_INNOVATION, period, unit);
  if (process->errors == GUSP_ERRORS_NORMAL) return z;
  double u = uniform(process, GUSP_STREAM_INNOVATION + 1, period, unit);
  if (process->errors == GUSP_ERRORS_MIXTURE) return (u < 0.1 ? 4 * z : z) / sqrt(0.1 * 16 + 0.9);
  return (z * z - 2 * log(u) - 3) / sqrt(6); /* chi-square(1) plus chi-square(2) */
}

/* Heteroskedasticity that follows the size of the unit's group (Lin and Lee 2010). */
typedef struct {
  double mean_size, mean_variance; /* over units */
} group_variances;

static double unscaled_variance(double size, double mean_size) {
  return size > mean_size ? size : 1 / (size * size);
}

static group_variances survey_groups(gusp_code units) {
  group_variances means = {0};
  gusp_group group = {0};
  for (gusp_code unit = 0; unit < units; unit += group.size) {
    group = gusp_graph_group(units, unit);
    means.mean_size += (double)group.size * group.size;
  }
  means.mean_size /= units;
  for (gusp_code unit = 0; unit < units; unit += group.size) {
    group = gusp_graph_group(units, unit);
    means.mean_variance += group.size * unscaled_variance(group.size, means.mean_size) / units;
  }
  return means;
}

static void scale_by_group(gusp_code units, gusp_period_draw *draw) {
  group_variances means = survey_groups(units);
  for (gusp_code i = 0; i < draw->count; i++) {
    double size = gusp_graph_group(units, draw->first + i).size;
    draw->innovation[i] *= sqrt(unscaled_variance(size, means.mean_size) / means.mean_variance);
  }
}

/* Half of the units that turn over are there from a period on, and half until it. */
static bool within_stay(const gusp_process *process, gusp_code period, gusp_code unit) {
  if (process->turnover == 0) return true;
  double chance = uniform(process, GUSP_STREAM_TURNOVER, 0, unit);
  if (chance >= process->turnover) return true;
  gusp_code turn = 1 + (gusp_code)((process->periods - 1) * uniform(process, GUSP_STREAM_TURNOVER, 1, unit));
  return chance < process->turnover / 2 ? period >= turn : period < turn;
}

bool gusp_draw_presence(const gusp_process *process, gusp_code period, gusp_code unit) {
  return uniform(process, GUSP_STREAM_PRESENCE, period, unit) >= process->absent &&
         within_stay(process, period, unit);
}

bool gusp_draw_unseen(const gusp_process *process, gusp_code period, gusp_code unit) {
  return process->unseen > 0 && uniform(process, GUSP_STREAM_UNSEEN, period, unit) < process->unseen;
}

/* Counted from 1. It is the one drawn at the unit's latest move. */
static double firm(const gusp_process *process, gusp_code period, gusp_code unit) {
  gusp_code moved = GUSP_MAX(period, 0);
  while (moved > 0 && uniform(process, GUSP_STREAM_MOVE, moved, unit) >= chance_of_moving) moved--;
  return 1 + floor(process->firms * uniform(process, GUSP_STREAM_FIRM, moved, unit));
}

static double region(const gusp_process *process, gusp_code period, gusp_code unit) {
  (void)period;
  return 1 + floor((double)unit * process->regions / process->units);
}

static double row_weight(const gusp_process *process, gusp_code period, gusp_code unit) {
  return 0.2 + 1.6 * uniform(process, GUSP_STREAM_ROW_WEIGHT, period, unit);
}

static double constant_covariate(const gusp_process *process, gusp_code period, gusp_code unit) {
  (void)process, (void)period;
  return unit % 2;
}

int gusp_draw_further_columns(const gusp_process *process,
                              gusp_further_column columns[GUSP_MAX_FURTHER_COLUMNS]) {
  int count = 0;
  if (process->constant_covariate) columns[count++] = (gusp_further_column){"z", constant_covariate};
  if (process->firms) columns[count++] = (gusp_further_column){"firm", firm};
  if (process->regions) columns[count++] = (gusp_further_column){"region", region};
  if (process->weighted) columns[count++] = (gusp_further_column){"w", row_weight};
  return count;
}

double gusp_draw_unit_effect(const gusp_process *process, gusp_code unit) {
  if (process->random >= 0) return sqrt(process->random) * normal(process, GUSP_STREAM_UNIT_EFFECT, 0, unit);
  /* The slope of z is identified by taking the last two units' effects as equal. */
  if (process->constant_covariate) unit = GUSP_MIN(unit, process->units - 2);
  double total = 0;
  for (gusp_code period = 0; process->regressors && period < process->periods; period++)
    total += regressor(process, 0, period, unit);
  return total / process->periods + normal(process, GUSP_STREAM_UNIT_EFFECT, 0, unit);
}

/* The unit's trend and its firm's effect. x1 holds them too, so a fit that omits them is biased. */
static double confounder(const gusp_process *process, gusp_code period, gusp_code unit) {
  double total = 0, time = period - (process->periods - 1) / 2.0;
  if (process->trends) total += trend_deviation * normal(process, GUSP_STREAM_TREND, 0, unit) * time;
  if (process->firms)
    total += normal(process, GUSP_STREAM_FIRM_EFFECT, 0, (gusp_code)firm(process, period, unit));
  return total;
}

/* The series starts with its stationary variance, and runs on while the unit is absent. */
static double next_error(const gusp_process *process, gusp_code period, gusp_code unit, double previous) {
  double fresh = standard_error_draw(process, period, unit), tau = process->serial;
  return period == gusp_process_first_period(process) ? fresh / sqrt(1 - tau * tau) : fresh + tau * previous;
}

void gusp_draw_period(const gusp_process *process, const double *unit_effects, gusp_period_draw *draw) {
  gusp_code period = draw->period;
  double time_effect = normal(process, GUSP_STREAM_TIME_EFFECT, period, 0);
  for (gusp_code i = 0; i < draw->count; i++) {
    gusp_code unit = draw->first + i;
    double shared = confounder(process, period, unit);
    draw->present[i] = gusp_draw_presence(process, period, unit);
    for (int k = 0; k < process->regressors; k++)
      draw->x[k][i] = regressor(process, k, period, unit) + (k ? 0 : shared);
    draw->effect[i] = unit_effects[i] + time_effect + shared;
    if (process->constant_covariate) draw->effect[i] += constant_covariate(process, period, unit);
    draw->innovation[i] = draw->serial[i] = next_error(process, period, unit, draw->serial[i]);
    if (process->weighted) draw->innovation[i] /= sqrt(row_weight(process, period, unit));
  }
  if (process->hetero == GUSP_HETERO_GROUP) scale_by_group(process->units, draw);
  if (process->amend) process->amend(process, draw);
}
