/* Each column, effect and matrix gives a pair: a sum with random weights, and the size against which two such
 * sums are compared. Sums, unlike a hash, survive the rounding that differs between rank counts. */
#include "checkpoint/fingerprint.h"

#include "base/collective.h"
#include "base/random.h"
#include "traces/signs.h"
#include <math.h>

static void add_pair(const gusp_panel *panel, const double *weights, const double *values, double **pair) {
  for (gusp_local row = 0; row < panel->rows; row++) {
    (*pair)[0] += weights[row] * values[row];
    (*pair)[1] += values[row] * values[row];
  }
  *pair += 2;
}

static void add_codes(const gusp_panel *panel, const double *weights, const gusp_code *codes, double *work,
                      double **pair) {
  for (gusp_local row = 0; row < panel->rows; row++) work[row] = fmod(codes[row] * 0.6180339887498949, 1);
  add_pair(panel, weights, work, pair);
}

static void add_marks(const gusp_panel *panel, const double *weights, const uint8_t *marks, double *work,
                      double **pair) {
  for (gusp_local row = 0; row < panel->rows; row++) work[row] = marks[row];
  add_pair(panel, weights, work, pair);
}

static int count_extras(const gusp_design *design) {
  return design->slope_count + design->gap_count + (design->row_flags != NULL) +
         (design->row_weights != NULL) + (design->clusters.level != NULL);
}

/* The parts that most designs lack. */
static void add_extras(const gusp_design *design, const double *weights, double *work, double **pair) {
  const gusp_panel *panel = design->panel;
  for (int s = 0; s < design->slope_count; s++) {
    const gusp_slope *slope = &design->slopes[s];
    for (gusp_local row = 0; row < panel->rows; row++) work[row] = (slope->effect + 1) * slope->values[row];
    add_pair(panel, weights, work, pair);
  }
  for (int g = 0; g < design->gap_count; g++) add_marks(panel, weights, design->gaps[g].lacks, work, pair);
  if (design->row_flags) add_marks(panel, weights, design->row_flags, work, pair);
  if (design->row_weights) add_pair(panel, weights, design->row_weights, pair);
  if (design->clusters.level) add_codes(panel, weights, design->clusters.level, work, pair);
}

static gusp_status describe_model(gusp_pool *pool, const gusp_design *design, const gusp_spec *spec,
                                  gusp_checkpoint *checkpoint) {
  static const char *const models[] = {"sar", "mess"}, *const estimators[] = {"m", "robust", "rm", "qml"};
  gusp_context *context = design->panel->context;
  GUSP_SCOPE(scratch);
  const char *terms = "";
  for (int i = 0; i < design->lag_count + design->error_count; i++) {
    const gusp_spatial_term *term =
        i < design->lag_count ? &design->lag[i] : &design->error[i - design->lag_count];
    GUSP_TEXT(context, &scratch, terms, "%s %s:%d%s", terms, term->name, term->matrix,
              term->varies ? "@" : "");
  }
  GUSP_TEXT(context, pool, checkpoint->model, "%s %s%s, %d regressors, %d effects, %d regimes, seed %llu%s",
            models[spec->model], estimators[spec->estimator], terms, design->regressor_count,
            design->effect_count, design->regimes.count, (unsigned long long)spec->seed,
            spec->counted_options ? spec->counted_options : "");
  return GUSP_OK;
}

gusp_status gusp_fingerprint(gusp_pool *pool, const gusp_design *design, const gusp_spec *spec,
                             gusp_checkpoint *checkpoint) {
  const gusp_panel *panel = design->panel;
  gusp_context *context = panel->context;
  GUSP_SCOPE(scratch);
  double *weights, *work;
  GUSP_NEW(context, &scratch, weights, panel->rows);
  GUSP_NEW(context, &scratch, work, panel->rows);
  checkpoint->fingerprint_length = 2 * (gusp_global)(4 + design->regressor_count + design->effect_count +
                                                     panel->matrix_count + count_extras(design));
  GUSP_NEW(context, pool, checkpoint->fingerprint, checkpoint->fingerprint_length);
  double *pair = checkpoint->fingerprint;
  for (gusp_local row = 0; row < panel->rows; row++) {
    weights[row] =
        2 * gusp_random_uniform(0, GUSP_STREAM_FINGERPRINT, 0, (uint64_t)gusp_panel_stacked(panel, row)) - 1;
    work[row] = design->regimes.of[panel->period[row]];
  }
  add_pair(panel, weights, work, &pair);
  add_codes(panel, weights, panel->unit, work, &pair);
  add_codes(panel, weights, panel->period, work, &pair);
  add_pair(panel, weights, design->response, &pair);
  for (int j = 0; j < design->regressor_count; j++)
    add_pair(panel, weights, design->regressors[j].values, &pair);
  for (int e = 0; e < design->effect_count; e++)
    add_codes(panel, weights, design->effects[e].level, work, &pair);
  for (int matrix = 0; matrix < panel->matrix_count; matrix++) {
    GUSP_TRY(gusp_panel_multiply(panel, matrix, weights, work));
    for (gusp_local row = 0; row < panel->rows; row++)
      work[row] *= weights[row]; /* or a matrix would pass for its transpose */
    add_pair(panel, weights, work, &pair);
  }
  add_extras(design, weights, work, &pair);
  GUSP_TRY(gusp_sum(context, checkpoint->fingerprint, (size_t)checkpoint->fingerprint_length));
  return describe_model(pool, design, spec, checkpoint);
}

bool gusp_fingerprints_match(const gusp_checkpoint *first, const gusp_checkpoint *second) {
  if (first->fingerprint_length != second->fingerprint_length) return false;
  for (gusp_global i = 0; i < first->fingerprint_length; i += 2) {
    double size = sqrt(first->fingerprint[i + 1]);
    double gap =
        fabs(first->fingerprint[i] - second->fingerprint[i]) + fabs(size - sqrt(second->fingerprint[i + 1]));
    if (!(gap <= 1e-9 * size)) return false;
  }
  return true;
}
