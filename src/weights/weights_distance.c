/* Nearest neighbours and distance bands. On the sphere the search runs on chords between points in space,
 * which are ordered as the great-circle distances are. */
#include "weights/weights_generate.h"

#include "base/collective.h"
#include "weights/point_tree.h"
#include "weights/weights_coordinates.h"
#include <inttypes.h>
#include <math.h>

static const double earth_radius = 6371.0088; /* the mean radius, in km */
static const double edge_slack = 1e-9;        /* so that rounding puts no unit at the band's edge outside */
static const double faintest_decay = 600;     /* exp(-600) is about to leave the range of numbers */

typedef struct {
  const gusp_nodes *nodes;
  const gusp_weights_plan *plan;
  const gusp_point_tree *tree;
  gusp_point *points; /* near ones lie together once the tree is built */
  gusp_code count;
  gusp_nearby *found;
  bool sphere;
  double radius;
  gusp_global ties;
  gusp_global unusable; /* node * nodes + neighbour of the first link without a usable weight */
} distance_rule;

static gusp_point locate(const distance_rule *rule, const gusp_site *site) {
  if (!rule->sphere) return (gusp_point){{site->value[0], site->value[1], 0}, site->node};
  double longitude = site->value[0] * M_PI / 180, latitude = site->value[1] * M_PI / 180;
  return (gusp_point){{cos(latitude) * cos(longitude), cos(latitude) * sin(longitude), sin(latitude)},
                      site->node};
}

static gusp_status enter_period(void *state, gusp_pool *pool, const gusp_site *sites, gusp_code count) {
  distance_rule *rule = state;
  gusp_context *context = rule->nodes->dataset->context;
  GUSP_NEW(context, pool, rule->points, count);
  GUSP_NEW(context, pool, rule->found, count);
  for (gusp_code i = 0; i < count; i++) rule->points[i] = locate(rule, &sites[i]);
  rule->count = count;
  return gusp_point_tree_build(context, pool, rule->points, count, &rule->tree);
}

static gusp_code node_at(const void *state, gusp_code place) {
  return ((const distance_rule *)state)->points[place].number;
}

static double weigh(const distance_rule *rule, double squared_distance) {
  const gusp_weights_plan *plan = rule->plan;
  if (plan->power == 0 && plan->decay == 0) return 1;
  double distance = sqrt(squared_distance);
  if (rule->sphere) distance = 2 * earth_radius * asin(fmin(distance / 2, 1));
  return (plan->power > 0 ? pow(distance, -plan->power) : 1) *
         (plan->decay > 0 ? exp(-plan->decay * distance) : 1);
}

static void write_links(distance_rule *rule, const gusp_site *site, gusp_code count, gusp_link *links) {
  for (const gusp_nearby *other = rule->found; other < rule->found + count; other++) {
    if (other->number == site->node) continue;
    double value = weigh(rule, other->squared_distance);
    if (!isnormal(value))
      rule->unusable = GUSP_MIN(rule->unusable, (gusp_global)site->node * rule->nodes->count + other->number);
    *links++ = (gusp_link){other->number, value};
  }
}

static gusp_code nearest_degree(void *state, const gusp_site *site) {
  (void)site;
  const distance_rule *rule = state;
  return GUSP_MIN(rule->plan->nearest, rule->count - 1);
}

static void nearest_links(void *state, const gusp_site *site, gusp_link *links) {
  distance_rule *rule = state;
  gusp_point centre = locate(rule, site);
  gusp_code degree = nearest_degree(rule, site);
  if (gusp_point_tree_nearest(rule->tree, &centre, degree + 1, rule->found) > degree)
    rule->ties += rule->found[degree].squared_distance == rule->found[degree - 1].squared_distance;
  write_links(rule, site, degree, links);
}

static gusp_code band_degree(void *state, const gusp_site *site) {
  const distance_rule *rule = state;
  gusp_point centre = locate(rule, site);
  return gusp_point_tree_within(rule->tree, &centre, rule->radius, NULL) - 1;
}

static void band_links(void *state, const gusp_site *site, gusp_link *links) {
  distance_rule *rule = state;
  gusp_point centre = locate(rule, site);
  write_links(rule, site, gusp_point_tree_within(rule->tree, &centre, rule->radius, rule->found), links);
}

static double radius_of(const gusp_weights_plan *plan, bool sphere) {
  double distance = plan->distance > 0 ? plan->distance : INFINITY;
  if (plan->decay > 0) distance = fmin(distance, faintest_decay / plan->decay);
  return (sphere ? 2 * sin(fmin(distance / earth_radius, M_PI) / 2) : distance) * (1 + edge_slack);
}

static gusp_status report(distance_rule *rule) {
  const gusp_nodes *nodes = rule->nodes;
  gusp_context *context = nodes->dataset->context;
  GUSP_TRY(gusp_reduce(context, &rule->ties, 1, MPI_INT64_T, MPI_SUM));
  GUSP_TRY(gusp_reduce(context, &rule->unusable, 1, MPI_INT64_T, MPI_MIN));
  if (rule->ties)
    gusp_note(context, "%s: %" PRId64 " tie%s for the last place went to the id that sorts first",
              rule->plan->text, rule->ties, rule->ties == 1 ? "" : "s");
  if (rule->unusable == INT64_MAX) return GUSP_OK;
  GUSP_SCOPE(scratch);
  gusp_code pair[2] = {(gusp_code)(rule->unusable / nodes->count),
                       (gusp_code)(rule->unusable % nodes->count)};
  const char *labels[2];
  GUSP_TRY(nodes->dataset->operations->labels(nodes->dataset, &scratch, nodes->column, 2, pair, labels));
  if (rule->plan->power == 0)
    return GUSP_FAIL(
        context, GUSP_INPUT,
        "%s: '%.80s' and '%.80s' are so far apart that their weight is not a usable number; lower decay=",
        rule->plan->text, labels[0], labels[1]);
  return GUSP_FAIL(
      context, GUSP_INPUT,
      "%s: '%.80s' and '%.80s' are in the same place, or the power is too high, so their weight is "
      "not a usable number; move one or leave out power=",
      rule->plan->text, labels[0], labels[1]);
}

gusp_status gusp_weights_by_distance(const gusp_nodes *nodes, gusp_pool *pool, const gusp_weights_plan *plan,
                                     gusp_weight_rows *rows) {
  GUSP_SCOPE(scratch);
  gusp_sites sites;
  distance_rule state = {.nodes = nodes, .plan = plan, .unusable = INT64_MAX};
  GUSP_TRY(gusp_coordinates_gather(nodes, &scratch, plan, &sites, &state.sphere));
  if (!sites.by_period && plan->nearest >= sites.count)
    return GUSP_FAIL(nodes->dataset->context, GUSP_INPUT,
                     "%s: only %" PRId64 " values of %s have coordinates; lower k", plan->text, sites.count,
                     nodes->name);
  state.radius = radius_of(plan, state.sphere);
  bool band = plan->kind == GUSP_PLAN_BAND;
  gusp_link_rule rule = {.request = plan->text,
                         .mend = band ? "narrow the band, or use knn" : "lower k",
                         .valued = plan->power > 0 || plan->decay > 0,
                         .slow_to_count = band,
                         .state = &state,
                         .enter = enter_period,
                         .node_at = node_at,
                         .degree = band ? band_degree : nearest_degree,
                         .links = band ? band_links : nearest_links};
  GUSP_TRY(gusp_weights_generate(nodes->dataset->context, pool, &sites, &rule, rows));
  return report(&state);
}
