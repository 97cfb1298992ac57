/* One column of a dataset, as cells, numbers or categories. */
#ifndef GUSP_DATASET_COLUMN_H
#define GUSP_DATASET_COLUMN_H

#include "base/text.h"
#include "dataset/store.h"

typedef struct {
  const char *name;
  double *cells; /* per local row */
  const gusp_dictionary *words;
  const gusp_dictionary *value_labels; /* may be NULL */
} gusp_column;

/* The distinct values of a column over all ranks, in natural order. */
typedef struct {
  gusp_code count;
  gusp_dictionary *values;
  gusp_code *order; /* per level: its code in `values` */
  bool single;      /* every level that is a bare number is one of single precision */
} gusp_levels;

/* Local. `space`, if not NULL, has room for the local rows and may be used for the cells; all else belongs
 * to `pool`. */
gusp_status gusp_column_load(gusp_dataset *dataset, gusp_pool *pool, const char *name, double *space,
                             gusp_column *column);

/* Local. The same for a column of the source, by its position. */
gusp_status gusp_column_load_at(gusp_dataset *dataset, gusp_pool *pool, int position, double *space,
                                gusp_column *column);

/* Collective. `values` may be the column's own cells. Refuses text and infinities, naming the first. */
gusp_status gusp_column_numbers(gusp_dataset *dataset, const gusp_column *column, double *values);

/* Collective. One code per local row, -1 where missing. The levels belong to `pool`. */
gusp_status gusp_column_levels(gusp_dataset *dataset, gusp_pool *pool, const gusp_column *column,
                               gusp_code *codes, gusp_levels *levels);

/* Local. The labels of `count` levels, or of the first `count` if `codes` is NULL; owned by `pool`. Without
 * `levels` they are the numerals from 1. */
gusp_status gusp_levels_labels(gusp_context *context, gusp_pool *pool, const gusp_levels *levels,
                               gusp_code count, const gusp_code *codes, const char **labels);

/* Local. One such label, which may be written in `numeral`. */
const char *gusp_level_label(const gusp_levels *levels, gusp_code level, char numeral[GUSP_NUMBER_SIZE]);

/* Local. NaN for a level that is text. */
double gusp_level_number(const gusp_levels *levels, gusp_code level);

/* Collective. The lowest `origin` of all ranks; each gives INT64_MAX if it has none. */
gusp_status gusp_first_origin(gusp_context *context, gusp_global *origin);

#endif
