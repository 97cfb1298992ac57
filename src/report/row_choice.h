/* Which rows a table of results shows, in which order, and under which labels. A row is known by its name,
 * such as `x`, or by its whole default label, such as `Direct: x`. All calls are local. */
#ifndef GUSP_REPORT_ROW_CHOICE_H
#define GUSP_REPORT_ROW_CHOICE_H

#include "base/pool.h"

typedef enum {
  GUSP_ROWS_KEEP,
  GUSP_ROWS_DROP,
  GUSP_ROWS_ORDER,
  GUSP_ROWS_LABEL,
  GUSP_ROW_REQUESTS
} gusp_row_request;

typedef struct {
  const char *text;
  bool used;
} gusp_row_pattern;

/* Start from {0}. */
typedef struct {
  int counts[GUSP_ROW_REQUESTS];
  gusp_row_pattern *patterns[GUSP_ROW_REQUESTS];
} gusp_row_choice;

/* Takes the values of one option: NAME=TEXT for labels, and otherwise lists of patterns, in which * stands
 * for any text. */
gusp_status gusp_row_choice_add(gusp_context *context, gusp_pool *pool, gusp_row_choice *choice,
                                gusp_row_request request, int count, const char *const *texts);

/* The position of the first pattern that matches any of the row's `names`; the number of patterns if none
 * does. */
int gusp_row_choice_find(gusp_row_choice *choice, gusp_row_request request, int count,
                         const char *const *names);

/* NULL if the name has no label. */
const char *gusp_row_choice_label(gusp_row_choice *choice, const char *name);

/* Refuses a pattern or label that has matched nothing. */
gusp_status gusp_row_choice_check(gusp_context *context, const gusp_row_choice *choice);

#endif
