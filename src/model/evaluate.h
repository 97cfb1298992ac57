/* Expressions on the builder's rows. NaN stands for a value that is not known. All calls are collective. */
#ifndef GUSP_MODEL_EVALUATE_H
#define GUSP_MODEL_EVALUATE_H

#include "model/builder.h"

enum { GUSP_NO_DUMMY = -2 };

/* The dummies of one i() or event(). */
typedef struct {
  const gusp_expression *node;
  gusp_code count, chosen;
  gusp_code *dummy;   /* per row: the one that is 1, GUSP_NO_DUMMY, or -1 if that is not known */
  const char **names; /* "size::2" */
  gusp_code leads;    /* so many of the first are from before an event */
  /* The levels that occur, references included: their ascending codes and their dummies. */
  gusp_code levels, *codes, *dummy_of;
  double first_time; /* the event time whose code is 0 */
} gusp_dummy_set;

typedef struct gusp_evaluation {
  const gusp_builder *builder;
  const gusp_dummy_set *sets; /* for the dummies in the expression; each gives its chosen one */
  int set_count;
  bool lenient;                           /* what is not finite is not known, and no fault */
  const gusp_source_column *rounded;      /* if not NULL, this column is moved by its rounding */
  const struct gusp_evaluation *of_means; /* if not NULL, it serves inside mean() */
} gusp_evaluation;

/* One of the columns of a term. */
typedef struct {
  const gusp_formula_term *term;
  gusp_path path;
  gusp_dummy_set sets[GUSP_MAX_FACTORS];
  gusp_evaluation evaluation; /* with those sets */
} gusp_term_column;

/* One value a row. Refuses a step that is not finite, with the first line. Lags and means need the panel. */
gusp_status gusp_evaluate(const gusp_evaluation *evaluation, const gusp_expression *node, double *values);

/* Replaces the values by their lag. A time lag is not known where the unit was absent, and a spatial one
 * where a neighbour's value is not. */
gusp_status gusp_evaluate_step(const gusp_design *design, int step, double *values);

/* Applies a term's path to the values of its base. Those that are not known become 0, and the columns that
 * they would have multiplied are absorbed. */
gusp_status gusp_follow_path(const gusp_builder *builder, const gusp_path *path, double *values);

/* What the rounding of its columns does to an expression with these values, relative to their size. */
gusp_status gusp_evaluate_rounding(const gusp_evaluation *evaluation, const gusp_expression *node,
                                   const double *values, double *rounding);

/* Local. Whether two labels are one text, or one number. */
bool gusp_labels_match(const char *a, const char *b);

/* The set belongs to `pool`. */
gusp_status gusp_dummies_find(const gusp_builder *builder, gusp_pool *pool, const gusp_expression *node,
                              gusp_dummy_set *set);

/* Gives a copy of a set the rows' dummies under the builder's columns, which may have no new level. */
gusp_status gusp_dummies_reassign(const gusp_builder *builder, gusp_pool *pool, gusp_dummy_set *set);

/* The labels of all of a column's codes, owned by `pool`. */
gusp_status gusp_column_labels(const gusp_builder *builder, gusp_pool *pool, int column,
                               const char ***labels);

/* Adds the derivatives of the regressors from `first` on, which are one column of a term, to the design's
 * variables. */
gusp_status gusp_add_sensitivities(const gusp_builder *builder, const gusp_term_column *chosen, int first);

/* The change that the scenarios make to a column of a term, owned by the design; NULL if they make none. */
gusp_status gusp_find_change(const gusp_builder *builder, const gusp_term_column *chosen, double **change);

/* Local. A part of the column's term, with its chosen dummies' names; owned by the design. */
gusp_status gusp_term_column_print(const gusp_term_column *chosen, const gusp_expression *node,
                                   const char **name);

#endif
