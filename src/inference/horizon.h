/* A, with the time shift L set to zero for the short run and to the identity for the long run. Either way it
 * is `scale` times a spatial filter. */
#ifndef GUSP_INFERENCE_HORIZON_H
#define GUSP_INFERENCE_HORIZON_H

#include "system/system.h"

/* For a term of A that the horizon leaves out, and for one that it turns into a multiple of the identity. */
enum { GUSP_NO_TERM = -1, GUSP_IDENTITY_TERM = -2 };

typedef struct {
  bool long_run;
  gusp_filter *filter;
  double scale;
  int term[GUSP_MAX_TERMS]; /* per term of the system: the filter's term with its matrix, or one of the above
                             */
} gusp_horizon;

/* Local. Both are at the system's present coefficients. The long run needs constant ones; it has no filter if
 * they leave none. */
gusp_horizon gusp_short_run(const gusp_system *system);
gusp_status gusp_long_run(const gusp_system *system, gusp_pool *pool, gusp_horizon *horizon);

/* Local. Whether the response has a time lag. */
bool gusp_is_dynamic(const gusp_system *system);

#endif
