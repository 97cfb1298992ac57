/* The keys of a result's document that describe the model and the sample. */
#ifndef GUSP_REPORT_DOCUMENT_MODEL_H
#define GUSP_REPORT_DOCUMENT_MODEL_H

#include "report/document.h"

/* Local. */
void gusp_document_add_model(gusp_json_builder root, const gusp_result *result,
                             const gusp_run_details *details);
void gusp_document_add_presence(gusp_json_builder root, const gusp_panel *panel);

/* Collective. A hash of the observations' periods, responses and row weights. It does not depend on their
 * order, so fits with other weight matrices, or on other ranks, have the same. */
gusp_status gusp_sample_digest(const gusp_design *design, uint64_t *digest);

#endif
