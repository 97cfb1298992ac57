/* The dummies D without spatial filter: their rank, and a solver for D'D that preconditions K = D'B'BD.
 *
 * A level vector holds, for each effect in the design's order, this rank's even share of its levels
 * (gusp_share_start), each level being `width` consecutive doubles. */
#ifndef GUSP_EFFECTS_DUMMIES_H
#define GUSP_EFFECTS_DUMMIES_H

#include "model/design.h"

typedef struct gusp_dummies gusp_dummies;

typedef struct {
  gusp_global value;
  double error; /* the standard deviation of an estimated rank; 0 when it is exact */
} gusp_rank;

/* Collective. For a design with at least one effect; owned by `pool`. `row_weights` are per row and not
 * negative, or NULL for ones. With them D'D stands for D' diag(w) D throughout, the rank is that of the rows
 * of positive weight, and G is zero on the levels that have none. */
gusp_status gusp_dummies_create(gusp_pool *pool, const gusp_design *design, const double *row_weights,
                                uint64_t seed, gusp_dummies **dummies, gusp_rank *rank);

/* What is affordable. Limits depend on the design alone, so that the rank count changes no result. "The rest"
 * is the levels of all effects but the largest, and S their Schur complement (effects/schur.h). */
typedef struct {
  gusp_code rest;    /* up to this many levels, every rank may hold the rest */
  double terms;      /* S is formed if it is a sum of at most this many terms */
  size_t entries;    /* and has at most this many entries */
  gusp_local dense;  /* the largest core of S that is factored densely */
  gusp_global cells; /* up to this many, one rank may hold all rows, to count the rank without a factor */
} gusp_dummies_limits;

/* Collective. gusp_dummies_create with other limits than the usual. */
gusp_status gusp_dummies_create_within(gusp_pool *pool, const gusp_design *design, const double *row_weights,
                                       uint64_t seed, gusp_dummies_limits limits, gusp_dummies **dummies,
                                       gusp_rank *rank);

/* Local. Whether G is a generalised inverse of D'D. */
bool gusp_dummies_exact(const gusp_dummies *dummies);

/* Collective; allocates nothing and cannot fail. Replaces x by G x, where G is a fixed symmetric positive
 * semidefinite matrix, definite on the range of D'D: a generalised inverse of D'D wherever one is
 * affordable, else an approximation. `width` is 1, 4, 8 or 16. */
void gusp_dummies_solve(gusp_dummies *dummies, int width, double *x);

#endif
