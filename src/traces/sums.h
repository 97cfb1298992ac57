/* The traces in the adjusted scores. */
#ifndef GUSP_TRACES_SUMS_H
#define GUSP_TRACES_SUMS_H

#include "traces/probes.h"
#include "traces/tally.h"

/* Collective. tr Q Fbar or tr Q G for each coefficient; tr F or tr G if the round leaves the effects out. */
gusp_status gusp_trace_sums(const gusp_round *round, gusp_tally *tally);

#endif
