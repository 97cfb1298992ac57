#include "traces/level_colours.h"

#include "base/random.h"
#include "traces/signs.h"
#include <math.h>

/* A unit's spells keep its colour, since no time lag crosses a gap. But where operators reach across periods,
 * a row's own effect is closely linked to its unit's, and moves away from that colour by odd steps, on to one
 * that no neighbour has. */
enum { STEP = 7 };

/* Of a row's weights; and far from any simple fraction, so that rounding decides nothing. */
static const double faint_link = 0.0123;

static gusp_status colour_rows(const gusp_stage *stage, gusp_pool *pool, const uint8_t *units,
                               double **rows) {
  const gusp_kernel *kernel = gusp_kernel_get(GUSP_VECTOR);
  double *owned, *table;
  GUSP_NEW(stage->context, pool, owned, stage->units.owned);
  GUSP_NEW(stage->context, pool, table, stage->units.touched);
  GUSP_NEW(stage->context, pool, *rows, stage->space->rows);
  for (gusp_local i = 0; i < stage->units.owned; i++) owned[i] = units[i];
  GUSP_TRY(gusp_levels_spread(&stage->units, kernel, owned, table));
  kernel->gather(stage->space->rows, stage->units.index, table, false, *rows);
  return GUSP_OK;
}

/* Per row, a bit for each colour, modulo the width of a block, that it or a neighbour has. */
static gusp_status find_near_colours(const gusp_stage *stage, const double *rows, uint16_t *near) {
  GUSP_SCOPE(scratch);
  gusp_sweep sweep;
  GUSP_TRY(gusp_sweep_open(stage->space, &scratch, GUSP_FLOAT16, 2, &sweep));
  for (const gusp_block *block = sweep.work; gusp_sweep_next(&sweep);) {
    gusp_block_zero(block[0]);
    for (gusp_local row = 0; row < block->rows; row++)
      gusp_block_set(block[0], row, (int)rows[block->first_row + row] % GUSP_MAX_WIDTH, 1);
    gusp_block_copy(block[0], block[1]);
    for (int side = 0; side < 2 * stage->panel->matrix_count; side++)
      GUSP_TRY(gusp_sparse_multiply(&stage->matrices[side / 2], side % 2,
                                    1 / stage->matrices[side / 2].row_norm, block[0], 1, block[1]));
    for (gusp_local row = 0; row < block->rows; row++)
      for (int c = 0; c < GUSP_MAX_WIDTH; c++)
        near[block->first_row + row] |=
            (uint16_t)((fabs(gusp_block_get(block[1], row, c)) > faint_link) << c);
  }
  return GUSP_OK;
}

static gusp_status colour_own(const gusp_stage *stage, const double *rows, gusp_level_colours *colours) {
  GUSP_SCOPE(scratch);
  uint16_t *near;
  int count = colours->count;
  GUSP_NEW(stage->context, stage->pool, colours->own, stage->own.levels.owned);
  GUSP_NEW(stage->context, &scratch, near, stage->space->rows);
  if (stage->space->whole) GUSP_TRY(find_near_colours(stage, rows, near));
  for (gusp_local i = 0; i < stage->own.levels.owned; i++) {
    gusp_local row = stage->own.rows[i];
    int first =
            (int)rows[row] + (stage->space->whole ? STEP * (2 * (stage->panel->period[row] % count) + 1) : 0),
        tries = 0;
    while (tries < count && near[row] >> (first + tries) % count % GUSP_MAX_WIDTH & 1) tries++;
    colours->own[i] = (uint8_t)((first + tries) % count);
  }
  return GUSP_OK;
}

static gusp_status colour_spells(const gusp_stage *stage, const double *rows, gusp_level_colours *colours) {
  const gusp_levels *spells = stage->effects;
  GUSP_SCOPE(scratch);
  double *sums, *table;
  GUSP_NEW(stage->context, &scratch, sums, spells->owned);
  GUSP_NEW(stage->context, &scratch, table, spells->touched);
  GUSP_NEW(stage->context, stage->pool, colours->spells, spells->owned);

  GUSP_TRY(gusp_levels_total(spells, rows, sums, table));
  for (gusp_local i = 0; i < spells->owned; i++)
    colours->spells[i] = (uint8_t)lround(sums[i] * spells->inverse_sizes[i]);
  return GUSP_OK;
}

gusp_status gusp_level_colours_find(gusp_stage *stage, int count, gusp_level_colours *colours) {
  bool has_spells = stage->unit_effects && stage->design->effects->spell;
  GUSP_SCOPE(scratch);
  double *rows;
  colours->count = count;
  GUSP_NEW(stage->context, stage->pool, colours->units, stage->units.owned);
  GUSP_TRY(gusp_colour_units(stage, count, colours->units));
  if (!has_spells && !stage->own.levels.count) return GUSP_OK;
  GUSP_TRY(colour_rows(stage, &scratch, colours->units, &rows));
  GUSP_TRY(colour_own(stage, rows, colours));
  return has_spells ? colour_spells(stage, rows, colours) : GUSP_OK;
}

/* NULL for a set that has nothing to do with the units, whose levels take the colours in turn. */
static const uint8_t *colours_of(const gusp_columns *set, const gusp_level_colours *colouring) {
  if (set->takes_rows) return colouring->own;
  return set->by_unit ? colouring->units : (set->few_rows ? colouring->spells : NULL);
}

void gusp_level_signs(const gusp_stage *stage, const gusp_columns *set, gusp_sign_request request, int width,
                      double *signs) {
  const uint8_t *colours = request.colouring ? colours_of(set, request.colouring) : NULL;
  uint32_t stream = set->takes_rows ? GUSP_STREAM_OWN : GUSP_STREAM_UNITS;
  uint64_t word = UINT64_MAX;
  gusp_bits bits = {{0}};
  for (gusp_local i = 0; i < set->levels.owned; i++) {
    gusp_code level = set->levels.first + i;
    gusp_global column =
        (request.colouring ? (colours ? colours[i] : level) % request.colours : level) - request.first_column;
    if (column < 0 || column >= width || !(set->sizes[i] > 0 || set->prior)) continue;
    uint64_t key = gusp_level_key(stage, set, i);
    if (request.colouring && key / 128 != word)
      bits = gusp_random_bits(request.seed, stream, request.draw, word = key / 128);
    signs[(size_t)i * (size_t)width + (size_t)column] = bits.word[key % 128 / 32] >> key % 32 & 1 ? -1 : 1;
  }
}
