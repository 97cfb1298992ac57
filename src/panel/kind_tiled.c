/* One matrix for all periods (tiling.h), masked by who is present: absent units enter a product as zeros. A
 * row's home is its unit's slot. */
#include "panel/kind.h"
#include "panel/tiling.h"

#include <string.h>

typedef double lanes __attribute__((vector_size(GUSP_TILE_ROWS * sizeof(double)), aligned(8), may_alias));

/* This rank's rows of one period, counted among all its rows. */
typedef struct {
  gusp_local first, rows;
} period_rows;

/* Puts a period's x, or ones, in the slots of `work` on all ranks that share it. */
static void lay_out(const gusp_panel *panel, const gusp_pattern *pattern, period_rows own, const double *x) {
  const gusp_tiling *tiling = pattern->tiling;
  memset(tiling->work, 0, (size_t)tiling->slots * sizeof *tiling->work);
  for (gusp_local i = 0; i < own.rows; i++) tiling->work[pattern->home[own.first + i]] = x ? x[i] : 1;
  if (panel->group_size > 1)
    MPI_Allreduce(MPI_IN_PLACE, tiling->work, tiling->slots, MPI_DOUBLE, MPI_SUM, panel->group);
}

/* Sets `sums` and `degree`, given room for both per slot. */
static void sum_rows(const gusp_panel *panel, gusp_pattern *pattern, period_rows own, lanes *sums,
                     lanes *counts) {
  typedef int64_t flags __attribute__((vector_size(sizeof(lanes))));
  const gusp_tiling *tiling = pattern->tiling;
  const gusp_tiles *tiles = &tiling->side[0];
  const lanes *values = (const lanes *)tiles->values;
  lay_out(panel, pattern, own, NULL);
  for (gusp_local tile = 0; tile < tiles->count; tile++) {
    lanes sum = {0};
    flags count = {0};
    for (gusp_local k = tiles->first[tile]; k < tiles->first[tile + 1]; k++) {
      lanes link = values[k] * tiling->work[tiles->columns[k]];
      sum += link;
      count -= link > 0;
    }
    sums[tile] = sum;
    counts[tile] = __builtin_convertvector(count, lanes);
  }
  for (gusp_local row = own.first; row < own.first + own.rows; row++) {
    pattern->sums[row] = ((const double *)sums)[pattern->home[row]];
    pattern->degree[row] = (gusp_local)((const double *)counts)[pattern->home[row]];
  }
}

static void count_bytes(const gusp_weights *weights, gusp_matrix *matrix) {
  const gusp_tiles *side = matrix->pattern->tiling->side;
  double columns = (double)side[0].first[side[0].count] +
                   (side[1].first == side[0].first ? 0 : side[1].first[side[1].count]);
  matrix->size.whole.panel = columns * (sizeof(gusp_local) + sizeof(lanes)) +
                             (double)weights->link_count * (sizeof(gusp_code) + sizeof(double));
  matrix->size.whole.kernels = columns * GUSP_TILE_ROWS * sizeof(float);
}

static gusp_status finish(gusp_panel *panel, const gusp_weights *weights, gusp_matrix *matrix) {
  gusp_pattern *pattern = matrix->pattern;
  const gusp_tiling *tiling = pattern->tiling;
  GUSP_SCOPE(scratch);
  double *sums, *counts;
  GUSP_NEW(panel->context, &scratch, sums, tiling->slots);
  GUSP_NEW(panel->context, &scratch, counts, tiling->slots);
  GUSP_TRY(gusp_pattern_open(panel, matrix, tiling->unit));
  pattern->least = tiling->least;
  for (gusp_local row = 0; row < panel->rows; row++)
    pattern->home[row] = tiling->slot[panel->dataset_unit[row]];
  period_rows own = {0};
  for (int s = 0; s < panel->slab_count; s++)
    for (gusp_code p = 0; p < panel->slabs[s].periods; p++, own.first += own.rows) {
      own.rows = gusp_panel_own_rows(panel, s, panel->slabs[s].first_period + p);
      sum_rows(panel, pattern, own, (lanes *)sums, (lanes *)counts);
    }
  count_bytes(weights, matrix);
  return GUSP_OK;
}

static void add_period(const gusp_panel *panel, const gusp_pattern *pattern, period_rows own,
                       double coefficient, const double *x, double *product) {
  const gusp_tiling *tiling = pattern->tiling;
  const gusp_tiles *tiles = &tiling->side[0];
  double *result = tiling->work + tiling->slots;
  lay_out(panel, pattern, own, x);
  for (gusp_local tile = 0; tile < tiles->count; tile++) {
    lanes sum = {0};
    for (gusp_local k = tiles->first[tile]; k < tiles->first[tile + 1]; k++)
      sum += ((const lanes *)tiles->values)[k] * tiling->work[tiles->columns[k]];
    ((lanes *)result)[tile] = sum;
  }
  for (gusp_local i = 0, row = own.first; i < own.rows; i++, row++)
    product[i] += coefficient * pattern->scale[row] * result[pattern->home[row]];
}

static void add_product(const gusp_panel *panel, const gusp_matrix *matrix, gusp_slab_part part,
                        double coefficient, const double *x, double *product) {
  gusp_local first = panel->slabs[part.slab].first_row + part.first_row, done = 0;
  do { /* a rank without rows in a shared period takes part too */
    period_rows own = {first + done, panel->shared
                                         ? part.rows
                                         : (gusp_local)panel->period_rows[panel->period[first + done]]};
    add_period(panel, matrix->pattern, own, coefficient, x + done, product + done);
    done += own.rows;
  } while (done < part.rows);
}

const gusp_matrix_kind gusp_kind_tiled = {.number = GUSP_KIND_TILED,
                                          .whole_periods = true,
                                          .finish = finish,
                                          .degree = gusp_pattern_degree,
                                          .summarize = gusp_pattern_summarize,
                                          .smallest = gusp_pattern_smallest,
                                          .divide = gusp_pattern_divide,
                                          .divisor = gusp_pattern_divisor,
                                          .add_product = add_product};
