/* A weight matrix and its transpose in the kernels' form, with a table of products for each kind of
 * panel/kind.h. */
#ifndef GUSP_KERNELS_SPARSE_H
#define GUSP_KERNELS_SPARSE_H

#include "kernels/block.h"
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

typedef struct gusp_sparse gusp_sparse;

/* S is a matrix times `coefficients`, which are per period, or NULL for 1. */
typedef struct {
  const gusp_sparse *matrix;
  const double *coefficients;
  bool transposed;
} gusp_multiple;

/* What a unit's rows come to on average, per unit that this rank owns. */
typedef struct {
  const double *home;     /* of gusp_pattern */
  const double *at_home;  /* the share of its rows that are not away */
  const double *row_sum;  /* of W */
  const double *presence; /* its rows, as a share of the periods */
} gusp_unit_means;

typedef struct {
  /* Collective. One of a panel's matrices, on the space of its rows. */
  gusp_status (*create)(gusp_space *space, gusp_pool *pool, const gusp_panel *panel,
                        const gusp_matrix *matrix, gusp_sparse *sparse);
  /* Collective. About the mean of `matrix` over each unit's periods, as a matrix of its kind on the space of
   * the units; exactly so in a balanced panel with constant weights. NULL for listed links, which
   * effects/unit_graph.h averages. */
  gusp_status (*average)(gusp_space *units, gusp_pool *pool, const gusp_sparse *matrix,
                         const gusp_unit_means *means, gusp_sparse *averaged);
  /* The rest work on one slab, and are collective over the ranks that share it, without agreeing first.
   * y = product S x + source z + previous y. NULL for listed links, whose steps a chain interleaves. */
  void (*step)(gusp_multiple multiple, gusp_step step, gusp_block x, gusp_block z, gusp_block y);
  /* Optional. The outcome of a whole recurrence (polynomial.h), at the cost of a step or two. It may
   * decline. */
  bool (*polynomial)(gusp_multiple multiple, int degree, const gusp_step *steps, gusp_block x, gusp_block y);
} gusp_sparse_kind;

extern const gusp_sparse_kind gusp_sparse_listed, gusp_sparse_groups, gusp_sparse_tiled;

struct gusp_sparse {
  const gusp_sparse_kind *kind;
  gusp_sparse_slab *slabs; /* of listed links */
  const void *state;       /* of the other kinds */
  double row_norm;         /* the largest absolute row sum */
  double radius;           /* a bound on the eigenvalues' size, at most row_norm */
  bool real_spectrum;      /* similar to a symmetric matrix by a diagonal scaling */
};

/* Collective. `inner` and `outer` are per slab. The `scale` of `inner` is borrowed; `symmetric` promises that
 * its pattern is. The outer links are reordered, and may repeat. The caller fills in what it knows of the
 * spectrum. */
gusp_status gusp_sparse_create(gusp_space *space, gusp_pool *pool, const gusp_csr *inner, bool symmetric,
                               const gusp_outer_links *outer, gusp_sparse *sparse);

/* Collective. One of a panel's matrices, on the space of its rows. */
gusp_status gusp_sparse_from_panel(gusp_space *space, gusp_pool *pool, const gusp_panel *panel, int index,
                                   gusp_sparse *sparse);

#endif
