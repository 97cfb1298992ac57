/* The contrasts of fixed effects that are the coefficients of covariates which the effects absorb, once an
 * intercept is allowed and the last dummies that the covariates make redundant are dropped. */
#ifndef GUSP_HYPOTHESES_CONTRASTS_H
#define GUSP_HYPOTHESES_CONTRASTS_H

#include "system/absorber.h"

/* One effect's level. */
typedef struct {
  int effect;
  gusp_code level;
  gusp_local place; /* in this rank's level vectors; -1 if another rank owns it */
} gusp_reference;

typedef struct {
  int count; /* 0 if the last levels do not identify every coefficient */
  gusp_reference *references;
  double *weights; /* per covariate, one for each reference; most are zero */
} gusp_contrasts;

/* Collective; the same on every rank but for `place`, and owned by `pool`. `levels` holds level vectors z
 * with D z equal to a constant, and then to each covariate. Those are independent and have unit variance. */
gusp_status gusp_contrasts_find(gusp_absorber *absorber, gusp_pool *pool, int covariates,
                                double *const *levels, gusp_contrasts *contrasts);

#endif
