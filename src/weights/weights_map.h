/* What weights take from a map: which polygons touch, and where their centres lie. */
#ifndef GUSP_WEIGHTS_WEIGHTS_MAP_H
#define GUSP_WEIGHTS_WEIGHTS_MAP_H

#include "weights/weights_plan.h"
#include "weights/weights_sites.h"

/* Local. The links of queen(...) or rook(...), in `pool`, as if a file had listed them. */
gusp_status gusp_contiguity_links(gusp_context *context, gusp_pool *pool, const gusp_weights_plan *plan,
                                  const gusp_map *map, gusp_link_file *file);

/* Local. Reads the plan's map, and describes its units as those of a file without links. Both belong to
 * `pool`. */
gusp_status gusp_map_units(const gusp_nodes *nodes, gusp_pool *pool, const gusp_weights_plan *plan,
                           gusp_map *map, gusp_link_file *file);

/* Collective. The nodes' centroids in the plan's map, which only rank 0 opens. The sites belong to `pool`. */
gusp_status gusp_centroid_sites(const gusp_nodes *nodes, gusp_pool *pool, const gusp_weights_plan *plan,
                                gusp_sites *sites, gusp_map_plane *plane);

#endif
