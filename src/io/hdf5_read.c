#include "io/hdf5_read.h"

#include "io/hdf5_parts.h"
#include <string.h>
#include <sys/stat.h>

enum { MEMBER_LIMIT = 100000, UNSTORED_LIMIT = 1000000, BEST_COMPRESSION = 8192 };

bool gusp_hdf5_recognise(const char *path) {
  struct stat status;
  FILE *file = !stat(path, &status) && S_ISREG(status.st_mode) ? fopen(path, "rbe") : NULL;
  if (!file) return false;
  bool found = false;
  char signature[8];
  for (off_t at = 0; !found && !fseeko(file, at, SEEK_SET) && fread(signature, 8, 1, file);
       at = GUSP_MAX(512, 2 * at))
    found = !memcmp(signature, "\211HDF\r\n\032\n", 8);
  (void)fclose(file);
  return found;
}

static void close_handle(void *handle) {
  if (H5Iis_valid(*(hid_t *)handle) > 0) H5Idec_ref(*(hid_t *)handle);
}

gusp_status gusp_hdf5_keep(const gusp_hdf5_file *file, gusp_pool *pool, hid_t handle, const char *what) {
  if (handle < 0) return gusp_hdf5_unreadable(file, what);
  hid_t *kept = gusp_pool_allocate(file->context, pool, 1, sizeof *kept);
  if (!kept) {
    close_handle(&handle);
    return GUSP_MACHINE;
  }
  *kept = handle;
  return gusp_pool_defer(file->context, pool, close_handle, kept);
}

gusp_status gusp_hdf5_open(gusp_context *context, gusp_pool *pool, const char *path, gusp_hdf5_file **file) {
  gusp_hdf5_file *made;
  GUSP_NEW(context, pool, made, 1);
  made->context = context;
  GUSP_TEXT(context, pool, made->path, "%s", path);
  GUSP_TRY(gusp_decoder_create(context, pool, made->path, &made->decoder));
  made->decoder->cuts = true;
  H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
  hid_t access = H5Pcreate(H5P_FILE_ACCESS);
  H5Pset_file_locking(access, false, true); /* cluster file systems often have no locks */
  H5Pset_cache(access, 0, 521, 1 << 24, 1); /* a compressed chunk is read in several pieces */
  made->id = H5Fopen(path, H5F_ACC_RDONLY, access);
  H5Pclose(access);
  *file = made;
  if (made->id < 0)
    return GUSP_FAIL(context, GUSP_INPUT,
                     "%s cannot be opened as HDF5: it is cut short, damaged or still being written; copy or "
                     "write it again",
                     path);
  return gusp_hdf5_keep(made, pool, made->id, "the file");
}

static H5I_type_t object_type(const gusp_hdf5_file *file, const char *name) {
  hid_t object = H5Oopen(file->id, name, H5P_DEFAULT);
  if (object < 0) return H5I_BADID;
  H5I_type_t type = H5Iget_type(object);
  H5Oclose(object);
  return type;
}

bool gusp_hdf5_has_group(const gusp_hdf5_file *file, const char *name) {
  return object_type(file, name) == H5I_GROUP;
}

bool gusp_hdf5_has_dataset(const gusp_hdf5_file *file, const char *name) {
  return object_type(file, name) == H5I_DATASET;
}

bool gusp_hdf5_has_attribute(const gusp_hdf5_file *file, const char *object, const char *name) {
  return H5Aexists_by_name(file->id, object, name, H5P_DEFAULT) > 0;
}

typedef struct {
  gusp_context *context;
  gusp_pool *pool;
  int count, capacity;
  const char **names;
} listing;

static herr_t list_member(hid_t group, const char *name, const H5L_info_t *link, void *user) {
  (void)group, (void)link;
  listing *list = user;
  if (list->count == list->capacity) return -1;
  list->names[list->count] = gusp_pool_printf(list->context, list->pool, "%s", name);
  return list->names[list->count++] ? 0 : -1;
}

gusp_status gusp_hdf5_list(const gusp_hdf5_file *file, gusp_pool *pool, const char *group, int *count,
                           const char ***names) {
  H5G_info_t information;
  if (H5Gget_info_by_name(file->id, group, &information, H5P_DEFAULT) < 0)
    return gusp_hdf5_unreadable(file, group);
  if (information.nlinks > MEMBER_LIMIT)
    return GUSP_FAIL(file->context, GUSP_INPUT, "%s: %s has more than the limit of %d members; keep fewer",
                     file->path, group, MEMBER_LIMIT);
  listing list = {.context = file->context, .pool = pool, .capacity = (int)information.nlinks};
  GUSP_NEW(file->context, pool, list.names, list.capacity);
  if (H5Literate_by_name(file->id, group, H5_INDEX_NAME, H5_ITER_INC, NULL, list_member, &list, H5P_DEFAULT) <
      0)
    return file->context->status ? file->context->status : gusp_hdf5_unreadable(file, group);
  *count = list.count;
  *names = list.names;
  return GUSP_OK;
}

void gusp_hdf5_unescape(char *name) {
  char *end = name;
  for (const char *c = name; *c; c++) {
    int escaped = !strncmp(c, "%25", 3) ? '%' : !strncmp(c, "%2F", 3) ? '/' : !strncmp(c, "%2E", 3) ? '.' : 0;
    *end++ = (char)(escaped ? escaped : *c);
    c += escaped ? 2 : 0;
  }
  *end = '\0';
}

static gusp_hdf5_kind kind_of(hid_t type) {
  switch (H5Tget_class(type)) {
  case H5T_INTEGER:
  case H5T_BITFIELD: /* PyTables' Booleans */
    return H5Tget_size(type) <= 8 ? GUSP_HDF5_INTEGER : GUSP_HDF5_OTHER;
  case H5T_FLOAT:
    return GUSP_HDF5_FLOAT;
  case H5T_STRING:
    return H5Tget_size(type) <= GUSP_HDF5_TEXT_LIMIT ? GUSP_HDF5_TEXT : GUSP_HDF5_OTHER;
  case H5T_ENUM:
    return H5Tget_size(type) <= 8 ? GUSP_HDF5_ENUM : GUSP_HDF5_OTHER;
  case H5T_COMPOUND:
    return GUSP_HDF5_COMPOUND;
  default:
    return GUSP_HDF5_OTHER;
  }
}

gusp_global gusp_hdf5_length(hid_t space, int *axis) {
  hsize_t extent[H5S_MAX_RANK];
  int dimensions = H5Sget_simple_extent_dims(space, extent, NULL), long_ones = 0;
  *axis = 0;
  for (int d = 0; d < dimensions; d++) {
    if (extent[d] == 1) continue;
    long_ones++;
    *axis = d;
  }
  gusp_global length = H5Sget_simple_extent_npoints(space);
  return dimensions < 0 || long_ones > 1 || length < 0 || length > INT64_MAX / 64 ? -1 : length;
}

/* An attribute is a vector too, and is always read whole. */
static gusp_status describe(gusp_pool *pool, gusp_hdf5_vector *vector) {
  GUSP_TRY(gusp_hdf5_keep(vector->file, pool, vector->id, vector->name));
  bool attribute = H5Iget_type(vector->id) == H5I_ATTR;
  vector->type = attribute ? H5Aget_type(vector->id) : H5Dget_type(vector->id);
  GUSP_TRY(gusp_hdf5_keep(vector->file, pool, vector->type, vector->name));
  vector->kind = kind_of(vector->type);
  hid_t space = attribute ? H5Aget_space(vector->id) : H5Dget_space(vector->id);
  vector->length = gusp_hdf5_length(space, &(int){0});
  H5Sclose(space);
  return GUSP_OK;
}

gusp_status gusp_hdf5_inspect(const gusp_hdf5_file *file, gusp_pool *pool, const char *name,
                              gusp_hdf5_vector *vector) {
  *vector = (gusp_hdf5_vector){.file = file};
  GUSP_TEXT(file->context, pool, vector->name, "%s", name);
  vector->id = H5Dopen2(file->id, name, H5P_DEFAULT);
  return describe(pool, vector);
}

gusp_status gusp_hdf5_check_stored(const gusp_hdf5_vector *vector) {
  if (vector->length <= UNSTORED_LIMIT || gusp_hdf5_is_virtual(vector) ||
      (hsize_t)(vector->length / BEST_COMPRESSION) <= H5Dget_storage_size(vector->id))
    return GUSP_OK;
  return GUSP_FAIL(vector->file->context, GUSP_INPUT,
                   "%s: %s declares %lld entries that the file does not hold; write it again",
                   vector->file->path, vector->name, (long long)vector->length);
}

gusp_status gusp_hdf5_open_vector(const gusp_hdf5_file *file, gusp_pool *pool, const char *name,
                                  gusp_global length, gusp_hdf5_vector *vector) {
  GUSP_TRY(gusp_hdf5_inspect(file, pool, name, vector));
  if (vector->length < 0)
    return GUSP_FAIL(file->context, GUSP_INPUT, "%s: %s has several dimensions; write it with one",
                     file->path, name);
  if (length >= 0 && vector->length != length)
    return GUSP_FAIL(file->context, GUSP_INPUT, "%s: %s has %lld entries but must have %lld; write it again",
                     file->path, name, (long long)vector->length, (long long)length);
  GUSP_TRY(gusp_hdf5_check_sources(vector));
  return length < 0 ? gusp_hdf5_check_stored(vector) : GUSP_OK;
}

gusp_status gusp_hdf5_open_field(const gusp_hdf5_vector *compound, gusp_pool *pool, int index,
                                 gusp_hdf5_vector *vector) {
  *vector = *compound;
  char *name = H5Tget_member_name(compound->type, (unsigned)index);
  if (!name) return gusp_hdf5_unreadable(compound->file, compound->name);
  vector->field = gusp_pool_printf(compound->file->context, pool, "%s", name);
  H5free_memory(name);
  if (!vector->field) return GUSP_MACHINE;
  vector->type = H5Tget_member_type(compound->type, (unsigned)index);
  vector->kind = kind_of(vector->type);
  return gusp_hdf5_keep(vector->file, pool, vector->type, vector->name);
}

static gusp_status inspect_attribute(const gusp_hdf5_file *file, gusp_pool *pool, const char *object,
                                     const char *name, gusp_hdf5_vector *vector) {
  *vector = (gusp_hdf5_vector){.file = file};
  GUSP_TEXT(file->context, pool, vector->name, "the attribute '%s' of %s", name, object);
  vector->id = H5Aopen_by_name(file->id, object, name, H5P_DEFAULT, H5P_DEFAULT);
  return describe(pool, vector);
}

static gusp_status open_attribute(const gusp_hdf5_file *file, gusp_pool *pool, const char *object,
                                  const char *name, gusp_hdf5_vector *vector) {
  GUSP_TRY(inspect_attribute(file, pool, object, name, vector));
  if (vector->length == 1) return GUSP_OK;
  return GUSP_FAIL(file->context, GUSP_INPUT, "%s: %s must be a single value", file->path, vector->name);
}

gusp_status gusp_hdf5_find_attribute(const gusp_hdf5_file *file, gusp_pool *pool, const char *object,
                                     const char *name, gusp_hdf5_vector *vector) {
  *vector = (gusp_hdf5_vector){.file = file};
  return gusp_hdf5_has_attribute(file, object, name) ? inspect_attribute(file, pool, object, name, vector)
                                                     : GUSP_OK;
}

gusp_status gusp_hdf5_find_text(const gusp_hdf5_file *file, gusp_pool *pool, const char *object,
                                const char *name, const char **value) {
  GUSP_SCOPE(scratch);
  gusp_hdf5_vector attribute;
  *value = "";
  GUSP_TRY(gusp_hdf5_find_attribute(file, &scratch, object, name, &attribute));
  return attribute.length == 1 && attribute.kind == GUSP_HDF5_TEXT
             ? gusp_hdf5_read_texts(&attribute, pool, 0, 1, value)
             : GUSP_OK;
}

gusp_status gusp_hdf5_get_text(const gusp_hdf5_file *file, gusp_pool *pool, const char *object,
                               const char *name, const char **value) {
  GUSP_SCOPE(scratch);
  gusp_hdf5_vector attribute;
  GUSP_TRY(open_attribute(file, &scratch, object, name, &attribute));
  return gusp_hdf5_read_texts(&attribute, pool, 0, 1, value);
}

gusp_status gusp_hdf5_get_number(const gusp_hdf5_file *file, const char *object, const char *name,
                                 double *value) {
  GUSP_SCOPE(scratch);
  gusp_hdf5_vector attribute;
  GUSP_TRY(open_attribute(file, &scratch, object, name, &attribute));
  return gusp_hdf5_read(&attribute, H5T_NATIVE_DOUBLE, 0, 1, value);
}
