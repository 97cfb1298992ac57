#include "checkpoint/journal.h"

#include "base/collective.h"
#include "base/dense.h"
#include "checkpoint/fingerprint.h"
#include <math.h>
#include <string.h>
#include <unistd.h>

/* A record is its header, delta, and the values. */
enum { HEADER = 10, COUNT_FIELD = 0, LENGTH_FIELD = 1 };

static void fill_header(const gusp_journal_key *key, int length, double *header) {
  const gusp_plan *plan = &key->plan;
  double fields[HEADER] = {key->count,       length,       key->kind,
                           key->problem,     key->variant, plan->exact ? 1 : 2 * plan->scattered,
                           plan->colours,    plan->sets,   plan->tolerance,
                           plan->refinements};
  gusp_dense_copy(HEADER, fields, header);
}

static bool well_formed(const gusp_checkpoint *saved) {
  gusp_global at = 0;
  while (at + HEADER <= saved->length) {
    double count = saved->records[at + COUNT_FIELD], length = saved->records[at + LENGTH_FIELD];
    if (!(count >= 0 && length >= 0 && count + length <= (double)saved->length && count == floor(count) &&
          length == floor(length)))
      return false;
    at += HEADER + (gusp_global)(count + length);
  }
  return at == saved->length;
}

static gusp_status resume(gusp_journal *journal) {
  gusp_context *context = journal->context;
  gusp_checkpoint saved, *own = &journal->contents;
  if (access(journal->path, F_OK)) return gusp_checkpoint_write(context, journal->path, own);
  GUSP_TRY(gusp_checkpoint_read(context, journal->pool, journal->path, &saved));
  if (strcmp(saved.model, own->model) != 0)
    return GUSP_FAIL(
        context, GUSP_INPUT,
        "the checkpoint %s belongs to another model (%.400s); delete it, or give --checkpoint another name",
        journal->path, saved.model);
  if (!gusp_fingerprints_match(&saved, own))
    return GUSP_FAIL(
        context, GUSP_INPUT,
        "the checkpoint %s belongs to other data or weights; delete it, or give --checkpoint another name",
        journal->path);
  if (!well_formed(&saved)) return gusp_checkpoint_damaged(context, journal->path);
  own->length = saved.length;
  own->records = saved.records;
  if (saved.length) gusp_note(context, "resumed from the checkpoint %s", journal->path);
  return GUSP_OK;
}

gusp_status gusp_journal_open(gusp_pool *pool, const gusp_design *design, const gusp_spec *spec,
                              gusp_journal *journal) {
  gusp_context *context = design->panel->context;
  gusp_checkpoint *contents = &journal->contents;
  *journal = (gusp_journal){.context = context, .pool = pool, .path = spec->checkpoint};
  if (!journal->path) return GUSP_OK;
  GUSP_TRY(gusp_fingerprint(pool, design, spec, contents));
  if (!context->rank) GUSP_TRY(resume(journal));
  GUSP_TRY(gusp_broadcast(context, &contents->length, sizeof contents->length, 0));
  if (context->rank) GUSP_NEW(context, pool, contents->records, contents->length);
  journal->capacity = contents->length;
  return gusp_broadcast(context, contents->records, (size_t)contents->length * sizeof(double), 0);
}

static bool equal(int count, const double *first, const double *second) {
  for (int i = 0; i < count; i++)
    if (!(fabs(first[i] - second[i]) <= 1e-12 * fabs(first[i])))
      return false; /* another processor may round differently */
  return true;
}

bool gusp_journal_recall(const gusp_journal *journal, const gusp_journal_key *key, int length,
                         double *values) {
  double header[HEADER];
  fill_header(key, length, header);
  for (gusp_global at = 0; at < journal->contents.length;) {
    const double *record = journal->contents.records + at;
    if (equal(HEADER, record, header) && equal(key->count, record + HEADER, key->delta))
      return gusp_dense_copy((size_t)length, record + HEADER + key->count, values), true;
    at += HEADER + (gusp_global)(record[COUNT_FIELD] + record[LENGTH_FIELD]);
  }
  return false;
}

static gusp_status append(gusp_journal *journal, const gusp_journal_key *key, int length,
                          const double *values) {
  gusp_checkpoint *contents = &journal->contents;
  gusp_global needed = contents->length + HEADER + key->count + length;
  if (needed > journal->capacity) {
    double *larger;
    GUSP_NEW(journal->context, journal->pool, larger, journal->capacity = 2 * needed);
    gusp_dense_copy((size_t)contents->length, contents->records, larger);
    gusp_pool_release(journal->pool, contents->records);
    contents->records = larger;
  }
  double *record = contents->records + contents->length;
  fill_header(key, length, record);
  gusp_dense_copy((size_t)key->count, key->delta, record + HEADER);
  gusp_dense_copy((size_t)length, values, record + HEADER + key->count);
  contents->length = needed;
  return GUSP_OK;
}

gusp_status gusp_journal_record(gusp_journal *journal, const gusp_journal_key *key, int length,
                                const double *values) {
  gusp_context *context = journal->context;
  GUSP_TRY(append(journal, key, length, values));
  if (!journal->path) return GUSP_OK;
  if (!context->rank) GUSP_TRY(gusp_checkpoint_write(context, journal->path, &journal->contents));
  if (context->stop_requested && context->stop_requested(context->user))
    return GUSP_FAIL(context, GUSP_STOPPED, "the progress is in %s, and the same command resumes from it",
                     journal->path);
  return gusp_agree(context, GUSP_OK);
}
