#include "effects/cells.h"

#include "base/collective.h"
#include <string.h>

/* Groups this large on average could overfill their rank, so equal rows are merged before they travel. */
enum { CROWDED_GROUP = 2000 };

/* A cell on its way is its group, its levels in the rest and, unless all are one, its weight. */
enum { GROUP, LEVELS };
enum { WEIGHT_WORDS = sizeof(double) / sizeof(int32_t) };

static bool is_crowded(const gusp_cells *cells, const gusp_design *design) {
  return design->panel->total_rows / design->effects[cells->leading].levels >= CROWDED_GROUP;
}

static bool is_weighted(const gusp_cells *cells, size_t words) {
  return words > LEVELS + (size_t)cells->others;
}

static bool same_levels(const gusp_design *design, gusp_local a, gusp_local b) {
  for (int e = 0; e < design->effect_count; e++)
    if (design->effects[e].level[a] != design->effects[e].level[b]) return false;
  return true;
}

/* Gives the first of equal rows the weight of all, and the others none. */
static gusp_status merge_equal_rows(const gusp_design *design, const double *row_weights, bool counted,
                                    double *weight) {
  GUSP_SCOPE(scratch);
  size_t mask = 15;
  while (mask < 2 * (size_t)design->panel->rows) mask = 2 * mask + 1;
  gusp_local *seen; /* a row plus one */
  GUSP_NEW(design->panel->context, &scratch, seen, mask + 1);
  for (gusp_local row = 0; row < design->panel->rows; row++) {
    uint64_t hash = 0;
    for (int e = 0; e < design->effect_count; e++)
      hash = (hash ^ (uint64_t)design->effects[e].level[row]) * 0x9E3779B97F4A7C15U;
    size_t slot = hash >> __builtin_clzll(mask);
    while (seen[slot] && !same_levels(design, seen[slot] - 1, row)) slot = (slot + 1) & mask;
    if (!seen[slot]) seen[slot] = row + 1;
    double own = row_weights ? row_weights[row] : 1;
    weight[seen[slot] - 1] += counted ? own > 0 : own;
  }
  return GUSP_OK;
}

/* Remembers the last share it found, since rows mostly ascend by level. */
typedef struct {
  gusp_code levels, first, end;
  int ranks, owner;
} share_finder;

static inline int owner_of(share_finder *finder, gusp_code level) {
  if (level < finder->first || level >= finder->end) {
    finder->owner = gusp_share_owner(finder->levels, finder->ranks, level);
    finder->first = (gusp_code)gusp_share_start(finder->levels, finder->ranks, finder->owner);
    finder->end = (gusp_code)gusp_share_start(finder->levels, finder->ranks, finder->owner + 1);
  }
  return finder->owner;
}

static gusp_status pack(const gusp_cells *cells, const gusp_design *design, const double *weight,
                        gusp_pool *pool, size_t words, int32_t **packed, int *counts) {
  gusp_context *context = cells->context;
  const gusp_effect *leading = &design->effects[cells->leading];
  const gusp_local rows = design->panel->rows;
  if (is_crowded(cells, design)) {
    double *merged;
    GUSP_NEW(context, pool, merged, rows);
    GUSP_TRY(merge_equal_rows(design, weight, cells->counted, merged));
    weight = merged;
  }
  share_finder finder = {.levels = leading->levels, .ranks = context->size};
  for (gusp_local row = 0; row < rows; row++)
    if (!weight || weight[row] > 0) counts[owner_of(&finder, leading->level[row])]++;
  size_t *next;
  GUSP_NEW(context, pool, next, context->size + 1);
  for (int r = 0; r < context->size; r++) next[r + 1] = next[r] + (size_t)counts[r];
  GUSP_NEW(context, pool, *packed, next[context->size] * words);
  for (gusp_local row = 0; row < rows; row++) {
    if (weight && !(weight[row] > 0)) continue;
    int32_t *cell = *packed + words * next[owner_of(&finder, leading->level[row])]++;
    cell[GROUP] = leading->level[row] - finder.first;
    if (weight && is_weighted(cells, words))
      memcpy(cell + words - WEIGHT_WORDS, &weight[row], sizeof *weight);
    for (int e = 0; e < cells->others; e++)
      cell[LEVELS + e] = cells->offset[e] + design->effects[e + (e >= cells->leading)].level[row];
  }
  return GUSP_OK;
}

/* A counting sort by group. */
static gusp_status unpack(gusp_cells *cells, gusp_pool *pool, size_t words, const int32_t *packed,
                          size_t count) {
  const size_t others = (size_t)cells->others;
  GUSP_NEW(cells->context, pool, cells->start, (size_t)cells->groups + 2);
  GUSP_NEW(cells->context, pool, cells->level, count * others);
  if (is_weighted(cells, words)) GUSP_NEW(cells->context, pool, cells->weight, count);
  gusp_local *next = cells->start + 1;
  for (size_t k = 0; k < count; k++) next[packed[k * words + GROUP] + 1]++;
  for (gusp_local group = 0; group < cells->groups; group++) next[group + 1] += next[group];
  for (const int32_t *cell = packed; count--; cell += words) {
    size_t place = (size_t)next[cell[GROUP]]++;
    if (cells->weight) memcpy(&cells->weight[place], cell + words - WEIGHT_WORDS, sizeof *cells->weight);
    if (others) cells->level[place * others] = cell[LEVELS]; /* spares two effects the loop's set-up */
    for (size_t e = 1; e < others; e++) cells->level[place * others + e] = cell[LEVELS + e];
  }
  return GUSP_OK;
}

static gusp_status number_rest(gusp_cells *cells, gusp_pool *pool, const gusp_design *design) {
  GUSP_NEW(cells->context, pool, cells->offset, cells->others + 1);
  for (int e = 0; e < cells->others; e++) {
    gusp_code levels = design->effects[e + (e >= cells->leading)].levels;
    if (levels > INT32_MAX / 2 - cells->rest)
      return GUSP_FAIL(cells->context, GUSP_INPUT,
                       "the effects other than %s have more than 2^30 levels together; leave one out",
                       design->effects[cells->leading].name);
    cells->offset[e + 1] = cells->rest += levels;
  }
  return GUSP_OK;
}

gusp_status gusp_cells_create(gusp_pool *pool, const gusp_design *design, int leading,
                              const double *row_weights, bool counted, gusp_cells *cells) {
  gusp_context *context = design->panel->context;
  const gusp_code levels = design->effects[leading].levels;
  *cells = (gusp_cells){
      .context = context, .leading = leading, .others = design->effect_count - 1, .counted = counted};
  cells->groups = (gusp_local)(gusp_share_start(levels, context->size, context->rank + 1) -
                               gusp_share_start(levels, context->size, context->rank));
  GUSP_TRY(number_rest(cells, pool, design));

  GUSP_SCOPE(scratch);
  const bool weighted = !counted || is_crowded(cells, design);
  const size_t words = LEVELS + (size_t)cells->others + (weighted ? WEIGHT_WORDS : 0);
  int *counts, *received_counts;
  int32_t *packed;
  GUSP_NEW(context, &scratch, counts, context->size);
  GUSP_NEW(context, &scratch, received_counts, context->size);
  GUSP_TRY(pack(cells, design, row_weights, &scratch, words, &packed, counts));
  if (context->size == 1) return unpack(cells, pool, words, packed, (size_t)counts[0]);
  void *received;
  GUSP_TRY(gusp_deal(context, &scratch, packed, words * sizeof *packed, counts, &received, received_counts));
  gusp_pool_release(&scratch, packed);
  size_t count = 0;
  for (int r = 0; r < context->size; r++) count += (size_t)received_counts[r];
  return unpack(cells, pool, words, received, count);
}
