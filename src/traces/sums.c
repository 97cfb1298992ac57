/* With r = D right, and e = r for a coloured probe and 0 otherwise,
 *
 *   tr Q Fbar = sum <e - B'L, F r>          tr Q G = sum <e, G r> - <L, -dB/drho r>
 *
 * at one solve with A, B and K1 a probe. Summing by period gives every varying coefficient its trace. */
#include "traces/sums.h"

enum { PLAIN, LEFT, WORK, RESPONSE, BLOCKS = RESPONSE + GUSP_MAX_ORDER + 1 };

/* Where a term's products go, and with which weight. */
typedef struct {
  const gusp_system *system;
  int term;
  double weight, *sums;
} account;

typedef struct {
  gusp_probe probe;
  gusp_block block[BLOCKS];
  account added[GUSP_MAX_TERMS], taken[GUSP_MAX_TERMS];
} workbench;

static void book(const void *user, gusp_block x, gusp_block y) {
  const account *to = user;
  gusp_system_term_dots(to->system, to->term, to->weight, x, y, NULL, to->sums);
}

/* Takes the error terms' products with L, and leaves B'L in block[WORK]. */
static gusp_status queue_left(gusp_chain *chain, const workbench *bench) {
  gusp_system *system = bench->probe.round->system;
  const gusp_block *block = bench->block;
  int lags = system->terms.lag_count;
  GUSP_TRY(gusp_probe_lift(chain, &bench->probe, GUSP_PROBE_LEFT, block[WORK], block[LEFT]));
  for (int l = 0; l < system->error->sum.count; l++) {
    GUSP_TRY(gusp_queue_derive(chain, system->error, l, false, block[PLAIN], block[WORK]));
    GUSP_TRY(gusp_chain_call(chain, book, &bench->taken[lags + l], block[LEFT], block[WORK]));
  }
  return lags ? gusp_queue_apply(chain, system->error, true, block[LEFT], block[WORK]) : GUSP_OK;
}

static gusp_status queue_slab(gusp_chain *chain, const workbench *bench) {
  const gusp_probe *probe = &bench->probe;
  gusp_system *system = probe->round->system;
  const gusp_block *block = bench->block, *response = block + RESPONSE;
  int lags = system->terms.lag_count;
  GUSP_TRY(gusp_probe_gather(chain, probe, GUSP_PROBE_RIGHT, block[PLAIN]));
  if (probe->left) GUSP_TRY(queue_left(chain, bench));
  GUSP_TRY(gusp_queue_respond(chain, system->lag, false, probe->tolerance, block[PLAIN], response));
  for (int k = 0; k < lags; k++) {
    if (probe->coloured) GUSP_TRY(gusp_chain_call(chain, book, &bench->added[k], block[PLAIN], response[k]));
    if (probe->left) GUSP_TRY(gusp_chain_call(chain, book, &bench->taken[k], block[WORK], response[k]));
  }
  if (!probe->coloured) return GUSP_OK;
  GUSP_TRY(gusp_queue_respond(chain, system->error, false, probe->tolerance, block[PLAIN], response));
  for (int l = 0; l < system->error->sum.count; l++)
    GUSP_TRY(gusp_chain_call(chain, book, &bench->added[lags + l], block[PLAIN], response[l]));
  return GUSP_OK;
}

// NOLINTNEXTLINE(readability-non-const-parameter): the accounts write to `sums`
static gusp_status add_probe(const gusp_round *round, int set, int index, double *sums) {
  gusp_system *system = round->system;
  GUSP_SCOPE(scratch);
  workbench bench;
  int count = RESPONSE + GUSP_MAX(system->lag->sum.count, system->error->sum.count);

  GUSP_TRY(gusp_round_probe(round, &scratch, set, index, &bench.probe));
  GUSP_TRY(gusp_slab_blocks_new(system->space, &scratch, round->kernel->format, count, bench.block));
  /* A coloured probe is the same in every period. */
  bool alike = bench.probe.coloured && system->count == system->terms.count;
  for (int slab = 0; slab < system->space->slab_count; slab++) {
    int copies = alike ? system->space->slabs[slab].copies : 1;
    if (!copies) continue;
    for (int term = 0; term < system->terms.count; term++) {
      bench.added[term] = (account){system, term, copies, sums};
      bench.taken[term] = (account){system, term, -copies, sums};
    }
    gusp_blocks_move(count, bench.block, slab);
    GUSP_RUN(bench.block[PLAIN], slab, queue_slab(&chain, &bench));
  }
  return GUSP_OK;
}

gusp_status gusp_trace_sums(const gusp_round *round, gusp_tally *tally) {
  for (int block = 0; block < round->blocks; block++) {
    int sets = gusp_round_sets(round, block);
    for (int set = 0; set < sets; set++) GUSP_TRY(add_probe(round, set, block, gusp_tally_set(tally, set)));
    GUSP_TRY(gusp_tally_close_block(tally, sets));
  }
  return GUSP_OK;
}
