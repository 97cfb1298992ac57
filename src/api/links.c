#include "api/links.h"

#include "base/collective.h"
#include "sources/memory_dataset.h"
#include "weights/weights_memory.h"
#include "weights/weights_sites.h"
#include <errno.h>
#include <stdlib.h>

typedef struct {
  int64_t id;
  gusp_code code;
} id_entry;

typedef struct {
  gusp_code count;
  id_entry *entries; /* ascending by id */
} id_index;

typedef struct {
  gusp_dataset *dataset;
  gusp_context *context;
  gusp_pool *pool;
  const gusp_caller_links *links;
  const char **unit_labels;
  gusp_global *starts; /* per rank, and the total: where its links go */
  gusp_code *from, *to, *period;
  double *values;
} joining;

static int compare_ids(const void *first, const void *second) {
  int64_t a = ((const id_entry *)first)->id, b = ((const id_entry *)second)->id;
  return (a > b) - (a < b);
}

static gusp_status index_labels(const joining *work, const char *column, gusp_code count,
                                const char *const *labels, id_index *index) {
  index->count = count;
  GUSP_NEW(work->context, work->pool, index->entries, count);
  for (gusp_code code = 0; code < count; code++) {
    char *end = NULL;
    errno = 0;
    index->entries[code] = (id_entry){strtoll(labels[code], &end, 10), code};
    if (errno || *end)
      return GUSP_FAIL(work->context, GUSP_INPUT,
                       "the weights %s use whole numbers as ids, but %s has the value '%.80s'; number it, or "
                       "give the weights as a file",
                       work->links->name, column, labels[code]);
  }
  qsort(index->entries, (size_t)count, sizeof(id_entry), compare_ids);
  for (const id_entry *entry = index->entries + 1; entry < index->entries + count; entry++)
    if (entry->id == entry[-1].id)
      return GUSP_FAIL(work->context, GUSP_INPUT,
                       "'%.80s' and '%.80s' in %s are the same number; spell it one way",
                       labels[entry[-1].code], labels[entry->code], column);
  return GUSP_OK;
}

static gusp_code code_of(const id_index *index, int64_t id) {
  const id_entry *entry =
      bsearch(&(id_entry){.id = id}, index->entries, (size_t)index->count, sizeof *entry, compare_ids);
  return entry ? entry->code : -1;
}

static gusp_status index_units(joining *work, id_index *index) {
  gusp_dataset *dataset = work->dataset;
  gusp_code *codes = NULL;
  GUSP_NEW(work->context, work->pool, codes, dataset->units);
  GUSP_NEW(work->context, work->pool, work->unit_labels, dataset->units);
  for (gusp_code code = 0; code < dataset->units; code++) codes[code] = code;
  GUSP_TRY(dataset->operations->labels(dataset, work->pool, NULL, dataset->units, codes, work->unit_labels));
  return index_labels(work, dataset->unit_name, dataset->units, work->unit_labels, index);
}

/* A rank without links may pass NULL for everything, so the others decide which arrays there are. */
static gusp_status make_room(joining *work) {
  gusp_context *context = work->context;
  const gusp_caller_links *links = work->links;
  int given[] = {links->count && links->time, links->count && links->values};
  GUSP_TRY(gusp_reduce(context, given, GUSP_COUNT(given), MPI_INT, MPI_MAX));
  if (links->count && ((given[0] && !links->time) || (given[1] && !links->values)))
    return GUSP_FAIL(context, GUSP_INPUT,
                     "the weights %s have times or values on some ranks only; give them on all", links->name);
  GUSP_NEW(context, work->pool, work->starts, context->size + 1);
  work->starts[context->rank + 1] = links->count;
  GUSP_TRY(gusp_reduce(context, work->starts, (size_t)context->size + 1, MPI_INT64_T, MPI_SUM));
  for (int rank = 0; rank < context->size; rank++) work->starts[rank + 1] += work->starts[rank];
  gusp_global total = work->starts[context->size];
  GUSP_NEW(context, work->pool, work->from, total);
  GUSP_NEW(context, work->pool, work->to, total);
  if (given[0]) GUSP_NEW(context, work->pool, work->period, total);
  if (given[1]) GUSP_NEW(context, work->pool, work->values, total);
  return GUSP_OK;
}

static gusp_status share_codes(joining *work) {
  const gusp_dataset *dataset = work->dataset;
  const gusp_caller_links *links = work->links;
  id_index units = {0}, periods = {0};
  GUSP_TRY(index_units(work, &units));
  if (work->period)
    GUSP_TRY(index_labels(work, dataset->time_name, dataset->periods, dataset->period_labels, &periods));
  for (gusp_global k = 0, place = work->starts[work->context->rank]; k < links->count; k++, place++) {
    work->from[place] = code_of(&units, links->from[k]);
    work->to[place] = code_of(&units, links->to[k]);
    if (work->period) work->period[place] = code_of(&periods, links->time[k]);
    if (work->values) work->values[place] = links->values[k];
  }
  GUSP_TRY(gusp_share_runs(work->context, work->from, sizeof(gusp_code), work->starts));
  GUSP_TRY(gusp_share_runs(work->context, work->to, sizeof(gusp_code), work->starts));
  if (work->period) GUSP_TRY(gusp_share_runs(work->context, work->period, sizeof(gusp_code), work->starts));
  return work->values ? gusp_share_runs(work->context, work->values, sizeof(double), work->starts) : GUSP_OK;
}

static gusp_global keep_links_within_data(joining *work) {
  gusp_global kept = 0;
  for (gusp_global k = 0; k < work->starts[work->context->size]; k++) {
    if (work->from[k] < 0 || work->to[k] < 0 || (work->period && work->period[k] < 0)) continue;
    work->from[kept] = work->from[k];
    work->to[kept] = work->to[k];
    if (work->period) work->period[kept] = work->period[k];
    if (work->values) work->values[kept] = work->values[k];
    kept++;
  }
  return kept;
}

/* Ids that are off by one show in both counts. */
static gusp_status note_mismatch(const joining *work, gusp_global kept) {
  const char *name = work->links->name;
  gusp_code units = work->dataset->units, unlinked = units;
  if (!kept)
    return GUSP_FAIL(work->context, GUSP_INPUT,
                     "the weights %s link no two values of %s; use the data's ids, not positions", name,
                     work->dataset->unit_name);
  bool *linked = NULL;
  GUSP_NEW(work->context, work->pool, linked, units);
  for (gusp_global k = 0; k < kept; k++) linked[work->from[k]] = linked[work->to[k]] = true;
  for (gusp_code unit = 0; unit < units; unit++) unlinked -= linked[unit];
  gusp_global lost = work->starts[work->context->size] - kept;
  if (lost)
    gusp_note(work->context, "%s: left out links to units or periods that the data lacks: %lld", name,
              (long long)lost);
  if (unlinked)
    gusp_note(work->context, "%s: units of the data that are in no link: %d of %d", name, unlinked, units);
  return GUSP_OK;
}

gusp_status gusp_caller_links_attach(gusp_dataset *dataset, const gusp_caller_links *links) {
  GUSP_SCOPE(scratch);
  joining work = {.dataset = dataset, .context = dataset->context, .pool = &scratch, .links = links};
  GUSP_TRY(make_room(&work));
  GUSP_TRY(share_codes(&work));
  gusp_edges edges = {dataset->units, dataset->periods, keep_links_within_data(&work),
                      work.from,      work.to,          work.period,
                      work.values,    work.unit_labels};
  GUSP_TRY(note_mismatch(&work, edges.count));
  const gusp_weights *weights = NULL;
  GUSP_TRY(gusp_weights_from_edges(work.context, &dataset->pool, links->name, &edges, &weights));
  return gusp_dataset_attach(dataset, weights);
}
