#include "hypotheses/omitted.h"

/* Copies the fitted terms `first` to `end` - 1, then adds one with the tested matrix unless they have it.
 * Returns the added term's place, or -1. */
static int widen(const gusp_terms *fitted, int first, int end, int matrix, const char *name,
                 gusp_terms *terms, int *places) {
  bool present = false;
  for (int term = first; term < end; term++) {
    present = present || fitted->term[term].matrix == matrix;
    places[terms->count] = term;
    terms->term[terms->count++] = fitted->term[term];
  }
  if (present) return -1;
  places[terms->count] = -1;
  terms->term[terms->count] = (gusp_spatial_term){.name = name, .matrix = matrix};
  return terms->count++;
}

/* Frees the coefficient of term `other` unless it is -1, and that of `term`; then tests the last `tested` of
 * them. */
static gusp_status test(gusp_alternative *alternative, int other, int term, int tested,
                        const char *hypothesis, gusp_result *result) {
  const int *first = alternative->problem.system->first_of_term;
  int count = alternative->count;
  if (other >= 0) gusp_alternative_add_coefficients(alternative, first[other], first[other + 1]);
  gusp_alternative_add_coefficients(alternative, first[term], first[term + 1]);
  GUSP_TRY(gusp_alternative_test(alternative, tested, "score", hypothesis, result));
  alternative->count = count;
  return GUSP_OK;
}

gusp_status gusp_test_omitted(const gusp_estimate *estimate, gusp_result *result) {
  const gusp_problem *problem = estimate->solver.problem;
  const gusp_terms *fitted = &problem->system->terms;
  GUSP_SCOPE(scratch);
  gusp_terms terms = {.model = fitted->model};
  gusp_alternative alternative;
  int places[GUSP_MAX_TERMS], matrix = result->design->score_matrix;
  int lag = widen(fitted, 0, fitted->lag_count, matrix, "the omitted lag", &terms, places);
  terms.lag_count = terms.count;
  int error =
      widen(fitted, fitted->lag_count, fitted->count, matrix, "the omitted error term", &terms, places);
  if (lag < 0 && error < 0)
    return gusp_note(problem->context, "the model has both a lag and an error term with the weights of "
                                       "--score-tests; use --test for them"),
           GUSP_OK;
  gusp_progress(problem->context, "score tests");

  int number = -1 - matrix; /* the journal must tell the tests of one matrix from those of another */
  GUSP_TRY(gusp_alternative_open(estimate, &scratch, number, &terms, places, problem->regression->given,
                                 &alternative));
  if (alternative.problem.unidentified)
    return gusp_note(problem->context, "there are no score tests: %s", alternative.problem.unidentified),
           GUSP_OK;
  if (lag >= 0) GUSP_TRY(test(&alternative, -1, lag, 1, "no omitted lag", result));
  if (error >= 0) GUSP_TRY(test(&alternative, -1, error, 1, "no omitted error term", result));
  if (lag < 0 || error < 0) return GUSP_OK;
  GUSP_TRY(test(&alternative, error, lag, 1, "no omitted lag, allowing for an error term", result));
  GUSP_TRY(test(&alternative, lag, error, 1, "no omitted error term, allowing for a lag", result));
  return test(&alternative, lag, error, 2, "no omitted lag or error term", result);
}
