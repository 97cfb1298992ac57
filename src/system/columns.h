/* A set of columns that Q projects off, before B filters them. Each column is a level (levels.h): level
 * vectors hold the owned ones as rows of doubles, and tables the touched ones in a block's format. */
#ifndef GUSP_SYSTEM_COLUMNS_H
#define GUSP_SYSTEM_COLUMNS_H

#include "effects/levels.h"
#include "filters/factors.h"
#include "model/design.h"
#include "system/prior.h"

typedef struct gusp_columns gusp_columns;

/* One set's share of a table. */
typedef struct {
  const gusp_columns *set;
  void *data;
  bool adds; /* gathering adds to its target, and does not replace it */
} gusp_table_part;

/* With C the set's columns. All queue their work, and `part` lasts until the chain has run. */
typedef struct {
  /* y = C table, plus y if part->adds */
  gusp_status (*gather)(gusp_chain *chain, const gusp_table_part *part, gusp_way way, gusp_block y);
  /* table += C'x */
  gusp_status (*scatter)(gusp_chain *chain, const gusp_table_part *part, gusp_way way, gusp_block x);
} gusp_columns_kind;

struct gusp_columns {
  const gusp_columns_kind *kind;
  gusp_levels levels;
  double *sizes; /* per owned level: about its squared length under the row weights; 0 if it is all zeros */
  gusp_prior *prior; /* the variance of a random effect; NULL if the set is fixed */

  /* Traits. */
  bool takes_rows; /* its gather replaces some rows and its scatter clears them: later sets are zero there */
  bool few_rows;   /* a level's sum keeps its digits in single precision */
  bool repeats;    /* it is alike on slabs that repeat one another */
  bool by_unit;    /* its levels are the units */
  bool by_period;  /* they are the periods */
  bool factored;   /* it is among the fixed dummies, whose rank and factor the stage holds */

  /* Of one kind or another. */
  const double *values; /* per row */
  gusp_local *rows;     /* per level, ascending */
  gusp_path path;
  gusp_combination *factors; /* per step of the path */
  const gusp_timeline *timeline;
  gusp_operator *lag;
};

/* All are collective. `weights` are per row, zero where a set takes the row, or NULL for ones. */

/* The dummies of an effect. */
gusp_status gusp_dummy_columns(gusp_pool *pool, const gusp_levels *levels, const double *weights,
                               gusp_columns *set);

/* Those times `values`, less what the dummies and `count` earlier slopes of the effect span within each
 * level. */
gusp_status gusp_slope_columns(gusp_pool *pool, const gusp_columns *dummies, const double *values,
                               const double *weights, int count, const gusp_columns *const *earlier,
                               gusp_columns *set);

/* The indicators e_j of the rows whose flags, under `mask`, are `value`. */
typedef struct {
  const uint8_t *flags;
  uint8_t mask, value;
} gusp_row_choice;

/* e_j, which take their rows. */
gusp_status gusp_own_columns(gusp_space *space, gusp_pool *pool, gusp_row_choice choice,
                             const double *weights, gusp_columns *set);

/* O e_j, for the product O of some of `matrices` and time shifts. */
gusp_status gusp_lagged_columns(gusp_space *space, gusp_pool *pool, gusp_row_choice choice, gusp_path path,
                                const gusp_sparse *matrices, const gusp_timeline *timeline,
                                const double *weights, gusp_columns *set);

/* A e_j, which move with A. */
gusp_status gusp_unobserved_columns(gusp_space *space, gusp_pool *pool, gusp_row_choice choice,
                                    gusp_operator *lag, const double *weights, gusp_columns *set);

/* For the last three: y = the sum of e_j times its entry, and table += the same rows of x. */
gusp_status gusp_queue_place(gusp_chain *chain, const gusp_table_part *part, gusp_block y);
gusp_status gusp_queue_pick(gusp_chain *chain, const gusp_table_part *part, gusp_block x);

#endif
