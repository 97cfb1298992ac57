/* Weights between classes of units. A site's first value is its level of the lifted column, and its second
 * stands for the columns that neighbours must share. A group is one class, linked to itself. */
#include "weights/weights_generate.h"
#include "weights/weights_groups.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const double most_classes = 9007199254740992.0; /* 2^53: doubles count exactly up to here */

typedef struct {
  gusp_context *context;
  const gusp_weight_rows *among_levels; /* NULL for groups */
  gusp_site *members;                   /* of this period, by class and then by node */
  gusp_code count;
} class_rule;

static int compare_members(const void *left, const void *right) {
  const gusp_site *a = left, *b = right;
  for (int i = 1; i >= 0; i--)
    if (a->value[i] != b->value[i]) return a->value[i] < b->value[i] ? -1 : 1;
  return (a->node > b->node) - (a->node < b->node);
}

static gusp_status enter_period(void *state, gusp_pool *pool, const gusp_site *sites, gusp_code count) {
  class_rule *rule = state;
  GUSP_NEW(rule->context, pool, rule->members, count);
  memcpy(rule->members, sites, (size_t)count * sizeof *sites);
  qsort(rule->members, (size_t)count, sizeof *sites, compare_members);
  rule->count = count;
  return GUSP_OK;
}

static gusp_code node_at(const void *state, gusp_code place) {
  return ((const class_rule *)state)->members[place].node;
}

/* Where the class of `level` and `shared` starts among the members. */
static gusp_code seek_class(const class_rule *rule, double level, double shared) {
  gusp_site before = {.node = -1, .value = {level, shared}};
  gusp_code low = 0, high = rule->count;
  while (low < high) {
    gusp_code middle = low + (high - low) / 2;
    if (compare_members(&rule->members[middle], &before) < 0)
      low = middle + 1;
    else
      high = middle;
  }
  return low;
}

/* Counts the links from `site` to a class, and writes them unless `links` is NULL. */
static gusp_code link_to_class(const class_rule *rule, const gusp_site *site, double level, double value,
                               gusp_link *links) {
  gusp_code first = seek_class(rule, level, site->value[1]),
            end = seek_class(rule, level + 1, site->value[1]);
  for (gusp_code i = first; links && i < end; i++)
    if (rule->members[i].node != site->node) *links++ = (gusp_link){rule->members[i].node, value};
  return end - first - (level == site->value[0]);
}

static gusp_code visit_classes(const class_rule *rule, const gusp_site *site, gusp_link *links) {
  const gusp_weight_rows *levels = rule->among_levels;
  if (!levels) return link_to_class(rule, site, site->value[0], 1, links);
  gusp_global key =
      (levels->by_period ? (gusp_global)site->period * levels->units : 0) + (gusp_global)site->value[0];
  gusp_global first, count = gusp_weight_rows_find(levels, key, &first);
  gusp_code degree = 0;
  for (gusp_global k = first; k < first + count; k++)
    degree += link_to_class(rule, site, levels->neighbours[k], levels->values ? levels->values[k] : 1,
                            links ? links + degree : NULL);
  return degree;
}

static gusp_code class_degree(void *state, const gusp_site *site) {
  return visit_classes(state, site, NULL);
}

static void class_links(void *state, const gusp_site *site, gusp_link *links) {
  visit_classes(state, site, links);
}

/* Numbers the combinations of `count` columns, with NaN where one is missing. */
static gusp_status combine_columns(gusp_dataset *dataset, const char *request, int count,
                                   const char *const *columns, double *classes) {
  GUSP_SCOPE(scratch);
  gusp_code *codes, levels;
  GUSP_NEW(dataset->context, &scratch, codes, dataset->rows);
  double combinations = 1;
  for (int i = 0; i < count; i++) {
    GUSP_TRY(dataset->operations->codes(dataset, columns[i], codes, &levels));
    combinations *= levels;
    if (combinations > most_classes)
      return GUSP_FAIL(dataset->context, GUSP_INPUT,
                       "%s: the columns have more than 2^53 combinations; join them into one column",
                       request);
    for (gusp_local row = 0; row < dataset->rows; row++)
      classes[row] = codes[row] < 0 ? NAN : classes[row] * levels + codes[row];
  }
  return GUSP_OK;
}

typedef struct {
  const gusp_nodes *levels; /* NULL for groups, as is the next */
  const gusp_weight_rows *among_levels;
  int shared_count;
  const char *const *shared;
} class_request;

static gusp_status gather_classes(const gusp_nodes *nodes, gusp_pool *pool, const char *text,
                                  const class_request *request, gusp_sites *sites) {
  gusp_dataset *dataset = nodes->dataset;
  const gusp_weight_rows *among = request->among_levels;
  GUSP_SCOPE(scratch);
  double *level, *shared;
  GUSP_NEW(dataset->context, &scratch, level, dataset->rows);
  GUSP_NEW(dataset->context, &scratch, shared, dataset->rows);
  for (gusp_local row = 0; among && row < dataset->rows; row++)
    level[row] = request->levels->codes[row] < 0 ? NAN : (double)request->levels->codes[row];
  GUSP_TRY(combine_columns(dataset, text, request->shared_count, request->shared, shared));
  gusp_site_source source = {.request = text,
                             .meaning = "group",
                             .values = {level, shared},
                             .gaps_are_changes = true,
                             .by_period = among && among->by_period};
  return gusp_sites_gather(nodes, pool, &source, sites);
}

static gusp_status link_classes(const gusp_nodes *nodes, gusp_pool *pool, const char *text,
                                const class_request *request, gusp_weight_rows *rows) {
  gusp_dataset *dataset = nodes->dataset;
  const gusp_weight_rows *among = request->among_levels;
  GUSP_SCOPE(scratch);
  gusp_sites sites;
  GUSP_TRY(gather_classes(nodes, &scratch, text, request, &sites));
  class_rule state = {.context = dataset->context, .among_levels = among};
  gusp_link_rule rule = {.request = text,
                         .mend = "make the groups smaller with a further column",
                         .valued = among && among->values,
                         .state = &state,
                         .enter = enter_period,
                         .node_at = node_at,
                         .degree = class_degree,
                         .links = class_links};
  return gusp_weights_generate(dataset->context, pool, &sites, &rule, rows);
}

gusp_status gusp_weights_by_group(const gusp_nodes *nodes, gusp_pool *pool, const gusp_weights_plan *plan,
                                  gusp_weight_rows *rows) {
  class_request request = {.shared_count = plan->column_count, .shared = plan->columns};
  return link_classes(nodes, pool, plan->text, &request, rows);
}

gusp_status gusp_weights_of_groups(const gusp_nodes *units, gusp_pool *pool, const char *name,
                                   const gusp_weights_plan *plan, const gusp_weights **weights) {
  gusp_context *context = units->dataset->context;
  GUSP_SCOPE(scratch);
  class_request request = {.shared_count = plan->column_count, .shared = plan->columns};
  gusp_sites sites;
  GUSP_TRY(gather_classes(units, &scratch, plan->text, &request, &sites));
  GUSP_TRY(gusp_weights_from_classes(context, pool, name, units->dataset->periods, &sites, weights));
  if ((*weights)->link_count) return GUSP_OK;
  return GUSP_FAIL(context, GUSP_INPUT, "%s links no two units; check its arguments", plan->text);
}

/* The unit's other columns, if it has several and `lifted` is one of them. */
static gusp_status other_unit_columns(gusp_dataset *dataset, gusp_pool *pool, const char *lifted,
                                      class_request *request) {
  char *names, *rest = NULL;
  const char **others;
  GUSP_TEXT(dataset->context, pool, names, "%s", dataset->unit_name);
  GUSP_NEW(dataset->context, pool, others, strlen(names));
  int count = 0;
  bool found = false;
  for (char *name = strtok_r(names, ",", &rest); name; name = strtok_r(NULL, ",", &rest)) {
    name += strspn(name, " ");
    if (strcmp(name, lifted) != 0)
      others[count++] = name;
    else
      found = true;
  }
  request->shared = others;
  request->shared_count = found ? count : 0;
  return GUSP_OK;
}

gusp_status gusp_weights_by_lift(const gusp_nodes *nodes, gusp_pool *pool, const gusp_weights_plan *plan,
                                 const gusp_nodes *levels, const gusp_weight_rows *among_levels,
                                 gusp_weight_rows *rows) {
  gusp_context *context = nodes->dataset->context;
  GUSP_SCOPE(scratch);
  class_request request = {levels, among_levels, plan->column_count - 1, plan->columns + 1};
  if (!request.shared_count) GUSP_TRY(other_unit_columns(nodes->dataset, &scratch, levels->column, &request));
  const char *shared = request.shared_count ? "the same " : "any value in the other columns";
  for (int i = 0; i < request.shared_count; i++) {
    if (!strcmp(request.shared[i], levels->column))
      return GUSP_FAIL(context, GUSP_INPUT, "%s: '%s' cannot both differ and stay the same; name it once",
                       plan->text, levels->column);
    GUSP_TEXT(context, &scratch, shared, "%s%s%s", shared, i ? ", " : "", request.shared[i]);
  }
  gusp_note(context, "%s: neighbours have a neighbouring %s and %s", plan->text, levels->column, shared);
  return link_classes(nodes, pool, plan->text, &request, rows);
}
