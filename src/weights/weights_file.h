/* A weights file, or the borders in a map, as a matrix among the data's units. */
#ifndef GUSP_WEIGHTS_WEIGHTS_FILE_H
#define GUSP_WEIGHTS_WEIGHTS_FILE_H

#include "weights/weights_memory.h"
#include "weights/weights_plan.h"
#include "weights/weights_sites.h"

/* Collective. Only rank 0 opens the file; every rank gets the rows, in `pool`. */
gusp_status gusp_weights_from_file(const gusp_nodes *nodes, gusp_pool *pool, const gusp_weights_plan *plan,
                                   gusp_weight_rows *rows);

#endif
