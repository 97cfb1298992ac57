/* The columns that stand for missing values can leave a row so little that its residual says nothing of its
 * variance. */
#ifndef GUSP_FIT_WEAK_ROWS_H
#define GUSP_FIT_WEAK_ROWS_H

#include "estimate/problem.h"

/* Collective, before any robust score. Where there are such columns, makes the rows lone (lone_rows.h) whose
 * q_jj is small at the `m` estimate. */
gusp_status gusp_settle_weak_rows(gusp_problem *problem, bool exact);

#endif
