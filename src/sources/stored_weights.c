#include "sources/stored_weights.h"

#include "weights/weights_memory.h"
#include <math.h>

typedef struct {
  gusp_weights weights;
  gusp_code units;
  gusp_hdf5_vector offsets, neighbours, values; /* `values.file` is NULL when there are none */
} stored_weights;

static gusp_status refuse_offsets(const stored_weights *stored) {
  const gusp_hdf5_file *file = stored->offsets.file;
  return GUSP_FAIL(file->context, GUSP_INPUT,
                   "%s: %s must ascend from 0 to %lld, the number of neighbours; write it as the row "
                   "pointers of a compressed sparse row matrix",
                   file->path, stored->offsets.name, (long long)stored->neighbours.length);
}

/* Leaves the offsets counting from the first of these rows, which starts at link `start`. */
static gusp_status read_offsets(const stored_weights *stored, gusp_global row, gusp_code count,
                                gusp_global *offsets, gusp_global *start) {
  GUSP_TRY(gusp_hdf5_read(&stored->offsets, H5T_NATIVE_INT64, row, (gusp_global)count + 1, offsets));
  *start = offsets[0];
  bool valid = *start >= 0 && offsets[count] <= stored->neighbours.length;
  for (gusp_code i = 0; i < count; i++) valid &= offsets[i] <= offsets[i + 1];
  if (!valid) return refuse_offsets(stored);
  for (gusp_global i = 0; i <= count; i++) offsets[i] -= *start;
  return GUSP_OK;
}

/* Whether the links already keep the rules of gusp_links. */
static bool is_canonical(const gusp_links *links, gusp_code units) {
  bool canonical = true;
  for (gusp_code row = 0; row < links->count; row++) {
    gusp_code previous = -1, self = links->first + row;
    for (gusp_global k = links->offsets[row]; k < links->offsets[row + 1]; k++) {
      canonical &= (links->neighbours[k] > previous) & (links->neighbours[k] != self);
      previous = links->neighbours[k];
    }
    canonical &= previous < units;
  }
  for (gusp_global k = 0; links->values && k < links->offsets[links->count]; k++)
    canonical &= isfinite(links->values[k]) && links->values[k] != 0;
  return canonical;
}

/* Another writer's rows may be unsorted, or hold zeros, repeats and a diagonal. */
static gusp_status tidy(const stored_weights *stored, gusp_context *context, gusp_pool *pool,
                        gusp_links *links) {
  GUSP_SCOPE(scratch);
  gusp_edges edges = {.units = stored->units,
                      .periods = 1,
                      .count = links->offsets[links->count],
                      .to = links->neighbours,
                      .values = links->values};
  gusp_code *from;
  GUSP_NEW(context, &scratch, from, edges.count);
  edges.from = from;
  bool diagonal = false;
  for (gusp_code row = 0; row < links->count; row++)
    for (gusp_global k = links->offsets[row]; k < links->offsets[row + 1]; k++) {
      from[k] = links->first + row;
      diagonal |= edges.to[k] == from[k] && (!edges.values || edges.values[k] != 0);
      if (edges.values && !isfinite(edges.values[k]))
        return GUSP_FAIL(context, GUSP_INPUT, "%s: %s is not finite in the row of unit %d; write it again",
                         stored->offsets.file->path, stored->values.name, from[k]);
      if (edges.to[k] < 0 || edges.to[k] >= stored->units)
        return GUSP_FAIL(context, GUSP_INPUT,
                         "%s: %s holds %d, but units are numbered from 0 to %d; write it again",
                         stored->offsets.file->path, stored->neighbours.name, edges.to[k], stored->units - 1);
    }
  if (diagonal)
    gusp_note(context, "%s: removed the diagonal: a unit is not its own neighbour", stored->weights.name);
  const gusp_weights *tidied;
  gusp_context quiet = {.rank = 1}; /* its notes would count this piece only */
  gusp_status status = gusp_weights_from_edges(&quiet, pool, stored->weights.name, &edges, &tidied);
  if (status) return GUSP_FAIL(context, status, "%s, weights %s", stored->offsets.file->path, quiet.message);
  return tidied->read(tidied, context, pool, 0, links->first, links->count, links);
}

static gusp_status read_links(const gusp_weights *weights, gusp_context *context, gusp_pool *pool,
                              gusp_code period, gusp_code first, gusp_code count, gusp_links *links) {
  const stored_weights *stored = weights->state;
  gusp_global *offsets, start, row = first + (weights->by_period ? (gusp_global)period * stored->units : 0);
  GUSP_NEW(context, pool, offsets, (size_t)count + 1);
  GUSP_TRY(read_offsets(stored, row, count, offsets, &start));
  gusp_code *neighbours;
  GUSP_NEW(context, pool, neighbours, offsets[count]);
  GUSP_TRY(gusp_hdf5_read(&stored->neighbours, H5T_NATIVE_INT32, start, offsets[count], neighbours));
  double *values = NULL;
  if (stored->values.file) {
    GUSP_NEW(context, pool, values, offsets[count]);
    GUSP_TRY(gusp_hdf5_read(&stored->values, H5T_NATIVE_DOUBLE, start, offsets[count], values));
  }
  *links = (gusp_links){first, count, offsets, neighbours, values};
  return is_canonical(links, stored->units) ? GUSP_OK : tidy(stored, context, pool, links);
}

static gusp_status open_parts(gusp_dataset *dataset, const gusp_hdf5_file *file, const char *group,
                              stored_weights *stored) {
  gusp_pool *pool = &dataset->pool;
  const char *paths[] = {"offsets", "neighbours", "values"};
  for (int i = 0; i < GUSP_COUNT(paths); i++)
    GUSP_TEXT(file->context, pool, paths[i], "%s/%s", group, paths[i]);
  GUSP_TRY(gusp_hdf5_open_vector(file, pool, paths[0], -1, &stored->offsets));
  GUSP_TRY(gusp_hdf5_open_vector(file, pool, paths[1], -1, &stored->neighbours));
  if (!gusp_hdf5_has_dataset(file, paths[2])) return GUSP_OK;
  return gusp_hdf5_open_vector(file, pool, paths[2], stored->neighbours.length, &stored->values);
}

gusp_status gusp_stored_weights_open(gusp_dataset *dataset, const gusp_hdf5_file *file, const char *group,
                                     const char *name, const gusp_weights **weights) {
  stored_weights *stored;
  GUSP_NEW(dataset->context, &dataset->pool, stored, 1);
  stored->units = dataset->units;
  GUSP_TRY(open_parts(dataset, file, group, stored));
  gusp_global rows = stored->offsets.length - 1, stacked = (gusp_global)dataset->units * dataset->periods,
              first, last;
  if (rows != dataset->units && rows != stacked)
    return GUSP_FAIL(
        dataset->context, GUSP_INPUT,
        "%s: %s has %lld entries but must have %lld (units + 1), or by period %lld; write it again",
        file->path, stored->offsets.name, (long long)rows + 1, (long long)dataset->units + 1,
        (long long)stacked + 1);
  GUSP_TRY(gusp_hdf5_read(&stored->offsets, H5T_NATIVE_INT64, 0, 1, &first));
  GUSP_TRY(gusp_hdf5_read(&stored->offsets, H5T_NATIVE_INT64, rows, 1, &last));
  if (first || last != stored->neighbours.length) return refuse_offsets(stored);
  stored->weights = (gusp_weights){.name = name,
                                   .by_period = rows != dataset->units,
                                   .link_count = last,
                                   .read = read_links,
                                   .state = stored};
  *weights = &stored->weights;
  return GUSP_OK;
}
