/* A sparse symmetric matrix that is built by adding to its entries. Sums are compensated, so that a
 * hundred million terms lose no more accuracy than two. */
#ifndef GUSP_EFFECTS_PAIR_TABLE_H
#define GUSP_EFFECTS_PAIR_TABLE_H

#include "base/pool.h"

typedef struct {
  uint64_t key; /* 0 in an empty slot */
  double sum, carry;
} gusp_pair;

typedef struct {
  gusp_context *context;
  gusp_pool pool;
  gusp_code order;
  bool direct; /* every entry has a slot of its own; otherwise slots are found by hashing */
  size_t count, capacity;
  gusp_pair *slots;
} gusp_pair_table;

/* Local. An empty table owned by `pool`; `expected` is a guess at the number of entries. */
gusp_status gusp_pair_table_create(gusp_context *context, gusp_pool *pool, gusp_code order, size_t expected,
                                   gusp_pair_table **table);

/* Local. Makes room for `more` new entries, which may move the slots. */
gusp_status gusp_pair_table_reserve(gusp_pair_table *table, size_t more);

typedef struct {
  gusp_code row, column;
  double value;
} gusp_triplet;

/* Local. The entries, owned by `pool`, ordered by their row modulo `parts`, with a count for each part. */
gusp_status gusp_pair_table_list(const gusp_pair_table *table, gusp_pool *pool, int parts,
                                 gusp_triplet **list, int *counts);

/* Collective. Sums the ranks' tables into a new one, the same on every rank and owned by `pool`; that is
 * NULL if it would have more than `limit` entries. */
gusp_status gusp_pair_table_merge(const gusp_pair_table *table, gusp_pool *pool, size_t limit,
                                  gusp_pair_table **merged);

/* A pair's row is never less than its column. */
static inline gusp_code gusp_pair_row(const gusp_pair *pair) {
  return (gusp_code)(pair->key >> 32) - 1;
}

static inline gusp_code gusp_pair_column(const gusp_pair *pair) {
  return (gusp_code)(pair->key & UINT32_MAX);
}

static inline double gusp_pair_value(const gusp_pair *pair) {
  return pair->sum + pair->carry;
}

/* The entry (i, j), which is also (j, i). If it is new, room must have been reserved. */
static inline gusp_pair *gusp_pair_table_entry(gusp_pair_table *table, gusp_code i, gusp_code j) {
  uint64_t row = (uint64_t)GUSP_MAX(i, j), column = (uint64_t)GUSP_MIN(i, j), key = (row + 1) << 32 | column;
  size_t slot = row * (row + 1) / 2 + column, mask = table->capacity - 1;
  if (!table->direct) {
    slot = (key * 0x9E3779B97F4A7C15U) >> __builtin_clzll(mask);
    while (table->slots[slot].key && table->slots[slot].key != key) slot = (slot + 1) & mask;
  }
  gusp_pair *pair = &table->slots[slot];
  table->count += !pair->key;
  pair->key = key;
  return pair;
}

static inline void gusp_pair_table_add(gusp_pair_table *table, gusp_code i, gusp_code j, double value) {
  gusp_pair *pair = gusp_pair_table_entry(table, i, j);
  double sum = pair->sum + value, taken = sum - pair->sum; /* Knuth's two-sum */
  pair->carry += (pair->sum - (sum - taken)) + (value - taken);
  pair->sum = sum;
}

#endif
