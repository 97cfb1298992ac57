#include "weights/weights_request.h"

#include "weights/weights_file.h"
#include "weights/weights_generate.h"
#include "weights/weights_groups.h"
#include "weights/weights_product.h"

const gusp_option gusp_weight_file_options[] = {
    GUSP_TEXT_OPTION(gusp_weight_options, values, "weight-values", "given|binary|inverse",
                     "use a file's values as they are (default), as 1, or as 1/value, for distances",
                     GUSP_SEEN_IN_MODEL),
    GUSP_TEXT_OPTION(gusp_weight_options, ids, "weight-ids", "FILE",
                     "for weights without ids: their ids, one a line; or 'sorted' or 'listed', for the "
                     "data's ids in sorted order or as they first appear",
                     GUSP_SEEN_IN_MODEL),
    GUSP_TEXT_OPTION(gusp_weight_options, format, "weight-format", "NAME",
                     "gal, gwt, mtx, stata-dense, stata-list, edges, lists, dense, bare or matlab "
                     "(default: by content)",
                     GUSP_SEEN_IN_MODEL),
    {0},
};

typedef gusp_status (*builder)(const gusp_nodes *, gusp_pool *, const gusp_weights_plan *,
                               gusp_weight_rows *);

static gusp_status lift(const gusp_nodes *nodes, gusp_pool *pool, const gusp_weights_plan *plan,
                        gusp_weight_rows *rows);

static const builder builders[] = {[GUSP_PLAN_FILE] = gusp_weights_from_file,
                                   [GUSP_PLAN_KNN] = gusp_weights_by_distance,
                                   [GUSP_PLAN_BAND] = gusp_weights_by_distance,
                                   [GUSP_PLAN_GROUP] = gusp_weights_by_group,
                                   [GUSP_PLAN_LIFT] = lift,
                                   [GUSP_PLAN_QUEEN] = gusp_weights_from_file,
                                   [GUSP_PLAN_ROOK] = gusp_weights_from_file};

static gusp_status lift(const gusp_nodes *nodes, gusp_pool *pool, const gusp_weights_plan *plan,
                        gusp_weight_rows *rows) {
  gusp_dataset *dataset = nodes->dataset;
  GUSP_SCOPE(scratch);
  gusp_code *codes;
  GUSP_NEW(dataset->context, &scratch, codes, dataset->rows);
  gusp_nodes levels = {
      .dataset = dataset, .column = plan->columns[0], .name = plan->columns[0], .codes = codes};
  GUSP_TRY(dataset->operations->codes(dataset, levels.column, codes, &levels.count));
  gusp_weight_rows among_levels;
  GUSP_TRY(builders[plan->parts[0]->kind](&levels, &scratch, plan->parts[0], &among_levels));
  return gusp_weights_by_lift(nodes, pool, plan, &levels, &among_levels, rows);
}

void gusp_weights_note_unused(gusp_context *context, const char *name, const gusp_weight_options *options) {
  if (options && (options->values || options->ids || options->format))
    gusp_note(context, "the --weight-... options apply only when a weights file is read, so not to %s", name);
}

gusp_status gusp_weights_resolve(gusp_dataset *dataset, gusp_pool *pool, const char *name,
                                 const char *request, const gusp_weight_options *options,
                                 const gusp_weights **weights) {
  GUSP_SCOPE(scratch);
  const gusp_weights_plan *plan;
  GUSP_TRY(gusp_weights_plan_parse(dataset->context, &scratch, request, options, &plan));
  if (plan->kind == GUSP_PLAN_PRODUCT) return gusp_weights_product(dataset, pool, name, plan, weights);
  if (!(plan->parts[0] ? plan->parts[0] : plan)->source.path)
    gusp_weights_note_unused(dataset->context, request, options);
  gusp_nodes units = {
      .dataset = dataset, .name = dataset->unit_name, .count = dataset->units, .codes = dataset->unit};
  if (plan->kind == GUSP_PLAN_GROUP) return gusp_weights_of_groups(&units, pool, name, plan, weights);
  gusp_weight_rows rows;
  GUSP_TRY(builders[plan->kind](&units, pool, plan, &rows));
  return gusp_weights_from_rows(dataset->context, pool, name, &rows, weights);
}

// NOLINTNEXTLINE(misc-no-recursion): the parser bounds the depth
static gusp_status visit_plan(const gusp_weights_plan *plan,
                              gusp_status (*visit)(void *user, const char *path), void *user) {
  if (plan->source.path) GUSP_TRY(visit(user, plan->source.path));
  if (plan->ids) GUSP_TRY(visit(user, plan->ids));
  for (int part = 0; part < 2 && plan->parts[part]; part++)
    GUSP_TRY(visit_plan(plan->parts[part], visit, user));
  return GUSP_OK;
}

gusp_status gusp_weights_visit_files(gusp_context *context, const char *request,
                                     const gusp_weight_options *options,
                                     gusp_status (*visit)(void *user, const char *path), void *user) {
  GUSP_SCOPE(scratch);
  const gusp_weights_plan *plan;
  GUSP_TRY(gusp_weights_plan_parse(context, &scratch, request, options, &plan));
  return visit_plan(plan, visit, user);
}

// NOLINTNEXTLINE(misc-no-recursion): the parser bounds the depth
static gusp_status add_columns(gusp_context *context, gusp_pool *pool, const gusp_weights_plan *plan,
                               int *count, const char ***columns) {
  const char **longer;
  GUSP_NEW(context, pool, longer, *count + plan->column_count);
  for (int i = 0; i < *count; i++) longer[i] = (*columns)[i];
  for (int i = 0; i < plan->column_count; i++) longer[(*count)++] = plan->columns[i];
  *columns = longer;
  for (int part = 0; part < 2 && plan->parts[part]; part++)
    GUSP_TRY(add_columns(context, pool, plan->parts[part], count, columns));
  return GUSP_OK;
}

gusp_status gusp_weights_add_columns(gusp_context *context, gusp_pool *pool, const char *request, int *count,
                                     const char ***columns) {
  const gusp_weights_plan *plan;
  GUSP_TRY(gusp_weights_plan_parse(context, pool, request, NULL, &plan));
  return add_columns(context, pool, plan, count, columns);
}
