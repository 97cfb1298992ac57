/* The sum of two Gram matrices: Gauss and Newton's for the squares, and tr(C_a'C_b), with C = F or G, for the
 * traces. */
#include "search/information.h"

#include "base/collective.h"
#include "base/dense.h"
#include "traces/signs.h"
#include <string.h>

static const double rough_tolerance = 1e-2;

/* The directions in which v moves, less what X, D and v itself span. */
static gusp_status add_squares(const gusp_problem *problem, double *information) {
  const gusp_regression *regression = problem->regression;
  gusp_system *system = problem->system;
  gusp_space *space = system->space;
  GUSP_SCOPE(scratch);
  int count = problem->count, others = regression->count + 1;
  double **directions, *whole, *products, *gram, *inverse, *explained;
  bool regular = true;
  GUSP_TRY(gusp_vectors_new(space, &scratch, count, &directions));
  GUSP_TRY(gusp_vector_new(space, &scratch, &whole));
  for (int a = 0; a < count; a++) {
    int term = system->coefficients[a].term;
    if (a == system->first_of_term[term]) GUSP_TRY(gusp_regression_direction(regression, term, whole));
    gusp_system_mask(system, a, 1, gusp_vector(space, whole), false, gusp_vector(space, directions[a]));
  }
  GUSP_TRY(gusp_vectors_project_closely(system->effects, rough_tolerance, count, directions));
  GUSP_NEW(problem->context, &scratch, products, count * others);
  GUSP_NEW(problem->context, &scratch, gram, others * others);
  GUSP_NEW(problem->context, &scratch, inverse, others * others);
  GUSP_NEW(problem->context, &scratch, explained, count * count);
  GUSP_TRY(gusp_vectors_gram(space, count, directions, count, directions, information));
  GUSP_TRY(gusp_vectors_gram(space, count, directions, others, regression->filtered, products));
  GUSP_TRY(gusp_vectors_gram(space, others, regression->filtered, others, regression->filtered, gram));
  GUSP_TRY(gusp_dense_invert(problem->context, others, gram, inverse, &regular));
  if (regular) GUSP_TRY(gusp_dense_sandwich(problem->context, count, others, products, inverse, explained));
  for (int i = 0; i < count * count; i++)
    information[i] = (information[i] - explained[i]) * problem->freedom / regression->squares;
  return GUSP_OK;
}

/* products[a * (count + 1) + b] for the coefficients of two terms, the probe itself being the last of both.
 */
static void add_products(const gusp_system *system, const gusp_block *block, double *products) {
  int count = system->count, terms = system->terms.count;
  const gusp_slab *slab = &system->space->slabs[block->first_slab];
  for (gusp_code t = slab->first_period; t < slab->first_period + slab->periods; t++) {
    gusp_local begin = system->space->period_start[t] - block->first_row,
               rows = system->space->period_start[t + 1] - block->first_row - begin;
    int index[GUSP_MAX_TERMS + 1];
    for (int k = 0; k <= terms; k++)
      index[k] = system->first_of_term[k] +
                 (k < terms && system->terms.term[k].varies ? system->stage->design->regime[t] : 0);
    for (int k = 0; k < terms; k++)
      for (int l = k; l <= terms; l++) {
        double product =
            block->kernel->dot(rows, gusp_block_row(block[k], begin), gusp_block_row(block[l], begin));
        products[index[k] * (count + 1) + index[l]] += product;
        if (l > k) products[index[l] * (count + 1) + index[k]] += product;
      }
  }
}

static gusp_status add_traces(const gusp_problem *problem, double *information) {
  gusp_system *system = problem->system;
  GUSP_SCOPE(scratch);
  int count = problem->count, terms = system->terms.count;
  gusp_block block[GUSP_MAX_TERMS + 1];
  double *products;
  GUSP_NEW(problem->context, &scratch, products, (count + 1) * (count + 1));
  GUSP_TRY(gusp_slab_blocks_new(system->space, &scratch, problem->large ? GUSP_FLOAT4 : GUSP_FLOAT16,
                                terms + 1, block));
  for (int slab = 0; slab < system->space->slab_count; slab++) {
    gusp_blocks_move(terms + 1, block, slab);
    gusp_random_signs(problem->engine->spec->seed, GUSP_STREAM_SEARCH, 0, block[terms]);
    GUSP_TRY(gusp_filter_respond(system->lag, false, 5 * rough_tolerance, block[terms], block));
    GUSP_TRY(gusp_filter_respond(system->error, false, 5 * rough_tolerance, block[terms],
                                 block + system->terms.lag_count));
    add_products(system, block, products);
  }
  GUSP_TRY(gusp_sum(problem->context, products, (size_t)(count + 1) * (size_t)(count + 1)));
  double width = block->kernel->width;
  const double *traces = products + (size_t)count * (size_t)(count + 1);
  for (int a = 0; a < count; a++)
    for (int b = 0; b < count; b++)
      information[a * count + b] +=
          problem->freedom / problem->rows / width *
          (products[a * (count + 1) + b] - traces[a] * traces[b] / width / problem->rows);
  return GUSP_OK;
}

gusp_status gusp_information(gusp_problem *problem, gusp_plan plan, const double *delta,
                             double *information) {
  gusp_journal *journal = &problem->engine->journal;
  gusp_journal_key key = gusp_problem_key(problem, GUSP_STEP_INFORMATION, 0, plan, delta);
  int length = problem->count * problem->count;
  if (gusp_journal_recall(journal, &key, length, information)) return GUSP_OK;
  GUSP_TRY(gusp_problem_move(problem, plan, delta));
  GUSP_TRY(add_squares(problem, information));
  GUSP_TRY(add_traces(problem, information));
  return gusp_journal_record(journal, &key, length, information);
}
