/* The text of a request for weights, parsed and checked. */
#ifndef GUSP_WEIGHTS_WEIGHTS_PLAN_H
#define GUSP_WEIGHTS_WEIGHTS_PLAN_H

#include "io/links.h"
#include "io/map.h"
#include "weights/weights_match.h"
#include "weights/weights_request.h"

enum { GUSP_PLAN_LENGTH = 8192, GUSP_PLAN_ARGUMENTS = 16 };

typedef enum {
  GUSP_PLAN_FILE,
  GUSP_PLAN_KNN,
  GUSP_PLAN_BAND,
  GUSP_PLAN_GROUP,
  GUSP_PLAN_LIFT,
  GUSP_PLAN_QUEEN,
  GUSP_PLAN_ROOK,
  GUSP_PLAN_PRODUCT
} gusp_plan_kind;

typedef enum {
  GUSP_VALUES_UNSTATED, /* as given, with a note of their range */
  GUSP_VALUES_GIVEN,
  GUSP_VALUES_BINARY,
  GUSP_VALUES_INVERSE
} gusp_link_values;

typedef struct gusp_weights_plan {
  gusp_plan_kind kind;
  const char *text; /* for messages: the request, or a file's path */
  int column_count;
  const char
      *columns[GUSP_PLAN_ARGUMENTS]; /* coordinates; those of a group; the lifted one, then those held */

  gusp_link_source source; /* a file, or just the path of a map */
  gusp_link_values values;
  bool mirror, direction_stated; /* whether each link also holds the other way */
  gusp_id_spelling spelling;
  const char *ids;
  bool ids_required; /* given for this very file, not for all */
  int first;         /* the number of the file's first unit; -1 to find out */

  const char *map_id;
  double snap; /* -1 for the default */
  bool by_vertices;

  gusp_map_plane plane; /* of the coordinates; GUSP_PLANE_DEGREES for longitude and latitude */
  bool averaged[2];     /* a coordinate is the mean of its column over the unit's rows */
  bool among_present;   /* neighbours are sought in each period, even if no unit moves */
  gusp_code nearest;
  double distance, power, decay; /* 0 if not given */

  const struct gusp_weights_plan *parts[2]; /* what is lifted, or the factors of a product */
  const char *part_requests[2];
} gusp_weights_plan;

/* Local. The plan belongs to `pool`, and borrows from `options`, which may be NULL. */
gusp_status gusp_weights_plan_parse(gusp_context *context, gusp_pool *pool, const char *request,
                                    const gusp_weight_options *options, const gusp_weights_plan **plan);

#endif
