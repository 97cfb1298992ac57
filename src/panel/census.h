/* Who is in a panel and when, what its weights link, and what its dataset's columns hold. */
#ifndef GUSP_PANEL_CENSUS_H
#define GUSP_PANEL_CENSUS_H

#include "panel/panel.h"

typedef struct {
  gusp_global *links, *islands, *most_neighbours; /* per period */
  double lowest, highest; /* the open range of a coefficient on this matrix alone; perhaps infinite */
} gusp_matrix_census;

typedef struct {
  gusp_global *stayers;                       /* per period: units that were also in the one before */
  gusp_global *newcomers;                     /* per period: units that were in none before */
  gusp_global once, twice, always, with_gaps; /* units */
  gusp_matrix_census *matrices;
} gusp_census;

typedef struct {
  const char *name;
  gusp_global missing;
  gusp_code levels;       /* of a column that is not all finite numbers; otherwise -1 */
  double lowest, highest; /* of one that is */
} gusp_column_census;

/* Collective. The arrays belong to `pool`, and are the same on every rank. */
gusp_status gusp_census_take(const gusp_panel *panel, gusp_pool *pool, gusp_census *census);

/* Collective. Reads the whole column, and so validates it. */
gusp_status gusp_census_column(gusp_dataset *dataset, const char *name, gusp_column_census *column);

#endif
