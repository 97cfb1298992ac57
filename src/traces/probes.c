#include "traces/probes.h"

#include "base/testing.h"
#include "traces/rest.h"
#include "traces/signs.h"
#include <math.h>

enum { FEWEST_COLOURED = 16, NARROW_ROWS = 200000 };

/* Fewer colours merge those of a finer colouring, which the fit needs anyway. */
gusp_status gusp_plan_colouring(gusp_probe_source *source, gusp_plan plan, gusp_global levels,
                                const gusp_level_colours **colouring) {
  *colouring = NULL;
  if (plan.exact || levels <= plan.colours) return GUSP_OK;
  int count =
      plan.colours < FEWEST_COLOURED && FEWEST_COLOURED % plan.colours == 0 ? FEWEST_COLOURED : plan.colours;
  *colouring = &source->colourings[count];
  return (*colouring)->count ? GUSP_OK
                             : gusp_level_colours_find(source->stage, count, &source->colourings[count]);
}

const gusp_kernel *gusp_plan_kernel(gusp_plan plan) {
  return gusp_kernel_get(plan.exact ? GUSP_DOUBLE16 : (plan.colours <= 4 ? GUSP_FLOAT4 : GUSP_FLOAT16));
}

static int blocks_for(const gusp_round *round, gusp_global columns) {
  return (int)((columns + round->kernel->width - 1) / round->kernel->width);
}

static bool has_left(const gusp_round *round) {
  return round->absorbs && round->system->unit_effects->span.count;
}

static gusp_status plan_coloured(gusp_round *round) {
  gusp_stage *stage = round->source->stage;
  round->coloured = has_left(round) ? round->system->unit_effects->span
                                    : gusp_span_of(stage->space, 1, &stage->unit_dummies);
  const gusp_span *span = &round->coloured;
  gusp_global levels = 0;
  int slopes = 0;
  for (int s = 0; s < span->count; s++) {
    slopes += span->sets[s].values != NULL;
    levels += span->sets[s].values ? 0 : span->sets[s].levels.count;
  }
  GUSP_TRY(gusp_plan_colouring(round->source, round->plan, levels, &round->colouring));
  round->colours = round->colouring ? round->plan.colours : 0;
  round->identity_blocks = blocks_for(round, round->colours ? round->colours : levels);
  round->slope_blocks =
      blocks_for(round, round->colours ? round->colours : span->sets[span->count - 1].levels.count);
  round->blocks = round->coloured_blocks = round->identity_blocks + slopes * round->slope_blocks;
  return GUSP_OK;
}

gusp_status gusp_round_open(gusp_probe_source *source, gusp_system *system, gusp_plan plan, bool absorbs,
                            gusp_pool *pool, gusp_round *round) {
  *round = (gusp_round){
      .source = source, .system = system, .plan = plan, .absorbs = absorbs, .kernel = gusp_plan_kernel(plan)};
  /* A solve through time holds a dozen blocks over all rows, so those are narrow. */
  if (!plan.exact && !system->lag->traits.within_period &&
      (source->stage->panel->total_rows >= NARROW_ROWS || gusp_testing("large")))
    round->kernel = gusp_kernel_get(GUSP_FLOAT4);
  GUSP_TRY(plan_coloured(round));
  gusp_global rank = absorbs ? system->rest_rank : 0;
  round->faint_rest = !plan.exact && (double)rank < 0.03 * sqrt((double)source->stage->panel->total_rows);
  if (round->faint_rest && plan.sets == 1) rank = 0; /* a single set only steers the search */
  if (rank <= 0) return GUSP_OK;
  bool has_basis = plan.exact || gusp_rest_levels(system) <= (gusp_global)plan.sets * plan.colours;
  round->blocks += blocks_for(round, has_basis ? rank : plan.colours);
  double tolerance =
      (round->faint_rest ? 3 : 0.1) * gusp_rest_tolerance(system, round->kernel, plan.tolerance);
  return has_basis ? gusp_rest_basis(system, pool, round->kernel, tolerance, &round->basis) : GUSP_OK;
}

int gusp_round_sets(const gusp_round *round, int block) {
  bool exact = block < round->coloured_blocks ? !round->colours : round->basis != NULL;
  return exact ? 1 : round->plan.sets;
}

/* U, on the dummies and the rows' own effects, or on one slope. */
static void fill_signs(const gusp_round *round, int set, int block, double *signs) {
  const gusp_span *span = &round->coloured;
  int width = round->kernel->width, later = block - round->identity_blocks;
  int wanted_slope = later < 0 ? 0 : 1 + later / round->slope_blocks;
  gusp_sign_request request = {round->colouring, round->colours, round->source->seed,
                               (uint32_t)set + ((uint32_t)wanted_slope << 24),
                               (gusp_global)(later < 0 ? block : later % round->slope_blocks) * width};
  for (int s = 0, slopes = 0; s < span->count; s++) {
    const gusp_columns *columns = &span->sets[s];
    if ((columns->values ? ++slopes : 0) != wanted_slope) continue;
    gusp_level_signs(round->source->stage, columns, request, width,
                     signs + gusp_span_start(span, s, round->kernel));
    if (!round->colours) request.first_column -= columns->levels.count;
  }
}

/* L enters only through P1, whose trace is the number of its levels. */
static double left_tolerance(const gusp_round *round) {
  double levels = 0, rows = (double)round->source->stage->panel->total_rows;
  for (int s = 0; s < round->coloured.count; s++) levels += round->coloured.sets[s].levels.count;
  return round->plan.tolerance * (round->plan.exact ? 1 : fmin(fmax(rows / levels, 1), 10));
}

static gusp_status coloured_probe(const gusp_round *round, gusp_pool *pool, int set, int block,
                                  gusp_probe *probe) {
  const gusp_span *span = &round->coloured;
  GUSP_SCOPE(scratch);
  double *signs, *solved;
  *probe = (gusp_probe){.round = round,
                        .coloured = true,
                        .has_identity = block < round->identity_blocks,
                        .has_left = has_left(round),
                        .tolerance = round->plan.tolerance};
  probe->scattered = round->plan.scattered && round->colours && probe->has_identity;
  probe->draw = (uint32_t)(set * round->blocks + block);
  GUSP_TRY(gusp_span_new_levels(span, &scratch, round->kernel, &signs));
  fill_signs(round, set, block, signs);
  if (probe->has_left) {
    GUSP_TRY(gusp_span_new_levels(span, &scratch, round->kernel, &solved));
    GUSP_TRY(gusp_absorber_solve(round->system->unit_effects, round->kernel, signs, left_tolerance(round),
                                 solved));
    GUSP_TRY(gusp_span_spread(span, pool, round->kernel, solved, &probe->left));
  }
  return gusp_span_spread(span, pool, round->kernel, signs, &probe->right);
}

static gusp_status rest_probe(const gusp_round *round, gusp_pool *pool, int set, int block,
                              gusp_probe *probe) {
  const gusp_span *span = &round->system->effects->span;
  GUSP_SCOPE(scratch);
  int blocks = round->blocks - round->coloured_blocks;
  double *levels = round->basis ? round->basis[block] : NULL;
  *probe =
      (gusp_probe){.round = round,
                   .has_left = true,
                   .tolerance = gusp_rest_tolerance(round->system, round->kernel, round->plan.tolerance)};
  if (!levels) {
    GUSP_TRY(gusp_span_new_levels(span, &scratch, round->kernel, &levels));
    GUSP_TRY(gusp_rest_draw(round->system, round->kernel, round->source->seed,
                            (uint32_t)(set * blocks + block), 1 / sqrt((double)blocks * round->kernel->width),
                            round->plan.tolerance, levels));
  }
  GUSP_TRY(gusp_span_spread(span, pool, round->kernel, levels, &probe->right));
  probe->left = probe->right;
  return GUSP_OK;
}

gusp_status gusp_round_probe(const gusp_round *round, gusp_pool *pool, int set, int block,
                             gusp_probe *probe) {
  if (block < round->coloured_blocks) return coloured_probe(round, pool, set, block, probe);
  return rest_probe(round, pool, set, block - round->coloured_blocks, probe);
}

gusp_status gusp_queue_identity_probe(gusp_chain *chain, const gusp_probe *probe, gusp_block r,
                                      gusp_block work) {
  GUSP_TRY(gusp_queue_gather(chain, &probe->right, NULL, (gusp_way){0}, r));
  if (!probe->scattered) return GUSP_OK;
  GUSP_TRY(gusp_chain_run(chain));
  gusp_random_signs(probe->round->source->seed, GUSP_STREAM_SCATTER, probe->draw, work);
  r.kernel->multiply(r.rows, r.data, work.data, 0, r.data);
  return GUSP_OK;
}
