/* Each score is c'v + v'L v in the errors, less its mean, and its variance has traces of products of the L's.
 * Here those matrices act on blocks of probes of length N:
 *
 *   in A:  L = Q [Fbar Itilde - diag(g) held]          in B:  L = Q [G'Q - diag(g) held]
 *
 * Itilde = I - B A J R_J puts predictions in the place of unobserved responses. A robust estimator supplies g
 * and says what is `held` (estimator.h); under `m` that term is absent. Calls are collective unless marked.
 */
#ifndef GUSP_INFERENCE_FORMS_H
#define GUSP_INFERENCE_FORMS_H

#include "estimate/estimator.h"

typedef struct {
  const gusp_point *point;
  gusp_format format;
  bool identity; /* the probes are the columns of the identity, not random signs */
  int blocks;
  double weight; /* of one column in a trace */
  double tolerance;
  double *const *shifts; /* g per coefficient */
  gusp_factor held;
  int spare; /* further entries in the lists of blocks, for the caller to fill */
} gusp_forms;

/* Entry 0 belongs to the form of sigma^2, L = Q; coefficient a has entry a + 1. */
typedef struct {
  gusp_block *symmetric; /* (L + L') z */
  gusp_block *plain; /* 2 T z, with T = Fbar or G, which against `symmetric` stands for T + T'; may be NULL */
  gusp_block *fitted; /* L P z, from entry 1 to fitted_count; it is zero for the others */
  int fitted_count;
} gusp_form_blocks;

/* Local. Enough probes for about half a percent in a standard error. */
gusp_forms gusp_forms_plan(const gusp_point *point);

/* Local. The probes, as the user counts them; 0 for the identity. */
int gusp_forms_probe_count(const gusp_forms *forms);

/* Local. The coefficients, from the first, whose L P is not zero. */
int gusp_forms_fitted_count(const gusp_forms *forms);

/* Local. */
void gusp_forms_probe(const gusp_forms *forms, int block, gusp_block z);

gusp_status gusp_form_blocks_new(const gusp_forms *forms, gusp_pool *pool, bool with_plain,
                                 gusp_form_blocks *blocks);
gusp_status gusp_forms_apply(const gusp_forms *forms, gusp_block z, const gusp_form_blocks *blocks);

/* y[a] += scale T x, or T'x, for each coefficient a of A and B. */
gusp_status gusp_forms_add_responses(const gusp_forms *forms, bool transposed, double scale, gusp_block x,
                                     const gusp_block *y);

#endif
