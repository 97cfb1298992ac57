/* The attributes of the netCDF User's Guide, appendix A, and the time of the CF conventions, section 4.4. */
#include "base/text.h"
#include "io/calendar.h"
#include "io/hdf5_column.h"
#include <float.h>
#include <stdlib.h>
#include <strings.h>

enum { VALUES_LIMIT = 7 };

static const double netcdf_fill = 9.9692099683868690e+36;

typedef struct {
  int count;
  bool is_float;
  double values[VALUES_LIMIT];
} attribute_values;

static gusp_status refuse_attribute(const gusp_hdf5_vector *attribute) {
  return GUSP_FAIL(attribute->file->context, GUSP_INPUT,
                   "%s: %s must hold from 1 to %d numbers; correct or remove it", attribute->file->path,
                   attribute->name, VALUES_LIMIT);
}

static gusp_status read_attribute(const gusp_hdf5_vector *vector, const char *name, attribute_values *found) {
  GUSP_SCOPE(scratch);
  gusp_hdf5_vector attribute;
  *found = (attribute_values){0};
  GUSP_TRY(gusp_hdf5_find_attribute(vector->file, &scratch, vector->name, name, &attribute));
  if (!attribute.length) return GUSP_OK;
  if (attribute.length < 0 || attribute.length > VALUES_LIMIT) return refuse_attribute(&attribute);
  found->count = (int)attribute.length;
  found->is_float = attribute.kind == GUSP_HDF5_FLOAT;
  if (attribute.kind != GUSP_HDF5_TEXT)
    return gusp_hdf5_read(&attribute, H5T_NATIVE_DOUBLE, 0, attribute.length, found->values);
  const char *texts[VALUES_LIMIT];
  GUSP_TRY(gusp_hdf5_read_texts(&attribute, &scratch, 0, attribute.length, texts));
  for (int i = 0; i < found->count; i++) {
    size_t length = strlen(texts[i]);
    found->values[i] = NAN;
    if (length && !gusp_text_number(texts[i], length, '.', &found->values[i]) &&
        !gusp_cell_spells_missing(texts[i], length))
      return refuse_attribute(&attribute);
  }
  return GUSP_OK;
}

/* The number as the column would hold it. */
static double as_stored(const gusp_hdf5_column *column, double number) {
  if (gusp_hdf5_is_single(&column->vector) && fabs(number) <= FLT_MAX) return (float)number;
  return number < 0 ? number + column->wrap : number;
}

static void add_marker(gusp_hdf5_column *column, double number) {
  if (!isnan(number) && column->marker_count < GUSP_MARKER_LIMIT)
    column->markers[column->marker_count++] = as_stored(column, number);
}

static bool has_unwritten_part(const gusp_hdf5_vector *vector, hid_t properties) {
  H5D_layout_t layout = H5Pget_layout(properties);
  if (layout == H5D_CONTIGUOUS)
    return vector->length && !H5Pget_external_count(properties) && !H5Dget_storage_size(vector->id);
  hsize_t chunk[H5S_MAX_RANK], rows = 1, written = 0;
  int dimensions = layout == H5D_CHUNKED ? H5Pget_chunk(properties, H5S_MAX_RANK, chunk) : 0;
  for (int d = 0; d < dimensions; d++) rows *= chunk[d];
  hid_t space = H5Dget_space(vector->id);
  bool counted = dimensions > 0 && H5Dget_num_chunks(vector->id, space, &written) >= 0;
  H5Sclose(space);
  return counted && written * rows < (hsize_t)vector->length;
}

/* The dataset's own fill value, which netCDF always sets. Its bytes have none by default, and 0 is HDF5's. */
static void learn_own_fill(gusp_hdf5_column *column, bool declared) {
  const gusp_hdf5_vector *vector = &column->vector;
  const gusp_hdf5_file *file = vector->file;
  hid_t properties = H5Dget_create_plist(vector->id);
  double fill = 0;
  H5Pget_fill_value(properties, H5T_NATIVE_DOUBLE, &fill);
  bool netcdf = gusp_hdf5_has_attribute(file, "/", "_NCProperties") ||
                gusp_hdf5_has_attribute(file, vector->name, "DIMENSION_LIST");
  if (fill == 0 && !declared && has_unwritten_part(vector, properties))
    gusp_note(file->context, "%s: part of %s was never written, and reads as zeros", file->path,
              vector->name);
  H5Pclose(properties);
  if (fill == 0 || isnan(fill) || declared || (netcdf && H5Tget_size(vector->type) == 1)) return;
  add_marker(column, fill);
  if (!netcdf)
    gusp_note(file->context, "%s: %s has the fill value %.15g, which counts as missing", file->path,
              vector->name, fill);
}

static gusp_status learn_markers(gusp_hdf5_column *column) {
  static const char *const names[] = {"_FillValue", "FillValue", "fill_value", "missing_value"};
  bool declared = false;
  for (int i = 0; i < GUSP_COUNT(names); i++) {
    attribute_values found;
    GUSP_TRY(read_attribute(&column->vector, names[i], &found));
    for (int k = 0; k < found.count; k++) add_marker(column, found.values[k]);
    declared |= found.count && i < GUSP_COUNT(names) - 1;
  }
  if (column->vector.kind == GUSP_HDF5_FLOAT) add_marker(column, netcdf_fill);
  learn_own_fill(column, declared);
  return GUSP_OK;
}

/* A range is one of stored numbers, but some writers give that of packed integers unpacked. */
static double stored_bound(const gusp_hdf5_column *column, const attribute_values *bounds, int position) {
  double bound = bounds->values[position];
  bool unpacked = bounds->is_float && column->vector.kind == GUSP_HDF5_INTEGER && column->scale != 1;
  return unpacked ? round((bound - column->offset) / column->scale) : as_stored(column, bound);
}

static gusp_status learn_range(gusp_hdf5_column *column) {
  attribute_values range, least, most;
  GUSP_TRY(read_attribute(&column->vector, "valid_range", &range));
  GUSP_TRY(read_attribute(&column->vector, "valid_min", &least));
  GUSP_TRY(read_attribute(&column->vector, "valid_max", &most));
  if (least.count || range.count == 2)
    column->lowest = fmax(column->lowest, stored_bound(column, least.count ? &least : &range, 0));
  if (most.count || range.count == 2)
    column->highest = fmin(column->highest, stored_bound(column, most.count ? &most : &range, !most.count));
  return GUSP_OK;
}

static gusp_status learn_packing(gusp_hdf5_column *column) {
  GUSP_SCOPE(scratch);
  const gusp_hdf5_vector *vector = &column->vector;
  attribute_values scale, offset;
  const char *is_unsigned;
  GUSP_TRY(read_attribute(vector, "scale_factor", &scale));
  GUSP_TRY(read_attribute(vector, "add_offset", &offset));
  GUSP_TRY(gusp_hdf5_find_text(vector->file, &scratch, vector->name, "_Unsigned", &is_unsigned));
  if (scale.count) column->scale = scale.values[0];
  if (offset.count) column->offset = offset.values[0];
  if (vector->kind == GUSP_HDF5_INTEGER && !strcasecmp(is_unsigned, "true"))
    column->wrap = ldexp(1, 8 * (int)H5Tget_size(vector->type));
  return GUSP_OK;
}

/* 0 for months and years, which have no one length. */
static double seconds_in(const char *unit, size_t length) {
  static const struct {
    const char *name;
    double seconds;
  } units[] = {{"days", GUSP_DAY},
               {"hours", 3600},
               {"hrs", 3600},
               {"seconds", 1},
               {"secs", 1},
               {"minutes", 60},
               {"mins", 60},
               {"weeks", 7 * GUSP_DAY},
               {"milliseconds", 1e-3},
               {"microseconds", 1e-6},
               {"nanoseconds", 1e-9}};
  for (int i = 0; length && i < GUSP_COUNT(units); i++)
    if (!strncasecmp(units[i].name, unit, length)) return units[i].seconds;
  return 0;
}

/* The standard calendar is the Julian one before 1583. */
static gusp_status learn_time(gusp_hdf5_column *column) {
  static const double first_gregorian_day = -141349;
  GUSP_SCOPE(scratch);
  const gusp_hdf5_vector *vector = &column->vector;
  const char *units, *calendar;
  GUSP_TRY(gusp_hdf5_find_text(vector->file, &scratch, vector->name, "units", &units));
  GUSP_TRY(gusp_hdf5_find_text(vector->file, &scratch, vector->name, "calendar", &calendar));
  const char *since = strcasestr(units, " since ");
  if (!since) return GUSP_OK;
  const char *start = since + strlen(" since ");
  double scale = seconds_in(units, (size_t)(since - units));
  gusp_time_span origin;
  bool dated = scale > 0 && strtol(start, NULL, 10) >= 1000 && gusp_calendar_spans(1, &start, &origin);
  bool standard = !*calendar || !strcasecmp(calendar, "standard") || !strcasecmp(calendar, "gregorian");
  if (dated &&
      (!strcasecmp(calendar, "proleptic_gregorian") || (standard && origin.start >= first_gregorian_day)))
    column->time_count = (gusp_time_count){GUSP_COUNT_SECONDS, scale, origin.start * GUSP_DAY};
  else
    gusp_note(vector->file->context, "%s: %s counts %.80s%s%.40s; the periods are those counts, not dates",
              vector->file->path, vector->name, units, *calendar ? " in the calendar " : "", calendar);
  return GUSP_OK;
}

gusp_status gusp_hdf5_learn_conventions(gusp_hdf5_column *column, gusp_pool *pool, bool is_time) {
  const gusp_hdf5_vector *vector = &column->vector;
  if (vector->field) return GUSP_OK;
  if (vector->kind == GUSP_HDF5_TEXT) {
    GUSP_TRY(gusp_hdf5_find_text(vector->file, pool, vector->name, "_FillValue", &column->missing_text));
    return *column->missing_text ? GUSP_OK
                                 : gusp_hdf5_find_text(vector->file, pool, vector->name, "missing_value",
                                                       &column->missing_text);
  }
  if (vector->kind != GUSP_HDF5_INTEGER && vector->kind != GUSP_HDF5_FLOAT) return GUSP_OK;
  GUSP_TRY(learn_packing(column));
  GUSP_TRY(learn_markers(column));
  GUSP_TRY(learn_range(column));
  return is_time ? learn_time(column) : GUSP_OK;
}
