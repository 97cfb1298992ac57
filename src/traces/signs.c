#include "traces/signs.h"

#include "base/random.h"
#include <string.h>

void gusp_random_signs(const gusp_panel *panel, uint64_t seed, uint32_t stream, uint32_t draw, gusp_block y) {
  enum { GROUP = 4 }; /* columns set at once, from a table of their 16 patterns */
  double wide[16][GROUP];
  float single[16][GROUP];
  for (int pattern = 0; pattern < 16; pattern++)
    for (int c = 0; c < GROUP; c++)
      single[pattern][c] = (float)(wide[pattern][c] = pattern >> c & 1 ? 1 : -1);
  uint64_t groups = (uint64_t)y.kernel->width / GROUP,
           first = (uint64_t)(panel->first_row + y.first_row) * groups;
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

void gusp_identity_columns(const gusp_panel *panel, gusp_global first, gusp_block y) {
  gusp_block_zero(y);
  for (int c = 0; c < y.kernel->width; c++) {
    gusp_global row = first + c - panel->first_row - y.first_row;
    if (row >= 0 && row < y.rows) gusp_block_set(y, (gusp_local)row, c, 1);
  }
}
