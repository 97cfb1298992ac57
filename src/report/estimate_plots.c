#include "report/estimate_plots.h"

#include "report/model_facts.h"
#include "report/plot.h"
#include <math.h>
#include <stdlib.h>
#include <string.h>

static const char *const impact_kinds[] = {"direct", "indirect", "total"};

/* A record, and its place on a path: "x@1963" is step "1963" of "x", and "W(event::-2)" step "-2" of
 * "W(event)". */
typedef struct {
  const cJSON *record;
  const char *path, *step; /* NULL if it is on no path */
  double level;            /* of a dummy; NaN for a regime */
} item;

typedef struct {
  gusp_context *context;
  gusp_pool *pool;
  FILE *stream;
  const cJSON *document;
  bool impacts;
  int count;
  item *items;
} plotter;

static gusp_status place_item(const plotter *plots, item *one) {
  const char *name = gusp_json_text(one->record, "name"), *colons = strstr(name, "::");
  one->level = NAN;
  one->step = gusp_regime_of(plots->document, name);
  if (one->step) GUSP_TEXT(plots->context, plots->pool, one->path, "%.*s", (int)(one->step - 1 - name), name);
  if (one->step || !colons) return GUSP_OK;
  char *rest = NULL;
  double level = strtod(colons + 2, &rest);
  if (rest == colons + 2 || !isfinite(level) || !strchr(":)", *rest)) return GUSP_OK;
  one->level = level;
  GUSP_TEXT(plots->context, plots->pool, one->step, "%.*s", (int)(rest - colons - 2), colons + 2);
  GUSP_TEXT(plots->context, plots->pool, one->path, "%.*s%s", (int)(colons - name), name, rest);
  return GUSP_OK;
}

static bool share_path(const item *first, const item *second) {
  return first->path && second->path && !strcmp(first->path, second->path) &&
         isnan(first->level) == isnan(second->level);
}

static gusp_status list_items(plotter *plots, const char *list) {
  GUSP_NEW(plots->context, plots->pool, plots->items,
           cJSON_GetArraySize(gusp_json_at(plots->document, list)));
  GUSP_JSON_EACH(record, plots->document, list) {
    plots->items[plots->count].record = record;
    GUSP_TRY(place_item(plots, &plots->items[plots->count++]));
  }
  for (item *one = plots->items; one < plots->items + plots->count; one++) {
    int length = 0;
    for (int i = 0; i < plots->count; i++) length += share_path(one, &plots->items[i]);
    if (length == 1 && !isnan(one->level)) one->path = NULL;
  }
  return GUSP_OK;
}

static gusp_plot_point point_of(const char *label, const cJSON *figure, int series) {
  return (gusp_plot_point){label, gusp_json_number(figure, "estimate"), gusp_json_number(figure, "lower"),
                           gusp_json_number(figure, "upper"), series};
}

/* A path's steps from left to right; one without a record was left out of the model, as a reference is. */
typedef struct {
  int count;
  item *steps;
} path;

static gusp_status list_regimes(const plotter *plots, const item *first, path *line) {
  GUSP_NEW(plots->context, plots->pool, line->steps,
           cJSON_GetArraySize(gusp_json_at(plots->document, "regimes")));
  GUSP_JSON_EACH(regime, plots->document, "regimes") {
    item *step = &line->steps[line->count++];
    step->step = gusp_json_text(regime, "");
    for (const item *one = first; one < plots->items + plots->count; one++)
      if (share_path(first, one) && !strcmp(one->step, step->step)) step->record = one->record;
  }
  return GUSP_OK;
}

static int compare_levels(const void *first, const void *second) {
  double a = ((const item *)first)->level, b = ((const item *)second)->level;
  return (a > b) - (a < b);
}

/* A hole of one between whole levels keeps its place on the axis. */
static gusp_status list_levels(const plotter *plots, const item *first, path *line) {
  GUSP_NEW(plots->context, plots->pool, line->steps, 2 * plots->count);
  for (const item *one = first; one < plots->items + plots->count; one++)
    if (share_path(first, one)) line->steps[line->count++] = *one;
  qsort(line->steps, (size_t)line->count, sizeof *line->steps, compare_levels);
  bool unit_steps = false;
  int found = line->count;
  for (int i = 1; i < found; i++) unit_steps |= line->steps[i].level - line->steps[i - 1].level == 1;
  for (int i = 1; unit_steps && i < found; i++) {
    if (line->steps[i].level - line->steps[i - 1].level != 2) continue;
    item *hole = &line->steps[line->count++];
    hole->level = line->steps[i].level - 1;
    GUSP_TEXT(plots->context, plots->pool, hole->step, "%.15g", hole->level);
  }
  qsort(line->steps, (size_t)line->count, sizeof *line->steps, compare_levels);
  return GUSP_OK;
}

/* One line for each of the records' `members`, on one axis. */
static gusp_status draw_path(const plotter *plots, const item *first, const path *line, int lines,
                             const char *const *members) {
  gusp_plot plot = {.with_zero = true, .lines = lines, .legend = lines > 1 ? members : NULL};
  GUSP_NEW(plots->context, plots->pool, plot.points, lines * line->count);
  for (int l = 0; l < lines; l++)
    for (const item *step = line->steps; step < line->steps + line->count; step++)
      plot.points[plot.count++] = point_of(step->step, gusp_json_at(step->record, members[l]), l);
  GUSP_TEXT(plots->context, plots->pool, plot.title, "%s %s%s%s", first->path,
            isnan(first->level) ? "over time" : "by level", lines == 1 && **members ? ", " : "",
            lines == 1 ? *members : "");
  gusp_plot_path(plots->stream, &plot);
  return GUSP_OK;
}

static gusp_status draw_paths(const plotter *plots) {
  for (const item *first = plots->items; first < plots->items + plots->count; first++) {
    bool is_first = first->path != NULL;
    for (const item *earlier = plots->items; earlier < first; earlier++)
      is_first &= !share_path(first, earlier);
    if (!is_first) continue;
    path line = {0};
    GUSP_TRY((isnan(first->level) ? list_regimes : list_levels)(plots, first, &line));
    if (plots->impacts) GUSP_TRY(draw_path(plots, first, &line, 2, impact_kinds));
    GUSP_TRY(draw_path(plots, first, &line, 1, plots->impacts ? impact_kinds + 2 : (const char *[]){""}));
  }
  return GUSP_OK;
}

/* Slopes and the other coefficients have different units, so each get their own axis. Variances get none. */
static gusp_status draw_coefficients(const plotter *plots, bool slopes) {
  bool over_time = gusp_count_kind(plots->document, "parameters", "time_lag") ||
                   gusp_count_kind(plots->document, "parameters", "serial");
  const char *others = over_time ? "Dependence in space and time" : "Spatial coefficients";
  gusp_plot plot = {.title = slopes ? "Slopes" : others, .with_zero = true};
  GUSP_NEW(plots->context, plots->pool, plot.points, plots->count);
  for (const item *one = plots->items; one < plots->items + plots->count; one++) {
    const char *kind = gusp_json_text(one->record, "kind");
    if (!one->path && !strstr(kind, "variance") && !strcmp(kind, "regressor") == slopes)
      plot.points[plot.count++] = point_of(gusp_json_text(one->record, "name"), one->record, 0);
  }
  if (plot.count) gusp_plot_intervals(plots->stream, &plot);
  return GUSP_OK;
}

static void draw_impact(const plotter *plots, const cJSON *impact) {
  gusp_plot_point points[GUSP_COUNT(impact_kinds)];
  for (int k = 0; k < GUSP_COUNT(points); k++)
    points[k] = point_of(impact_kinds[k], gusp_json_at(impact, impact_kinds[k]), 0);
  gusp_plot_intervals(plots->stream, &(gusp_plot){gusp_json_text(impact, "name"), GUSP_COUNT(points), points,
                                                  .with_zero = true});
}

gusp_status gusp_plot_estimates(gusp_context *context, FILE *stream, const cJSON *document,
                                const char *list) {
  GUSP_SCOPE(pool);
  plotter plots = {context, &pool, stream, document, .impacts = strcmp(list, "parameters") != 0};
  GUSP_TRY(list_items(&plots, list));
  for (int i = 0; plots.impacts && i < plots.count; i++)
    if (!plots.items[i].path) draw_impact(&plots, plots.items[i].record);
  if (!plots.impacts) GUSP_TRY(draw_coefficients(&plots, true));
  if (!plots.impacts) GUSP_TRY(draw_coefficients(&plots, false));
  return draw_paths(&plots);
}
