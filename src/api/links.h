/* Weights that a caller of the library gives as arrays of links, spread over the ranks. */
#ifndef GUSP_API_LINKS_H
#define GUSP_API_LINKS_H

#include "dataset/dataset.h"

/* As in gusp_model_add_weights. */
typedef struct {
  const char *name;
  int64_t count;
  const int64_t *from, *to, *time;
  const double *values;
} gusp_caller_links;

/* Collective. Joins the links to the dataset's ids and attaches the matrix, whole on every rank. */
gusp_status gusp_caller_links_attach(gusp_dataset *dataset, const gusp_caller_links *links);

#endif
