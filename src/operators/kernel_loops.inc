/* The loops of kernel.h for rows of WIDTH values of type REAL. A row is PARTS vector registers. */
#define ROW_BYTES (WIDTH * sizeof(REAL))
#define PART_BYTES (ROW_BYTES < REGISTER_BYTES ? ROW_BYTES : REGISTER_BYTES)
#define PARTS ((ptrdiff_t)(ROW_BYTES / PART_BYTES))
#define LANES ((int)(PART_BYTES / sizeof(REAL)))
#define EACH_PART _Pragma("GCC unroll 8") for (ptrdiff_t p = 0; p < PARTS; p++)
#define PART NAME(part)
#define RUN 256 /* terms summed in REAL before a sum moves to double */

typedef REAL PART __attribute__((vector_size(PART_BYTES), aligned(sizeof(REAL)), may_alias));

typedef struct {
  REAL product, source, previous;
  const REAL *values;
  const char *x, *z;
  char *y;
} NAME(operands);

#define AT(block, index) ((PART *)((block) + (size_t)(index) * (ROW_BYTES / GUSP_INDEX_STEP)))
#define VALUE_AT(index) (*(const REAL *)((const char *)with.values + (index)))
#define TERM(k)                                                                                              \
  ((layout == GUSP_PER_ROW ? 1 : (layout == GUSP_PER_LINK ? values[k] : VALUE_AT(columns[k]))) *             \
   AT(with.x, columns[k])[p])

/* Rows are visited out of order, which defeats the processor's own prefetching; so each fetches for the next
 * chunk. */
static inline __attribute__((always_inline)) TARGET void NAME(sweep_run)(const gusp_stencil *stencil,
                                                                         gusp_value_layout layout,
                                                                         gusp_run run, ptrdiff_t length,
                                                                         NAME(operands) with) {
  enum { AHEAD = 128 * PARTS, LINE_PARTS = (64 + PART_BYTES - 1) / PART_BYTES };
  const uint32_t *rows = stencil->rows + run.first_row, *columns = stencil->columns + run.first_link;
  const REAL *values = with.values + (layout == GUSP_PER_LINK ? run.first_link : 0);
  const int has_source = with.source != 0, has_previous = with.previous != 0;
  for (ptrdiff_t i = 0; i < run.count;
       i++, columns += length, values += layout == GUSP_PER_LINK ? length : 0) {
    PART sum[PARTS], other[PARTS], *y = AT(with.y, rows[i]);
    const PART *z = AT(with.z, rows[i]);
    for (ptrdiff_t p = 0; ROW_BYTES >= 32 && p < PARTS; p += LINE_PARTS) {
      __builtin_prefetch(y + AHEAD + p, 0, 2);
      __builtin_prefetch(z + AHEAD + p, 0, 2);
      if (length) __builtin_prefetch(AT(with.x, columns[length - 1]) + AHEAD + p, 0, 2);
    }
    EACH_PART {
      sum[p] = other[p] = -(PART){0}; /* adding this zero is free */
      if (length % 2) sum[p] = TERM(0);
    }
    _Pragma("GCC unroll 4") for (ptrdiff_t k = length % 2; k < length; k += 2) EACH_PART sum[p] += TERM(k),
        other[p] += TERM(k + 1);
    REAL factor = layout == GUSP_PER_ROW ? with.product * VALUE_AT(rows[i]) : with.product;
    EACH_PART sum[p] = factor * (sum[p] + other[p]);
    if (has_source) EACH_PART sum[p] += with.source * z[p];
    if (has_previous) EACH_PART sum[p] += with.previous * y[p];
    EACH_PART y[p] = sum[p];
  }
}

static inline __attribute__((always_inline)) TARGET void NAME(sweep_runs)(const gusp_stencil *stencil,
                                                                          gusp_value_layout layout,
                                                                          gusp_local begin, gusp_local end,
                                                                          NAME(operands) with) {
#define OF_LENGTH(length)                                                                                    \
  case length:                                                                                               \
    NAME(sweep_run)(stencil, layout, *run, length, with);                                                    \
    break;
  for (const gusp_run *run = stencil->runs + begin; run < stencil->runs + end; run++) switch (run->length) {
#if WIDTH * REAL_BYTES <= 2 * REGISTER_BYTES &&                                                              \
    !defined(__SANITIZE_ADDRESS__) /* longer rows hide the loop's cost */
      OF_LENGTH(3)
      OF_LENGTH(4) OF_LENGTH(5) OF_LENGTH(6) OF_LENGTH(7) OF_LENGTH(8)
#endif
          default : NAME(sweep_run)(stencil, layout, *run, run->length, with);
    }
}

static TARGET void NAME(sweep)(const gusp_stencil *stencil, gusp_local begin, gusp_local end, gusp_step step,
                               const void *x, const void *z, void *y) {
  const void *values = sizeof(REAL) == sizeof(float) ? (const void *)stencil->single_values : stencil->values;
  NAME(operands)
  with = {(REAL)step.product, (REAL)step.source, (REAL)step.previous, values, x, step.source != 0 ? z : y, y};
  if (stencil->layout == GUSP_PER_ROW)
    NAME(sweep_runs)(stencil, GUSP_PER_ROW, begin, end, with);
  else if (stencil->layout == GUSP_PER_COLUMN)
    NAME(sweep_runs)(stencil, GUSP_PER_COLUMN, begin, end, with);
  else
    NAME(sweep_runs)(stencil, GUSP_PER_LINK, begin, end, with);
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
  for (ptrdiff_t j = 0; j < rows; j++) EACH_PART {
      PART value = ((const PART *)table)[index[j] * PARTS + p];
      if (add) value += ((PART *)y)[j * PARTS + p];
      ((PART *)y)[j * PARTS + p] = value;
    }
}

static TARGET void NAME(scatter)(gusp_local rows, const gusp_local *index, const void *x, void *table) {
  for (ptrdiff_t j = 0; j < rows; j++)
    EACH_PART((PART *)table)[index[j] * PARTS + p] += ((const PART *)x)[j * PARTS + p];
}

static TARGET void NAME(scatter_wide)(gusp_local rows, const gusp_local *index, const void *x,
                                      double *table) {
  for (ptrdiff_t j = 0; j < rows;) {
    ptrdiff_t level = index[j], stop = GUSP_MIN(j + RUN, (ptrdiff_t)rows);
    PART sum[PARTS];
    EACH_PART sum[p] = (PART){0};
    for (; j < stop && index[j] == level; j++) EACH_PART sum[p] += ((const PART *)x)[j * PARTS + p];
    EACH_PART for (int c = 0; c < LANES; c++) table[level * WIDTH + p * LANES + c] += sum[p][c];
  }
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
