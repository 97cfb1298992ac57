#include "base/radix.h"

#include <string.h>

enum { WIDEST_DIGIT = 11 };

typedef struct {
  uint64_t *keys;
  gusp_local *items;
} keyed_items;

static void sort_by_digit(gusp_local count, keyed_items from, keyed_items to, int shift, int width) {
  gusp_local next[(1 << WIDEST_DIGIT) + 1];
  uint64_t mask = ((uint64_t)1 << width) - 1;
  memset(next, 0, (mask + 2) * sizeof *next);
  for (gusp_local i = 0; i < count; i++) next[(from.keys[i] >> shift & mask) + 1]++;
  for (uint64_t digit = 0; digit < mask; digit++) next[digit + 1] += next[digit];
  for (gusp_local i = 0; i < count; i++) {
    gusp_local place = next[from.keys[i] >> shift & mask]++;
    to.keys[place] = from.keys[i];
    if (from.items) to.items[place] = from.items[i];
  }
}

gusp_status gusp_radix_sort(gusp_context *context, gusp_local count, uint64_t *keys, gusp_local *items) {
  uint64_t varying = 0;
  bool sorted = true;
  for (gusp_local i = 1; i < count; i++) {
    varying |= keys[i] ^ keys[0];
    sorted &= keys[i - 1] <= keys[i];
  }
  if (sorted) return GUSP_OK;

  GUSP_SCOPE(scratch);
  keyed_items from = {keys, items}, to = {0};
  GUSP_NEW(context, &scratch, to.keys, count);
  if (items) GUSP_NEW(context, &scratch, to.items, count);
  int lowest = __builtin_ctzll(varying), end = 64 - __builtin_clzll(varying);
  int passes = (end - lowest + WIDEST_DIGIT - 1) / WIDEST_DIGIT, width = (end - lowest + passes - 1) / passes;
  for (int shift = lowest; shift < end; shift += width) {
    sort_by_digit(count, from, to, shift, width);
    keyed_items result = to;
    to = from, from = result;
  }
  if (from.keys == keys) return GUSP_OK;
  memcpy(keys, from.keys, (size_t)count * sizeof *keys);
  if (items) memcpy(items, from.items, (size_t)count * sizeof *items);
  return GUSP_OK;
}

gusp_local gusp_keys_distinct(gusp_local count, uint64_t *keys) {
  gusp_local kept = 0;
  for (gusp_local i = 0; i < count; i++)
    if (!kept || keys[i] != keys[kept - 1]) keys[kept++] = keys[i];
  return kept;
}

gusp_local gusp_keys_below(gusp_local count, const uint64_t *keys, uint64_t key) {
  gusp_local low = 0, high = count;
  while (low < high) {
    gusp_local middle = low + (high - low) / 2;
    if (keys[middle] < key) low = middle + 1;
    if (keys[middle] >= key) high = middle;
  }
  return low;
}
