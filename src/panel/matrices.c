#include "panel/matrices.h"

#include "base/radix.h"
#include "panel/halo.h"

#include <string.h>

typedef struct {
  gusp_panel *panel;
  const gusp_layout *layout;
  gusp_local *row_at; /* per own place: one more than its row in the slab for the marked period, or 0 */
} filler;

/* The rows of this rank in one period. */
typedef struct {
  gusp_code period;
  gusp_local first_row, rows;
  const gusp_code *place;
} period_rows;

static period_rows rows_of_period(const filler *fill, int slab, gusp_code period, gusp_local first_row) {
  return (period_rows){period, first_row, gusp_panel_own_rows(fill->panel, slab, period),
                       fill->layout->row_place + first_row};
}

static void mark_rows(const filler *fill, const period_rows *own, gusp_local first_column) {
  for (gusp_local row = 0; row < own->rows; row++)
    fill->row_at[own->place[row] - fill->layout->own_place] = first_column + row + 1;
}

static void unmark_rows(const filler *fill, const period_rows *own) {
  for (gusp_local row = 0; row < own->rows; row++)
    fill->row_at[own->place[row] - fill->layout->own_place] = 0;
}

/* Shell sort, whose last pass is the insertion sort that suits the usual handful of links. */
static void sort_links(gusp_global count, gusp_code *neighbours, double *values) {
  gusp_global gap = 1;
  while (gap < count / 9) gap = 3 * gap + 1;
  for (; gap; gap /= 3)
    for (gusp_global i = gap; i < count; i++) {
      gusp_code neighbour = neighbours[i];
      double value = values ? values[i] : 0;
      gusp_global j = i;
      for (; j >= gap && neighbours[j - gap] > neighbour; j -= gap) {
        neighbours[j] = neighbours[j - gap];
        if (values) values[j] = values[j - gap];
      }
      neighbours[j] = neighbour;
      if (values) values[j] = value;
    }
}

/* Fills the rows that `links` names from the whole matrix, with units turned into places. */
static gusp_status renumber_links(const filler *fill, gusp_pool *pool, const gusp_links *whole,
                                  gusp_links *links) {
  gusp_context *context = fill->panel->context;
  const gusp_code *unit_at = fill->layout->unit_at + links->first;
  gusp_global *offsets;
  gusp_code *neighbours;
  double *values = NULL;
  GUSP_NEW(context, pool, offsets, (size_t)links->count + 1);
  for (gusp_code row = 0; row < links->count; row++)
    offsets[row + 1] = offsets[row] + whole->offsets[unit_at[row] + 1] - whole->offsets[unit_at[row]];
  GUSP_NEW(context, pool, neighbours, offsets[links->count]);
  if (whole->values) GUSP_NEW(context, pool, values, offsets[links->count]);
  for (gusp_code row = 0; row < links->count; row++)
    for (gusp_global k = offsets[row], from = whole->offsets[unit_at[row]]; k < offsets[row + 1];
         k++, from++) {
      neighbours[k] = fill->layout->place[whole->neighbours[from]];
      if (values) values[k] = whole->values[from];
    }
  for (gusp_code row = 0; row < links->count; row++)
    sort_links(offsets[row + 1] - offsets[row], neighbours + offsets[row],
               values ? values + offsets[row] : NULL);
  links->offsets = offsets, links->neighbours = neighbours, links->values = values;
  return GUSP_OK;
}

/* The links, between places, of at least these rows. */
static gusp_status read_links(const filler *fill, gusp_pool *pool, const gusp_weights *weights, bool valued,
                              const period_rows *own, gusp_links *links) {
  const gusp_panel *panel = fill->panel;
  gusp_code first = panel->dataset->units, last = -1, period = panel->dataset_period[own->period];
  for (gusp_local row = 0; row < own->rows; row++)
    first = GUSP_MIN(first, own->place[row]), last = GUSP_MAX(last, own->place[row]);
  *links = (gusp_links){.first = first, .count = GUSP_MAX(last + 1 - first, 0)};
  if (!own->rows) return GUSP_OK;
  if (!fill->layout->place) {
    GUSP_TRY(weights->read(weights, panel->context, pool, period, first, links->count, links));
    if (!valued) links->values = NULL;
    return GUSP_OK;
  }
  GUSP_SCOPE(scratch);
  gusp_links whole;
  GUSP_TRY(weights->read(weights, panel->context, &scratch, period, 0, panel->dataset->units, &whole));
  if (!valued) whole.values = NULL;
  return renumber_links(fill, pool, &whole, links);
}

/* Makes room for `links` links and one more, which lets a loop write a link before it decides on it. */
static gusp_status reserve(gusp_context *context, gusp_pool *pool, gusp_local rows, gusp_global links,
                           bool valued, gusp_csr *csr) {
  if (links >= INT32_MAX)
    return GUSP_FAIL(context, GUSP_MACHINE, "one rank's share of a period passes 2^31 links; use more ranks");
  *csr = (gusp_csr){.rows = rows};
  GUSP_NEW(context, pool, csr->offsets, (size_t)rows + 1);
  GUSP_NEW(context, pool, csr->columns, links + 1);
  if (valued) GUSP_NEW(context, pool, csr->values, links + 1);
  return GUSP_OK;
}

static inline gusp_local mark_of(const gusp_local *row_at, gusp_code first, gusp_code end, gusp_code place) {
  return (uint32_t)(place - first) < (uint32_t)(end - first) ? row_at[place - first] : 0;
}

/* At least the number of links among the marked rows. When few units are absent, the spare room for all
 * their links costs less than counting. */
static gusp_global bound_inner(const filler *fill, const gusp_links *links, const period_rows *own) {
  bool few_absent = own->rows > links->count / 5 * 4;
  gusp_global most = 0;
  for (gusp_local row = 0; row < own->rows; row++) {
    const gusp_global *span = &links->offsets[own->place[row] - links->first];
    if (few_absent) most += span[1] - span[0];
    for (gusp_global k = span[0]; !few_absent && k < span[1]; k++)
      most += mark_of(fill->row_at, fill->layout->own_place, fill->layout->own_end_place,
                      links->neighbours[k]) > 0;
  }
  return most;
}

/* The links among the marked rows. */
static gusp_status keep_inner(const filler *fill, gusp_pool *pool, const gusp_links *links, bool valued,
                              const period_rows *own, gusp_csr *csr) {
  GUSP_TRY(reserve(fill->panel->context, pool, own->rows, bound_inner(fill, links, own), valued, csr));
  const gusp_code first = fill->layout->own_place, end = fill->layout->own_end_place,
                  *neighbours = links->neighbours;
  gusp_local kept = 0, *restrict columns = csr->columns;
  for (gusp_local row = 0; row < own->rows; row++) {
    const gusp_global *span = &links->offsets[own->place[row] - links->first];
    for (gusp_global k = span[0]; k < span[1]; k++) {
      gusp_local mark = mark_of(fill->row_at, first, end, neighbours[k]);
      columns[kept] = mark - 1;
      if (valued) csr->values[kept] = links->values ? links->values[k] : 1;
      kept += mark > 0;
    }
    csr->offsets[row + 1] = kept;
  }
  columns[kept] = 0;
  return GUSP_OK;
}

static gusp_status stack_periods(gusp_panel *panel, const gusp_slab *slab, const gusp_csr *parts,
                                 gusp_csr *csr) {
  gusp_global links = 0;
  for (gusp_code p = 0; p < slab->periods; p++) links += parts[p].offsets[parts[p].rows];
  GUSP_TRY(reserve(panel->context, &panel->pool, slab->rows, links, parts[0].values, csr));
  for (gusp_local p = 0, *offsets = csr->offsets; p < slab->periods; offsets += parts[p++].rows) {
    size_t count = (size_t)parts[p].offsets[parts[p].rows];
    memcpy(csr->columns + *offsets, parts[p].columns, count * sizeof *csr->columns);
    if (csr->values) memcpy(csr->values + *offsets, parts[p].values, count * sizeof *csr->values);
    for (gusp_local row = 1; row <= parts[p].rows; row++) offsets[row] = *offsets + parts[p].offsets[row];
  }
  return GUSP_OK;
}

/* `common` holds the links of every period, unless they differ by period. */
static gusp_status fill_slab(const filler *fill, const gusp_weights *weights, bool valued,
                             const gusp_links *common, int index, gusp_csr *csr) {
  gusp_panel *panel = fill->panel;
  const gusp_slab *slab = &panel->slabs[index];
  GUSP_SCOPE(scratch);
  gusp_csr *parts = csr;
  if (slab->periods > 1) GUSP_NEW(panel->context, &scratch, parts, slab->periods);
  for (gusp_local p = 0, row = 0; p < slab->periods; row += parts[p++].rows) {
    GUSP_SCOPE(period_pool);
    period_rows own = rows_of_period(fill, index, slab->first_period + p, slab->first_row + row);
    gusp_links links = *common;
    if (weights->by_period) GUSP_TRY(read_links(fill, &period_pool, weights, valued, &own, &links));
    mark_rows(fill, &own, row);
    GUSP_TRY(keep_inner(fill, parts == csr ? &panel->pool : &scratch, &links, valued, &own, &parts[p]));
    unmark_rows(fill, &own);
  }
  return parts == csr ? GUSP_OK : stack_periods(panel, slab, parts, csr);
}

/* The links to places of other ranks, with the place as the column. Only counts them if `csr` is NULL. */
static gusp_global list_outer(const filler *fill, const gusp_links *links, const period_rows *own,
                              gusp_csr *csr) {
  gusp_global count = 0;
  for (gusp_local row = 0; row < own->rows; row++) {
    const gusp_global *span = &links->offsets[own->place[row] - links->first];
    bool within = span[0] == span[1] || (links->neighbours[span[0]] >= fill->layout->own_place &&
                                         links->neighbours[span[1] - 1] < fill->layout->own_end_place);
    for (gusp_global k = span[0]; !within && k < span[1]; k++) {
      gusp_code place = links->neighbours[k];
      if (place >= fill->layout->own_place && place < fill->layout->own_end_place) continue;
      if (csr) csr->columns[count] = place, csr->values[count] = links->values ? links->values[k] : 1;
      count++;
    }
    if (csr) csr->offsets[row + 1] = (gusp_local)count;
  }
  return count;
}

static void point_at_ghosts(gusp_csr *outer, gusp_local ghosts, const uint64_t *ghost_places) {
  gusp_local kept = 0;
  for (gusp_local row = 0, k = 0; row < outer->rows; row++) {
    for (; k < outer->offsets[row + 1]; k++) {
      gusp_local ghost = gusp_keys_below(ghosts, ghost_places, (uint64_t)outer->columns[k]);
      if (ghost == ghosts || ghost_places[ghost] != (uint64_t)outer->columns[k]) continue;
      outer->columns[kept] = ghost;
      outer->values[kept++] = outer->values[k];
    }
    outer->offsets[row + 1] = kept;
  }
}

static gusp_status find_ghosts(const filler *fill, int slab) {
  gusp_panel *panel = fill->panel;
  GUSP_SCOPE(scratch);
  gusp_global most = 0;
  for (int m = 0; m < panel->matrix_count; m++)
    most += panel->matrices[m].outer[slab].offsets[panel->slabs[slab].rows];
  if (most >= INT32_MAX)
    return GUSP_FAIL(panel->context, GUSP_MACHINE, "one rank has over 2^31 links to others; use more ranks");
  uint64_t *places;
  gusp_local count = 0;
  GUSP_NEW(panel->context, &scratch, places, most);
  for (int m = 0; m < panel->matrix_count; m++) {
    const gusp_csr *outer = &panel->matrices[m].outer[slab];
    for (gusp_local k = 0; k < outer->offsets[outer->rows]; k++)
      places[count++] = (uint64_t)outer->columns[k];
  }
  GUSP_TRY(gusp_radix_sort(panel->context, count, places, NULL));
  GUSP_TRY(
      gusp_halo_create(panel, fill->layout, slab, fill->row_at, gusp_keys_distinct(count, places), places));
  for (int m = 0; m < panel->matrix_count; m++)
    point_at_ghosts(&panel->matrices[m].outer[slab], panel->ghosts[slab].count, places);
  return GUSP_OK;
}

/* The ghosts are those of all matrices together. */
static gusp_status fill_shared_slab(const filler *fill, const gusp_weights *const *weights,
                                    const gusp_survey *surveys, const gusp_links *common, int slab) {
  gusp_panel *panel = fill->panel;
  period_rows own = rows_of_period(fill, slab, panel->slabs[slab].first_period, panel->slabs[slab].first_row);
  mark_rows(fill, &own, 0);
  for (int m = 0; m < panel->matrix_count; m++) {
    GUSP_SCOPE(scratch);
    gusp_matrix *matrix = &panel->matrices[m];
    gusp_links links = common[m];
    if (weights[m]->by_period)
      GUSP_TRY(read_links(fill, &scratch, weights[m], surveys[m].valued, &own, &links));
    GUSP_TRY(keep_inner(fill, &panel->pool, &links, surveys[m].valued, &own, &matrix->inner[slab]));
    GUSP_TRY(reserve(panel->context, &panel->pool, own.rows, list_outer(fill, &links, &own, NULL), true,
                     &matrix->outer[slab]));
    list_outer(fill, &links, &own, &matrix->outer[slab]);
  }
  GUSP_TRY(find_ghosts(fill, slab));
  unmark_rows(fill, &own);
  return GUSP_OK;
}

gusp_status gusp_matrices_fill(gusp_panel *panel, const gusp_layout *layout,
                               const gusp_weights *const *weights, const gusp_survey *surveys) {
  GUSP_SCOPE(scratch);
  filler fill = {.panel = panel, .layout = layout};
  period_rows all = {layout->own_period, 0, panel->rows, layout->row_place};
  gusp_links *common;
  GUSP_NEW(panel->context, &scratch, fill.row_at, layout->own_end_place - layout->own_place);
  GUSP_NEW(panel->context, &scratch, common, panel->matrix_count);
  for (int m = 0; m < panel->matrix_count; m++) {
    GUSP_NEW(panel->context, &panel->pool, panel->matrices[m].inner, panel->slab_count);
    GUSP_NEW(panel->context, &panel->pool, panel->matrices[m].outer, panel->slab_count);
    if (!weights[m]->by_period)
      GUSP_TRY(read_links(&fill, &scratch, weights[m], surveys[m].valued, &all, &common[m]));
  }
  for (int s = 0; s < panel->slab_count; s++) {
    if (panel->shared) GUSP_TRY(fill_shared_slab(&fill, weights, surveys, common, s));
    for (int m = 0; !panel->shared && m < panel->matrix_count; m++)
      GUSP_TRY(fill_slab(&fill, weights[m], surveys[m].valued, &common[m], s, &panel->matrices[m].inner[s]));
  }
  return GUSP_OK;
}
