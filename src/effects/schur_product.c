#include "effects/schur_product.h"

#include "effects/schur.h"
#include <string.h>

typedef double block_row
    __attribute__((vector_size(GUSP_SCHUR_WIDTH * sizeof(double)), aligned(8), may_alias));

gusp_status gusp_schur_product_create(gusp_pool *pool, const gusp_cells *cells, bool sparse,
                                      gusp_schur_product *schur) {
  *schur = (gusp_schur_product){.cells = cells};
  if (!sparse) return GUSP_OK;
  GUSP_SCOPE(scratch);
  gusp_pivots pivots;
  gusp_pair_table *term;
  GUSP_TRY(gusp_schur_pivots(&scratch, cells, &pivots));
  GUSP_TRY(gusp_schur_term(&scratch, cells, &pivots, (size_t)cells->start[cells->groups], &term));
  if (!term) return GUSP_OK;

  /* In order of rows, for the cache. */
  int *counts;
  GUSP_NEW(cells->context, &scratch, counts, cells->rest + 1);
  schur->entry_count = term->count;
  return gusp_pair_table_list(term, pool, cells->rest + 1, &schur->entries, counts);
}

/* Cells are measured from their group's first, so that an effect that is constant in a group cancels
 * exactly. */
GUSP_INLINED void add_group(const gusp_cells *cells, size_t others, gusp_local group, const block_row *x,
                            block_row *product) {
  const gusp_local begin = cells->start[group], end = cells->start[group + 1];
  if (end - begin < 2) return;
  const gusp_code *levels = cells->level, *first = levels + begin * others;
  block_row mean = {0};
  double rows = gusp_cell_weight(cells, begin);
  for (gusp_local cell = begin + 1; cell < end; cell++) {
    double weight = gusp_cell_weight(cells, cell);
    for (size_t e = 0; e < others; e++) mean += weight * (x[levels[cell * others + e]] - x[first[e]]);
    rows += weight;
  }
  mean *= 1 / rows;
  for (gusp_local cell = begin + 1; cell < end; cell++) {
    const gusp_code *level = levels + cell * others;
    block_row value = -mean;
    for (size_t e = 0; e < others; e++) value += x[level[e]] - x[first[e]];
    value *= gusp_cell_weight(cells, cell);
    for (size_t e = 0; e < others; e++) {
      if (level[e] == first[e]) continue;
      product[level[e]] += value;
      product[first[e]] -= value;
    }
  }
}

GUSP_CLONED static void add_groups(gusp_cells cells, const block_row *x, block_row *product) {
  for (gusp_local group = 0; group < cells.groups; group++)
    if (cells.others == 2) /* the usual case gets unrolled loops */
      add_group(&cells, 2, group, x, product);
    else
      add_group(&cells, (size_t)cells.others, group, x, product);
}

GUSP_CLONED static void add_entries(const gusp_triplet *entry, size_t count, const block_row *x,
                                    block_row *product) {
  for (; count--; entry++) {
    product[entry->row] += entry->value * x[entry->column];
    if (entry->row != entry->column) product[entry->column] += entry->value * x[entry->row];
  }
}

void gusp_schur_multiply(const gusp_schur_product *schur, const double *x, double *product) {
  memset(product, 0, (size_t)schur->cells->rest * sizeof(block_row));
  if (schur->entries)
    add_entries(schur->entries, schur->entry_count, (const block_row *)x, (block_row *)product);
  else
    add_groups(*schur->cells, (const block_row *)x, (block_row *)product);
}
