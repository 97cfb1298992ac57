/* What tests and combinations can name: parameters, constant effects and impacts. Calls are local.
 *
 * To first order each errs by a linear form in some basic errors: those of the parameters, then each constant
 * effect's own, then each direct impact's probe error. The three groups are independent of each other. */
#ifndef GUSP_HYPOTHESES_QUANTITIES_H
#define GUSP_HYPOTHESES_QUANTITIES_H

#include "result/result.h"

typedef struct {
  const char *name;
  bool is_impact;
  bool dropped; /* a regressor that the fit has no estimate of */
  double value;
  const double *gradient; /* by the parameters; may be NULL */
  int own;                /* a basic error that it has besides, */
  double own_weight;      /* so many times */
} gusp_quantity;

typedef struct {
  const gusp_result *result; /* NULL if they are only foreseen */
  int count;
  gusp_quantity *items;
  int errors;      /* basic ones */
  int of_the_data; /* the first so many are not the probes' */
} gusp_quantities;

/* Before the search, from the design and the names of delta: all that the fit may give, each with a value of
 * zero and an error of its own. */
gusp_status gusp_quantities_foresee(gusp_context *context, gusp_pool *pool, const gusp_result *result,
                                    gusp_quantities *quantities);

gusp_status gusp_quantities_collect(gusp_context *context, gusp_pool *pool, const gusp_result *result,
                                    gusp_quantities *quantities);

/* product = the variance of the basic errors times `form`. The result must have a vcov. */
void gusp_quantities_vary(const gusp_quantities *quantities, const double *form, double *product);

#endif
