/* The memory that a fit needs. */
#ifndef GUSP_FIT_FOOTPRINT_H
#define GUSP_FIT_FOOTPRINT_H

#include "model/spec.h"
#include "panel/panel.h"

typedef struct {
  double rows, units, periods;
  gusp_weights_size weights;
  int regressors, coefficients; /* columns of X; spatial coefficients */
  gusp_estimator_kind estimator;
  bool exact;
  bool strips; /* the ranks share the units; sharing the periods takes more */
} gusp_fit_shape;

typedef struct {
  double data; /* the program itself, the panel and the design */
  double work; /* what estimation adds */
} gusp_footprint;

/* Local. Approximate peak bytes on the fullest of `ranks` ranks. */
gusp_footprint gusp_fit_footprint(const gusp_fit_shape *shape, int ranks);

#endif
