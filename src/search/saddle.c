#include "search/saddle.h"

#include "base/dense.h"
#include <math.h>

/* Rows that are orthonormal under the information, from the least informed direction up. */
static gusp_status find_weak_directions(gusp_context *context, const gusp_root *root, int checked,
                                        double *directions) {
  GUSP_SCOPE(scratch);
  int count = root->count;
  double *vectors, *values, *size;
  GUSP_NEW(context, &scratch, vectors, count * count);
  GUSP_NEW(context, &scratch, values, count);
  GUSP_NEW(context, &scratch, size, count);
  for (int a = 0; a < count; a++) size[a] = root->held[a] ? 1 : root->information[a * count + a];
  for (int a = 0; a < count; a++)
    for (int b = 0; b < count; b++)
      vectors[a * count + b] = root->information[a * count + b] / sqrt(size[a] * size[b]);
  double beyond_all = count + 1; /* eigenvalues of correlations, so that the held come last */
  gusp_isolate_held(count, root->held, beyond_all, vectors, vectors);
  GUSP_TRY(gusp_dense_eigen(context, count, vectors, values));
  for (int i = 0; i < checked; i++)
    for (int a = 0; a < count; a++)
      directions[i * count + a] = root->held[a] ? 0 : vectors[a * count + i] / sqrt(values[i] * size[a]);
  return GUSP_OK;
}

/* For each suspect coefficient, the direction in which the others follow it. */
static gusp_status find_suspect_directions(const gusp_equations *equations, const gusp_root *root,
                                           double *directions) {
  GUSP_SCOPE(scratch);
  size_t count = (size_t)root->count;
  double *inverse;
  bool regular = true;
  GUSP_NEW(equations->context, &scratch, inverse, count * count);
  GUSP_TRY(
      gusp_invert_free(equations->context, root->count, root->held, root->information, inverse, &regular));
  for (size_t a = 0; a < count; a++) {
    if (!equations->unknowns[a].suspect) continue;
    gusp_dense_add(root->count, 1 / root->std_error[a], inverse + a * count, directions);
    directions += count;
  }
  return GUSP_OK;
}

/* Minus the score's derivative, between the directions (NULL for the axes). */
static gusp_status find_slope(const gusp_equations *equations, const double *delta, int checked,
                              const double *directions, double *slope) {
  GUSP_SCOPE(scratch);
  int count = equations->count;
  double *derivatives;
  GUSP_NEW(equations->context, &scratch, derivatives, checked * count);
  GUSP_TRY(equations->derive(equations->user, delta, checked, directions, derivatives));
  for (int i = 0; i < checked; i++)
    for (int j = 0; j < checked; j++) {
      const double *change = derivatives + (ptrdiff_t)j * count;
      slope[i * checked + j] =
          directions ? -gusp_dense_dot(count, directions + (ptrdiff_t)i * count, change) : -change[i];
    }
  return GUSP_OK;
}

gusp_status gusp_root_verify(const gusp_equations *equations, int most, bool one_basin, gusp_root *root) {
  gusp_context *context = equations->context;
  GUSP_SCOPE(scratch);
  int count = root->count, free_count = 0;
  for (int a = 0; a < count; a++) free_count += !root->held[a];
  int suspects = 0;
  for (int a = 0; a < count; a++) suspects += equations->unknowns[a].suspect;
  bool only_suspects = one_basin && suspects <= most;
  int checked = only_suspects ? suspects : GUSP_MIN(free_count, most);
  if (!checked) return GUSP_OK;
  double *directions = NULL, *slope, *vector, leftmost = 0;
  GUSP_NEW(context, &scratch, vector, checked);
  GUSP_NEW(context, &scratch, slope, checked * checked);

  if (checked < count) {
    GUSP_NEW(context, &scratch, directions, checked * count);
    GUSP_TRY(only_suspects ? find_suspect_directions(equations, root, directions)
                           : find_weak_directions(context, root, checked, directions));
  }
  GUSP_TRY(find_slope(equations, root->delta, checked, directions, slope));
  GUSP_TRY(gusp_dense_leftmost(context, checked, slope, &leftmost, vector));
  if (directions)
    gusp_dense_multiply(1, count, checked, vector, false, directions, false, root->escape);
  else
    gusp_dense_copy((size_t)count, vector, root->escape);
  if (!(leftmost > 0)) root->failure = gusp_saddle;
  if (directions) return GUSP_OK;
  gusp_dense_copy((size_t)count * (size_t)count, slope,
                  root->slope); /* the best there is for further steps */
  root->contraction = GUSP_BEST_CONTRACTION;
  return GUSP_OK;
}
