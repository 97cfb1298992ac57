/* What generated weights are made from: two numbers for each unit, or for each unit in each period. */
#ifndef GUSP_WEIGHTS_WEIGHTS_SITES_H
#define GUSP_WEIGHTS_WEIGHTS_SITES_H

#include "dataset/dataset.h"

/* The things that a matrix links: a dataset's units or, for weights to be lifted, a column's levels. */
typedef struct {
  gusp_dataset *dataset;
  const char *column; /* NULL for the units */
  const char *name;   /* for messages */
  gusp_code count;
  const gusp_code *codes; /* per local row; -1 where missing */
} gusp_nodes;

typedef struct {
  gusp_code period, node;
  double value[2];
} gusp_site;

/* Whole on every rank, ascending by period and node. */
typedef struct {
  gusp_code nodes;
  bool by_period; /* otherwise every site has period 0 */
  gusp_global count;
  gusp_site *items;
} gusp_sites;

typedef struct {
  const char *request, *meaning; /* for messages; the meaning is like "coordinates" */
  const double *values[2];       /* per local row; NaN where missing */
  bool gaps_are_changes;         /* a missing value is not to be filled from the node's other rows */
  bool by_period;                /* even if no node's values change */
} gusp_site_source;

/* Collective. One site for each node if its values never change, else one for each of its periods. Nodes
 * or rows with a missing value get no site, and a note. The sites belong to `pool`. */
gusp_status gusp_sites_gather(const gusp_nodes *nodes, gusp_pool *pool, const gusp_site_source *source,
                              gusp_sites *sites);

/* Collective. Rank r has filled the items from starts[r] to starts[r + 1]; afterwards all have them all. */
gusp_status gusp_share_runs(gusp_context *context, void *items, size_t item_size, const gusp_global *starts);

#endif
