#include "panel/equal.h"

#include "base/collective.h"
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

static gusp_status compare(const gusp_panel *panel, const gusp_matrix *first, const gusp_matrix *second,
                           int *equal) {
  *equal = first->links == second->links;
  for (int slab = 0; *equal && slab < panel->slab_count; slab++)
    *equal = rows_agree(&first->inner[slab], &second->inner[slab]) &&
             rows_agree(&first->outer[slab], &second->outer[slab]);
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
      GUSP_TRY(compare(panel, &panel->matrices[first], &panel->matrices[second], &equal));
      if (equal) replace_matrix(panel, request_count, second, first);
    }
  return GUSP_OK;
}
