/* The findings of a Monte Carlo study as text and as JSON (data-schema/montecarlo.md). Both are local. */
#ifndef GUSP_REPORT_STUDY_SUMMARY_H
#define GUSP_REPORT_STUDY_SUMMARY_H

#include "simulate/tally.h"
#include <stdio.h>

gusp_status gusp_study_write_text(gusp_context *context, FILE *stream, const gusp_replications *replications,
                                  const gusp_estimator_tally *estimators);

gusp_status gusp_study_write_json(gusp_context *context, const char *path,
                                  const gusp_replications *replications,
                                  const gusp_estimator_tally *estimators);

#endif
