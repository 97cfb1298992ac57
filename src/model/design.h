/* The response, regressors, effects and spatial terms that a formula names, on a panel's rows. */
#ifndef GUSP_MODEL_DESIGN_H
#define GUSP_MODEL_DESIGN_H

#include "model/spec.h"
#include "panel/timeline.h"

/* A product of the panel's matrices and of the time shift L, in the order in which they act. */
enum { GUSP_MAX_PATH = 32, GUSP_TIME_SHIFT = -1 };
typedef struct {
  int length, step[GUSP_MAX_PATH];
} gusp_path;

/* Runs of periods that share a coefficient. */
typedef struct {
  int count;
  int *of;             /* per period */
  const char **labels; /* "1963", or "1970-1973" */
} gusp_regimes;

/* Each has break dates of its own. Time lags go with the slopes. */
typedef enum { GUSP_BREAKS_BETA, GUSP_BREAKS_LAMBDA, GUSP_BREAKS_RHO, GUSP_BREAK_KINDS } gusp_break_kind;

/* One column of X. */
typedef struct {
  const char *name; /* as in the result: "W(log(x))", "x@1963" */
  const char *base; /* without its path and regime, "log(x)"; NULL if it has no impacts (intercept, mean) */
  int matrix;       /* the panel's matrix if that is the whole path, else -1 */
  gusp_path path;   /* the spatial and time lags that make it of its base */
  int regime;       /* the one of `regimes` outside which it is zero, else -1 */
  const gusp_regimes *regimes;
  double *values;  /* per row */
  double rounding; /* of the values, relative to their size; 0 for double precision */
  bool is_lead;    /* it has a dummy from before an event */
  double *change;  /* per row, under spec->scenarios; it holds only within the regime. NULL for none */
} gusp_regressor;

/* One part of the derivative of some columns of X by a variable: D_k W_k ... D_1 W_1 D_0, with D diagonal. */
typedef struct gusp_sensitivity {
  struct gusp_sensitivity *next;
  int first, end; /* the regressors: one, or one for each of its regimes, outside which the part is zero */
  gusp_path path; /* without time shifts */
  const double *scales[GUSP_MAX_PATH + 1]; /* per row; NULL for ones */
} gusp_sensitivity;

/* What impacts are taken by: x in x + sq(x), log(x) in log(x) + sq(log(x)), a dummy, or a condition. */
typedef struct gusp_variable {
  struct gusp_variable *next;
  const char *name;
  bool is_base; /* it enters only as the base of regressors, so its impacts are those by term */
  gusp_sensitivity *parts;
} gusp_variable;

/* One set of dummies in D. Every level has a row; the numbering does not depend on the rank count. */
typedef struct {
  const char *name; /* "origin^year" */
  gusp_code levels;
  const gusp_code *level; /* per row */
  bool is_unit, is_time;  /* `level` is then the panel's own unit or period */
  /* Per row, where the levels are the units' spells and so not is_unit: which of its unit's spells it is in,
   * from 0 and modulo 256. Else NULL. */
  const uint8_t *spell;
  bool is_random;
} gusp_effect;

/* The dummies of an effect, times a column: `id[year]`. The effect itself is among the design's. */
typedef struct {
  const char *name;
  int effect;
  const double *values; /* per row, finite, not centred */
} gusp_slope;

/* What is known of a row. A missing value is an unknown constant: it is set to zero, and the column that it
 * would have multiplied is absorbed. With e_j the indicator of row j, */
enum {
  GUSP_ROW_OWN_EFFECT = 1,  /* e_j is absorbed */
  GUSP_ROW_NO_RESPONSE = 2, /* A e_j is absorbed; or with an effect of its own, W_k e_j for each term of A */
};

/* The absorbed columns O e_j of one operator O, for the rows j that lack a value to which O is applied. */
typedef struct {
  gusp_path path;
  uint8_t *lacks; /* per row */
} gusp_lagged_gaps;

/* One W_k or M_l; or a time lag of the response, L^shifts W_k, or L^shifts if `matrix` is -1. A varying term
 * has a coefficient for each regime. */
typedef struct {
  const char *name; /* "lambda", "rho2" */
  int matrix;
  bool varies;
  int shifts;
} gusp_spatial_term;

typedef struct {
  gusp_pool pool;
  gusp_panel *panel; /* owned by the pool */
  const char *response_name;
  double *response;
  int regressor_count;
  gusp_regressor *regressors;
  gusp_variable *variables; /* listed only if impacts are asked for, or named in a test or combination */
  int effect_count;
  gusp_effect *effects; /* the unit's (or its spells', fixed or random), the fixed, the random; none twice */
  int slope_count;
  gusp_slope *slopes;

  gusp_global observations; /* the rows without a flag */
  uint8_t *row_flags;       /* per row; NULL on all ranks if no row has one */
  bool unobserved; /* some flag stands for a missing value, and not for a lag from before a unit's first
                      period */
  int gap_count;
  gusp_lagged_gaps *gaps; /* no path is listed twice, and each has a row on some rank */

  double *row_weights;         /* per row, positive, with mean 1; NULL without */
  gusp_effect clusters;        /* `level` is NULL without */
  gusp_code observed_clusters; /* G: those with a row that has no flag */

  int lag_count, time_lag_count, error_count;
  gusp_spatial_term lag[GUSP_MAX_ORDER], time_lag[GUSP_MAX_ORDER], error[GUSP_MAX_ORDER];
  gusp_timeline *timeline; /* NULL unless there is a time lag of anything, or spec->ar1 */
  /* Under kkp and general, one period with all the sample's units, numbered alike, whose only matrix is Mbar.
   */
  gusp_panel *unit_panel;
  int score_matrices[GUSP_MAX_ORDER]; /* the panel's, for each of spec->score_weights */

  gusp_regimes regimes_of[GUSP_BREAK_KINDS]; /* each period alone, or as spec->breaks says */
  gusp_regimes regimes; /* between any two breaks of those that vary, or of all if none does */
  gusp_regimes periods; /* each alone */
} gusp_design;

/* Collective. Parses the formula, selects the usable rows, and builds the panel and the design. The
 * dataset must outlive it. */
gusp_status gusp_design_create(gusp_dataset *dataset, const gusp_spec *spec, gusp_design **design);

/* Collective. Accepts an empty handle, and clears it. */
void gusp_design_destroy(gusp_design **design);

#endif
