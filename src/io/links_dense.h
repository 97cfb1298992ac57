/* A square matrix in a table. Whether it has a header, and columns of ids on either side, shows only once its
 * rows are counted. So the first row and the margins wait as text, while the cells between become links by
 * row and column of the table. All calls are local. */
#ifndef GUSP_IO_LINKS_DENSE_H
#define GUSP_IO_LINKS_DENSE_H

#include "io/links_table.h"

enum { GUSP_DENSE_MARGIN = 6 }; /* columns on each side that may hold other things than weights */

typedef struct {
  gusp_global origin;
  int filled;
  size_t margins[2 * GUSP_DENSE_MARGIN]; /* where their texts start */
} gusp_dense_row;

typedef struct {
  gusp_link_table *table;
  const gusp_link_record *top; /* row 0, which has no margins */
  int right;                   /* where the right margin starts */
  gusp_buffer rows, texts;
  gusp_code row_count;
  int width;
  gusp_buffer gaps; /* runs of cells that hold no number */
  /* The shape, once it is found. */
  int headed, shift; /* 0 or 1: row 0 is a header; it lacks its corner, as from R's write.table */
  int lead;          /* columns before the first of weights */
  gusp_code side;
  gusp_code *unit_of_column; /* counted from the first of weights */
} gusp_dense;

static inline gusp_dense_row *gusp_dense_row_at(const gusp_dense *matrix, gusp_code row) {
  return (gusp_dense_row *)matrix->rows.data + row;
}

/* A cell of the first row or of a margin; NULL for any other. */
const char *gusp_dense_text(const gusp_dense *matrix, gusp_code row, int column);

/* Sets headed, shift, lead and side, or refuses a table that holds no square. */
gusp_status gusp_dense_find_shape(gusp_dense *matrix);

/* Whether the column's cells, below any header, are distinct texts or whole numbers. */
gusp_status gusp_dense_holds_ids(const gusp_dense *matrix, int column, bool *answer);

/* Once all weights are links: sets unit_of_column, and gives the reader the rows' ids if there are any. */
gusp_status gusp_dense_name_units(gusp_dense *matrix);

#endif
