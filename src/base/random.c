#include "base/random.h"

#include <Random123/philox.h>
#include <math.h>

gusp_bits gusp_random_bits(uint64_t seed, uint32_t stream, uint32_t draw, uint64_t item) {
  philox4x32_ctr_t counter = {{(uint32_t)item, (uint32_t)(item >> 32), draw, stream}};
  philox4x32_key_t key = {{(uint32_t)seed, (uint32_t)(seed >> 32)}};
  philox4x32_ctr_t bits = philox4x32(counter, key);
  return (gusp_bits){{bits.v[0], bits.v[1], bits.v[2], bits.v[3]}};
}

static double to_uniform(uint32_t high, uint32_t low) {
  return ((double)(((uint64_t)high << 32 | low) >> 12) + 0.5) * 0x1p-52;
}

double gusp_random_uniform(uint64_t seed, uint32_t stream, uint32_t draw, uint64_t item) {
  gusp_bits bits = gusp_random_bits(seed, stream, draw, item);
  return to_uniform(bits.word[0], bits.word[1]);
}

double gusp_random_normal(uint64_t seed, uint32_t stream, uint32_t draw, uint64_t item) {
  gusp_bits bits = gusp_random_bits(seed, stream, draw, item);
  double radius = sqrt(-2 * log(to_uniform(bits.word[0], bits.word[1])));
  return radius * cos(2 * M_PI * to_uniform(bits.word[2], bits.word[3]));
}
