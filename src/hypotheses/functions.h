/* Reads functions of the estimates, and expands them to first order. Names come before all else, the longest
 * first. sum(P) and mean(P) range over the names that the pattern P matches, and all(P) stands for each of
 * them in turn: the text is then read once for each. Calls are local. */
#ifndef GUSP_HYPOTHESES_FUNCTIONS_H
#define GUSP_HYPOTHESES_FUNCTIONS_H

#include "hypotheses/quantities.h"
#include "model/parser.h"

typedef struct {
  gusp_parser parser;
  const gusp_quantities *quantities;
  int turn, turns;     /* which name all() stands for, and of how many; `turns` is 0 until one is read */
  const char *picked;  /* by the first all() of this turn */
  bool picked_dropped; /* some all() stands for a dropped regressor, so the turn has no value */
  bool uses_impacts;
  const char *last_call; /* where the last function began, which may be a misspelt name */
  int variable_count;
  struct gusp_function_variable *variables;
} gusp_function_reader;

/* `option` is for messages. The reader must not move; it and its trees belong to `pool`. */
gusp_status gusp_function_reader_open(gusp_context *context, gusp_pool *pool,
                                      const gusp_quantities *quantities, const char *option, const char *text,
                                      gusp_function_reader *reader);

/* Goes back to `start`, and forgets the trees read. Turn 0 begins a new statement. */
void gusp_function_begin_turn(gusp_function_reader *reader, const char *start, int turn);

/* Reads one function. A dropped regressor is refused, like an unknown name. */
gusp_status gusp_function_read(gusp_function_reader *reader, const gusp_expression **function);

bool gusp_function_is_linear(const gusp_expression *function);

/* Adds `factor` times the function to an expansion: a weight for each basic error, and then the value. */
gusp_status gusp_function_expand(const gusp_function_reader *reader, const gusp_expression *function,
                                 double factor, double *expansion);

/* y += factor x, where what cancels to rounding error becomes zero, whatever the scale of its column. */
void gusp_add_cancelling(int count, double factor, const double *x, double *y);

/* GUSP_INPUT, with a message about the whole text. */
gusp_status gusp_function_refuse(const gusp_function_reader *reader, const char *fault);

#endif
