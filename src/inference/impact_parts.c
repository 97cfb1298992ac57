#include "inference/impact_parts.h"

#include <string.h>

static gusp_status open_list(gusp_context *context, gusp_pool *pool, int most, gusp_impact_parts *list) {
  *list = (gusp_impact_parts){0};
  GUSP_NEW(context, pool, list->parts, most);
  GUSP_NEW(context, pool, list->sources, most + 1);
  return GUSP_OK;
}

static void add_part(gusp_impact_parts *list, const char *variable, int column, gusp_impact_source source) {
  gusp_impact_part part = {variable, true, column, 0};
  list->sources[list->source_count] = source;
  while (list->sources[part.source].scales != source.scales ||
         memcmp(&list->sources[part.source].path, &source.path, sizeof source.path) != 0)
    part.source++;
  list->source_count += part.source == list->source_count;
  for (int i = 0; i < list->count; i++) part.leads &= strcmp(list->parts[i].variable, variable) != 0;
  list->parts[list->count++] = part;
}

bool gusp_has_time_lag(const gusp_regressor *regressor) {
  for (int i = 0; i < regressor->path.length; i++)
    if (regressor->path.step[i] == GUSP_TIME_SHIFT) return true;
  return false;
}

gusp_status gusp_parts_by_term(const gusp_point *point, gusp_pool *pool, bool long_run,
                               gusp_impact_parts *list) {
  GUSP_TRY(open_list(point->system->context, pool, point->basis->count, list));
  for (int j = 0; j < point->basis->count; j++) {
    const gusp_regressor *regressor = gusp_basis_column(point->basis, j);
    gusp_impact_source source = {0};
    for (int i = 0; i < regressor->path.length; i++)
      if (regressor->path.step[i] != GUSP_TIME_SHIFT)
        source.path.step[source.path.length++] = regressor->path.step[i];
    if (regressor->base && (long_run || !gusp_has_time_lag(regressor)))
      add_part(list, regressor->base, j, source);
  }
  return GUSP_OK;
}

static gusp_impact_source source_of(const gusp_sensitivity *part) {
  gusp_impact_source source = {part->path, NULL};
  for (int i = 0; i <= part->path.length; i++)
    if (part->scales[i]) source.scales = part->scales;
  return source;
}

gusp_status gusp_parts_by_variable(const gusp_point *point, gusp_pool *pool, gusp_impact_parts *list) {
  const gusp_variable *variables = point->system->stage->design->variables;
  int most = 0;
  for (const gusp_variable *variable = variables; variable; variable = variable->next)
    for (const gusp_sensitivity *part = variable->parts; part; part = part->next)
      most += part->end - part->first;
  GUSP_TRY(open_list(point->system->context, pool, most, list));
  for (const gusp_variable *variable = variables; variable; variable = variable->next)
    for (const gusp_sensitivity *part = variable->parts; part; part = part->next)
      for (int j = 0; j < point->basis->count; j++)
        if (point->basis->source[j] >= part->first && point->basis->source[j] < part->end)
          add_part(list, variable->name, j, source_of(part));
  return GUSP_OK;
}
