#include "search/root.h"

#include "base/dense.h"
#include <math.h>

/* The other coefficients then raise a standard error a thousandfold, which is the information's own noise;
 * unless that error stays small, as it does where a response that explodes pins one combination of them. */
static const double most_inflation = 1e6, small_error = 0.1;

const char gusp_unsettled[] = "the search did not settle";
const char gusp_at_edge[] = "the search ran into the edge of the admissible region";
const char gusp_saddle[] = "the only root found is a saddle";

gusp_status gusp_root_new(gusp_context *context, gusp_pool *pool, int count, const double *start,
                          gusp_root *root) {
  *root = (gusp_root){.count = count, .contraction = 1};
  GUSP_NEW(context, pool, root->delta, count);
  GUSP_NEW(context, pool, root->held, count);
  GUSP_NEW(context, pool, root->escape, count);
  GUSP_NEW(context, pool, root->std_error, count);
  GUSP_NEW(context, pool, root->information, count * count);
  GUSP_NEW(context, pool, root->slope, count * count);
  gusp_dense_copy((size_t)count, start, root->delta);
  return GUSP_OK;
}

void gusp_isolate_held(int count, const bool *held, double diagonal, const double *matrix, double *isolated) {
  for (int a = 0; a < count; a++)
    for (int b = 0; b < count; b++)
      isolated[a * count + b] = held[a] || held[b] ? (a == b) * diagonal : matrix[a * count + b];
}

gusp_status gusp_invert_free(gusp_context *context, int count, const bool *held, const double *matrix,
                             double *inverse, bool *regular) {
  GUSP_SCOPE(scratch);
  double *isolated;
  GUSP_NEW(context, &scratch, isolated, count * count);
  gusp_isolate_held(count, held, 1, matrix, isolated);
  GUSP_TRY(gusp_dense_invert(context, count, isolated, inverse, regular));
  gusp_isolate_held(count, held, 0, inverse, inverse);
  return GUSP_OK;
}

gusp_status gusp_root_inform(const gusp_equations *equations, gusp_root *root) {
  gusp_context *context = equations->context;
  int count = root->count;
  double *inverse = root->slope;
  bool regular = true;
  GUSP_TRY(gusp_invert_free(context, count, root->held, root->information, inverse, &regular));
  for (int a = 0; a < count; a++) {
    double variance = inverse[a * count + a], inflation = variance * root->information[a * count + a];
    if (!root->held[a] && !(variance > 0 && (inflation < most_inflation ||
                                             sqrt(variance) < small_error * equations->unknowns[a].unit)))
      regular = false;
    root->std_error[a] = root->held[a] ? INFINITY : sqrt(variance);
  }
  gusp_dense_copy((size_t)count * (size_t)count, root->information, root->slope);
  if (!regular) root->failure = "the data do not tell the spatial coefficients apart";
  return GUSP_OK;
}

double gusp_roots_separation(const gusp_root *first, const gusp_root *second) {
  double most = 0;
  for (int a = 0; a < first->count; a++) {
    double std_error = (first->held[a] ? second : first)->std_error[a];
    most = fmax(most, fabs(first->delta[a] - second->delta[a]) / std_error);
  }
  return most;
}
