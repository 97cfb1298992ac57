/* ESRI's shapefiles, through Shapelib: shapes in .shp, their index in .shx, and attributes in .dbf. */
#include "io/map_reader.h"

#ifndef GUSP_HAVE_SHAPELIB

gusp_status gusp_map_read_shapefile(gusp_map_reader *reader) {
  return GUSP_MAP_FAIL(
      reader,
      "this gusp was built without Shapelib; save the map as GeoJSON, or install Shapelib and build again");
}

#else

#include "io/decoder.h"
#include <ctype.h>
#include <shapefil.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

typedef struct {
  gusp_map_reader *reader;
  gusp_pool *pool;
  SHPHandle shapes;
  DBFHandle attributes; /* NULL if there are none */
  gusp_decoder *decoder;
  int id_field; /* -1 for none */
} shapefile;

static void stay_quiet(const char *message) {
  (void)message;
}

static void close_shapes(void *shapes) {
  SHPClose(shapes);
}

static void close_attributes(void *attributes) {
  DBFClose(attributes);
}

/* The file beside the .shp with this extension, in either case; NULL if there is none. */
static gusp_status find_sibling(const shapefile *file, const char *extension, char **path,
                                struct stat *status) {
  const char *main_path = file->reader->source->path;
  GUSP_TEXT(file->reader->context, file->pool, *path, "%.*s.%s", (int)(strrchr(main_path, '.') - main_path),
            main_path, extension);
  if (!stat(*path, status) && S_ISREG(status->st_mode)) return GUSP_OK;
  for (char *letter = strrchr(*path, '.'); *letter; letter++) *letter = (char)toupper(*letter);
  if (stat(*path, status) || !S_ISREG(status->st_mode)) *path = NULL;
  return GUSP_OK;
}

/* Leaves the text empty if there is no such file. */
static gusp_status read_sibling(const shapefile *file, const char *extension, char *text, size_t size,
                                size_t *whole) {
  char *path;
  struct stat status;
  GUSP_TRY(find_sibling(file, extension, &path, &status));
  FILE *stream = path ? fopen(path, "rbe") : NULL;
  memset(text, 0, size);
  *whole = stream && fread(text, 1, size - 1, stream) ? (size_t)status.st_size : 0;
  if (stream) (void)fclose(stream);
  return GUSP_OK;
}

/* Shapelib sizes its arrays by the lengths in the headers, which count pairs of bytes. */
static gusp_status check_part(const shapefile *file, const char *extension) {
  unsigned char header[32];
  size_t size;
  GUSP_TRY(read_sibling(file, extension, (char *)header, sizeof header, &size));
  if (!size)
    return GUSP_MAP_FAIL(
        file->reader,
        "its .%s file is missing or empty; keep the .shp, .shx and .dbf files together, unpacked", extension);
  size_t claimed =
      2 * ((size_t)header[24] << 24 | (size_t)header[25] << 16 | (size_t)header[26] << 8 | header[27]);
  if (!memcmp(header, "\0\0\x27\x0A", 4) && claimed <= size) return GUSP_OK;
  return GUSP_MAP_FAIL(file->reader, "its .%s file is damaged or cut short; copy or save the map again",
                       extension);
}

static gusp_status read_plane(const shapefile *file) {
  char text[256];
  size_t size;
  GUSP_TRY(read_sibling(file, "prj", text, sizeof text, &size));
  file->reader->map->plane =
      strcasestr(text, "PROJCS[") || strcasestr(text, "PROJCRS[")   ? GUSP_PLANE_PROJECTED
      : strcasestr(text, "GEOGCS[") || strcasestr(text, "GEOGCRS[") ? GUSP_PLANE_DEGREES
                                                                    : GUSP_PLANE_UNKNOWN;
  return GUSP_OK;
}

static gusp_status survey(gusp_decoder *decoder) {
  const shapefile *file = decoder->user;
  bool more = true;
  for (int i = 0; i < DBFGetFieldCount(file->attributes); i++) {
    char name[32] = "";
    DBFGetFieldInfo(file->attributes, i, name, NULL, NULL);
    gusp_decoder_sample(decoder, name, strlen(name));
  }
  for (int record = 0; more && record < DBFGetRecordCount(file->attributes); record++)
    for (int i = 0; more && i < DBFGetFieldCount(file->attributes); i++) {
      if (DBFGetNativeFieldType(file->attributes, i) != 'C') continue;
      const char *text = DBFReadStringAttribute(file->attributes, record, i);
      more = text && gusp_decoder_sample(decoder, text, strlen(text));
    }
  return GUSP_OK;
}

/* dBASE's numbers for its language drivers; 0 for those that say little, such as ESRI's "ANSI". */
static long page_of_driver(long driver) {
  static const short pages[][2] = {{1, 437},   {2, 850},    {19, 932},   {38, 866},   {77, 936},  {78, 949},
                                   {79, 950},  {100, 852},  {101, 866},  {120, 950},  {121, 949}, {122, 936},
                                   {123, 932}, {200, 1250}, {201, 1251}, {202, 1254}, {203, 1253}};
  for (int i = 0; i < GUSP_COUNT(pages); i++)
    if (pages[i][0] == driver) return pages[i][1];
  return 0;
}

/* A .cpg file holds a name, a Windows code page, or 8859 and its part. */
static gusp_status find_declared_encoding(const shapefile *file, const char **name) {
  gusp_context *context = file->reader->context;
  const char *stated = DBFGetCodePage(file->attributes);
  if (!stated || !*stated) return GUSP_OK;
  stated += strncasecmp(stated, "ANSI ", 5) ? 0 : 5;
  long page =
      strncmp(stated, "LDID/", 5) ? strtol(stated, NULL, 10) : page_of_driver(strtol(stated + 5, NULL, 10));
  if (!strncmp(stated, "8859", 4))
    GUSP_TEXT(context, file->pool, *name, "ISO-8859-%s", stated + 4 + (stated[4] == '-'));
  else if (page)
    GUSP_TEXT(context, file->pool, *name, "CP%ld", page);
  else
    *name = stated;
  if (strchr(*name, '/') || gusp_encoding_check(context, *name) || gusp_encoding_is_wide(*name)) {
    gusp_clear_error(context);
    *name = NULL;
  }
  return GUSP_OK;
}

static gusp_status open_decoder(shapefile *file, const char *path) {
  GUSP_TRY(gusp_decoder_create(file->reader->context, file->pool, path, &file->decoder));
  file->decoder->survey = survey;
  file->decoder->user = file;
  file->decoder->cuts = true;
  return find_declared_encoding(file, &file->decoder->declared);
}

/* The survey overwrites Shapelib's one buffer, so a text that may start it is copied. */
static gusp_status decode(shapefile *file, const char **text, size_t *length) {
  bool is_ascii = true;
  for (*length = 0; (*text)[*length]; ++*length) is_ascii &= !((*text)[*length] & 0x80);
  if (!is_ascii && !file->decoder->name) GUSP_TEXT(file->reader->context, file->pool, *text, "%s", *text);
  return gusp_decode(file->decoder, text, length);
}

static gusp_status find_id_field(shapefile *file) {
  gusp_context *context = file->reader->context;
  int count = DBFGetFieldCount(file->attributes);
  const char **names;
  GUSP_NEW(context, file->pool, names, count);
  for (int i = 0; i < count; i++) {
    char stored[32] = "";
    const char *name = stored;
    size_t length;
    DBFGetFieldInfo(file->attributes, i, stored, NULL, NULL);
    GUSP_TRY(decode(file, &name, &length));
    GUSP_TEXT(context, file->pool, names[i], "%.*s", (int)length, name);
  }
  return gusp_map_find_id(file->reader, count, names, &file->id_field);
}

static gusp_status open_attributes(shapefile *file, SAHooks *hooks) {
  gusp_map_reader *reader = file->reader;
  char *path;
  struct stat status;
  GUSP_TRY(find_sibling(file, "dbf", &path, &status));
  if (!path && !reader->source->id) return GUSP_OK;
  file->attributes = path ? DBFOpenLL(path, "rb", hooks) : NULL;
  if (!file->attributes)
    return GUSP_MAP_FAIL(reader, "its .dbf file, which holds the ids, is missing or damaged; keep the .shp, "
                                 ".shx and .dbf files together");
  GUSP_TRY(gusp_pool_defer(reader->context, file->pool, close_attributes, file->attributes));
  int records = DBFGetRecordCount(file->attributes);
  if (records != file->shapes->nRecords)
    return GUSP_MAP_FAIL(reader,
                         "%d shapes, but %d records in its .dbf file; use the two that were saved together",
                         file->shapes->nRecords, records);
  GUSP_TRY(open_decoder(file, path));
  return find_id_field(file);
}

static gusp_status start_unit(shapefile *file, int record) {
  if (file->id_field < 0) return gusp_map_start_unit(file->reader, NULL, 0);
  const char *id = DBFReadStringAttribute(file->attributes, record, file->id_field);
  size_t length;
  if (!id) return GUSP_MAP_FAIL(file->reader, "the .dbf file is cut short; copy or save the map again");
  if (*id == '*' && !id[strspn(id, "*")]) id = ""; /* a missing number */
  GUSP_TRY(decode(file, &id, &length));
  if (file->decoder->damaged) return gusp_decoder_refuse(file->decoder, "record", record + 1, NULL);
  const char *point = memchr(id, '.', length);
  bool is_number = DBFGetNativeFieldType(file->attributes, file->id_field) != 'C';
  if (is_number && point && point + 1 + strspn(point + 1, "0") == id + length) length = (size_t)(point - id);
  return gusp_map_start_unit(file->reader, id, length);
}

static void destroy_shape(SHPObject **shape) {
  if (*shape) SHPDestroyObject(*shape);
}

static gusp_status read_shape(shapefile *file, int record) {
  gusp_map_reader *reader = file->reader;
  const SHPInfo *shapes = file->shapes;
  bool inside = (size_t)shapes->panRecOffset[record] + shapes->panRecSize[record] <= shapes->nFileSize;
  __attribute__((cleanup(destroy_shape))) SHPObject *shape =
      inside ? SHPReadObject(file->shapes, record) : NULL;
  if (!shape) return GUSP_MAP_FAIL(reader, "the shape is damaged; copy or save the map again");
  int type = shape->nSHPType % 10; /* the tens say whether there are heights or measures */
  bool points = shape->nSHPType != SHPT_MULTIPATCH && (type == SHPT_POINT || type == SHPT_MULTIPOINT);
  if (shape->nSHPType != SHPT_NULL && !points && type != SHPT_POLYGON)
    return GUSP_MAP_FAIL(reader, "the shape is a line or a surface; use a map of polygons or points");
  reader->map->has_points |= points;
  for (int i = 0, part = 1; i < shape->nVertices; i++) {
    GUSP_TRY(gusp_map_add_vertex(reader, shape->padfX[i], shape->padfY[i]));
    bool ends_part = part < shape->nParts && shape->panPartStart[part] == i + 1;
    part += ends_part;
    if (points || ends_part || i + 1 == shape->nVertices)
      GUSP_TRY(gusp_map_end_ring(reader, GUSP_RING_BY_TURN));
  }
  return GUSP_OK;
}

gusp_status gusp_map_read_shapefile(gusp_map_reader *reader) {
  GUSP_SCOPE(scratch);
  shapefile file = {.reader = reader, .pool = &scratch, .id_field = -1};
  SAHooks hooks;
  SASetupDefaultHooks(&hooks);
  hooks.Error = stay_quiet;
  GUSP_TRY(check_part(&file, "shp"));
  GUSP_TRY(check_part(&file, "shx"));
  file.shapes = SHPOpenLL(reader->source->path, "rb", &hooks);
  if (!file.shapes) return GUSP_MAP_FAIL(reader, "the shapefile is damaged; copy or save the map again");
  GUSP_TRY(gusp_pool_defer(reader->context, &scratch, close_shapes, file.shapes));
  GUSP_TRY(read_plane(&file));
  GUSP_TRY(open_attributes(&file, &hooks));
  for (int record = 0; record < file.shapes->nRecords; record++) {
    reader->feature = record + 1;
    if (file.attributes && DBFIsRecordDeleted(file.attributes, record)) continue;
    GUSP_TRY(start_unit(&file, record));
    GUSP_TRY(read_shape(&file, record));
  }
  return GUSP_OK;
}

#endif
