/* Inner loops on blocks of vectors stored row by row, compiled for each instruction set and chosen at run
 * time. Everything here is local. */
#ifndef GUSP_KERNELS_KERNEL_H
#define GUSP_KERNELS_KERNEL_H

#include "base/types.h"

/* Precision and columns of a block. */
typedef enum {
  GUSP_VECTOR,
  GUSP_DOUBLE4,
  GUSP_DOUBLE8,
  GUSP_DOUBLE16,
  GUSP_FLOAT4,
  GUSP_FLOAT16,
  GUSP_FORMATS
} gusp_format;

enum { GUSP_MAX_WIDTH = 16, GUSP_MAX_ROW_BYTES = 128 };

/* What indexes a stencil's values. Row-normalised 0/1 weights and their transposes need no value per link. */
typedef enum { GUSP_PER_LINK, GUSP_PER_ROW, GUSP_PER_COLUMN } gusp_value_layout;

/* The links' weights, in both precisions. Unless per link, the single ones take every other entry. */
typedef struct {
  gusp_value_layout layout;
  const double *wide;
  const float *single;
} gusp_link_values;

/* The first links of every row of a sparse matrix, which leave its loop no branch to mispredict. A shorter
 * row is padded in front with links to itself: of weight zero if the values are per link, and else counted in
 * `pads`. Columns are numbered in steps of GUSP_INDEX_STEP, which lets one instruction address a row of most
 * formats. */
typedef struct {
  int width; /* even */
  const uint32_t *columns;
  const float *pads;
  gusp_link_values values;
} gusp_stencil;

/* Rows with equally many further links. */
typedef struct {
  gusp_local length, count;
  gusp_local first_row, first_link; /* in the lists */
} gusp_run;

/* The links that a stencil leaves over. Rows are numbered like its columns. */
typedef struct {
  const gusp_run *runs;
  const uint32_t *rows, *columns;
  gusp_link_values values;
} gusp_overflow;

enum { GUSP_INDEX_STEP = 8, GUSP_MAX_SLAB_ROWS = 1 << 29 };

/* Rows in fours that share their columns (panel/tiling.h), with values in both precisions. */
typedef struct {
  gusp_local count;
  const gusp_local *first, *columns;
  gusp_link_values values;
} gusp_tile_list;

enum { GUSP_TILE_HEIGHT = 4 };

/* The weights of y = product S x + source z + previous y. */
typedef struct {
  double product, source, previous;
} gusp_step;

typedef struct gusp_kernel {
  int width;
  size_t row_bytes;
  bool single;
  gusp_format format, wide; /* its own, and the same width in double precision */

  /* One step on rows `begin` to `end` - 1. y may be z, but not x. */
  void (*sweep)(const gusp_stencil *stencil, gusp_local begin, gusp_local end, gusp_step step, const void *x,
                const void *z, void *y);
  /* y += a S x for runs `begin` to `end` - 1 */
  void (*add_runs)(const gusp_overflow *overflow, gusp_local begin, gusp_local end, double a, const void *x,
                   void *y);
  /* y = factors ∘ S x, leaving the tiles whose factors are all zero */
  void (*multiply_tiles)(const gusp_tile_list *tiles, const double *factors, const void *x, void *y);
  /* y[j] = table[index[j]] + own[index[j]] x[j] + source z[j] + previous y[j]; `own` may be NULL, and y may
   * be z */
  void (*blend)(gusp_local rows, const gusp_local *index, const void *table, const double *own,
                gusp_step step, const void *x, const void *z, void *y);
  /* y = a x + b z */
  void (*combine)(gusp_local rows, double a, const void *x, double b, const void *z, void *y);
  /* y = a weights ∘ x, plus y if `add` */
  void (*weigh)(gusp_local rows, double a, const double *weights, const void *x, bool add, void *y);
  /* y = x ∘ z, column c of x meeting column c + shift of z; y may be x */
  void (*multiply)(gusp_local rows, const void *x, const void *z, int shift, void *y);
  double (*dot)(gusp_local rows, const void *x, const void *z);
  /* sums[c] += a times the sum over rows of x ∘ z ∘ weights; weights may be NULL */
  void (*column_dots)(gusp_local rows, double a, const void *x, const void *z, const double *weights,
                      double *sums);
  /* sums[j] += a times the sum over columns of x ∘ z */
  void (*row_dots)(gusp_local rows, double a, const void *x, const void *z, double *sums);
  /* y[j] = table[index[j]], plus y[j] if `add` */
  void (*gather)(gusp_local rows, const gusp_local *index, const void *table, bool add, void *y);
  /* table[index[j]] += x[j] */
  void (*scatter)(gusp_local rows, const gusp_local *index, const void *x, void *table);
  void (*scatter_wide)(gusp_local rows, const gusp_local *index, const void *x, double *table);
  void (*widen)(gusp_local rows, const void *x, double *y);
  void (*narrow)(gusp_local rows, const double *x, void *y);
} gusp_kernel;

/* The best kernel this processor runs. The environment variable GUSP_KERNEL (avx2, portable) caps it. */
const gusp_kernel *gusp_kernel_get(gusp_format format);
const char *gusp_kernel_name(void);

#endif
