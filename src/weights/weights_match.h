/* Joins the ids of a weights file to the labels of the data. All calls are local. */
#ifndef GUSP_WEIGHTS_WEIGHTS_MATCH_H
#define GUSP_WEIGHTS_WEIGHTS_MATCH_H

#include "base/pool.h"

/* What becomes of an id that the data lacks only by its spelling: refused, left out, or matched. */
typedef enum { GUSP_SPELLING_UNSTATED, GUSP_SPELLING_EXACT, GUSP_SPELLING_LOOSE } gusp_id_spelling;

typedef struct {
  const char *path, *column; /* for messages: the file, and what the labels are of */
  gusp_code id_count, label_count;
  const char *const *ids, *const *labels;
  bool ids_are_units; /* each id was declared as a unit, so two ids never mean the same */
  bool has_parts;     /* a label joins the values of several columns */
  gusp_id_spelling spelling;
} gusp_id_lists;

typedef struct {
  gusp_code *label_of_id, *id_of_label; /* -1 for none */
  gusp_code lone_ids, lone_labels;      /* without a partner */
} gusp_id_match;

/* Matches equal texts, and then, with a note, what is left by value: 01001 is 1001.0, and New_York is
 * New York. Refuses where that is ambiguous, and near misses (weights_spelling.h). The arrays belong to
 * `pool`. */
gusp_status gusp_ids_match(gusp_context *context, gusp_pool *pool, const gusp_id_lists *lists,
                           gusp_id_match *match);

enum { GUSP_EXAMPLES_SIZE = 256 };

/* Quotes the first few of `count` texts whose partner is -1. */
void gusp_ids_examples(gusp_code count, const char *const *texts, const gusp_code *partners,
                       char examples[GUSP_EXAMPLES_SIZE]);

#endif
