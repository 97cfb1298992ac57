/* MATLAB 7.3 files, which are HDF5. A sparse matrix is a group, compressed by column: `jc` has where each
 * column starts, `ir` the rows, `data` the values. A full matrix is a dataset that holds its transpose. */
#include "io/links_reader.h"

#include "io/hdf5_read.h"
#include <inttypes.h>
#include <math.h>
#include <string.h>

enum { PIECE = 1 << 16, BEST_COMPRESSION = 4096 };

typedef struct {
  gusp_link_reader *reader;
  gusp_pool *pool;
  gusp_hdf5_file *file;
  const char *name;
} variable;

static bool is_square(const variable *matrix, const char *name, hsize_t *side) {
  GUSP_SCOPE(scratch);
  gusp_hdf5_vector dataset;
  if (!gusp_hdf5_has_dataset(matrix->file, name)) return false;
  if (gusp_hdf5_inspect(matrix->file, &scratch, name, &dataset)) return false;
  hsize_t sizes[H5S_MAX_RANK] = {0};
  hid_t space = H5Dget_space(dataset.id);
  int rank = H5Sget_simple_extent_dims(space, sizes, NULL);
  H5Sclose(space);
  *side = sizes[0];
  return rank == 2 && sizes[0] > 1 && sizes[0] == sizes[1] &&
         (dataset.kind == GUSP_HDF5_FLOAT || dataset.kind == GUSP_HDF5_INTEGER);
}

static gusp_status is_matrix(const variable *matrix, const char *name, bool *answer) {
  GUSP_SCOPE(scratch);
  char *starts;
  hsize_t side;
  GUSP_TEXT(matrix->reader->context, &scratch, starts, "%s/jc", name);
  *answer = gusp_hdf5_has_group(matrix->file, name) ? gusp_hdf5_has_dataset(matrix->file, starts)
                                                    : is_square(matrix, name, &side);
  return GUSP_OK;
}

gusp_status gusp_matlab_offer(gusp_link_reader *reader, const char *name, const char **chosen) {
  if (reader->source->variable && strcmp(reader->source->variable, name) != 0) return GUSP_OK;
  if (*chosen)
    return GUSP_LINK_FAIL(reader,
                          "'%.80s' and '%.80s' are both matrices; choose one with file(PATH,variable=NAME)",
                          *chosen, name);
  *chosen = name;
  return GUSP_OK;
}

gusp_status gusp_matlab_refuse_none(gusp_link_reader *reader) {
  if (reader->source->variable)
    return GUSP_LINK_FAIL(reader, "'%.80s' is not a square matrix in this file", reader->source->variable);
  return GUSP_LINK_FAIL(
      reader, "this file holds no square MATLAB matrix; save the weights as a variable of their own");
}

static gusp_status choose_variable(variable *matrix) {
  int count;
  const char **names;
  GUSP_TRY(
      gusp_hdf5_open(matrix->reader->context, matrix->pool, matrix->reader->source->path, &matrix->file));
  GUSP_TRY(gusp_hdf5_list(matrix->file, matrix->pool, "/", &count, &names));
  for (int i = 0; i < count; i++) {
    bool usable;
    GUSP_TRY(is_matrix(matrix, names[i], &usable));
    if (usable) GUSP_TRY(gusp_matlab_offer(matrix->reader, names[i], &matrix->name));
  }
  return GUSP_OK;
}

gusp_status gusp_matlab_holds_matrix(gusp_link_reader *reader, bool *answer) {
  GUSP_SCOPE(scratch);
  variable matrix = {.reader = reader, .pool = &scratch};
  GUSP_TRY(choose_variable(&matrix));
  *answer = matrix.name != NULL;
  if (*answer || !gusp_hdf5_has_group(matrix.file, "weights")) return GUSP_OK;
  return GUSP_LINK_FAIL(
      reader, "weights that are stored in a panel are asked for by name, with that panel as the data");
}

/* A dataset may claim any size without holding it. */
static gusp_status check_stored(const variable *matrix, hid_t dataset, double items) {
  if (items <= PIECE || items <= (double)H5Dget_storage_size(dataset) * BEST_COMPRESSION) return GUSP_OK;
  return GUSP_LINK_FAIL(matrix->reader,
                        "'%.80s' claims %.0f items that the file does not hold; save it again", matrix->name,
                        items);
}

/* Inverse distances leave Inf on the diagonal. */
gusp_status gusp_matlab_add(gusp_link_reader *reader, const char *name, gusp_global row, gusp_global column,
                            double value) {
  if (row < 0 || row >= reader->file->units)
    return GUSP_LINK_FAIL(reader,
                          "column %" PRId64 " of '%.80s' has an entry outside the matrix; save it again",
                          column + 1, name);
  if (value == 0 || (row == column && !isfinite(value))) return GUSP_OK;
  if (!isfinite(value))
    return GUSP_LINK_FAIL(
        reader, "%.80s(%" PRId64 ",%" PRId64 ") is not a finite number; write 0 where there is no link", name,
        row + 1, column + 1);
  return gusp_link_reader_add(reader, (gusp_code)row, (gusp_code)column, &value);
}

static gusp_status open_part(const variable *matrix, const char *part, gusp_hdf5_vector *vector) {
  char *name;
  GUSP_TEXT(matrix->reader->context, matrix->pool, name, "%s/%s", matrix->name, part);
  GUSP_TRY(gusp_hdf5_open_vector(matrix->file, matrix->pool, name, -1, vector));
  return check_stored(matrix, vector->id, (double)vector->length);
}

static gusp_status read_column_starts(const variable *matrix, gusp_global **starts) {
  gusp_hdf5_vector stored;
  GUSP_TRY(open_part(matrix, "jc", &stored));
  gusp_global columns = stored.length - 1;
  double rows = (double)columns;
  if (gusp_hdf5_has_attribute(matrix->file, matrix->name, "MATLAB_sparse"))
    GUSP_TRY(gusp_hdf5_get_number(matrix->file, matrix->name, "MATLAB_sparse", &rows));
  if (rows != (double)columns || columns < 1 || columns > GUSP_LINKS_MOST_UNITS)
    return GUSP_LINK_FAIL(matrix->reader, "'%.80s' is %.0f by %" PRId64 "; weights must be square",
                          matrix->name, rows, columns);
  matrix->reader->file->units = (gusp_code)columns;
  GUSP_NEW(matrix->reader->context, matrix->pool, *starts, columns + 1);
  GUSP_TRY(gusp_hdf5_read(&stored, H5T_NATIVE_INT64, 0, columns + 1, *starts));
  for (gusp_global column = 0; column < columns; column++)
    if ((*starts)[0] || (*starts)[column] > (*starts)[column + 1])
      return GUSP_LINK_FAIL(matrix->reader, "'%.80s/jc' does not ascend from 0; save the matrix again",
                            matrix->name);
  return GUSP_OK;
}

static gusp_status read_sparse(const variable *matrix) {
  gusp_global *starts, *rows;
  double *values;
  gusp_hdf5_vector stored_rows, stored_values;
  GUSP_TRY(read_column_starts(matrix, &starts));
  gusp_global total = starts[matrix->reader->file->units], column = 0;
  if (!total) return GUSP_OK;
  GUSP_TRY(open_part(matrix, "ir", &stored_rows));
  GUSP_TRY(open_part(matrix, "data", &stored_values));
  if (stored_rows.length < total || stored_values.length < total)
    return GUSP_LINK_FAIL(matrix->reader, "'%.80s' has fewer entries than its jc counts; save it again",
                          matrix->name);
  GUSP_NEW(matrix->reader->context, matrix->pool, rows, PIECE);
  GUSP_NEW(matrix->reader->context, matrix->pool, values, PIECE);
  for (gusp_global k = 0; k < total; k++) {
    if (k % PIECE == 0) {
      GUSP_TRY(gusp_hdf5_read(&stored_rows, H5T_NATIVE_INT64, k, GUSP_MIN(PIECE, total - k), rows));
      GUSP_TRY(gusp_hdf5_read(&stored_values, H5T_NATIVE_DOUBLE, k, GUSP_MIN(PIECE, total - k), values));
    }
    while (starts[column + 1] <= k) column++;
    GUSP_TRY(gusp_matlab_add(matrix->reader, matrix->name, rows[k % PIECE], column, values[k % PIECE]));
  }
  return GUSP_OK;
}

static gusp_status read_full(const variable *matrix, hsize_t side) {
  gusp_hdf5_vector stored;
  double *values;
  GUSP_TRY(gusp_hdf5_inspect(matrix->file, matrix->pool, matrix->name, &stored));
  GUSP_TRY(check_stored(matrix, stored.id, (double)side * (double)side));
  matrix->reader->file->units = (gusp_code)side;
  GUSP_NEW(matrix->reader->context, matrix->pool, values, (size_t)(side * side));
  if (H5Dread(stored.id, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, values) < 0)
    return GUSP_LINK_FAIL(matrix->reader, "'%.80s' cannot be read; save it again", matrix->name);
  for (hsize_t k = 0; k < side * side; k++)
    GUSP_TRY(gusp_matlab_add(matrix->reader, matrix->name, (gusp_global)(k % side), (gusp_global)(k / side),
                             values[k]));
  return GUSP_OK;
}

gusp_status gusp_links_read_matlab(gusp_link_reader *reader) {
  GUSP_SCOPE(scratch);
  variable matrix = {.reader = reader, .pool = &scratch};
  hsize_t side;
  GUSP_TRY(choose_variable(&matrix));
  if (!matrix.name) return gusp_matlab_refuse_none(reader);
  reader->file->lists_islands = true;
  return is_square(&matrix, matrix.name, &side) ? read_full(&matrix, side) : read_sparse(&matrix);
}
