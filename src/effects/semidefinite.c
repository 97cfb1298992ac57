/* A pivot is v'Sv for v = L^-T e, so its rounding error is of the order of eps v'Mv, M being the
 * magnitudes. Random vectors carried through the elimination estimate v'Mv for every row at once. A pivot
 * is zero if it is within a few hundred such errors of zero: a test that no scale of the data moves. */
#include "effects/semidefinite.h"

#include "base/buffer.h"
#include "base/collective.h"
#include "base/random.h"
#include <cblas.h>
#include <lapacke.h>
#include <math.h>
#include <string.h>

enum {
  NOISE = 8,          /* random vectors */
  NOISE_STREAM = 900, /* with a fixed seed, so that the same levels are always set to zero */
  PANEL = 16,         /* columns of the core in one step of a solve */
  SMALL_CORE = 32,    /* rows that are not worth a sparse elimination */
  CHEAP_DEGREE = 48,  /* the longest column of L while a dense core is out of reach */
  DEAR_DEGREE = 160   /* and once it is within reach */
};

static const double zero_pivot = 1e-13, zero_pivot_per_core_row = 4e-15;

typedef struct {
  gusp_code neighbor;
  size_t next; /* 0 ends a list */
} arc;

typedef struct {
  gusp_context *context;
  gusp_pool *pool, *scratch;
  gusp_pair_table *table;
  gusp_semidefinite *factor;
  const double *magnitude;
  double *diagonal, *noise;
  gusp_local *degree; /* -1 once the row is eliminated */
  gusp_code *remaining;
  gusp_local remaining_count;
  size_t *first_arc, arc_count;
  arc *arcs; /* numbered from 1 */
  gusp_buffer *arc_bytes, *index_bytes, *value_bytes;
} elimination;

static gusp_status new_buffer(gusp_context *context, gusp_pool *pool, gusp_buffer **buffer) {
  GUSP_NEW(context, pool, *buffer, 1);
  return gusp_buffer_open(context, pool, *buffer);
}

static gusp_status reserve_arcs(elimination *state, size_t pairs) {
  state->arc_bytes->size = state->arc_count * sizeof(arc);
  GUSP_TRY(gusp_buffer_reserve(state->context, state->arc_bytes, (2 * pairs + 1) * sizeof(arc)));
  state->arcs = (arc *)state->arc_bytes->data;
  return GUSP_OK;
}

/* Makes room in L for the next pivot's column. */
static gusp_status reserve_column(elimination *state, size_t entries) {
  gusp_pivots *pivots = &state->factor->pivots;
  state->index_bytes->size = pivots->start[pivots->count] * sizeof *pivots->index;
  state->value_bytes->size = pivots->start[pivots->count] * sizeof *pivots->value;
  GUSP_TRY(gusp_buffer_reserve(state->context, state->index_bytes, entries * sizeof *pivots->index));
  GUSP_TRY(gusp_buffer_reserve(state->context, state->value_bytes, entries * sizeof *pivots->value));
  pivots->index = (gusp_code *)state->index_bytes->data;
  pivots->value = (double *)state->value_bytes->data;
  return GUSP_OK;
}

static void add_arc(elimination *state, gusp_code from, gusp_code to) {
  state->arcs[++state->arc_count] = (arc){to, state->first_arc[from]};
  state->first_arc[from] = state->arc_count;
}

static gusp_status start_elimination(elimination *state) {
  gusp_context *context = state->context;
  const gusp_pair_table *table = state->table;
  gusp_pivots *pivots = &state->factor->pivots;
  GUSP_NEW(context, state->pool, pivots->row, table->order);
  GUSP_NEW(context, state->pool, pivots->inverse, table->order);
  GUSP_NEW(context, state->pool, pivots->start, (size_t)table->order + 1);
  GUSP_NEW(context, state->scratch, state->diagonal, table->order);
  GUSP_NEW(context, state->scratch, state->noise, (size_t)table->order * NOISE);
  GUSP_NEW(context, state->scratch, state->degree, table->order);
  GUSP_NEW(context, state->scratch, state->remaining, table->order);
  for (gusp_code i = 0; i < table->order; i++) {
    gusp_bits bits = gusp_random_bits(0, NOISE_STREAM, 0, (uint64_t)i);
    double spread = sqrt(3 * state->magnitude[i] / NOISE);
    for (int c = 0; c < NOISE; c++)
      state->noise[(size_t)i * NOISE + c] = spread * ((bits.word[c / 2] >> c % 2 * 16 & 65535) / 32767.5 - 1);
  }
  for (const gusp_pair *pair = table->slots; pair < table->slots + table->capacity; pair++) {
    if (!pair->key) continue;
    gusp_code i = gusp_pair_row(pair), j = gusp_pair_column(pair);
    if (i == j) state->diagonal[i] = gusp_pair_value(pair);
    state->degree[i] += i != j;
    state->degree[j] += i != j;
  }
  return GUSP_OK;
}

/* Left until the first sparse pivot, since a full matrix has none. */
static gusp_status list_neighbors(elimination *state) {
  const gusp_pair_table *table = state->table;
  GUSP_NEW(state->context, state->scratch, state->first_arc, table->order);
  GUSP_TRY(new_buffer(state->context, state->scratch, &state->arc_bytes));
  GUSP_TRY(new_buffer(state->context, state->pool, &state->index_bytes));
  GUSP_TRY(new_buffer(state->context, state->pool, &state->value_bytes));
  GUSP_TRY(reserve_arcs(state, table->count));
  for (const gusp_pair *pair = table->slots; pair < table->slots + table->capacity; pair++) {
    if (!pair->key || gusp_pair_row(pair) == gusp_pair_column(pair)) continue;
    add_arc(state, gusp_pair_row(pair), gusp_pair_column(pair));
    add_arc(state, gusp_pair_column(pair), gusp_pair_row(pair));
  }
  return GUSP_OK;
}

static double error_scale(const elimination *state, gusp_code row) {
  const double *noise = state->noise + (size_t)row * NOISE;
  double scale = state->magnitude[row];
  for (int c = 0; c < NOISE; c++) scale += noise[c] * noise[c];
  return scale;
}

static bool is_zero(const elimination *state, gusp_code row) {
  return state->magnitude[row] == 0 || state->diagonal[row] <= zero_pivot * error_scale(state, row);
}

/* Records the pivot of `row`, whose `entries` of L are already in place. */
static void record_pivot(elimination *state, gusp_code row, size_t entries) {
  gusp_pivots *pivots = &state->factor->pivots;
  bool zero = is_zero(state, row);
  state->factor->nullity += zero;
  pivots->row[pivots->count] = row;
  pivots->inverse[pivots->count] = zero ? 0 : 1 / state->diagonal[row];
  pivots->start[pivots->count + 1] = pivots->start[pivots->count] + (zero ? 0 : entries);
  pivots->count++;
  state->degree[row] = -1;
}

/* Subtracts the outer product of one column of L from the rows that remain. */
static gusp_status update(elimination *state, gusp_code row, size_t entries, const gusp_code *index,
                          const double *value) {
  gusp_pair_table *table = state->table;
  GUSP_TRY(gusp_pair_table_reserve(table, entries * entries / 2));
  GUSP_TRY(reserve_arcs(state, entries * entries / 2));
  for (size_t a = 0; a < entries; a++) {
    gusp_code i = index[a];
    double entry = value[a] * state->diagonal[row];
    state->diagonal[i] -= entry * value[a];
    for (int c = 0; c < NOISE; c++)
      state->noise[(size_t)i * NOISE + c] -= value[a] * state->noise[(size_t)row * NOISE + c];
    for (size_t b = 0; b < a; b++) {
      size_t known = table->count;
      gusp_pair_table_add(table, i, index[b], -entry * value[b]);
      if (table->count == known) continue;
      add_arc(state, i, index[b]);
      add_arc(state, index[b], i);
      state->degree[i]++;
      state->degree[index[b]]++;
    }
  }
  return GUSP_OK;
}

static gusp_status eliminate(elimination *state, gusp_code row) {
  gusp_pivots *pivots = &state->factor->pivots;
  size_t first = pivots->start[pivots->count], entries = 0;
  if (!state->first_arc) GUSP_TRY(list_neighbors(state));
  GUSP_TRY(reserve_column(state, (size_t)state->degree[row]));
  gusp_code *index = pivots->index + first;
  double *value = pivots->value + first;
  for (size_t a = state->first_arc[row]; a; a = state->arcs[a].next) {
    gusp_code neighbor = state->arcs[a].neighbor;
    if (state->degree[neighbor] < 0) continue;
    state->degree[neighbor]--;
    index[entries++] = neighbor;
  }
  record_pivot(state, row, entries);
  if (is_zero(state, row)) return GUSP_OK;
  for (size_t a = 0; a < entries; a++)
    value[a] = gusp_pair_value(gusp_pair_table_entry(state->table, row, index[a])) / state->diagonal[row];
  return update(state, row, entries, index, value);
}

/* These go first, since their entries may hold the rounding errors of others. */
static gusp_status eliminate_empty_rows(elimination *state) {
  for (gusp_code row = 0; row < state->table->order; row++)
    if (state->magnitude[row] == 0)
      GUSP_TRY(eliminate(state, row));
    else
      state->remaining[state->remaining_count++] = row;
  return GUSP_OK;
}

/* The longest column worth eliminating, were a dense core to take the rows that remain. */
static gusp_local degree_limit(gusp_local remaining, gusp_local dense_limit) {
  if (remaining <= GUSP_MIN(SMALL_CORE, dense_limit)) return -1;
  if (remaining > dense_limit + dense_limit / 4) return GUSP_MIN(CHEAP_DEGREE, remaining / 8);
  return GUSP_MIN(remaining > dense_limit ? DEAR_DEGREE : DEAR_DEGREE / 2, remaining / 8);
}

/* Sweeps the rows in order, eliminating those within a degree that rises whenever a sweep gains little. */
static gusp_status eliminate_sparse_rows(elimination *state, gusp_local dense_limit) {
  for (gusp_local degree = 0; degree <= degree_limit(state->remaining_count, dense_limit);) {
    gusp_local before = state->remaining_count;
    state->remaining_count = 0;
    for (gusp_local k = 0; k < before; k++) {
      gusp_code row = state->remaining[k];
      if (state->degree[row] <= degree)
        GUSP_TRY(eliminate(state, row));
      else
        state->remaining[state->remaining_count++] = row;
    }
    if (before - state->remaining_count <= before / 50) degree += 1 + degree / 24;
  }
  return GUSP_OK;
}

/* The lower triangle of the core, each row and column divided by its `scale`. */
static gusp_status fill_core(const elimination *state, const double *scale, double *core) {
  const gusp_pair_table *table = state->table;
  size_t size = (size_t)state->remaining_count, *place;
  GUSP_NEW(state->context, state->scratch, place, table->order);
  for (size_t k = 0; k < size; k++) place[state->remaining[k]] = k;
  for (const gusp_pair *pair = table->slots; pair < table->slots + table->capacity; pair++) {
    if (!pair->key || state->degree[gusp_pair_row(pair)] < 0 || state->degree[gusp_pair_column(pair)] < 0)
      continue;
    size_t i = place[gusp_pair_row(pair)], j = place[gusp_pair_column(pair)];
    core[i + j * size] = gusp_pair_value(pair) / (scale[i] * scale[j]);
  }
  for (size_t k = 0; k < size; k++)
    core[k + k * size] = state->diagonal[state->remaining[k]] / (scale[k] * scale[k]);
  return GUSP_OK;
}

static gusp_status factor_core(elimination *state) {
  gusp_semidefinite *factor = state->factor;
  const size_t size = (size_t)state->remaining_count;
  double *scale, *work, largest = 0, tolerance = zero_pivot + zero_pivot_per_core_row * (double)size;
  lapack_int *pivot, rank = 0;
  GUSP_NEW(state->context, state->scratch, scale, size);
  GUSP_NEW(state->context, state->scratch, work, 2 * size);
  GUSP_NEW(state->context, state->scratch, pivot, size);
  GUSP_NEW(state->context, state->pool, factor->core, size * size);
  GUSP_NEW(state->context, state->pool, factor->core_row, size);
  GUSP_NEW(state->context, state->pool, factor->core_block, size * GUSP_PIVOT_WIDTH);
  for (size_t k = 0; k < size; k++) scale[k] = sqrt(error_scale(state, state->remaining[k]));
  GUSP_TRY(fill_core(state, scale, factor->core));
  for (size_t k = 0; k < size; k++) {
    pivot[k] = (lapack_int)k + 1;
    largest = fmax(largest, factor->core[k + k * size]);
  }
  /* LAPACK takes any positive first pivot, whatever the tolerance. Its choice of pivots decides which rows
   * count as redundant, so all ranks take that of the first. */
  if (!state->context->rank && largest > tolerance &&
      LAPACKE_dpstrf_work(LAPACK_COL_MAJOR, 'L', (lapack_int)size, factor->core, (lapack_int)size, pivot,
                          &rank, tolerance, work) < 0)
    return GUSP_FAIL(state->context, GUSP_MACHINE, "LAPACK could not factor the fixed effects");
  GUSP_TRY(gusp_broadcast(state->context, &rank, sizeof rank, 0));
  GUSP_TRY(gusp_broadcast(state->context, pivot, size * sizeof *pivot, 0));
  GUSP_TRY(gusp_broadcast(state->context, factor->core, size * (size_t)rank * sizeof *factor->core, 0));
  for (size_t k = 0; k < size; k++) {
    factor->core_row[k] = state->remaining[pivot[k] - 1];
    work[k] = scale[pivot[k] - 1];
  }
  for (size_t j = 0; j < (size_t)rank; j++)
    for (size_t i = j; i < (size_t)rank; i++) factor->core[i + j * size] *= work[i];
  factor->core_size = (gusp_local)size;
  factor->core_rank = rank;
  factor->nullity += factor->core_size - rank;
  return GUSP_OK;
}

gusp_status gusp_semidefinite_factor(gusp_pool *pool, gusp_pair_table *table, const double *magnitude,
                                     gusp_local dense_limit, gusp_semidefinite *factor) {
  GUSP_SCOPE(scratch);
  *factor = (gusp_semidefinite){0};
  elimination state = {.context = table->context,
                       .pool = pool,
                       .scratch = &scratch,
                       .table = table,
                       .factor = factor,
                       .magnitude = magnitude};
  GUSP_TRY(start_elimination(&state));
  GUSP_TRY(eliminate_empty_rows(&state));
  GUSP_TRY(eliminate_sparse_rows(&state, dense_limit));
  factor->exact = state.remaining_count <= dense_limit;
  if (factor->exact) return factor_core(&state);
  for (gusp_local k = 0; k < state.remaining_count; k++) record_pivot(&state, state.remaining[k], 0);
  return GUSP_OK;
}

/* One panel of a triangular solve. Products this small spare the BLAS from copying the factor, which would
 * take longer than the arithmetic. */
static void substitute(const gusp_semidefinite *factor, int width, int first, bool forward) {
  const int size = factor->core_size, columns = GUSP_MIN(PANEL, factor->core_rank - first);
  const int below = factor->core_rank - first - columns;
  const double *triangle = factor->core + (size_t)first * size + first;
  double *x = factor->core_block + (size_t)first * width, *later = x + (size_t)columns * width;
  if (below && !forward)
    cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, width, columns, below, -1, later, width,
                triangle + columns, size, 1, x, width);
  cblas_dtrsm(CblasColMajor, CblasRight, CblasLower, forward ? CblasTrans : CblasNoTrans, CblasNonUnit, width,
              columns, 1, triangle, size, x, width);
  if (below && forward)
    cblas_dgemm(CblasColMajor, CblasNoTrans, CblasTrans, width, below, columns, -1, x, width,
                triangle + columns, size, 1, later, width);
}

static void solve_core(const gusp_semidefinite *factor, int width, double *x) {
  const size_t row_bytes = (size_t)width * sizeof *x;
  const int rank = factor->core_rank, size = factor->core_size;
  double *block = factor->core_block;
  for (int k = 0; k < size; k++) {
    double *row = x + (size_t)factor->core_row[k] * width;
    memcpy(block + (size_t)k * width, row, row_bytes);
    memset(row, 0, row_bytes);
  }
  const int panels = (rank + PANEL - 1) / PANEL;
  for (int panel = 0; panel < panels; panel++) substitute(factor, width, panel * PANEL, true);
  for (int panel = panels; panel-- > 0;) substitute(factor, width, panel * PANEL, false);
  for (int k = 0; k < rank; k++)
    memcpy(x + (size_t)factor->core_row[k] * width, block + (size_t)k * width, row_bytes);
}

void gusp_semidefinite_solve(const gusp_semidefinite *factor, int width, double *x) {
  gusp_pivots_forward(&factor->pivots, width, x, x);
  solve_core(factor, width, x);
  gusp_pivots_backward(&factor->pivots, width, x, x);
}
