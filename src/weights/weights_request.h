/* From a request for weights, as typed after --lag or --error, to a matrix among a dataset's units.
 * A request is a file, or a rule such as knn(...); see docs/weights.md. */
#ifndef GUSP_WEIGHTS_WEIGHTS_REQUEST_H
#define GUSP_WEIGHTS_WEIGHTS_REQUEST_H

#include "base/options.h"
#include "dataset/dataset.h"

/* How weight files are read. Each field is the text of an option, NULL for its default; the resolver
 * checks them. A request of the form file(PATH, values=..., ids=..., format=...) overrides them. */
typedef struct gusp_weights_options {
  const char *values; /* --weight-values given|binary|inverse */
  const char *ids;    /* --weight-ids FILE|sorted|listed */
  const char *format; /* --weight-format, one of GUSP_LINK_FORMATS */
} gusp_weight_options;

extern const gusp_option gusp_weight_file_options[];

/* Collective. Builds the matrix anew on each call, whole on every rank, from the dataset's operations
 * alone. `weights` belongs to `pool` and is named `name`. `options` may be NULL. */
gusp_status gusp_weights_resolve(gusp_dataset *dataset, gusp_pool *pool, const char *name,
                                 const char *request, const gusp_weight_options *options,
                                 const gusp_weights **weights);

/* Local. For weights that come from no file: notes that `options`, if any are set, leave them as they are. */
void gusp_weights_note_unused(gusp_context *context, const char *name, const gusp_weight_options *options);

/* Local. Calls `visit` with each file that resolving `request` would read, so that a command can keep
 * its outputs off them. Stops at the first failure, and returns it. */
gusp_status gusp_weights_visit_files(gusp_context *context, const char *request,
                                     const gusp_weight_options *options,
                                     gusp_status (*visit)(void *user, const char *path), void *user);

/* Local. Replaces a list of columns with a longer one, in `pool`, that also has those that `request` names.
 */
gusp_status gusp_weights_add_columns(gusp_context *context, gusp_pool *pool, const char *request, int *count,
                                     const char ***columns);

#endif
