/* In MATLAB's format 7.3, each entry of a cell array is a reference to a dataset of its own. */
#include "base/text.h"
#include "io/hdf5_column.h"
#include "io/hdf5_parts.h"

bool gusp_hdf5_is_cell_array(const gusp_hdf5_vector *vector) {
  return vector->kind == GUSP_HDF5_OTHER && !vector->field && H5Tequal(vector->type, H5T_STD_REF_OBJ) > 0 &&
         gusp_hdf5_has_attribute(vector->file, vector->name, "MATLAB_class");
}

/* Characters are UTF-16. */
static gusp_status read_characters(const gusp_hdf5_column *column, hid_t entry, gusp_global length,
                                   double *cell) {
  GUSP_SCOPE(scratch);
  uint32_t *units;
  char *text;
  GUSP_NEW(column->words->context, &scratch, units, length + 1);
  GUSP_NEW(column->words->context, &scratch, text, 4 * length + 1);
  if (H5Dread(entry, H5T_NATIVE_UINT32, H5S_ALL, H5S_ALL, H5P_DEFAULT, units) < 0)
    return gusp_hdf5_unreadable(column->vector.file, column->vector.name);
  char *end = text;
  for (gusp_global i = 0; i < length; i++) {
    uint32_t point = units[i];
    if (point >> 10 == 0xD800 >> 10 && units[i + 1] >> 10 == 0xDC00 >> 10)
      point = 0x10000 + ((point & 0x3FF) << 10) + (units[++i] & 0x3FF);
    end += gusp_text_encode(point > 0x10FFFF || point >> 11 == 0xD800 >> 11 ? 0xFFFD : point, end);
  }
  return gusp_cells_from_texts(column->words, column->verbatim, 1, (const char *[]){text}, cell);
}

static gusp_status read_entry(const gusp_hdf5_column *column, gusp_global row, const hobj_ref_t *reference,
                              double *cell) {
  GUSP_SCOPE(scratch);
  const gusp_hdf5_vector *vector = &column->vector;
  hid_t entry = H5Rdereference2(vector->id, H5P_DEFAULT, H5R_OBJECT, reference);
  GUSP_TRY(gusp_hdf5_keep(vector->file, &scratch, entry, vector->name));
  *cell = NAN;
  if (H5Aexists(entry, "MATLAB_empty") > 0) return GUSP_OK;
  gusp_hdf5_file inside = *vector->file;
  inside.id = entry;
  const char *class;
  GUSP_TRY(gusp_hdf5_find_text(&inside, &scratch, ".", "MATLAB_class", &class));
  hid_t space = H5Dget_space(entry);
  gusp_global length = gusp_hdf5_length(space, &(int){0});
  H5Sclose(space);
  if (!strcmp(class, "char") && length >= 0 && length <= GUSP_WORD_LIMIT)
    return read_characters(column, entry, length, cell);
  if (length != 1 || H5Dread(entry, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, cell) < 0 ||
      (strcmp(class, "double") != 0 && fabs(*cell) > 0x1p53))
    return GUSP_FAIL(
        vector->file->context, GUSP_INPUT,
        "%s, row %lld: the cell array %s holds something else than one text or number; make it a cellstr",
        vector->file->path, (long long)row + 1, vector->name);
  *cell = gusp_cell_of_number(*cell);
  return GUSP_OK;
}

gusp_status gusp_hdf5_read_cell_array(const gusp_hdf5_column *column, gusp_global first, gusp_global count,
                                      double *cells) {
  GUSP_SCOPE(scratch);
  hobj_ref_t *references;
  GUSP_NEW(column->words->context, &scratch, references, count);
  GUSP_TRY(gusp_hdf5_read_raw(&column->vector, H5T_STD_REF_OBJ, first, count, references));
  for (gusp_global i = 0; i < count; i++) GUSP_TRY(read_entry(column, first + i, &references[i], &cells[i]));
  return GUSP_OK;
}
