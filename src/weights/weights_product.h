/* Two matrices multiplied entry by entry, before either is normalised. */
#ifndef GUSP_WEIGHTS_WEIGHTS_PRODUCT_H
#define GUSP_WEIGHTS_WEIGHTS_PRODUCT_H

#include "weights/weights_plan.h"

/* Collective. The dataset resolves and keeps the factors; the product, which belongs to `pool`, holds no
 * links. */
gusp_status gusp_weights_product(gusp_dataset *dataset, gusp_pool *pool, const char *name,
                                 const gusp_weights_plan *plan, const gusp_weights **weights);

#endif
