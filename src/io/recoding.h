/* What the user says about the values of a table: further codes for a missing one, and the columns whose
 * value labels replace their codes. All calls are local. */
#ifndef GUSP_IO_RECODING_H
#define GUSP_IO_RECODING_H

#include "io/cell.h"

/* As typed; each may be NULL. */
typedef struct {
  const char *encoding, *sheet;
  const char *na_values; /* codes with commas between them; COLUMN=CODE is for that column alone */
  const char *labels;    /* columns with commas between them */
} gusp_reading;

typedef struct {
  double code;
  const char *text;
} gusp_value_label;

/* A column's value labels by ascending code. */
typedef struct {
  gusp_code count;
  gusp_value_label *labels;
} gusp_label_list;

typedef struct gusp_recoder gusp_recoder;

/* Splits a list, which may be NULL, at its commas. The items are trimmed, and belong to `pool`. */
gusp_status gusp_list_split(gusp_context *context, gusp_pool *pool, const char *list, int *count,
                            const char ***items);

/* Adds to a dictionary of labels with their codes. A label that another code has too becomes "label (code)".
 */
gusp_status gusp_value_labels_add(gusp_dictionary *value_labels, const char *label, double code);

/* The list belongs to `pool`, and borrows its texts. */
gusp_status gusp_label_list_create(gusp_pool *pool, const gusp_dictionary *value_labels,
                                   gusp_label_list *list);

/* The position of a code, or -1. */
gusp_code gusp_label_list_find(const gusp_label_list *list, double code);

/* The recoder belongs to `pool`; it is NULL where there is nothing to do. `reading` and the labels may be
 * NULL. */
gusp_status gusp_recoder_create(gusp_context *context, gusp_pool *pool, const gusp_reading *reading,
                                const char *column, const gusp_dictionary *value_labels,
                                gusp_recoder **recoder);

/* Both accept NULL. Under `verbatim`, labels that are numbers stay words. */
bool gusp_recoder_uses_labels(const gusp_recoder *recoder);
gusp_status gusp_recode(const gusp_recoder *recoder, gusp_dictionary *words, bool verbatim, gusp_global count,
                        double *cells);

#endif
