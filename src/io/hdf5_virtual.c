/* Where the source of a virtual dataset is missing, the library reads fill values and reports nothing. */
#include "io/hdf5_parts.h"
#include <limits.h>
#include <stdlib.h>
#include <string.h>

enum { DEPTH_LIMIT = 4 };

bool gusp_hdf5_is_virtual(const gusp_hdf5_vector *vector) {
  hid_t properties = H5Dget_create_plist(vector->id);
  bool is_virtual = H5Pget_layout(properties) == H5D_VIRTUAL;
  H5Pclose(properties);
  return is_virtual;
}

/* Looks where the library does: an absolute name as it is; then in $HDF5_VDS_PREFIX, beside the file, and in
 * the working folder. */
static bool find_file(const char *owner, const char *name, char path[PATH_MAX]) {
  snprintf(path, PATH_MAX, "%s", strcmp(name, ".") ? name : owner);
  if (!strcmp(name, ".") || (*name == '/' && gusp_hdf5_recognise(path))) return true;
  if (*name == '/') name = strrchr(name, '/') + 1;
  const char *prefix = getenv("HDF5_VDS_PREFIX"), *slash = strrchr(owner, '/');
  const struct {
    const char *text;
    int length;
  } folders[] = {{prefix ? prefix : "", prefix ? (int)strlen(prefix) : 0},
                 {owner, slash ? (int)(slash - owner) + 1 : 0},
                 {".", 1}};
  for (int i = 0; i < GUSP_COUNT(folders); i++)
    if (folders[i].length &&
        snprintf(path, PATH_MAX, "%.*s/%s", folders[i].length, folders[i].text, name) < PATH_MAX &&
        gusp_hdf5_recognise(path))
      return true;
  return false;
}

/* Whether the source still has all that a mapping takes from it. */
static bool is_long_enough(hid_t properties, size_t mapping, hid_t source, hssize_t mapped) {
  hid_t taken = H5Pget_virtual_srcspace(properties, mapping), space = H5Dget_space(source);
  hsize_t extent[H5S_MAX_RANK], start[H5S_MAX_RANK], end[H5S_MAX_RANK];
  int dimensions = H5Sget_simple_extent_dims(space, extent, NULL);
  bool enough = H5Sget_simple_extent_npoints(space) >= mapped;
  if (mapped > 0 && H5Sget_select_type(taken) == H5S_SEL_HYPERSLABS &&
      H5Sget_simple_extent_ndims(taken) == dimensions && H5Sget_select_bounds(taken, start, end) >= 0)
    for (int d = 0; d < dimensions; d++) enough &= end[d] < extent[d];
  H5Sclose(space);
  H5Sclose(taken);
  return enough;
}

static gusp_status check_sources(const gusp_hdf5_vector *vector, int depth);

// NOLINTNEXTLINE(misc-no-recursion): bounded by DEPTH_LIMIT
static gusp_status check_mapping(const gusp_hdf5_vector *vector, hid_t properties, size_t mapping,
                                 hssize_t mapped, int depth) {
  GUSP_SCOPE(scratch);
  gusp_context *context = vector->file->context;
  char name[PATH_MAX] = "", dataset[PATH_MAX] = "", path[PATH_MAX];
  H5Pget_virtual_filename(properties, mapping, name, sizeof name - 1);
  H5Pget_virtual_dsetname(properties, mapping, dataset, sizeof dataset - 1);
  gusp_hdf5_file *file = NULL;
  gusp_hdf5_vector source;
  if (depth < DEPTH_LIMIT && find_file(vector->file->path, name, path))
    GUSP_TRY(gusp_hdf5_open(context, &scratch, path, &file));
  bool found = file && gusp_hdf5_has_dataset(file, dataset);
  if (found) GUSP_TRY(gusp_hdf5_inspect(file, &scratch, dataset, &source));
  if (found && is_long_enough(properties, mapping, source.id, mapped))
    return check_sources(&source, depth + 1);
  return GUSP_FAIL(context, GUSP_INPUT,
                   "%s: %s is a virtual dataset, and its source %.200s in %.400s is %s; put that file beside "
                   "it, or save the values themselves",
                   vector->file->path, vector->name, dataset, name, found ? "too short" : "missing");
}

// NOLINTNEXTLINE(misc-no-recursion): bounded by DEPTH_LIMIT
static gusp_status check_sources(const gusp_hdf5_vector *vector, int depth) {
  if (!gusp_hdf5_is_virtual(vector)) return GUSP_OK;
  GUSP_SCOPE(scratch);
  hid_t properties = H5Dget_create_plist(vector->id);
  GUSP_TRY(gusp_hdf5_keep(vector->file, &scratch, properties, vector->name));
  size_t count = 0;
  gusp_global covered = 0;
  H5Pget_virtual_count(properties, &count);
  for (size_t mapping = 0; mapping < count; mapping++) {
    hid_t space = H5Pget_virtual_vspace(properties, mapping);
    hssize_t mapped = H5Sget_select_npoints(space); /* negative where the mapping grows with its source */
    H5Sclose(space);
    GUSP_TRY(check_mapping(vector, properties, mapping, mapped, depth));
    covered += GUSP_MIN(mapped < 0 ? vector->length : mapped, vector->length - covered);
  }
  double fill = 0;
  H5Pget_fill_value(properties, H5T_NATIVE_DOUBLE, &fill);
  if (covered >= vector->length || fill != 0 || vector->kind == GUSP_HDF5_TEXT) return GUSP_OK;
  return GUSP_FAIL(vector->file->context, GUSP_INPUT,
                   "%s: %s is a virtual dataset with no source for %lld entries; give it a fill value such "
                   "as NaN if they are missing",
                   vector->file->path, vector->name, (long long)(vector->length - covered));
}

gusp_status gusp_hdf5_check_sources(const gusp_hdf5_vector *vector) {
  return check_sources(vector, 0);
}
