/* One slab's sparse matrix in the order that the kernel visits it: chunk by chunk, and within a chunk by row
 * length. */
#ifndef GUSP_OPERATORS_PACKED_H
#define GUSP_OPERATORS_PACKED_H

#include "operators/space.h"

typedef struct {
  gusp_stencil stencil;
  gusp_local runs;
  gusp_local *first_run; /* per chunk of the slab, and one more */
} gusp_packed;

/* Local. Borrows csr->scale and copies the rest. */
gusp_status gusp_pack(const gusp_space *space, gusp_pool *pool, int slab, const gusp_csr *csr,
                      bool skip_empty, gusp_packed *packed);

#endif
