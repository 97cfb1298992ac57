/* The ways to hold a weight matrix. A new one is a table here, its choice in kind.c, and a table of products
 * in kernels/sparse.h.
 *
 * A kind that does not list its links gives an outline instead: a few of each row's strongest, which stand in
 * for all where only nearness matters, as in ordering, sharing and colouring the units. */
#ifndef GUSP_PANEL_KIND_H
#define GUSP_PANEL_KIND_H

#include "panel/survey.h"

typedef enum { GUSP_KIND_LISTED, GUSP_KIND_GROUPS, GUSP_KIND_TILED, GUSP_KINDS } gusp_kind_number;

/* W = diag(scale) H, where H is not negative and is held in the kind's own way. Arrays are per row of the
 * rank. */
typedef struct gusp_pattern {
  const gusp_slab *slabs;
  double *scale;
  double *sums; /* of H */
  gusp_local *degree;
  double least;    /* no link of H is smaller */
  gusp_code *home; /* where the kind keeps the row's unit, the same in every period: a class or a slot */
  bool *away;      /* the row is elsewhere in this period; may be NULL */
  struct gusp_row_groups *groups; /* per slab */
  struct gusp_tiling *tiling;
} gusp_pattern;

typedef struct {
  double absolute_sum;
  bool negative;
} gusp_row_summary;

/* Some whole periods of a slab; `first_row` counts from the slab's. */
typedef struct {
  int slab;
  gusp_local first_row, rows;
} gusp_slab_part;

/* Rows count from their slab's first. Operations are local unless marked. */
typedef struct gusp_matrix_kind {
  gusp_kind_number number;
  bool listed;        /* `inner` and `outer` hold every link */
  bool whole_periods; /* ranks that share a period trade all its rows in a product */

  /* Collective. Completes a matrix whose `inner` and `outer` are filled, before it is normalised. */
  gusp_status (*finish)(gusp_panel *panel, const gusp_weights *weights, gusp_matrix *matrix);
  gusp_local (*degree)(const gusp_matrix *matrix, int slab, gusp_local row);
  gusp_row_summary (*summarize)(const gusp_matrix *matrix, int slab, gusp_local row);
  /* At most the size of the row's smallest link; infinite if it has none. */
  double (*smallest)(const gusp_matrix *matrix, int slab, gusp_local row);
  void (*divide)(const gusp_matrix *matrix, int slab, gusp_local row, double divisor);
  /* What divided the row in a symmetric matrix, up to a common factor. */
  double (*divisor)(const gusp_matrix *matrix, int slab, gusp_local row);
  /* Collective over panel->group, without agreeing first. product += coefficient * W x; both start at the
   * part. */
  void (*add_product)(const gusp_panel *panel, const gusp_matrix *matrix, gusp_slab_part part,
                      double coefficient, const double *x, double *product);
  /* Optional. Widens `range` to the lowest and highest eigenvalue that these rows belong to. */
  void (*widen_range)(const gusp_matrix *matrix, gusp_slab_part part, double range[2]);
} gusp_matrix_kind;

extern const gusp_matrix_kind gusp_kind_listed, gusp_kind_groups, gusp_kind_tiled;

/* Collective. Sets the matrix's kind, and gives the links to list for it, with their survey: `weights`
 * itself, or an outline that belongs to `scratch`. */
gusp_status gusp_kind_choose(gusp_panel *panel, gusp_pool *scratch, gusp_storage storage,
                             const gusp_weights *weights, gusp_matrix *matrix, const gusp_weights **listed,
                             gusp_survey *survey);

/* Collective. The links in `inner` and `outer`, over all ranks. */
gusp_status gusp_matrix_count_listed(const gusp_panel *panel, const gusp_matrix *matrix, double *links);

/* For kinds with a pattern. The first is collective: it makes the arrays, and counts them and the outline in
 * the matrix's size. */
gusp_status gusp_pattern_open(gusp_panel *panel, gusp_matrix *matrix, double scale);
gusp_local gusp_pattern_degree(const gusp_matrix *matrix, int slab, gusp_local row);
gusp_row_summary gusp_pattern_summarize(const gusp_matrix *matrix, int slab, gusp_local row);
double gusp_pattern_smallest(const gusp_matrix *matrix, int slab, gusp_local row);
void gusp_pattern_divide(const gusp_matrix *matrix, int slab, gusp_local row, double divisor);
double gusp_pattern_divisor(const gusp_matrix *matrix, int slab, gusp_local row);

#endif
