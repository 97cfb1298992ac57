/* A Monte Carlo study: a process, and the fits to make of each panel drawn from it. */
#ifndef GUSP_SIMULATE_STUDY_H
#define GUSP_SIMULATE_STUDY_H

#include "simulate/description.h"

enum { GUSP_STUDY_ESTIMATORS = 4, GUSP_STUDY_UNIT_COLUMNS = 2, GUSP_MAX_REPLICATIONS = 10000000 };

/* A further column of the panel that depends on the unit alone. */
typedef struct {
  const char *name; /* NULL when unused */
  double (*value)(gusp_code unit);
} gusp_unit_column;

typedef struct {
  gusp_process process;
  gusp_spec spec; /* its estimator and seed are set for each fit; score_weights is a kind of graph */
  int estimator_count;
  gusp_estimator_kind estimators[GUSP_STUDY_ESTIMATORS];
  int replications;
  const char *variant; /* names the amendments of the process, if any */
  gusp_unit_column unit_columns[GUSP_STUDY_UNIT_COLUMNS];
} gusp_study;

/* Local. Sets the estimators from a list such as "qml,m". The order typed does not matter. */
gusp_status gusp_study_choose_estimators(gusp_context *context, gusp_study *study, const char *list);

const char *gusp_study_estimator_name(gusp_estimator_kind estimator);

/* Local. One line, owned by `pool`, with every setting on which a replication depends. */
gusp_status gusp_study_describe(gusp_context *context, gusp_pool *pool, const gusp_study *study,
                                const char **design);

#endif
