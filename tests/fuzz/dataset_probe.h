/* Opens a dataset and asks for everything in it, for the targets that fuzz tables and schema files. */
#ifndef GUSP_TESTS_FUZZ_DATASET_PROBE_H
#define GUSP_TESTS_FUZZ_DATASET_PROBE_H

#include "fuzz.h"
#include "sources/open.h"

static inline void probe_step(gusp_context *context, gusp_status status) {
  fuzz_check(context, status);
  gusp_clear_error(context);
}

static inline gusp_status probe_column(gusp_dataset *dataset, const char *name) {
  GUSP_SCOPE(pool);
  double *values;
  gusp_code *codes, levels;
  const char **labels;
  GUSP_NEW(dataset->context, &pool, values, dataset->rows);
  GUSP_NEW(dataset->context, &pool, codes, dataset->rows);
  GUSP_NEW(dataset->context, &pool, labels, dataset->rows);
  probe_step(dataset->context, dataset->operations->numbers(dataset, name, values));
  GUSP_TRY(dataset->operations->codes(dataset, name, codes, &levels));
  for (gusp_local row = 0; row < dataset->rows; row++)
    if (codes[row] < -1 || codes[row] >= levels) abort();
  return dataset->operations->labels(dataset, &pool, name, dataset->rows, codes, labels);
}

static inline gusp_status probe_weights(gusp_dataset *dataset, const char *name, gusp_code first) {
  GUSP_SCOPE(pool);
  const gusp_weights *weights;
  gusp_links links;
  GUSP_TRY(dataset->operations->weights(dataset, name, &weights));
  GUSP_TRY(weights->read(weights, dataset->context, &pool, dataset->periods - 1, first,
                         dataset->units - first, &links));
  for (gusp_code row = 0; row < links.count; row++)
    for (gusp_global k = links.offsets[row]; k < links.offsets[row + 1]; k++) {
      gusp_code previous = k > links.offsets[row] ? links.neighbours[k - 1] : -1, unit = links.neighbours[k];
      if (unit <= previous || unit >= dataset->units || unit == first + row) abort();
    }
  return GUSP_OK;
}

static inline void probe_dataset(gusp_context *context, const gusp_dataset_source *source) {
  gusp_dataset *dataset;
  probe_step(context, gusp_dataset_open(context, source, &dataset));
  if (!dataset) return;
  for (gusp_local row = 0; row < dataset->rows; row++)
    if ((uint32_t)dataset->unit[row] >= (uint32_t)dataset->units ||
        (uint32_t)dataset->period[row] >= (uint32_t)dataset->periods)
      abort();
  probe_step(context, probe_column(dataset, dataset->unit_name));
  const char *const *names;
  for (int i = gusp_dataset_column_names(dataset, &names); i--;)
    probe_step(context, probe_column(dataset, names[i]));
  for (int i = gusp_dataset_weight_names(dataset, &names); i--;)
    for (int half = 0; half < 2; half++)
      probe_step(context, probe_weights(dataset, names[i], half * dataset->units / 2));
  gusp_dataset_destroy(&dataset);
}

#endif
