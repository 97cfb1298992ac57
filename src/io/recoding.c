#include "io/recoding.h"

#include "base/text.h"
#include <float.h>
#include <stdlib.h>

struct gusp_recoder {
  const char *column;
  int missing_count;
  gusp_value_label *missing;
  gusp_label_list labels, numerals; /* the second has the labels that are numbers, by those */
};

gusp_status gusp_list_split(gusp_context *context, gusp_pool *pool, const char *list, int *count,
                            const char ***items) {
  *count = list != NULL;
  for (const char *c = list; c && *c; c++) *count += *c == ',';
  GUSP_NEW(context, pool, *items, *count);
  for (int i = 0; i < *count; i++) {
    const char *item = list;
    size_t length = strcspn(list, ",");
    list += length + 1;
    gusp_text_trim(&item, &length);
    GUSP_TEXT(context, pool, (*items)[i], "%.*s", (int)length, item);
  }
  return GUSP_OK;
}

gusp_status gusp_value_labels_add(gusp_dictionary *value_labels, const char *label, double code) {
  size_t length = strlen(label);
  gusp_code entry;
  gusp_text_trim(&label, &length);
  if (!length || isnan(code)) return GUSP_OK;
  GUSP_TRY(gusp_dictionary_add(value_labels, label, length, code, &entry));
  if (gusp_dictionary_number(value_labels, entry) == code) return GUSP_OK;
  GUSP_SCOPE(scratch);
  char numeral[GUSP_NUMBER_SIZE];
  const char *distinct;
  gusp_number_text(code, numeral);
  GUSP_TEXT(value_labels->context, &scratch, distinct, "%.*s (%s)", (int)length, label, numeral);
  return gusp_dictionary_add(value_labels, distinct, strlen(distinct), code, &entry);
}

static int compare_codes(const void *first, const void *second) {
  double a = ((const gusp_value_label *)first)->code, b = ((const gusp_value_label *)second)->code;
  return (a > b) - (a < b);
}

static void sort_list(gusp_label_list *list) {
  qsort(list->labels, (size_t)list->count, sizeof *list->labels, compare_codes);
}

gusp_status gusp_label_list_create(gusp_pool *pool, const gusp_dictionary *value_labels,
                                   gusp_label_list *list) {
  list->count = value_labels->count;
  GUSP_NEW(value_labels->context, pool, list->labels, list->count);
  for (gusp_code i = 0; i < list->count; i++)
    list->labels[i] =
        (gusp_value_label){gusp_dictionary_number(value_labels, i), gusp_dictionary_text(value_labels, i)};
  sort_list(list);
  return GUSP_OK;
}

gusp_code gusp_label_list_find(const gusp_label_list *list, double code) {
  if (!list->count || isnan(code)) return -1;
  const gusp_value_label *found = bsearch(&(gusp_value_label){.code = code}, list->labels,
                                          (size_t)list->count, sizeof *found, compare_codes);
  return found ? (gusp_code)(found - list->labels) : -1;
}

static double number_of(const char *text) {
  double number;
  return gusp_text_number(text, strlen(text), '.', &number) ? number : NAN;
}

/* A code may also be named by its label. */
static gusp_status list_missing(gusp_context *context, gusp_pool *pool, const char *list,
                                const gusp_dictionary *value_labels, gusp_recoder *recoder) {
  int count;
  const char **items;
  GUSP_TRY(gusp_list_split(context, pool, list, &count, &items));
  GUSP_NEW(context, pool, recoder->missing, count);
  size_t length = strlen(recoder->column);
  for (int i = 0; i < count; i++) {
    bool mine = !strncmp(items[i], recoder->column, length) && items[i][length] == '=';
    const char *text = mine ? items[i] + length + 1 : items[i];
    gusp_value_label missing = {number_of(text), text};
    for (gusp_code label = 0; value_labels && isnan(missing.code) && label < value_labels->count; label++)
      if (!strcmp(gusp_dictionary_text(value_labels, label), text))
        missing.code = gusp_dictionary_number(value_labels, label);
    if (mine || !strchr(text, '=')) recoder->missing[recoder->missing_count++] = missing;
  }
  return GUSP_OK;
}

static gusp_status list_labels(gusp_pool *pool, const char *columns, const gusp_dictionary *value_labels,
                               gusp_recoder *recoder) {
  GUSP_SCOPE(scratch);
  int count, position = 0;
  const char **names;
  GUSP_TRY(gusp_list_split(value_labels->context, &scratch, columns, &count, &names));
  while (position < count && strcmp(names[position], recoder->column) != 0) position++;
  if (position == count) return GUSP_OK;
  GUSP_TRY(gusp_label_list_create(pool, value_labels, &recoder->labels));
  gusp_label_list *numerals = &recoder->numerals;
  GUSP_NEW(value_labels->context, pool, numerals->labels, value_labels->count);
  for (gusp_code i = 0; i < value_labels->count; i++) {
    const char *text = recoder->labels.labels[i].text;
    if (!isnan(number_of(text)))
      numerals->labels[numerals->count++] = (gusp_value_label){number_of(text), text};
  }
  sort_list(numerals);
  return GUSP_OK;
}

gusp_status gusp_recoder_create(gusp_context *context, gusp_pool *pool, const gusp_reading *reading,
                                const char *column, const gusp_dictionary *value_labels,
                                gusp_recoder **recoder) {
  *recoder = NULL;
  if (!reading || (!reading->na_values && !(reading->labels && value_labels))) return GUSP_OK;
  GUSP_NEW(context, pool, *recoder, 1);
  (*recoder)->column = column;
  GUSP_TRY(list_missing(context, pool, reading->na_values, value_labels, *recoder));
  return value_labels ? list_labels(pool, reading->labels, value_labels, *recoder) : GUSP_OK;
}

bool gusp_recoder_uses_labels(const gusp_recoder *recoder) {
  return recoder && recoder->labels.count;
}

/* A code such as -99.9 may have been stored in single precision. */
static bool is_missing(const gusp_recoder *recoder, const gusp_dictionary *words, double cell) {
  gusp_code word = gusp_cell_word(cell);
  double number = gusp_cell_number(words, cell);
  for (int i = 0; i < recoder->missing_count; i++) {
    double code = recoder->missing[i].code;
    if (number == code || (code != trunc(code) && fabs(code) < FLT_MAX && number == (float)code)) return true;
    if (word >= 0 && !strcmp(gusp_dictionary_text(words, word), recoder->missing[i].text)) return true;
  }
  return false;
}

static gusp_status use_label(const gusp_recoder *recoder, gusp_dictionary *words, bool verbatim,
                             double *cell) {
  double code = gusp_cell_number(words, *cell);
  gusp_code position = gusp_label_list_find(&recoder->labels, code);
  if (position < 0 && gusp_label_list_find(&recoder->numerals, code) >= 0)
    return GUSP_FAIL(
        words->context, GUSP_INPUT,
        "--labels: in column '%s', %.15g has no label and is the label of another code; label all its codes",
        recoder->column, code);
  if (position < 0) return GUSP_OK;
  const char *text = recoder->labels.labels[position].text;
  return gusp_cell_from_text(words, &(gusp_number_style){.typed = true, .literal = true}, verbatim, text,
                             strlen(text), cell);
}

gusp_status gusp_recode(const gusp_recoder *recoder, gusp_dictionary *words, bool verbatim, gusp_global count,
                        double *cells) {
  for (gusp_global i = 0; recoder && i < count; i++) {
    if (is_missing(recoder, words, cells[i])) cells[i] = NAN;
    if (recoder->labels.count) GUSP_TRY(use_label(recoder, words, verbatim, &cells[i]));
  }
  return GUSP_OK;
}
