/* The values of HDF5 vectors, as numbers or as text. */
#include "base/text.h"
#include "io/hdf5_parts.h"
#include <math.h>
#include <string.h>

/* The library would clip or truncate silently. */
static H5T_conv_ret_t refuse_loss(H5T_conv_except_t exception, hid_t from, hid_t to, void *source,
                                  void *target, void *lost) {
  (void)exception, (void)from, (void)source, (void)target;
  if (H5Tget_class(to) != H5T_INTEGER) return H5T_CONV_UNHANDLED;
  *(bool *)lost = true;
  return H5T_CONV_ABORT;
}

static bool select_rows(hid_t space, gusp_global first, gusp_global count) {
  int axis;
  gusp_global length = gusp_hdf5_length(space, &axis);
  if (first < 0 || first + count > length) return false;
  if (count == length) return true;
  hsize_t start[H5S_MAX_RANK] = {0}, extent[H5S_MAX_RANK];
  H5Sget_simple_extent_dims(space, extent, NULL);
  start[axis] = (hsize_t)first;
  extent[axis] = (hsize_t)count;
  return H5Sselect_hyperslab(space, H5S_SELECT_SET, start, NULL, extent, NULL) >= 0;
}

static bool read_dataset(const gusp_hdf5_vector *vector, hid_t type, gusp_global first, gusp_global count,
                         void *values, bool *lost) {
  hid_t item = vector->field ? H5Tcreate(H5T_COMPOUND, H5Tget_size(type)) : H5Tcopy(type);
  if (vector->field) H5Tinsert(item, vector->field, 0, type);
  hid_t space = H5Dget_space(vector->id), memory = H5Screate_simple(1, &(hsize_t){(hsize_t)count}, NULL);
  hid_t transfer = H5Pcreate(H5P_DATASET_XFER);
  H5Pset_type_conv_cb(transfer, refuse_loss, lost);
  bool read =
      select_rows(space, first, count) && H5Dread(vector->id, item, memory, space, transfer, values) >= 0;
  H5Pclose(transfer);
  H5Sclose(memory);
  H5Sclose(space);
  H5Tclose(item);
  return read;
}

static bool lacks_filter(hid_t dataset, char *name, size_t size) {
  hid_t properties = H5Dget_create_plist(dataset);
  bool lacks = false;
  for (int i = 0; !lacks && i < H5Pget_nfilters(properties); i++)
    lacks = H5Zfilter_avail(H5Pget_filter2(properties, (unsigned)i, NULL, NULL, NULL, size, name, NULL)) <= 0;
  H5Pclose(properties);
  return lacks;
}

gusp_status gusp_hdf5_read_raw(const gusp_hdf5_vector *vector, hid_t type, gusp_global first,
                               gusp_global count, void *values) {
  const gusp_hdf5_file *file = vector->file;
  bool attribute = H5Iget_type(vector->id) == H5I_ATTR, lost = false;
  if (!count) return GUSP_OK;
  if (attribute)
    return H5Aread(vector->id, type, values) >= 0 ? GUSP_OK : gusp_hdf5_unreadable(file, vector->name);
  if (read_dataset(vector, type, first, count, values, &lost)) return GUSP_OK;
  if (lost)
    return GUSP_FAIL(file->context, GUSP_INPUT,
                     "%s: %s holds a value that is too large or not whole; write it again", file->path,
                     vector->name);
  char filter[64] = "";
  if (!lacks_filter(vector->id, filter, sizeof filter - 1)) return gusp_hdf5_unreadable(file, vector->name);
  return GUSP_FAIL(file->context, GUSP_INPUT,
                   "%s: %s is compressed with '%s', which this HDF5 lacks; save it with gzip (zlib) or "
                   "without compression",
                   file->path, vector->name, filter);
}

/* The library converts no bit field to a number. */
static gusp_status read_bits(const gusp_hdf5_vector *vector, hid_t type, gusp_global first, gusp_global count,
                             void *values) {
  GUSP_SCOPE(scratch);
  uint64_t *bits;
  GUSP_NEW(vector->file->context, &scratch, bits, count);
  GUSP_TRY(gusp_hdf5_read_raw(vector, H5T_NATIVE_B64, first, count, bits));
  if (H5Tconvert(H5T_NATIVE_UINT64, type, (size_t)count, bits, NULL, H5P_DEFAULT) < 0)
    return gusp_hdf5_unreadable(vector->file, vector->name);
  memcpy(values, bits, (size_t)count * H5Tget_size(type));
  return GUSP_OK;
}

gusp_status gusp_hdf5_read(const gusp_hdf5_vector *vector, hid_t type, gusp_global first, gusp_global count,
                           void *values) {
  if (vector->kind != GUSP_HDF5_INTEGER && vector->kind != GUSP_HDF5_FLOAT && vector->kind != GUSP_HDF5_ENUM)
    return GUSP_FAIL(vector->file->context, GUSP_INPUT, "%s: %s must hold numbers; write it again",
                     vector->file->path, vector->name);
  bool bits = H5Tget_class(vector->type) == H5T_BITFIELD;
  return (bits ? read_bits : gusp_hdf5_read_raw)(vector, type, first, count, values);
}

/* Copies strings, which end at a zero byte or after `width` bytes, into one allocation. */
static gusp_status keep_texts(gusp_context *context, gusp_pool *pool, size_t width, gusp_global count,
                              const char **texts) {
  size_t total = 0;
  for (gusp_global i = 0; i < count; i++) {
    if (!texts[i]) texts[i] = "";
    total += strnlen(texts[i], width) + 1;
  }
  char *end;
  GUSP_NEW(context, pool, end, total);
  for (gusp_global i = 0; i < count; i++) {
    size_t length = strnlen(texts[i], width);
    texts[i] = memcpy(end, texts[i], length);
    end += length + 1;
  }
  return GUSP_OK;
}

static gusp_status read_strings(const gusp_hdf5_vector *vector, gusp_pool *pool, gusp_global first,
                                gusp_global count, const char **texts) {
  GUSP_SCOPE(scratch);
  gusp_context *context = vector->file->context;
  if (H5Tis_variable_str(vector->type) > 0) {
    char **owned;
    GUSP_NEW(context, &scratch, owned, count);
    GUSP_TRY(gusp_hdf5_read_raw(vector, vector->type, first, count, (void *)owned));
    for (gusp_global i = 0; i < count; i++) texts[i] = owned[i];
    gusp_status status = keep_texts(context, pool, GUSP_HDF5_TEXT_LIMIT, count, texts);
    for (gusp_global i = 0; i < count; i++) H5free_memory(owned[i]);
    return status;
  }
  size_t width = H5Tget_size(vector->type);
  char *padded = gusp_pool_allocate(context, &scratch, (size_t)count, width);
  if (!padded) return GUSP_MACHINE;
  GUSP_TRY(gusp_hdf5_read_raw(vector, vector->type, first, count, padded));
  for (gusp_global i = 0; i < count; i++) texts[i] = padded + (size_t)i * width;
  return keep_texts(context, pool, width, count, texts);
}

/* A value without a name is missing, as R's NA is. */
static gusp_status read_names(const gusp_hdf5_vector *vector, gusp_pool *pool, gusp_global first,
                              gusp_global count, const char **texts) {
  GUSP_SCOPE(scratch);
  gusp_context *context = vector->file->context;
  enum { NAME_SIZE = 1024 };
  size_t width = H5Tget_size(vector->type);
  char *values = gusp_pool_allocate(context, &scratch, (size_t)count, width);
  if (!values) return GUSP_MACHINE;
  GUSP_TRY(gusp_hdf5_read_raw(vector, vector->type, first, count, values));
  for (gusp_global i = 0; i < count; i++) {
    char name[NAME_SIZE + 1] = "";
    H5Tenum_nameof(vector->type, values + (size_t)i * width, name, NAME_SIZE);
    GUSP_TEXT(context, &scratch, texts[i], "%s", name);
  }
  return keep_texts(context, pool, NAME_SIZE, count, texts);
}

static gusp_status spell_numbers(const gusp_hdf5_vector *vector, gusp_pool *pool, gusp_global first,
                                 gusp_global count, const char **texts) {
  GUSP_SCOPE(scratch);
  union {
    double real;
    long long integer;
    unsigned long long natural;
  } * values;
  char(*spelled)[GUSP_NUMBER_SIZE];
  GUSP_NEW(vector->file->context, &scratch, values, count);
  GUSP_NEW(vector->file->context, &scratch, spelled, count);
  bool whole = vector->kind == GUSP_HDF5_INTEGER,
       natural = whole && H5Tget_sign(vector->type) == H5T_SGN_NONE;
  GUSP_TRY(gusp_hdf5_read(vector,
                          natural ? H5T_NATIVE_ULLONG
                          : whole ? H5T_NATIVE_LLONG
                                  : H5T_NATIVE_DOUBLE,
                          first, count, values));
  for (gusp_global i = 0; i < count; i++) {
    texts[i] = spelled[i];
    if (natural)
      snprintf(spelled[i], GUSP_NUMBER_SIZE, "%llu", values[i].natural);
    else if (whole)
      snprintf(spelled[i], GUSP_NUMBER_SIZE, "%lld", values[i].integer);
    else if (!isnan(values[i].real))
      gusp_number_text(values[i].real, spelled[i]);
  }
  return keep_texts(vector->file->context, pool, GUSP_NUMBER_SIZE, count, texts);
}

static gusp_status read_bytes(const gusp_hdf5_vector *vector, gusp_pool *pool, gusp_global first,
                              gusp_global count, const char **texts) {
  return (vector->kind == GUSP_HDF5_TEXT ? read_strings : read_names)(vector, pool, first, count, texts);
}

/* From the start of the vector, so that all ranks settle on one encoding. */
static gusp_status survey(gusp_decoder *decoder) {
  const gusp_hdf5_vector *vector = decoder->user;
  gusp_global piece = gusp_hdf5_text_piece(vector);
  bool more = true;
  for (gusp_global first = 0; more && first < vector->length; first += piece) {
    GUSP_SCOPE(scratch);
    gusp_global count = GUSP_MIN(piece, vector->length - first);
    const char **texts;
    GUSP_NEW(decoder->context, &scratch, texts, count);
    GUSP_TRY(read_bytes(vector, &scratch, first, count, texts));
    for (gusp_global i = 0; i < count; i++) more = gusp_decoder_sample(decoder, texts[i], strlen(texts[i]));
  }
  return GUSP_OK;
}

/* An attribute, which may be a pickle, has no say in the encoding of the data. */
static gusp_status decode_attribute(gusp_context *context, gusp_pool *pool, const char **text) {
  size_t length = strlen(*text);
  if (gusp_text_is_utf8(*text, length)) return GUSP_OK;
  char *utf8;
  GUSP_NEW(context, pool, utf8, 3 * length + 1);
  gusp_text_from_windows(*text, length, utf8);
  *text = utf8;
  return GUSP_OK;
}

static gusp_status decode_entry(const gusp_hdf5_vector *vector, gusp_pool *pool, gusp_global row,
                                const char **text) {
  gusp_decoder *decoder = vector->file->decoder;
  const char *utf8 = *text;
  decoder->survey = survey;
  decoder->user = (void *)vector;
  GUSP_TRY(gusp_decode(decoder, &utf8, &(size_t){strlen(utf8)}));
  if (decoder->damaged)
    return gusp_decoder_refuse(decoder, "row", row + 1, vector->field ? vector->field : vector->name);
  if (utf8 != *text) GUSP_TEXT(decoder->context, pool, *text, "%s", utf8);
  return GUSP_OK;
}

gusp_status gusp_hdf5_read_texts(const gusp_hdf5_vector *vector, gusp_pool *pool, gusp_global first,
                                 gusp_global count, const char **texts) {
  if (vector->kind != GUSP_HDF5_TEXT && vector->kind != GUSP_HDF5_ENUM)
    return spell_numbers(vector, pool, first, count, texts);
  GUSP_TRY(read_bytes(vector, pool, first, count, texts));
  bool attribute = H5Iget_type(vector->id) == H5I_ATTR;
  for (gusp_global i = 0; i < count; i++) {
    GUSP_TRY(attribute ? decode_attribute(vector->file->context, pool, &texts[i])
                       : decode_entry(vector, pool, first + i, &texts[i]));
    size_t length = strlen(texts[i]);
    gusp_text_trim(&texts[i], &length);
    ((char *)texts[i])[length] = '\0';
  }
  return GUSP_OK;
}
