/* A small dataset for the targets that resolve weights, and a check of what they get. */
#ifndef GUSP_TESTS_FUZZ_WEIGHTS_H
#define GUSP_TESTS_FUZZ_WEIGHTS_H

#include "fuzz/fuzz.h"
#include "sources/memory_dataset.h"
#include "weights/weights_request.h"
#include <math.h>

static inline void fuzz_check_links(const gusp_links *links, gusp_code units) {
  for (gusp_code row = 0; row < links->count; row++)
    for (gusp_global k = links->offsets[row]; k < links->offsets[row + 1]; k++) {
      gusp_code other = links->neighbours[k],
                before = k > links->offsets[row] ? links->neighbours[k - 1] : -1;
      if (other <= before || other >= units || other == links->first + row) abort();
      if (links->values && (!isfinite(links->values[k]) || links->values[k] == 0)) abort();
    }
}

typedef enum { FUZZ_NUMBERED, FUZZ_PAIRED, FUZZ_NAMED } fuzz_units;

/* Four units in the periods 1 and 2, made once. */
static inline gusp_dataset *fuzz_dataset(gusp_context *context, fuzz_units units) {
  static gusp_dataset *made[3];
  static const char *const unit_names[] = {"n", "g,n", "s"};
  static const double number[] = {1, 2, 3, 4, 1, 2, 3}, time[] = {1, 1, 1, 1, 2, 2, 2};
  static const double fixed[] = {0, 1, 1, 30, 0, 1, 1}, moving[] = {0, 5, 5, NAN, 80, 5, -1};
  static const char *const text[] = {"a", "01", "1", "b c", "a", "01", "1"};
  static const char *const group[] = {"p", "p", "q", "q", "p", "p", "q"};
  static const gusp_memory_column columns[] = {{"n", number, NULL},  {"t", time, NULL},    {"x", fixed, NULL},
                                               {"y", moving, NULL},  {"s", NULL, text},    {"g", NULL, group},
                                               {"lon", fixed, NULL}, {"lat", number, NULL}};
  gusp_memory_table table = {.unit_name = unit_names[units],
                             .time_name = "t",
                             .rows = 7,
                             .column_count = GUSP_COUNT(columns),
                             .columns = columns};
  if (!made[units] && gusp_dataset_from_memory(context, &table, &made[units])) abort();
  return made[units];
}

static inline void fuzz_resolve(fuzz_units units, const char *request, const gusp_weight_options *options) {
  GUSP_SCOPE(pool);
  gusp_context *context = fuzz_context(true);
  gusp_dataset *dataset = fuzz_dataset(context, units);
  const gusp_weights *weights;
  gusp_status status = gusp_weights_resolve(dataset, &pool, "w", request, options, &weights);
  fuzz_check(context, status);
  for (gusp_code period = 0; !status && period < dataset->periods; period++) {
    gusp_links links;
    if (weights->read(weights, context, &pool, period, 0, dataset->units, &links)) abort();
    fuzz_check_links(&links, dataset->units);
  }
}

/* `choice` picks one rule of contiguity and one of distance. */
static inline void fuzz_resolve_map(const char *path, size_t choice) {
  static const char *const rules[][2] = {{"queen", "id=n"},
                                         {"rook", "id=n,by=vertices"},
                                         {"rook", "snap=0.1"},
                                         {"knn", "id=n,k=2"},
                                         {"band", "id=n,decay=1"}};
  for (int i = 0; i < 2; i++) {
    const char *const *rule = rules[i ? 3 + choice % 2 : choice % 3];
    char request[128];
    snprintf(request, sizeof request, "%s(%s,%s)", rule[0], path, rule[1]);
    fuzz_resolve(FUZZ_NUMBERED, request, NULL);
  }
}

#endif
