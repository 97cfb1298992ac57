/* The features of a model that do not go together. */
#ifndef GUSP_MODEL_COMPATIBILITY_H
#define GUSP_MODEL_COMPATIBILITY_H

#include "model/formula.h"
#include "model/spec.h"

/* What only the data tell. All are false before they are read. */
typedef struct {
  bool unobserved_rows, one_period;
  bool moving_weights;        /* some matrix changes by period */
  bool lasting_random_effect; /* a level of a random effect spans several periods */
  bool no_random_unit_effect;
  bool first_error_varies;
} gusp_data_traits;

/* Local. Refuses the first combination that is not served, with the reason. */
gusp_status gusp_compatibility_check(gusp_context *context, const gusp_spec *spec,
                                     const gusp_formula *formula, gusp_data_traits data);

#endif
