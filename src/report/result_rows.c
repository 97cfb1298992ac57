#include "report/result_rows.h"

#include <string.h>

typedef enum {
  RESPONSE,
  FITTED,
  RESIDUAL,
  INNOVATION,
  OBSERVATION,
  PREDICTED,
  CHANGE,
  PLAIN_COLUMNS
} plain_column;
static const char *const plain_names[] = {"response",    "fitted",    "residual", "innovation",
                                          "observation", "predicted", "change"};

/* Families have a column for each effect, slope and so on. */
typedef enum { EFFECTS, SLOPES, DIRECT, RECEIVED, GIVEN } family;
static const gusp_row_column families[] = {{.group = "effects", .prefix = "effect_"},
                                           {.group = "slopes", .prefix = "slope_"},
                                           {.group = "direct", .prefix = "direct_"},
                                           {.group = "received", .prefix = "received_"},
                                           {.group = "given", .prefix = "given_"}};

static void add_plain(gusp_result_rows *rows, plain_column column, const double *values) {
  if (values)
    rows->columns[rows->column_count++] = (gusp_row_column){"rows", "", plain_names[column], values};
}

static void add_member(gusp_result_rows *rows, family kind, const char *name, const double *values) {
  rows->columns[rows->column_count++] =
      (gusp_row_column){families[kind].group, families[kind].prefix, name, values};
}

/* The design holds zero for a missing response. */
static gusp_status read_flags(gusp_pool *pool, const gusp_design *design, double **response,
                              double **observation) {
  const gusp_panel *panel = design->panel;
  GUSP_NEW(panel->context, pool, *response, panel->rows);
  GUSP_NEW(panel->context, pool, *observation, panel->rows);
  for (gusp_local j = 0; j < panel->rows; j++) {
    (*response)[j] = design->row_flags[j] & GUSP_ROW_NO_RESPONSE ? NAN : design->response[j];
    (*observation)[j] = !design->row_flags[j];
  }
  return GUSP_OK;
}

/* Columns that a fit may lack come last, so that the others keep their places. */
static gusp_status list_columns(gusp_pool *pool, const gusp_result *result, gusp_result_rows *rows) {
  const gusp_design *design = result->design;
  const gusp_row_results *found = &result->rows;
  double *response = design->response, *observation = NULL;
  if (design->row_flags) GUSP_TRY(read_flags(pool, design, &response, &observation));
  GUSP_NEW(design->panel->context, pool, rows->columns,
           PLAIN_COLUMNS + design->effect_count + design->slope_count + 3 * found->impact_count);
  add_plain(rows, RESPONSE, response);
  add_plain(rows, FITTED, found->fitted);
  add_plain(rows, RESIDUAL, found->residual);
  add_plain(rows, INNOVATION, found->innovation);
  for (int e = 0; e < design->effect_count; e++)
    add_member(rows, EFFECTS, design->effects[e].name, found->effects[e]);
  for (int s = 0; s < design->slope_count; s++)
    add_member(rows, SLOPES, design->slopes[s].name, found->slopes[s]);
  add_plain(rows, OBSERVATION, observation);
  add_plain(rows, PREDICTED, found->predicted);
  add_plain(rows, CHANGE, found->change);
  for (const gusp_row_impacts *one = found->impacts; one < found->impacts + found->impact_count; one++) {
    add_member(rows, DIRECT, one->name, one->direct);
    add_member(rows, RECEIVED, one->name, one->received);
    add_member(rows, GIVEN, one->name, one->given);
  }
  return GUSP_OK;
}

gusp_status gusp_result_rows_list(gusp_pool *pool, const gusp_result *result, gusp_result_rows *rows) {
  const gusp_panel *panel = result->design->panel;
  *rows = (gusp_result_rows){.count = panel->rows};
  GUSP_TRY(list_columns(pool, result, rows));
  GUSP_NEW(panel->context, pool, rows->unit, panel->rows);
  GUSP_NEW(panel->context, pool, rows->time, panel->rows);
  for (gusp_local j = 0; j < panel->rows; j++) rows->time[j] = panel->period_labels[panel->period[j]];
  return panel->dataset->operations->labels(panel->dataset, pool, NULL, panel->rows, panel->dataset_unit,
                                            rows->unit);
}

bool gusp_is_row_column(const char *text) {
  size_t length = strcspn(text, ",\n");
  for (int c = 0; c < PLAIN_COLUMNS; c++)
    if (length == strlen(plain_names[c]) && !strncmp(text, plain_names[c], length)) return true;
  for (int f = 0; f < GUSP_COUNT(families); f++)
    if (!strncmp(text, families[f].prefix, strlen(families[f].prefix))) return true;
  return false;
}
