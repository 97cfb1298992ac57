#include "inference/row_impacts.h"

#include "base/collective.h"
#include "inference/impact_parts.h"
#include <math.h>
#include <string.h>

static const double vector_tolerance = 1e-8;

enum { GIVEN, SUM, TERM, WORK, BLOCKS };

typedef struct {
  const gusp_point *point;
  const gusp_impact_parts *list;
  const char *variable;
} sensitivity;

/* y += a x, within a regressor's regime. */
static void add_within_regime(const gusp_regressor *column, double a, gusp_block x, gusp_block y) {
  gusp_code first = 0, end = x.space->periods;
  while (column->regime >= 0 && column->regimes->of[first] < column->regime) first++;
  while (column->regime >= 0 && column->regimes->of[end - 1] > column->regime) end--;
  gusp_block_mask(a, x, first, end, true, y);
}

/* block[SUM] = d(X beta) / dz' times block[GIVEN], or the transpose. */
static gusp_status derive_fit(const sensitivity *of, bool transposed, const gusp_block *block) {
  gusp_block_zero(block[SUM]);
  for (const gusp_impact_part *part = of->list->parts; part < of->list->parts + of->list->count; part++) {
    if (strcmp(part->variable, of->variable) != 0) continue;
    gusp_block_copy(block[GIVEN], block[TERM]);
    GUSP_TRY(gusp_source_apply(of->point->system->stage, &of->list->sources[part->source], transposed,
                               block[TERM], block[WORK]));
    add_within_regime(gusp_basis_column(of->point->basis, part->column),
                      of->point->solution->beta[part->column], block[TERM], block[SUM]);
  }
  return GUSP_OK;
}

static gusp_status find_sums(const sensitivity *of, const gusp_row_impacts *impacts) {
  gusp_system *system = of->point->system;
  gusp_operator *lag = &system->spatial_lag->base;
  GUSP_SCOPE(scratch);
  gusp_sweep sweep;
  gusp_way way = {.tolerance = vector_tolerance};
  GUSP_TRY(gusp_sweep_open(system->space, &scratch, GUSP_VECTOR, BLOCKS + 1, &sweep));
  for (const gusp_block *block = sweep.work; gusp_sweep_next(&sweep);) {
    gusp_block ones = block[BLOCKS];
    for (gusp_local row = 0; row < ones.rows; row++) gusp_block_set(ones, row, 0, 1);
    gusp_block_copy(ones, block[GIVEN]);
    GUSP_TRY(derive_fit(of, false, block));
    GUSP_TRY(gusp_queue_solve(&sweep.chain, lag, way, block[SUM],
                              gusp_sweep_part(&sweep, gusp_vector(system->space, impacts->received))));
    GUSP_TRY(gusp_queue_solve(&sweep.chain, lag, gusp_way_transposed(way), ones, block[GIVEN]));
    GUSP_TRY(gusp_chain_run(&sweep.chain));
    GUSP_TRY(derive_fit(of, true, block));
    gusp_block_copy(block[SUM], gusp_sweep_part(&sweep, gusp_vector(system->space, impacts->given)));
  }
  return GUSP_OK;
}

static gusp_status add_probe(const sensitivity *of, const gusp_round *round, int set, int index,
                             double *direct) {
  gusp_system *system = of->point->system;
  GUSP_SCOPE(scratch);
  gusp_probe probe;
  gusp_sweep sweep;
  GUSP_TRY(gusp_round_probe(round, &scratch, set, index, &probe));
  GUSP_TRY(gusp_sweep_open(system->space, &scratch, round->kernel->format, BLOCKS, &sweep));
  for (const gusp_block *block = sweep.work; gusp_sweep_next(&sweep);) {
    GUSP_TRY(gusp_queue_gather(&sweep.chain, &probe.right, NULL, (gusp_way){0}, block[GIVEN]));
    GUSP_TRY(gusp_chain_run(&sweep.chain));
    GUSP_TRY(derive_fit(of, false, block));
    GUSP_TRY(gusp_queue_solve(&sweep.chain, &system->spatial_lag->base,
                              (gusp_way){.tolerance = probe.tolerance}, block[SUM], block[TERM]));
    GUSP_TRY(gusp_chain_run(&sweep.chain));
    gusp_block_row_dots(1.0 / gusp_round_sets(round, index), block[GIVEN], block[TERM], direct);
  }
  return GUSP_OK;
}

static gusp_status find_variable(const sensitivity *of, const gusp_round *round, gusp_pool *pool,
                                 gusp_row_impacts *impacts) {
  const gusp_space *space = of->point->system->space;
  impacts->name = of->variable;
  GUSP_NEW(space->context, pool, impacts->direct, space->rows);
  GUSP_NEW(space->context, pool, impacts->received, space->rows);
  GUSP_NEW(space->context, pool, impacts->given, space->rows);
  for (int block = 0; block < round->blocks; block++)
    for (int set = 0; set < gusp_round_sets(round, block); set++)
      GUSP_TRY(add_probe(of, round, set, block, impacts->direct));
  return find_sums(of, impacts);
}

gusp_status gusp_find_row_impacts(const gusp_point *point, gusp_result *result) {
  GUSP_SCOPE(scratch);
  gusp_impact_parts list;
  gusp_round round;
  GUSP_TRY(gusp_parts_by_variable(point, &scratch, &list));
  GUSP_TRY(
      gusp_round_open(&point->problem->engine->probes, point->system, point->plan, false, &scratch, &round));
  GUSP_NEW(point->system->context, &result->pool, result->rows.impacts, list.count);
  for (const gusp_impact_part *part = list.parts; part < list.parts + list.count; part++)
    if (part->leads)
      GUSP_TRY(find_variable(&(sensitivity){point, &list, part->variable}, &round, &result->pool,
                             &result->rows.impacts[result->rows.impact_count++]));
  return GUSP_OK;
}

static gusp_status note_change(const gusp_point *point, const gusp_result *result) {
  gusp_context *context = point->system->context;
  double mean = 0, extremes[2] = {-INFINITY, -INFINITY};
  for (gusp_local row = 0; row < point->system->space->rows; row++) {
    double change = result->rows.change[row];
    mean += change / point->problem->rows;
    extremes[0] = fmax(extremes[0], -change), extremes[1] = fmax(extremes[1], change);
  }
  GUSP_TRY(gusp_sum(context, &mean, 1));
  GUSP_TRY(gusp_reduce(context, extremes, 2, MPI_DOUBLE, MPI_MAX));
  gusp_note(context, "the scenario changes %s by %.4g on average, and by %.4g to %.4g in a row%s",
            result->design->response_name, mean, 0 - extremes[0], extremes[1],
            result->spec.keep_rows ? "" : "; --out rows.csv gives every row's change");
  return GUSP_OK;
}

gusp_status gusp_find_scenario(const gusp_point *point, gusp_result *result) {
  gusp_space *space = point->system->space;
  const gusp_basis *basis = point->basis;
  GUSP_SCOPE(scratch);
  double *moved;
  GUSP_TRY(gusp_vector_new(space, &scratch, &moved));
  GUSP_NEW(space->context, &result->pool, result->rows.change, space->rows);
  for (int j = 0; j < basis->count; j++) {
    const gusp_regressor *column = gusp_basis_column(basis, j);
    if (column->change)
      add_within_regime(column, point->solution->beta[j], gusp_vector(space, column->change),
                        gusp_vector(space, moved));
  }
  for (int j = 0; j < basis->given.count; j++)
    if (basis->given.columns[j].change && basis->fates[j] != GUSP_KEPT)
      gusp_note(space->context,
                "the scenario also moves %s, which was dropped; that part of the change is left out",
                basis->given.columns[j].name);
  GUSP_TRY(gusp_operator_solve(point->system->lag, (gusp_way){.tolerance = vector_tolerance},
                               gusp_vector(space, moved), gusp_vector(space, result->rows.change)));
  return note_change(point, result);
}
