/* The variance of a random effect's levels over sigma^2, Sigma = phi (C'C)^-1, and its inverse, the ridge
 * Lambda (Lee and Yu 2012 for C). Calls are collective unless marked. They act on the effect's owned levels,
 * as rows of doubles in the format of `kernel`, and y is never x. */
#ifndef GUSP_SYSTEM_PRIOR_H
#define GUSP_SYSTEM_PRIOR_H

#include "filters/filter.h"

typedef struct {
  gusp_local levels;           /* owned */
  double ratio;                /* phi, kept above zero */
  gusp_filter *filter;         /* C, on the units; NULL for the identity */
  int ratio_term, filter_term; /* the system's terms that set them */
} gusp_prior;

/* Local. */
void gusp_prior_set(gusp_prior *prior, double ratio, double filter_coefficient);

/* y = Lambda^-1/2 x = sqrt(phi) C^-1 x, or its transpose. */
gusp_status gusp_prior_unroot(const gusp_prior *prior, const gusp_kernel *kernel, gusp_way way,
                              const double *x, double *y);

/* y += a Lambda x */
gusp_status gusp_prior_add_ridge(const gusp_prior *prior, gusp_space *space, const gusp_kernel *kernel,
                                 double a, const double *x, double *y);

/* Sigma, or half its derivative by phi or by C's coefficient. */
typedef enum { GUSP_SIGMA, GUSP_SIGMA_BY_RATIO, GUSP_SIGMA_BY_FILTER } gusp_sigma_form;

/* y = that form times x */
gusp_status gusp_prior_vary(const gusp_prior *prior, const gusp_kernel *kernel, gusp_sigma_form form,
                            double tolerance, const double *x, double *y);

#endif
