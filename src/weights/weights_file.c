#include "weights/weights_file.h"

#include "weights/weights_join.h"
#include "weights/weights_map.h"
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Keeps the links within the data, in its codes. */
static void recode(gusp_link_file *file, const gusp_code *units, const gusp_code *periods) {
  gusp_global kept = 0;
  for (gusp_global k = 0; k < file->count; k++) {
    file->from[kept] = units[file->from[k]];
    file->to[kept] = units[file->to[k]];
    if (file->values) file->values[kept] = file->values[k];
    if (periods) file->period[kept] = periods[file->period[k]];
    kept += file->from[kept] >= 0 && file->to[kept] >= 0 && (!periods || file->period[kept] >= 0);
  }
  file->count = kept;
}

/* Lists of links often hold distances, which look like any other weights. */
static void note_range(gusp_context *context, const gusp_weights_plan *plan, const gusp_link_file *file) {
  static const char *const uses[] = {
      [GUSP_VALUES_UNSTATED] =
          "used as weights; if they are distances, add --weight-values inverse or binary",
      [GUSP_VALUES_GIVEN] = "used as weights",
      [GUSP_VALUES_BINARY] = "replaced by 1",
      [GUSP_VALUES_INVERSE] = "inverted"};
  double lowest = INFINITY, highest = -INFINITY;
  for (gusp_global k = 0; k < file->count; k++) {
    if (file->from[k] == file->to[k]) continue;
    lowest = fmin(lowest, file->values[k]);
    highest = fmax(highest, file->values[k]);
  }
  if (lowest < highest)
    gusp_note(context, "%s: values from %g to %g were %s", plan->text, lowest, highest, uses[plan->values]);
}

static gusp_status convert_values(gusp_context *context, const gusp_weights_plan *plan,
                                  const gusp_labels *labels, gusp_link_file *file) {
  if (file->format == GUSP_LINKS_GWT || file->format == GUSP_LINKS_EDGES) note_range(context, plan, file);
  for (gusp_global k = 0; k < file->count; k++) {
    double *value = &file->values[k];
    if (file->from[k] == file->to[k]) continue;
    /* In a GWT file a 0 is a distance; elsewhere it is no link. */
    if (plan->values == GUSP_VALUES_BINARY) *value = *value != 0 || file->format == GUSP_LINKS_GWT;
    if (plan->values != GUSP_VALUES_INVERSE) continue;
    if (*value <= 0 || !isfinite(1 / *value))
      return GUSP_FAIL(
          context, GUSP_INPUT,
          "%s: the distance from '%.80s' to '%.80s' is %g, and only a positive one can be inverted; "
          "correct it, or use --weight-values binary",
          plan->text, labels->texts[file->from[k]], labels->texts[file->to[k]], *value);
    *value = 1 / *value;
  }
  return GUSP_OK;
}

static gusp_status add_mirror_images(gusp_context *context, gusp_pool *pool, gusp_link_file *file) {
  const gusp_link_file given = *file;
  GUSP_NEW(context, pool, file->from, 2 * given.count);
  GUSP_NEW(context, pool, file->to, 2 * given.count);
  if (given.period) GUSP_NEW(context, pool, file->period, 2 * given.count);
  if (given.values) GUSP_NEW(context, pool, file->values, 2 * given.count);
  file->count = 0;
  for (gusp_global k = 0; k < given.count; k++)
    for (int back = 0; back <= (given.from[k] != given.to[k]); back++, file->count++) {
      file->from[file->count] = back ? given.to[k] : given.from[k];
      file->to[file->count] = back ? given.from[k] : given.to[k];
      if (given.period) file->period[file->count] = given.period[k];
      if (given.values) file->values[file->count] = given.values[k];
    }
  return GUSP_OK;
}

static int compare_codes(const void *left, const void *right) {
  return (*(const gusp_code *)left > *(const gusp_code *)right) -
         (*(const gusp_code *)left < *(const gusp_code *)right);
}

static bool has_mutual_link(const gusp_weight_rows *rows) {
  for (gusp_global row = 0; row < rows->count; row++) {
    gusp_global key = rows->keys ? rows->keys[row] : row;
    gusp_code unit = (gusp_code)(key % rows->units);
    for (gusp_global k = rows->offsets[row]; k < rows->offsets[row + 1]; k++) {
      gusp_global first, count = gusp_weight_rows_find(rows, key - unit + rows->neighbours[k], &first);
      if (bsearch(&unit, rows->neighbours + first, (size_t)count, sizeof unit, compare_codes)) return true;
    }
  }
  return false;
}

/* Edge lists of networks often name each pair once, and a matrix may be half filled. A few one-way links say
 * nothing. */
static gusp_status check_links(gusp_context *context, const gusp_weights_plan *plan, gusp_link_format format,
                               const gusp_labels *labels, const gusp_weight_rows *rows) {
  enum { TELLING_LINKS = 5 };
  gusp_global links = rows->offsets[rows->count];
  if (!links)
    return GUSP_FAIL(context, GUSP_INPUT, "%s links no two values of %s; check that it belongs to this data",
                     plan->text, labels->name);
  bool always_whole = format == GUSP_LINKS_GAL || format == GUSP_LINKS_GWT || format == GUSP_LINKS_STATA_LIST;
  if (always_whole || plan->direction_stated || links < TELLING_LINKS || has_mutual_link(rows))
    return GUSP_OK;
  gusp_note(context, "%s: every link goes one way only; if %s, ask for file(PATH,mirror=yes)", plan->text,
            format == GUSP_LINKS_EDGES ? "each line stands for both directions"
                                       : "only half of the matrix was filled in");
  return GUSP_OK;
}

static gusp_status read_links(const gusp_nodes *nodes, gusp_pool *pool, const gusp_weights_plan *plan,
                              const gusp_labels *labels, const gusp_id_order *order, gusp_link_file *file) {
  gusp_context *context = nodes->dataset->context;
  if (plan->kind != GUSP_PLAN_FILE) {
    gusp_map map;
    GUSP_TRY(gusp_map_units(nodes, pool, plan, &map, file));
    return gusp_contiguity_links(context, pool, plan, &map, file);
  }
  gusp_link_source source = plan->source;
  source.unit_name = nodes->name, source.time_name = nodes->dataset->time_name;
  source.known_count = labels->count, source.known = labels->texts;
  source.expected_units = order->name ? order->count : labels->count;
  return gusp_links_read(context, pool, &source, file);
}

static gusp_status read_rows(const gusp_nodes *nodes, gusp_pool *pool, const gusp_weights_plan *plan,
                             const gusp_labels *labels, gusp_weight_rows *rows) {
  const gusp_dataset *dataset = nodes->dataset;
  gusp_context *context = dataset->context;
  GUSP_SCOPE(scratch);
  gusp_id_order order;
  gusp_link_file file;
  GUSP_TRY(gusp_id_order_read(context, &scratch, plan, labels, &order));
  GUSP_TRY(read_links(nodes, &scratch, plan, labels, &order, &file));
  const gusp_code *units, *periods = NULL;
  gusp_labels times = {
      .name = dataset->time_name, .count = dataset->periods, .texts = dataset->period_labels};
  GUSP_TRY(gusp_weights_join_units(context, &scratch, plan, &file, labels, &order, &units));
  if (file.period) GUSP_TRY(gusp_weights_join_periods(context, &scratch, plan, &file, &times, &periods));
  recode(&file, units, periods);
  if (file.values)
    GUSP_TRY(convert_values(context, plan, labels, &file));
  else if (plan->values == GUSP_VALUES_INVERSE)
    gusp_note(context, "%s has no values to invert; each link counts 1", plan->text);
  if (plan->mirror) GUSP_TRY(add_mirror_images(context, &scratch, &file));
  gusp_edges edges = {labels->count, dataset->periods, file.count,  file.from,
                      file.to,       file.period,      file.values, labels->texts};
  GUSP_TRY(gusp_weight_rows_from_edges(context, pool, plan->text, &edges, rows));
  return check_links(context, plan, file.format, labels, rows);
}

gusp_status gusp_weights_from_file(const gusp_nodes *nodes, gusp_pool *pool, const gusp_weights_plan *plan,
                                   gusp_weight_rows *rows) {
  gusp_context *context = nodes->dataset->context;
  GUSP_SCOPE(scratch);
  gusp_labels labels;
  GUSP_TRY(gusp_labels_of_nodes(nodes, &scratch, plan->ids, &labels));
  *rows = (gusp_weight_rows){0};
  if (!context->rank) GUSP_TRY(read_rows(nodes, pool, plan, &labels, rows));
  return gusp_weight_rows_broadcast(context, pool, rows);
}
