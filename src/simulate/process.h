/* The data-generating process of Meng and Yang (2025), section 6, and its extensions:
 *
 *     A y = X 1 + gamma L y + eta L W y + mu + alpha_t + u,   B u = v
 *
 * x is N(0, 4), mu is the unit's mean of x1 plus N(0, 1), alpha_t is N(0, 1), and v has mean variance 1.
 * Weights are row-normalised among the units present. All calls here are local. */
#ifndef GUSP_SIMULATE_PROCESS_H
#define GUSP_SIMULATE_PROCESS_H

#include "model/spec.h"
#include "simulate/regimes.h"

typedef enum {
  GUSP_GRAPH_ROOK,
  GUSP_GRAPH_QUEEN,
  GUSP_GRAPH_GROUP,
  GUSP_GRAPH_KNN,
  GUSP_GRAPH_NETWORK,
  GUSP_GRAPH_SHUFFLED,
  GUSP_GRAPH_KINDS
} gusp_graph_kind;
typedef enum { GUSP_ERRORS_NORMAL, GUSP_ERRORS_MIXTURE, GUSP_ERRORS_CHI2 } gusp_error_law;
typedef enum { GUSP_HETERO_NONE, GUSP_HETERO_GROUP } gusp_hetero_kind;

/* The words users type, in the order of the enumerations. */
extern const char *const gusp_graph_names[GUSP_GRAPH_KINDS];
#define GUSP_ERROR_LAWS "normal|mixture|chi2"
#define GUSP_HETERO_KINDS "none|group"

/* The simulator's random streams. */
enum {
  GUSP_STREAM_PRESENCE = 1000,
  GUSP_STREAM_UNIT_EFFECT,
  GUSP_STREAM_TIME_EFFECT,
  GUSP_STREAM_POINT,
  GUSP_STREAM_NETWORK_KEY,
  GUSP_STREAM_NETWORK_LINK,
  GUSP_STREAM_REPLICATION,
  GUSP_STREAM_TURNOVER,
  GUSP_STREAM_UNSEEN,
  GUSP_STREAM_TREND,
  GUSP_STREAM_MOVE,
  GUSP_STREAM_FIRM,
  GUSP_STREAM_FIRM_EFFECT,
  GUSP_STREAM_ROW_WEIGHT,
  GUSP_STREAM_INNOVATION = 1100, /* and the next two */
  GUSP_STREAM_AMENDMENT = 1200,  /* free for a process's `amend` and `place` */
  GUSP_STREAM_REGRESSOR = 2000   /* plus the regressor's index */
};

enum { GUSP_MAX_SIMULATED_REGRESSORS = 1000 };

/* The periods that a process with time lags runs before the sample, as in Lee and Yu's designs. */
enum { GUSP_BURN_IN = 20 };

/* The terms of one filter, A or B; a kind appears at most once. */
typedef struct {
  int count;
  gusp_graph_kind graph[GUSP_GRAPH_KINDS];
  double coefficient[GUSP_GRAPH_KINDS];
} gusp_process_filter;

/* One period's draws for consecutive units, present or not. */
typedef struct {
  uint64_t seed;
  gusp_code period, first, count;
  bool *present;
  double **x;         /* per regressor */
  double *effect;     /* mu + alpha_t */
  double *innovation; /* v */
  double *y;

  /* Carried from one period to the next. */
  double *serial; /* v, before it is scaled */
  double *past;   /* gamma L y + eta L W y */
} gusp_period_draw;

typedef struct gusp_process {
  gusp_code units, periods;
  double absent; /* the chance that a unit is absent from a period */
  int regressors;
  int neighbours; /* of knn weights */
  gusp_process_filter lag, error;
  gusp_filter_kind model;
  gusp_error_law errors;
  gusp_hetero_kind hetero;
  uint64_t seed;

  double turnover; /* the chance that a unit enters late or leaves early */
  double unseen;   /* the chance that a response is blanked */
  double time_lag, space_time_lag;
  double serial; /* the autocorrelation of v, whose innovations then have variance 1 */
  double random; /* the variance of unit effects that are unrelated to x; negative for the usual ones */
  bool trends, weighted, constant_covariate;
  gusp_code firms, regions;
  gusp_drawn_regimes regimes;

  /* For studies that depart from the design; both may be NULL. `amend` changes a period's draws before
   * y is solved for, and `place` replaces the random point of a unit under knn weights. */
  void (*amend)(const struct gusp_process *process, gusp_period_draw *draw);
  void (*place)(gusp_code unit, double point[2]);
} gusp_process;

static inline gusp_process gusp_process_default(void) {
  return (gusp_process){
      .units = 100, .periods = 5, .regressors = 1, .neighbours = 6, .seed = 1, .random = -1};
}

static inline bool gusp_process_is_dynamic(const gusp_process *process) {
  return process->time_lag != 0 || process->space_time_lag != 0;
}

/* The draws start here, and the sample at 0. */
static inline gusp_code gusp_process_first_period(const gusp_process *process) {
  return gusp_process_is_dynamic(process) ? -GUSP_BURN_IN : 0;
}

/* The kind called by the first `length` bytes of `text`; GUSP_GRAPH_KINDS if there is none. */
gusp_graph_kind gusp_graph_find(const char *text, size_t length);

/* Adds the term "KIND=COEF"; `option` names the filter in messages. */
gusp_status gusp_process_add_term(gusp_context *context, gusp_process_filter *filter, const char *option,
                                  const char *term);

/* Refuses sizes and coefficients from which no panel can be drawn. */
gusp_status gusp_process_check(gusp_context *context, const gusp_process *process);

bool gusp_process_uses(const gusp_process *process, gusp_graph_kind kind);

/* The slopes and the spatial coefficients; one that varies counts once for each regime. */
gusp_global gusp_process_count_coefficients(const gusp_process *process);

#endif
