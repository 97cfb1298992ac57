/* Numbers distinct words from 0, in the order of their arrival. A word is a text with its value as a
 * number (NaN if it has none), or a bare number with an empty text. */
#ifndef GUSP_BASE_DICTIONARY_H
#define GUSP_BASE_DICTIONARY_H

#include "base/buffer.h"

typedef struct {
  gusp_context *context;
  gusp_code count;
  gusp_buffer texts, entries, slots;
} gusp_dictionary;

/* Local. The dictionary belongs to `pool`. */
gusp_status gusp_dictionary_create(gusp_context *context, gusp_pool *pool, gusp_dictionary **dictionary);

/* Local. Finds the word, or adds it. A text holds no zero byte, and keeps the number it first came with. */
gusp_status gusp_dictionary_add(gusp_dictionary *dictionary, const char *text, size_t length, double number,
                                gusp_code *code);

/* Local. The text is terminated, and lasts until the next word is added. */
const char *gusp_dictionary_text(const gusp_dictionary *dictionary, gusp_code code);
double gusp_dictionary_number(const gusp_dictionary *dictionary, gusp_code code);

/* Collective. Adds the words of all ranks to the dictionary of each; existing codes stay. */
gusp_status gusp_dictionary_unite(gusp_dictionary *dictionary);

/* Local. Lists the codes in natural order: numbers ascending, then texts as gusp_text_compare has them. */
gusp_status gusp_dictionary_sort(const gusp_dictionary *dictionary, gusp_code *order);

#endif
