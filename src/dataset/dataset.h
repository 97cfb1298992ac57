/* A table with its index and its weight matrices, whatever they were read from. The rows are spread
 * over the ranks in no particular order. Units are numbered from 0, and periods from 0 in time order. */
#ifndef GUSP_DATASET_DATASET_H
#define GUSP_DATASET_DATASET_H

#include "base/pool.h"

/* Consecutive rows of one period's weights among all units, present or not, before normalisation.
 * Each row's neighbours ascend, without repeats, zeros or the unit itself. */
typedef struct {
  gusp_code first, count;
  const gusp_global *offsets; /* count + 1, from 0 */
  const gusp_code *neighbours;
  const double *values; /* NULL when all are 1 */
} gusp_links;

typedef struct gusp_weights {
  const char *name;
  bool by_period; /* false: one matrix serves every period */
  gusp_global link_count;
  /* Local: any rank may ask for any rows. The links last as long as `pool` and the dataset. */
  gusp_status (*read)(const struct gusp_weights *weights, gusp_context *context, gusp_pool *pool,
                      gusp_code period, gusp_code first, gusp_code count, gusp_links *links);
  void *state;
  const struct gusp_groups *groups; /* if set, these say the same in far less room (weights_groups.h) */
} gusp_weights;

typedef struct gusp_dataset gusp_dataset;

typedef struct {
  /* Collective. Fills one value per local row, NaN where missing. Refuses text and infinities. */
  gusp_status (*numbers)(gusp_dataset *dataset, const char *column, double *values);
  /* Collective. Any column as categories in natural order: one code per local row, -1 where missing. */
  gusp_status (*codes)(gusp_dataset *dataset, const char *column, gusp_code *codes, gusp_code *levels);
  /* Collective, each rank with codes of its own (or none). The labels, owned by `pool`, of levels that
   * `codes` gave; of units when `column` is NULL. */
  gusp_status (*labels)(gusp_dataset *dataset, gusp_pool *pool, const char *column, gusp_local count,
                        const gusp_code *codes, const char **labels);
  /* Collective. The matrix that `request` (the argument of --lag or --error) stands for, owned by the
   * dataset. The same request gives the same pointer. */
  gusp_status (*weights)(gusp_dataset *dataset, const char *request, const gusp_weights **weights);
} gusp_dataset_operations;

struct gusp_dataset {
  gusp_context *context;
  gusp_pool pool;
  const gusp_dataset_operations *operations;
  void *state;
  const char *name;                  /* the file, for messages */
  const char *unit_name, *time_name; /* as typed; a unit of several columns has commas */
  const char *origin_word;           /* "line" or "row" */
  gusp_global total_rows;
  gusp_code units, periods;
  const char **period_labels;       /* on every rank */
  gusp_local rows;                  /* on this rank */
  gusp_code *unit, *period;         /* per local row, never missing; a pair may repeat */
  gusp_global *origin;              /* per local row: its line or row in the file, counted from 1 */
  const struct gusp_places *places; /* for dataset/place.h; may be NULL */
};

/* Collective. Accepts an empty handle, and clears it. */
void gusp_dataset_destroy(gusp_dataset **dataset);

#endif
