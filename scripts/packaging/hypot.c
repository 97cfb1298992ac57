/* The wheel is linked with this in place of hypot, which alone would need glibc 2.35. RHEL 9 has 2.34. */
#include <complex.h>

double __wrap_hypot(double x, double y) { // NOLINT(bugprone-reserved-identifier): the linker's name
  return cabs(__builtin_complex(x, y));
}
