/* Where searches begin. Calls are local unless marked. */
#ifndef GUSP_SEARCH_STARTS_H
#define GUSP_SEARCH_STARTS_H

#include "search/equations.h"

void gusp_start_value(const gusp_equations *equations, gusp_start start, double *delta);

bool gusp_starts_have_two_basins(const gusp_equations *equations);

/* Collective. Reads "lambda=0.3,rho=-0.2", and refuses a point that is not admissible. What is not named has
 * its neutral start, and a varying term's name stands for all its coefficients. */
gusp_status gusp_start_read(const gusp_equations *equations, const char *text, double *delta);

#endif
