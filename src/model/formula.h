/* The formula language, parsed. docs/formula.md gives the grammar. */
#ifndef GUSP_MODEL_FORMULA_H
#define GUSP_MODEL_FORMULA_H

#include "base/pool.h"

enum {
  GUSP_MAX_FORMULA = 65536, /* bytes */
  GUSP_MAX_REGRESSORS = 4096,
  GUSP_MAX_EFFECTS = 32,
  GUSP_MAX_FACTORS = 8, /* columns in a product or a crossing */
  GUSP_MAX_NESTING = 4  /* transforms around a column */
};

typedef struct {
  const char *name;
  double (*apply)(double);
} gusp_transform;

typedef struct {
  const char *name;     /* in the data */
  const char *spelling; /* in a term's name: in backticks only if it needs them */
  bool numeric;         /* used as a number */
  bool categorical;     /* used in i() or as an effect */
} gusp_formula_column;

/* i(c), or a column inside any number of transforms. */
typedef struct {
  const char *name;
  int column;
  bool dummies;
  int transform_count;
  const gusp_transform *transforms[GUSP_MAX_NESTING]; /* outermost first */
} gusp_factor;

/* A product of factors, perhaps inside a Durbin operator. */
typedef struct {
  const char *name;
  const char *durbin_name; /* "W" or "W2"; NULL without one */
  int durbin;              /* counted from 1; 0 without one */
  int factor_count;
  gusp_factor factors[GUSP_MAX_FACTORS];
} gusp_term;

typedef struct {
  const char *name;
  int count, columns[GUSP_MAX_FACTORS];
} gusp_crossing;

/* Names are spelled without spaces. A term typed twice is listed once. */
typedef struct {
  int column_count;
  gusp_formula_column *columns;
  gusp_term response;
  int term_count;
  gusp_term *terms;
  bool lists_effects; /* it has a | part */
  int effect_count;
  gusp_crossing effects[GUSP_MAX_EFFECTS];
} gusp_formula;

/* Local. The parts belong to `pool`. */
gusp_status gusp_formula_parse(gusp_context *context, gusp_pool *pool, const char *text,
                               gusp_formula *formula);

/* Local. Parses the term at the start of *text, an item of a list given to `option`, and advances *text
 * to the comma or the end. The name belongs to `pool`. */
gusp_status gusp_formula_term_name(gusp_context *context, gusp_pool *pool, const char *option,
                                   const char **text, const char **name);

#endif
