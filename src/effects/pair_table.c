#include "effects/pair_table.h"

#include "base/collective.h"

static void clear_table(void *table) {
  gusp_pool_clear(&((gusp_pair_table *)table)->pool);
}

/* Moves the entries to slots that hold `entries` at a load of at most a half. */
static gusp_status resize(gusp_pair_table *table, size_t entries) {
  size_t capacity = 16, all = (size_t)table->order * ((size_t)table->order + 1) / 2;
  while (capacity < 2 * entries) capacity *= 2;
  gusp_pair *old = table->slots, *slots;
  size_t old_capacity = table->capacity;
  table->direct = all <= 2 * capacity;
  GUSP_NEW(table->context, &table->pool, slots, table->direct ? all : capacity);
  table->slots = slots;
  table->capacity = table->direct ? all : capacity;
  table->count = 0;
  for (const gusp_pair *pair = old; old_capacity--; pair++)
    if (pair->key) *gusp_pair_table_entry(table, gusp_pair_row(pair), gusp_pair_column(pair)) = *pair;
  gusp_pool_release(&table->pool, old);
  return GUSP_OK;
}

gusp_status gusp_pair_table_create(gusp_context *context, gusp_pool *pool, gusp_code order, size_t expected,
                                   gusp_pair_table **table) {
  GUSP_NEW(context, pool, *table, 1);
  **table = (gusp_pair_table){.context = context, .order = order};
  GUSP_TRY(gusp_pool_defer(context, pool, clear_table, *table));
  return resize(*table, expected);
}

gusp_status gusp_pair_table_reserve(gusp_pair_table *table, size_t more) {
  if (table->direct || 3 * (table->count + more) <= 2 * table->capacity) return GUSP_OK;
  return resize(table, table->count + more);
}

gusp_status gusp_pair_table_list(const gusp_pair_table *table, gusp_pool *pool, int parts,
                                 gusp_triplet **list, int *counts) {
  const gusp_pair *end = table->slots + table->capacity;
  size_t *next;
  GUSP_NEW(table->context, pool, next, parts);
  GUSP_NEW(table->context, pool, *list, table->count);
  for (int r = 0; r < parts; r++) counts[r] = 0;
  for (const gusp_pair *pair = table->slots; pair < end; pair++)
    if (pair->key) counts[gusp_pair_row(pair) % parts]++;
  for (int r = 1; r < parts; r++) next[r] = next[r - 1] + (size_t)counts[r - 1];
  for (const gusp_pair *pair = table->slots; pair < end; pair++) {
    if (!pair->key) continue;
    gusp_code row = gusp_pair_row(pair);
    (*list)[next[row % parts]++] = (gusp_triplet){row, gusp_pair_column(pair), gusp_pair_value(pair)};
  }
  return GUSP_OK;
}

static gusp_status table_of(gusp_context *context, gusp_pool *pool, gusp_code order, const gusp_triplet *list,
                            const int *counts, gusp_pair_table **table) {
  size_t count = 0;
  for (int r = 0; r < context->size; r++) count += (size_t)counts[r];
  GUSP_TRY(gusp_pair_table_create(context, pool, order, count, table));
  for (size_t k = 0; k < count; k++) gusp_pair_table_add(*table, list[k].row, list[k].column, list[k].value);
  return GUSP_OK;
}

gusp_status gusp_pair_table_merge(const gusp_pair_table *table, gusp_pool *pool, size_t limit,
                                  gusp_pair_table **merged) {
  gusp_context *context = table->context;
  GUSP_SCOPE(scratch);
  int *counts, *received_counts, *starts;
  gusp_triplet *list;
  void *received;
  gusp_pair_table *own_rows;
  GUSP_NEW(context, &scratch, counts, context->size);
  GUSP_NEW(context, &scratch, received_counts, context->size);
  GUSP_NEW(context, &scratch, starts, context->size);
  GUSP_TRY(gusp_pair_table_list(table, &scratch, context->size, &list, counts));
  GUSP_TRY(gusp_deal(context, &scratch, list, sizeof *list, counts, &received, received_counts));
  GUSP_TRY(table_of(context, &scratch, table->order, received, received_counts, &own_rows));
  GUSP_TRY(gusp_pair_table_list(own_rows, &scratch, context->size, &list, counts));
  GUSP_TRY(gusp_reduce(context, counts, (size_t)context->size, MPI_INT, MPI_SUM));

  size_t total = 0;
  for (int r = 0; r < context->size; total += (size_t)counts[r++]) starts[r] = (int)total;
  *merged = NULL;
  if (total > limit) return GUSP_OK;
  gusp_triplet *all;
  GUSP_NEW(context, &scratch, all, total);
  GUSP_TRY(gusp_agree(context, GUSP_OK));
  MPI_Datatype type;
  MPI_Type_contiguous(sizeof *all, MPI_BYTE, &type);
  MPI_Type_commit(&type);
  MPI_Allgatherv(list, counts[context->rank], type, all, counts, starts, type, context->comm);
  MPI_Type_free(&type);
  return table_of(context, pool, table->order, all, counts, merged);
}
