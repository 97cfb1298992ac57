/* The corrected plug-in variance of the `m` score, and its expected derivative (Meng and Yang 2025, 3.12
 * to 3.14 and appendix A). Each score is (c'v + v'L v - mean) / sigma^2, so with d = diag L
 *
 *   Gamma_ab = c_a'c_b / sigma^2 + kappa3 (c_a'd_b + d_a'c_b) / sigma + tr L_a (L_b + L_b') + kappa4 d_a'd_b
 * - bias
 *
 * where c is Q B X for beta and Q Fbar B eta for a lag, L is Q / (2 sigma^2) for sigma^2, and the bias, tr
 * (L_a P)'(L_b P), comes from the estimated effects inside eta. */
#include "base/collective.h"
#include "base/dense.h"
#include "inference/forms.h"
#include "inference/moments.h"
#include <math.h>

typedef struct {
  gusp_forms forms;
  int count, biased;                /* forms, with that of sigma^2; lag coefficients */
  double **diagonals;               /* sums over the probes' columns */
  double *symmetric;                /* the rest are parts of one array */
  double *expected, *bias, *powers; /* powers: the sums of q^3 and q^4 over all of Q, and of v^3 and v^4 */
} trace_sums;

/* With independent signs, the sum of q_jk^3 is the mean of 1'(Q z1 ∘ Q z2 ∘ Q (z1 ∘ z2)), and so on;
 * neighbouring columns serve. The identity's columns need no partners. */
static gusp_status add_powers(const trace_sums *sums, gusp_block z, gusp_block doubled_residual) {
  const gusp_forms *forms = &sums->forms;
  gusp_system *system = forms->problem->system;
  GUSP_SCOPE(scratch);
  enum { SIGNS, RESIDUALS, PROJECTED, BLOCKS };
  gusp_block block[BLOCKS];
  GUSP_TRY(gusp_blocks_new(system->space, &scratch, forms->format, BLOCKS, block));
  for (int order = 1; order <= 2; order++) {
    int shift = forms->identity ? 0 : order;
    z.kernel->multiply(z.rows, order == 1 ? doubled_residual.data : block[RESIDUALS].data,
                       doubled_residual.data, shift, block[RESIDUALS].data);
    if (forms->identity) {
      sums->powers[order - 1] += gusp_block_dot(block[RESIDUALS], doubled_residual) / (4 << order);
      continue;
    }
    z.kernel->multiply(z.rows, order == 1 ? z.data : block[SIGNS].data, z.data, shift, block[SIGNS].data);
    gusp_block_copy(block[SIGNS], block[PROJECTED]);
    GUSP_TRY(gusp_absorber_project(system->effects, forms->tolerance, block[PROJECTED]));
    sums->powers[order - 1] +=
        forms->weight * gusp_block_dot(block[RESIDUALS], block[PROJECTED]) / (2 << order);
  }
  return GUSP_OK;
}

static gusp_status add_block(trace_sums *sums, gusp_pool *pool, int index, bool observed) {
  const gusp_forms *forms = &sums->forms;
  gusp_space *space = forms->problem->system->space;
  GUSP_SCOPE(scratch);
  GUSP_SCOPE(brief);
  gusp_block z, residual;
  gusp_form_blocks blocks;
  GUSP_TRY(gusp_blocks_new(space, &scratch, forms->format, 1, &z));
  GUSP_TRY(gusp_form_blocks_new(forms, &brief, !observed, &blocks));
  gusp_forms_probe(forms, index, z);
  GUSP_TRY(gusp_forms_apply(forms, z, &blocks));
  if (!index)
    GUSP_TRY(
        gusp_vectors_new(space, pool, sums->count, &sums->diagonals)); /* after the fit's peak of memory */
  gusp_blocks_gram(forms->weight / 2, sums->count, blocks.symmetric, sums->count, blocks.symmetric,
                   sums->symmetric);
  if (!observed)
    gusp_blocks_gram(forms->weight / 2, sums->count, blocks.symmetric, sums->count, blocks.plain,
                     sums->expected);
  gusp_blocks_gram(forms->weight, sums->biased, blocks.fitted + 1, sums->biased, blocks.fitted + 1,
                   sums->bias);
  for (int a = 0; a < sums->count; a++)
    gusp_block_row_dots(forms->weight / 2, z, blocks.symmetric[a], sums->diagonals[a]);
  GUSP_TRY(gusp_blocks_new(space, &scratch, forms->format, 1, &residual));
  gusp_block_copy(blocks.symmetric[0], residual);
  gusp_pool_clear(&brief);
  return add_powers(sums, z, residual);
}

static gusp_status find_traces(trace_sums *sums, gusp_pool *pool, bool observed) {
  const gusp_problem *problem = sums->forms.problem;
  ptrdiff_t area = (ptrdiff_t)sums->count * sums->count;
  GUSP_NEW(problem->context, pool, sums->symmetric, 3 * area + 4);
  sums->expected = sums->symmetric + area;
  sums->bias = sums->expected + area;
  sums->powers = sums->bias + area;
  GUSP_TRY(gusp_space_renew_scratch(problem->system->space));

  for (int block = 0; block < sums->forms.blocks; block++) GUSP_TRY(add_block(sums, pool, block, observed));
  const double *v = gusp_regression_v(problem->regression);
  for (gusp_local row = 0; row < problem->system->space->rows; row++) {
    sums->powers[2] += v[row] * v[row] * v[row];
    sums->powers[3] += v[row] * v[row] * v[row] * v[row];
  }
  return gusp_sum(problem->context, sums->symmetric, (size_t)(3 * area + 4));
}

/* d_a'd_b, less what a column of signs adds by meeting itself. */
static gusp_status diagonal_products(const trace_sums *sums, double *products) {
  GUSP_TRY(gusp_vectors_gram(sums->forms.problem->system->space, sums->count, sums->diagonals, sums->count,
                             sums->diagonals, products));
  double weight = sums->forms.weight;
  for (int i = 0; !sums->forms.identity && i < sums->count * sums->count; i++)
    products[i] = (products[i] - weight * sums->symmetric[i] / 2) / (1 - weight);
  return GUSP_OK;
}

/* (3.13) and (3.14). With two periods a unit's residuals mirror each other, and say nothing of the skewness.
 */
static void estimate_shape(const trace_sums *sums, double sigma2, double leverage_squares, double *shape) {
  double rows = sums->forms.problem->rows,
         noise = sums->forms.identity ? 1e-5 * rows : 2 * sqrt(rows * sums->forms.weight);
  shape[0] = fabs(sums->powers[0]) > noise ? sums->powers[2] / (pow(sigma2, 1.5) * sums->powers[0]) : 0;
  shape[1] = (sums->powers[3] / (sigma2 * sigma2) - 3 * leverage_squares) / sums->powers[1];
}

typedef struct {
  int count;
  double *squares, *with_diagonals; /* c'c and c'd */
} linear_parts;

static gusp_status find_linear_parts(const trace_sums *sums, gusp_pool *pool, linear_parts *linear) {
  const gusp_problem *problem = sums->forms.problem;
  gusp_system *system = problem->system;
  GUSP_SCOPE(scratch);
  int k = problem->regression->count;
  double **vectors, **signal;
  linear->count = k + sums->biased;
  GUSP_NEW(problem->context, pool, linear->squares, linear->count * linear->count);
  GUSP_NEW(problem->context, pool, linear->with_diagonals, linear->count * sums->count);
  GUSP_NEW(problem->context, &scratch, vectors, linear->count);
  GUSP_TRY(gusp_vectors_new(system->space, &scratch, sums->biased, &signal));
  GUSP_TRY(gusp_forms_signal(&sums->forms, signal));
  GUSP_TRY(
      gusp_vectors_project_closely(system->effects, fmin(sums->forms.tolerance, 1e-4), sums->biased, signal));
  for (int i = 0; i < linear->count; i++)
    vectors[i] = i < k ? problem->regression->filtered[i] : signal[i - k];
  GUSP_TRY(gusp_vectors_gram(system->space, linear->count, vectors, linear->count, vectors, linear->squares));
  return gusp_vectors_gram(system->space, linear->count, vectors, sums->count, sums->diagonals,
                           linear->with_diagonals);
}

static void add_linear_parts(const trace_sums *sums, const linear_parts *linear, double sigma2, bool observed,
                             gusp_moments *moments) {
  int k = sums->forms.problem->regression->count, size = moments->size;
  double skewness = moments->conservative ? 0 : moments->shape[0];
  for (int i = 0; i < linear->count; i++) {
    int row = i + (i >= k);
    for (int j = 0; j < linear->count; j++) {
      double entry = linear->squares[i * linear->count + j] / sigma2;
      double bias = i >= k && j >= k ? sums->bias[(i - k) * sums->biased + j - k] : 0;
      moments->variance[row * size + j + (j >= k)] += entry - (moments->conservative ? 0 : bias);
      if (!observed) moments->information[row * size + j + (j >= k)] += entry - bias;
    }
    for (int b = 0; b < sums->count; b++) {
      double entry =
          skewness * linear->with_diagonals[i * sums->count + b] / sqrt(sigma2) / (b ? 1 : 2 * sigma2);
      moments->variance[row * size + k + b] += entry;
      moments->variance[(k + b) * size + row] += entry;
    }
  }
}

gusp_status gusp_variance_plain(gusp_problem *problem, gusp_plan plan, bool observed, gusp_moments *moments) {
  GUSP_SCOPE(scratch);
  trace_sums sums = {.forms = gusp_forms_plan(problem, problem->system->delta, plan.exact),
                     .count = problem->count + 1,
                     .biased = problem->system->lag_coefficients};
  linear_parts linear;
  double *products, sigma2 = problem->regression->squares / problem->freedom;
  int k = problem->regression->count;
  if (plan.exact) sums.forms.tolerance = 1e-7;
  GUSP_NEW(problem->context, &scratch, products, sums.count * sums.count);
  GUSP_TRY(find_traces(&sums, &scratch, observed));
  GUSP_TRY(diagonal_products(&sums, products));
  GUSP_TRY(find_linear_parts(&sums, &scratch, &linear));
  estimate_shape(&sums, sigma2, products[0], moments->shape);
  add_linear_parts(&sums, &linear, sigma2, observed, moments);
  double kurtosis = moments->conservative ? fmax(moments->shape[1], 0) : moments->shape[1];
  for (int a = 0; a < sums.count; a++)
    for (int b = 0; b < sums.count; b++) {
      int from = a * sums.count + b, to = (k + a) * moments->size + k + b;
      double scale = (a ? 1 : 1 / (2 * sigma2)) * (b ? 1 : 1 / (2 * sigma2));
      moments->variance[to] += scale * (sums.symmetric[from] + kurtosis * products[from]);
      if (!observed) moments->information[to] += scale * sums.expected[from];
    }
  return GUSP_OK;
}
