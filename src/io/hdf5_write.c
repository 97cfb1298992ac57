#include "io/hdf5_write.h"

#include "base/collective.h"
#include "io/hdf5_read.h"
#include <dirent.h>
#include <string.h>

/* HDF5 1.10 crashes at exit after a failed close, so space is claimed before the library needs it. These
 * are generous bounds on its own records. */
enum { FILE_OVERHEAD = 1 << 14, OBJECT_OVERHEAD = 1 << 12, TEXT_PIECE_BYTES = 1 << 22 };

struct gusp_hdf5_writer {
  gusp_context *context;
  bool shared, broken;
  const char *path;
  gusp_output *output; /* on the rank that renames the file */
  uint64_t claimed;
  hid_t file;
};

static gusp_status checked(gusp_hdf5_writer *writer, bool succeeded) {
  if (succeeded) return GUSP_OK;
  writer->broken = true;
  return GUSP_FAIL(writer->context, GUSP_MACHINE,
                   "HDF5 could not write %s; check the disk's space and quota, or write elsewhere",
                   writer->path);
}

/* Precedes every joint call into the library. */
static gusp_status prepare(gusp_hdf5_writer *writer, uint64_t bytes) {
  writer->claimed += bytes;
  gusp_status status = writer->output ? gusp_output_reserve(writer->output, writer->claimed) : GUSP_OK;
  return writer->shared ? gusp_agree(writer->context, status) : status;
}

/* A rank that failed alone meets the others here, before the collective close. */
static void discard(void *object) {
  gusp_hdf5_writer *writer = object;
  if (writer->file < 0) return;
  if (writer->shared) gusp_agree(writer->context, writer->context->status);
  /* If rank 0 cannot write, the close would never return: only an abort ends the job. */
  if (writer->shared && writer->broken && writer->output) writer->context->stranded = true;
  if (!writer->shared || !writer->context->stranded) H5Fclose(writer->file);
}

static gusp_status take_name(const gusp_hdf5_writer *writer, char name[PATH_MAX]) {
  if (!writer->output->temporary)
    return GUSP_FAIL(writer->context, GUSP_INPUT, "HDF5 cannot be written to %s; name a regular file",
                     writer->path);
  snprintf(name, PATH_MAX, "%s", writer->output->temporary);
  return GUSP_OK;
}

static void close_folder(void *folder) {
  closedir(folder);
}

/* ROMIO takes what precedes a colon for the name of a file system, so such a folder is reached by its
 * descriptor. */
static gusp_status avoid_colon(const gusp_hdf5_writer *writer, gusp_pool *pool, char name[PATH_MAX]) {
  char *slash = strrchr(name, '/');
  if (!slash || !strchr(name, ':')) return GUSP_OK;
  const char *file = NULL;
  GUSP_TEXT(writer->context, pool, file, "%s", slash + 1);
  *slash = '\0';
  DIR *folder = opendir(name);
  if (!folder)
    return GUSP_FAIL(writer->context, GUSP_INPUT,
                     "rank %d cannot open the folder of %s; write to one that all ranks see",
                     writer->context->rank, writer->path);
  snprintf(name, PATH_MAX, "/proc/self/fd/%d/%s", dirfd(folder), file);
  return gusp_pool_defer(writer->context, pool, close_folder, folder);
}

/* A rank whose write of HDF5's own records fails leaves the others waiting in the close. So only rank 0,
 * which has claimed the space, writes them. */
static void share(hid_t access, MPI_Comm comm) {
  H5AC_cache_config_t cache = {.version = H5AC__CURR_CACHE_CONFIG_VERSION};
  H5Pset_fapl_mpio(access, comm, MPI_INFO_NULL);
  H5Pget_mdc_config(access, &cache);
  cache.metadata_write_strategy = H5AC_METADATA_WRITE_STRATEGY__PROCESS_0_ONLY;
  H5Pset_mdc_config(access, &cache);
}

static gusp_status start(gusp_context *context, gusp_pool *pool, const char *path, gusp_output *output,
                         bool shared, gusp_hdf5_writer **writer) {
  gusp_hdf5_writer *made;
  GUSP_NEW(context, pool, made, 1);
  *made = (gusp_hdf5_writer){
      .context = context, .shared = shared && context->size > 1, .output = output, .file = -1};
  GUSP_TEXT(context, pool, made->path, "%s", path);
  char name[PATH_MAX] = "";
  if (output) GUSP_TRY(take_name(made, name));
  if (made->shared) GUSP_TRY(gusp_broadcast(context, name, sizeof name, 0));
  if (made->shared) GUSP_TRY(avoid_colon(made, pool, name));
  GUSP_TRY(gusp_pool_defer(context, pool, discard, made));
  GUSP_TRY(prepare(made, FILE_OVERHEAD));
  H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
  hid_t access = H5Pcreate(H5P_FILE_ACCESS);
  H5Pset_fclose_degree(access, H5F_CLOSE_STRONG);
  H5Pset_file_locking(access, false, true);
  H5Pset_sieve_buf_size(access, 0); /* a failed write must show at once, not when the file is closed */
  if (made->shared) share(access, context->comm);
  made->file = H5Fcreate(name, H5F_ACC_TRUNC, H5P_DEFAULT, access);
  H5Pclose(access);
  *writer = made;
  return checked(made, made->file >= 0);
}

gusp_status gusp_hdf5_start(gusp_context *context, gusp_pool *pool, const char *path, gusp_output *output,
                            gusp_hdf5_writer **writer) {
  return start(context, pool, path, output, true, writer);
}

gusp_status gusp_hdf5_create(gusp_context *context, gusp_pool *pool, const char *path, gusp_output_kind *kind,
                             bool shared, gusp_hdf5_writer **writer) {
  gusp_output *output = NULL;
  if (!shared || !context->rank) GUSP_TRY(gusp_output_open(context, pool, path, kind, &output));
  return start(context, pool, path, output, shared, writer);
}

gusp_status gusp_hdf5_close(gusp_hdf5_writer *writer) {
  GUSP_TRY(prepare(writer, 0));
  gusp_status status = checked(writer, H5Fclose(writer->file) >= 0);
  writer->file = -1;
  return writer->shared ? gusp_agree(writer->context, status) : status;
}

gusp_status gusp_hdf5_finish(gusp_hdf5_writer *writer) {
  GUSP_TRY(gusp_hdf5_close(writer));
  gusp_status status = writer->output ? gusp_output_commit(writer->output) : GUSP_OK;
  return writer->shared ? gusp_agree(writer->context, status) : status;
}

bool gusp_hdf5_is_output(const char *path, const char *format, const char *group, bool has_group) {
  gusp_context quiet = {0};
  GUSP_SCOPE(pool);
  gusp_hdf5_file *file = NULL;
  const char *found = "";
  if (!gusp_hdf5_recognise(path) || gusp_hdf5_open(&quiet, &pool, path, &file)) return false;
  if (gusp_hdf5_get_text(file, &pool, "/", "format", &found)) return false;
  return !strcmp(found, format) && gusp_hdf5_has_group(file, group) == has_group;
}

static hid_t link_properties(void) {
  hid_t properties = H5Pcreate(H5P_LINK_CREATE);
  H5Pset_create_intermediate_group(properties, 1);
  H5Pset_char_encoding(properties, H5T_CSET_UTF8);
  return properties;
}

gusp_status gusp_hdf5_add_group(gusp_hdf5_writer *writer, const char *name) {
  GUSP_TRY(prepare(writer, OBJECT_OVERHEAD));
  hid_t links = link_properties();
  hid_t group = H5Gcreate2(writer->file, name, links, H5P_DEFAULT, H5P_DEFAULT);
  H5Pclose(links);
  return checked(writer, group >= 0 && H5Gclose(group) >= 0);
}

static hid_t text_type(size_t width) {
  hid_t type = H5Tcopy(H5T_C_S1);
  H5Tset_size(type, GUSP_MAX(width, 1));
  H5Tset_strpad(type, H5T_STR_NULLPAD);
  H5Tset_cset(type, H5T_CSET_UTF8);
  return type;
}

static gusp_status set_attribute(gusp_hdf5_writer *writer, const char *object, const char *name, hid_t type,
                                 const void *value) {
  GUSP_TRY(prepare(writer, OBJECT_OVERHEAD / 4 + H5Tget_size(type)));
  hid_t space = H5Screate(H5S_SCALAR);
  hid_t attribute =
      H5Acreate_by_name(writer->file, object, name, type, space, H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT);
  bool written = attribute >= 0 && H5Awrite(attribute, type, value) >= 0;
  H5Aclose(attribute);
  H5Sclose(space);
  return checked(writer, written);
}

gusp_status gusp_hdf5_set_text(gusp_hdf5_writer *writer, const char *object, const char *name,
                               const char *value) {
  hid_t type = text_type(strlen(value));
  gusp_status status = set_attribute(writer, object, name, type, value);
  H5Tclose(type);
  return status;
}

gusp_status gusp_hdf5_set_integer(gusp_hdf5_writer *writer, const char *object, const char *name,
                                  int64_t value) {
  return set_attribute(writer, object, name, H5T_NATIVE_INT64, &value);
}

gusp_status gusp_hdf5_set_number(gusp_hdf5_writer *writer, const char *object, const char *name,
                                 double value) {
  return set_attribute(writer, object, name, H5T_NATIVE_DOUBLE, &value);
}

gusp_status gusp_hdf5_add_array(gusp_hdf5_writer *writer, const char *name, hid_t type, gusp_global rows,
                                gusp_global columns, hid_t *array) {
  uint64_t bytes = (uint64_t)(rows * GUSP_MAX(columns, 1)) * H5Tget_size(type);
  GUSP_TRY(prepare(writer, OBJECT_OVERHEAD + bytes));
  hid_t space = H5Screate_simple(columns ? 2 : 1, (hsize_t[]){(hsize_t)rows, (hsize_t)columns}, NULL);
  hid_t links = link_properties(), layout = H5Pcreate(H5P_DATASET_CREATE);
  H5Pset_fill_time(layout, H5D_FILL_TIME_NEVER);
  H5Pset_obj_track_times(layout, false);
  *array = H5Dcreate2(writer->file, name, type, space, links, layout, H5P_DEFAULT);
  H5Pclose(layout);
  H5Pclose(links);
  H5Sclose(space);
  return checked(writer, *array >= 0);
}

gusp_status gusp_hdf5_add_texts(gusp_hdf5_writer *writer, const char *name, size_t width, gusp_global rows,
                                hid_t *array) {
  hid_t type = text_type(width);
  gusp_status status = gusp_hdf5_add_array(writer, name, type, rows, 0, array);
  H5Tclose(type);
  return status;
}

gusp_status gusp_hdf5_write(gusp_hdf5_writer *writer, hid_t array, gusp_global first, gusp_global count,
                            const void *values) {
  if (!count) return GUSP_OK;
  hid_t type = H5Dget_type(array), space = H5Dget_space(array);
  hsize_t start[2] = {(hsize_t)first, 0}, extent[2] = {0};
  int dimensions = H5Sget_simple_extent_dims(space, extent, NULL);
  hsize_t piece = GUSP_MAX(1, (1U << 30) / GUSP_MAX(H5Tget_size(type) * GUSP_MAX(extent[1], 1), 1));
  bool written = dimensions > 0;
  for (hsize_t left = (hsize_t)count; written && left; left -= extent[0], start[0] += extent[0]) {
    extent[0] = GUSP_MIN(left, piece); /* MPI-IO counts bytes in an int */
    hid_t memory = H5Screate_simple(dimensions, extent, NULL);
    written = H5Sselect_hyperslab(space, H5S_SELECT_SET, start, NULL, extent, NULL) >= 0 &&
              H5Dwrite(array, type, memory, space, H5P_DEFAULT, values) >= 0;
    values = (const char *)values + extent[0] * GUSP_MAX(extent[1], 1) * H5Tget_size(type);
    H5Sclose(memory);
  }
  H5Sclose(space);
  H5Tclose(type);
  return checked(writer, written);
}

gusp_status gusp_hdf5_write_texts(gusp_hdf5_writer *writer, hid_t array, gusp_global first, gusp_global count,
                                  const char *const *texts) {
  hid_t type = H5Dget_type(array);
  size_t width = H5Tget_size(type);
  H5Tclose(type);
  GUSP_TRY(checked(writer, width > 0));
  gusp_global piece = GUSP_MIN(count, (gusp_global)(TEXT_PIECE_BYTES / width) + 1);
  GUSP_SCOPE(scratch);
  char *padded;
  GUSP_NEW(writer->context, &scratch, padded, (size_t)piece * width);
  for (gusp_global done = 0; done < count; done += piece) {
    gusp_global length = GUSP_MIN(piece, count - done);
    for (gusp_global i = 0; i < length; i++) strncpy(padded + (size_t)i * width, texts[done + i], width);
    GUSP_TRY(gusp_hdf5_write(writer, array, first + done, length, padded));
  }
  return GUSP_OK;
}

static bool is_lead_writer(const gusp_hdf5_writer *writer) {
  return !writer->shared || !writer->context->rank;
}

gusp_status gusp_hdf5_put(gusp_hdf5_writer *writer, const char *name, hid_t type, gusp_global rows,
                          gusp_global columns, const void *values) {
  hid_t array;
  GUSP_TRY(gusp_hdf5_add_array(writer, name, type, rows, columns, &array));
  return gusp_hdf5_write(writer, array, 0, is_lead_writer(writer) ? rows : 0, values);
}

gusp_status gusp_hdf5_put_texts(gusp_hdf5_writer *writer, const char *name, gusp_global rows,
                                const char *const *texts) {
  gusp_global mine = is_lead_writer(writer) ? rows : 0;
  size_t width = 1;
  for (gusp_global i = 0; i < mine; i++) width = GUSP_MAX(width, strlen(texts[i]));
  if (writer->shared) GUSP_TRY(gusp_broadcast(writer->context, &width, sizeof width, 0));
  hid_t array;
  GUSP_TRY(gusp_hdf5_add_texts(writer, name, width, rows, &array));
  return gusp_hdf5_write_texts(writer, array, 0, mine, texts);
}

char *gusp_hdf5_member(gusp_context *context, gusp_pool *pool, const char *group, const char *name) {
  char *path = gusp_pool_allocate(context, pool, strlen(group) + 3 * strlen(name) + 2, 1);
  if (!path) return NULL;
  char *end = stpcpy(stpcpy(path, group), "/");
  for (const char *c = name; *c; c++) {
    if (*c == '%' || *c == '/' || (*c == '.' && c == name))
      end += snprintf(end, 4, "%%%02X", *c);
    else
      *end++ = *c;
  }
  return path;
}
