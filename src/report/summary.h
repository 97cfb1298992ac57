/* One result for a reader, in sections that the terminal and the page share. All calls are local. */
#ifndef GUSP_REPORT_SUMMARY_H
#define GUSP_REPORT_SUMMARY_H

#include "report/model_facts.h"

extern const char gusp_mess_remark[];

/* Each fills an empty grid from a result's document, and adds no row if it has nothing to say. */
typedef void gusp_section(gusp_grid *grid, const cJSON *document);

gusp_section gusp_section_model, gusp_section_coefficients, gusp_section_impacts,
    gusp_section_long_run_impacts, gusp_section_constant_effects, gusp_section_combinations,
    gusp_section_tests, gusp_section_other_roots;

/* The key of the list that gusp_section_impacts shows. */
const char *gusp_shown_impacts(const cJSON *document);

const char *gusp_test_kind_name(const char *kind);
const char *gusp_test_hypothesis(gusp_grid *grid, const cJSON *test, const char *weights); /* may be "" */

gusp_status gusp_summary_write(gusp_context *context, FILE *stream, const cJSON *document);

#endif
