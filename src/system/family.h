/* delta is a list of families of coefficients. A family says which terms it has in a model, what values they
 * may take, and which operator they are in; the role of that operator settles their scores, traces and forms.
 */
#ifndef GUSP_SYSTEM_FAMILY_H
#define GUSP_SYSTEM_FAMILY_H

#include "model/design.h"

typedef enum {
  GUSP_KIND_REGRESSOR,
  GUSP_KIND_VARIANCE,
  GUSP_KIND_LAG,
  GUSP_KIND_ERROR,
  GUSP_KIND_TIME_LAG,
  GUSP_KIND_SERIAL,       /* tau */
  GUSP_KIND_RATIO,        /* phi */
  GUSP_KIND_EFFECT_ERROR, /* rho of a random effect */
} gusp_parameter_kind;

/* In A, in B, or in the variance of the random effects. */
typedef enum { GUSP_IN_RESPONSE, GUSP_IN_ERRORS, GUSP_IN_EFFECTS, GUSP_ROLES } gusp_role;

struct gusp_system;
struct gusp_terms;

typedef struct {
  gusp_parameter_kind kind;
  gusp_role role;
  bool spatial; /* its terms form a spatial filter, and are admissible together or not */
  double start;
  double bounds[2];      /* lower and upper, in units; may be infinite */
  bool rests[2];         /* an estimate may lie on that bound */
  bool relative;         /* it is a ratio, whose steps go with its size */
  bool singular;         /* its operator is singular just beyond its bounds, at 1 and -1 */
  double stride;         /* the search's longest step, in units; 0 for that of a spatial filter */
  const char *mends;     /* for a search that ends at a bound; NULL for those of a spatial filter */
  const char *when_held; /* what to say, after its name, of one that rests */

  /* Local. Appends its terms in the model. */
  gusp_status (*list)(gusp_pool *pool, const gusp_design *design, const gusp_spec *spec,
                      struct gusp_terms *terms);
  /* Collective. Puts the system's terms of this family, which `members` lists, into its operators. */
  gusp_status (*install)(struct gusp_system *system, gusp_pool *pool, int count, const int *members);
} gusp_family;

extern const gusp_family gusp_family_lag, gusp_family_time_lag, gusp_family_error, gusp_family_ar1,
    gusp_family_ratio, gusp_family_effect_error;

#endif
