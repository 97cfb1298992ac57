#include "search/equations.h"

#include "base/dense.h"
#include <math.h>

enum {
  LIMIT_DOUBLINGS = 12, /* a limit beyond 4,000 units counts as none */
  LIMIT_BISECTIONS = 16 /* four digits and more */
};

double gusp_unknown_scale(const gusp_unknown *unknown, double value) {
  return unknown->unit + (unknown->relative ? fabs(value) : 0);
}

double gusp_equations_length(const gusp_equations *equations, const double *delta, const double *move) {
  double length = 0;
  for (int a = 0; a < equations->count; a++)
    length = fmax(length, fabs(move[a]) / gusp_unknown_scale(&equations->unknowns[a], delta[a]));
  return length;
}

gusp_status gusp_equations_admit(const gusp_equations *equations, const double *delta, double least,
                                 bool *admitted) {
  *admitted = true;
  for (int a = 0; a < equations->count; a++) {
    const gusp_bound *bound = equations->unknowns[a].bound;
    if (delta[a] < bound[GUSP_LOWER].value || delta[a] > bound[GUSP_UPPER].value) *admitted = false;
  }
  for (int region = 1; region <= equations->regions && *admitted; region++) {
    double margin = 0;
    GUSP_TRY(equations->margin(equations->user, delta, region, &margin));
    *admitted = margin > least;
  }
  return GUSP_OK;
}

gusp_status gusp_equations_limit(const gusp_equations *equations, const double *delta, int coefficient,
                                 gusp_side side, double *limit) {
  const gusp_unknown *unknown = &equations->unknowns[coefficient];
  *limit = unknown->bound[side].value;
  if (!unknown->region) return GUSP_OK;
  GUSP_SCOPE(scratch);
  double *point, margin = 1, inside = delta[coefficient];
  double reach = side == GUSP_UPPER ? unknown->unit : -unknown->unit;
  GUSP_NEW(equations->context, &scratch, point, equations->count);
  gusp_dense_copy((size_t)equations->count, delta, point);
  for (int doublings = 0; margin > 0; doublings++) {
    if (doublings == LIMIT_DOUBLINGS) return GUSP_OK;
    inside = point[coefficient];
    point[coefficient] += ldexp(reach, doublings);
    GUSP_TRY(equations->margin(equations->user, point, unknown->region, &margin));
  }
  double outside = point[coefficient];
  for (int i = 0; i < LIMIT_BISECTIONS; i++) {
    point[coefficient] = (inside + outside) / 2;
    GUSP_TRY(equations->margin(equations->user, point, unknown->region, &margin));
    *(margin > 0 ? &inside : &outside) = point[coefficient];
  }
  *limit = side == GUSP_UPPER ? fmin(*limit, outside) : fmax(*limit, outside);
  return GUSP_OK;
}

/* By Gauss and Legendre's rule of five points. */
gusp_status gusp_equations_gain(const gusp_equations *equations, const double *from, const double *to,
                                double *gain) {
  static const double nodes[] = {-0.906179845938664, -0.538469310105683, 0, 0.538469310105683,
                                 0.906179845938664};
  static const double weights[] = {0.236926885056189, 0.478628670499366, 0.568888888888889, 0.478628670499366,
                                   0.236926885056189};
  GUSP_SCOPE(scratch);
  double *point, *score;
  GUSP_NEW(equations->context, &scratch, point, equations->count);
  GUSP_NEW(equations->context, &scratch, score, equations->count);
  *gain = 0;
  for (int i = 0; i < GUSP_COUNT(nodes); i++) {
    for (int a = 0; a < equations->count; a++) point[a] = from[a] + (1 + nodes[i]) / 2 * (to[a] - from[a]);
    GUSP_TRY(equations->score(equations->user, point, score));
    for (int a = 0; a < equations->count; a++) *gain += weights[i] / 2 * score[a] * (to[a] - from[a]);
  }
  return GUSP_OK;
}
