#include "effects/schur.h"

#include "base/collective.h"
#include <math.h>

enum { LIKELY_FULL = 700 }; /* an S of up to this order starts in a table with room for every entry */

/* Appends a group's counts of one effect's levels to `pivots`, from entry `*end`. `tally` is zero before and
 * after. */
static void count_levels(const gusp_cells *cells, gusp_local group, int effect, double *tally,
                         gusp_pivots *pivots, size_t *end) {
  const gusp_code first = cells->offset[effect], last = cells->offset[effect + 1];
  const double inverse = pivots->inverse[group];
  gusp_code *index = pivots->index + *end, met = 0, once = 0;
  double *value = pivots->value + *end;
  for (gusp_local cell = cells->start[group]; cell < cells->start[group + 1]; cell++) {
    gusp_code level = gusp_cell_levels(cells, cell)[effect];
    index[met] = level;
    met += tally[level] == 0;
    tally[level] += gusp_cell_weight(cells, cell);
  }
  for (gusp_code k = 0; k < met; k++) once += tally[index[k]] == 1;
  if (cells->counted && last - first - once + 1 < met) {
    index[0] = cells->rest + effect;
    value[0] = inverse;
    met = 1;
    for (gusp_code level = first; level < last; level++) {
      index[met] = level;
      value[met] = (tally[level] - 1) * inverse;
      met += tally[level] != 1;
      tally[level] = 0;
    }
  } else {
    for (gusp_code k = 0; k < met; k++) {
      value[k] = tally[index[k]] * inverse;
      tally[index[k]] = 0;
    }
  }
  *end += (size_t)met;
}

gusp_status gusp_schur_pivots(gusp_pool *pool, const gusp_cells *cells, gusp_pivots *pivots) {
  gusp_context *context = cells->context;
  GUSP_SCOPE(scratch);
  double *tally;
  size_t end = 0, most = (size_t)cells->start[cells->groups] * (size_t)cells->others;
  *pivots = (gusp_pivots){.count = cells->groups};
  GUSP_NEW(context, &scratch, tally, cells->rest);
  GUSP_NEW(context, pool, pivots->inverse, cells->groups);
  GUSP_NEW(context, pool, pivots->start, (size_t)cells->groups + 1);
  GUSP_NEW(context, pool, pivots->index, most); /* pages beyond those needed are never touched */
  GUSP_NEW(context, pool, pivots->value, most);
  for (gusp_local group = 0; group < cells->groups; group++) {
    double rows = 0;
    for (gusp_local cell = cells->start[group]; cell < cells->start[group + 1]; cell++)
      rows += gusp_cell_weight(cells, cell);
    pivots->inverse[group] = rows > 0 ? 1 / rows : 0;
    for (int effect = 0; effect < cells->others; effect++)
      count_levels(cells, group, effect, tally, pivots, &end);
    pivots->start[group + 1] = end;
  }
  return GUSP_OK;
}

/* One group's part in S. An effect that is constant within the group (a stayer's firm) has none. */
typedef struct {
  const gusp_cells *cells;
  const gusp_pivots *pivots;
  gusp_local group;
  int effect_count, *effects; /* those that vary */
  size_t entry_count;
  gusp_code *index; /* their entries of the group's pivot */
  double *value;
} group_part;

static bool belongs(const gusp_cells *cells, gusp_code index, int effect) {
  return index == cells->rest + effect ||
         (index >= cells->offset[effect] && index < cells->offset[effect + 1]);
}

static void select_group(group_part *part, gusp_local group) {
  const gusp_pivots *pivots = part->pivots;
  size_t entry = pivots->start[group], end = pivots->start[group + 1];
  part->group = group;
  part->effect_count = 0;
  part->entry_count = 0;
  for (int effect = 0; effect < part->cells->others; effect++) {
    size_t first = entry;
    for (; entry < end && belongs(part->cells, pivots->index[entry], effect); entry++) {
      part->index[part->entry_count] = pivots->index[entry];
      part->value[part->entry_count++] = pivots->value[entry];
    }
    if (entry == first + 1 && pivots->index[first] < part->cells->rest)
      part->entry_count--;
    else
      part->effects[part->effect_count++] = effect;
  }
}

/* How many additions to entries of S the group makes, those to the diagonal of D2'D2 aside. */
static double term_count(const group_part *part) {
  double cells = part->cells->start[part->group + 1] - part->cells->start[part->group];
  double entries = (double)part->entry_count, effects = part->effect_count;
  return (entries * (entries + 1) + cells * effects * (effects - 1)) / 2;
}

static gusp_status add_group(const group_part *part, gusp_pair_table *table, double *diagonal) {
  const gusp_cells *cells = part->cells;
  if (!part->entry_count) return GUSP_OK;
  const double rows = 1 / part->pivots->inverse[part->group];
  GUSP_TRY(gusp_pair_table_reserve(table, (size_t)term_count(part)));
  for (int a = 0; a < part->effect_count; a++)
    for (gusp_local cell = cells->start[part->group]; cell < cells->start[part->group + 1]; cell++) {
      const gusp_code *level = gusp_cell_levels(cells, cell);
      diagonal[level[part->effects[a]]] += gusp_cell_weight(cells, cell);
      for (int b = 0; b < a; b++)
        gusp_pair_table_add(table, level[part->effects[a]], level[part->effects[b]],
                            gusp_cell_weight(cells, cell));
    }
  for (size_t a = 0; a < part->entry_count; a++)
    for (size_t b = 0; b <= a; b++)
      gusp_pair_table_add(table, part->index[a], part->index[b], -rows * part->value[a] * part->value[b]);
  return GUSP_OK;
}

/* The levels that an index stands for: itself, or all those of a total. */
static void levels_of(const gusp_cells *cells, gusp_code index, gusp_code *first, gusp_code *end) {
  *first = index < cells->rest ? index : cells->offset[index - cells->rest];
  *end = index < cells->rest ? index + 1 : cells->offset[index - cells->rest + 1];
}

/* Adds an entry that may involve totals to the entries between levels that it stands for. */
static gusp_status spread_entry(const gusp_cells *cells, const gusp_pair *pair, gusp_pair_table *table) {
  gusp_code row_first, row_end, column_first, column_end;
  const bool mirrored = gusp_pair_row(pair) != gusp_pair_column(pair);
  levels_of(cells, gusp_pair_row(pair), &row_first, &row_end);
  levels_of(cells, gusp_pair_column(pair), &column_first, &column_end);
  GUSP_TRY(
      gusp_pair_table_reserve(table, (size_t)(row_end - row_first) * (size_t)(column_end - column_first)));
  for (gusp_code i = row_first; i < row_end; i++)
    for (gusp_code j = column_first; j < (mirrored ? column_end : i + 1); j++)
      gusp_pair_table_add(table, i, j, (mirrored && i == j ? 2 : 1) * gusp_pair_value(pair));
  return GUSP_OK;
}

static gusp_status start_parts(gusp_pool *pool, const gusp_cells *cells, const gusp_pivots *pivots,
                               group_part *part) {
  *part = (group_part){.cells = cells, .pivots = pivots};
  GUSP_NEW(cells->context, pool, part->effects, cells->others);
  GUSP_NEW(cells->context, pool, part->index, cells->rest);
  GUSP_NEW(cells->context, pool, part->value, cells->rest);
  return GUSP_OK;
}

gusp_status gusp_schur_term(gusp_pool *pool, const gusp_cells *cells, const gusp_pivots *pivots,
                            size_t entry_limit, gusp_pair_table **term) {
  GUSP_SCOPE(scratch);
  const size_t expected = (size_t)cells->rest * (size_t)(cells->rest <= LIKELY_FULL ? cells->rest / 4 : 6);
  group_part part;
  gusp_pair_table *with_totals, *table;
  double *diagonal;
  *term = NULL;
  GUSP_TRY(start_parts(&scratch, cells, pivots, &part));
  GUSP_NEW(cells->context, &scratch, diagonal, cells->rest);
  GUSP_TRY(
      gusp_pair_table_create(cells->context, &scratch, cells->rest + cells->others, expected, &with_totals));
  for (gusp_local group = 0; group < cells->groups; group++) {
    select_group(&part, group);
    double entries = (double)part.entry_count;
    if (entries * entries / 2 > 2 * (double)entry_limit || with_totals->count > 2 * entry_limit)
      return GUSP_OK;
    GUSP_TRY(add_group(&part, with_totals, diagonal));
  }
  GUSP_TRY(gusp_pair_table_create(cells->context, pool, cells->rest, with_totals->count, &table));
  for (const gusp_pair *pair = with_totals->slots; pair < with_totals->slots + with_totals->capacity;
       pair++) {
    if (!pair->key) continue;
    gusp_code first, end;
    levels_of(cells, gusp_pair_row(pair), &first, &end);
    if ((size_t)(end - first) * (size_t)(end - first) / 2 > entry_limit || table->count > entry_limit)
      return GUSP_OK;
    GUSP_TRY(spread_entry(cells, pair, table));
  }
  GUSP_TRY(gusp_pair_table_reserve(table, (size_t)cells->rest));
  for (gusp_code level = 0; level < cells->rest; level++)
    if (diagonal[level] > 0) gusp_pair_table_add(table, level, level, diagonal[level]);
  *term = table;
  return GUSP_OK;
}

gusp_status gusp_schur_assemble(gusp_pool *pool, const gusp_cells *cells, const gusp_pivots *pivots,
                                double term_limit, size_t entry_limit, gusp_pair_table **table) {
  gusp_context *context = cells->context;
  GUSP_SCOPE(scratch);
  group_part part;
  GUSP_TRY(start_parts(&scratch, cells, pivots, &part));
  double terms = 0;
  *table = NULL;
  for (gusp_local group = 0; isfinite(term_limit) && group < cells->groups; group++) {
    select_group(&part, group);
    terms += term_count(&part);
  }
  GUSP_TRY(gusp_sum(context, &terms, 1));
  if (terms > term_limit) return GUSP_OK;
  gusp_pair_table *own;
  GUSP_TRY(gusp_schur_term(&scratch, cells, pivots, entry_limit, &own));
  int overfull = !own;
  GUSP_TRY(gusp_reduce(context, &overfull, 1, MPI_INT, MPI_MAX));
  return overfull || !own ? GUSP_OK : gusp_pair_table_merge(own, pool, entry_limit, table);
}

/* A group of n rows, c of them at a level, adds c (n - c) / n to that level's entry. */
gusp_status gusp_schur_diagonal(const gusp_cells *cells, double *diagonal) {
  GUSP_SCOPE(scratch);
  double *tally;
  GUSP_NEW(cells->context, &scratch, tally, cells->rest);
  for (gusp_local group = 0; group < cells->groups; group++) {
    double rows = 0;
    for (gusp_local cell = cells->start[group]; cell < cells->start[group + 1]; cell++) {
      rows += gusp_cell_weight(cells, cell);
      for (int e = 0; e < cells->others; e++)
        tally[gusp_cell_levels(cells, cell)[e]] += gusp_cell_weight(cells, cell);
    }
    const gusp_code *end = gusp_cell_levels(cells, cells->start[group + 1]);
    for (const gusp_code *level = gusp_cell_levels(cells, cells->start[group]); level < end; level++) {
      diagonal[*level] += tally[*level] * (rows - tally[*level]) / rows;
      tally[*level] = 0;
    }
  }
  return GUSP_OK;
}
