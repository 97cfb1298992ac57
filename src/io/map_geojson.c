/* GeoJSON (RFC 7946): a FeatureCollection, or features one after another. cJSON parses only whole texts, at
 * many times their size, so each feature is cut out of the stream and parsed alone. */
#include "io/map_reader.h"

#include "base/memory.h"
#include "base/text.h"
#include "io/byte_stream.h"
#include <cJSON.h>
#include <math.h>
#include <string.h>

enum { PIECE = 1 << 16, SMALL_TEXT = 1 << 21, BYTES_TO_PARSE_A_BYTE = 48, DEPTH_LIMIT = 64 };

typedef struct {
  gusp_map_reader *reader;
  gusp_pool *pool;
  gusp_buffer frame, feature; /* the outermost object without its features; the current one */
  size_t checked;             /* the size up to which a text is known to fit in memory once parsed */
  int depth;
  bool in_string, escaped, in_features;
  const char *id_name; /* NULL for none */
  bool id_is_member;   /* of the feature, and not among its properties */
} geojson;

static const cJSON *member(const cJSON *object, const char *name) {
  return cJSON_GetObjectItemCaseSensitive(object, name);
}

static bool has_type(const cJSON *object, const char *type) {
  const char *found = cJSON_GetStringValue(member(object, "type"));
  return found && !strcasecmp(found, type);
}

static gusp_status refuse_text(const geojson *file) {
  return GUSP_MAP_FAIL(file->reader, "this is not GeoJSON, or it is damaged or cut short; a map is a GeoJSON "
                                     "file or the .shp of an unpacked shapefile");
}

static gusp_status add_position(gusp_map_reader *reader, const cJSON *position) {
  const cJSON *x = cJSON_IsArray(position) ? position->child : NULL, *y = x ? x->next : NULL;
  if (!y || !cJSON_IsNumber(x) || !cJSON_IsNumber(y))
    return GUSP_MAP_FAIL(reader, "a position is not a pair of numbers; repair the geometry");
  return gusp_map_add_vertex(reader, x->valuedouble, y->valuedouble);
}

static gusp_status add_point(gusp_map_reader *reader, const cJSON *position) {
  reader->map->has_points = true;
  GUSP_TRY(add_position(reader, position));
  return gusp_map_end_ring(reader, GUSP_RING_OUTER);
}

static gusp_status add_polygon(gusp_map_reader *reader, const cJSON *rings) {
  for (const cJSON *ring = rings->child; ring; ring = ring->next) {
    if (!cJSON_IsArray(ring))
      return GUSP_MAP_FAIL(reader, "a ring is not a list of positions; repair the geometry");
    for (const cJSON *position = ring->child; position; position = position->next)
      GUSP_TRY(add_position(reader, position));
    GUSP_TRY(gusp_map_end_ring(reader, ring == rings->child ? GUSP_RING_OUTER : GUSP_RING_HOLE));
  }
  return GUSP_OK;
}

/* Repairing a polygon may leave stray lines and points in a collection with it. */
// NOLINTNEXTLINE(misc-no-recursion): bounded by DEPTH_LIMIT
static gusp_status add_geometry(gusp_map_reader *reader, const cJSON *geometry, bool collected) {
  if (!geometry || cJSON_IsNull(geometry)) return GUSP_OK;
  const cJSON *coordinates = member(geometry, "coordinates"), *parts = member(geometry, "geometries");
  for (const cJSON *part = parts ? parts->child : NULL; part; part = part->next)
    GUSP_TRY(add_geometry(reader, part, true));
  bool several = has_type(geometry, "MultiPolygon") || has_type(geometry, "MultiPoint");
  bool areas = has_type(geometry, several ? "MultiPolygon" : "Polygon");
  if (parts || (collected && !areas)) return GUSP_OK;
  if (!cJSON_IsArray(coordinates) || !(several || areas || has_type(geometry, "Point")))
    return GUSP_MAP_FAIL(reader, "the geometry is neither polygons nor points; use a map of those");
  gusp_status (*add)(gusp_map_reader *, const cJSON *) = areas ? add_polygon : add_point;
  if (!several) return coordinates->child ? add(reader, coordinates) : GUSP_OK;
  for (const cJSON *part = coordinates->child; part; part = part->next) GUSP_TRY(add(reader, part));
  return GUSP_OK;
}

/* The first feature's attributes are taken to be those of all. */
static gusp_status find_id(geojson *file, const cJSON *feature) {
  gusp_context *context = file->reader->context;
  const cJSON *properties = member(feature, "properties");
  const char **names;
  int count = 0, position;
  GUSP_NEW(context, file->pool, names, cJSON_GetArraySize(properties) + 1);
  for (const cJSON *item = cJSON_IsObject(properties) ? properties->child : NULL; item; item = item->next)
    names[count++] = item->string;
  bool offers_member = file->reader->source->id && member(feature, "id"); /* often just the row's number */
  names[count] = "id";
  GUSP_TRY(gusp_map_find_id(file->reader, count + offers_member, names, &position));
  if (position >= 0) GUSP_TEXT(context, file->pool, file->id_name, "%s", names[position]);
  file->id_is_member = position == count;
  return GUSP_OK;
}

static gusp_status start_unit(geojson *file, const cJSON *feature) {
  if (!file->id_name) return gusp_map_start_unit(file->reader, NULL, 0);
  const cJSON *id = member(file->id_is_member ? feature : member(feature, "properties"), file->id_name);
  char number[GUSP_NUMBER_SIZE] = "";
  if (cJSON_IsNumber(id) && !(fabs(id->valuedouble) < 0x1p53))
    return GUSP_MAP_FAIL(file->reader, "the id is a number too long to be exact; save it as text");
  if (cJSON_IsNumber(id)) gusp_number_text(id->valuedouble, number);
  const char *text = cJSON_IsString(id) ? id->valuestring : number;
  if (!gusp_text_is_utf8(text, strlen(text)))
    return GUSP_MAP_FAIL(file->reader, "the id is not UTF-8, as GeoJSON must be; save the map again");
  return gusp_map_start_unit(file->reader, text, strlen(text));
}

static gusp_status take_feature(geojson *file, const cJSON *feature) {
  if (!has_type(feature, "Feature")) return refuse_text(file);
  if (file->reader->feature == 1) GUSP_TRY(find_id(file, feature));
  GUSP_TRY(start_unit(file, feature));
  return add_geometry(file->reader, member(feature, "geometry"), false);
}

static void delete_json(cJSON **json) {
  cJSON_Delete(*json);
}

static gusp_status end_feature(geojson *file) {
  __attribute__((cleanup(delete_json))) cJSON *feature =
      cJSON_ParseWithLength(file->feature.data, file->feature.size);
  file->feature.size = 0;
  return take_feature(file, feature);
}

/* Degrees are the standard, but files from before it name their system, and others just leave it out. */
static void read_plane(gusp_map *map, const cJSON *frame) {
  static const char *const geographic[] = {"CRS84", ":4326", ":4269", ":4258",
                                           ":4490", ":4267", ":4674", ":4283"};
  const char *name = cJSON_GetStringValue(member(member(member(frame, "crs"), "properties"), "name"));
  map->plane = name ? GUSP_PLANE_UNKNOWN : GUSP_PLANE_DEGREES;
  for (int i = 0; name && i < GUSP_COUNT(geographic); i++)
    if (strlen(name) >= 5 && !strcmp(name + strlen(name) - 5, geographic[i])) map->plane = GUSP_PLANE_DEGREES;
}

static gusp_status end_frame(geojson *file) {
  __attribute__((cleanup(delete_json))) cJSON *frame =
      cJSON_ParseWithLength(file->frame.data, file->frame.size);
  file->frame.size = 0;
  read_plane(file->reader->map, frame);
  if (has_type(frame, "FeatureCollection")) return GUSP_OK;
  if (has_type(frame, "Topology"))
    return GUSP_MAP_FAIL(file->reader, "this is TopoJSON; save the map as GeoJSON or a shapefile");
  if (!has_type(frame, "Feature")) return refuse_text(file);
  file->reader->feature++;
  return take_feature(file, frame);
}

static bool is_space(char letter) {
  return letter == ' ' || letter == '\n' || letter == '\r' || letter == '\t';
}

static bool opens_features(const gusp_buffer *frame) {
  static const char key[] = "\"features\"";
  size_t end = frame->size;
  while (end && (is_space(frame->data[end - 1]) || frame->data[end - 1] == ':')) end--;
  return end >= strlen(key) && !memcmp(frame->data + end - strlen(key), key, strlen(key));
}

static gusp_status keep(geojson *file, char letter) {
  gusp_buffer *text = file->in_features ? &file->feature : &file->frame;
  if (text->size == file->checked) {
    file->checked += file->checked / 2;
    if ((double)file->checked * BYTES_TO_PARSE_A_BYTE > gusp_memory_available())
      return GUSP_MAP_FAIL(file->reader,
                           "over %zu MB of text in one feature, too much for the memory that is free; save "
                           "the map as a shapefile",
                           text->size >> 20);
  }
  if (text->size + 1 >= text->capacity) GUSP_TRY(gusp_buffer_reserve(file->reader->context, text, PIECE));
  text->data[text->size++] = letter;
  return GUSP_OK;
}

/* Between features there are only commas, and the bracket that ends them. */
static gusp_status take_between(geojson *file, char letter) {
  if (letter == ',' || is_space(letter)) return GUSP_OK;
  if (letter != '{' && letter != ']') return refuse_text(file);
  file->in_features = letter == '{';
  file->reader->feature += file->in_features;
  file->depth += file->in_features ? 1 : -1;
  return keep(file, letter);
}

static gusp_status take_letter(geojson *file, char letter) {
  if (file->in_string) {
    file->in_string = file->escaped || letter != '"';
    file->escaped = !file->escaped && letter == '\\';
    return keep(file, letter);
  }
  if (file->in_features && file->depth == 2) return take_between(file, letter);
  if (!file->depth && letter != '{') /* also a byte order mark, and the separator of RFC 8142 */
    return is_space(letter) || (letter && strchr("\xEF\xBB\xBF\x1E", letter)) ? GUSP_OK : refuse_text(file);
  bool starts_features = letter == '[' && file->depth == 1 && opens_features(&file->frame);
  GUSP_TRY(keep(file, letter));
  file->in_features |= starts_features;
  file->in_string = letter == '"';
  file->depth += (letter == '{' || letter == '[') - (letter == '}' || letter == ']');
  if (file->depth > DEPTH_LIMIT)
    return GUSP_MAP_FAIL(file->reader,
                         "brackets nest deeper than the limit of %d; check that this is the right file",
                         DEPTH_LIMIT);
  if (letter != '}' && letter != ']') return GUSP_OK;
  return !file->depth ? end_frame(file) : file->in_features && file->depth == 2 ? end_feature(file) : GUSP_OK;
}

gusp_status gusp_map_read_geojson(gusp_map_reader *reader) {
  GUSP_SCOPE(scratch);
  geojson *file;
  char *piece;
  GUSP_NEW(reader->context, &scratch, file, 1);
  GUSP_NEW(reader->context, &scratch, piece, PIECE);
  *file = (geojson){.reader = reader, .pool = &scratch, .checked = SMALL_TEXT};
  GUSP_TRY(gusp_buffer_open(reader->context, &scratch, &file->frame));
  GUSP_TRY(gusp_buffer_open(reader->context, &scratch, &file->feature));
  gusp_byte_stream *stream;
  GUSP_TRY(gusp_bytes_open(reader->context, &scratch, reader->source->path, &stream));
  for (size_t size = PIECE; size == PIECE;) {
    GUSP_TRY(gusp_bytes_read(stream, piece, PIECE, &size));
    for (size_t i = 0; i < size; i++) GUSP_TRY(take_letter(file, piece[i]));
  }
  return file->depth ? refuse_text(file) : GUSP_OK;
}
