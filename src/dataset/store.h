/* What every gusp_dataset is made of. A source (a streamed table, a schema file, arrays in memory) supplies
 * columns as cells; conversion, categories, labels and weights are the same for all. */
#ifndef GUSP_DATASET_STORE_H
#define GUSP_DATASET_STORE_H

#include "dataset/dataset.h"
#include "io/recoding.h"

/* The time of a cross-section, which has no column for it. */
#define GUSP_NO_TIME "_time"

typedef struct gusp_store {
  /* Set by the source. Local: `load` fills the cells of all its local rows, and gives their words, which last
   * as long as `pool`. Ranks need not number words alike. */
  gusp_status (*load)(gusp_dataset *dataset, gusp_pool *pool, int column, double *cells,
                      const gusp_dictionary **words);
  /* Local. Sets unit_labels when they are first needed; NULL if they are set, or there are none. */
  gusp_status (*load_unit_labels)(gusp_dataset *dataset);
  void *source;
  int column_count;
  const char *const *column_names;
  gusp_local source_rows;
  const struct gusp_weights_options *weight_options;
  const char *const *unit_labels; /* NULL for 1, 2, 3... */
  bool units_in_natural_order;
  const gusp_dictionary **value_labels; /* per column, as in gusp_table_column; may be NULL */
  gusp_reading reading;
  bool is_untyped; /* as in gusp_table; then every rank has all words */

  bool *kept; /* per row of the source; NULL when the dataset has them all */
  gusp_buffer attached, attached_names;
  struct gusp_known_levels *levels;
  struct gusp_known_weights *resolved;
} gusp_store;

static inline gusp_store *gusp_dataset_store(const gusp_dataset *dataset) {
  return dataset->state;
}

/* Local. The unit's columns and then the time column, owned by `pool`. */
gusp_status gusp_index_names(gusp_context *context, gusp_pool *pool, const char *unit, const char *time,
                             int *count, const char ***names);

/* Collective. Given rows and origins, builds the index from the columns unit_name and time_name. */
gusp_status gusp_index_build(gusp_dataset *dataset, bool refuse_missing);

#endif
