#include "traces/probes.h"

#include "base/random.h"
#include "traces/rest.h"
#include "traces/signs.h"
#include <math.h>
#include <string.h>

enum { FEWEST_COLOURED = 16 };

/* Fewer colours merge those of a finer colouring, which the fit needs anyway. */
static int colouring_size(int colours) {
  return colours < FEWEST_COLOURED && FEWEST_COLOURED % colours == 0 ? FEWEST_COLOURED : colours;
}

static gusp_status prepare_colours(gusp_probe_source *source, int colours) {
  uint8_t **colouring = &source->colourings[colouring_size(colours)];
  if (*colouring) return GUSP_OK;
  GUSP_NEW(source->stage->context, source->stage->pool, *colouring, source->stage->units.owned);
  return gusp_colour_units(source->stage, colouring_size(colours), *colouring);
}

static int blocks_for(const gusp_round *round, gusp_global columns) {
  return (int)((columns + round->kernel->width - 1) / round->kernel->width);
}

gusp_status gusp_round_open(gusp_probe_source *source, gusp_system *system, gusp_plan plan, bool absorbs,
                            gusp_pool *pool, gusp_round *round) {
  const gusp_stage *stage = source->stage;
  gusp_format format = plan.exact ? GUSP_DOUBLE16 : (plan.colours <= 4 ? GUSP_FLOAT4 : GUSP_FLOAT16);
  *round = (gusp_round){.source = source,
                        .system = system,
                        .plan = plan,
                        .absorbs = absorbs,
                        .kernel = gusp_kernel_get(format)};
  round->colours = plan.exact ? stage->units.count : GUSP_MIN(plan.colours, stage->units.count);
  round->blocks = round->coloured_blocks = blocks_for(round, round->colours);
  if (round->colours < stage->units.count) GUSP_TRY(prepare_colours(source, round->colours));
  gusp_global rank = absorbs ? gusp_rest_rank(stage) : 0;
  round->faint_rest = !plan.exact && (double)rank < 0.03 * sqrt((double)stage->panel->total_rows);
  if (round->faint_rest && plan.sets == 1) rank = 0; /* a single set only steers the search */
  if (rank <= 0) return GUSP_OK;
  bool has_basis = plan.exact || gusp_rest_levels(stage) <= (gusp_global)plan.sets * plan.colours;
  round->blocks += blocks_for(round, has_basis ? rank : plan.colours);
  double tolerance =
      (round->faint_rest ? 3 : 0.1) * gusp_rest_tolerance(stage, round->kernel, plan.tolerance);
  return has_basis ? gusp_rest_basis(system, pool, round->kernel, tolerance, &round->basis) : GUSP_OK;
}

int gusp_round_sets(const gusp_round *round, int block) {
  bool exact = block < round->coloured_blocks ? round->colours == round->source->stage->units.count
                                              : round->basis != NULL;
  return exact ? 1 : round->plan.sets;
}

static void fill_signs(const gusp_round *round, int set, int block, double *signs) {
  const gusp_levels *units = &round->source->stage->units;
  int width = round->kernel->width;
  bool exact = round->colours == units->count;
  const uint8_t *colouring = exact ? NULL : round->source->colourings[colouring_size(round->colours)];
  gusp_bits bits = {{0}};
  memset(signs, 0, (size_t)units->owned * (size_t)width * sizeof *signs);
  for (gusp_local i = 0; i < units->owned; i++) {
    gusp_code unit = units->first + i;
    if (!exact && (!i || unit % 128 == 0))
      bits = gusp_random_bits(round->source->seed, GUSP_STREAM_UNITS, (uint32_t)set, (uint64_t)unit / 128);
    int column = (exact ? unit : colouring[i] % round->colours) - block * width;
    if (column >= 0 && column < width)
      signs[(size_t)i * (size_t)width + (size_t)column] =
          bits.word[unit % 128 / 32] >> unit % 32 & 1 ? -1 : 1;
  }
}

/* L enters only through P1, whose trace is the number of units. */
static double left_tolerance(const gusp_round *round) {
  const gusp_panel *panel = round->source->stage->panel;
  double gain = round->plan.exact ? 1 : fmin((double)panel->total_rows / panel->units, 10);
  return gain * round->plan.tolerance;
}

static gusp_status coloured_probe(const gusp_round *round, gusp_pool *pool, int set, int block,
                                  gusp_probe *probe) {
  gusp_stage *stage = round->source->stage;
  gusp_absorber *absorber = round->system->unit_effects;
  const gusp_kernel *kernel = round->kernel;
  GUSP_SCOPE(scratch);
  double *signs, *solved;
  GUSP_TRY(gusp_space_lend(stage->space, &scratch,
                           (size_t)stage->units.owned * (size_t)kernel->width * sizeof *signs,
                           (void **)&signs));
  fill_signs(round, set, block, signs);
  if (round->absorbs && stage->unit_effects) {
    GUSP_TRY(gusp_absorber_new_levels(absorber, &scratch, kernel, &solved));
    GUSP_TRY(gusp_absorber_solve(absorber, kernel, signs, left_tolerance(round), solved));
    GUSP_TRY(gusp_absorber_new_table(absorber, pool, kernel, &probe->left));
    GUSP_TRY(gusp_absorber_spread(absorber, kernel, solved, probe->left));
  }
  GUSP_TRY(
      gusp_space_lend(stage->space, pool, (size_t)stage->units.touched * kernel->row_bytes, &probe->right));
  return gusp_levels_spread(&stage->units, kernel, signs, probe->right);
}

static gusp_status rest_probe(const gusp_round *round, gusp_pool *pool, int set, int block,
                              gusp_probe *probe) {
  gusp_absorber *absorber = round->system->effects;
  GUSP_SCOPE(scratch);
  int blocks = round->blocks - round->coloured_blocks;
  double *levels = round->basis ? round->basis[block] : NULL;
  if (!levels) {
    GUSP_TRY(gusp_absorber_new_levels(absorber, &scratch, round->kernel, &levels));
    GUSP_TRY(gusp_rest_draw(round->system, round->kernel, round->source->seed,
                            (uint32_t)(set * blocks + block), 1 / sqrt((double)blocks * round->kernel->width),
                            round->plan.tolerance, levels));
  }
  GUSP_TRY(gusp_absorber_new_table(absorber, pool, round->kernel, &probe->right));
  probe->left = probe->right;
  return gusp_absorber_spread(absorber, round->kernel, levels, probe->right);
}

gusp_status gusp_round_probe(const gusp_round *round, gusp_pool *pool, int set, int block,
                             gusp_probe *probe) {
  *probe = (gusp_probe){.round = round, .coloured = block < round->coloured_blocks};
  probe->tolerance = probe->coloured
                         ? round->plan.tolerance
                         : gusp_rest_tolerance(round->source->stage, round->kernel, round->plan.tolerance);
  if (probe->coloured) return coloured_probe(round, pool, set, block, probe);
  return rest_probe(round, pool, set, block - round->coloured_blocks, probe);
}

static void gather(const gusp_probe *probe, const void *table, gusp_block y) {
  if (probe->coloured)
    y.kernel->gather(y.rows, probe->round->source->stage->units.index + y.first_row, table, false, y.data);
  else
    gusp_absorber_gather(probe->round->system->effects, table, y);
}

static void gather_right(const void *probe, gusp_block x, gusp_block y) {
  (void)x;
  gather(probe, ((const gusp_probe *)probe)->right, y);
}

static void gather_left(const void *probe, gusp_block x, gusp_block y) {
  (void)x;
  gather(probe, ((const gusp_probe *)probe)->left, y);
}

gusp_status gusp_probe_gather(gusp_chain *chain, const gusp_probe *probe, gusp_probe_side side,
                              gusp_block y) {
  return gusp_chain_call(chain, side == GUSP_PROBE_LEFT ? gather_left : gather_right, probe, y, y);
}

gusp_status gusp_probe_lift(gusp_chain *chain, const gusp_probe *probe, gusp_probe_side side, gusp_block work,
                            gusp_block y) {
  gusp_filter *error = probe->round->system->error;
  GUSP_TRY(gusp_probe_gather(chain, probe, side, error->radius == 0 ? y : work));
  return error->radius == 0 ? GUSP_OK : gusp_queue_apply(chain, error, false, work, y);
}
