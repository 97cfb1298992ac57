#include "operators/schur.h"

#include "base/collective.h"
#include <math.h>
#include <string.h>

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
    tally[level] += cells->weight[cell];
  }
  for (gusp_code k = 0; k < met; k++) once += tally[index[k]] == 1;
  if (last - first - once + 1 < met) {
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
    gusp_global rows = 0;
    for (gusp_local cell = cells->start[group]; cell < cells->start[group + 1]; cell++)
      rows += cells->weight[cell];
    pivots->inverse[group] = 1 / (double)rows;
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
  const double rows = 1 / part->pivots->inverse[part->group];
  GUSP_TRY(gusp_pair_table_reserve(table, (size_t)term_count(part)));
  for (int a = 0; a < part->effect_count; a++)
    for (gusp_local cell = cells->start[part->group]; cell < cells->start[part->group + 1]; cell++) {
      const gusp_code *level = gusp_cell_levels(cells, cell);
      diagonal[level[part->effects[a]]] += cells->weight[cell];
      for (int b = 0; b < a; b++)
        gusp_pair_table_add(table, level[part->effects[a]], level[part->effects[b]], cells->weight[cell]);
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

/* This rank's term of S; NULL as soon as it is known to have more than `limit` entries. */
static gusp_status sum_groups(group_part *part, gusp_pool *pool, size_t expected, size_t limit,
                              gusp_pair_table **own) {
  const gusp_cells *cells = part->cells;
  GUSP_SCOPE(scratch);
  gusp_pair_table *with_totals, *table;
  double *diagonal;
  *own = NULL;
  GUSP_NEW(cells->context, &scratch, diagonal, cells->rest);
  GUSP_TRY(
      gusp_pair_table_create(cells->context, &scratch, cells->rest + cells->others, expected, &with_totals));
  for (gusp_local group = 0; group < cells->groups; group++) {
    select_group(part, group);
    double entries = (double)part->entry_count;
    if (entries * entries / 2 > 2 * (double)limit || with_totals->count > 2 * limit) return GUSP_OK;
    GUSP_TRY(add_group(part, with_totals, diagonal));
  }
  GUSP_TRY(gusp_pair_table_create(cells->context, pool, cells->rest, with_totals->count, &table));
  for (const gusp_pair *pair = with_totals->slots; pair < with_totals->slots + with_totals->capacity;
       pair++) {
    if (!pair->key) continue;
    gusp_code first, end;
    levels_of(cells, gusp_pair_row(pair), &first, &end);
    if ((size_t)(end - first) * (size_t)(end - first) / 2 > limit || table->count > limit) return GUSP_OK;
    GUSP_TRY(spread_entry(cells, pair, table));
  }
  GUSP_TRY(gusp_pair_table_reserve(table, (size_t)cells->rest));
  for (gusp_code level = 0; level < cells->rest; level++)
    if (diagonal[level] > 0) gusp_pair_table_add(table, level, level, diagonal[level]);
  *own = table;
  return GUSP_OK;
}

gusp_status gusp_schur_assemble(gusp_pool *pool, const gusp_cells *cells, const gusp_pivots *pivots,
                                double term_limit, size_t entry_limit, gusp_pair_table **table) {
  gusp_context *context = cells->context;
  GUSP_SCOPE(scratch);
  group_part part = {.cells = cells, .pivots = pivots};
  GUSP_NEW(context, &scratch, part.effects, cells->others);
  GUSP_NEW(context, &scratch, part.index, cells->rest);
  GUSP_NEW(context, &scratch, part.value, cells->rest);
  double terms = 0;
  *table = NULL;
  for (gusp_local group = 0; isfinite(term_limit) && group < cells->groups; group++) {
    select_group(&part, group);
    terms += term_count(&part);
  }
  GUSP_TRY(gusp_sum(context, &terms, 1));
  if (terms > term_limit) return GUSP_OK;
  gusp_pair_table *own;
  GUSP_TRY(sum_groups(&part, &scratch, (size_t)cells->groups + (size_t)cells->rest, entry_limit, &own));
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
      rows += cells->weight[cell];
      for (int e = 0; e < cells->others; e++) tally[gusp_cell_levels(cells, cell)[e]] += cells->weight[cell];
    }
    const gusp_code *end = gusp_cell_levels(cells, cells->start[group + 1]);
    for (const gusp_code *level = gusp_cell_levels(cells, cells->start[group]); level < end; level++) {
      diagonal[*level] += tally[*level] * (rows - tally[*level]) / rows;
      tally[*level] = 0;
    }
  }
  return GUSP_OK;
}

typedef double block_row
    __attribute__((vector_size(GUSP_SCHUR_WIDTH * sizeof(double)), aligned(8), may_alias));

/* Cells are measured from their group's first, so that an effect that is constant in a group cancels
 * exactly. */
GUSP_CLONED static void multiply(gusp_cells cells, const block_row *x, block_row *product) {
  for (gusp_local group = 0; group < cells.groups; group++) {
    const gusp_local begin = cells.start[group], end = cells.start[group + 1];
    const gusp_code *first = gusp_cell_levels(&cells, begin);
    block_row mean = {0};
    double rows = cells.weight[begin];
    for (gusp_local cell = begin + 1; cell < end; cell++) {
      const gusp_code *level = gusp_cell_levels(&cells, cell);
      block_row value = {0};
      for (int e = 0; e < cells.others; e++) value += x[level[e]] - x[first[e]];
      mean += (double)cells.weight[cell] * value;
      rows += cells.weight[cell];
    }
    mean *= 1 / rows;
    for (gusp_local cell = begin + 1; cell < end; cell++) {
      const gusp_code *level = gusp_cell_levels(&cells, cell);
      block_row value = -mean;
      for (int e = 0; e < cells.others; e++) value += x[level[e]] - x[first[e]];
      value *= (double)cells.weight[cell];
      for (int e = 0; e < cells.others; e++) {
        if (level[e] == first[e]) continue;
        product[level[e]] += value;
        product[first[e]] -= value;
      }
    }
  }
}

void gusp_schur_multiply(const gusp_cells *cells, const double *x, double *product) {
  memset(product, 0, (size_t)cells->rest * sizeof(block_row));
  multiply(*cells, (const block_row *)x, (block_row *)product);
}
