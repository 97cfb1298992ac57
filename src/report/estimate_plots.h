/* The plots of a result's coefficients or impacts: intervals, and paths over periods or event time. */
#ifndef GUSP_REPORT_ESTIMATE_PLOTS_H
#define GUSP_REPORT_ESTIMATE_PLOTS_H

#include "report/json.h"

/* Local. `list` is "parameters", or the key of a list of impacts. */
gusp_status gusp_plot_estimates(gusp_context *context, FILE *stream, const cJSON *document, const char *list);

#endif
