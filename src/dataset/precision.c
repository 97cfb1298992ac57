#include "dataset/precision.h"

#include "base/collective.h"
#include "base/text.h"
#include <float.h>
#include <math.h>
#include <string.h>

/* Single precision holds every whole number up to here. */
static const double exact_limit = 0x1p24;

/* What a value says about its column, the weakest first. */
typedef enum { EXACT, SINGLE, PRINTED_SINGLE, DOUBLE } evidence;

/* The digits of `value`, without its point, if it is `single` printed with at most nine; otherwise 0. */
static double printed_digits(double value, double single) {
  double scale = 1;
  for (int decimals = 0; decimals <= 22 && value * scale < 1e9; decimals++) {
    if (rint(single * scale) / scale == value) return rint(single * scale);
    scale *= 10;
  }
  return 0;
}

static evidence judge(double number) {
  double value = fabs(number);
  if (!isfinite(value) || (value <= exact_limit && value == trunc(value))) return EXACT;
  if (value > FLT_MAX) return DOUBLE;
  double single = (float)value, digits = printed_digits(value, single);
  if (digits > 0 && digits < 1e6) return EXACT;
  if (single == value) return SINGLE;
  return digits > 0 ? PRINTED_SINGLE : DOUBLE;
}

gusp_status gusp_precision_rounding(gusp_context *context, gusp_local count, const double *values,
                                    double *rounding) {
  int strongest = EXACT;
  for (gusp_local i = 0; i < count && strongest != DOUBLE; i++) {
    int found = (int)judge(values[i]);
    strongest = GUSP_MAX(strongest, found);
  }
  GUSP_TRY(gusp_reduce(context, &strongest, 1, MPI_INT, MPI_MAX));
  *rounding = strongest == SINGLE ? FLT_EPSILON / 2 : strongest == PRINTED_SINGLE ? FLT_EPSILON : 0;
  return GUSP_OK;
}

bool gusp_is_single(double number) {
  return fabs(number) <= FLT_MAX && (float)number == number;
}

double gusp_single_as_typed(double number) {
  enum { SHORT_TEXT = 11 };
  char text[GUSP_NUMBER_SIZE];
  if (number == trunc(number)) return number;
  gusp_number_text(number, text);
  for (int decimals = 0; strlen(text) > SHORT_TEXT && decimals <= 22; decimals++) {
    double scale = pow(10, decimals), rounded = rint(number * scale) / scale;
    if ((float)rounded == number) return rounded;
  }
  return number;
}
