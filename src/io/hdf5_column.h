/* An HDF5 vector as a column of cells, with what its file says about its values. All calls are local. */
#ifndef GUSP_IO_HDF5_COLUMN_H
#define GUSP_IO_HDF5_COLUMN_H

#include "io/hdf5_read.h"
#include "io/pickle.h"
#include "io/time_count.h"
#include "io/time_zone.h"

enum { GUSP_MARKER_LIMIT = 32 };

typedef struct {
  gusp_hdf5_vector vector;
  gusp_dictionary *words;
  bool verbatim;

  /* A stored number is missing if it is a marker or out of range; otherwise it stands for number * scale +
   * offset, after `wrap` is added to a negative one. */
  int marker_count;
  double markers[GUSP_MARKER_LIMIT], lowest, highest, wrap, scale, offset;
  const char *missing_text; /* may be NULL */
  bool literal;             /* no other text is missing, but the empty one */

  gusp_time_count time_count;
  bool is_instant; /* then it is text alone, on the clock of `zone` */
  gusp_time_zone zone;
  bool shows_zone;

  gusp_global levels; /* where the numbers are positions among categories */
  double *level_cells;
} gusp_hdf5_column;

/* Knows only that the lowest integer is missing. Under `verbatim`, see gusp_cell_from_text. */
gusp_hdf5_column gusp_hdf5_column_of(const gusp_hdf5_vector *vector, gusp_dictionary *words, bool verbatim);

gusp_status gusp_hdf5_column_read(const gusp_hdf5_column *column, gusp_global first, gusp_global count,
                                  double *cells);

/* Sets shows_zone unless every instant is a midnight there. */
gusp_status gusp_hdf5_column_survey_zone(gusp_hdf5_column *column);

/* Fill values, valid ranges and packing, as netCDF and its CF conventions have them; and for the time, units
 * such as "days since 2000-01-01". What is learnt belongs to `pool`, here and below. */
gusp_status gusp_hdf5_learn_conventions(gusp_hdf5_column *column, gusp_pool *pool, bool is_time);

/* What pandas says in a group that holds one of its tables. */
typedef struct {
  const char *group, *info_text, *missing_text;
  const gusp_pickled *info;
} gusp_pandas_frame;

gusp_status gusp_pandas_open(const gusp_hdf5_file *file, gusp_pool *pool, const char *group,
                             gusp_pandas_frame *frame);

/* The name of the frame's index; "" if it has none. */
const char *gusp_pandas_index_name(const gusp_pandas_frame *frame);

/* Categories, the marker of a missing text, instants with their zones, and periods. */
gusp_status gusp_pandas_learn(const gusp_pandas_frame *frame, gusp_pool *pool, gusp_hdf5_column *column);

/* MATLAB's cell arrays, of which each entry is a text, a number or empty. */
bool gusp_hdf5_is_cell_array(const gusp_hdf5_vector *vector);
gusp_status gusp_hdf5_read_cell_array(const gusp_hdf5_column *column, gusp_global first, gusp_global count,
                                      double *cells);

#endif
