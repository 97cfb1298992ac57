/* The corrected plug-in variance of a robust score (Meng and Yang 2025, 4.5 and 4.6). Each score is c'v + v'L
 * v with a zero diagonal in L, so with H the rows' variances
 *
 *   Gamma_ab = c_a'H c_b + sum over j, k of w_jk [L_a ∘ (L_b + L_b') - L_a P ∘ L_b P]_jk
 *
 * Here w_jk = h_j h_k, less the bias of that product (correction.h). */
#include "base/collective.h"
#include "base/dense.h"
#include "inference/correction.h"
#include "inference/linear_parts.h"
#include <math.h>

/* y = w ∘ x, for the identity's columns from `first`. */
static void weigh_entries(const gusp_correction *correction, gusp_global first, gusp_block x, gusp_block y) {
  const gusp_panel *panel = correction->forms.point->system->stage->panel;
  gusp_block_zero(y);
  for (int c = 0; c < x.kernel->width && first + c < panel->total_rows; c++) {
    const double *column = correction->products + (first + c) * panel->total_rows;
    for (gusp_local row = 0; row < x.rows; row++)
      gusp_block_set(y, row, c, column[gusp_panel_stacked(panel, row)] * gusp_block_get(x, row, c));
  }
}

/* The sum of w ∘ A ∘ B for w = left right' is the mean of (A r z)' diag(right) (B s z), where r s = left.
 * Splitting it evenly keeps the variance low. */
typedef struct {
  const gusp_correction *correction;
  gusp_forms forms;
  const double *left, *right;
  int biased;            /* forms whose L P counts */
  double *traces, *bias; /* this rank's parts */
} weighted_sum;

static gusp_status apply_forms(const weighted_sum *sum, int index, bool with_sign,
                               const gusp_form_blocks *blocks) {
  gusp_space *space = sum->forms.point->system->space;
  GUSP_SCOPE(scratch);
  gusp_block z;
  double *root;
  GUSP_TRY(gusp_blocks_new(space, &scratch, sum->forms.format, 1, &z));
  GUSP_TRY(gusp_vector_new(space, &scratch, &root));
  gusp_forms_probe(&sum->forms, index, z);
  for (gusp_local row = 0; row < space->rows; row++)
    root[row] = copysign(sqrt(fabs(sum->left[row])), with_sign ? sum->left[row] : 1);
  if (!sum->correction->products) gusp_block_weigh(1, root, z, false, z);
  return gusp_forms_apply(&sum->forms, z, blocks);
}

static void add_products(const weighted_sum *sum, int index, double weight, int count,
                         const gusp_block *first, const gusp_block *second, double *products) {
  for (int a = 0; a < count; a++)
    if (sum->correction->products)
      weigh_entries(sum->correction, (gusp_global)index * first[a].kernel->width, first[a], second[a]);
    else
      gusp_block_weigh(1, sum->right, second[a], false, second[a]);
  gusp_blocks_gram(weight, count, first, count, second, products);
}

static gusp_status add_block(const weighted_sum *sum, int index) {
  GUSP_SCOPE(scratch);
  gusp_form_blocks first, second;
  GUSP_TRY(gusp_form_blocks_new(&sum->forms, &scratch, false, &first));
  GUSP_TRY(gusp_form_blocks_new(&sum->forms, &scratch, false, &second));
  GUSP_TRY(apply_forms(sum, index, false, &first));
  if (!sum->correction->products) GUSP_TRY(apply_forms(sum, index, true, &second));
  add_products(sum, index, sum->forms.weight / 2, sum->forms.point->system->count, first.symmetric + 1,
               second.symmetric + 1, sum->traces);
  add_products(sum, index, sum->forms.weight, sum->biased, first.fitted + 1, second.fitted + 1, sum->bias);
  return GUSP_OK;
}

static gusp_status subtract_draws(weighted_sum sum) {
  const gusp_correction *correction = sum.correction;
  int first = sum.forms.blocks;
  sum.forms.identity = false;
  sum.forms.format = GUSP_FLOAT4;
  for (int draw = 0; draw < correction->draws; draw++) {
    sum.forms.weight = -2.0 / correction->draws / gusp_kernel_get(GUSP_FLOAT4)->width;
    sum.left = correction->left[draw];
    sum.right = correction->right[draw];
    GUSP_TRY(add_block(&sum, first + draw));
  }
  return GUSP_OK;
}

static gusp_status add_quadratic_parts(const gusp_correction *correction, gusp_moments *moments) {
  const gusp_system *system = correction->forms.point->system;
  GUSP_SCOPE(scratch);
  int count = system->count;
  weighted_sum sum = {
      .correction = correction, .forms = correction->forms, .left = correction->h, .right = correction->h};
  sum.biased = moments->conservative ? 0 : gusp_forms_fitted_count(&sum.forms);
  GUSP_NEW(system->context, &scratch, sum.traces, 2 * count * count);
  sum.bias = sum.traces + (ptrdiff_t)count * count;
  for (int block = 0; block < sum.forms.blocks; block++) GUSP_TRY(add_block(&sum, block));
  GUSP_TRY(subtract_draws(sum));
  GUSP_TRY(gusp_sum(system->context, sum.traces, 2 * (size_t)count * (size_t)count));
  gusp_view gamma = gusp_variance_block(moments, GUSP_DELTA, GUSP_DELTA);
  gusp_view_add(1, gusp_view_of(sum.traces, count, count), gamma);
  gusp_view_add(-1, gusp_view_of(sum.bias, sum.biased, sum.biased),
                gusp_view_part(gamma, 0, sum.biased, 0, sum.biased));
  return GUSP_OK;
}

/* c'H c, some rows of Gamma at a time. */
static gusp_status add_linear_parts(const gusp_correction *correction, gusp_moments *moments) {
  const gusp_point *point = correction->forms.point;
  gusp_space *space = point->system->space;
  GUSP_SCOPE(scratch);
  int size = moments->size, batch = 1 + size / 8;
  gusp_residuals c;
  double **weighed, *products;
  GUSP_NEW(space->context, &scratch, products, batch * size);
  GUSP_TRY(gusp_linear_parts(&correction->forms, &scratch, moments, &c));
  GUSP_TRY(gusp_vectors_new(space, &scratch, batch, &weighed));
  for (int first = 0; first < size; first += batch) {
    int count = GUSP_MIN(batch, size - first);
    for (int i = 0; i < count; i++)
      gusp_block_weigh(1 / point->sigma2, correction->h, gusp_vector(space, c.rows[first + i]), false,
                       gusp_vector(space, weighed[i]));
    GUSP_TRY(gusp_vectors_gram(space, count, weighed, size, c.rows, products));
    gusp_view_add(1, gusp_view_of(products, count, size),
                  gusp_view_part(gusp_variance_block(moments, GUSP_ALL, GUSP_ALL), first, count, 0, size));
  }
  return GUSP_OK;
}

static gusp_status find(const gusp_point *point, gusp_moments *moments) {
  GUSP_SCOPE(scratch);
  gusp_correction correction;
  GUSP_TRY(gusp_correction_find(point, &scratch, !moments->conservative, &correction));
  for (gusp_local row = 0; moments->conservative && row < point->system->space->rows; row++)
    correction.h[row] = fmax(correction.h[row], 0);
  *moments->probes = gusp_forms_probe_count(&correction.forms);
  if (point->system->count) GUSP_TRY(add_quadratic_parts(&correction, moments));
  GUSP_TRY(add_linear_parts(&correction, moments));
  gusp_dense_symmetrize(moments->size, moments->variance);
  return gusp_correction_derive(&correction.forms, moments);
}

const gusp_variance_method gusp_variance_robust = {find, "negative variances of rows set to zero"};
