/* The ids of a matrix that has none, as --weight-ids gives them. All calls are local. */
#ifndef GUSP_WEIGHTS_WEIGHTS_ORDER_H
#define GUSP_WEIGHTS_WEIGHTS_ORDER_H

#include "weights/weights_labels.h"
#include "weights/weights_plan.h"

typedef struct {
  const char *name;  /* for messages; NULL if no order was given */
  bool of_data;      /* `sorted` or `listed`, and no file */
  const char *doubt; /* why it cannot be used, should it be needed; or NULL */
  gusp_code count;
  const char *const *ids;
} gusp_id_order;

/* The order belongs to `pool`. */
gusp_status gusp_id_order_read(gusp_context *context, gusp_pool *pool, const gusp_weights_plan *plan,
                               const gusp_labels *labels, gusp_id_order *order);

#endif
