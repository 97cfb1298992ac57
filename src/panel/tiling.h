/* One matrix among all of a dataset's units, held once for every period, in tiles: a few rows with nearly the
 * same neighbours, which a product reads once for all of them. Rows and columns are renumbered as slots. */
#ifndef GUSP_PANEL_TILING_H
#define GUSP_PANEL_TILING_H

#include "panel/survey.h"

enum { GUSP_TILE_ROWS = 4 };

typedef struct {
  gusp_local count;    /* tile k has the slots from k * GUSP_TILE_ROWS */
  gusp_local *first;   /* per tile, and one more: where its columns start */
  gusp_local *columns; /* slots that any of the tile's rows links to */
  double *values;      /* GUSP_TILE_ROWS per column; 0 where a row has no link */
} gusp_tiles;

typedef struct gusp_tiling {
  gusp_local slots;
  gusp_local *slot;   /* per unit of the dataset */
  gusp_tiles side[2]; /* as it is, and transposed; one and the same if it is symmetric */
  double unit, least; /* the values were divided by `unit`, and none is then below `least` or above 1 */
  double *work;       /* twice the slots */
} gusp_tiling;

/* Collective. Tiles weights that are constant and positive, if that pays or is `forced`, and sets `outline`,
 * in `scratch`. Otherwise it leaves both. Needs only the panel's periods; the tiling belongs to the panel. */
gusp_status gusp_tiling_try(gusp_panel *panel, gusp_pool *scratch, const gusp_weights *weights,
                            const gusp_survey *survey, bool forced, gusp_tiling **tiling,
                            const gusp_weights **outline);

#endif
