/* Python's pickles of protocol 0, in which pandas describes a table, as a tree. Nothing in them is run. All
 * calls are local. */
#ifndef GUSP_IO_PICKLE_H
#define GUSP_IO_PICKLE_H

#include "base/pool.h"

/* A text or number; or a list, tuple or dictionary (keys and values in turn); or a call, whose items are the
 * function, with its module and name as a text, and the tuple of its arguments. */
typedef struct gusp_pickled {
  const char *text;                         /* "" unless it is a text or number */
  struct gusp_pickled *first, *last, *next; /* its items; the item after it */
  const struct gusp_pickled *same;          /* the earlier object that it repeats, or NULL */
} gusp_pickled;

/* The tree belongs to `pool`. It is NULL for a text that is no such pickle. */
gusp_status gusp_pickle_parse(gusp_context *context, gusp_pool *pool, const char *text,
                              const gusp_pickled **tree);

/* All three accept NULL, and give NULL or "" where there is no such thing. */
const gusp_pickled *gusp_pickle_item(const gusp_pickled *object, int position);
const gusp_pickled *gusp_pickle_get(const gusp_pickled *dictionary, const char *key);
const char *gusp_pickle_text(const gusp_pickled *object);

#endif
