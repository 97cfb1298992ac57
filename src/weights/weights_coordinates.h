/* Where the units of knn(...) and band(...) lie. */
#ifndef GUSP_WEIGHTS_WEIGHTS_COORDINATES_H
#define GUSP_WEIGHTS_WEIGHTS_COORDINATES_H

#include "weights/weights_plan.h"
#include "weights/weights_sites.h"

/* Collective. From one or two columns, or from a map. The sites belong to `pool`; with `sphere` set they are
 * longitude and latitude. */
gusp_status gusp_coordinates_gather(const gusp_nodes *nodes, gusp_pool *pool, const gusp_weights_plan *plan,
                                    gusp_sites *sites, bool *sphere);

#endif
