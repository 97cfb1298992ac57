#include "io/hdf5_column.h"

#include "io/hdf5_parts.h"

enum { SURVEY_PIECE = 1 << 16 };

/* The lowest integer of 32 or 64 bits is how R and pandas write a missing one; rhdf5 does the same for
 * logical values in 8 bits. */
static double missing_integer(const gusp_hdf5_vector *vector) {
  size_t size = H5Tget_size(vector->type);
  if (size == 1 && gusp_hdf5_has_attribute(vector->file, vector->name, "rhdf5-NA.OK")) return INT8_MIN;
  return vector->kind != GUSP_HDF5_INTEGER ? NAN
         : size == 4                       ? INT32_MIN
         : size == 8                       ? (double)INT64_MIN
                                           : NAN;
}

gusp_hdf5_column gusp_hdf5_column_of(const gusp_hdf5_vector *vector, gusp_dictionary *words, bool verbatim) {
  return (gusp_hdf5_column){.vector = *vector,
                            .words = words,
                            .verbatim = verbatim,
                            .marker_count = 1,
                            .markers = {missing_integer(vector)},
                            .lowest = -INFINITY,
                            .highest = INFINITY,
                            .scale = 1};
}

static gusp_status read_texts(const gusp_hdf5_column *column, gusp_global first, gusp_global count,
                              double *cells) {
  gusp_global piece = gusp_hdf5_text_piece(&column->vector);
  gusp_number_style style = {.typed = true, .literal = column->literal};
  bool verbatim = column->verbatim && column->vector.kind != GUSP_HDF5_INTEGER;
  for (gusp_global done = 0; done < count; done += piece) {
    GUSP_SCOPE(scratch);
    gusp_global length = GUSP_MIN(piece, count - done);
    const char **texts;
    GUSP_NEW(column->words->context, &scratch, texts, length);
    GUSP_TRY(gusp_hdf5_read_texts(&column->vector, &scratch, first + done, length, texts));
    for (gusp_global i = 0; i < length; i++) {
      bool missing = column->missing_text && !strcmp(texts[i], column->missing_text);
      GUSP_TRY(gusp_cell_from_text(column->words, &style, verbatim, texts[i], missing ? 0 : strlen(texts[i]),
                                   &cells[done + i]));
    }
  }
  return GUSP_OK;
}

static bool is_packed(const gusp_hdf5_column *column) {
  return column->scale != 1 || column->offset != 0 || column->wrap != 0;
}

static gusp_status read_numbers(const gusp_hdf5_column *column, gusp_global first, gusp_global count,
                                double *cells) {
  GUSP_TRY(gusp_hdf5_read(&column->vector, H5T_NATIVE_DOUBLE, first, count, cells));
  bool packed = is_packed(column);
  for (gusp_global i = 0; i < count; i++) {
    double number = cells[i] < 0 ? cells[i] + column->wrap : cells[i];
    bool valid = number >= column->lowest && number <= column->highest;
    for (int m = 0; m < column->marker_count; m++) valid &= number != column->markers[m];
    cells[i] = !valid ? NAN : packed ? gusp_cell_of_number(number * column->scale + column->offset) : number;
  }
  return GUSP_OK;
}

/* Ids of more digits than a double holds become words. */
static gusp_status spell_long_integers(const gusp_hdf5_column *column, gusp_global first, gusp_global count,
                                       double *cells) {
  gusp_global start = 0;
  while (start < count && !(fabs(cells[start]) >= 1e15)) start++;
  if (start == count) return GUSP_OK;
  GUSP_SCOPE(scratch);
  double *spelled;
  GUSP_NEW(column->words->context, &scratch, spelled, count);
  GUSP_TRY(read_texts(column, first, count, spelled));
  for (gusp_global i = start; i < count; i++)
    if (!isnan(cells[i])) cells[i] = spelled[i];
  return GUSP_OK;
}

/* Turns stored instants into seconds, and gives the zone's offsets there. */
static gusp_status find_offsets(const gusp_hdf5_column *column, gusp_pool *pool, gusp_global count,
                                double *instants, double **offsets) {
  gusp_context *context = column->words->context;
  GUSP_NEW(context, pool, *offsets, count);
  for (gusp_global i = 0; i < count; i++)
    instants[i] = round(instants[i] * column->time_count.scale * 1000) / 1000;
  return gusp_time_zone_offsets(context, column->zone, count, instants, *offsets);
}

gusp_status gusp_hdf5_column_survey_zone(gusp_hdf5_column *column) {
  if (!column->zone.name && !column->zone.offset) return GUSP_OK;
  for (gusp_global first = 0; !column->shows_zone && first < column->vector.length; first += SURVEY_PIECE) {
    GUSP_SCOPE(scratch);
    gusp_global count = GUSP_MIN(SURVEY_PIECE, column->vector.length - first);
    double *seconds, *offsets;
    GUSP_NEW(column->words->context, &scratch, seconds, count);
    GUSP_TRY(read_numbers(column, first, count, seconds));
    GUSP_TRY(find_offsets(column, &scratch, count, seconds, &offsets));
    for (gusp_global i = 0; i < count; i++)
      column->shows_zone |= fabs(fmod(seconds[i] + offsets[i], GUSP_DAY)) > 0;
  }
  return GUSP_OK;
}

static gusp_status label_instants(const gusp_hdf5_column *column, gusp_global count, double *cells) {
  GUSP_SCOPE(scratch);
  double *offsets;
  GUSP_TRY(find_offsets(column, &scratch, count, cells, &offsets));
  for (gusp_global i = 0; i < count; i++) {
    char label[GUSP_DATE_SIZE];
    if (column->shows_zone
            ? gusp_time_label_in_zone(cells[i], offsets[i], label)
            : gusp_time_label((gusp_time_count){GUSP_COUNT_SECONDS, 1, 0}, cells[i] + offsets[i], label))
      GUSP_TRY(gusp_cells_from_texts(column->words, true, 1, (const char *[]){label}, &cells[i]));
  }
  return GUSP_OK;
}

gusp_status gusp_hdf5_column_read(const gusp_hdf5_column *column, gusp_global first, gusp_global count,
                                  double *cells) {
  const gusp_hdf5_vector *vector = &column->vector;
  if (gusp_hdf5_is_cell_array(vector)) return gusp_hdf5_read_cell_array(column, first, count, cells);
  if (vector->kind == GUSP_HDF5_TEXT || vector->kind == GUSP_HDF5_ENUM)
    return read_texts(column, first, count, cells);
  GUSP_TRY(read_numbers(column, first, count, cells));
  if (column->is_instant) return label_instants(column, count, cells);
  bool single = gusp_hdf5_is_single(vector);
  for (gusp_global i = 0; column->time_count.step && i < count; i++)
    GUSP_TRY(gusp_time_cell(column->words, column->time_count, single, &cells[i]));
  for (gusp_global i = 0; column->level_cells && i < count; i++)
    cells[i] =
        cells[i] >= 0 && cells[i] < (double)column->levels ? column->level_cells[(size_t)cells[i]] : NAN;
  bool plain = !column->time_count.step && !column->level_cells && !is_packed(column);
  return plain && vector->kind == GUSP_HDF5_INTEGER ? spell_long_integers(column, first, count, cells)
                                                    : GUSP_OK;
}
