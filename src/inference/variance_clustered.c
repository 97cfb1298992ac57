/* The variance of the `robust` score when errors are dependent within clusters. With S the symmetric part of
 * L Q, clusters g and h have e_gh = v_g'S_gh v_h and o_g = c_g'v_g + e_gg, and
 *
 *   Gamma_ab = f [sum over g of o_g^a o_g^b + 2 W_ab],      W_ab = sum over g != h of e_gh^a e_gh^b
 *
 * By unit this is the martingale-difference variance of Xu (2020), averaged over the orders of the units.
 *
 * With a random sign s_g for each cluster, s_g v_g'(S (s ∘ v))_g has mean e_gg, and its variances sum to W.
 * The mean of m such draws puts W / m into the first sum, which the second gives back. With few clusters, a
 * column for each is exact. */
#include "base/collective.h"
#include "base/dense.h"
#include "inference/clusters.h"
#include "inference/correction.h"
#include "inference/linear_parts.h"
#include "traces/signs.h"
#include <math.h>
#include <string.h>

/* Columns are added until the probes' error in a variance is below this share: half a percent of a standard
 * error. */
static const double wanted_precision = 0.01;

/* From so many clusters on, the narrowest block is likely to do. */
enum { MANY_CLUSTERS = 20000, MOST_COLUMNS = 1024 };

typedef struct {
  gusp_forms forms;
  gusp_columns residuals; /* the clusters' dummies times v / sigma */
  gusp_span span;
  int count, columns; /* of delta; drawn so far */
  bool exact;
  double *own;     /* per coefficient and owned cluster: the sum of the draws, or e_gg */
  double *squares; /* likewise, the sum of their squares */
  double *between; /* count squared: this rank's sum of the draws' products, or its part of W */
  double *linear;  /* per parameter and owned cluster: c_g'v_g */
} cluster_sums;

/* products[a] = v_g'(S_a x)_g for x = signs ∘ v, as level vectors. */
static gusp_status multiply(const cluster_sums *sums, const double *signs, double *const *products) {
  const gusp_forms *forms = &sums->forms;
  gusp_system *system = forms->point->system;
  GUSP_SCOPE(scratch);
  gusp_block x, *y;
  GUSP_NEW(system->context, &scratch, y, sums->count);
  GUSP_TRY(gusp_blocks_new(system->space, &scratch, forms->format, 1, &x));
  GUSP_TRY(gusp_blocks_new(system->space, &scratch, forms->format, sums->count, y));
  GUSP_TRY(gusp_span_expand(&sums->span, NULL, 0, signs, x));
  GUSP_TRY(gusp_absorber_project(system->effects, forms->tolerance, x, NULL));
  for (int a = 0; a < sums->count; a++) gusp_block_weigh(-1, forms->shifts[a], x, false, y[a]);
  GUSP_TRY(gusp_forms_add_responses(forms, false, 0.5, x, y));
  GUSP_TRY(gusp_forms_add_responses(forms, true, 0.5, x, y));
  for (int a = 0; a < sums->count; a++) {
    GUSP_TRY(gusp_absorber_project(system->effects, forms->tolerance, y[a], NULL));
    GUSP_TRY(gusp_span_contract(&sums->span, NULL, 0, y[a], products[a]));
  }
  return GUSP_OK;
}

static void book_draws(cluster_sums *sums, int width, const double *signs, double *const *products) {
  size_t owned = (size_t)sums->span.owned, length = owned * (size_t)width;
  for (int a = 0; a < sums->count; a++)
    for (size_t i = 0; i < length; i++) {
      size_t at = (size_t)a * owned + i / (size_t)width;
      sums->own[at] += signs[i] * products[a][i];
      sums->squares[at] += products[a][i] * products[a][i];
      if (sums->exact && signs[i] != 0) products[a][i] = 0;
    }
  for (int a = 0; a < sums->count; a++)
    for (int b = 0; b < sums->count; b++)
      for (size_t i = 0; i < length; i++)
        sums->between[a * sums->count + b] += products[a][i] * products[b][i];
}

static gusp_status add_block(cluster_sums *sums) {
  const gusp_kernel *kernel = gusp_kernel_get(sums->forms.format);
  const gusp_levels *clusters = &sums->residuals.levels;
  GUSP_SCOPE(scratch);
  double *signs, **products;
  GUSP_NEW(clusters->space->context, &scratch, products, sums->count);
  GUSP_TRY(gusp_span_new_levels(&sums->span, &scratch, kernel, &signs));
  for (int a = 0; a < sums->count; a++)
    GUSP_TRY(gusp_span_new_levels(&sums->span, &scratch, kernel, &products[a]));
  if (!sums->exact)
    gusp_random_level_signs(sums->forms.point->problem->engine->spec->seed, GUSP_STREAM_CLUSTERS,
                            (uint32_t)sums->columns, clusters, kernel, signs);
  for (int c = 0; sums->exact && c < kernel->width; c++) {
    gusp_global g = sums->columns + c - clusters->first;
    if (g >= 0 && g < clusters->owned) signs[g * kernel->width + c] = 1;
  }
  GUSP_TRY(multiply(sums, signs, products));
  book_draws(sums, kernel->width, signs, products);
  sums->columns += kernel->width;
  return GUSP_OK;
}

/* The columns that the draws so far say are needed. */
static gusp_status count_columns(const cluster_sums *sums, int first_delta, double *needed) {
  size_t owned = (size_t)sums->span.owned;
  double m = sums->columns;
  *needed = 0;
  for (size_t a = 0; a < (size_t)sums->count; a++) {
    double totals[2] = {0, 0}; /* Gamma_aa, and m times its variance */
    for (size_t g = 0; g < owned; g++) {
      double mean = sums->own[a * owned + g] / m,
             o = mean + sums->linear[((size_t)first_delta + a) * owned + g];
      double spread = (sums->squares[a * owned + g] - m * mean * mean) / (m - 1);
      totals[0] += o * o + 2 * spread;
      totals[1] += 4 * o * o * spread + 16 * spread * spread;
    }
    GUSP_TRY(gusp_sum(sums->span.space->context, totals, 2));
    *needed = fmax(*needed, totals[1] / pow(wanted_precision * totals[0], 2));
  }
  return GUSP_OK;
}

static gusp_status draw(cluster_sums *sums, int first_delta) {
  gusp_code clusters = sums->residuals.levels.count;
  size_t length = (size_t)sums->count * (size_t)sums->span.owned;
  sums->exact = sums->forms.point->plan.exact || clusters <= GUSP_MAX_WIDTH;
  if (!sums->forms.point->plan.exact)
    sums->forms.format = clusters >= MANY_CLUSTERS ? GUSP_FLOAT4 : GUSP_FLOAT16;
  double needed = 0;
  if (!sums->exact) {
    GUSP_TRY(add_block(sums));
    GUSP_TRY(count_columns(sums, first_delta, &needed));
    needed = fmin(needed, MOST_COLUMNS);
  }
  if (needed >= clusters) {
    sums->exact = true;
    sums->columns = 0;
    memset(sums->own, 0, length * sizeof *sums->own);
    memset(sums->between, 0, (size_t)sums->count * (size_t)sums->count * sizeof *sums->between);
  }
  while (sums->columns < (sums->exact ? clusters : needed)) GUSP_TRY(add_block(sums));
  return GUSP_OK;
}

static gusp_status sum_linear_parts(cluster_sums *sums, const gusp_moments *moments) {
  const gusp_point *point = sums->forms.point;
  GUSP_SCOPE(scratch);
  gusp_residuals c;
  size_t owned = (size_t)sums->span.owned;
  GUSP_TRY(gusp_linear_parts(&sums->forms, &scratch, moments, &c));
  for (int i = 0; i < c.count; i++)
    GUSP_TRY(gusp_span_contract(&sums->span, NULL, 0, gusp_vector(sums->span.space, c.rows[i]),
                                sums->linear + (size_t)i * owned));
  for (size_t i = 0; i < (size_t)c.count * owned; i++) sums->linear[i] /= sqrt(point->sigma2);
  return GUSP_OK;
}

/* Gamma without f. */
static gusp_status assemble(cluster_sums *sums, gusp_moments *moments) {
  gusp_local owned = sums->span.owned;
  double m = sums->exact ? 1 : sums->columns;
  gusp_view o = gusp_view_of(sums->linear, moments->size, owned),
            own = gusp_view_of(sums->own, sums->count, owned);
  gusp_view W = gusp_view_of(sums->between, sums->count, sums->count);
  gusp_view_add(1 / m, own, gusp_view_part(o, moments->first_delta, sums->count, 0, owned));
  if (!sums->exact) { /* the draws' sample covariance */
    gusp_view_add_product(-1 / m, own, own, W);
    gusp_view_scale(1 / (m - 1), W);
  }
  gusp_view_add_product(1, o, o, gusp_variance_block(moments, GUSP_ALL, GUSP_ALL));
  gusp_view_add(sums->exact ? 2 : 2 - 1 / m, W, gusp_variance_block(moments, GUSP_DELTA, GUSP_DELTA));
  return gusp_sum(sums->span.space->context, moments->variance,
                  (size_t)moments->size * (size_t)moments->size);
}

static gusp_status open_sums(const gusp_point *point, gusp_pool *pool, int size, cluster_sums *sums) {
  gusp_space *space = point->system->space;
  double *scaled;
  GUSP_TRY(gusp_clusters_columns(point->system->stage, pool, &sums->residuals));
  GUSP_TRY(gusp_vector_new(space, pool, &scaled));
  gusp_vectors_add(space, 1 / sqrt(point->sigma2), 1, (double[]){1}, &point->v, scaled);
  sums->residuals.values = scaled;
  sums->span = gusp_span_of(space, 1, &sums->residuals);
  GUSP_NEW(space->context, pool, sums->own, (size_t)sums->count * (size_t)sums->span.owned);
  GUSP_NEW(space->context, pool, sums->squares, (size_t)sums->count * (size_t)sums->span.owned);
  GUSP_NEW(space->context, pool, sums->linear, (size_t)size * (size_t)sums->span.owned);
  GUSP_NEW(space->context, pool, sums->between, sums->count * sums->count);
  return GUSP_OK;
}

static gusp_status find(const gusp_point *point, gusp_moments *moments) {
  GUSP_SCOPE(scratch);
  gusp_correction correction = {.forms = gusp_forms_plan(point)};
  if (point->system->count) GUSP_TRY(gusp_correction_find(point, &scratch, false, &correction));
  cluster_sums sums = {.forms = correction.forms, .count = point->system->count, .exact = true};
  double f = 1;
  GUSP_TRY(open_sums(point, &scratch, moments->size, &sums));
  GUSP_TRY(sum_linear_parts(&sums, moments));
  if (sums.count) GUSP_TRY(draw(&sums, moments->first_delta));
  GUSP_TRY(assemble(&sums, moments));
  GUSP_TRY(gusp_clusters_factor(point->system->stage, moments->size, &f));
  gusp_view_scale(f, gusp_variance_block(moments, GUSP_ALL, GUSP_ALL));
  *moments->probes = sums.exact ? 0 : sums.columns;
  return gusp_correction_derive(&correction.forms, moments);
}

const gusp_variance_method gusp_variance_clustered = {find, NULL};
