/* A slab's compressed rows in the kernel's form. Calls are local, and borrow the `scale` of `csr`. */
#ifndef GUSP_KERNELS_PACKED_H
#define GUSP_KERNELS_PACKED_H

#include "kernels/space.h"

typedef struct {
  gusp_stencil stencil;
  gusp_overflow overflow;
  gusp_local runs, *first_run; /* per chunk of the slab, and one more */
} gusp_packed;

/* Makes the stencil as wide as pays. */
gusp_status gusp_pack(const gusp_space *space, gusp_pool *pool, int slab, const gusp_csr *csr,
                      gusp_packed *packed);

/* Puts every link in the overflow, for a matrix with values per link whose rows are mostly empty. */
gusp_status gusp_pack_scattered(const gusp_space *space, gusp_pool *pool, int slab, const gusp_csr *csr,
                                gusp_packed *packed);

#endif
