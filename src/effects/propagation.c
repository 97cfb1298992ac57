/* Each cell is an equation: its levels sum to zero. One with a single unknown level gives that level; when
 * there is none, a level is guessed. Every level is then a linear function of the guesses, and the equations
 * left over constrain them. So the rank is the number of levels that were solved for, plus the rank of those
 * constraints.
 *
 * That second rank is small, however many levels are redundant. It is the number of independent residual
 * vectors that random guesses leave. These are computed modulo a prime, which has no rounding, and hashed to
 * a fixed length. */
#include "effects/propagation.h"

#include "base/collective.h"
#include "base/random.h"
#include <string.h>

enum {
  PRIME = 2147483629,
  TRIALS = 16,            /* sets of guesses at a time */
  MOST_CONSTRAINTS = 512, /* beyond which their elimination takes longer than it saves */
  HASHES = 4,             /* places of an equation in a hashed vector, each in its own part */
  PART = 2 * MOST_CONSTRAINTS / HASHES,
  LENGTH = HASHES * PART,
  GUESS_STREAM = 902,
  HASH_STREAM = 903
};

typedef struct {
  gusp_context *context;
  gusp_pool *pool;
  int terms; /* levels in an equation */
  gusp_local equations, levels;
  const gusp_code *level;      /* per equation and term */
  gusp_local *first_use, *use; /* the equations of each level */
  int *unknowns;               /* per equation; -1 once it has given a level */
  gusp_local **waiting,
      *waiters; /* by count of unknowns: a stack of equations that had so many, and its height */
  bool *known;
  gusp_local steps, solved;
  gusp_code *step_level;
  gusp_local *step_equation; /* -1 for a guess */
} schedule;

static const gusp_code *levels_of(const schedule *plan, gusp_local equation) {
  return plan->level + (size_t)equation * (size_t)plan->terms;
}

static gusp_status list_uses(schedule *plan) {
  size_t entries = (size_t)plan->equations * (size_t)plan->terms;
  GUSP_NEW(plan->context, plan->pool, plan->first_use, (size_t)plan->levels + 2);
  GUSP_RESERVE(plan->context, plan->pool, plan->use, entries);
  for (size_t k = 0; k < entries; k++) plan->first_use[plan->level[k] + 2]++;
  for (gusp_code level = 0; level < plan->levels; level++)
    plan->first_use[level + 2] += plan->first_use[level + 1];
  for (gusp_local equation = 0; equation < plan->equations; equation++)
    for (int term = 0; term < plan->terms; term++)
      plan->use[plan->first_use[levels_of(plan, equation)[term] + 1]++] = equation;
  return GUSP_OK;
}

static void settle(schedule *plan, gusp_code level, gusp_local equation) {
  plan->known[level] = true;
  plan->step_level[plan->steps] = level;
  plan->step_equation[plan->steps++] = equation;
  for (gusp_local k = plan->first_use[level]; k < plan->first_use[level + 1]; k++) {
    int left = --plan->unknowns[plan->use[k]];
    if (left) plan->waiting[left][plan->waiters[left]++] = plan->use[k];
  }
  if (equation < 0) return;
  plan->unknowns[equation] = -1;
  plan->solved++;
}

/* The latest among the equations with the fewest unknowns, or -1. */
static gusp_local next_equation(schedule *plan) {
  for (int count = 1; count <= plan->terms; count++)
    while (plan->waiters[count]) {
      gusp_local equation = plan->waiting[count][--plan->waiters[count]];
      if (plan->unknowns[equation] == count) return equation;
    }
  return -1;
}

static gusp_code most_used_unknown(const schedule *plan, gusp_local equation) {
  gusp_code best = 0;
  gusp_local most = 0;
  for (int term = 0; term < plan->terms; term++) {
    gusp_code level = levels_of(plan, equation)[term];
    gusp_local uses = plan->first_use[level + 1] - plan->first_use[level];
    if (!plan->known[level] && uses > most) best = level, most = uses;
  }
  return best;
}

static gusp_status make_schedule(schedule *plan) {
  gusp_context *context = plan->context;
  GUSP_TRY(list_uses(plan));
  GUSP_NEW(context, plan->pool, plan->unknowns, plan->equations);
  GUSP_NEW(context, plan->pool, plan->known, plan->levels);
  GUSP_NEW(context, plan->pool, plan->step_level, plan->levels);
  GUSP_NEW(context, plan->pool, plan->step_equation, plan->levels);
  GUSP_NEW(context, plan->pool, plan->waiters, plan->terms + 1);
  GUSP_NEW(context, plan->pool, plan->waiting, plan->terms + 1);
  for (int count = 1; count <= plan->terms; count++)
    GUSP_RESERVE(context, plan->pool, plan->waiting[count], plan->equations);
  for (gusp_local equation = 0; equation < plan->equations; equation++) {
    plan->unknowns[equation] = plan->terms;
    plan->waiting[plan->terms][plan->waiters[plan->terms]++] = equation;
  }
  for (gusp_local equation; (equation = next_equation(plan)) >= 0;)
    settle(plan, most_used_unknown(plan, equation), plan->unknowns[equation] == 1 ? equation : -1);
  return GUSP_OK;
}

typedef struct {
  uint32_t in[TRIALS];
} trials;

/* The sum of an equation's levels but `left_out`. */
static inline trials sum_levels(const schedule *plan, gusp_local equation, gusp_code left_out,
                                const trials *values) {
  trials sum = {{0}};
  for (int term = 0; term < plan->terms; term++) {
    gusp_code level = levels_of(plan, equation)[term];
    for (int c = 0; level != left_out && c < TRIALS; c++) {
      uint32_t total = sum.in[c] + values[level].in[c];
      sum.in[c] = total >= PRIME ? total - PRIME : total;
    }
  }
  return sum;
}

static void propagate(const schedule *plan, uint32_t round, trials *values) {
  for (gusp_local step = 0; step < plan->steps; step++) {
    gusp_code level = plan->step_level[step];
    if (plan->step_equation[step] >= 0) {
      trials others = sum_levels(plan, plan->step_equation[step], level, values);
      for (int c = 0; c < TRIALS; c++) values[level].in[c] = others.in[c] ? PRIME - others.in[c] : 0;
      continue;
    }
    for (int c = 0; c < TRIALS; c += 4) {
      gusp_bits bits = gusp_random_bits(0, GUESS_STREAM, round * TRIALS + (uint32_t)c, (uint64_t)level);
      for (int word = 0; word < 4; word++) values[level].in[c + word] = bits.word[word] % PRIME;
    }
  }
}

static void reduce_sums(uint64_t (*sums)[TRIALS]) {
  for (int place = 0; place < LENGTH; place++)
    for (int c = 0; c < TRIALS; c++) sums[place][c] %= PRIME;
}

/* Multipliers have 16 bits, so a sum takes 2^16 terms between reductions. */
static void hash_residuals(const schedule *plan, const trials *values, uint64_t (*sums)[TRIALS]) {
  memset(sums, 0, LENGTH * sizeof *sums);
  for (gusp_local equation = 0; equation < plan->equations; equation++) {
    if (equation % 65536 == 65535) reduce_sums(sums);
    if (plan->unknowns[equation] < 0) continue;
    trials residual = sum_levels(plan, equation, -1, values);
    if (!memcmp(&residual, &(trials){{0}}, sizeof residual)) continue;
    gusp_bits bits = gusp_random_bits(0, HASH_STREAM, 0, (uint64_t)equation);
    for (int hash = 0; hash < HASHES; hash++) {
      uint64_t *sum = sums[hash * PART + bits.word[hash] % PART];
      uint32_t multiplier = (bits.word[hash] >> 16) + 1;
      for (int c = 0; c < TRIALS; c++) sum[c] += (uint64_t)multiplier * residual.in[c];
    }
  }
  reduce_sums(sums);
}

typedef struct {
  int count,
      lead[MOST_CONSTRAINTS]; /* each vector's first entry that is not zero; later vectors are zero there */
  uint32_t vectors[MOST_CONSTRAINTS][LENGTH];
} echelon;

/* Whether the vector after the basis's last is independent of it; it then joins. */
static bool extends(echelon *basis) {
  uint32_t *vector = basis->vectors[basis->count];
  for (int b = 0; b < basis->count; b++) {
    uint64_t kept = basis->vectors[b][basis->lead[b]], taken = PRIME - vector[basis->lead[b]];
    for (int i = 0; i < LENGTH; i++)
      vector[i] = (uint32_t)((kept * vector[i] + taken * basis->vectors[b][i]) % PRIME);
  }
  int lead = 0;
  while (lead < LENGTH && !vector[lead]) lead++;
  if (lead == LENGTH) return false;
  basis->lead[basis->count++] = lead;
  return true;
}

/* A random vector falls in the span of the earlier ones about once in PRIME times, unless they span all. */
static gusp_status find_rank(schedule *plan, gusp_global *rank) {
  trials *values;
  echelon *basis;
  uint64_t(*sums)[TRIALS];
  GUSP_TRY(make_schedule(plan));
  GUSP_RESERVE(plan->context, plan->pool, values, plan->levels);
  GUSP_RESERVE(plan->context, plan->pool, sums, LENGTH);
  GUSP_RESERVE(plan->context, plan->pool, basis, 1);
  for (basis->count = 0; basis->count < MOST_CONSTRAINTS;) {
    int trial = basis->count % TRIALS;
    if (!trial) {
      propagate(plan, (uint32_t)basis->count / TRIALS, values);
      hash_residuals(plan, values, sums);
    }
    for (int i = 0; i < LENGTH; i++) basis->vectors[basis->count][i] = (uint32_t)sums[i][trial];
    if (extends(basis)) continue;
    *rank = (gusp_global)plan->solved + basis->count;
    break;
  }
  return GUSP_OK;
}

/* Groups are numbered after the rest, from `first_group` on this rank. */
static gusp_status gather_equations(const gusp_cells *cells, gusp_code first_group, schedule *plan) {
  gusp_context *context = cells->context;
  GUSP_SCOPE(scratch);
  gusp_code *own;
  int *counts, *received;
  GUSP_NEW(context, &scratch, counts, context->size);
  GUSP_NEW(context, &scratch, received, context->size);
  counts[0] = cells->start[cells->groups];
  GUSP_RESERVE(context, &scratch, own, (size_t)counts[0] * (size_t)plan->terms);
  gusp_code *next = own;
  for (gusp_local group = 0; group < cells->groups; group++)
    for (gusp_local cell = cells->start[group]; cell < cells->start[group + 1]; cell++) {
      *next++ = cells->rest + first_group + group;
      for (int e = 0; e < cells->others; e++) *next++ = gusp_cell_levels(cells, cell)[e];
    }
  return gusp_deal(context, plan->pool, own, (size_t)plan->terms * sizeof *own, counts, (void **)&plan->level,
                   received);
}

gusp_status gusp_propagation_rank(const gusp_cells *cells, gusp_global most_cells, gusp_global *rank) {
  gusp_context *context = cells->context;
  GUSP_SCOPE(scratch);
  gusp_global totals[] = {cells->start[cells->groups], cells->groups};
  *rank = -1;
  GUSP_TRY(gusp_reduce(context, totals, 2, MPI_INT64_T, MPI_SUM));
  if (totals[0] > most_cells || totals[0] * (cells->others + 1) >= INT32_MAX ||
      totals[1] + cells->rest >= INT32_MAX)
    return GUSP_OK;
  schedule plan = {.context = context,
                   .pool = &scratch,
                   .terms = cells->others + 1,
                   .equations = (gusp_local)totals[0],
                   .levels = (gusp_local)totals[1] + cells->rest};
  GUSP_TRY(
      gather_equations(cells, (gusp_code)gusp_share_start(totals[1], context->size, context->rank), &plan));
  if (!context->rank) GUSP_TRY(find_rank(&plan, rank));
  return gusp_broadcast(context, rank, sizeof *rank, 0);
}
