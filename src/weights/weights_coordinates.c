#include "weights/weights_coordinates.h"

#include "base/collective.h"
#include "weights/weights_map.h"
#include <math.h>
#include <string.h>

static const double largest_coordinate = 1e100;

/* The sums are kept long, so that their order, and so the rank count, hardly ever shows in a mean. */
static gusp_status average(const gusp_nodes *nodes, double *values) {
  const gusp_dataset *dataset = nodes->dataset;
  GUSP_SCOPE(scratch);
  long double(*sums)[2];
  GUSP_NEW(dataset->context, &scratch, sums, nodes->count);
  for (gusp_local row = 0; row < dataset->rows; row++)
    if (nodes->codes[row] >= 0 && !isnan(values[row]))
      sums[nodes->codes[row]][0] += values[row], sums[nodes->codes[row]][1]++;
  GUSP_TRY(gusp_reduce(dataset->context, sums, 2 * (size_t)nodes->count, MPI_LONG_DOUBLE, MPI_SUM));
  for (gusp_local row = 0; row < dataset->rows; row++)
    if (nodes->codes[row] >= 0)
      values[row] = (double)(sums[nodes->codes[row]][0] / sums[nodes->codes[row]][1]);
  return GUSP_OK;
}

static gusp_status sites_of_columns(const gusp_nodes *nodes, gusp_pool *pool, const gusp_weights_plan *plan,
                                    gusp_sites *sites) {
  gusp_dataset *dataset = nodes->dataset;
  GUSP_SCOPE(scratch);
  gusp_site_source source = {
      .request = plan->text, .meaning = "coordinates", .by_period = plan->among_present};
  for (int axis = 0; axis < 2; axis++) {
    double *values;
    GUSP_NEW(dataset->context, &scratch, values, dataset->rows);
    if (axis < plan->column_count)
      GUSP_TRY(dataset->operations->numbers(dataset, plan->columns[axis], values));
    if (plan->averaged[axis]) GUSP_TRY(average(nodes, values));
    source.values[axis] = values;
  }
  GUSP_TRY(gusp_sites_gather(nodes, pool, &source, sites));
  if (sites->by_period && !plan->among_present)
    gusp_note(dataset->context, "%s: coordinates change over time, so neighbours are sought in each period%s",
              plan->text, plan->column_count == 1 ? "; for one matrix write mean(COLUMN)" : "");
  return GUSP_OK;
}

typedef struct {
  double lowest[2], highest[2];
  bool whole, near_origin;
} extent;

static extent extent_of(const gusp_sites *sites) {
  static const double open_sea = 5; /* degrees around 0, 0, where no map has a unit */
  extent box = {{INFINITY, INFINITY}, {-INFINITY, -INFINITY}, true, false};
  for (const gusp_site *site = sites->items; site < sites->items + sites->count; site++) {
    box.near_origin |= fabs(site->value[0]) < open_sea && fabs(site->value[1]) < open_sea;
    for (int axis = 0; axis < 2; axis++) {
      box.lowest[axis] = fmin(box.lowest[axis], site->value[axis]);
      box.highest[axis] = fmax(box.highest[axis], site->value[axis]);
      box.whole &= site->value[axis] == floor(site->value[axis]);
    }
  }
  return box;
}

/* A value on this axis that is no latitude, or no longitude; NaN if there is none. */
static double beyond_degrees(const extent *box, int axis, bool latitude) {
  return box->lowest[axis] < (latitude ? -90 : -180)  ? box->lowest[axis]
         : box->highest[axis] > (latitude ? 90 : 360) ? box->highest[axis]
                                                      : NAN;
}

static bool fits_degrees(const extent *box, bool swapped) {
  return isnan(beyond_degrees(box, 0, swapped)) && isnan(beyond_degrees(box, 1, !swapped));
}

static gusp_status check_range(gusp_context *context, const gusp_weights_plan *plan, const extent *box,
                               bool sphere) {
  for (int axis = 0; axis < 2; axis++) {
    const char *word = plan->source.path ? "the map" : "column",
               *name = plan->source.path ? plan->source.path : plan->columns[axis];
    double stray = beyond_degrees(box, axis, axis),
           largest = -box->lowest[axis] > box->highest[axis] ? box->lowest[axis] : box->highest[axis];
    if (sphere && !isnan(stray))
      return GUSP_FAIL(context, GUSP_INPUT,
                       "%s: %s '%s' holds %g, which is no %s in degrees; for planar coordinates write %s",
                       plan->text, word, name, stray, axis ? "latitude" : "longitude",
                       plan->source.path ? "degrees=no" : "x=COLUMN,y=COLUMN");
    if (fabs(largest) > largest_coordinate)
      return GUSP_FAIL(context, GUSP_INPUT, "%s: %s '%s' holds %g, too large for a coordinate; rescale it",
                       plan->text, word, name, largest);
  }
  return GUSP_OK;
}

static bool names_degrees(const gusp_weights_plan *plan) {
  return plan->column_count == 2 &&
         ((strcasestr(plan->columns[0], "lon") && strcasestr(plan->columns[1], "lat")) ||
          (strcasestr(plan->columns[0], "lat") && strcasestr(plan->columns[1], "lon")));
}

/* A band that takes in the whole map was likely meant in km. */
static void note_likely_degrees(gusp_context *context, const gusp_weights_plan *plan, const extent *box,
                                bool stated) {
  if (plan->column_count == 1 || !(fits_degrees(box, false) || fits_degrees(box, true))) return;
  bool links_all =
      plan->distance >= hypot(box->highest[0] - box->lowest[0], box->highest[1] - box->lowest[1]);
  bool like_a_map = names_degrees(plan) || (!box->whole && !box->near_origin);
  if (stated ? !(links_all && like_a_map) : !(like_a_map || (links_all && !box->whole))) return;
  gusp_note(context,
            "%s: the coordinates were taken as planar%s; if they are degrees, write %s for distances in km",
            plan->text, links_all ? ", so the band links every pair" : "",
            plan->source.path ? "degrees=yes" : "lon=COLUMN,lat=COLUMN");
}

gusp_status gusp_coordinates_gather(const gusp_nodes *nodes, gusp_pool *pool, const gusp_weights_plan *plan,
                                    gusp_sites *sites, bool *sphere) {
  gusp_context *context = nodes->dataset->context;
  gusp_map_plane plane = GUSP_PLANE_UNKNOWN;
  GUSP_TRY(plan->source.path ? gusp_centroid_sites(nodes, pool, plan, sites, &plane)
                             : sites_of_columns(nodes, pool, plan, sites));
  if (!sites->count)
    return GUSP_FAIL(context, GUSP_INPUT, "%s: no unit of the data has a shape; check the map", plan->text);
  extent box = extent_of(sites);
  if (plane == GUSP_PLANE_DEGREES && !fits_degrees(&box, false)) plane = GUSP_PLANE_PROJECTED;
  if (plan->plane) plane = plan->plane;
  *sphere = plane == GUSP_PLANE_DEGREES;
  GUSP_TRY(check_range(context, plan, &box, *sphere));
  if (!*sphere)
    note_likely_degrees(context, plan, &box, plane == GUSP_PLANE_PROJECTED);
  else if (plan->source.path)
    gusp_note(context, "%s: great-circle distances in km; if the map is not in degrees, add degrees=no",
              plan->text);
  else
    gusp_note(context, "%s: great-circle distances in km, with longitude '%s' and latitude '%s'", plan->text,
              plan->columns[0], plan->columns[1]);
  return GUSP_OK;
}
