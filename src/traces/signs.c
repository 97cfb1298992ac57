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

void gusp_random_level_signs(uint64_t seed, uint32_t stream, uint32_t draw, const gusp_levels *levels,
                             const gusp_kernel *kernel, double *y) {
  draw_signs(levels->first, seed, stream, draw,
             (gusp_block){.kernel = gusp_kernel_get(kernel->wide), .data = y, .rows = levels->owned});
}

/* Replaces the random sets' z by Lambda^-1/2 z. */
static gusp_status unroot(const gusp_span *span, const gusp_kernel *kernel, double *held) {
  for (int s = 0; s < span->count; s++) {
    GUSP_SCOPE(scratch);
    size_t length = (size_t)span->sets[s].levels.owned * (size_t)kernel->width;
    double *z, *levels = held + gusp_span_start(span, s, kernel);
    if (!span->sets[s].prior) continue;
    GUSP_NEW(span->space->context, &scratch, z, length);
    memcpy(z, levels, length * sizeof *z);
    GUSP_TRY(gusp_prior_unroot(span->sets[s].prior, kernel,
                               (gusp_way){.tolerance = kernel->single ? 1e-6 : 0}, z, levels));
  }
  return GUSP_OK;
}

gusp_status gusp_held_signs(uint64_t seed, uint32_t stream, uint32_t draw, const gusp_span *span,
                            const gusp_kernel *kernel, double *held) {
  for (int s = 0; s < span->count; s++)
    if (span->sets[s].prior)
      gusp_random_level_signs(seed, stream, draw + ((uint32_t)(s + 1) << 24), &span->sets[s].levels, kernel,
                              held + gusp_span_start(span, s, kernel));
  return unroot(span, kernel, held);
}

gusp_status gusp_held_identity(gusp_global first, gusp_global rows, const gusp_span *span,
                               const gusp_kernel *kernel, double *held) {
  first -= rows;
  for (int s = 0; s < span->count; s++) {
    const gusp_levels *levels = &span->sets[s].levels;
    if (!span->sets[s].prior) continue;
    for (int c = 0; c < kernel->width; c++) {
      gusp_global i = first + c - levels->first;
      if (i >= 0 && i < levels->owned)
        held[gusp_span_start(span, s, kernel) + (size_t)(i * kernel->width + c)] = 1;
    }
    first -= levels->count;
  }
  return unroot(span, kernel, held);
}
