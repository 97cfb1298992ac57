/* A spatial filter: the operator that is a function of S = sum of coefficient times weight matrix. */
#ifndef GUSP_FILTERS_FILTER_H
#define GUSP_FILTERS_FILTER_H

#include "filters/operator.h"
#include "kernels/krylov.h"
#include "kernels/polynomial.h"

typedef struct gusp_filter gusp_filter;

enum { GUSP_MOST_SERIES_DEGREE = 3 };

/* What a model supplies. Each function gets a filter whose S is not zero, and is otherwise like an
 * operator's. */
typedef struct {
  const char *name;
  double sign;  /* of a coefficient that means positive dependence */
  bool bounded; /* admissible only while no real eigenvalue of S reaches 1 */
  gusp_status (*apply)(gusp_chain *chain, gusp_filter *filter, gusp_way way, gusp_block x, gusp_block y);
  gusp_status (*solve)(gusp_chain *chain, gusp_filter *filter, gusp_way way, gusp_block x, gusp_block y);
  /* Minus the derivative of the filter by a term's coefficient, in all periods. */
  gusp_status (*derive)(gusp_chain *chain, gusp_filter *filter, int term, gusp_way way, gusp_block x,
                        gusp_block y);
  bool exponential; /* with a single term, F is then -W */
  /* The first terms of its power series in S, which stand in for it while S is smaller than 1. */
  int degree;
  double series[GUSP_MOST_SERIES_DEGREE + 1];
} gusp_filter_model;

extern const gusp_filter_model gusp_filter_sar, gusp_filter_mess;

struct gusp_filter {
  gusp_operator base;
  const gusp_filter_model *model;
  const char *prefix;                              /* of its PETSc options */
  gusp_combination sum, terms[GUSP_MAX_ORDER + 1]; /* S, and each of its matrices alone */
  double radius; /* a bound on the size of S, in the norm that its series need */
  bool real_spectrum;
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

/* For models, whose PETSc solvers see the slab x as one long vector of doubles. `begin` copies it to `input`,
 * in the filter's first two scratch slots. A view is such a vector as a block; `clear` zeroes what lies
 * beyond the slab. */
gusp_global gusp_filter_long_length(const gusp_filter *filter, gusp_block slab);
void gusp_filter_long_begin(gusp_filter *filter, bool transposed, gusp_block x, double **input,
                            double **output);
gusp_block gusp_filter_long_view(const gusp_filter *filter, const double *vector, bool clear);

#endif
