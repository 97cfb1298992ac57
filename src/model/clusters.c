/* --cluster and --weight-by. */
#include "base/collective.h"
#include "model/builder.h"

#include <math.h>

/* Below this, tests with clustered errors commonly reject too often. */
enum { FEW_CLUSTERS = 30 };

gusp_status gusp_build_row_weights(gusp_builder *builder) {
  gusp_design *design = builder->design;
  if (!builder->spec->weight_by) return GUSP_OK;
  const double *given = builder->columns[builder->formula.weight_column].numbers;
  double *weights, largest = 0, sum = 0, least = 1;
  GUSP_NEW(builder->context, &design->pool, weights, builder->rows);
  for (gusp_local row = 0; row < builder->rows; row++) largest = fmax(largest, given[row]);
  GUSP_TRY(gusp_reduce(builder->context, &largest, 1, MPI_DOUBLE, MPI_MAX));
  for (gusp_local row = 0; row < builder->rows; row++) weights[row] = given[row] / largest;
  if (design->unobserved)
    GUSP_TRY(
        gusp_groups_fill_numbers(builder->context, builder->rows, gusp_unit_coding(design->panel), weights));
  for (gusp_local row = 0; row < builder->rows; row++) sum += weights[row], least = fmin(least, weights[row]);
  GUSP_TRY(gusp_sum(builder->context, &sum, 1));
  GUSP_TRY(gusp_reduce(builder->context, &least, 1, MPI_DOUBLE, MPI_MIN));
  if (least == 0)
    return GUSP_FAIL(builder->context, GUSP_INPUT,
                     "the row weights %s differ by more than a number can hold; make the smallest 0",
                     builder->spec->weight_by);
  for (gusp_local row = 0; row < builder->rows; row++)
    weights[row] *= (double)design->panel->total_rows / sum;
  design->row_weights = weights;
  return GUSP_OK;
}

static gusp_status holds_linked_units(const gusp_design *design, gusp_code cluster, int *linked) {
  const gusp_panel *panel = design->panel;
  GUSP_SCOPE(scratch);
  double *members, *reached;
  GUSP_NEW(panel->context, &scratch, members, panel->rows);
  GUSP_NEW(panel->context, &scratch, reached, panel->rows);
  for (gusp_local row = 0; row < panel->rows; row++) members[row] = design->clusters.level[row] == cluster;
  for (int request = 0; request < design->lag_count + design->error_count; request++) {
    GUSP_TRY(gusp_panel_multiply(panel, panel->request_matrix[request], members, reached));
    for (gusp_local row = 0; row < panel->rows; row++) *linked |= members[row] * reached[row] != 0;
  }
  return gusp_reduce(panel->context, linked, 1, MPI_INT, MPI_MAX);
}

/* Each cluster costs a product with the weights, so the largest stand for all. Spoils their sizes. */
static gusp_status any_holds_linked_units(const gusp_design *design, gusp_global *sizes, int *linked) {
  enum { EXAMINED = 12 };
  for (int i = 0; i < GUSP_MIN(EXAMINED, design->clusters.levels) && !*linked; i++) {
    gusp_code largest = 0;
    for (gusp_code level = 1; level < design->clusters.levels; level++)
      if (sizes[level] > sizes[largest]) largest = level;
    sizes[largest] = -1;
    GUSP_TRY(holds_linked_units(design, largest, linked));
  }
  return GUSP_OK;
}

static gusp_status crosses_time(const gusp_design *design, const gusp_effect *effect, bool *crosses) {
  const gusp_panel *panel = design->panel;
  *crosses = false;
  if (effect->is_unit || effect->spell) return GUSP_OK;
  GUSP_TRY(gusp_groups_are_nested(panel->context, panel->rows, gusp_effect_coding(effect),
                                  gusp_period_coding(panel), crosses));
  if (!*crosses) return GUSP_OK;
  return gusp_groups_are_nested(panel->context, panel->rows, gusp_effect_coding(effect),
                                gusp_effect_coding(&design->clusters), crosses);
}

static gusp_status report_shared_shocks(const gusp_design *design, gusp_global *sizes) {
  int linked = false;
  bool absorbed = false;
  if (!design->clusters.is_unit) GUSP_TRY(any_holds_linked_units(design, sizes, &linked));
  for (int e = 0; linked && !absorbed && e < design->effect_count; e++)
    GUSP_TRY(crosses_time(design, &design->effects[e], &absorbed));
  if (linked && !absorbed)
    gusp_note(
        design->panel->context,
        "the clusters %s hold linked units: a shock that a cluster shares in a period is read as spatial "
        "dependence and biases the estimates, clustered or not; the effect %s%s%s absorbs it",
        design->clusters.name, design->clusters.name, design->clusters.is_time ? "" : "^",
        design->clusters.is_time ? "" : design->panel->dataset->time_name);
  return GUSP_OK;
}

gusp_status gusp_build_clusters(gusp_builder *builder) {
  gusp_design *design = builder->design;
  if (!builder->spec->cluster) return GUSP_OK;
  GUSP_SCOPE(scratch);
  gusp_global *rows;
  GUSP_TRY(gusp_crossing_levels(builder, &builder->formula.cluster, &design->clusters));
  GUSP_TRY(gusp_groups_count(builder->context, &scratch, builder->rows, gusp_effect_coding(&design->clusters),
                             design->row_flags, &rows));
  for (gusp_code level = 0; level < design->clusters.levels; level++)
    design->observed_clusters += rows[level] > 0;
  if (design->observed_clusters < 2)
    return GUSP_FAIL(builder->context, GUSP_INPUT,
                     "--cluster %s gives one cluster, and a variance needs two or more; name a finer column",
                     design->clusters.name);
  if (design->observed_clusters < FEW_CLUSTERS)
    gusp_note(builder->context,
              "few clusters: with only %d of %s, the clustered standard errors are noisy and tend to be too "
              "small, the "
              "more so if the clusters differ in size or few of them are treated",
              (int)design->observed_clusters, design->clusters.name);
  return report_shared_shocks(design, rows);
}
