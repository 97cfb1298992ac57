/* Direct quasi maximum likelihood (Meng and Yang 2025, 3.5): s = sigma^2 tr F or sigma^2 tr G, with sigma^2 =
 * v'v / N. It ignores what estimating the effects costs, and is biased. */
#include "estimate/estimator.h"

const gusp_estimator gusp_estimator_qml = {
    .kind = GUSP_ESTIMATOR_QML, .journal_number = 3, .correct = gusp_correct_by_traces};
