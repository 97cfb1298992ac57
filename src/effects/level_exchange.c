#include "effects/level_exchange.h"

#include "base/collective.h"
#include "effects/pivots.h"
#include <string.h>

/* A set of levels, 64 to a word, that can say how many members precede a level. */
typedef struct {
  uint64_t members;
  gusp_code earlier;
} level_word;

static gusp_code place_of(const level_word *set, gusp_code level) {
  const level_word *word = &set[level / 64];
  return word->earlier + __builtin_popcountll(word->members & (((uint64_t)1 << level % 64) - 1));
}

/* Renumbers the cells, and lists the old number of each level they touch. */
static gusp_status compact(gusp_pool *pool, gusp_cells *cells, gusp_code **touched) {
  const size_t entries = (size_t)cells->start[cells->groups] * (size_t)cells->others;
  const gusp_code words = cells->rest / 64 + 1;
  level_word *set;
  GUSP_NEW(cells->context, pool, set, words);
  for (size_t k = 0; k < entries; k++)
    set[cells->level[k] / 64].members |= (uint64_t)1 << cells->level[k] % 64;
  for (gusp_code w = 1; w < words; w++)
    set[w].earlier = set[w - 1].earlier + __builtin_popcountll(set[w - 1].members);
  cells->rest = place_of(set, cells->rest);
  GUSP_NEW(cells->context, pool, *touched, cells->rest);
  for (size_t k = 0; k < entries; k++) {
    gusp_code place = place_of(set, cells->level[k]);
    (*touched)[place] = cells->level[k];
    cells->level[k] = place;
  }
  for (int e = 0; e <= cells->others; e++) cells->offset[e] = place_of(set, cells->offset[e]);
  return GUSP_OK;
}

static gusp_status list_owned(gusp_pool *pool, const gusp_cells *cells, gusp_level_exchange *exchange) {
  gusp_context *context = cells->context;
  GUSP_NEW(context, pool, exchange->offset, cells->others + 1);
  GUSP_NEW(context, pool, exchange->number, cells->rest / context->size + cells->others);
  for (int e = 0; e < cells->others; e++) {
    gusp_code levels = cells->offset[e + 1] - cells->offset[e];
    gusp_global end = gusp_share_start(levels, context->size, context->rank + 1);
    for (gusp_global level = gusp_share_start(levels, context->size, context->rank); level < end; level++)
      exchange->number[exchange->owned++] = cells->offset[e] + (gusp_code)level;
    exchange->offset[e + 1] = exchange->owned;
  }
  return GUSP_OK;
}

/* Completes an end whose counts are known. */
static gusp_status open_end(gusp_context *context, gusp_pool *pool, gusp_exchange_end *end) {
  GUSP_NEW(context, pool, end->starts, context->size);
  for (int r = 0; r < context->size; end->count += end->counts[r++]) end->starts[r] = end->count;
  GUSP_NEW(context, pool, end->row, end->count);
  GUSP_NEW(context, pool, end->buffer, (size_t)end->count * GUSP_PIVOT_WIDTH);
  return GUSP_OK;
}

/* `offset` is the cells' before they were renumbered. Lists the touched levels' old numbers by owner. */
static gusp_status sort_by_owner(gusp_pool *pool, const gusp_cells *cells, const gusp_code *offset,
                                 const gusp_code *touched, gusp_exchange_end *user, gusp_code *requests) {
  gusp_context *context = cells->context;
  GUSP_SCOPE(scratch);
  int *owner, *filled;
  GUSP_NEW(context, &scratch, owner, cells->rest);
  GUSP_NEW(context, &scratch, filled, context->size);
  GUSP_NEW(context, pool, user->counts, context->size);
  for (int e = 0; e < cells->others; e++)
    for (gusp_code k = cells->offset[e]; k < cells->offset[e + 1]; k++) {
      owner[k] = gusp_share_owner(offset[e + 1] - offset[e], context->size, touched[k] - offset[e]);
      user->counts[owner[k]]++;
    }
  GUSP_TRY(open_end(context, pool, user));
  for (gusp_code k = 0; k < cells->rest; k++) {
    int place = user->starts[owner[k]] + filled[owner[k]]++;
    user->row[place] = k;
    requests[place] = touched[k];
  }
  return GUSP_OK;
}

gusp_status gusp_level_exchange_create(gusp_pool *pool, gusp_cells *cells, gusp_level_exchange *exchange) {
  gusp_context *context = cells->context;
  GUSP_SCOPE(scratch);
  gusp_code *offset, *touched, *requests;
  void *received;
  *exchange = (gusp_level_exchange){.context = context};
  GUSP_TRY(list_owned(pool, cells, exchange));
  GUSP_NEW(context, &scratch, offset, cells->others + 1);
  memcpy(offset, cells->offset, ((size_t)cells->others + 1) * sizeof *offset);
  GUSP_TRY(compact(&scratch, cells, &touched));
  GUSP_NEW(context, &scratch, requests, cells->rest);
  GUSP_TRY(sort_by_owner(pool, cells, offset, touched, &exchange->user, requests));
  GUSP_NEW(context, pool, exchange->owner.counts, context->size);
  GUSP_TRY(gusp_deal(context, &scratch, requests, sizeof *requests, exchange->user.counts, &received,
                     exchange->owner.counts));
  GUSP_TRY(open_end(context, pool, &exchange->owner));
  for (gusp_local k = 0; k < exchange->owner.count; k++) {
    gusp_code level = ((const gusp_code *)received)[k];
    int e = 0;
    while (level >= offset[e + 1]) e++;
    exchange->owner.row[k] = exchange->offset[e] + level - exchange->number[exchange->offset[e]];
  }
  return gusp_agree(context, GUSP_OK);
}

/* Carries the rows of `block` into the buffer of the other end. */
static void send(MPI_Comm comm, const gusp_exchange_end *from, const gusp_exchange_end *to, size_t width,
                 const double *block) {
  for (gusp_local k = 0; k < from->count; k++)
    memcpy(from->buffer + k * width, block + from->row[k] * width, width * sizeof *block);
  MPI_Datatype row;
  MPI_Type_contiguous((int)width, MPI_DOUBLE, &row);
  MPI_Type_commit(&row);
  MPI_Alltoallv(from->buffer, from->counts, from->starts, row, to->buffer, to->counts, to->starts, row, comm);
  MPI_Type_free(&row);
}

void gusp_level_exchange_fetch(const gusp_level_exchange *exchange, int width, const double *owned,
                               double *touched) {
  const gusp_exchange_end *user = &exchange->user;
  send(exchange->context->comm, &exchange->owner, user, (size_t)width, owned);
  for (gusp_local k = 0; k < user->count; k++)
    memcpy(touched + (size_t)user->row[k] * width, user->buffer + (size_t)k * width, width * sizeof *owned);
}

void gusp_level_exchange_add(const gusp_level_exchange *exchange, int width, const double *touched,
                             double *owned) {
  const gusp_exchange_end *owner = &exchange->owner;
  send(exchange->context->comm, &exchange->user, owner, (size_t)width, touched);
  for (gusp_local k = 0; k < owner->count; k++)
    for (int c = 0; c < width; c++)
      owned[(size_t)owner->row[k] * width + c] += owner->buffer[(size_t)k * width + c];
}

void gusp_level_exchange_minimum(const gusp_level_exchange *exchange, const double *touched, double *owned) {
  const gusp_exchange_end *owner = &exchange->owner;
  send(exchange->context->comm, &exchange->user, owner, 1, touched);
  for (gusp_local k = 0; k < owner->count; k++)
    owned[owner->row[k]] = GUSP_MIN(owned[owner->row[k]], owner->buffer[k]);
}
