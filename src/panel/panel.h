/* The observations of one fit, stacked by period and shared among the ranks, with each period's
 * normalised weights among the units present.
 *
 * Units with at least one row are renumbered from 0 so that neighbours have close numbers (a banded
 * order), and within a period rows ascend by unit. Neither depends on the rank count. Each rank owns
 * a run of whole periods; with more ranks than periods, a group of ranks shares each period. */
#ifndef GUSP_PANEL_PANEL_H
#define GUSP_PANEL_PANEL_H

#include "panel/dataset.h"

/* Compressed rows; columns ascend within a row. */
typedef struct {
  gusp_local rows;
  gusp_local *offsets, *columns;
  double *values; /* per link; NULL when each row's links share one value, which is then in `scale` */
  double *scale;  /* per row */
} gusp_csr;

/* Consecutive periods of this rank that are worked on together: one period, or several short ones
 * (up to about GUSP_SLAB_ROWS rows). A rank in a group has exactly one slab, perhaps with no rows. */
typedef struct {
  gusp_local first_row, rows;
  gusp_code first_period, periods;
} gusp_slab;

enum { GUSP_SLAB_ROWS = 4096 };

/* One weight matrix, W_k or M_l. */
typedef struct {
  const char *name;
  gusp_csr *inner; /* per slab; columns count from the slab's first row */
  gusp_csr outer;  /* in a group, links to ghosts: columns index the ghosts, and `values` is set */
  double row_norm; /* largest absolute row sum in any period */
  bool nonnegative;
  bool symmetrizable;  /* symmetric before normalisation, so its eigenvalues are real */
  gusp_global links;   /* over all ranks */
  gusp_global islands; /* rows without a neighbour, over all ranks */
} gusp_matrix;

typedef struct {
  gusp_context *context;
  gusp_pool pool;
  gusp_dataset *dataset; /* not owned */

  gusp_global total_rows;   /* N */
  gusp_code units, periods; /* n and T, counting only those with rows */
  const char **period_labels;
  gusp_global *period_rows; /* n_t, for every period */

  gusp_local rows;
  gusp_global first_row;    /* of this rank, in the stacked order */
  gusp_code *unit, *period; /* per row */
  gusp_code *dataset_unit;  /* per row: the unit's number in the dataset, for its label */
  int slab_count;
  gusp_slab *slabs;

  MPI_Comm group; /* the ranks that share this rank's period; of size 1 when periods are not shared */
  int group_size;
  gusp_local ghosts;     /* rows of other ranks of the group that some matrix links to */
  int *ghost_rank;       /* per ghost: its owner's rank in the group, ascending */
  gusp_local *ghost_row; /* per ghost: its row on that rank */
  gusp_code *ghost_unit;

  int matrix_count; /* distinct matrices: W = M is held once */
  gusp_matrix *matrices;
} gusp_panel;

/* Collective. Accepts an empty handle, and clears it. */
void gusp_panel_destroy(gusp_panel **panel);

#endif
