#include "base/dictionary.h"

#include "base/collective.h"
#include "base/text.h"
#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
  size_t start; /* in `texts` */
  double number;
} entry;

/* Of a hash table with linear probing, at most half full. */
typedef struct {
  uint32_t hash;
  gusp_code after; /* the code plus 1; 0 when free */
} slot;

static const entry *entry_of(const gusp_dictionary *dictionary, gusp_code code) {
  return (const entry *)dictionary->entries.data + code;
}

const char *gusp_dictionary_text(const gusp_dictionary *dictionary, gusp_code code) {
  return dictionary->texts.data + entry_of(dictionary, code)->start;
}

double gusp_dictionary_number(const gusp_dictionary *dictionary, gusp_code code) {
  return entry_of(dictionary, code)->number;
}

static uint32_t hash_word(const char *text, size_t length, double number) {
  uint64_t hash = 0;
  if (!length) memcpy(&hash, &number, sizeof number);
  for (size_t i = 0; i < length; i++) hash = (hash ^ (unsigned char)text[i]) * 0x100000001B3U;
  hash = (hash ^ (hash >> 32)) * 0x9E3779B97F4A7C15U;
  return (uint32_t)(((hash ^ (hash >> 29)) * 0xBF58476D1CE4E5B9U) >> 32);
}

static gusp_status resize(gusp_dictionary *dictionary, size_t size) {
  gusp_buffer wider = {0};
  GUSP_TRY(gusp_buffer_reserve(dictionary->context, &wider, size * sizeof(slot)));
  wider.size = size * sizeof(slot);
  slot *slots = memset(wider.data, 0, wider.size);
  const slot *old = (const slot *)dictionary->slots.data;
  for (size_t i = 0; i < dictionary->slots.size / sizeof(slot); i++) {
    if (!old[i].after) continue;
    size_t place = old[i].hash & (size - 1);
    while (slots[place].after) place = (place + 1) & (size - 1);
    slots[place] = old[i];
  }
  free(dictionary->slots.data);
  dictionary->slots = wider;
  return GUSP_OK;
}

gusp_status gusp_dictionary_create(gusp_context *context, gusp_pool *pool, gusp_dictionary **dictionary) {
  gusp_dictionary *made;
  GUSP_NEW(context, pool, made, 1);
  made->context = context;
  *dictionary = made;
  GUSP_TRY(gusp_buffer_open(context, pool, &made->texts));
  GUSP_TRY(gusp_buffer_open(context, pool, &made->entries));
  GUSP_TRY(gusp_buffer_open(context, pool, &made->slots));
  return resize(made, 8);
}

static bool matches(const gusp_dictionary *dictionary, gusp_code code, const char *text, size_t length,
                    double number) {
  const char *known = gusp_dictionary_text(dictionary, code);
  if (!length) return !*known && gusp_dictionary_number(dictionary, code) == number;
  return !strncmp(known, text, length) && !known[length];
}

static gusp_status append(gusp_dictionary *dictionary, const char *text, size_t length, double number) {
  gusp_context *context = dictionary->context;
  if (dictionary->count == INT32_MAX - 1)
    return GUSP_FAIL(context, GUSP_INPUT, "a column has over two billion distinct values; leave it out");
  entry word = {dictionary->texts.size, number};
  GUSP_TRY(gusp_buffer_append(context, &dictionary->texts, text, length));
  GUSP_TRY(gusp_buffer_append(context, &dictionary->texts, "", 1));
  GUSP_TRY(gusp_buffer_append(context, &dictionary->entries, &word, sizeof word));
  dictionary->count++;
  return GUSP_OK;
}

gusp_status gusp_dictionary_add(gusp_dictionary *dictionary, const char *text, size_t length, double number,
                                gusp_code *code) {
  if (number == 0) number = 0; /* not -0 */
  uint32_t hash = hash_word(text, length, number);
  slot *slots = (slot *)dictionary->slots.data;
  size_t size = dictionary->slots.size / sizeof(slot), place = hash & (size - 1);
  for (; slots[place].after; place = (place + 1) & (size - 1)) {
    *code = slots[place].after - 1;
    if (slots[place].hash == hash && matches(dictionary, *code, text, length, number)) return GUSP_OK;
  }
  *code = dictionary->count;
  GUSP_TRY(append(dictionary, text, length, number));
  slots[place] = (slot){hash, dictionary->count};
  return 2 * (size_t)dictionary->count > size ? resize(dictionary, 2 * size) : GUSP_OK;
}

/* Words travel as a number followed by a terminated text. */
static gusp_status pack(const gusp_dictionary *dictionary, gusp_pool *pool, char **bytes, int *size) {
  size_t total = dictionary->texts.size + (size_t)dictionary->count * sizeof(double);
  if (total > INT_MAX)
    return GUSP_FAIL(dictionary->context, GUSP_INPUT,
                     "the distinct values of a column pass 2 GB; leave it out, or run on one rank");
  GUSP_NEW(dictionary->context, pool, *bytes, total);
  char *end = *bytes;
  for (gusp_code code = 0; code < dictionary->count; code++) {
    memcpy(end, &entry_of(dictionary, code)->number, sizeof(double));
    end = stpcpy(end + sizeof(double), gusp_dictionary_text(dictionary, code)) + 1;
  }
  *size = (int)total;
  return GUSP_OK;
}

static gusp_status unpack(gusp_dictionary *dictionary, const char *bytes, int size) {
  for (size_t done = 0; done < (size_t)size;) {
    double number;
    memcpy(&number, bytes + done, sizeof number);
    const char *text = bytes + done + sizeof number;
    size_t length = strlen(text);
    GUSP_TRY(gusp_dictionary_add(dictionary, text, length, number, &(gusp_code){0}));
    done += sizeof number + length + 1;
  }
  return GUSP_OK;
}

/* One round of a binary tree, so that no rank ever holds every rank's repeats. */
static gusp_status merge_pairs(gusp_dictionary *dictionary, int step) {
  GUSP_SCOPE(scratch);
  gusp_context *context = dictionary->context;
  int *sizes, *received_sizes;
  GUSP_NEW(context, &scratch, sizes, context->size);
  GUSP_NEW(context, &scratch, received_sizes, context->size);
  char *bytes = NULL;
  if (context->rank % (2 * step) == step)
    GUSP_TRY(pack(dictionary, &scratch, &bytes, &sizes[context->rank - step]));
  void *received;
  GUSP_TRY(gusp_deal(context, &scratch, bytes, 1, sizes, &received, received_sizes));
  int sender = context->rank + step;
  return unpack(dictionary, received, sender < context->size ? received_sizes[sender] : 0);
}

gusp_status gusp_dictionary_unite(gusp_dictionary *dictionary) {
  GUSP_SCOPE(scratch);
  gusp_context *context = dictionary->context;
  if (context->size == 1) return GUSP_OK;
  for (int step = 1; step < context->size; step *= 2) GUSP_TRY(merge_pairs(dictionary, step));
  char *bytes = NULL;
  int size = 0;
  if (!context->rank) GUSP_TRY(pack(dictionary, &scratch, &bytes, &size));
  GUSP_TRY(gusp_broadcast(context, &size, sizeof size, 0));
  if (!bytes) GUSP_NEW(context, &scratch, bytes, size);
  GUSP_TRY(gusp_broadcast(context, bytes, (size_t)size, 0));
  return context->rank ? unpack(dictionary, bytes, size) : GUSP_OK;
}

typedef struct {
  double number;
  const char *text;
  gusp_code code;
} sort_key;

static int compare_keys(const void *first, const void *second) {
  const sort_key *a = first, *b = second;
  if (a->number < b->number || a->number > b->number) return a->number < b->number ? -1 : 1;
  if (!isnan(a->number) != !isnan(b->number)) return isnan(a->number) ? 1 : -1;
  return gusp_text_compare(a->text, b->text);
}

gusp_status gusp_dictionary_sort(const gusp_dictionary *dictionary, gusp_code *order) {
  GUSP_SCOPE(scratch);
  sort_key *keys;
  GUSP_NEW(dictionary->context, &scratch, keys, dictionary->count);
  bool sorted = true;
  for (gusp_code code = 0; code < dictionary->count; code++) {
    keys[code] =
        (sort_key){gusp_dictionary_number(dictionary, code), gusp_dictionary_text(dictionary, code), code};
    sorted = sorted && (!code || compare_keys(&keys[code - 1], &keys[code]) < 0);
  }
  if (!sorted) qsort(keys, (size_t)dictionary->count, sizeof *keys, compare_keys);
  for (gusp_code i = 0; i < dictionary->count; i++) order[i] = keys[i].code;
  return GUSP_OK;
}
