/* Moves blocks over the rest between the levels that a rank's cells touch and the levels it owns: its even
 * share of each effect, one effect after another. No rank holds all levels. */
#ifndef GUSP_EFFECTS_LEVEL_EXCHANGE_H
#define GUSP_EFFECTS_LEVEL_EXCHANGE_H

#include "effects/cells.h"

/* One end of the exchange, ordered by the rank at the other. */
typedef struct {
  gusp_local count, *row; /* the rows of this end's block that travel */
  int *counts, *starts;   /* per rank */
  double *buffer;
} gusp_exchange_end;

typedef struct {
  gusp_context *context;
  gusp_local owned, *offset; /* others + 1: where each effect starts among the owned levels */
  gusp_code *number;         /* per owned level: its number in the whole rest */
  gusp_exchange_end user, owner;
} gusp_level_exchange;

/* Collective. Renumbers `cells` so that its rest is only the levels it touches, in the same order. The
 * arrays belong to `pool`. */
gusp_status gusp_level_exchange_create(gusp_pool *pool, gusp_cells *cells, gusp_level_exchange *exchange);

/* Collective, for widths up to 16; these cannot fail, and do not agree on failures first. */
void gusp_level_exchange_fetch(const gusp_level_exchange *exchange, int width, const double *owned,
                               double *touched);
void gusp_level_exchange_add(const gusp_level_exchange *exchange, int width, const double *touched,
                             double *owned);
void gusp_level_exchange_minimum(const gusp_level_exchange *exchange, const double *touched, double *owned);

#endif
