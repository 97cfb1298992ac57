/* Probes in the space of the effects' levels.
 *
 * Split P = I - Q into P1 + P2, with P1 from the unit effect's columns D1 (system.h). Column c of U holds
 * random signs on the levels of colour c, so E[U U'] = I. A probe is a block of columns of three matrices,
 *
 *                R = B D right      L = B D left        E
 *   coloured     right = U          left = K1^-1 U      B^-T D1 U
 *   rest         right = left, with R R' = P2           0
 *
 * Over the probes of one set, the sum of L R' has mean P, and that of E R' the identity within each period;
 * so E goes with the operators' diagonal blocks alone. Each slope in D1 has coloured probes of its own,
 * without an E. With a colour for every level and a basis for the rest, both sums are exact. Calls are
 * collective unless marked. */
#ifndef GUSP_TRACES_PROBES_H
#define GUSP_TRACES_PROBES_H

#include "system/response.h"
#include "traces/level_colours.h"
#include "traces/lone_rows.h"

/* How precisely to evaluate. */
typedef struct {
  bool exact;
  int colours; /* per set; also the columns for the rest */
  int sets;    /* independent draws of the signs; the probe error needs two */
  double tolerance;
  int refinements; /* of the variances of robust estimators; 0 adapts, and -1 is none */
  bool scattered;  /* the terms in E take a sign for each row, not for each unit */
} gusp_plan;

typedef struct {
  gusp_stage *stage;
  uint64_t seed;
  gusp_level_colours colourings[GUSP_MAX_COLOURS + 1]; /* by colour count, made on first use */
  gusp_lone_rows lone;                                 /* likewise */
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
  gusp_span coloured; /* D1, or the units' dummies if it is empty or left out */
  int colours;        /* 0 if every level has its own */
  const gusp_level_colours *colouring;
  int identity_blocks, slope_blocks; /* of the coloured probes: those with an E, and those of each slope */
  int coloured_blocks, blocks;
  double **basis; /* level vectors of the rest, where it has a basis */
} gusp_round;

typedef struct {
  const gusp_round *round;
  bool coloured, has_identity, has_left; /* it has an E; it has an L */
  bool scattered;
  uint32_t draw;
  double tolerance; /* for solves with the filters */
  gusp_level_table right, left;
} gusp_probe;

gusp_status gusp_round_open(gusp_probe_source *source, gusp_system *system, gusp_plan plan, bool absorbs,
                            gusp_pool *pool, gusp_round *round);

/* Local. The sets in which a block differs: 1 where it is exact. */
int gusp_round_sets(const gusp_round *round, int block);

gusp_status gusp_round_probe(const gusp_round *round, gusp_pool *pool, int set, int block, gusp_probe *probe);

/* Queues the r = D right of the terms in E. With one sign for all a unit's rows, its errors add up over the
 * periods; a scattered probe makes them average out, but cannot share its solves with the terms in L. */
gusp_status gusp_queue_identity_probe(gusp_chain *chain, const gusp_probe *probe, gusp_block r,
                                      gusp_block work);

/* The colours of a plan's coloured probes; none if there are no more `levels` than colours. */
gusp_status gusp_plan_colouring(gusp_probe_source *source, gusp_plan plan, gusp_global levels,
                                const gusp_level_colours **colouring);

/* Local. The format of a plan's probes. */
const gusp_kernel *gusp_plan_kernel(gusp_plan plan);

#endif
