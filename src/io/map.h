/* The polygons or points of a shapefile or a GeoJSON file. All calls are local. */
#ifndef GUSP_IO_MAP_H
#define GUSP_IO_MAP_H

#include "base/dictionary.h"

typedef struct {
  const char *path;
  const char *id;        /* the attribute that names the units, or NULL */
  const char *unit_name; /* serves in its place if the map has it; may be NULL */
} gusp_map_source;

typedef struct {
  double x, y;
} gusp_vertex;

typedef enum { GUSP_RING_BY_TURN, GUSP_RING_OUTER, GUSP_RING_HOLE } gusp_ring_role; /* clockwise is outer */

/* Its last vertex repeats the first, and no other repeats the one before. A point is a ring of one vertex. */
typedef struct {
  gusp_global first;
  gusp_code count, unit;
  gusp_ring_role role;
} gusp_ring;

typedef enum { GUSP_PLANE_UNKNOWN, GUSP_PLANE_PROJECTED, GUSP_PLANE_DEGREES } gusp_map_plane;

/* Features with the same id are one unit. */
typedef struct {
  gusp_code units;
  const char *const *ids; /* NULL if each feature is a unit, known by its position */
  gusp_map_plane plane;
  bool has_points;
  gusp_global ring_count, vertex_count;
  const gusp_ring *rings;
  const gusp_vertex *vertices;
} gusp_map;

/* Whether the extension is one that maps have. */
bool gusp_map_is_named(const char *path);

/* A shapefile is known by its extension, and all else is taken as GeoJSON. The map belongs to `pool`. */
gusp_status gusp_map_read(gusp_context *context, gusp_pool *pool, const gusp_map_source *source,
                          gusp_map *map);

#endif
