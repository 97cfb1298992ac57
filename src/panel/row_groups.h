/* Rows sorted into groups, some of which may have rows on other ranks. */
#ifndef GUSP_PANEL_ROW_GROUPS_H
#define GUSP_PANEL_ROW_GROUPS_H

#include "base/pool.h"

/* Groups that span ranks come first, and have the same numbers on all of them, with rows there or not. */
typedef struct gusp_row_groups {
  MPI_Comm comm;
  gusp_local count, spanning;
  gusp_local *index; /* per row: its group */
  gusp_local *size;  /* per group, over all ranks */
  double *sums;      /* per group: work space */
} gusp_row_groups;

/* The label of a row that is alone. */
#define GUSP_NO_GROUP UINT64_MAX

/* Rows with equal labels form a group; `labels` is overwritten. If `shared` this is collective over all
 * ranks, each naming its `comm`, on which labels are below `label_count`. */
gusp_status gusp_row_groups_create(gusp_context *context, gusp_pool *pool, bool shared, MPI_Comm comm,
                                   gusp_local rows, uint64_t *labels, gusp_local label_count,
                                   gusp_row_groups *groups);

/* Collective over `comm`, without agreeing first. Sums `width` values a group over the ranks that it spans.
 */
void gusp_row_groups_share(const gusp_row_groups *groups, int width, double *sums);

#endif
