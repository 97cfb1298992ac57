#include "simulate/shard_line.h"

#include <math.h>
#include <stdio.h>
#include <string.h>
#include <zlib.h>

#define CHECKSUM "{\"crc32\":\"%08x\","

static unsigned checksum(const char *text) {
  return (unsigned)crc32_z(0, (const Bytef *)text, strlen(text));
}

static gusp_status out_of_memory(gusp_context *context) {
  return GUSP_FAIL(context, GUSP_MACHINE, "out of memory for the record of a replication; use more memory");
}

static void delete_tree(void *tree) {
  cJSON_Delete(tree);
}

gusp_status gusp_line_start(gusp_context *context, gusp_pool *pool, cJSON **object) {
  *object = cJSON_CreateObject();
  return *object ? gusp_pool_defer(context, pool, delete_tree, *object) : out_of_memory(context);
}

cJSON *gusp_line_add(gusp_context *context, cJSON *parent, const char *key, cJSON *item) {
  if (key ? cJSON_AddItemToObject(parent, key, item) : cJSON_AddItemToArray(parent, item)) return item;
  cJSON_Delete(item);
  out_of_memory(context);
  return NULL;
}

gusp_status gusp_line_finish(gusp_context *context, gusp_pool *pool, const cJSON *object, const char **line) {
  GUSP_TRY(context->status);
  char *text = cJSON_PrintUnformatted(object);
  if (!text) return out_of_memory(context);
  *line = gusp_pool_printf(context, pool, CHECKSUM "%s\n", checksum(text + 1), text + 1);
  cJSON_free(text);
  return *line ? GUSP_OK : GUSP_MACHINE;
}

gusp_status gusp_line_parse(gusp_context *context, gusp_pool *pool, const char *line, const cJSON **object) {
  char expected[GUSP_SHORTEST_LINE + 1];
  *object = NULL;
  if (strlen(line) <= GUSP_SHORTEST_LINE) return GUSP_OK;
  snprintf(expected, sizeof expected, CHECKSUM, checksum(line + GUSP_SHORTEST_LINE));
  if (strncmp(line, expected, GUSP_SHORTEST_LINE) != 0) return GUSP_OK;
  cJSON *tree = cJSON_Parse(line);
  *object = tree;
  return gusp_pool_defer(context, pool, delete_tree, tree);
}

double gusp_line_number(const cJSON *object, const char *key) {
  const cJSON *member = cJSON_GetObjectItemCaseSensitive(object, key);
  return cJSON_IsNumber(member) ? member->valuedouble : NAN;
}

const char *gusp_line_text(const cJSON *object, const char *key) {
  const char *text = cJSON_GetStringValue(cJSON_GetObjectItemCaseSensitive(object, key));
  return text ? text : "";
}
