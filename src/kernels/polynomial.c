#include "kernels/polynomial.h"

void gusp_polynomial_power(int degree, const double *terms, gusp_polynomial *polynomial) {
  polynomial->degree = degree;
  for (int i = 0; i < degree; i++)
    polynomial->steps[i] = (gusp_step){i ? 1 : terms[degree], terms[degree - 1 - i], 0};
}

void gusp_polynomial_chebyshev(int degree, const double *terms, double radius, gusp_polynomial *polynomial) {
  polynomial->degree = degree;
  for (int i = 0; i < degree; i++) {
    gusp_step step = {(i == degree - 1 ? 1 : 2) / radius, terms[degree - 1 - i], i > 1 ? -1 : 0};
    if (i == 0)
      step.product *= terms[degree]; /* the recurrence's first vector, a multiple of x, is never stored */
    if (i == 1) step.source -= terms[degree];
    polynomial->steps[i] = step;
  }
}

double gusp_polynomial_value(int degree, const gusp_step *steps, double eigenvalue) {
  double value = 1, before = 0;
  for (const gusp_step *step = steps; step < steps + degree; step++) {
    double next = step->product * eigenvalue * value + (step->source + step->previous * before);
    before = value;
    value = next;
  }
  return value;
}

gusp_status gusp_polynomial_queue(gusp_chain *chain, const gusp_combination *sum, bool transposed, int degree,
                                  const gusp_step *steps, gusp_block x, gusp_block y) {
  if (degree > 1 && sum->count == 1 && sum->matrices[0]->kind->polynomial) {
    GUSP_TRY(gusp_chain_run(chain));
    gusp_multiple multiple = {sum->matrices[0], sum->coefficients[0], transposed};
    if (x.slab_count == 1 && multiple.matrix->kind->polynomial(multiple, degree, steps, x, y)) return GUSP_OK;
    if (x.slab_count > 1) return gusp_polynomial_run(sum, transposed, degree, steps, x, y);
  }
  gusp_block buffers[2] = {y, gusp_scratch(y, GUSP_SLOT_POLYNOMIAL)};
  for (int i = 0; i < degree; i++)
    GUSP_TRY(gusp_chain_step(chain, sum, transposed, steps[i], i ? buffers[(degree - i) % 2] : x, x,
                             buffers[(degree - 1 - i) % 2]));
  return GUSP_OK;
}

gusp_status gusp_polynomial_run(const gusp_combination *sum, bool transposed, int degree,
                                const gusp_step *steps, gusp_block x, gusp_block y) {
  GUSP_EACH_SLAB(x, slab) {
    gusp_chain chain;
    gusp_chain_open(gusp_block_slab(x, slab), &chain);
    GUSP_TRY(
        gusp_polynomial_queue(&chain, sum, transposed, degree, steps, chain.shape, gusp_block_slab(y, slab)));
    GUSP_TRY(gusp_chain_run(&chain));
  }
  return GUSP_OK;
}

gusp_status gusp_sparse_multiply(const gusp_sparse *matrix, bool transposed, double a, gusp_block x, double b,
                                 gusp_block y) {
  gusp_combination alone = {.count = 1, .matrices = {matrix}};
  return gusp_polynomial_run(&alone, transposed, 1, &(gusp_step){a, 0, b}, x, y);
}
