#include "system/random_effects.h"

#include <math.h>

static const gusp_columns *set_at(const gusp_system *system, int set) {
  return &system->effects->span.sets[set];
}

/* One set alone, so on all its rows. */
static gusp_span alone(const gusp_system *system, int set) {
  return gusp_span_of(system->space, 1, set_at(system, set));
}

int gusp_variance_directions(const gusp_system *system, int set, gusp_variance_direction *directions) {
  const gusp_prior *prior = set_at(system, set)->prior;
  if (!prior) return 0;
  directions[0] =
      (gusp_variance_direction){set, system->first_of_term[prior->ratio_term], GUSP_SIGMA_BY_RATIO};
  if (!prior->filter) return 1;
  directions[1] =
      (gusp_variance_direction){set, system->first_of_term[prior->filter_term], GUSP_SIGMA_BY_FILTER};
  return 2;
}

/* The sums equal Lambda held. Summed over the rows they lose their digits where a level is well determined,
 * and taken from the levels where it is not; so each level mixes the two. */
gusp_status gusp_random_sums(gusp_system *system, gusp_pool *pool, int set, double tolerance, gusp_block x,
                             const double *held, double **sums) {
  gusp_span span = alone(system, set);
  const gusp_columns *columns = span.sets;
  int width = x.kernel->width;
  GUSP_SCOPE(scratch);
  double *from_levels;
  GUSP_TRY(gusp_span_new_levels(&span, pool, x.kernel, sums));
  GUSP_TRY(gusp_span_new_levels(&span, &scratch, x.kernel, &from_levels));
  GUSP_TRY(gusp_span_contract(&span, system->error, tolerance, x, *sums));
  held += gusp_span_start(&system->effects->span, set, x.kernel);
  GUSP_TRY(gusp_prior_add_ridge(columns->prior, system->space, x.kernel, 1, held, from_levels));
  for (size_t i = 0; i < (size_t)span.owned * (size_t)width; i++) {
    double share = 1 / (1 + columns->prior->ratio * columns->sizes[i / (size_t)width]);
    (*sums)[i] = share * (*sums)[i] + (1 - share) * from_levels[i];
  }
  return GUSP_OK;
}

gusp_status gusp_random_add_products(gusp_system *system, const gusp_variance_direction *direction,
                                     const gusp_kernel *kernel, double tolerance, const double *sums,
                                     const double *levels, double *products) {
  gusp_span span = alone(system, direction->set);
  GUSP_SCOPE(scratch);
  double *varied;
  GUSP_TRY(gusp_span_new_levels(&span, &scratch, kernel, &varied));
  GUSP_TRY(gusp_prior_vary(span.sets->prior, kernel, direction->form, tolerance, levels, varied));
  gusp_kernel_get(kernel->wide)
      ->column_dots(span.owned, 1, sums, varied, NULL,
                    products + (size_t)direction->coefficient * GUSP_MAX_WIDTH);
  return GUSP_OK;
}

gusp_status gusp_random_add_rows(gusp_system *system, int set, gusp_sigma_form form, double tolerance,
                                 double a, const double *sums, gusp_block y) {
  gusp_span span = alone(system, set);
  GUSP_SCOPE(scratch);
  gusp_block rows;
  double *varied;
  GUSP_TRY(gusp_span_new_levels(&span, &scratch, y.kernel, &varied));
  GUSP_TRY(gusp_blocks_new(system->space, &scratch, y.kernel->format, 1, &rows));
  GUSP_TRY(gusp_prior_vary(span.sets->prior, y.kernel, form, tolerance, sums, varied));
  GUSP_TRY(gusp_span_expand(&span, system->error, tolerance, varied, rows));
  gusp_block_combine(a, rows, 1, y, y);
  return GUSP_OK;
}

gusp_status gusp_random_add_variance(gusp_system *system, double tolerance, gusp_block x, gusp_block y) {
  for (int set = 0; set < system->effects->span.count; set++) {
    gusp_span span = alone(system, set);
    GUSP_SCOPE(scratch);
    double *sums;
    if (!span.sets->prior) continue;
    GUSP_TRY(gusp_span_new_levels(&span, &scratch, x.kernel, &sums));
    GUSP_TRY(gusp_span_contract(&span, system->error, tolerance, x, sums));
    GUSP_TRY(gusp_random_add_rows(system, set, GUSP_SIGMA, tolerance, 1, sums, y));
  }
  return GUSP_OK;
}

gusp_status gusp_random_expand(gusp_system *system, const double *levels, gusp_block y) {
  GUSP_SCOPE(scratch);
  gusp_level_table table;
  gusp_sweep sweep;
  GUSP_TRY(gusp_span_spread(&system->effects->span, &scratch, y.kernel, levels, &table));
  GUSP_TRY(gusp_sweep_open(system->space, &scratch, y.kernel->format, 0, &sweep));
  GUSP_SWEEP(&sweep, gusp_queue_gather_random(&sweep.chain, &table, gusp_sweep_part(&sweep, y)));
  return GUSP_OK;
}

double gusp_random_gain(const gusp_system *system) {
  double gain = 1;
  for (int set = 0; set < system->effects->span.count; set++) {
    const gusp_columns *columns = set_at(system, set);
    if (columns->prior)
      gain += columns->prior->ratio * (double)system->stage->panel->total_rows / columns->levels.count;
  }
  return gain;
}
