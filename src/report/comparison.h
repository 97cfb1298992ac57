/* Several results side by side. All calls are local. */
#ifndef GUSP_REPORT_COMPARISON_H
#define GUSP_REPORT_COMPARISON_H

#include "report/grid.h"
#include "report/json.h"

typedef struct {
  int count;
  const cJSON **documents;
  const char **names;
  int digits;
  bool stars;
  bool for_programs; /* standard errors in columns of their own, and all numbers in full */
} gusp_comparison;

/* Fills an empty grid: coefficients, impacts, tests, then the models' facts. */
gusp_status gusp_comparison_fill(const gusp_comparison *comparison, gusp_grid *grid);

/* A gusp_output_kind: such a table in any format, with no other text around it. */
bool gusp_comparison_recognise(const char *path);

#endif
