#include "panel/equal.h"

#include "base/collective.h"
#include "base/random.h"
#include "panel/kind.h"
#include <math.h>
#include <string.h>

static const double rounding = 1e-5; /* of six significant digits, in a weight and in its row's sum */

static double value_at(const gusp_csr *csr, gusp_local row, gusp_local link) {
  return csr->values ? csr->values[link] : csr->scale[row];
}

static bool rows_agree(const gusp_csr *first, const gusp_csr *second) {
  for (gusp_local row = 0; row < first->rows; row++) {
    if (first->offsets[row + 1] != second->offsets[row + 1]) return false;
    for (gusp_local link = first->offsets[row]; link < first->offsets[row + 1]; link++) {
      double one = value_at(first, row, link), other = value_at(second, row, link);
      if (first->columns[link] != second->columns[link] || fabs(one - other) > rounding * fabs(one))
        return false;
    }
  }
  return true;
}

static bool links_agree(const gusp_panel *panel, const gusp_matrix *first, const gusp_matrix *second) {
  for (int slab = 0; slab < panel->slab_count; slab++)
    if (!rows_agree(&first->inner[slab], &second->inner[slab]) ||
        !rows_agree(&first->outer[slab], &second->outer[slab]))
      return false;
  return true;
}

/* Errors in a row's d links, times random numbers up to a half, add up to less than its sum times the
 * rounding; but a link that is elsewhere changes the product by about that sum over d. */
static bool products_agree(const gusp_panel *panel, const gusp_matrix *first, const gusp_matrix *second,
                           double *const *products) {
  for (int slab = 0; slab < panel->slab_count; slab++)
    for (gusp_local i = 0, row = panel->slabs[slab].first_row; i < panel->slabs[slab].rows; i++, row++)
      if (gusp_matrix_degree(first, slab, i) != gusp_matrix_degree(second, slab, i) ||
          fabs(products[0][row] - products[1][row]) >
              rounding / 2 * first->kind->summarize(first, slab, i).absolute_sum)
        return false;
  return true;
}

/* For kinds that have no links to compare. */
static gusp_status compare_products(const gusp_panel *panel, int first, int second, int *equal) {
  enum { DRAWS = 4, DRAW_STREAM = 901 };
  GUSP_SCOPE(scratch);
  double *x, *products[2];
  GUSP_NEW(panel->context, &scratch, x, panel->rows);
  for (int i = 0; i < 2; i++) GUSP_NEW(panel->context, &scratch, products[i], panel->rows);
  for (uint32_t draw = 0; draw < DRAWS; draw++) {
    for (gusp_local row = 0; row < panel->rows; row++)
      x[row] = gusp_random_uniform(0, DRAW_STREAM, draw, (uint64_t)panel->unit[row]) - 0.5;
    GUSP_TRY(gusp_panel_multiply(panel, first, x, products[0]));
    GUSP_TRY(gusp_panel_multiply(panel, second, x, products[1]));
    *equal &= products_agree(panel, &panel->matrices[first], &panel->matrices[second], products);
  }
  return GUSP_OK;
}

static gusp_status compare(const gusp_panel *panel, int first, int second, int *equal) {
  const gusp_matrix *one = &panel->matrices[first], *other = &panel->matrices[second];
  *equal = one->links == other->links;
  if (*equal && one->kind->listed && other->kind->listed)
    *equal = links_agree(panel, one, other);
  else if (*equal)
    GUSP_TRY(compare_products(panel, first, second, equal));
  return gusp_reduce(panel->context, equal, 1, MPI_INT, MPI_LAND);
}

static void replace_matrix(gusp_panel *panel, int request_count, int dropped, int kept) {
  for (int *matrix = panel->request_matrix; matrix < panel->request_matrix + request_count; matrix++)
    *matrix = *matrix == dropped ? kept : *matrix - (*matrix > dropped);
  panel->matrix_count--;
  memmove(&panel->matrices[dropped], &panel->matrices[dropped + 1],
          (size_t)(panel->matrix_count - dropped) * sizeof *panel->matrices);
}

gusp_status gusp_panel_merge_equal_matrices(gusp_panel *panel, int request_count) {
  for (int first = 0; first < panel->matrix_count; first++)
    for (int second = panel->matrix_count - 1; second > first; second--) {
      int equal;
      GUSP_TRY(compare(panel, first, second, &equal));
      if (equal) replace_matrix(panel, request_count, second, first);
    }
  return GUSP_OK;
}
