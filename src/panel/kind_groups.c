/* Weights that link everyone in a group alike. H x is the group's sum of x less the row's own, and a group of
 * m rows gives H the eigenvalues m - 1 and -1. The scale is the same within a group. */
#include "panel/kind.h"
#include "panel/row_groups.h"
#include "weights/weights_groups.h"

#include <string.h>

/* A shared slab has one period, whose groups the labels count; otherwise they only tell the slab's groups
 * apart. */
static gusp_status sort_slab(gusp_panel *panel, const gusp_groups *source, int index, gusp_pattern *pattern) {
  const gusp_slab *slab = &panel->slabs[index];
  GUSP_SCOPE(scratch);
  const gusp_local *first =
      source->first_group + (source->by_period ? panel->dataset_period[slab->first_period] : 0);
  uint64_t *labels;
  GUSP_NEW(panel->context, &scratch, labels, slab->rows);
  for (gusp_local i = 0, row = slab->first_row; i < slab->rows; i++, row++) {
    gusp_code unit = panel->dataset_unit[row], period = panel->period[row];
    gusp_local group = gusp_groups_find(source, panel->dataset_period[period], unit);
    labels[i] = group < 0 ? GUSP_NO_GROUP
                          : (uint64_t)(period - slab->first_period) << 32 | (uint64_t)(group - first[0]);
    pattern->home[row] = source->home[unit];
    pattern->away[row] = group < 0 || source->class_of[group] != source->home[unit];
  }
  gusp_row_groups *groups = &pattern->groups[index];
  GUSP_TRY(gusp_row_groups_create(panel->context, &panel->pool, panel->shared, panel->group, slab->rows,
                                  labels, first[1] - first[0], groups));
  for (gusp_local i = 0, row = slab->first_row; i < slab->rows; i++, row++)
    pattern->sums[row] = pattern->degree[row] = groups->size[groups->index[i]] - 1;
  return GUSP_OK;
}

static gusp_status finish(gusp_panel *panel, const gusp_weights *weights, gusp_matrix *matrix) {
  const gusp_groups *source = weights->groups;
  gusp_pattern *pattern = matrix->pattern;
  GUSP_TRY(gusp_pattern_open(panel, matrix, 1));
  pattern->least = 1;
  GUSP_NEW(panel->context, &panel->pool, pattern->away, panel->rows);
  GUSP_NEW(panel->context, &panel->pool, pattern->groups, panel->slab_count);
  for (int s = 0; s < panel->slab_count; s++) GUSP_TRY(sort_slab(panel, source, s, pattern));
  matrix->size.by_rows.panel += (double)panel->total_rows * (sizeof(gusp_local) + sizeof(bool));
  matrix->size.whole.panel = 4.0 * sizeof(gusp_local) * source->first_site[panel->dataset->periods];
  return GUSP_OK;
}

static void add_product(const gusp_panel *panel, const gusp_matrix *matrix, gusp_slab_part part,
                        double coefficient, const double *x, double *product) {
  const gusp_row_groups *groups = &matrix->pattern->groups[part.slab];
  const gusp_local *index = groups->index + part.first_row;
  const double *scale = matrix->pattern->scale + panel->slabs[part.slab].first_row + part.first_row;
  memset(groups->sums, 0, (size_t)groups->spanning * sizeof *groups->sums);
  for (gusp_local row = 0; row < part.rows; row++) groups->sums[index[row]] = 0;
  for (gusp_local row = 0; row < part.rows; row++) groups->sums[index[row]] += x[row];
  gusp_row_groups_share(groups, 1, groups->sums);
  for (gusp_local row = 0; row < part.rows; row++)
    product[row] += coefficient * scale[row] * (groups->sums[index[row]] - x[row]);
}

static void widen_range(const gusp_matrix *matrix, gusp_slab_part part, double range[2]) {
  const gusp_pattern *pattern = matrix->pattern;
  gusp_local first = pattern->slabs[part.slab].first_row + part.first_row;
  for (gusp_local row = first; row < first + part.rows; row++) {
    if (!pattern->degree[row]) continue;
    range[0] = GUSP_MIN(range[0], -pattern->scale[row]);
    range[1] = GUSP_MAX(range[1], pattern->scale[row] * pattern->sums[row]);
  }
}

const gusp_matrix_kind gusp_kind_groups = {.number = GUSP_KIND_GROUPS,
                                           .finish = finish,
                                           .degree = gusp_pattern_degree,
                                           .summarize = gusp_pattern_summarize,
                                           .smallest = gusp_pattern_smallest,
                                           .divide = gusp_pattern_divide,
                                           .divisor = gusp_pattern_divisor,
                                           .add_product = add_product,
                                           .widen_range = widen_range};
