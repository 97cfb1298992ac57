/* The operators of one model at given spatial coefficients delta = (lambda, rho): A, B and Q. */
#ifndef GUSP_SYSTEM_SYSTEM_H
#define GUSP_SYSTEM_SYSTEM_H

#include "system/vectors.h"

enum { GUSP_MAX_TERMS = 2 * (GUSP_MAX_ORDER + 1) };

/* The spatial terms: lags, then errors. */
typedef struct {
  gusp_filter_kind model;
  int lag_count, count;
  gusp_spatial_term term[GUSP_MAX_TERMS];
} gusp_terms;

/* One element of delta. */
typedef struct {
  const char *name;
  int term;
  bool is_lag;
  gusp_code first, end; /* the periods it applies to */
  double unit;          /* the value at which its term is as strong as a row-normalised one at 1 */
} gusp_coefficient;

typedef struct {
  gusp_context *context;
  gusp_stage *stage;
  gusp_space *space;
  gusp_terms terms;
  gusp_filter *lag, *error;
  gusp_absorber *effects, *unit_effects; /* all of D, and D1 alone (which may be none) */

  int count, lag_coefficients;
  gusp_coefficient *coefficients;
  int first_of_term[GUSP_MAX_TERMS + 1];
  double *delta;
} gusp_system;

/* Local. */
gusp_terms gusp_design_terms(const gusp_design *design, gusp_filter_kind model);

/* Collective. delta starts at zero. */
gusp_status gusp_system_create(gusp_stage *stage, gusp_pool *pool, const gusp_terms *terms,
                               gusp_system **created);

/* Local. */
void gusp_system_set(gusp_system *system, const double *delta);

/* Collective, on blocks over all rows. For each term, y = Fbar x or G x; or their transposes. */
gusp_status gusp_system_respond(gusp_system *system, bool transposed, double tolerance, gusp_block x,
                                const gusp_block *y);

/* The same on one slab, queued. `work` holds a block for each lag and one
 * more. */
gusp_status gusp_system_queue_respond(gusp_chain *chain, gusp_system *system, bool transposed,
                                      double tolerance, gusp_block x, const gusp_block *work,
                                      const gusp_block *y);

/* Local. gusp_block_group_dots with a group for each of a term's coefficients; `sums` covers all of delta. */
void gusp_system_term_dots(const gusp_system *system, int term, double a, gusp_block x, gusp_block z,
                           const double *weights, double *sums);

/* Local. y = a x on the periods of one coefficient, as gusp_block_mask. */
void gusp_system_mask(const gusp_system *system, int coefficient, double a, gusp_block x, bool add,
                      gusp_block y);

#endif
