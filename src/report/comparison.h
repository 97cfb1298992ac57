/* Several results side by side. All calls are local. */
#ifndef GUSP_REPORT_COMPARISON_H
#define GUSP_REPORT_COMPARISON_H

#include "report/grid.h"
#include "report/json.h"
#include "report/row_choice.h"

typedef struct {
  int count;
  const cJSON **documents;
  const char **names;
  int digits;
  bool stars;
  bool for_programs; /* standard errors in columns of their own, and all numbers in full */
  bool symbols;      /* Greek letters and raised squares */
  gusp_row_choice choice;
} gusp_comparison;

/* Fills an empty grid: coefficients, impacts, tests, then the models' facts. Notes say what cannot be
 * compared. */
gusp_status gusp_comparison_fill(gusp_comparison *comparison, gusp_grid *grid);

/* A gusp_output_kind: such a table in any format, with no other text around it. */
bool gusp_comparison_recognise(const char *path);

#endif
