/* The derivative of X beta by each variable, as a sum of parts beta_j Z. Calls are local. */
#ifndef GUSP_INFERENCE_IMPACT_PARTS_H
#define GUSP_INFERENCE_IMPACT_PARTS_H

#include "estimate/point.h"
#include "inference/multipliers.h"

typedef struct {
  const char *variable;
  bool leads;         /* it is the variable's first part */
  int column, source; /* j, among the regressors kept; and Z */
} gusp_impact_part;

typedef struct {
  int count, source_count;
  gusp_impact_part *parts;
  gusp_impact_source *sources; /* none twice */
} gusp_impact_parts;

/* Each regressor without its lags is a variable of its own. The short run leaves time lags out. */
gusp_status gusp_parts_by_term(const gusp_point *point, gusp_pool *pool, bool long_run,
                               gusp_impact_parts *list);

/* By the design's variables, in the short run. */
gusp_status gusp_parts_by_variable(const gusp_point *point, gusp_pool *pool, gusp_impact_parts *list);

bool gusp_has_time_lag(const gusp_regressor *regressor);

#endif
