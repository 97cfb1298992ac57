/* The rows of D, grouped by the level of the effect that has the most levels, each group on the rank whose
 * even share holds that level. The levels of the other effects, "the rest", are numbered one effect after
 * another. */
#ifndef GUSP_EFFECTS_CELLS_H
#define GUSP_EFFECTS_CELLS_H

#include "model/design.h"

typedef struct {
  gusp_context *context;
  int leading;       /* the design's effect whose levels are the groups */
  int others;        /* the number of other effects */
  gusp_code *offset; /* others + 1: where each one's levels start in the rest */
  gusp_code rest;    /* offset[others] */
  gusp_local groups; /* on this rank */
  gusp_local *start; /* groups + 1 offsets of their cells */
  gusp_code *level;  /* per cell and other effect: its level, numbered in the rest */
  double *weight;    /* per cell: that of the rows it stands for, positive; NULL if each is one row */
  bool counted;      /* every row weighs one */
} gusp_cells;

/* Collective. Rows of zero weight are left out, so a group may be empty. If `counted`, the others weigh one,
 * and `row_weights` may be NULL. The arrays belong to `pool`. */
gusp_status gusp_cells_create(gusp_pool *pool, const gusp_design *design, int leading,
                              const double *row_weights, bool counted, gusp_cells *cells);

static inline const gusp_code *gusp_cell_levels(const gusp_cells *cells, gusp_local cell) {
  return cells->level + (size_t)cell * (size_t)cells->others;
}

static inline double gusp_cell_weight(const gusp_cells *cells, gusp_local cell) {
  return cells->weight ? cells->weight[cell] : 1;
}

#endif
