#include "hypotheses/omitted.h"

/* Adds a term with the tested matrix after the family's others, unless they have it. Returns its place, or
 * -1. */
static int widen(const gusp_family *family, int matrix, const char *name, gusp_terms *terms, int *places) {
  int place = 0;
  for (int term = 0; term < terms->count; term++) {
    const gusp_term *other = &terms->term[term];
    if (other->family == family && other->matrix == matrix) return -1;
    if (other->family == family || other->family->role < family->role) place = term + 1;
  }
  for (int term = terms->count++; term > place; term--) {
    terms->term[term] = terms->term[term - 1];
    places[term] = places[term - 1];
  }
  terms->term[place] = (gusp_term){.family = family, .name = name, .matrix = matrix};
  places[place] = -1;
  return place;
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

static gusp_status test_matrix(const gusp_estimate *estimate, int matrix, const char *name,
                               gusp_result *result) {
  const gusp_problem *problem = estimate->solver.problem;
  GUSP_SCOPE(scratch);
  gusp_terms terms = problem->system->terms;
  gusp_alternative alternative;
  int places[GUSP_MAX_TERMS];
  for (int term = 0; term < terms.count; term++) places[term] = term;
  int lag = widen(&gusp_family_lag, matrix, "the omitted lag", &terms, places);
  int error = widen(&gusp_family_error, matrix, "the omitted error term", &terms, places);
  if (lag < 0 && error < 0)
    return gusp_note(problem->context,
                     "the model has both a lag and an error term with the weights of --score-tests %s; use "
                     "--test for them",
                     name),
           GUSP_OK;
  gusp_progress(problem->context, "score tests");

  int number = -1 - matrix; /* the journal must tell the tests of one matrix from those of another */
  GUSP_TRY(gusp_alternative_open(estimate, &scratch, number, &terms, places, problem->regression->basis.given,
                                 &alternative));
  if (alternative.problem.unidentified)
    return gusp_note(problem->context, "there are no score tests: %s", alternative.problem.unidentified),
           GUSP_OK;
  alternative.weights = name;
  if (lag >= 0) GUSP_TRY(test(&alternative, -1, lag, 1, "no omitted lag", result));
  if (error >= 0) GUSP_TRY(test(&alternative, -1, error, 1, "no omitted error term", result));
  if (lag < 0 || error < 0) return GUSP_OK;
  GUSP_TRY(test(&alternative, error, lag, 1, "no omitted lag, allowing for an error term", result));
  GUSP_TRY(test(&alternative, lag, error, 1, "no omitted error term, allowing for a lag", result));
  return test(&alternative, lag, error, 2, "no omitted lag or error term", result);
}

gusp_status gusp_test_omitted(const gusp_estimate *estimate, gusp_result *result) {
  const gusp_spec *spec = &result->spec;
  const char **names =
      result->design->panel->request_names + spec->lag_count + spec->error_count + spec->durbin_count;
  for (int k = 0; k < spec->score_count; k++)
    GUSP_TRY(test_matrix(estimate, result->design->score_matrices[k], names[k], result));
  return GUSP_OK;
}
