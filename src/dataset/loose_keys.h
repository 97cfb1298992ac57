/* Texts without what typing changes: case, accents, width, blanks and punctuation. All calls are local. */
#ifndef GUSP_DATASET_LOOSE_KEYS_H
#define GUSP_DATASET_LOOSE_KEYS_H

#include "base/buffer.h"
#include "base/dictionary.h"
#include <locale.h>

typedef struct {
  gusp_context *context;
  gusp_dictionary *keys;
  gusp_buffer last; /* the key of the last text, after a "=" */
  gusp_buffer narrowed;
  locale_t unicode; /* 0 where the system has none; then only Latin letters are folded */
} gusp_loose_keys;

/* The keys belong to `pool`. */
gusp_status gusp_loose_keys_create(gusp_context *context, gusp_pool *pool, gusp_loose_keys **loose);

/* Texts that differ only so get the same code. Codes count from 0, as they first occur. */
gusp_status gusp_loose_key(gusp_loose_keys *loose, const char *text, size_t length, gusp_code *code);

#endif
