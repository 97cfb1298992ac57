#include "traces/signs.h"

#include "base/random.h"
#include <string.h>

static void draw_signs(gusp_global stacked, uint64_t seed, uint32_t stream, uint32_t draw, gusp_block y) {
  enum { GROUP = 4 }; /* columns set at once, from a table of their 16 patterns */
  double wide[16][GROUP];
  float single[16][GROUP];
  for (int pattern = 0; pattern < 16; pattern++)
    for (int c = 0; c < GROUP; c++)
      single[pattern][c] = (float)(wide[pattern][c] = pattern >> c & 1 ? 1 : -1);
  uint64_t groups = (uint64_t)y.kernel->width / GROUP, first = (uint64_t)stacked * groups;
  gusp_bits bits = {{0}};
  for (uint64_t i = 0; i < (uint64_t)y.rows * groups; i++) {
    uint64_t item = first + i;
    if (!i || item % 32 == 0) bits = gusp_random_bits(seed, stream, draw, item / 32);
    uint32_t pattern = bits.word[item % 32 / 8] >> item % 8 * GROUP & 15;
    if (y.kernel->single)
      memcpy((float *)y.data + i * GROUP, single[pattern], sizeof single[0]);
    else
      memcpy((double *)y.data + i * GROUP, wide[pattern], sizeof wide[0]);
  }
}

void gusp_random_signs(uint64_t seed, uint32_t stream, uint32_t draw, gusp_block y) {
  GUSP_EACH_SLAB(y, slab)
  draw_signs(y.space->slabs[slab].stacked, seed, stream, draw, gusp_block_slab(y, slab));
}

void gusp_identity_columns(gusp_global first, gusp_block y) {
  gusp_block_zero(y);
  GUSP_EACH_SLAB(y, slab) {
    gusp_block part = gusp_block_slab(y, slab);
    for (int c = 0; c < y.kernel->width; c++) {
      gusp_global row = first + c - y.space->slabs[slab].stacked;
      if (row >= 0 && row < part.rows) gusp_block_set(part, (gusp_local)row, c, 1);
    }
  }
}
