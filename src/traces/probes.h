/* Probes in the space of the effects' levels.
 *
 * Split P = P1 + P2, with P1 from the unit dummies D1. Column c of U holds random signs on the units of
 * colour c, so E[U U'] = I. A probe is a block of columns of three matrices,
 *
 *                R = B D right      L = B D left        E
 *   coloured     right = U          left = K1^-1 U      B^-T D1 U
 *   rest         right = left, with R R' = P2           0
 *
 * Over the probes of one set, the sum of L R' has mean P, and that of E R' the identity within each period.
 * With a colour for every unit and a basis for the rest, both are exact. Calls are collective unless marked.
 */
#ifndef GUSP_TRACES_PROBES_H
#define GUSP_TRACES_PROBES_H

#include "system/system.h"
#include "traces/colouring.h"
#include "traces/lone_rows.h"

/* How precisely to evaluate. */
typedef struct {
  bool exact;
  int colours; /* per set; also the columns for the rest */
  int sets;    /* independent draws of the signs; the probe error needs two */
  double tolerance;
  int refinements; /* of the variances of robust estimators; 0 adapts, and -1 is none */
} gusp_plan;

typedef struct {
  gusp_stage *stage;
  uint64_t seed;
  uint8_t *colourings[GUSP_MAX_COLOURS + 1]; /* by colour count, made on first use */
  gusp_lone_rows lone;                       /* likewise */
} gusp_probe_source;

/* The probes of a plan at the system's present coefficients. */
typedef struct {
  gusp_probe_source *source;
  gusp_system *system;
  gusp_plan plan;
  bool absorbs; /* false leaves the effects out: L = 0 */
  bool
      faint_rest; /* the rest moves a score by a small part of its standard deviation, and hardly through q */
  const gusp_kernel *kernel;
  int colours, coloured_blocks, blocks;
  double **basis; /* level vectors of the rest, where it has a basis */
} gusp_round;

typedef struct {
  const gusp_round *round;
  bool coloured;
  double tolerance;   /* for solves with the filters */
  void *right, *left; /* tables; `left` is NULL where L = 0 */
} gusp_probe;

gusp_status gusp_round_open(gusp_probe_source *source, gusp_system *system, gusp_plan plan, bool absorbs,
                            gusp_pool *pool, gusp_round *round);

/* Local. The sets in which a block differs: 1 where it is exact. */
int gusp_round_sets(const gusp_round *round, int block);

gusp_status gusp_round_probe(const gusp_round *round, gusp_pool *pool, int set, int block, gusp_probe *probe);

typedef enum { GUSP_PROBE_RIGHT, GUSP_PROBE_LEFT } gusp_probe_side;

/* Queues y = D table, for one of the probe's tables. */
gusp_status gusp_probe_gather(gusp_chain *chain, const gusp_probe *probe, gusp_probe_side side, gusp_block y);

/* Queues y = B D table; `work` is a block like y. */
gusp_status gusp_probe_lift(gusp_chain *chain, const gusp_probe *probe, gusp_probe_side side, gusp_block work,
                            gusp_block y);

#endif
