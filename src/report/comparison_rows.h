/* What the parts of a comparison share: starting a row under its label, and cells. All calls are local. */
#ifndef GUSP_REPORT_COMPARISON_ROWS_H
#define GUSP_REPORT_COMPARISON_ROWS_H

#include "report/comparison.h"

typedef struct {
  gusp_comparison *comparison;
  gusp_grid *grid;
  bool rule_next; /* the next row starts a part */
} gusp_table;

/* The name as the user has labelled it, or as a whole or in its parts: "W(x)@1963" takes the label of "x". */
const char *gusp_table_label(gusp_table *table, const char *name);

/* Whether --drop leaves the row `prefix` `name`. */
bool gusp_table_shows(gusp_table *table, const char *prefix, const char *name);
void gusp_table_start_row(gusp_table *table, const char *prefix, const char *name);

/* A model's cell in a row without standard errors. */
void gusp_table_add_text(gusp_table *table, const char *text);
void gusp_table_add_number(gusp_table *table, double value, const char *rounded);
void gusp_table_add_p_value(gusp_table *table, double value);

/* All digits; "" for NaN. */
const char *gusp_table_in_full(gusp_table *table, double value);

/* The rows below the estimates. */
void gusp_table_add_facts(gusp_table *table);

/* How the footnotes and the last row start. */
extern const char gusp_likelihood_remark[], gusp_ratio_remark[], gusp_last_fact[];

#endif
