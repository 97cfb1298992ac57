#include "report/json.h"

#include "base/output.h"
#include "base/text.h"
#include "report/escape.h"
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

static const cJSON *member(const cJSON *node, const char *key, size_t length) {
  if (cJSON_IsArray(node)) {
    bool position = length > 0 && length < 10 && strspn(key, "0123456789") == length;
    return position ? cJSON_GetArrayItem(node, (int)strtol(key, NULL, 10)) : NULL;
  }
  for (const cJSON *item = node->child; item; item = item->next)
    if (strlen(item->string) == length && !strncmp(item->string, key, length)) return item;
  return NULL;
}

const cJSON *gusp_json_at(const cJSON *node, const char *path) {
  while (node && *path) {
    size_t length = strcspn(path, "/");
    node = member(node, path, length);
    path += length + (path[length] == '/');
  }
  return node;
}

double gusp_json_number(const cJSON *node, const char *path) {
  node = gusp_json_at(node, path);
  if (!node) return NAN;
  if (cJSON_IsBool(node)) return cJSON_IsTrue(node);
  return (cJSON_IsNumber(node) || cJSON_IsRaw(node)) && isfinite(node->valuedouble) ? node->valuedouble : NAN;
}

const char *gusp_json_text(const cJSON *node, const char *path) {
  const char *text = cJSON_GetStringValue(gusp_json_at(node, path));
  return text ? text : "";
}

bool gusp_json_is(const cJSON *node, const char *path, const char *text) {
  return !strcmp(gusp_json_text(node, path), text);
}

const cJSON *gusp_json_first(const cJSON *node, const char *path) {
  node = gusp_json_at(node, path);
  return node ? node->child : NULL;
}

static void delete_tree(void *tree) {
  cJSON_Delete(tree);
}

gusp_status gusp_json_keep(gusp_context *context, gusp_pool *pool, cJSON *tree) {
  return gusp_pool_defer(context, pool, delete_tree, tree);
}

static gusp_status out_of_memory(gusp_context *context) {
  return GUSP_FAIL(context, GUSP_MACHINE,
                   "out of memory while collecting the result; use more memory per rank");
}

gusp_status gusp_json_create(gusp_context *context, gusp_pool *pool, gusp_json_builder *root) {
  *root = (gusp_json_builder){context, cJSON_CreateObject()};
  return root->node ? gusp_json_keep(context, pool, root->node) : out_of_memory(context);
}

static gusp_json_builder add(gusp_json_builder parent, const char *key, cJSON *item) {
  if (key ? cJSON_AddItemToObject(parent.node, key, item) : cJSON_AddItemToArray(parent.node, item))
    return (gusp_json_builder){parent.context, item};
  cJSON_Delete(item);
  if (parent.node) (void)out_of_memory(parent.context);
  return (gusp_json_builder){parent.context, NULL};
}

gusp_json_builder gusp_json_add_object(gusp_json_builder parent, const char *key) {
  return add(parent, key, cJSON_CreateObject());
}

gusp_json_builder gusp_json_add_array(gusp_json_builder parent, const char *key) {
  return add(parent, key, cJSON_CreateArray());
}

gusp_json_builder gusp_json_add_named(gusp_json_builder list, const char *name) {
  gusp_json_builder record = gusp_json_add_object(list, NULL);
  gusp_json_add_text(record, "name", name);
  return record;
}

static gusp_json_builder add_nothing(gusp_json_builder parent, const char *key) {
  add(parent, key, cJSON_CreateNull());
  return (gusp_json_builder){parent.context, NULL};
}

gusp_json_builder gusp_json_add_object_if(gusp_json_builder parent, const char *key, bool exists) {
  return (exists ? gusp_json_add_object : add_nothing)(parent, key);
}

gusp_json_builder gusp_json_add_array_if(gusp_json_builder parent, const char *key, bool exists) {
  return (exists ? gusp_json_add_array : add_nothing)(parent, key);
}

void gusp_json_add_text(gusp_json_builder parent, const char *key, const char *text) {
  add(parent, key, text ? cJSON_CreateString(text) : cJSON_CreateNull());
}

void gusp_json_add_number(gusp_json_builder parent, const char *key, double value) {
  add(parent, key, isfinite(value) ? cJSON_CreateNumber(value) : cJSON_CreateNull());
}

void gusp_json_add_unsigned(gusp_json_builder parent, const char *key, uint64_t value) {
  char digits[24];
  snprintf(digits, sizeof digits, "%" PRIu64, value);
  cJSON *item = add(parent, key, cJSON_CreateRaw(digits)).node;
  if (item) item->valuedouble = (double)value;
}

void gusp_json_add_bool(gusp_json_builder parent, const char *key, bool value) {
  add(parent, key, cJSON_CreateBool(value));
}

static void write_scalar(FILE *stream, const cJSON *node) {
  char digits[GUSP_NUMBER_SIZE];
  if (cJSON_IsNumber(node)) gusp_number_text(node->valuedouble, digits);
  if (cJSON_IsString(node))
    gusp_put_json(stream, node->valuestring);
  else if (cJSON_IsNumber(node))
    fputs(digits, stream);
  else if (cJSON_IsRaw(node))
    fputs(node->valuestring, stream);
  else if (cJSON_IsBool(node))
    fputs(cJSON_IsTrue(node) ? "true" : "false", stream);
  else
    fputs("null", stream);
}

static void write_node(FILE *stream, const cJSON *node, int depth) {
  bool list = cJSON_IsArray(node);
  if (!list && !cJSON_IsObject(node)) {
    write_scalar(stream, node);
    return;
  }
  bool lines = node->child && (depth == 0 || (depth == 1 && list));
  fputc(list ? '[' : '{', stream);
  for (const cJSON *item = node->child; item; item = item->next) {
    if (lines) fprintf(stream, "\n%*s", 2 * depth + 2, "");
    if (!list) gusp_put_json(stream, item->string);
    if (!list) fputs(": ", stream);
    write_node(stream, item, depth + 1);
    if (item->next) fputs(lines ? "," : ", ", stream);
  }
  if (lines) fprintf(stream, "\n%*s", 2 * depth, "");
  fputc(list ? ']' : '}', stream);
}

void gusp_json_write(FILE *stream, const cJSON *root) {
  write_node(stream, root, 0);
  fputc('\n', stream);
}

bool gusp_json_file_has_format(const char *path, const char *format) {
  char head[128], found[64];
  return sscanf(gusp_output_head(path, head, sizeof head), " { \"format\" : \"%63[^\"]", found) == 1 &&
         !strcmp(found, format);
}
