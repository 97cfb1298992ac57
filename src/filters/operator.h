/* A matrix that acts on rows and depends on coefficients: A, B, or a factor of one.
 *
 * Calls on blocks are collective, and y is never x. Those named `queue` work on one part of a sweep; what an
 * operator cannot queue, it does after running the chain. */
#ifndef GUSP_FILTERS_OPERATOR_H
#define GUSP_FILTERS_OPERATOR_H

#include "kernels/sweep.h"

/* Time lags and spatial terms, each with room for the one that a score test adds; then a few of the errors'
 * own. */
enum { GUSP_MAX_TERMS = 4 * (GUSP_MAX_ORDER + 1) };

/* How to apply an operator. */
typedef struct {
  bool transposed;
  bool diagonal_blocks; /* leaves out whatever links different periods */
  double tolerance;     /* the error allowed, relative to x; 0 asks for the block's precision */
} gusp_way;

/* A coefficient that one of an operator's terms has in the periods `first` to `end` - 1. */
typedef struct {
  int term;
  gusp_code first, end;
} gusp_derivative;

/* What a shortcut may rely on, at the present coefficients. */
typedef struct {
  bool identity;
  bool within_period;
  bool repeats;                   /* it acts alike on slabs that repeat one another */
  bool spatial;                   /* it is a function of the weight matrices, and of nothing else */
  bool fixed_response;            /* its response F is its derivative at zero, whatever the coefficient */
  const gusp_sparse *function_of; /* the one matrix that it is a function of, or NULL */
  double time_gain;               /* about how its part in time scales the square of a unit's constant */
} gusp_operator_traits;

typedef struct gusp_operator gusp_operator;

typedef struct {
  void (*refresh)(gusp_operator *self); /* local; takes in new coefficients, and sets the traits */
  gusp_status (*apply)(gusp_chain *chain, gusp_operator *self, gusp_way way, gusp_block x, gusp_block y);
  gusp_status (*solve)(gusp_chain *chain, gusp_operator *self, gusp_way way, gusp_block x, gusp_block y);
  /* Minus the derivative by a coefficient. `by` lasts until the chain has run. */
  gusp_status (*derive)(gusp_chain *chain, gusp_operator *self, const gusp_derivative *by, gusp_way way,
                        gusp_block x, gusp_block y);
  /* The same at zero; only for an operator with a fixed response. */
  gusp_status (*derive_at_zero)(gusp_chain *chain, gusp_operator *self, const gusp_derivative *by,
                                gusp_way way, gusp_block x, gusp_block y);
} gusp_operator_kind;

/* The first member of each kind's own structure. */
struct gusp_operator {
  const gusp_operator_kind *kind;
  gusp_space *space;
  int terms;
  double
      *coefficients[GUSP_MAX_TERMS]; /* per term and period; call gusp_operator_refresh after writing them */
  gusp_operator_traits traits;
};

/* Local. Gives `self` one more term, whose coefficients start at zero. */
gusp_status gusp_operator_add_term(gusp_operator *self, gusp_pool *pool);

static inline void gusp_operator_refresh(gusp_operator *self) {
  self->kind->refresh(self);
}

/* Local. Whether B A B^-1 = A. */
bool gusp_operators_commute(const gusp_operator *a, const gusp_operator *b);

gusp_status gusp_queue_apply(gusp_chain *chain, gusp_operator *self, gusp_way way, gusp_block x,
                             gusp_block y);
gusp_status gusp_queue_solve(gusp_chain *chain, gusp_operator *self, gusp_way way, gusp_block x,
                             gusp_block y);
gusp_status gusp_queue_derive(gusp_chain *chain, gusp_operator *self, const gusp_derivative *by, gusp_way way,
                              gusp_block x, gusp_block y);

/* y[k] = F_k x, or F_k'x, for `count` coefficients. The response of A to one is F = -(dA / d coefficient)
 * A^-1. */
gusp_status gusp_queue_respond(gusp_chain *chain, gusp_operator *self, int count, const gusp_derivative *by,
                               gusp_way way, gusp_block x, const gusp_block *y);

/* y = F x, for a caller that holds solved = A^-1 x. */
gusp_status gusp_queue_respond_solved(gusp_chain *chain, gusp_operator *self, const gusp_derivative *by,
                                      gusp_way way, gusp_block x, gusp_block solved, gusp_block y);

/* The same at once, on blocks over all rows. */
gusp_status gusp_operator_apply(gusp_operator *self, gusp_way way, gusp_block x, gusp_block y);
gusp_status gusp_operator_solve(gusp_operator *self, gusp_way way, gusp_block x, gusp_block y);
gusp_status gusp_operator_respond_solved(gusp_operator *self, const gusp_derivative *by, gusp_way way,
                                         gusp_block x, gusp_block solved, gusp_block y);

static inline gusp_way gusp_way_transposed(gusp_way way) {
  way.transposed = !way.transposed;
  return way;
}

#endif
