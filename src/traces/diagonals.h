/* The diagonals that the robust estimators need: q of Q, and d of Q Fbar (or C) or Q G Q.
 *
 * A product of two estimates from the same signs is biased. So the sets form two halves, even and odd, and
 * what one half says of q weighs what the other says of d. Calls are collective. */
#ifndef GUSP_TRACES_DIAGONALS_H
#define GUSP_TRACES_DIAGONALS_H

#include "traces/probes.h"
#include "traces/tally.h"

typedef struct {
  gusp_round round;
  int halves;         /* 1 when there is a single set, or nothing random */
  gusp_probe *probes; /* per block and set */
  double *q[2];       /* per half */
} gusp_diagonals;

/* Weights per row, for the lags and for the errors. */
typedef struct {
  double *lag, *error;
} gusp_row_weights;

/* `diagonals` must not move. */
gusp_status gusp_diagonals_open(gusp_probe_source *source, gusp_system *system, gusp_plan plan,
                                gusp_pool *pool, gusp_diagonals *diagonals);

/* y = (Q ∘ Q) x, from one half. */
gusp_status gusp_diagonals_square(const gusp_diagonals *diagonals, int half, const double *x, double *y);

/* The sum over rows of weight times d, for each coefficient, given the weights from each half. */
gusp_status gusp_diagonals_sum(const gusp_diagonals *diagonals, const gusp_row_weights *weights,
                               gusp_tally *tally);

/* Adds d itself to one vector for each coefficient. */
gusp_status gusp_diagonals_rows(const gusp_diagonals *diagonals, double *const *d);

/* In exact mode only. Q as a dense matrix on every rank. */
gusp_status gusp_diagonals_dense(const gusp_diagonals *diagonals, double *projector);

#endif
