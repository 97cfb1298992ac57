/* The 0/1 weights of simulated panels. Any rank can make any rows, and all ranks get the same graph. */
#ifndef GUSP_SIMULATE_GRAPH_H
#define GUSP_SIMULATE_GRAPH_H

#include "simulate/process.h"
#include "weights/weights_memory.h"

typedef struct {
  gusp_code first, size;
} gusp_group;

/* Local. Groups repeat the sizes 3, 5, 7, 9, 11 and 15; the last one holds the units that are left. */
gusp_group gusp_graph_group(gusp_code units, gusp_code unit);

/* Local. The rows of `count` units from `first`, owned by `pool`. */
gusp_status gusp_graph_rows(gusp_context *context, gusp_pool *pool, const gusp_process *process,
                            gusp_graph_kind kind, gusp_code first, gusp_code count, gusp_weight_rows *rows);

#endif
