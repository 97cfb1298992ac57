/* What a weights file is joined to: the data's units, or the levels of a column, as texts. */
#ifndef GUSP_WEIGHTS_WEIGHTS_LABELS_H
#define GUSP_WEIGHTS_WEIGHTS_LABELS_H

#include "weights/weights_sites.h"

typedef struct {
  const char *name; /* of the column, for messages */
  bool has_parts;   /* it is several columns */
  gusp_code count;
  const char *const *texts;
  const char *const *aliases; /* the texts with value labels in place of codes; NULL without any */
  const gusp_global *origins; /* where each first appears; NULL unless asked for and known */
} gusp_labels;

/* Collective. Only rank 0, which reads the files, gets the labels; they belong to `pool`. `order` is the text
 * of --weight-ids, or NULL. */
gusp_status gusp_labels_of_nodes(const gusp_nodes *nodes, gusp_pool *pool, const char *order,
                                 gusp_labels *labels);

#endif
