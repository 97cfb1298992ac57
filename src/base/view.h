/* A block of a small dense matrix that is stored row by row. Calls are local. */
#ifndef GUSP_BASE_VIEW_H
#define GUSP_BASE_VIEW_H

#include "base/types.h"

typedef struct {
  double *entries;
  int rows, columns, stride;
} gusp_view;

#define GUSP_AT(view, row, column) ((view).entries[(ptrdiff_t)(row) * (view).stride + (column)])

static inline gusp_view gusp_view_of(double *entries, int rows, int columns) {
  return (gusp_view){entries, rows, columns, columns};
}

static inline gusp_view gusp_view_part(gusp_view view, int row, int rows, int column, int columns) {
  return (gusp_view){&GUSP_AT(view, row, column), rows, columns, view.stride};
}

/* y += a x, and y += a x'. */
void gusp_view_add(double a, gusp_view x, gusp_view y);
void gusp_view_add_transposed(double a, gusp_view x, gusp_view y);

/* y += a x z' */
void gusp_view_add_product(double a, gusp_view x, gusp_view z, gusp_view y);

void gusp_view_scale(double a, gusp_view y);

#endif
