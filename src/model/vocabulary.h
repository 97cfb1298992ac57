/* The names that a formula adds to the expression language: columns, lags, means and dummies. All calls are
 * local. */
#ifndef GUSP_MODEL_VOCABULARY_H
#define GUSP_MODEL_VOCABULARY_H

#include "model/formula.h"
#include "model/parser.h"

/* A parser whose columns go to `formula`. */
gusp_status gusp_vocabulary_open(gusp_context *context, gusp_pool *pool, const char *subject,
                                 const char *text, gusp_formula *formula, gusp_parser *parser);

/* Lists a column at the end, even if it is there already. */
gusp_status gusp_vocabulary_append(gusp_context *context, gusp_pool *pool, gusp_formula_column column,
                                   gusp_formula *formula);

/* The place of a column in the list, to which it is added if need be. */
gusp_status gusp_vocabulary_find(gusp_parser *parser, gusp_formula_column column, int *index);

/* Reads a column's name, bare or in backticks, and finds it. */
gusp_status gusp_vocabulary_read_column(gusp_parser *parser, int *index);

/* Names an expression, checks that its parts go together, and records what it asks of its columns. Only a
 * regressor may have lags, means and dummies. */
gusp_status gusp_vocabulary_admit(gusp_parser *parser, const gusp_expression *value, int needed_for,
                                  gusp_formula_term *term);

#endif
