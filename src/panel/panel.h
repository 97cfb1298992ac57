/* The observations of one fit, stacked by period and shared among the ranks, with each period's
 * normalised weights among the units present.
 *
 * Units with at least one row are renumbered from 0 so that neighbours have close numbers (a banded
 * order), and within a period rows ascend by unit. Neither depends on the rank count. Each rank owns
 * a strip of the units in every period, or a run of whole periods, or with more ranks than periods a
 * part of one (partition.c). */
#ifndef GUSP_PANEL_PANEL_H
#define GUSP_PANEL_PANEL_H

#include "dataset/dataset.h"
#include "panel/normalize.h"

/* Compressed rows; columns ascend within a row. */
typedef struct {
  gusp_local rows;
  gusp_local *offsets, *columns;
  double *values; /* per link; NULL when each row's links share one value, which is then in `scale` */
  double *scale;  /* per row */
} gusp_csr;

/* Consecutive periods of this rank that are worked on together: one period, or several short ones
 * (up to about GUSP_SLAB_ROWS rows). A period that ranks share is a slab on each, perhaps with no rows. */
typedef struct {
  gusp_local first_row, rows;
  gusp_code first_period, periods;
  gusp_global stacked; /* its first row's place among the rows of all ranks */
  /* Slabs that have the units and weights of the one before, on every rank of the group, have 0; the one that
   * they repeat counts them and itself. */
  int copies;
} gusp_slab;

/* The rows of other ranks of the group that some matrix links a slab to. */
typedef struct {
  gusp_local count;
  int *rank;       /* per ghost: its owner's rank in the group, ascending */
  gusp_local *row; /* per ghost: its row in that rank's slab */
  gusp_code *unit;
  struct gusp_halo *halo; /* which of the slab's rows are others' ghosts */
} gusp_ghosts;

enum { GUSP_SLAB_ROWS = 4096 };

/* Bytes that weights take, in the panel and again in the kernels' form. */
typedef struct {
  double panel, kernels;
} gusp_bytes_pair;

typedef struct {
  gusp_bytes_pair by_rows; /* shared among the ranks as the rows are */
  gusp_bytes_pair whole;   /* on every rank */
} gusp_weights_size;

/* One weight matrix, W_k or M_l. The pointers to structures are for src/panel and src/kernels; other code
 * reads the summary that follows them, or calls the functions below. */
typedef struct {
  const char *name;
  const struct gusp_matrix_kind *kind; /* how it is held (kind.h) */
  /* Per slab: every link if the kind is listed, and else an outline, whose values mean nothing. */
  gusp_csr *inner;              /* columns count from the slab's first row */
  gusp_csr *outer;              /* in a group, links to its ghosts, with `values` set */
  struct gusp_pattern *pattern; /* empty if the kind is listed */

  double row_norm; /* largest absolute row sum in any period */
  bool nonnegative;
  bool symmetrizable;  /* symmetric before normalisation, so its eigenvalues are real */
  gusp_global links;   /* over all ranks */
  gusp_global islands; /* rows without a neighbour, over all ranks */
  gusp_weights_size size;
  double *row_sums; /* per row, what row normalisation divided by; NULL if the kind knows */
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

  gusp_code *unit, *period; /* per row */
  gusp_code *dataset_unit;  /* per row: the unit's number in the dataset, for its label */
  int slab_count;
  gusp_slab *slabs;

  bool recursive; /* as requested */
  bool strips;    /* this rank has all rows of an even share of the units (gusp_share_start) */
  bool shared;    /* some rank shares a period; all then have equally many slabs */
  MPI_Comm group; /* the ranks that share this rank's periods */
  int group_size;
  gusp_ghosts *ghosts; /* per slab */

  int matrix_count; /* distinct matrices: W = M is held once */
  gusp_matrix *matrices;
  int *request_matrix;        /* per request for weights: its matrix */
  const char **request_names; /* per request; a matrix has the name of its first */
  gusp_normalize normalize;

  gusp_code single_units;    /* units with one row */
  gusp_code *dataset_period; /* per period: its number in the dataset */
  struct gusp_route *route;  /* from the dataset's rows to these; NULL once forgotten */

} gusp_panel;

/* What becomes of a row of the dataset. A dropped row still must not repeat a (unit, time). */
typedef enum { GUSP_ROW_USED, GUSP_ROW_DROPPED, GUSP_ROW_IGNORED } gusp_row_use;

/* The environment variable GUSP_PARTITION (units, periods) settles GUSP_PARTITION_BEST. */
typedef enum { GUSP_PARTITION_BEST, GUSP_PARTITION_UNITS, GUSP_PARTITION_PERIODS } gusp_partition;

/* How weights are held: as is quickest, all as links, or in tiles wherever they can be. The environment
 * variable GUSP_STORAGE (listed, tiled) settles GUSP_STORAGE_BEST. */
typedef enum { GUSP_STORAGE_BEST, GUSP_STORAGE_LISTED, GUSP_STORAGE_TILED } gusp_storage;

typedef struct {
  const uint8_t *use; /* a gusp_row_use per local row of the dataset; NULL uses all */
  int weights_count;
  const char *const *weights; /* requests, as for --lag */
  gusp_normalize normalize;
  gusp_partition partition;
  gusp_storage storage;
  /* Solves will run through the periods in turn. A slab is then one period, and strips, which keep all ranks
   * at work, are best. */
  bool recursive;
} gusp_panel_request;

/* Collective. Refuses a repeated (unit, time), and makes no notes. The dataset must outlive the panel. */
gusp_status gusp_panel_create(gusp_dataset *dataset, const gusp_panel_request *request, gusp_panel **panel);

/* Collective. Carries one item of 4 or 8 bytes per local row of the dataset to the panel's rows. */
gusp_status gusp_panel_move(const gusp_panel *panel, const void *dataset_items, size_t item_size,
                            void *panel_items);

/* Local. Frees what only gusp_panel_move needs. */
void gusp_panel_forget_route(gusp_panel *panel);

/* Collective. product = W x, both per row. For set-up: the estimator has a faster kernel. */
gusp_status gusp_panel_multiply(const gusp_panel *panel, int matrix, const double *x, double *product);

/* Local. The number of neighbours of row `row` of a slab, ghosts included. */
gusp_local gusp_matrix_degree(const gusp_matrix *matrix, int slab, gusp_local row);

/* Local. Whether every link is held, and not just an outline of them. */
bool gusp_matrix_is_listed(const gusp_matrix *matrix);

/* Local. Of all the panel's matrices. */
gusp_weights_size gusp_panel_weights_size(const gusp_panel *panel);

/* Local. A row's place among the rows of all ranks. */
static inline gusp_global gusp_panel_stacked(const gusp_panel *panel, gusp_local row) {
  const gusp_slab *slab = &panel->slabs[panel->strips ? panel->period[row] : 0];
  return slab->stacked + row - slab->first_row;
}

/* Local. This rank's rows of a period in one of its slabs. */
static inline gusp_local gusp_panel_own_rows(const gusp_panel *panel, int slab, gusp_code period) {
  return panel->shared ? panel->slabs[slab].rows : (gusp_local)panel->period_rows[period];
}

/* Collective. Accepts an empty handle, and clears it. */
void gusp_panel_destroy(gusp_panel **panel);

#endif
