#include "base/view.h"

#include "base/dense.h"

void gusp_view_add(double a, gusp_view x, gusp_view y) {
  for (int i = 0; i < y.rows; i++) gusp_dense_add(y.columns, a, &GUSP_AT(x, i, 0), &GUSP_AT(y, i, 0));
}

void gusp_view_add_transposed(double a, gusp_view x, gusp_view y) {
  for (int i = 0; i < y.rows; i++)
    for (int j = 0; j < y.columns; j++) GUSP_AT(y, i, j) += a * GUSP_AT(x, j, i);
}

void gusp_view_add_product(double a, gusp_view x, gusp_view z, gusp_view y) {
  for (int i = 0; i < y.rows; i++)
    for (int j = 0; j < y.columns; j++)
      GUSP_AT(y, i, j) += a * gusp_dense_dot(x.columns, &GUSP_AT(x, i, 0), &GUSP_AT(z, j, 0));
}

void gusp_view_scale(double a, gusp_view y) {
  for (int i = 0; i < y.rows; i++)
    for (int j = 0; j < y.columns; j++) GUSP_AT(y, i, j) *= a;
}
