#include "io/map_reader.h"

#include "base/memory.h"
#include "base/text.h"
#include "io/links.h"
#include "io/table.h"
#include "io/text_stream.h"
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <strings.h>

enum {
  VERTICES_BETWEEN_CHECKS = 1 << 21,
  BYTES_TO_USE_A_VERTEX = 48,
  MOST_VERTICES = 2000000000,
  LONGEST_ID = 4096
};

static const double largest_coordinate = 1e15;

void gusp_map_complain(const gusp_map_reader *reader, const char *format, ...) {
  char text[GUSP_MESSAGE_SIZE];
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(text, sizeof text, format, arguments);
  va_end(arguments);
  if (reader->feature)
    gusp_set_error(reader->context, GUSP_INPUT, "%s, feature %" PRId64 ": %s", reader->source->path,
                   reader->feature, text);
  else
    gusp_set_error(reader->context, GUSP_INPUT, "%s: %s", reader->source->path, text);
}

gusp_status gusp_map_find_id(const gusp_map_reader *reader, int count, const char *const *names,
                             int *position) {
  const gusp_map_source *source = reader->source;
  const char *wanted = source->id ? source->id : source->unit_name;
  *position = wanted ? gusp_name_position(wanted, count, names) : -1;
  for (int i = 0; wanted && i < count && *position < 0; i++)
    if (!strcasecmp(names[i], wanted)) *position = i;
  if (*position < 0 && source->id)
    return gusp_table_lacks(reader->context, source->path, wanted, count, names);
  if (*position >= 0 && !source->id)
    gusp_note(reader->context, "%s: the ids were taken from '%s'", source->path, names[*position]);
  return GUSP_OK;
}

gusp_status gusp_map_start_unit(gusp_map_reader *reader, const char *id, size_t length) {
  if (reader->feature > GUSP_LINKS_MOST_UNITS)
    return GUSP_MAP_FAIL(reader, "more than the limit of %d features", GUSP_LINKS_MOST_UNITS);
  reader->unit = reader->map->units;
  if (id) {
    gusp_text_trim(&id, &length);
    if (!length)
      return GUSP_MAP_FAIL(reader, "the id is empty; fill it in, remove the feature, or name another id=");
    if (length > LONGEST_ID)
      return GUSP_MAP_FAIL(reader,
                           "the id is longer than the limit of %d bytes; name another id=", LONGEST_ID);
    GUSP_TRY(gusp_dictionary_add(reader->ids, id, length, NAN, &reader->unit));
  }
  if (reader->unit == reader->map->units)
    reader->map->units++;
  else
    reader->merged++;
  return GUSP_OK;
}

static gusp_global ring_start(const gusp_map_reader *reader) {
  if (!reader->map->ring_count) return 0;
  const gusp_ring *last = (const gusp_ring *)reader->rings.data + reader->map->ring_count - 1;
  return last->first + last->count;
}

gusp_status gusp_map_add_vertex(gusp_map_reader *reader, double x, double y) {
  const gusp_vertex *vertices = (void *)reader->vertices.data;
  gusp_global count = reader->map->vertex_count;
  if (!(fabs(x) < largest_coordinate && fabs(y) < largest_coordinate))
    return GUSP_MAP_FAIL(reader, "(%g, %g) is no place; repair the geometry", x, y);
  if (count > ring_start(reader) && vertices[count - 1].x == x && vertices[count - 1].y == y) return GUSP_OK;
  if (count == MOST_VERTICES)
    return GUSP_MAP_FAIL(reader, "more than the limit of %d vertices; simplify the map", MOST_VERTICES);
  if (++reader->map->vertex_count % VERTICES_BETWEEN_CHECKS == 0 &&
      (double)count * BYTES_TO_USE_A_VERTEX > gusp_memory_available())
    return GUSP_FAIL(reader->context, GUSP_MACHINE,
                     "%s has more than %" PRId64
                     " vertices, too many for the memory that is free; simplify the map",
                     reader->source->path, count);
  return gusp_buffer_append(reader->context, &reader->vertices, &(gusp_vertex){x, y}, sizeof *vertices);
}

gusp_status gusp_map_end_ring(gusp_map_reader *reader, gusp_ring_role role) {
  gusp_ring ring = {.first = ring_start(reader), .unit = reader->unit, .role = role};
  if (ring.first == reader->map->vertex_count) return GUSP_OK;
  gusp_vertex first = ((const gusp_vertex *)reader->vertices.data)[ring.first];
  GUSP_TRY(gusp_map_add_vertex(reader, first.x, first.y));
  ring.count = (gusp_code)(reader->map->vertex_count - ring.first);
  reader->map->ring_count++;
  return gusp_buffer_append(reader->context, &reader->rings, &ring, sizeof ring);
}

bool gusp_map_is_named(const char *path) {
  return gusp_links_has_extension(path, ".shp") || gusp_links_has_extension(path, ".geojson") ||
         gusp_links_has_extension(path, ".json");
}

static gusp_status list_ids(gusp_map_reader *reader, gusp_pool *pool) {
  const char **ids = NULL;
  if (reader->ids->count) GUSP_NEW(reader->context, pool, ids, reader->ids->count);
  for (gusp_code unit = 0; unit < reader->ids->count; unit++)
    ids[unit] = gusp_dictionary_text(reader->ids, unit);
  reader->map->ids = ids;
  if (reader->merged)
    gusp_note(reader->context, "%s: %d feature%s with the id of an earlier one became part of that unit",
              reader->source->path, reader->merged, reader->merged == 1 ? "" : "s");
  return GUSP_OK;
}

gusp_status gusp_map_read(gusp_context *context, gusp_pool *pool, const gusp_map_source *source,
                          gusp_map *map) {
  gusp_map_reader *reader;
  GUSP_TRY(gusp_input_check(context, source->path));
  GUSP_NEW(context, pool, reader, 1);
  *map = (gusp_map){0};
  *reader = (gusp_map_reader){.context = context, .source = source, .map = map};
  GUSP_TRY(gusp_dictionary_create(context, pool, &reader->ids));
  GUSP_TRY(gusp_buffer_open(context, pool, &reader->rings));
  GUSP_TRY(gusp_buffer_open(context, pool, &reader->vertices));
  bool is_shapefile =
      gusp_links_has_extension(source->path, ".shp") || gusp_links_has_extension(source->path, ".dbf");
  GUSP_TRY(is_shapefile ? gusp_map_read_shapefile(reader) : gusp_map_read_geojson(reader));
  reader->feature = 0;
  if (!map->ring_count)
    return GUSP_MAP_FAIL(reader, "no feature has a shape; check that this is the right file");
  map->rings = (void *)reader->rings.data;
  map->vertices = (void *)reader->vertices.data;
  return list_ids(reader, pool);
}
