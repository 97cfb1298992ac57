/* A panel described in text: its shape, presence by period, weights, columns, and the memory of a fit. */
#ifndef GUSP_REPORT_DESCRIPTION_H
#define GUSP_REPORT_DESCRIPTION_H

#include "fit/footprint.h"
#include "panel/census.h"
#include <stdio.h>

typedef struct {
  const gusp_panel *panel;
  gusp_census census;
  int column_count;
  gusp_column_census *columns;
  int regressors, coefficients; /* of the fit whose memory is shown */
} gusp_description;

/* Local. */
gusp_status gusp_description_write(FILE *stream, const gusp_description *description);

#endif
