#include "dataset/codes.h"

#include "base/collective.h"
#include "base/text.h"
#include "dataset/loose_keys.h"
#include "dataset/precision.h"
#include "io/table.h"
#include <stdio.h>

enum { LABELS_SHOWN = 4, LABEL_SHOWN_BYTES = 40, CONVINCING_BITS = 12 };

static bool is_padded(const gusp_dictionary *words, gusp_code word) {
  const char *text = gusp_dictionary_text(words, word);
  return gusp_cell_is_padded(text, strlen(text)) && !isnan(gusp_dictionary_number(words, word));
}

/* The padded words as a list by their numbers; `twins` is set if two have the same. */
static gusp_status list_padded(const gusp_dictionary *words, gusp_pool *pool, gusp_label_list *list,
                               int *twins) {
  gusp_dictionary *padded;
  GUSP_TRY(gusp_dictionary_create(words->context, pool, &padded));
  for (gusp_code word = 0, code; word < GUSP_MIN(words->count, GUSP_PADDED_LIMIT); word++) {
    if (!is_padded(words, word)) continue;
    gusp_code known = padded->count;
    GUSP_TRY(gusp_dictionary_add(padded, "", 0, gusp_dictionary_number(words, word), &code));
    *twins |= code < known;
  }
  return gusp_label_list_create(pool, padded, list);
}

gusp_status gusp_codes_settle_spelling(gusp_dataset *dataset, gusp_column *column) {
  if (!gusp_dataset_store(dataset)->is_untyped || !column->words || !column->words->count) return GUSP_OK;
  GUSP_SCOPE(scratch);
  gusp_label_list padded;
  int twins = false;
  GUSP_TRY(list_padded(column->words, &scratch, &padded, &twins));
  if (!padded.count) return GUSP_OK;
  bool may_be_codes = column->words->count < GUSP_PADDED_LIMIT;
  for (gusp_local row = 0; may_be_codes && !twins && row < dataset->rows; row++)
    twins = gusp_label_list_find(&padded, column->cells[row]) >= 0;
  GUSP_TRY(gusp_reduce(dataset->context, &twins, 1, MPI_INT, MPI_MAX));
  for (gusp_local row = 0; !(twins && may_be_codes) && row < dataset->rows; row++) {
    gusp_code word = gusp_cell_word(column->cells[row]);
    if (word >= 0 && is_padded(column->words, word))
      column->cells[row] = gusp_dictionary_number(column->words, word);
  }
  return GUSP_OK;
}

bool gusp_codes_may_be_one(double a, double b) {
  if (!(fabs(b - a) <= 1e-6 * fabs(a))) return false;
  if (a == b) return fabs(a) < 1e15;
  return (gusp_is_single(a) && a != trunc(a) && gusp_single_as_typed(a) == b) ||
         (gusp_is_single(b) && b != trunc(b) && gusp_single_as_typed(b) == a);
}

static void note_pair(const gusp_dataset *dataset, const char *column, const gusp_levels *levels,
                      gusp_code one, gusp_code other, const char *kind) {
  char first[GUSP_NUMBER_SIZE], second[GUSP_NUMBER_SIZE];
  gusp_note(dataset->context,
            "%s: column '%s' holds both '%s' and '%s', which count as different %s; spell them alike if "
            "they are one",
            dataset->name, column, gusp_level_label(levels, one, first),
            gusp_level_label(levels, other, second), kind);
}

static void note_twins(const gusp_dataset *dataset, const char *column, const gusp_levels *levels,
                       const char *kind) {
  for (gusp_code level = 1; level < levels->count; level++) {
    double a = gusp_level_number(levels, level - 1), b = gusp_level_number(levels, level);
    if (!gusp_codes_may_be_one(a, b)) continue;
    note_pair(dataset, column, levels, level - 1, level, kind);
    return;
  }
}

gusp_status gusp_codes_note_respelled(const gusp_dataset *dataset, const char *column,
                                      const gusp_levels *levels) {
  if (dataset->context->rank) return GUSP_OK;
  GUSP_SCOPE(scratch);
  gusp_loose_keys *loose;
  gusp_code numbers = 0;
  while (numbers < levels->count && !isnan(gusp_level_number(levels, numbers))) numbers++;
  GUSP_TRY(gusp_loose_keys_create(dataset->context, &scratch, &loose));
  for (gusp_code level = numbers, key; level < levels->count; level++) {
    const char *text = gusp_dictionary_text(levels->values, levels->order[level]);
    GUSP_TRY(gusp_loose_key(loose, text, strlen(text), &key));
    if (numbers + key == level) continue;
    note_pair(dataset, column, levels, numbers + key, level, "units");
    break;
  }
  return GUSP_OK;
}

/* By chance, a whole number that is 2^k times too large for single precision fits it once in 2^k. Round
 * numbers prove nothing, nor do those that were rounded to a double here. */
static bool shows_rounded_ids(const gusp_levels *levels) {
  double bits = 0;
  for (gusp_code level = 0; level < levels->count; level++) {
    double size = fabs(gusp_level_number(levels, level));
    if (!gusp_is_single(size)) return false;
    if (size > 0x1p24 && size < 0x1p53 && fmod(size, 10) != 0) bits += floor(log2(size)) - 23;
  }
  return bits >= CONVINCING_BITS;
}

void gusp_codes_note_doubts(const gusp_dataset *dataset, const char *column, const gusp_levels *levels,
                            const char *kind) {
  if (dataset->context->rank) return;
  if (kind) note_twins(dataset, column, levels, kind);
  if (shows_rounded_ids(levels)) gusp_note_inexact_ids(dataset->context, dataset->name, column);
}

static void note_labelled(const gusp_dataset *dataset, const char *column, const gusp_label_list *list,
                          const gusp_global *counts) {
  char shown[LABELS_SHOWN * (GUSP_NUMBER_SIZE + LABEL_SHOWN_BYTES + 16)];
  size_t length = 0;
  gusp_global rows = 0;
  gusp_code first = -1;
  for (gusp_code i = 0, found = 0; i < list->count; rows += counts[i++]) {
    const gusp_value_label *label = &list->labels[i];
    if (!counts[i] || found++ > LABELS_SHOWN) continue;
    if (first < 0) first = i;
    length += (size_t)snprintf(shown + length, sizeof shown - length,
                               found > LABELS_SHOWN ? "%s..." : "%s%.15g '%.*s'", length ? ", " : "",
                               label->code, gusp_text_clip(label->text, LABEL_SHOWN_BYTES), label->text);
  }
  if (rows)
    gusp_note(dataset->context,
              "%s: column '%s' has labelled values (%s) in %lld row%s, which are used as numbers; name any "
              "that mean missing, as in --na-values %s=%.15g, or use i() for categories",
              dataset->name, column, shown, (long long)rows, rows == 1 ? "" : "s", column,
              list->labels[first].code);
}

gusp_status gusp_codes_note_labelled(gusp_dataset *dataset, const gusp_column *column, const double *values) {
  if (!column->value_labels || !column->value_labels->count) return GUSP_OK;
  GUSP_SCOPE(scratch);
  gusp_label_list list;
  gusp_global *counts; /* for each label, and last the rows that are neither 0 nor 1 */
  GUSP_TRY(gusp_label_list_create(&scratch, column->value_labels, &list));
  GUSP_NEW(dataset->context, &scratch, counts, list.count + 1);
  for (gusp_local row = 0; row < dataset->rows; row++) {
    gusp_code label = gusp_label_list_find(&list, values[row]);
    if (label >= 0) counts[label]++;
    counts[list.count] += !isnan(values[row]) && values[row] != 0 && values[row] != 1;
  }
  GUSP_TRY(gusp_reduce(dataset->context, counts, (size_t)list.count + 1, MPI_INT64_T, MPI_SUM));
  if (counts[list.count]) note_labelled(dataset, column->name, &list, counts);
  return GUSP_OK;
}
