/* Inner products of many blocks at once, against one pair at a time. The values are whole, so all sums are
 * exact. */
#include "kernels/block.h"

#include "base/random.h"
#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

enum { ROWS = 301, BLOCKS = 140 };

static void check(const gusp_block *x, int x_count, const gusp_block *z, int z_count) {
  static double products[BLOCKS * BLOCKS];
  for (int k = 0; k < x_count * z_count; k++) products[k] = k;
  gusp_blocks_gram(-2, x_count, x, z_count, z, products);
  for (int k = 0; k < x_count * z_count; k++)
    assert_true(products[k] == k - 2 * gusp_block_dot(x[k / z_count], z[k % z_count]));
}

static void matches_pairwise_products(void **state) {
  (void)state;
  static double storage[BLOCKS][ROWS * GUSP_MAX_WIDTH];
  static const gusp_format formats[] = {GUSP_VECTOR, GUSP_DOUBLE4, GUSP_FLOAT16};
  for (int f = 0; f < GUSP_COUNT(formats); f++) {
    gusp_block blocks[BLOCKS];
    for (int b = 0; b < BLOCKS; b++) {
      blocks[b] = (gusp_block){.kernel = gusp_kernel_get(formats[f]), .data = storage[b], .rows = ROWS};
      for (int k = 0, width = blocks[b].kernel->width; k < ROWS * width; k++)
        gusp_block_set(blocks[b], k / width, k % width,
                       (int)(9 * gusp_random_uniform(1, 0, (uint32_t)b, (uint64_t)k)) - 4);
    }
    check(blocks, BLOCKS, blocks, BLOCKS);
    check(blocks, 70, blocks + 5, 130);
    check(blocks, 20, blocks, 13);
    check(blocks, 5, blocks, 5);
    check(blocks, 3, blocks + 1, 100);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(matches_pairwise_products)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
