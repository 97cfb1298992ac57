/* The quadratic part of each score is a form v'L v in the errors, and their variances are traces of products
 * of the L's. Here those matrices act on blocks of probes of length N. With C = Fbar for a lag and G'Q for an
 * error term,
 *
 *   m:  L = Q C          robust:  L = Q C - Q diag(g) Q          rm:  L = Q C - Q diag(g)
 */
#ifndef GUSP_INFERENCE_FORMS_H
#define GUSP_INFERENCE_FORMS_H

#include "estimate/problem.h"

typedef struct {
  gusp_problem *problem;
  gusp_format format;
  bool identity; /* the probes are the columns of the identity, not random signs */
  int blocks;
  double weight; /* of one column in a trace */
  double tolerance;
  double *const *shifts; /* g per coefficient; NULL for m */
  bool shifts_residual;
} gusp_forms;

/* Entry 0 belongs to the form of sigma^2, L = Q; coefficient a has entry a + 1. */
typedef struct {
  gusp_block *symmetric; /* (L + L') z */
  gusp_block *plain; /* 2 T z, with T = Fbar or G, which against `symmetric` stands for T + T'; may be NULL */
  gusp_block *fitted; /* L P z, from entry 1 to fitted_count; it is zero for the others */
  int fitted_count;
} gusp_form_blocks;

/* Local. Enough probes for about half a percent in a standard error. */
gusp_forms gusp_forms_plan(gusp_problem *problem, const double *delta, bool exact);

/* Local. */
void gusp_forms_probe(const gusp_forms *forms, int block, gusp_block z);

/* Collective. */
gusp_status gusp_form_blocks_new(const gusp_forms *forms, gusp_pool *pool, bool with_plain,
                                 gusp_form_blocks *blocks);
gusp_status gusp_forms_apply(const gusp_forms *forms, gusp_block z, const gusp_form_blocks *blocks);

/* Collective. Fbar B eta on the periods of each lag coefficient, with eta = X beta + D phi, not yet
 * projected. */
gusp_status gusp_forms_signal(const gusp_forms *forms, double *const *signal);

#endif
