#include "panel/row_groups.h"

#include "base/radix.h"

/* What the ranks hold of a label. The sum over ranks is taken of both. */
typedef struct {
  gusp_local rows, ranks;
} tally;

/* Numbers the labels that several ranks hold, in `number`; the others get -1. */
static gusp_status find_spanning(gusp_context *context, gusp_local rows, const uint64_t *labels,
                                 gusp_local label_count, gusp_local *number, gusp_row_groups *groups) {
  GUSP_SCOPE(scratch);
  tally *held;
  GUSP_NEW(context, &scratch, held, label_count);
  for (gusp_local row = 0; row < rows; row++)
    if (labels[row] != GUSP_NO_GROUP) held[labels[row]] = (tally){held[labels[row]].rows + 1, 1};
  GUSP_TRY(gusp_agree(context, GUSP_OK));
  MPI_Allreduce(MPI_IN_PLACE, held, 2 * label_count, MPI_INT32_T, MPI_SUM, groups->comm);
  for (gusp_local label = 0; label < label_count; label++) {
    number[label] = held[label].ranks > 1 ? groups->spanning++ : -1;
    if (number[label] >= 0) groups->size[number[label]] = held[label].rows;
  }
  groups->count = groups->spanning;
  return GUSP_OK;
}

gusp_status gusp_row_groups_create(gusp_context *context, gusp_pool *pool, bool shared, MPI_Comm comm,
                                   gusp_local rows, uint64_t *labels, gusp_local label_count,
                                   gusp_row_groups *groups) {
  GUSP_SCOPE(scratch);
  gusp_local *order, *number = NULL;
  *groups = (gusp_row_groups){.comm = comm};
  GUSP_NEW(context, &scratch, order, rows);
  GUSP_NEW(context, pool, groups->index, rows);
  GUSP_RESERVE(context, pool, groups->size, (size_t)rows + (size_t)(shared ? label_count : 0));
  if (shared) {
    GUSP_NEW(context, &scratch, number, label_count);
    GUSP_TRY(find_spanning(context, rows, labels, label_count, number, groups));
  }
  for (gusp_local row = 0; row < rows; row++) order[row] = row;
  GUSP_TRY(gusp_radix_sort(context, rows, labels, order));
  for (gusp_local i = 0; i < rows; i++) {
    bool alone = labels[i] == GUSP_NO_GROUP;
    if (number && !alone && number[labels[i]] >= 0) {
      groups->index[order[i]] = number[labels[i]];
      continue;
    }
    if (!i || alone || labels[i] != labels[i - 1]) groups->size[groups->count++] = 0;
    groups->index[order[i]] = groups->count - 1;
    groups->size[groups->count - 1]++;
  }
  GUSP_NEW(context, pool, groups->sums, groups->count);
  return GUSP_OK;
}

void gusp_row_groups_share(const gusp_row_groups *groups, int width, double *sums) {
  if (groups->spanning)
    MPI_Allreduce(MPI_IN_PLACE, sums, groups->spanning * width, MPI_DOUBLE, MPI_SUM, groups->comm);
}
