/* Whether the likelihoods of two results can be compared, and the ratio test of one against the other. All
 * calls are local. */
#ifndef GUSP_REPORT_NESTING_H
#define GUSP_REPORT_NESTING_H

#include "report/json.h"

bool gusp_has_likelihood(const cJSON *document);

/* What keeps two likelihoods from being compared, such as "responses"; NULL if nothing does. */
const char *gusp_likelihoods_differ_in(const cJSON *first, const cJSON *second);

/* Whether the likelihoods are comparable, and `small` is `large` with some parameters zero or constant over
 * time. */
bool gusp_is_nested(const cJSON *small, const cJSON *large);

typedef struct {
  double statistic, df, p_value;
} gusp_ratio_test;

/* For nested results. */
gusp_ratio_test gusp_ratio_test_of(const cJSON *small, const cJSON *large);

#endif
