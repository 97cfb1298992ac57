/* This rank's term of the product of S (effects/schur.h) with a block over the rest. All calls are local.
 */
#ifndef GUSP_EFFECTS_SCHUR_PRODUCT_H
#define GUSP_EFFECTS_SCHUR_PRODUCT_H

#include "effects/cells.h"
#include "effects/pair_table.h"

enum { GUSP_SCHUR_WIDTH = 8 };

typedef struct {
  const gusp_cells *cells;
  gusp_triplet *entries; /* NULL if the product goes through the cells */
  size_t entry_count;
} gusp_schur_product;

/* If S is `sparse` its entries are formed, in `pool`. The cells must outlive the product. */
gusp_status gusp_schur_product_create(gusp_pool *pool, const gusp_cells *cells, bool sparse,
                                      gusp_schur_product *schur);

void gusp_schur_multiply(const gusp_schur_product *schur, const double *x, double *product);

#endif
