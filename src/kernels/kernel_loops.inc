/* The loops of kernel.h for rows of WIDTH values of type REAL. A row is PARTS vector registers. */
#define ROW_BYTES (WIDTH * sizeof(REAL))
#define PART_BYTES (ROW_BYTES < REGISTER_BYTES ? ROW_BYTES : REGISTER_BYTES)
#define PARTS ((ptrdiff_t)(ROW_BYTES / PART_BYTES))
#define LANES ((int)(PART_BYTES / sizeof(REAL)))
#define EACH_PART _Pragma("GCC unroll 8") for (ptrdiff_t p = 0; p < PARTS; p++)
#define AHEAD (1024 / (ptrdiff_t)PART_BYTES) /* parts between a prefetch and its use */
#define PART NAME(part)
#define RUN 256 /* terms summed in REAL before a sum moves to double */

typedef REAL PART __attribute__((vector_size(PART_BYTES), aligned(sizeof(REAL)), may_alias));

#define AT(block, index) ((PART *)((char *)(block) + (size_t)(index) * (ROW_BYTES / GUSP_INDEX_STEP)))
#define VALUE_AT(index) (*(const REAL *)((const char *)values + (index)))
#define VALUES_OF(links)                                                                                     \
  (sizeof(REAL) == sizeof(float) ? (const void *)(links)->values.single : (links)->values.wide)
#define TERM(link, column)                                                                                   \
  ((layout == GUSP_PER_ROW ? 1 : (layout == GUSP_PER_LINK ? values[link] : VALUE_AT(column))) *              \
   AT(x, column)[p])
#define INLINE static inline __attribute__((always_inline)) TARGET

INLINE void NAME(sweep_rows)(const gusp_stencil *stencil, gusp_value_layout layout, ptrdiff_t width,
                             ptrdiff_t begin, ptrdiff_t end, gusp_step step, const PART *x, const PART *z,
                             PART *y) {
  enum { LINE_PARTS = (64 + PART_BYTES - 1) / PART_BYTES };
  const uint32_t *columns = stencil->columns + begin * width;
  const float *pads = stencil->pads;
  const REAL *values = VALUES_OF(stencil);
  const REAL product = (REAL)step.product, source = (REAL)step.source, previous = (REAL)step.previous;
  const PART *before = previous != 0 ? y : x; /* a term of weight zero must not read what is unset */
  if (layout == GUSP_PER_LINK) values += begin * width;
  for (ptrdiff_t row = begin; row < end;
       row++, columns += width, values += layout == GUSP_PER_LINK ? width : 0) {
    PART sum[PARTS], other[PARTS];
    REAL own = layout == GUSP_PER_LINK ? 0 : VALUE_AT(row * GUSP_INDEX_STEP);
    gusp_index_pair pair = {0};
    EACH_PART sum[p] = other[p] = -(PART){0}; /* adding this zero is free */
    _Pragma("GCC unroll 4") for (ptrdiff_t k = 0; k < width; k += 2) {
      pair = gusp_load_pair(columns + k);
      EACH_PART sum[p] += TERM(k, pair.first), other[p] += TERM(k + 1, pair.second);
    }
    for (ptrdiff_t p = 0; ROW_BYTES >= 64 && p < PARTS; p += LINE_PARTS) {
      __builtin_prefetch(y + row * PARTS + AHEAD + p);
      __builtin_prefetch(z + row * PARTS + AHEAD + p);
      __builtin_prefetch(AT(x, pair.second) + AHEAD + p);
    }
    if (layout != GUSP_PER_LINK)
      EACH_PART sum[p] -= (layout == GUSP_PER_ROW ? 1 : own) * pads[row] * x[row * PARTS + p];
    REAL factor = layout == GUSP_PER_ROW ? product * own : product;
    EACH_PART y[row * PARTS + p] =
        factor * (sum[p] + other[p]) + (source * z[row * PARTS + p] + previous * before[row * PARTS + p]);
  }
}

INLINE void NAME(sweep_widths)(const gusp_stencil *stencil, gusp_value_layout layout, gusp_local begin,
                               gusp_local end, gusp_step step, const void *x, const void *z, void *y) {
#if WIDTH * REAL_BYTES <= 2 * REGISTER_BYTES &&                                                              \
    !defined(__SANITIZE_ADDRESS__) /* longer rows hide the loop's cost */
  if (stencil->width == 4)
    NAME(sweep_rows)(stencil, layout, 4, begin, end, step, x, z, y);
  else if (stencil->width == 6)
    NAME(sweep_rows)(stencil, layout, 6, begin, end, step, x, z, y);
  else if (stencil->width == 8)
    NAME(sweep_rows)(stencil, layout, 8, begin, end, step, x, z, y);
  else
#endif
    NAME(sweep_rows)(stencil, layout, stencil->width, begin, end, step, x, z, y);
}

static TARGET void NAME(sweep)(const gusp_stencil *stencil, gusp_local begin, gusp_local end, gusp_step step,
                               const void *x, const void *z, void *y) {
  if (step.source == 0) z = x;
  if (stencil->values.layout == GUSP_PER_ROW)
    NAME(sweep_widths)(stencil, GUSP_PER_ROW, begin, end, step, x, z, y);
  else if (stencil->values.layout == GUSP_PER_COLUMN)
    NAME(sweep_widths)(stencil, GUSP_PER_COLUMN, begin, end, step, x, z, y);
  else
    NAME(sweep_widths)(stencil, GUSP_PER_LINK, begin, end, step, x, z, y);
}

INLINE void NAME(add_run)(const gusp_overflow *overflow, gusp_value_layout layout, gusp_run run, REAL a,
                          const void *x, void *y) {
  const REAL *values = VALUES_OF(overflow);
  for (ptrdiff_t i = 0, link = run.first_link; i < run.count; i++) {
    uint32_t row = overflow->rows[run.first_row + i];
    PART sum[PARTS];
    EACH_PART sum[p] = -(PART){0};
    for (ptrdiff_t stop = link + run.length; link < stop; link++)
      EACH_PART sum[p] += TERM(link, overflow->columns[link]);
    EACH_PART AT(y, row)[p] += (layout == GUSP_PER_ROW ? a * VALUE_AT(row) : a) * sum[p];
  }
}

static TARGET void NAME(add_runs)(const gusp_overflow *overflow, gusp_local begin, gusp_local end, double a,
                                  const void *x, void *y) {
  for (const gusp_run *run = overflow->runs + begin; run < overflow->runs + end; run++)
    if (overflow->values.layout == GUSP_PER_ROW)
      NAME(add_run)(overflow, GUSP_PER_ROW, *run, (REAL)a, x, y);
    else if (overflow->values.layout == GUSP_PER_COLUMN)
      NAME(add_run)(overflow, GUSP_PER_COLUMN, *run, (REAL)a, x, y);
    else
      NAME(add_run)(overflow, GUSP_PER_LINK, *run, (REAL)a, x, y);
}

/* Two parts of a row at a time: their sums fill half the registers, and are enough to hide the additions' delay. */
INLINE void NAME(multiply_tile)(const gusp_tile_list *tiles, ptrdiff_t tile, const double *factors, const PART *x,
                                PART *y) {
  enum { HELD = PARTS < 2 ? PARTS : 2 };
  const REAL *values = VALUES_OF(tiles);
  PART sum[GUSP_TILE_HEIGHT][HELD] = {0};
  for (ptrdiff_t k = tiles->first[tile], end = tiles->first[tile + 1]; k < end; k++) {
    const PART *column = x + tiles->columns[k] * PARTS;
    _Pragma("GCC unroll 4") for (int i = 0; i < GUSP_TILE_HEIGHT; i++)
      _Pragma("GCC unroll 2") for (int p = 0; p < HELD; p++) sum[i][p] += values[k * GUSP_TILE_HEIGHT + i] * column[p];
  }
  _Pragma("GCC unroll 4") for (int i = 0; i < GUSP_TILE_HEIGHT; i++)
    _Pragma("GCC unroll 2") for (int p = 0; p < HELD; p++)
      y[(tile * GUSP_TILE_HEIGHT + i) * PARTS + p] = (REAL)factors[i] * sum[i][p];
}

static TARGET void NAME(multiply_tiles)(const gusp_tile_list *tiles, const double *factors, const void *x, void *y) {
  for (ptrdiff_t tile = 0; tile < tiles->count; tile++, factors += GUSP_TILE_HEIGHT) {
    bool wanted = false;
    for (int i = 0; i < GUSP_TILE_HEIGHT; i++) wanted |= factors[i] != 0;
    for (ptrdiff_t p = 0; wanted && p < PARTS; p += 2)
      NAME(multiply_tile)(tiles, tile, factors, (const PART *)x + p, (PART *)y + p);
  }
}

static TARGET void NAME(blend)(gusp_local rows, const gusp_local *index, const void *table, const double *own,
                               gusp_step step, const void *x, const void *z, void *y) {
  const REAL source = (REAL)step.source, previous = (REAL)step.previous;
  const PART *input = x, *added = source != 0 ? z : x, *before = previous != 0 ? y : x;
  for (ptrdiff_t j = 0; j < rows; j++) {
    const PART *common = (const PART *)table + index[j] * PARTS;
    REAL factor = own ? (REAL)own[index[j]] : 0;
    EACH_PART((PART *)y)[j * PARTS + p] = (common[p] + factor * input[j * PARTS + p]) +
                                          (source * added[j * PARTS + p] + previous * before[j * PARTS + p]);
  }
}

static TARGET void NAME(combine)(gusp_local rows, double a, const void *x, double b, const void *z, void *y) {
  for (ptrdiff_t i = 0; i < rows * PARTS; i++)
    ((PART *)y)[i] = (REAL)a * ((const PART *)x)[i] + (REAL)b * ((const PART *)z)[i];
}

static TARGET void NAME(weigh)(gusp_local rows, double a, const double *weights, const void *x, bool add,
                               void *y) {
  for (ptrdiff_t j = 0; j < rows; j++) EACH_PART {
      PART value = (REAL)(a * weights[j]) * ((const PART *)x)[j * PARTS + p];
      if (add) value += ((PART *)y)[j * PARTS + p];
      ((PART *)y)[j * PARTS + p] = value;
    }
}

static TARGET void NAME(multiply)(gusp_local rows, const void *x, const void *z, int shift, void *y) {
  for (ptrdiff_t at = 0; at < (ptrdiff_t)rows * WIDTH; at += WIDTH)
    for (unsigned c = 0; c < WIDTH; c++)
      ((REAL *)y)[at + c] = ((const REAL *)x)[at + c] * ((const REAL *)z)[at + (c + (unsigned)shift) % WIDTH];
}

static TARGET double NAME(dot)(gusp_local rows, const void *x, const void *z) {
  enum { CHAINS = 32 }; /* independent sums, which the compiler keeps in vector registers */
  const REAL *left = x, *right = z;
  ptrdiff_t count = (ptrdiff_t)rows * WIDTH, i = 0;
  double total = 0;
  while (i + CHAINS <= count) {
    REAL sum[CHAINS] = {0};
    for (int run = 0; run < RUN && i + CHAINS <= count; run++, i += CHAINS)
      for (int c = 0; c < CHAINS; c++) sum[c] += left[i + c] * right[i + c];
    for (int c = 0; c < CHAINS; c++) total += sum[c];
  }
  for (; i < count; i++) total += left[i] * right[i];
  return total;
}

static TARGET void NAME(column_dots)(gusp_local rows, double a, const void *x, const void *z,
                                     const double *weights, double *sums) {
  for (ptrdiff_t j = 0; j < rows;) {
    PART sum[PARTS];
    EACH_PART sum[p] = (PART){0};
    for (ptrdiff_t stop = GUSP_MIN(j + RUN, (ptrdiff_t)rows); j < stop; j++)
      EACH_PART sum[p] += (weights ? (REAL)weights[j] : 1) * ((const PART *)x)[j * PARTS + p] *
                          ((const PART *)z)[j * PARTS + p];
    EACH_PART for (int c = 0; c < LANES; c++) sums[p * LANES + c] += a * sum[p][c];
  }
}

static TARGET void NAME(row_dots)(gusp_local rows, double a, const void *x, const void *z, double *sums) {
  enum { FOLD = LANES < 4 ? LANES : 4 };
  typedef REAL piece __attribute__((vector_size(FOLD * sizeof(REAL)), aligned(sizeof(REAL)), may_alias));
  for (ptrdiff_t j = 0; j < rows; j++) {
    piece sum = {0};
    for (ptrdiff_t i = j * (WIDTH / FOLD); i < (j + 1) * (WIDTH / FOLD); i++)
      sum += ((const piece *)x)[i] * ((const piece *)z)[i];
    REAL total = 0;
    for (int c = 0; c < FOLD; c++) total += sum[c];
    sums[j] += a * total;
  }
}

static TARGET void NAME(gather)(gusp_local rows, const gusp_local *index, const void *table, bool add,
                                void *y) {
  for (ptrdiff_t j = 0; add && j < rows; j++)
    EACH_PART((PART *)y)[j * PARTS + p] += ((const PART *)table)[index[j] * PARTS + p];
  for (ptrdiff_t j = 0; !add && j < rows; j++) EACH_PART {
      if (ROW_BYTES >= 32) __builtin_prefetch((PART *)y + j * PARTS + p + AHEAD);
      if (ROW_BYTES >= 32) __builtin_prefetch((const PART *)table + index[j] * PARTS + p + AHEAD);
      ((PART *)y)[j * PARTS + p] = ((const PART *)table)[index[j] * PARTS + p];
    }
}

static TARGET void NAME(scatter)(gusp_local rows, const gusp_local *index, const void *x, void *table) {
  for (ptrdiff_t j = 0; j < rows; j++) EACH_PART {
      if (ROW_BYTES >= 32) __builtin_prefetch((PART *)table + index[j] * PARTS + p + AHEAD);
      ((PART *)table)[index[j] * PARTS + p] += ((const PART *)x)[j * PARTS + p];
    }
}

INLINE void NAME(add_wide)(const PART *x, double *sum) {
  enum { HELD = WIDTH * sizeof(double) < REGISTER_BYTES ? WIDTH : REGISTER_BYTES / sizeof(double) };
  typedef double wide __attribute__((vector_size(HELD * sizeof(double)), aligned(sizeof(double)), may_alias));
  typedef REAL narrow __attribute__((vector_size(HELD * sizeof(REAL)), aligned(sizeof(REAL)), may_alias));
  _Pragma("GCC unroll 8") for (int i = 0; i < WIDTH / HELD; i++)
    ((wide *)sum)[i] += __builtin_convertvector(((const narrow *)x)[i], wide);
}

/* Rows of one level are summed in registers, a batch at a time. Shorter runs are not looked for, since a loop that ends
 * at each would be mispredicted. */
static TARGET void NAME(scatter_wide)(gusp_local rows, const gusp_local *index, const void *x, double *table) {
  enum { BATCH = 8 };
  const PART *next = x;
  ptrdiff_t j = 0;
  for (; j + BATCH <= rows; j += BATCH, next += BATCH * PARTS) {
    gusp_local differs = 0;
    for (int i = 1; i < BATCH; i++) differs |= index[j + i] ^ index[j];
    if (differs) {
      for (int i = 0; i < BATCH; i++) NAME(add_wide)(next + i * PARTS, table + (ptrdiff_t)index[j + i] * WIDTH);
      continue;
    }
    PART sum[PARTS];
    EACH_PART sum[p] = next[p];
    for (int i = 1; i < BATCH; i++) EACH_PART sum[p] += next[i * PARTS + p];
    NAME(add_wide)(sum, table + (ptrdiff_t)index[j] * WIDTH);
  }
  for (; j < rows; j++, next += PARTS) NAME(add_wide)(next, table + (ptrdiff_t)index[j] * WIDTH);
}

static TARGET void NAME(widen)(gusp_local rows, const void *x, double *y) {
  for (ptrdiff_t i = 0; i < (ptrdiff_t)rows * WIDTH; i++) y[i] = ((const REAL *)x)[i];
}

static TARGET void NAME(narrow)(gusp_local rows, const double *x, void *y) {
  for (ptrdiff_t i = 0; i < (ptrdiff_t)rows * WIDTH; i++) ((REAL *)y)[i] = (REAL)x[i];
}

static const gusp_kernel NAME(kernel) = {WIDTH,
                                         ROW_BYTES,
                                         sizeof(REAL) == sizeof(float),
                                         FORMAT,
                                         WIDE,
                                         NAME(sweep),
                                         NAME(add_runs),
                                         NAME(multiply_tiles),
                                         NAME(blend),
                                         NAME(combine),
                                         NAME(weigh),
                                         NAME(multiply),
                                         NAME(dot),
                                         NAME(column_dots),
                                         NAME(row_dots),
                                         NAME(gather),
                                         NAME(scatter),
                                         NAME(scatter_wide),
                                         NAME(widen),
                                         NAME(narrow)};

#undef REAL
#undef REAL_BYTES
#undef WIDTH
#undef FORMAT
#undef WIDE
