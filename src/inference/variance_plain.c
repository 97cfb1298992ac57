/* The corrected plug-in variance of the `m` score, and its expected derivative (Meng and Yang 2025, 3.12
 * to 3.14 and appendix A). Each score is (c'v + v'L v - mean) / sigma^2, so with d = diag L
 *
 *   Gamma_ab = c_a'c_b / sigma^2 - bias + kappa3 (c_a'd_b + d_a'c_b) / sigma + tr L_a (L_b + L_b') + kappa4
 * d_a'd_b -E[J_ab] = c_a'c_b / sigma^2 - bias + tr L_a (T_b + T_b')
 *
 * The bias, tr (L_a P)'(L_b P), comes from the estimated effects inside c. */
#include "base/collective.h"
#include "base/dense.h"
#include "inference/linear_parts.h"
#include <math.h>

typedef struct {
  gusp_forms forms;
  gusp_departures departures;
  int count, biased;                /* forms, with that of sigma^2; lag coefficients */
  double **diagonals;               /* sums over the probes' columns */
  double *symmetric;                /* the rest are parts of one array */
  double *expected, *bias, *powers; /* powers: the sums of q^3 and q^4 over all of Q, and of v^3 and v^4 */
} trace_sums;

/* With independent signs, the sum of q_jk^3 is the mean of 1'(Q z1 ∘ Q z2 ∘ Q (z1 ∘ z2)), and so on;
 * neighbouring columns serve. The identity's columns need no partners. */
static gusp_status add_powers(const trace_sums *sums, gusp_block z, gusp_block doubled_residual) {
  const gusp_forms *forms = &sums->forms;
  gusp_system *system = forms->point->system;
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
    GUSP_TRY(gusp_absorber_project(system->effects, forms->tolerance, block[PROJECTED], NULL));
    sums->powers[order - 1] +=
        forms->weight * gusp_block_dot(block[RESIDUALS], block[PROJECTED]) / (2 << order);
  }
  return GUSP_OK;
}

/* Each has L = Q G Q. */
static gusp_status add_departures(const trace_sums *sums, gusp_block z, const gusp_form_blocks *blocks) {
  const gusp_departures *G = &sums->departures;
  for (int k = 0, a = sums->count - G->count; k < G->count; k++, a++) {
    GUSP_TRY(G->apply(G->user, k, z, blocks->plain[a]));
    gusp_block_combine(2, blocks->plain[a], 0, z, blocks->plain[a]);
    GUSP_TRY(G->apply(G->user, k, blocks->symmetric[0], blocks->symmetric[a]));
    GUSP_TRY(gusp_absorber_project(sums->forms.point->system->effects, sums->forms.tolerance,
                                   blocks->symmetric[a], NULL));
  }
  return GUSP_OK;
}

static gusp_status add_block(trace_sums *sums, gusp_pool *pool, int index, bool observed) {
  const gusp_forms *forms = &sums->forms;
  gusp_space *space = forms->point->system->space;
  GUSP_SCOPE(scratch);
  GUSP_SCOPE(brief);
  gusp_block z, residual;
  gusp_form_blocks blocks;
  GUSP_TRY(gusp_blocks_new(space, &scratch, forms->format, 1, &z));
  GUSP_TRY(gusp_form_blocks_new(forms, &brief, !observed, &blocks));
  gusp_forms_probe(forms, index, z);
  GUSP_TRY(gusp_forms_apply(forms, z, &blocks));
  if (!observed) GUSP_TRY(add_departures(sums, z, &blocks));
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
  const gusp_problem *problem = sums->forms.point->problem;
  ptrdiff_t area = (ptrdiff_t)sums->count * sums->count;
  GUSP_NEW(problem->context, pool, sums->symmetric, 3 * area + 4);
  sums->expected = sums->symmetric + area;
  sums->bias = sums->expected + area;
  sums->powers = sums->bias + area;
  GUSP_TRY(gusp_space_renew_scratch(problem->system->space));

  for (int block = 0; block < sums->forms.blocks; block++) GUSP_TRY(add_block(sums, pool, block, observed));
  const double *v = sums->forms.point->v;
  for (gusp_local row = 0; row < problem->system->space->rows; row++) {
    sums->powers[2] += v[row] * v[row] * v[row];
    sums->powers[3] += v[row] * v[row] * v[row] * v[row];
  }
  return gusp_sum(problem->context, sums->symmetric, (size_t)(3 * area + 4));
}

/* d_a'd_b, less what a column of signs adds by meeting itself. */
static gusp_status diagonal_products(const trace_sums *sums, double *products) {
  GUSP_TRY(gusp_vectors_gram(sums->forms.point->problem->system->space, sums->count, sums->diagonals,
                             sums->count, sums->diagonals, products));
  double weight = sums->forms.weight;
  for (int i = 0; !sums->forms.identity && i < sums->count * sums->count; i++)
    products[i] = (products[i] - weight * sums->symmetric[i] / 2) / (1 - weight);
  return GUSP_OK;
}

/* (3.13) and (3.14). With two periods a unit's residuals mirror each other, and say nothing of the skewness.
 */
static void estimate_shape(const trace_sums *sums, double sigma2, double leverage_squares, double *shape) {
  double rows = sums->forms.point->problem->rows,
         noise = sums->forms.identity ? 1e-5 * rows : 2 * sqrt(rows * sums->forms.weight);
  shape[0] = fabs(sums->powers[0]) > noise ? sums->powers[2] / (pow(sigma2, 1.5) * sums->powers[0]) : 0;
  shape[1] = (sums->powers[3] / (sigma2 * sigma2) - 3 * leverage_squares) / sums->powers[1];
}

/* The products of the linear parts. */
typedef struct {
  gusp_view cc, cd;
} linear_products;

static gusp_status multiply_linear_parts(const trace_sums *sums, gusp_pool *pool, const gusp_moments *moments,
                                         linear_products *products) {
  gusp_system *system = sums->forms.point->system;
  GUSP_SCOPE(scratch);
  int size = moments->size;
  gusp_residuals c;
  *products = (linear_products){gusp_view_of(NULL, size, size), gusp_view_of(NULL, size, sums->count)};
  GUSP_NEW(system->context, pool, products->cc.entries, size * size);
  GUSP_NEW(system->context, pool, products->cd.entries, size * sums->count);
  GUSP_TRY(gusp_linear_parts(&sums->forms, &scratch, moments, &c));
  GUSP_TRY(gusp_vectors_gram(system->space, size, c.rows, size, c.rows, products->cc.entries));
  return gusp_vectors_gram(system->space, size, c.rows, sums->count, sums->diagonals, products->cd.entries);
}

/* Appendix A, with (3.12) for the bias. */
static void assemble_variance(const trace_sums *sums, const linear_products *linear, double *dd,
                              gusp_moments *moments) {
  double sigma2 = sums->forms.point->sigma2;
  double skewness = moments->conservative ? 0 : moments->shape[0];
  double kurtosis = moments->conservative ? fmax(moments->shape[1], 0) : moments->shape[1];
  gusp_view quadratic = gusp_variance_block(moments, GUSP_QUADRATIC, GUSP_QUADRATIC);
  gusp_view_add(1 / sigma2, linear->cc, gusp_variance_block(moments, GUSP_ALL, GUSP_ALL));
  if (!moments->conservative)
    gusp_view_add(-1, gusp_view_of(sums->bias, sums->biased, sums->biased),
                  gusp_variance_block(moments, GUSP_LAGS, GUSP_LAGS));
  gusp_view_add(skewness / sqrt(sigma2), linear->cd, gusp_variance_block(moments, GUSP_ALL, GUSP_QUADRATIC));
  gusp_view_add_transposed(skewness / sqrt(sigma2), linear->cd,
                           gusp_variance_block(moments, GUSP_QUADRATIC, GUSP_ALL));
  gusp_view_add(1, gusp_view_of(sums->symmetric, sums->count, sums->count), quadratic);
  gusp_view_add(kurtosis, gusp_view_of(dd, sums->count, sums->count), quadratic);
}

static void assemble_information(const trace_sums *sums, const linear_products *linear,
                                 gusp_moments *moments) {
  gusp_view_add(1 / sums->forms.point->sigma2, linear->cc,
                gusp_information_block(moments, GUSP_ALL, GUSP_ALL));
  gusp_view_add(-1, gusp_view_of(sums->bias, sums->biased, sums->biased),
                gusp_information_block(moments, GUSP_LAGS, GUSP_LAGS));
  gusp_view_add(1, gusp_view_of(sums->expected, sums->count, sums->count),
                gusp_information_block(moments, GUSP_QUADRATIC, GUSP_QUADRATIC));
}

static gusp_status find(const gusp_point *point, gusp_moments *moments) {
  GUSP_SCOPE(scratch);
  trace_sums sums = {.forms = gusp_forms_plan(point),
                     .departures = moments->departures,
                     .count = moments->size - moments->regressors,
                     .biased = moments->lags};
  sums.forms.spare = moments->departures.count;
  linear_products linear;
  double *dd;
  if (point->plan.exact) sums.forms.tolerance = 1e-7;
  *moments->probes = gusp_forms_probe_count(&sums.forms);
  GUSP_NEW(point->system->context, &scratch, dd, sums.count * sums.count);
  GUSP_TRY(find_traces(&sums, &scratch, moments->observed));
  GUSP_TRY(diagonal_products(&sums, dd));
  GUSP_TRY(multiply_linear_parts(&sums, &scratch, moments, &linear));
  estimate_shape(&sums, point->sigma2, dd[0], moments->shape);
  assemble_variance(&sums, &linear, dd, moments);
  if (!moments->observed) assemble_information(&sums, &linear, moments);
  gusp_moments_scale_sigma2(moments, 1 / (2 * point->sigma2)); /* its form is Q / (2 sigma^2), not Q */
  return GUSP_OK;
}

const gusp_variance_method gusp_variance_plain = {find, "no skewness or negative kurtosis"};
