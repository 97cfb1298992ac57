/* Weights that follow from a rule. The ranks share the work, and each ends with the whole matrix. */
#ifndef GUSP_WEIGHTS_WEIGHTS_GENERATE_H
#define GUSP_WEIGHTS_WEIGHTS_GENERATE_H

#include "weights/weights_memory.h"
#include "weights/weights_plan.h"
#include "weights/weights_sites.h"

typedef struct {
  gusp_code neighbour;
  double value;
} gusp_link;

/* The operations are local. */
typedef struct {
  const char *request, *mend; /* the mend says how to ask for fewer links */
  bool valued;                /* some links are not 1 */
  bool slow_to_count;
  void *state;
  /* Prepares, in `pool`, for questions about the sites of one period. */
  gusp_status (*enter)(void *state, gusp_pool *pool, const gusp_site *sites, gusp_code count);
  /* Those sites' nodes, in the order that the rule finds quickest. */
  gusp_code (*node_at)(const void *state, gusp_code place);
  gusp_code (*degree)(void *state, const gusp_site *site);
  /* Writes that many links, in any order. */
  void (*links)(void *state, const gusp_site *site, gusp_link *links);
} gusp_link_rule;

/* Collective. The rows belong to `pool`. Refuses more links than memory holds, with their count. */
gusp_status gusp_weights_generate(gusp_context *context, gusp_pool *pool, const gusp_sites *sites,
                                  const gusp_link_rule *rule, gusp_weight_rows *rows);

/* Collective. knn(...) and band(...). */
gusp_status gusp_weights_by_distance(const gusp_nodes *nodes, gusp_pool *pool, const gusp_weights_plan *plan,
                                     gusp_weight_rows *rows);

/* Collective. group(...). */
gusp_status gusp_weights_by_group(const gusp_nodes *nodes, gusp_pool *pool, const gusp_weights_plan *plan,
                                  gusp_weight_rows *rows);

/* Collective. lift(...), given the matrix `among_levels` of the lifted column. */
gusp_status gusp_weights_by_lift(const gusp_nodes *nodes, gusp_pool *pool, const gusp_weights_plan *plan,
                                 const gusp_nodes *levels, const gusp_weight_rows *among_levels,
                                 gusp_weight_rows *rows);

#endif
