/* What a result's document says about its model, in the forms that several outputs need. Documents of earlier
 * releases lack keys, which count as empty. All calls are local. */
#ifndef GUSP_REPORT_MODEL_FACTS_H
#define GUSP_REPORT_MODEL_FACTS_H

#include "report/grid.h"
#include "report/json.h"

/* The records of `list` that are of this kind. */
int gusp_count_kind(const cJSON *document, const char *list, const char *kind);

/* Bit k is set if the term applies the model's weights number k, from 0: "W2(x):W(z)" gives 3. */
uint64_t gusp_durbin_matrices(const char *term);
uint64_t gusp_model_durbin_matrices(const cJSON *document); /* of all regressors */

/* The regime in a name such as "x@1963"; NULL if it has none. */
const char *gusp_regime_of(const cJSON *document, const char *name);

/* Whether some variable is in several terms, so that impacts by term would mislead. */
bool gusp_prefers_marginal_impacts(const cJSON *document);

/* In the grid's pool. By its orders: "SARAR(1, 0)", "MESS(2, 0)". As it is usually called: "SAR", "Dynamic
 * SDM". */
const char *gusp_model_name(gusp_grid *grid, const cJSON *document);
const char *gusp_model_usual_name(gusp_grid *grid, const cJSON *document);

#endif
