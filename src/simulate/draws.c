#include "simulate/draws.h"

#include "base/random.h"
#include "simulate/graph.h"
#include <math.h>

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

bool gusp_draw_presence(const gusp_process *process, gusp_code period, gusp_code unit) {
  return uniform(process, GUSP_STREAM_PRESENCE, period, unit) >= process->absent;
}

double gusp_draw_unit_effect(const gusp_process *process, gusp_code unit) {
  double total = 0;
  for (gusp_code period = 0; process->regressors && period < process->periods; period++)
    total += regressor(process, 0, period, unit);
  return total / process->periods + normal(process, GUSP_STREAM_UNIT_EFFECT, 0, unit);
}

void gusp_draw_period(const gusp_process *process, const double *unit_effects, gusp_period_draw *draw) {
  double time_effect = normal(process, GUSP_STREAM_TIME_EFFECT, draw->period, 0);
  for (gusp_code i = 0; i < draw->count; i++) {
    gusp_code unit = draw->first + i;
    draw->present[i] = gusp_draw_presence(process, draw->period, unit);
    for (int k = 0; k < process->regressors; k++) draw->x[k][i] = regressor(process, k, draw->period, unit);
    draw->effect[i] = unit_effects[i] + time_effect;
    draw->innovation[i] = standard_error_draw(process, draw->period, unit);
  }
  if (process->hetero == GUSP_HETERO_GROUP) scale_by_group(process->units, draw);
  if (process->amend) process->amend(process, draw);
}
