/* A weight matrix and its transpose in the kernel's form. */
#ifndef GUSP_KERNELS_SPARSE_H
#define GUSP_KERNELS_SPARSE_H

#include "kernels/exchange.h"
#include "kernels/packed.h"

/* A link from one of this rank's rows to a row of another rank that shares the slab. */
typedef struct {
  gusp_local row;
  gusp_address to;
  double value;
} gusp_outer_link;

typedef struct {
  gusp_local count;
  gusp_outer_link *links;
} gusp_outer_links;

/* The matrix, or its transpose, on one slab. */
typedef struct {
  gusp_packed inner;
  gusp_packed outer;   /* its columns index `ghosts` */
  gusp_exchange *halo; /* NULL unless the slab is shared */
  void *ghosts;
} gusp_sparse_side;

typedef struct {
  gusp_sparse_side side[2];   /* as it is, and transposed */
  int reach;                  /* the farthest link, in chunks */
  int first_plain, end_plain; /* the chunks between have no link to or from another rank */
} gusp_sparse_slab;

typedef struct {
  gusp_sparse_slab *slabs;
  double row_norm;    /* the largest absolute row sum */
  double radius;      /* a bound on the eigenvalues' size, at most row_norm */
  bool real_spectrum; /* similar to a symmetric matrix by a diagonal scaling */
} gusp_sparse;

/* Collective. `inner` and `outer` are per slab. The `scale` of `inner` is borrowed; `symmetric` promises that
 * its pattern is. The outer links are reordered, and may repeat. The caller fills in what it knows of the
 * spectrum. */
gusp_status gusp_sparse_create(gusp_space *space, gusp_pool *pool, const gusp_csr *inner, bool symmetric,
                               const gusp_outer_links *outer, gusp_sparse *sparse);

/* Collective. One of a panel's matrices, on the space of its rows. */
gusp_status gusp_sparse_from_panel(gusp_space *space, gusp_pool *pool, const gusp_panel *panel, int index,
                                   gusp_sparse *sparse);

#endif
