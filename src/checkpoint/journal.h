/* The outcome of every costly step of a fit, filed under what determined it. A fit is a fixed sequence of
 * such steps and small algebra on their outcomes, so one that finds them here retraces its path exactly, on
 * any number of ranks. A checkpoint is the journal on disk. */
#ifndef GUSP_CHECKPOINT_JOURNAL_H
#define GUSP_CHECKPOINT_JOURNAL_H

#include "io/checkpoint.h"
#include "traces/probes.h"

typedef struct {
  gusp_context *context;
  gusp_pool *pool;
  const char *path; /* NULL keeps it in memory */
  gusp_checkpoint contents;
  gusp_global capacity;
} gusp_journal;

/* The values are part of the checkpoint format. */
typedef enum {
  GUSP_STEP_SCORE = 1,
  GUSP_STEP_INFORMATION,
  GUSP_STEP_APPROXIMATION,
  GUSP_STEP_MOMENTS,
  GUSP_STEP_IMPACTS,
  GUSP_STEP_LIKELIHOOD
} gusp_step_kind;

typedef struct {
  gusp_step_kind kind;
  int problem, variant;
  gusp_plan plan;
  int count;
  const double *delta;
} gusp_journal_key;

/* Collective. Resumes from spec->checkpoint if that exists, and refuses one of other data or another model.
 */
gusp_status gusp_journal_open(gusp_pool *pool, const gusp_design *design, const gusp_spec *spec,
                              gusp_journal *journal);

/* Local. Fills `values` if the step is on file. */
bool gusp_journal_recall(const gusp_journal *journal, const gusp_journal_key *key, int length,
                         double *values);

/* Collective. Files a step and saves the checkpoint; then GUSP_STOPPED if a stop was requested. */
gusp_status gusp_journal_record(gusp_journal *journal, const gusp_journal_key *key, int length,
                                const double *values);

#endif
