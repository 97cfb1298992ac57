/* A contrast c'phi is estimable if c is orthogonal to the null space of D, which random null vectors stand
 * for. Candidates are taken from the last level backwards. Each either fixes one more of the directions that
 * the data leave open, or closes a contrast with those before it; that is kept if it tells something new of
 * the covariates. A dense regression that drops redundant columns from the right makes the same choice. */
#include "hypotheses/contrasts.h"

#include "base/collective.h"
#include "base/dense.h"
#include "base/random.h"
#include <cblas.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
  WINDOW = 500, /* how many of an effect's last levels are all candidates */
  MOST_PROBES = 512,
  SPARE_PROBES = 6, /* more than the directions fixed, so that none is missed */
  PROBE_STREAM = 902
};

static const double negligible = 1e-6;

typedef struct {
  gusp_absorber *absorber;
  gusp_context *context;
  int covariates, probes;
  double *const *levels;
  int count;
  gusp_reference *candidates; /* effect after effect, each from its last level */
  double *signatures;         /* per level vector and then per probe, its value on each candidate */
} search;

static gusp_local effect_start(const gusp_stage *stage, int effect) {
  gusp_local start = 0;
  for (int e = 0; e < effect; e++) start += stage->effects[e].owned;
  return start;
}

/* Per owned level, its place in the order that users know: units are numbered otherwise for speed. */
static gusp_status order_levels(const gusp_stage *stage, gusp_pool *pool, int effect, double **order) {
  const gusp_levels *levels = &stage->effects[effect];
  const gusp_effect *source = &stage->design->effects[effect];
  const gusp_code *number = source->is_unit ? stage->panel->dataset_unit : source->level;
  double *table;
  GUSP_NEW(stage->context, pool, table, levels->touched);
  GUSP_NEW(stage->context, pool, *order, levels->owned);
  for (gusp_local row = 0; row < stage->panel->rows; row++) table[levels->index[row]] += number[row];
  GUSP_TRY(gusp_levels_collect(levels, gusp_kernel_get(GUSP_VECTOR), table, *order));
  for (gusp_local k = 0; k < levels->owned; k++) (*order)[k] = round((*order)[k] * levels->inverse_sizes[k]);
  return GUSP_OK;
}

/* Lists, by their order, the last levels at which the constant and the covariates are independent. Where a
 * covariate changes rarely, these lie far beyond the window. */
static gusp_status find_changes(const search *self, int effect, const double *order, double *changes) {
  const gusp_stage *stage = self->absorber->stage;
  const gusp_local owned = stage->effects[effect].owned, start = effect_start(stage, effect);
  const int size = self->covariates + 2;
  GUSP_SCOPE(scratch);
  double *rows, *pivot;
  GUSP_NEW(self->context, &scratch, rows, (size_t)owned * size);
  GUSP_NEW(self->context, &scratch, pivot, size);
  for (gusp_local k = 0; k < owned; k++)
    for (int c = 0; c < size; c++) rows[(size_t)k * size + c] = c ? self->levels[c - 1][start + k] : 1;
  for (int found = 0; found < size; found++) {
    changes[found] = -1;
    for (gusp_local k = 0; k < owned; k++)
      if (order[k] > changes[found] && cblas_dnrm2(size, rows + (size_t)k * size, 1) > negligible)
        changes[found] = order[k];
    GUSP_TRY(gusp_reduce(self->context, &changes[found], 1, MPI_DOUBLE, MPI_MAX));
    if (changes[found] < 0) continue;
    memset(pivot, 0, size * sizeof *pivot);
    for (gusp_local k = 0; k < owned; k++)
      if (order[k] == changes[found]) memcpy(pivot, rows + (size_t)k * size, size * sizeof *pivot);
    GUSP_TRY(gusp_sum(self->context, pivot, size));
    cblas_dscal(size, 1 / cblas_dnrm2(size, pivot, 1), pivot, 1);
    for (double *row = rows; row < rows + (size_t)owned * size; row += size)
      cblas_daxpy(size, -cblas_ddot(size, row, 1, pivot, 1), pivot, 1, row, 1);
  }
  return GUSP_OK;
}

static int slots_of_effect(const search *self) {
  return WINDOW + self->covariates + 2;
}

static gusp_status add_candidates(search *self, int effect) {
  const gusp_stage *stage = self->absorber->stage;
  const gusp_levels *levels = &stage->effects[effect];
  const int slots = slots_of_effect(self);
  GUSP_SCOPE(scratch);
  double *order, *changes;
  gusp_code *chosen; /* a level plus one */
  GUSP_NEW(self->context, &scratch, changes, slots - WINDOW);
  GUSP_NEW(self->context, &scratch, chosen, slots);
  GUSP_TRY(order_levels(stage, &scratch, effect, &order));
  GUSP_TRY(find_changes(self, effect, order, changes));
  for (gusp_local k = 0; k < levels->owned; k++) {
    int slot = (int)fmin(changes[0] - order[k], WINDOW);
    while (slot >= WINDOW && slot < slots && changes[slot - WINDOW] != order[k]) slot++;
    if (slot < slots) chosen[slot] = levels->first + k + 1;
  }
  GUSP_TRY(gusp_reduce(self->context, chosen, slots, MPI_INT32_T, MPI_MAX));
  for (int slot = 0; slot < slots; slot++) {
    if (!chosen[slot]) continue;
    gusp_local k = chosen[slot] - 1 - levels->first;
    gusp_local place = k >= 0 && k < levels->owned ? effect_start(stage, effect) + k : -1;
    self->candidates[self->count++] = (gusp_reference){effect, chosen[slot] - 1, place};
  }
  return GUSP_OK;
}

/* Copies the candidates' rows of a block of level vectors to the signatures, from the `first`. */
static gusp_status sign(const search *self, int first, int width, const double *block) {
  double *signatures = self->signatures + (size_t)first * self->count;
  for (int k = 0; k < self->count; k++)
    for (int c = 0; self->candidates[k].place >= 0 && c < width; c++)
      signatures[c * self->count + k] = block[(size_t)self->candidates[k].place * width + c];
  return gusp_sum(self->context, signatures, (size_t)width * self->count);
}

/* A random level vector x, less a solution of K y = K x, is a null vector. */
static gusp_status add_probes(search *self) {
  const gusp_kernel *kernel = gusp_kernel_get(GUSP_DOUBLE16);
  const gusp_stage *stage = self->absorber->stage;
  GUSP_SCOPE(scratch);
  double *x, *product, *solution;
  GUSP_TRY(gusp_span_new_levels(&self->absorber->span, &scratch, kernel, &x));
  GUSP_TRY(gusp_span_new_levels(&self->absorber->span, &scratch, kernel, &product));
  GUSP_TRY(gusp_span_new_levels(&self->absorber->span, &scratch, kernel, &solution));
  size_t size = 0;
  for (int e = 0; e < stage->effect_count; e++)
    for (gusp_local k = 0; k < stage->effects[e].owned; k++)
      for (int c = 0; c < kernel->width; c++)
        x[size++] = gusp_random_uniform((uint64_t)e, PROBE_STREAM, (uint32_t)(self->probes + c),
                                        (uint64_t)stage->effects[e].first + k) -
                    0.5;
  GUSP_TRY(gusp_absorber_multiply(self->absorber, kernel, 0, x, product));
  GUSP_TRY(gusp_absorber_solve(self->absorber, kernel, product, 0, solution));
  for (size_t k = 0; k < size; k++) x[k] -= solution[k];
  self->probes += kernel->width;
  return sign(self, 1 + self->covariates + self->probes - kernel->width, kernel->width, x);
}

/* Rows of a Gaussian elimination: the signature of a combination of candidates, then its weights. */
typedef struct {
  int count, length, *column;
  double *rows;
} echelon;

static double *row_of(const echelon *basis, int k) {
  return basis->rows + (size_t)k * basis->length;
}

static gusp_status new_echelon(const search *self, gusp_pool *pool, int capacity, echelon *basis) {
  *basis = (echelon){.length = 1 + self->covariates + self->probes + self->count};
  GUSP_NEW(self->context, pool, basis->column, capacity);
  GUSP_NEW(self->context, pool, basis->rows, (size_t)capacity * basis->length);
  return GUSP_OK;
}

static void reduce(const echelon *basis, double *row) {
  for (int k = 0; k < basis->count; k++)
    gusp_dense_add(basis->length, -row[basis->column[k]], row_of(basis, k), row);
}

/* Adds a reduced row to the basis if it is not negligible in `column`. */
static bool extend(echelon *basis, const double *row, int column) {
  if (fabs(row[column]) <= negligible) return false;
  double *added = row_of(basis, basis->count);
  for (int c = 0; c < basis->length; c++) added[c] = row[c] / row[column];
  basis->column[basis->count++] = column;
  return true;
}

/* Adds to `found` what the candidates of one effect, or of all if it is -1, tell of the covariates. Stops
 * early, setting `short_of_probes`, once a null direction might go unseen. */
static gusp_status walk(const search *self, int effect, echelon *found, bool *short_of_probes) {
  const int first_probe = 1 + self->covariates, signature = first_probe + self->probes;
  GUSP_SCOPE(scratch);
  echelon fixed;
  double *row;
  GUSP_TRY(new_echelon(self, &scratch, self->probes, &fixed));
  GUSP_NEW(self->context, &scratch, row, fixed.length);
  for (int k = 0; k < self->count && found->count < self->covariates; k++) {
    if (effect >= 0 && self->candidates[k].effect != effect) continue;
    if (fixed.count + SPARE_PROBES > self->probes) return *short_of_probes = true, GUSP_OK;
    memset(row, 0, fixed.length * sizeof *row);
    cblas_dcopy(signature, self->signatures + k, self->count, row, 1);
    row[signature + k] = 1;
    reduce(&fixed, row);
    int column = first_probe + (int)cblas_idamax(self->probes, row + first_probe, 1);
    if (extend(&fixed, row, fabs(row[column]) > negligible ? column : 0)) continue;
    reduce(found, row);
    extend(found, row, 1 + (int)cblas_idamax(self->covariates, row + 1, 1));
  }
  return GUSP_OK;
}

/* Solves for each covariate's weights, by back substitution. */
static gusp_status keep_weights(const search *self, gusp_pool *pool, echelon *found,
                                gusp_contrasts *contrasts) {
  *contrasts = (gusp_contrasts){.count = self->count, .references = self->candidates};
  GUSP_NEW(self->context, pool, contrasts->weights, (size_t)self->covariates * self->count);
  while (found->count--) {
    const int column = found->column[found->count];
    const double *row = row_of(found, found->count), *weights = row + found->length - self->count;
    for (int k = 0; k < found->count; k++)
      gusp_dense_add(found->length, -row_of(found, k)[column], row, row_of(found, k));
    double least = negligible * fabs(weights[cblas_idamax(self->count, weights, 1)]);
    for (int k = 0; k < self->count; k++)
      contrasts->weights[(column - 1) * self->count + k] = fabs(weights[k]) > least ? weights[k] : 0;
  }
  return GUSP_OK;
}

/* The effect that follows `effect` by number of levels; -1 starts and ends the round. */
static int next_effect(const gusp_stage *stage, int effect) {
  int next = -1;
  for (int e = 0; e < stage->effect_count; e++) {
    gusp_code levels = stage->effects[e].count;
    if (effect >= 0 && levels + (e > effect) <= stage->effects[effect].count) continue;
    if (next < 0 || levels < stage->effects[next].count) next = e;
  }
  return next;
}

/* Contrasts within one effect are preferred to those across effects. */
static gusp_status try_contrasts(const search *self, gusp_pool *pool, gusp_contrasts *contrasts,
                                 bool *short_of_probes) {
  GUSP_SCOPE(scratch);
  echelon found;
  GUSP_TRY(new_echelon(self, &scratch, self->covariates, &found));
  *short_of_probes = false;
  int effect = -1;
  do {
    effect = next_effect(self->absorber->stage, effect);
    GUSP_TRY(walk(self, effect, &found, short_of_probes));
    if (*short_of_probes && self->probes < MOST_PROBES) return GUSP_OK;
  } while (effect >= 0);
  *short_of_probes = false;
  return found.count == self->covariates ? keep_weights(self, pool, &found, contrasts) : GUSP_OK;
}

gusp_status gusp_contrasts_find(gusp_absorber *absorber, gusp_pool *pool, int covariates,
                                double *const *levels, gusp_contrasts *contrasts) {
  const gusp_stage *stage = absorber->stage;
  GUSP_SCOPE(scratch);
  search self = {.absorber = absorber, .context = stage->context, .covariates = covariates, .levels = levels};
  *contrasts = (gusp_contrasts){0};
  GUSP_NEW(self.context, pool, self.candidates, (size_t)stage->effect_count * slots_of_effect(&self));
  for (int e = 0; e < stage->effect_count; e++) GUSP_TRY(add_candidates(&self, e));
  GUSP_NEW(self.context, &scratch, self.signatures, (size_t)(1 + covariates + MOST_PROBES) * self.count);
  for (int c = 0; c <= covariates; c++) GUSP_TRY(sign(&self, c, 1, levels[c]));
  for (bool short_of_probes = true; short_of_probes;) {
    const int wanted = GUSP_MAX(1, 2 * self.probes);
    while (self.probes < wanted) GUSP_TRY(add_probes(&self));
    GUSP_TRY(try_contrasts(&self, pool, contrasts, &short_of_probes));
  }
  return GUSP_OK;
}
