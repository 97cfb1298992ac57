/* Wide tables, with a column for each variable and period. All calls are local. */
#ifndef GUSP_SOURCES_WIDE_H
#define GUSP_SOURCES_WIDE_H

#include "io/table.h"

/* Where each column of a table goes in the long one. */
typedef struct {
  const char **names; /* per column: its variable */
  int *period;        /* per column; -1 if its value holds in all periods */
  int period_count;
  const char **periods;
} gusp_wide_layout;

/* Whether a column could be that variable in some period. */
bool gusp_wide_may_hold(const char *column, const char *variable);

/* Finds the columns of the variables. Without any, all columns stay as they are, and there are no periods.
 * The layout belongs to `pool`. */
gusp_status gusp_wide_lay_out(const gusp_table *table, gusp_pool *pool, int count,
                              const char *const *variables, gusp_wide_layout *layout);

#endif
