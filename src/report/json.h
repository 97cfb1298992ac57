/* Conveniences over cJSON, and a writer whose numbers read back exactly (cJSON's own may lose a bit).
 * All calls are local. */
#ifndef GUSP_REPORT_JSON_H
#define GUSP_REPORT_JSON_H

#include "base/pool.h"
#include <cjson/cJSON.h>
#include <stdio.h>

/* A path is keys and array positions between slashes: "tests/0/p_value". What is absent, or of another
 * type, gives NULL, NaN or "". `node` may be NULL. */
const cJSON *gusp_json_at(const cJSON *node, const char *path);
double gusp_json_number(const cJSON *node, const char *path);
const char *gusp_json_text(const cJSON *node, const char *path);
bool gusp_json_is(const cJSON *node, const char *path, const char *text);

/* The first item of the array or object at `path`; NULL if there is none. */
const cJSON *gusp_json_first(const cJSON *node, const char *path);

#define GUSP_JSON_EACH(item, node, path)                                                                     \
  for (const cJSON *(item) = gusp_json_first(node, path); (item); (item) = (item)->next)

/* An object or array being filled. A failed allocation is recorded in the context and later calls do
 * nothing, so the caller checks context->status once, at the end. In an array the key is NULL. */
typedef struct {
  gusp_context *context;
  cJSON *node;
} gusp_json_builder;

/* An empty object that belongs to `pool`. */
gusp_status gusp_json_create(gusp_context *context, gusp_pool *pool, gusp_json_builder *root);

gusp_json_builder gusp_json_add_object(gusp_json_builder parent, const char *key);
gusp_json_builder gusp_json_add_array(gusp_json_builder parent, const char *key);
gusp_json_builder gusp_json_add_named(gusp_json_builder list, const char *name); /* {"name": name} */

/* Unless `exists`, these add null, and what is then added to the builder is dropped. */
gusp_json_builder gusp_json_add_object_if(gusp_json_builder parent, const char *key, bool exists);
gusp_json_builder gusp_json_add_array_if(gusp_json_builder parent, const char *key, bool exists);

void gusp_json_add_text(gusp_json_builder parent, const char *key, const char *text); /* NULL gives null */
void gusp_json_add_number(gusp_json_builder parent, const char *key, double value);   /* so does NaN */
void gusp_json_add_unsigned(gusp_json_builder parent, const char *key, uint64_t value);
void gusp_json_add_bool(gusp_json_builder parent, const char *key, bool value);

/* Has `pool` delete a tree. */
gusp_status gusp_json_keep(gusp_context *context, gusp_pool *pool, cJSON *tree);

/* Members of the root, and the records of its lists, get a line each. */
void gusp_json_write(FILE *stream, const cJSON *root);

/* For a gusp_output_kind. Whether the file opens with the member "format", and that is `format`. */
bool gusp_json_file_has_format(const char *path, const char *format);

#endif
