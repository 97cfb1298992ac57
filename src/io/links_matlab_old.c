/* MATLAB's ordinary files, of versions 4 to 7, through matio. Octave, scipy and R.matlab write them too. */
#include "io/links_reader.h"

#ifndef GUSP_HAVE_MATIO

gusp_status gusp_links_read_old_matlab(gusp_link_reader *reader) {
  return GUSP_LINK_FAIL(
      reader,
      "this gusp was built without matio, which reads MATLAB files older than version 7.3; write the file "
      "with save(FILE, 'W', '-v7.3'), or install matio and build again");
}

#else

#include "base/memory.h"
#include <math.h>
#include <matio.h>

enum { MOST_VARIABLES = 10000, BEST_COMPRESSION = 1100 };

/* matio reports some faults only to its log, and carries on. */
static _Thread_local bool complained;

static void take_complaint(int level,
                           char *message) { // NOLINT(readability-non-const-parameter): matio's type
  (void)message;
  complained |= (level & (MATIO_LOG_LEVEL_ERROR | MATIO_LOG_LEVEL_CRITICAL)) != 0;
}

static void close_file(void *file) {
  Mat_Close(file);
}

static void free_variable(void *variable) {
  Mat_VarFree(variable);
}

static gusp_status refuse_damage(const gusp_link_reader *reader) {
  return GUSP_LINK_FAIL(
      reader, "this MATLAB file is damaged, cut short, or inside gzip or a pipe; copy or save it again");
}

static bool is_square(const matvar_t *variable) {
  return variable->name && variable->dims && variable->rank == 2 && variable->dims[0] > 1 &&
         variable->dims[0] == variable->dims[1] && !variable->isComplex &&
         variable->class_type >= MAT_C_SPARSE && variable->class_type <= MAT_C_UINT64;
}

static gusp_status choose_variable(gusp_link_reader *reader, gusp_pool *pool, mat_t *file,
                                   matvar_t **chosen) {
  const char *name = NULL;
  matvar_t *variable;
  for (int count = 0; (variable = Mat_VarReadNextInfo(file)); count++) {
    GUSP_TRY(gusp_pool_defer(reader->context, pool, free_variable, variable));
    if (count == MOST_VARIABLES)
      return GUSP_LINK_FAIL(reader, "more than the limit of %d variables; save the weights alone",
                            MOST_VARIABLES);
    if (is_square(variable)) GUSP_TRY(gusp_matlab_offer(reader, variable->name, &name));
    if (name && name == variable->name) *chosen = variable;
  }
  return name ? GUSP_OK : complained ? refuse_damage(reader) : gusp_matlab_refuse_none(reader);
}

static double item_of(enum matio_types type, const void *data, size_t k) {
  switch (type) {
  case MAT_T_DOUBLE:
    return ((const double *)data)[k];
  case MAT_T_SINGLE:
    return ((const float *)data)[k];
  case MAT_T_INT8:
    return ((const int8_t *)data)[k];
  case MAT_T_UINT8:
    return ((const uint8_t *)data)[k];
  case MAT_T_INT16:
    return ((const int16_t *)data)[k];
  case MAT_T_UINT16:
    return ((const uint16_t *)data)[k];
  case MAT_T_INT32:
    return ((const int32_t *)data)[k];
  case MAT_T_UINT32:
    return ((const uint32_t *)data)[k];
  case MAT_T_INT64:
    return (double)((const int64_t *)data)[k];
  case MAT_T_UINT64:
    return (double)((const uint64_t *)data)[k];
  default:
    return NAN;
  }
}

static gusp_status read_full(gusp_link_reader *reader, const matvar_t *matrix) {
  size_t side = matrix->dims[0];
  if (matrix->nbytes < side * side * Mat_SizeOf(matrix->data_type)) return refuse_damage(reader);
  for (size_t k = 0; k < side * side; k++)
    GUSP_TRY(gusp_matlab_add(reader, matrix->name, (gusp_global)(k % side), (gusp_global)(k / side),
                             item_of(matrix->data_type, matrix->data, k)));
  return GUSP_OK;
}

static gusp_status read_sparse(gusp_link_reader *reader, const matvar_t *matrix) {
  const mat_sparse_t *sparse = matrix->data;
  size_t side = matrix->dims[0];
  if (!sparse->jc || sparse->njc != side + 1 || sparse->jc[0]) return refuse_damage(reader);
  for (size_t column = 0; column < side; column++) {
    size_t first = sparse->jc[column], end = sparse->jc[column + 1];
    if (first > end || end > sparse->nir || (end > sparse->ndata && !matrix->isLogical) ||
        (end && (!sparse->ir || !sparse->data)))
      return refuse_damage(reader);
    for (size_t k = first; k < end; k++)
      GUSP_TRY(gusp_matlab_add(reader, matrix->name, sparse->ir[k], (gusp_global)column,
                               matrix->isLogical ? 1 : item_of(matrix->data_type, sparse->data, k)));
  }
  return GUSP_OK;
}

static gusp_status check_size(const gusp_link_reader *reader, const matvar_t *matrix, double stored) {
  double side = (double)matrix->dims[0], items = matrix->class_type == MAT_C_SPARSE ? side : side * side;
  if (side > GUSP_LINKS_MOST_UNITS || items > stored * BEST_COMPRESSION)
    return GUSP_LINK_FAIL(reader, "'%.80s' claims %.0f items that the file does not hold; save it again",
                          matrix->name, items);
  if (items * sizeof(double) < gusp_memory_available()) return GUSP_OK;
  return GUSP_LINK_FAIL(
      reader, "'%.80s' has %.0f items, too many for the memory that is free; save it as a sparse matrix",
      matrix->name, items);
}

gusp_status gusp_links_read_old_matlab(gusp_link_reader *reader) {
  GUSP_SCOPE(scratch);
  double stored;
  if (!gusp_matlab_is_sound(reader->source->path, &stored)) return refuse_damage(reader);
  complained = false;
  Mat_LogInitFunc("gusp", (void *)take_complaint); /* newer versions declare the message const */
  mat_t *file = Mat_Open(reader->source->path, MAT_ACC_RDONLY);
  if (!file) return refuse_damage(reader);
  GUSP_TRY(gusp_pool_defer(reader->context, &scratch, close_file, file));
  matvar_t *matrix = NULL;
  GUSP_TRY(choose_variable(reader, &scratch, file, &matrix));
  if (!matrix) return refuse_damage(reader);
  GUSP_TRY(check_size(reader, matrix, stored));
  complained = false; /* about variables that are not needed */
  if (Mat_VarReadDataAll(file, matrix) || complained || !matrix->data || !is_square(matrix))
    return refuse_damage(reader);
  reader->file->units = (gusp_code)matrix->dims[0];
  reader->file->lists_islands = true;
  return matrix->class_type == MAT_C_SPARSE ? read_sparse(reader, matrix) : read_full(reader, matrix);
}

#endif
