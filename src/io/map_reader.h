/* What the readers of maps share, and the readers themselves. All calls are local. */
#ifndef GUSP_IO_MAP_READER_H
#define GUSP_IO_MAP_READER_H

#include "io/map.h"

typedef struct {
  gusp_context *context;
  const gusp_map_source *source;
  gusp_map *map;
  gusp_global feature; /* the current one, from 1; 0 outside any */
  gusp_code unit, merged;
  gusp_dictionary *ids;
  gusp_buffer rings, vertices;
} gusp_map_reader;

/* Refuses the file, naming the current feature. */
void gusp_map_complain(const gusp_map_reader *reader, const char *format, ...) GUSP_PRINTF(2);
#define GUSP_MAP_FAIL(reader, ...) (gusp_map_complain(reader, __VA_ARGS__), GUSP_INPUT)

/* Sets `position` to that of the ids among the attributes, or to -1 if none was asked for and none fits. */
gusp_status gusp_map_find_id(const gusp_map_reader *reader, int count, const char *const *names,
                             int *position);

/* `id` is NULL for every feature of a map, or for none. */
gusp_status gusp_map_start_unit(gusp_map_reader *reader, const char *id, size_t length);

/* A ring is the vertices added since the last one ended. */
gusp_status gusp_map_add_vertex(gusp_map_reader *reader, double x, double y);
gusp_status gusp_map_end_ring(gusp_map_reader *reader, gusp_ring_role role);

gusp_status gusp_map_read_shapefile(gusp_map_reader *reader);
gusp_status gusp_map_read_geojson(gusp_map_reader *reader);

#endif
