/* Every kernel, in every format and for every instruction set that runs here, against plain loops. Inputs are
 * small multiples of 1/4, so all sums are exact in any order, in single precision too. */
#include "kernels/kernel.h"

#include "base/random.h"
#include <setjmp.h>
#include <stdarg.h>
#include <string.h>

#include <cmocka.h>

extern const gusp_kernel *const gusp_kernels_portable[];
extern const gusp_kernel *const gusp_kernels_avx2[];
extern const gusp_kernel *const gusp_kernels_avx512[];

enum { ROWS = 601, LONGEST_ROW = 13, LINKS = ROWS * LONGEST_ROW, CELLS = ROWS * GUSP_MAX_WIDTH, LEVELS = 9 };
enum { RUN_ROWS = 15 };

/* The same values as doubles, and as the kernel holds them. */
typedef struct {
  double plain[CELLS];
  _Alignas(64) union {
    double doubles[CELLS];
    float floats[CELLS];
  } held;
} block;

static const gusp_kernel *kernel;
static int rows, width;
static block x, z, y;
static double weights[LINKS], sums[CELLS], expected_sums[CELLS];
static gusp_local levels[ROWS];

static int draw(int stream, int index, int range) {
  return (int)(gusp_random_uniform(5, (uint32_t)stream, 0, (uint64_t)index) * range);
}

static double quarter(int stream, int index) {
  return (draw(stream, index, 17) - 8) / 4.0;
}

static void fill(block *target, int stream) {
  for (int k = 0; k < ROWS * width; k++) {
    target->plain[k] = quarter(stream, k);
    if (kernel->single)
      target->held.floats[k] = (float)target->plain[k];
    else
      target->held.doubles[k] = target->plain[k];
  }
}

/* Also beyond `rows`, where nothing may change. */
static void compare(const char *name) {
  for (int k = 0; k < ROWS * width; k++) {
    double held = kernel->single ? y.held.floats[k] : y.held.doubles[k];
    if (held != y.plain[k] || sums[k] != expected_sums[k])
      fail_msg("%s, format %d, %d rows: entry %d is %g, not %g; its sum is %g, not %g", name, kernel->format,
               rows, k, held, y.plain[k], sums[k], expected_sums[k]);
  }
}

static uint32_t columns[LINKS];

static double link_product(gusp_value_layout layout, int link, int row, int c) {
  int column = (int)columns[link] / GUSP_INDEX_STEP;
  const int at[] = {[GUSP_PER_LINK] = link, [GUSP_PER_ROW] = row, [GUSP_PER_COLUMN] = column};
  return weights[at[layout]] * x.plain[column * width + c];
}

static gusp_link_values draw_links(gusp_value_layout layout) {
  static float single[LINKS];
  int spacing = layout == GUSP_PER_LINK ? 1 : 2;
  for (int k = 0; k < LINKS; k++) {
    columns[k] = (uint32_t)draw(11, k, ROWS) * GUSP_INDEX_STEP;
    single[k] = k % spacing ? 99 : (float)weights[k / spacing];
  }
  return (gusp_link_values){layout, weights, single};
}

static gusp_stencil make_stencil(gusp_value_layout layout, int links) {
  static float pads[ROWS];
  gusp_stencil stencil = {links, columns, pads, draw_links(layout)};
  for (int row = 0; row < ROWS; row++) {
    int spare = layout == GUSP_PER_LINK ? 0 : draw(12, row, links + 1);
    pads[row] = (float)spare;
    for (int k = 0; k < spare; k++) columns[row * links + k] = (uint32_t)row * GUSP_INDEX_STEP;
  }
  return stencil;
}

static void sweep_plainly(const gusp_stencil *stencil, int begin, gusp_step step, const block *source) {
  for (int row = begin; row < rows; row++)
    for (int c = 0; c < width; c++) {
      double sum = 0, *target = &y.plain[row * width + c];
      for (int k = (int)stencil->pads[row]; k < stencil->width; k++)
        sum += link_product(stencil->values.layout, row * stencil->width + k, row, c);
      *target = step.product * sum + step.source * source->plain[row * width + c] + step.previous * *target;
    }
}

static void check_sweeps(void) {
  static const gusp_step steps[] = {{1, 0, 0}, {-0.5, 2, 0}, {2, 0, 1}, {0.5, -1, -1}};
  for (gusp_value_layout layout = GUSP_PER_LINK; layout <= GUSP_PER_COLUMN; layout++)
    for (int links = 0; links <= LONGEST_ROW; links += 2) {
      gusp_stencil stencil = make_stencil(layout, links);
      for (int s = 0; s < 2 * GUSP_COUNT(steps); s++) {
        block *source = s % 2 ? &y : &z;
        gusp_step step = steps[s / 2];
        kernel->sweep(&stencil, rows / 3, rows, step, &x.held, step.source != 0 ? &source->held : NULL,
                      &y.held);
        sweep_plainly(&stencil, rows / 3, step, source);
        compare("sweep");
      }
    }
}

/* Runs of every length up to the longest, over scattered rows. */
static void check_runs(void) {
  gusp_run runs[ROWS / RUN_ROWS];
  uint32_t numbers[ROWS];
  int end = rows / RUN_ROWS, begin = end / 3;
  for (int r = 0, link = 0; r < GUSP_COUNT(runs); link += RUN_ROWS * runs[r++].length)
    runs[r] = (gusp_run){r % (LONGEST_ROW + 1), RUN_ROWS, r * RUN_ROWS, link};
  for (int row = 0; row < ROWS; row++) numbers[row] = (uint32_t)(row * 37 % ROWS) * GUSP_INDEX_STEP;
  for (gusp_value_layout layout = GUSP_PER_LINK; layout <= GUSP_PER_COLUMN; layout++) {
    kernel->add_runs(&(gusp_overflow){runs, numbers, columns, draw_links(layout)}, begin, end, -0.5, &x.held,
                     &y.held);
    for (int i = begin * RUN_ROWS; i < end * RUN_ROWS; i++) {
      gusp_run run = runs[i / RUN_ROWS];
      int row = (int)numbers[i] / GUSP_INDEX_STEP, first = run.first_link + i % RUN_ROWS * run.length;
      for (int k = 0; k < run.length * width; k++)
        y.plain[row * width + k % width] -= 0.5 * link_product(layout, first + k / width, row, k % width);
    }
    compare("add_runs");
  }
}

static void check_entrywise(void) {
  kernel->combine(rows, 0.5, &x.held, -2, &y.held, &y.held);
  for (int k = 0; k < rows * width; k++) y.plain[k] = 0.5 * x.plain[k] - 2 * y.plain[k];
  compare("combine");
  for (int add = 0; add < 2; add++) {
    kernel->weigh(rows, -0.5, weights, &x.held, add, &y.held);
    for (int k = 0; k < rows * width; k++)
      y.plain[k] = add * y.plain[k] - 0.5 * weights[k / width] * x.plain[k];
    compare("weigh");
  }
  for (int shift = 0; shift < width; shift++) {
    block *left = shift % 2 ? &y : &x;
    kernel->multiply(rows, &left->held, &z.held, shift, &y.held);
    for (int k = 0; k < rows * width; k++)
      y.plain[k] = left->plain[k] * z.plain[k - k % width + (k + shift) % width];
    compare("multiply");
  }
}

static void check_products(void) {
  sums[0] += kernel->dot(rows, &x.held, &z.held);
  for (int k = 0; k < rows * width; k++) expected_sums[0] += x.plain[k] * z.plain[k];
  compare("dot");
  for (int weighted = 0; weighted < 2; weighted++) {
    kernel->column_dots(rows, -2, &x.held, &z.held, weighted ? weights : NULL, sums);
    for (int k = 0; k < rows * width; k++)
      expected_sums[k % width] -= 2 * x.plain[k] * z.plain[k] * (weighted ? weights[k / width] : 1);
    compare("column_dots");
  }
  kernel->row_dots(rows, 0.5, &x.held, &z.held, sums);
  for (int k = 0; k < rows * width; k++) expected_sums[k / width] += 0.5 * x.plain[k] * z.plain[k];
  compare("row_dots");
}

static int table_entry(int k) {
  return levels[k / width] * width + k % width;
}

static void check_tables(void) {
  for (int add = 0; add < 2; add++) {
    kernel->gather(rows, levels, &x.held, add, &y.held);
    for (int k = 0; k < rows * width; k++) y.plain[k] = add * y.plain[k] + x.plain[table_entry(k)];
    compare("gather");
  }
  kernel->scatter(rows, levels, &x.held, &y.held);
  for (int k = 0; k < rows * width; k++) y.plain[table_entry(k)] += x.plain[k];
  compare("scatter");
  kernel->scatter_wide(rows, levels, &x.held, sums);
  for (int k = 0; k < rows * width; k++) expected_sums[table_entry(k)] += x.plain[k];
  compare("scatter_wide");
}

/* The second tile is not wanted, and must be left as it is. */
static void check_tiles(void) {
  static float single[LINKS];
  static gusp_local first[ROWS], slots[LINKS];
  static double factors[ROWS];
  gusp_tile_list tiles = {rows / GUSP_TILE_HEIGHT, first, slots, {GUSP_PER_LINK, weights, single}};
  for (int k = 0; k < LINKS; k++) single[k] = (float)weights[k], slots[k] = draw(13, k, ROWS);
  for (int tile = 0; tile < tiles.count; tile++) first[tile + 1] = first[tile] + tile % LONGEST_ROW;
  for (int row = 0; row < ROWS; row++) factors[row] = row / GUSP_TILE_HEIGHT == 1 ? 0 : row % 3;
  kernel->multiply_tiles(&tiles, factors, &x.held, &y.held);
  for (int at = 0; at < tiles.count * GUSP_TILE_HEIGHT * width; at++) {
    int row = at / width, tile = row / GUSP_TILE_HEIGHT;
    if (tile != 1) y.plain[at] = 0;
    for (int k = first[tile]; k < first[tile + 1]; k++)
      y.plain[at] += factors[row] * weights[k * GUSP_TILE_HEIGHT + row % GUSP_TILE_HEIGHT] *
                     x.plain[slots[k] * width + at % width];
  }
  compare("multiply_tiles");
}

static void check_blends(void) {
  static const gusp_step steps[] = {{1, 0, 0}, {1, 2, 0}, {1, 0, 1}, {1, -1, -0.5}};
  for (int s = 0; s < 2 * GUSP_COUNT(steps); s++) {
    gusp_step step = steps[s / 2];
    const double *own = s % 2 ? weights : NULL;
    kernel->blend(rows, levels, &z.held, own, step, &x.held, step.source != 0 ? &z.held : NULL, &y.held);
    for (int k = 0; k < rows * width; k++)
      y.plain[k] = z.plain[table_entry(k)] + (own ? own[levels[k / width]] * x.plain[k] : 0) +
                   step.source * z.plain[k] + step.previous * y.plain[k];
    compare("blend");
  }
}

static void check_conversions(void) {
  size_t bytes = (size_t)rows * (size_t)width * sizeof(double);
  kernel->widen(rows, &x.held, sums);
  memcpy(expected_sums, x.plain, bytes);
  compare("widen");
  kernel->narrow(rows, z.plain, &y.held);
  memcpy(y.plain, z.plain, bytes);
  compare("narrow");
}

static void check_set(const gusp_kernel *const *formats) {
  static void (*const checks[])(void) = {check_sweeps, check_runs,  check_entrywise, check_products,
                                         check_tables, check_tiles, check_blends,    check_conversions};
  static const int row_counts[] = {0, 1, 33, ROWS - 1};
  for (int k = 0; k < LINKS; k++) weights[k] = quarter(3, k);
  for (int row = 0; row < ROWS; row++) levels[row] = row < 300 ? draw(4, row, LEVELS) : 2; /* a long run */
  for (gusp_format format = 0; format < GUSP_FORMATS; format++) {
    kernel = formats[format], width = kernel->width;
    assert_int_equal(kernel->format, format);
    assert_int_equal(kernel->row_bytes, width * (kernel->single ? sizeof(float) : sizeof(double)));
    assert_true(formats[kernel->wide]->width == width && !formats[kernel->wide]->single);
    fill(&x, 0);
    fill(&z, 1);
    for (int size = 0; size < GUSP_COUNT(row_counts); size++)
      for (int check = 0; check < GUSP_COUNT(checks); check++) {
        rows = row_counts[size];
        fill(&y, 2);
        for (int k = 0; k < CELLS; k++) sums[k] = expected_sums[k] = k % 7;
        checks[check]();
      }
  }
}

static void portable_kernels_match_plain_loops(void **state) {
  (void)state;
  check_set(gusp_kernels_portable);
}

#ifdef __x86_64__
static void avx2_kernels_match_plain_loops(void **state) {
  (void)state;
  if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma")) skip();
  check_set(gusp_kernels_avx2);
}

static void avx512_kernels_match_plain_loops(void **state) {
  (void)state;
  if (!__builtin_cpu_supports("avx512f")) skip();
  check_set(gusp_kernels_avx512);
}
#endif

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(portable_kernels_match_plain_loops),
#ifdef __x86_64__
      cmocka_unit_test(avx2_kernels_match_plain_loops),
      cmocka_unit_test(avx512_kernels_match_plain_loops),
#endif
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
