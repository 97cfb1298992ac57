/* The operators of one model at given coefficients delta: A, B and Q. Calls are collective unless marked. */
#ifndef GUSP_SYSTEM_SYSTEM_H
#define GUSP_SYSTEM_SYSTEM_H

#include "system/family.h"
#include "system/vectors.h"

typedef struct {
  const gusp_family *family;
  const char *name;
  int matrix;                  /* the panel's, or -1 */
  int shifts;                  /* in time */
  int effect;                  /* the design's, for a term of a random one */
  const gusp_regimes *regimes; /* NULL if it is constant */
} gusp_term;

typedef struct gusp_terms {
  gusp_filter_kind model;
  bool weighted;    /* by the design's row weights */
  bool tied_filter; /* the random unit effect has the filter of the first error term */
  int count;
  gusp_term term[GUSP_MAX_TERMS]; /* in the order of their roles */
} gusp_terms;

/* One element of delta. */
typedef struct {
  const char *name;
  int term;
  const gusp_family *family;
  gusp_code first, end; /* the periods it applies to */
  double unit;          /* the value at which its term is as strong as a row-normalised one at 1 */
} gusp_coefficient;

/* A derivative of A or B that serves the coefficients `first` to `end` - 1. Where operators act within
 * periods, that of a varying term serves all its coefficients, each on its own rows; elsewhere there is one
 * for each. */
typedef struct {
  gusp_role role;
  const gusp_derivative *by;
  int first, end;
  const int *served; /* per period: which of them; NULL if there is one */
} gusp_direction;

typedef struct gusp_system {
  gusp_context *context;
  gusp_stage *stage;
  gusp_space *space;
  gusp_terms terms;
  gusp_operator *lag, *error;               /* A and B */
  gusp_filter *spatial_lag, *spatial_error; /* their spatial factors */
  gusp_prior *priors;                       /* per effect of the design, for those that are random */
  int place[GUSP_MAX_TERMS];                /* per term: its number in A or B */

  gusp_absorber *effects; /* all absorbed columns */
  gusp_absorber
      *unit_effects; /* their first sets, D1: the unit effect with its slopes and the rows' own; or none */
  int unobserved;    /* the set A J, or -1 */
  gusp_rank rank;    /* of the fixed columns */
  gusp_global rest_rank; /* of K, less that of K1 */

  int count, lag_coefficients; /* those of A come first */
  gusp_coefficient *coefficients;
  int first_of_term[GUSP_MAX_TERMS + 1];
  double *delta;

  int lag_directions, direction_count; /* those of A come first */
  gusp_direction *directions;
  gusp_derivative *derivatives; /* per direction */
} gusp_system;

/* Local. The terms that a fit asks for. Their names belong to `pool` or the design. */
gusp_status gusp_design_terms(gusp_pool *pool, const gusp_design *design, const gusp_spec *spec,
                              gusp_terms *terms);

/* delta starts at zero. */
gusp_status gusp_system_create(gusp_stage *stage, gusp_pool *pool, const gusp_terms *terms,
                               gusp_system **created);

/* Local. */
void gusp_system_set(gusp_system *system, const double *delta);

/* Local. Whether no operator links different periods. */
static inline bool gusp_system_within_period(const gusp_system *system) {
  return system->lag->traits.within_period && system->error->traits.within_period;
}

/* Local. Whether the model has spatial filters, and fixed dummies, and nothing else. */
bool gusp_system_is_plain(const gusp_system *system);

/* Local. A term's coefficient in one period. */
static inline int gusp_coefficient_at(const gusp_system *system, int term, gusp_code period) {
  const gusp_regimes *regimes = system->terms.term[term].regimes;
  return system->first_of_term[term] + (regimes ? regimes->of[period] : 0);
}

/* Local. N1. */
static inline double gusp_system_freedom(const gusp_system *system) {
  return (double)(system->stage->panel->total_rows - system->rank.value);
}

#endif
