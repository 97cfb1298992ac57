/* Polynomials in S = sum of coefficient times weight matrix, applied to blocks. */
#ifndef GUSP_KERNELS_POLYNOMIAL_H
#define GUSP_KERNELS_POLYNOMIAL_H

#include "kernels/chain.h"

enum { GUSP_MAX_DEGREE = 250 };

/* A recurrence whose step i makes b_i = product S b_(i-1) + source x + previous b_(i-2), from b_0 = x. */
typedef struct {
  int degree;
  gusp_step steps[GUSP_MAX_DEGREE];
} gusp_polynomial;

/* The sum of terms[k] S^k for k = 0 to degree, which is at least 1, by Horner's rule. */
void gusp_polynomial_power(int degree, const double *terms, gusp_polynomial *polynomial);

/* The sum of terms[k] T_k(S / radius), by Clenshaw's rule. */
void gusp_polynomial_chebyshev(int degree, const double *terms, double radius, gusp_polynomial *polynomial);

/* What the recurrence multiplies an eigenvector of S by. */
double gusp_polynomial_value(int degree, const gusp_step *steps, double eigenvalue);

/* Queues `degree` steps; y receives the last, and is not x. */
gusp_status gusp_polynomial_queue(gusp_chain *chain, const gusp_combination *sum, bool transposed, int degree,
                                  const gusp_step *steps, gusp_block x, gusp_block y);

/* Collective over the ranks that share a slab. Runs them at once, on any slabs. */
gusp_status gusp_polynomial_run(const gusp_combination *sum, bool transposed, int degree,
                                const gusp_step *steps, gusp_block x, gusp_block y);

/* The same for y = a W x + b y with a single matrix. */
gusp_status gusp_sparse_multiply(const gusp_sparse *matrix, bool transposed, double a, gusp_block x, double b,
                                 gusp_block y);

#endif
