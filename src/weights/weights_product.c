#include "weights/weights_product.h"

#include "base/collective.h"
#include <math.h>

typedef struct {
  gusp_weights weights;
  const gusp_weights *factors[2];
} product;

/* Appends the links that both rows have, and returns the new end. */
static gusp_global multiply_row(const gusp_links *one, const gusp_links *other, gusp_code row,
                                gusp_global end, gusp_code *neighbours, double *values) {
  for (gusp_global i = one->offsets[row], j = other->offsets[row];
       i < one->offsets[row + 1] && j < other->offsets[row + 1];) {
    gusp_code first = one->neighbours[i], second = other->neighbours[j];
    double value = (one->values ? one->values[i] : 1) * (other->values ? other->values[j] : 1);
    i += first <= second, j += second <= first;
    if (first != second || value == 0) continue;
    if (values) values[end] = value;
    neighbours[end++] = first;
  }
  return end;
}

static gusp_status read_product(const gusp_weights *weights, gusp_context *context, gusp_pool *pool,
                                gusp_code period, gusp_code first, gusp_code count, gusp_links *links) {
  const product *whole = weights->state;
  GUSP_SCOPE(scratch);
  gusp_links parts[2];
  for (int i = 0; i < 2; i++)
    GUSP_TRY(whole->factors[i]->read(whole->factors[i], context, &scratch, period, first, count, &parts[i]));
  gusp_global *offsets, most = GUSP_MIN(parts[0].offsets[count], parts[1].offsets[count]);
  gusp_code *neighbours;
  double *values = NULL;
  GUSP_NEW(context, pool, offsets, (size_t)count + 1);
  GUSP_RESERVE(context, pool, neighbours, most);
  if (parts[0].values || parts[1].values) GUSP_RESERVE(context, pool, values, most);
  for (gusp_code row = 0; row < count; row++)
    offsets[row + 1] = multiply_row(&parts[0], &parts[1], row, offsets[row], neighbours, values);
  *links = (gusp_links){first, count, offsets, neighbours, values};
  return GUSP_OK;
}

static gusp_status count_links(const gusp_dataset *dataset, const char *request, gusp_weights *weights) {
  gusp_context *context = dataset->context;
  gusp_code first = (gusp_code)gusp_share_start(dataset->units, context->size, context->rank);
  gusp_code count = (gusp_code)gusp_share_start(dataset->units, context->size, context->rank + 1) - first;
  for (gusp_code period = 0; count && period < (weights->by_period ? dataset->periods : 1); period++) {
    GUSP_SCOPE(scratch);
    gusp_links links;
    GUSP_TRY(read_product(weights, context, &scratch, period, first, count, &links));
    weights->link_count += links.offsets[count];
    for (gusp_global k = 0; links.values && k < links.offsets[count]; k++)
      if (!isfinite(links.values[k]))
        return GUSP_FAIL(context, GUSP_INPUT, "%s has entries too large for a number; rescale a factor",
                         request);
  }
  GUSP_TRY(gusp_reduce(context, &weights->link_count, 1, MPI_INT64_T, MPI_SUM));
  if (weights->link_count) return GUSP_OK;
  return GUSP_FAIL(context, GUSP_INPUT, "%s: its two factors have no link in common; check their arguments",
                   request);
}

gusp_status gusp_weights_product(gusp_dataset *dataset, gusp_pool *pool, const char *name,
                                 const gusp_weights_plan *plan, const gusp_weights **weights) {
  product *made;
  GUSP_NEW(dataset->context, pool, made, 1);
  for (int i = 0; i < 2; i++)
    GUSP_TRY(dataset->operations->weights(dataset, plan->part_requests[i], &made->factors[i]));
  made->weights = (gusp_weights){.by_period = made->factors[0]->by_period || made->factors[1]->by_period,
                                 .read = read_product,
                                 .state = made};
  GUSP_TEXT(dataset->context, pool, made->weights.name, "%s", name);
  *weights = &made->weights;
  return count_links(dataset, plan->text, &made->weights);
}
