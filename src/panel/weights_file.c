#include "panel/weights_file.h"

#include "panel/weights_join.h"
#include <math.h>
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

static gusp_status read_rows(const gusp_dataset *dataset, gusp_pool *pool, const gusp_weights_plan *plan,
                             const gusp_labels *labels, gusp_weight_rows *rows) {
  gusp_context *context = dataset->context;
  GUSP_SCOPE(scratch);
  gusp_link_source source = plan->source;
  source.time_name = dataset->time_name;
  gusp_link_file file;
  GUSP_TRY(gusp_links_read(context, &scratch, &source, &file));
  const gusp_code *units, *periods = NULL;
  gusp_labels times = {
      .name = dataset->time_name, .count = dataset->periods, .texts = dataset->period_labels};
  GUSP_TRY(gusp_weights_join_units(context, &scratch, plan, &file, labels, &units));
  if (file.period) GUSP_TRY(gusp_weights_join_periods(context, &scratch, plan, &file, &times, &periods));
  recode(&file, units, periods);
  if (file.values)
    GUSP_TRY(convert_values(context, plan, labels, &file));
  else if (plan->values == GUSP_VALUES_INVERSE)
    gusp_note(context, "%s has no values to invert; each link counts 1", plan->text);
  gusp_edges edges = {labels->count, dataset->periods, file.count,  file.from,
                      file.to,       file.period,      file.values, labels->texts};
  GUSP_TRY(gusp_weight_rows_from_edges(context, pool, plan->text, &edges, rows));
  if (rows->offsets[rows->count]) return GUSP_OK;
  return GUSP_FAIL(context, GUSP_INPUT, "%s links no two values of %s; check that it belongs to this data",
                   plan->text, labels->name);
}

gusp_status gusp_weights_from_file(const gusp_nodes *nodes, gusp_pool *pool, const gusp_weights_plan *plan,
                                   gusp_weight_rows *rows) {
  gusp_dataset *dataset = nodes->dataset;
  gusp_context *context = dataset->context;
  GUSP_SCOPE(scratch);
  gusp_code count = context->rank ? 0 : nodes->count, *codes;
  const char **texts;
  GUSP_NEW(context, &scratch, codes, count);
  GUSP_NEW(context, &scratch, texts, count);
  for (gusp_code code = 0; code < count; code++) codes[code] = code;
  GUSP_TRY(dataset->operations->labels(dataset, &scratch, nodes->column, count, codes, texts));
  gusp_labels labels = {nodes->name, !nodes->column && strchr(nodes->name, ','), count, texts};
  *rows = (gusp_weight_rows){0};
  if (!context->rank) GUSP_TRY(read_rows(dataset, pool, plan, &labels, rows));
  return gusp_weight_rows_broadcast(context, pool, rows);
}
