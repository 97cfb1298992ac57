/* A spatial filter, A(lambda) or B(rho), as a function of S = sum of coefficient times weight matrix.
 *
 * Calls on blocks are collective over the ranks that share a slab, and y is never x. */
#ifndef GUSP_FILTERS_FILTER_H
#define GUSP_FILTERS_FILTER_H

#include "kernels/krylov.h"
#include "kernels/polynomial.h"

typedef struct gusp_filter gusp_filter;

enum { GUSP_MOST_SERIES_DEGREE = 3 };

/* What a model supplies. Each function gets one slab and a filter whose S is not zero, and queues its work;
 * what cannot be queued it does after running the chain. */
typedef struct {
  const char *name;
  double sign;  /* of a coefficient that means positive dependence */
  bool bounded; /* admissible only while no real eigenvalue of S reaches 1 */
  gusp_status (*apply)(gusp_chain *chain, gusp_filter *filter, bool transposed, gusp_block x, gusp_block y);
  gusp_status (*solve)(gusp_chain *chain, gusp_filter *filter, bool transposed, double tolerance,
                       gusp_block x, gusp_block y);
  /* Minus the derivative of the filter by a term's coefficient. */
  gusp_status (*derive)(gusp_chain *chain, gusp_filter *filter, int term, bool transposed, gusp_block x,
                        gusp_block y);
  bool exponential; /* with a single term, F is then -W */
  /* The first terms of its power series in S, which stand in for it while S is smaller than 1. */
  int degree;
  double series[GUSP_MOST_SERIES_DEGREE + 1];
} gusp_filter_model;

extern const gusp_filter_model gusp_filter_sar, gusp_filter_mess;

struct gusp_filter {
  const gusp_filter_model *model;
  gusp_space *space;
  const char *prefix;                              /* of its PETSc options */
  gusp_combination sum, terms[GUSP_MAX_ORDER + 1]; /* S, and each of its matrices alone */
  double *coefficients;                            /* term after term, one per period */
  double radius; /* a bound on the size of S, in the norm that its series need */
  bool real_spectrum;
  bool steady;     /* its coefficients are the same in every period */
  double accuracy; /* the relative error allowed in applying it, where that is not exact */
  gusp_global iterations;

  /* For PETSc's and SLEPc's solvers, opened on first use. */
  gusp_pool solver_pool;
  void *solvers[GUSP_FORMATS];
  bool use_petsc;
  gusp_block current;
  bool current_transposed;
};

/* Local. The coefficients start at zero. */
gusp_status gusp_filter_create(gusp_space *space, gusp_pool *pool, const gusp_filter_model *model,
                               const char *prefix, int count, const gusp_sparse *const *matrices,
                               gusp_filter **created);

/* Local. Call after writing filter->coefficients. */
void gusp_filter_refresh(gusp_filter *filter);

gusp_status gusp_filter_apply(gusp_filter *filter, bool transposed, gusp_block x, gusp_block y);

/* The error is at most about `tolerance` times the size of x. */
gusp_status gusp_filter_solve(gusp_filter *filter, bool transposed, double tolerance, gusp_block x,
                              gusp_block y);

/* y = -(dA / d coefficient) x, for a coefficient common to all periods. */
gusp_status gusp_filter_derive(gusp_filter *filter, int term, bool transposed, gusp_block x, gusp_block y);

/* y[k] = F_k x for every term, or F_k' x, where F_k = -(dA / d lambda_k) A^-1. */
gusp_status gusp_filter_respond(gusp_filter *filter, bool transposed, double tolerance, gusp_block x,
                                const gusp_block *y);

/* y = F_k x for one term, for a caller that holds solved = A^-1 x. */
gusp_status gusp_filter_respond_solved(gusp_filter *filter, int term, gusp_block x, gusp_block solved,
                                       gusp_block y);

/* The same five on one slab, queued. */
gusp_status gusp_queue_apply(gusp_chain *chain, gusp_filter *filter, bool transposed, gusp_block x,
                             gusp_block y);
gusp_status gusp_queue_solve(gusp_chain *chain, gusp_filter *filter, bool transposed, double tolerance,
                             gusp_block x, gusp_block y);
gusp_status gusp_queue_derive(gusp_chain *chain, gusp_filter *filter, int term, bool transposed, gusp_block x,
                              gusp_block y);
gusp_status gusp_queue_respond(gusp_chain *chain, gusp_filter *filter, bool transposed, double tolerance,
                               gusp_block x, const gusp_block *y);
gusp_status gusp_queue_respond_solved(gusp_chain *chain, gusp_filter *filter, int term, gusp_block x,
                                      gusp_block solved, gusp_block y);

/* Local. Whether both are functions of one and the same matrix. */
bool gusp_filters_commute(const gusp_filter *first, const gusp_filter *second);

/* For models, whose PETSc solvers see the slab x as one long vector of doubles. `begin` copies it to `input`,
 * in the filter's first two scratch slots. A view is such a vector as a block; `clear` zeroes what lies
 * beyond the slab. */
gusp_global gusp_filter_long_length(const gusp_filter *filter, gusp_block slab);
void gusp_filter_long_begin(gusp_filter *filter, bool transposed, gusp_block x, double **input,
                            double **output);
gusp_block gusp_filter_long_view(const gusp_filter *filter, const double *vector, bool clear);

#endif
