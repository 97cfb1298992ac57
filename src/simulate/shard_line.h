/* One line of a shard file: a JSON object whose first member is the checksum of the rest of the line.
 * All calls are local. */
#ifndef GUSP_SIMULATE_SHARD_LINE_H
#define GUSP_SIMULATE_SHARD_LINE_H

#include "base/pool.h"
#include <cjson/cJSON.h>

enum { GUSP_SHORTEST_LINE = 20 }; /* the checksum alone */

/* An empty object, owned by `pool`. */
gusp_status gusp_line_start(gusp_context *context, gusp_pool *pool, cJSON **object);

/* Gives `item` to an object, or with a NULL key to an array, and returns it. If either is NULL, the lack of
 * memory is recorded in the context, where gusp_line_finish finds it. */
cJSON *gusp_line_add(gusp_context *context, cJSON *parent, const char *key, cJSON *item);

/* The text, with its line end, owned by `pool`. */
gusp_status gusp_line_finish(gusp_context *context, gusp_pool *pool, const cJSON *object, const char **line);

/* The object, owned by `pool`, of a line without its end; NULL if the line is damaged. */
gusp_status gusp_line_parse(gusp_context *context, gusp_pool *pool, const char *line, const cJSON **object);

/* A member of an object, which may be NULL; NaN or "" if it is absent or of another type. */
double gusp_line_number(const cJSON *object, const char *key);
const char *gusp_line_text(const cJSON *object, const char *key);

#endif
