/* The traces in the adjusted scores. */
#ifndef GUSP_TRACES_SUMS_H
#define GUSP_TRACES_SUMS_H

#include "traces/probes.h"
#include "traces/tally.h"

/* Collective. tr Q Fbar V or tr Q G for each coefficient of A and B. If the round leaves the effects out, tr
 * F or tr G, with each row's entry times `counted` unless that is NULL. */
gusp_status gusp_trace_sums(const gusp_round *round, const double *counted, gusp_tally *tally);

/* Collective. tr Q T for each coefficient of the random effects' variance (random_effects.h). */
gusp_status gusp_trace_variance_sums(gusp_probe_source *source, gusp_system *system, gusp_plan plan,
                                     gusp_tally *tally);

#endif
