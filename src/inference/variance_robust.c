/* The corrected plug-in variance of a robust score (Meng and Yang 2025, 4.5 and 4.6). Each score is c'v + v'L
 * v with a zero diagonal in L, so with H the rows' variances
 *
 *   Gamma_ab = c_a'H c_b + sum over j, k of w_jk [L_a ∘ (L_b + L_b') - L_a P ∘ L_b P]_jk
 *
 * Here w_jk = h_j h_k, less in exact mode the bias of that product. */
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

/* Applies the forms to a block of probes times the root of |h|, with the sign of h if `with_sign`. */
static gusp_status apply_forms(const gusp_correction *correction, int index, bool with_sign,
                               const gusp_form_blocks *blocks) {
  gusp_space *space = correction->forms.point->system->space;
  GUSP_SCOPE(scratch);
  gusp_block z;
  double *root;
  GUSP_TRY(gusp_blocks_new(space, &scratch, correction->forms.format, 1, &z));
  GUSP_TRY(gusp_vector_new(space, &scratch, &root));
  gusp_forms_probe(&correction->forms, index, z);
  for (gusp_local row = 0; row < space->rows; row++)
    root[row] = copysign(sqrt(fabs(correction->h[row])), with_sign ? correction->h[row] : 1);
  if (!correction->products) gusp_block_weigh(1, root, z, false, z);
  return gusp_forms_apply(&correction->forms, z, blocks);
}

/* right = w ∘ left, or H right. */
static void weigh_side(const gusp_correction *correction, int index, int count, const gusp_block *left,
                       const gusp_block *right) {
  for (int a = 0; a < count; a++)
    if (correction->products)
      weigh_entries(correction, (gusp_global)index * left[a].kernel->width, left[a], right[a]);
    else
      gusp_block_weigh(1, correction->h, right[a], false, right[a]);
}

/* tr H A H B is the mean of (A' r z)'H (B s z), where r s = h. Splitting h evenly keeps the variance low. */
static gusp_status add_quadratic_parts(const gusp_correction *correction, gusp_moments *moments) {
  const gusp_forms *forms = &correction->forms;
  gusp_context *context = forms->point->system->context;
  GUSP_SCOPE(scratch);
  int count = forms->point->system->count;
  gusp_form_blocks left, right;
  double *traces;
  GUSP_NEW(context, &scratch, traces, 2 * count * count);
  GUSP_TRY(gusp_form_blocks_new(forms, &scratch, false, &left));
  GUSP_TRY(gusp_form_blocks_new(forms, &scratch, false, &right));
  int biased = moments->conservative ? 0 : left.fitted_count;
  double *bias = traces + (ptrdiff_t)count * count;
  for (int block = 0; block < forms->blocks; block++) {
    GUSP_TRY(apply_forms(correction, block, false, &left));
    if (!correction->products) GUSP_TRY(apply_forms(correction, block, true, &right));
    weigh_side(correction, block, count, left.symmetric + 1, right.symmetric + 1);
    weigh_side(correction, block, biased, left.fitted + 1, right.fitted + 1);
    gusp_blocks_gram(forms->weight / 2, count, left.symmetric + 1, count, right.symmetric + 1, traces);
    gusp_blocks_gram(forms->weight, biased, left.fitted + 1, biased, right.fitted + 1, bias);
  }
  GUSP_TRY(gusp_sum(context, traces, 2 * (size_t)count * (size_t)count));
  gusp_view gamma = gusp_variance_block(moments, GUSP_DELTA, GUSP_DELTA);
  gusp_view_add(1, gusp_view_of(traces, count, count), gamma);
  gusp_view_add(-1, gusp_view_of(bias, biased, biased), gusp_view_part(gamma, 0, biased, 0, biased));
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
