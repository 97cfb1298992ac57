/* I = (n / S) z'W z / z'z, for the centred values z and the sum S of the weights. Without dependence its mean
 * is -1 / (n - 1), and flipping the signs of z at random gives its variance, whatever the variances of the
 * rows. */
#include "hypotheses/moran.h"

#include "base/collective.h"
#include "base/distribution.h"
#include "hypotheses/score_test.h"
#include "traces/signs.h"
#include <math.h>

enum { FLIPS = 2 * GUSP_MAX_WIDTH };

static const double test_size = 0.05;

typedef struct {
  gusp_space *space;
  const gusp_sparse *matrix;
  const int *periods;     /* 0, 1, ... */
  double *counted;        /* per row */
  double *rows, *weights; /* per period: n and S */
} layout;

/* Per period, GUSP_MAX_WIDTH columns of <x, z>, or of <x, W z>. */
static gusp_status sum_by_period(const layout *at, gusp_pool *pool, gusp_block x, gusp_block z, bool lagged,
                                 double **sums) {
  GUSP_SCOPE(scratch);
  gusp_block moved = z;
  size_t length = (size_t)at->space->periods * GUSP_MAX_WIDTH;
  GUSP_NEW(at->space->context, pool, *sums, length);
  if (lagged) GUSP_TRY(gusp_blocks_new(at->space, &scratch, z.kernel->format, 1, &moved));
  if (lagged)
    GUSP_TRY(gusp_agree(at->space->context, gusp_sparse_multiply(at->matrix, false, 1, z, 0, moved)));
  gusp_block_group_dots(1, x, moved, NULL, at->periods, *sums);
  return gusp_sum(at->space->context, *sums, length);
}

static double in_period(const double *sums, gusp_code t) {
  return sums[(size_t)t * GUSP_MAX_WIDTH];
}

/* Centres x in each period, and gives it unit length there. */
static gusp_status standardize(const layout *at, const double *x, double *z) {
  const gusp_local *starts = at->space->period_start;
  GUSP_SCOPE(scratch);
  double *sums;
  GUSP_TRY(sum_by_period(at, &scratch, gusp_vector(at->space, at->counted), gusp_vector(at->space, x), false,
                         &sums));
  for (gusp_code t = 0; t < at->space->periods; t++)
    for (gusp_local row = starts[t]; row < starts[t + 1]; row++)
      z[row] = at->counted[row] > 0 ? x[row] - in_period(sums, t) / in_period(at->rows, t) : 0;
  GUSP_TRY(sum_by_period(at, &scratch, gusp_vector(at->space, z), gusp_vector(at->space, z), false, &sums));
  for (gusp_code t = 0; t < at->space->periods; t++)
    for (gusp_local row = starts[t]; row < starts[t + 1] && in_period(sums, t) > 0; row++)
      z[row] /= sqrt(in_period(sums, t));
  return GUSP_OK;
}

/* The variance of z'W z in each period. */
static gusp_status flip(const layout *at, uint64_t seed, const double *z, double *variances) {
  GUSP_SCOPE(scratch);
  gusp_block flipped;
  double *sums;
  GUSP_TRY(gusp_blocks_new(at->space, &scratch, GUSP_FLOAT16, 1, &flipped));
  for (uint32_t draw = 0; draw < FLIPS / GUSP_MAX_WIDTH; draw++) {
    gusp_random_signs(seed, GUSP_STREAM_MORAN, draw, flipped);
    gusp_block_weigh(1, z, flipped, false, flipped);
    GUSP_TRY(sum_by_period(at, &scratch, flipped, flipped, true, &sums));
    for (int i = 0; i < at->space->periods * GUSP_MAX_WIDTH; i++)
      variances[i / GUSP_MAX_WIDTH] += sums[i] * sums[i] / FLIPS;
  }
  return GUSP_OK;
}

/* `least` gets the smallest p-value. */
static gusp_status test(const layout *at, const char *what, const double *x, gusp_result *result,
                        double *least) {
  const gusp_panel *panel = result->design->panel;
  GUSP_SCOPE(scratch);
  double *z, *products, *variances;
  GUSP_TRY(gusp_vector_new(at->space, &scratch, &z));
  GUSP_NEW(panel->context, &scratch, variances, panel->periods);
  GUSP_TRY(standardize(at, x, z));
  GUSP_TRY(
      sum_by_period(at, &scratch, gusp_vector(at->space, z), gusp_vector(at->space, z), true, &products));
  GUSP_TRY(flip(at, result->spec.seed, z, variances));
  *least = 1;
  for (gusp_code t = 0; t < panel->periods; t++) {
    double n = in_period(at->rows, t), scale = n / in_period(at->weights, t);
    if (n < 3 || !isfinite(scale) || !(variances[t] > 0)) continue;
    gusp_test found = {
        .kind = "moran", .statistic = scale * in_period(products, t), .weights = panel->matrices->name};
    found.p_value = gusp_f_tail(pow((found.statistic + 1 / (n - 1)) / scale, 2) / variances[t], 1, FLIPS);
    *least = fmin(*least, found.p_value);
    GUSP_TEXT(panel->context, &scratch, found.hypothesis, "no dependence in %s, %s", what,
              panel->period_labels[t]);
    GUSP_TRY(gusp_result_add_test(panel->context, result, found));
  }
  return GUSP_OK;
}

gusp_status gusp_test_moran(const gusp_point *point, gusp_result *result) {
  const gusp_design *design = result->design;
  gusp_context *context = point->system->context;
  if (!design->panel->matrix_count)
    return gusp_note(context, "Moran's I needs weights; name some with --lag, --error or --score-tests"),
           GUSP_OK;
  GUSP_SCOPE(scratch);
  layout at = {
      .space = point->system->space, .matrix = point->system->stage->matrices, .periods = design->periods.of};
  double least = 1;
  GUSP_TRY(gusp_vector_new(at.space, &scratch, &at.counted));
  for (gusp_local row = 0; row < at.space->rows; row++)
    at.counted[row] = !design->row_flags || !design->row_flags[row];
  gusp_block ones = gusp_vector(at.space, at.counted);
  GUSP_TRY(sum_by_period(&at, &scratch, ones, ones, false, &at.rows));
  GUSP_TRY(sum_by_period(&at, &scratch, ones, ones, true, &at.weights));
  GUSP_TRY(test(&at, "the response", design->response, result, &least));
  GUSP_TRY(test(&at, "the residuals", point->v, result, &least));
  gusp_note(
      context, "%s",
      least * design->panel->periods < test_size
          ? "the residuals are spatially dependent in some period; see what --score-tests asks for, or let "
            "coefficients --vary"
          : "the residuals show no spatial dependence in any period, so these weights need no further term");
  return GUSP_OK;
}
