/* Units and periods from the columns that name them. */
#include "base/collective.h"
#include "base/text.h"
#include "dataset/codes.h"
#include "dataset/place.h"
#include "io/calendar.h"
#include "io/table.h"
#include <stdlib.h>

enum { UNIT_COLUMN_LIMIT = 16 };

gusp_status gusp_index_names(gusp_context *context, gusp_pool *pool, const char *unit, const char *time,
                             int *count, const char ***names) {
  const char **list;
  GUSP_NEW(context, pool, list, UNIT_COLUMN_LIMIT + 1);
  *names = list;
  *count = 0;
  for (const char *start = unit, *end;; start = end + 1) {
    end = strchrnul(start, ',');
    size_t length = (size_t)(end - start);
    gusp_text_trim(&start, &length);
    if (!length || *count == UNIT_COLUMN_LIMIT)
      return GUSP_FAIL(context, GUSP_INPUT,
                       "--unit '%s' must name from 1 to %d columns, with commas between them", unit,
                       UNIT_COLUMN_LIMIT);
    GUSP_TEXT(context, pool, list[*count], "%.*s", (int)length, start);
    ++*count;
    if (!*end) break;
  }
  if (!*time || gusp_name_position(time, *count, list) >= 0)
    return GUSP_FAIL(context, GUSP_INPUT, "--time '%s' must name a column that is not part of --unit", time);
  list[(*count)++] = time;
  return GUSP_OK;
}

/* The word "NA", if it stands for a missing value: it does unless all other ids are two capitals too. */
static gusp_status judge_na(gusp_dataset *dataset, const gusp_column *column, bool is_time,
                            gusp_code *missing) {
  enum { HAS_NA, HAS_CODES, HAS_OTHERS };
  int found[3] = {0};
  *missing = -1;
  for (gusp_local row = 0; row < dataset->rows; row++) {
    gusp_code word = gusp_cell_word(column->cells[row]);
    if (word < 0 && isnan(column->cells[row])) continue;
    const char *text = word < 0 ? "" : gusp_dictionary_text(column->words, word);
    bool code = text[0] >= 'A' && text[0] <= 'Z' && text[1] >= 'A' && text[1] <= 'Z' && !text[2];
    bool na = code && !strcmp(text, "NA");
    if (na) *missing = word;
    found[na ? HAS_NA : code ? HAS_CODES : HAS_OTHERS] = 1;
  }
  GUSP_TRY(gusp_reduce(dataset->context, found, 3, MPI_INT, MPI_MAX));
  if (is_time || !found[HAS_NA] || !found[HAS_CODES] || found[HAS_OTHERS]) return GUSP_OK;
  *missing = -1;
  gusp_note(dataset->context,
            "%s: 'NA' in column '%s' is taken as an id like the other two-letter codes; leave the field "
            "empty to mean missing",
            dataset->name, column->name);
  return GUSP_OK;
}

static gusp_status mark_incomplete(gusp_dataset *dataset, const char *name, bool refuse, bool *kept) {
  GUSP_SCOPE(scratch);
  gusp_context *context = dataset->context;
  gusp_column column;
  gusp_code na;
  GUSP_TRY(gusp_column_load(dataset, &scratch, name, NULL, &column));
  GUSP_TRY(judge_na(dataset, &column, !strcmp(name, dataset->time_name), &na));
  gusp_global count = 0, first = INT64_MAX;
  for (gusp_local row = 0; row < dataset->rows; row++) {
    gusp_code word = gusp_cell_word(column.cells[row]);
    if (!kept[row] || !isnan(column.cells[row]) || (word >= 0 && word != na)) continue;
    kept[row] = false;
    count++;
    first = GUSP_MIN(first, dataset->origin[row]);
  }
  GUSP_TRY(gusp_reduce(context, &count, 1, MPI_INT64_T, MPI_SUM));
  GUSP_TRY(gusp_first_origin(context, &first));
  if (count && refuse)
    return GUSP_FAIL(context, GUSP_INPUT, "%s: column '%s' is missing; fill it in, or use --missing drop",
                     gusp_place_of(dataset, first).text, name);
  if (count)
    gusp_note(context, "%s: dropped %lld row%s without '%s' (first at %s)", dataset->name, (long long)count,
              count == 1 ? "" : "s", name, gusp_place_within(dataset, first).text);
  return GUSP_OK;
}

static gusp_status drop_incomplete(gusp_dataset *dataset, int count, const char *const *names, bool refuse) {
  bool *kept;
  GUSP_NEW(dataset->context, &dataset->pool, kept, dataset->rows);
  memset(kept, true, (size_t)dataset->rows);
  for (int i = 0; i < count; i++) GUSP_TRY(mark_incomplete(dataset, names[i], refuse, kept));
  gusp_local rows = 0;
  for (gusp_local row = 0; row < dataset->rows; row++)
    if (kept[row]) dataset->origin[rows++] = dataset->origin[row];
  if (rows < dataset->rows)
    gusp_dataset_store(dataset)->kept = kept;
  else
    gusp_pool_release(&dataset->pool, kept);
  dataset->total_rows = dataset->rows = rows;
  return gusp_reduce(dataset->context, &dataset->total_rows, 1, MPI_INT64_T, MPI_SUM);
}

/* A column as codes per row, with a label and a value for each. */
typedef struct {
  gusp_code *codes, count;
  const char **labels;
  double *numbers;
} factor;

static gusp_status read_factor(gusp_dataset *dataset, gusp_pool *pool, const char *name, factor *result) {
  GUSP_SCOPE(scratch);
  gusp_context *context = dataset->context;
  gusp_column column;
  gusp_levels levels;
  GUSP_NEW(context, pool, result->codes, dataset->rows);
  GUSP_TRY(gusp_column_load(dataset, &scratch, name, NULL, &column));
  GUSP_TRY(gusp_column_levels(dataset, &scratch, &column, result->codes, &levels));
  bool is_unit = strcmp(name, dataset->time_name) != 0;
  gusp_codes_note_doubts(dataset, name, &levels, is_unit ? "units" : NULL);
  if (is_unit) GUSP_TRY(gusp_codes_note_respelled(dataset, name, &levels));
  result->count = levels.count;
  GUSP_NEW(context, pool, result->labels, levels.count);
  GUSP_NEW(context, pool, result->numbers, levels.count);
  for (gusp_code level = 0; level < levels.count; level++)
    result->numbers[level] = gusp_level_number(&levels, level);
  return gusp_levels_labels(context, pool, &levels, levels.count, NULL, result->labels);
}

/* Refines `units` by one more column. A pair is labelled first_second. */
static gusp_status cross(gusp_dataset *dataset, factor *units, const factor *next) {
  GUSP_SCOPE(scratch);
  gusp_context *context = dataset->context;
  if ((double)units->count * next->count > 0x1p53)
    return GUSP_FAIL(context, GUSP_INPUT,
                     "the columns of --unit have too many combinations; join them into one column");
  gusp_column pairs = {0};
  GUSP_NEW(context, &scratch, pairs.cells, dataset->rows);
  for (gusp_local row = 0; row < dataset->rows; row++)
    pairs.cells[row] = (double)units->codes[row] * next->count + next->codes[row];
  gusp_levels levels;
  GUSP_TRY(gusp_column_levels(dataset, &scratch, &pairs, units->codes, &levels));
  gusp_dictionary *joined;
  GUSP_TRY(gusp_dictionary_create(context, &dataset->pool, &joined));
  for (gusp_code level = 0, code; level < levels.count; level++) {
    GUSP_SCOPE(one);
    gusp_global pair = (gusp_global)gusp_level_number(&levels, level);
    const char *label;
    GUSP_TEXT(context, &one, label, "%s_%s", units->labels[pair / next->count],
              next->labels[pair % next->count]);
    GUSP_TRY(gusp_dictionary_add(joined, label, strlen(label), NAN, &code));
    if (code != level)
      return GUSP_FAIL(
          context, GUSP_INPUT,
          "%s: two units of '%s' would both be called '%s'; remove the underscores from their ids",
          dataset->name, dataset->unit_name, label);
  }
  units->count = levels.count;
  GUSP_NEW(context, &dataset->pool, units->labels, levels.count);
  for (gusp_code level = 0; level < levels.count; level++)
    units->labels[level] = gusp_dictionary_text(joined, level);
  return GUSP_OK;
}

static gusp_status build_units(gusp_dataset *dataset, int count, const char *const *names) {
  factor units;
  GUSP_TRY(read_factor(dataset, &dataset->pool, names[0], &units));

  for (int i = 1; i < count; i++) {
    GUSP_SCOPE(scratch);
    factor next;
    GUSP_TRY(read_factor(dataset, &scratch, names[i], &next));

    GUSP_TRY(cross(dataset, &units, &next));
  }
  dataset->unit = units.codes;
  dataset->units = units.count;
  gusp_dataset_store(dataset)->unit_labels = units.labels;
  gusp_dataset_store(dataset)->units_in_natural_order = true;
  return GUSP_OK;
}

/* Every rank has the calendar's message; this adds where the label first stands. */
static gusp_status refuse_period(gusp_dataset *dataset, const factor *labels, gusp_code culprit) {
  gusp_context *context = dataset->context;
  gusp_global first = INT64_MAX;
  for (gusp_local row = 0; row < dataset->rows; row++)
    if (labels->codes[row] == culprit) first = GUSP_MIN(first, dataset->origin[row]);
  GUSP_TRY(gusp_first_origin(context, &first));
  return GUSP_FAIL(context, GUSP_INPUT, "%s: column '%s' %s", gusp_place_of(dataset, first).text,
                   dataset->time_name, context->message);
}

/* Spellings of one time become one period. A year written 2001.0 is called 2001. */
static gusp_status number_periods(gusp_dataset *dataset, const factor *labels, const double *times) {
  GUSP_SCOPE(scratch);
  gusp_context *context = dataset->context;
  gusp_column column = {0};
  GUSP_NEW(context, &scratch, column.cells, dataset->rows);
  for (gusp_local row = 0; row < dataset->rows; row++) column.cells[row] = times[labels->codes[row]];
  gusp_levels periods;
  GUSP_TRY(gusp_column_levels(dataset, &scratch, &column, labels->codes, &periods));
  dataset->period = labels->codes;
  dataset->periods = periods.count;
  GUSP_NEW(context, &dataset->pool, dataset->period_labels, periods.count);
  GUSP_TRY(
      gusp_levels_labels(context, &dataset->pool, &periods, periods.count, NULL, dataset->period_labels));
  gusp_code *period_of, code;
  GUSP_NEW(context, &scratch, period_of, periods.count);
  for (gusp_code period = 0; period < periods.count; period++) period_of[periods.order[period]] = period;
  for (gusp_code i = labels->count - 1; i >= 0; i--) {
    GUSP_TRY(gusp_dictionary_add(periods.values, "", 0, times[i], &code));
    if (times[i] != labels->numbers[i]) dataset->period_labels[period_of[code]] = labels->labels[i];
  }
  return GUSP_OK;
}

/* A date may carry the count that its file gave it, which other files need not share. */
static void forget_counts(const factor *labels) {
  for (gusp_code i = 0; i < labels->count; i++) {
    const char *label = labels->labels[i];
    if (isnan(gusp_cell_value(&(gusp_number_style){.grouped = true}, label, strlen(label))) &&
        isnan(gusp_cell_value(&(gusp_number_style){.grouped = true, .decimal_comma = true}, label,
                              strlen(label))))
      labels->numbers[i] = NAN;
  }
}

/* Labels come in natural order, so these stand side by side. */
static void note_close_periods(const gusp_dataset *dataset, const factor *labels, const double *times) {
  for (gusp_code i = 1; i < labels->count; i++) {
    const char *const *pair = labels->labels + i - 1;
    gusp_time_span clocks[2];
    bool zones = gusp_calendar_has_zone(pair[1]) && gusp_calendar_spans(2, pair, clocks) &&
                 clocks[0].start == clocks[1].start;
    if (times[i] == times[i - 1] ||
        !(zones || gusp_codes_may_be_one(labels->numbers[i - 1], labels->numbers[i])))
      continue;
    gusp_note(dataset->context,
              "%s: column '%s' holds both '%s' and '%s', which count as different periods; spell them alike "
              "if they are one",
              dataset->name, dataset->time_name, pair[0], pair[1]);
    return;
  }
}

static gusp_status build_periods(gusp_dataset *dataset) {
  GUSP_SCOPE(scratch);
  factor labels;
  GUSP_TRY(read_factor(dataset, &dataset->pool, dataset->time_name, &labels));
  forget_counts(&labels);
  double *times;
  GUSP_NEW(dataset->context, &scratch, times, labels.count);
  bool recognised;
  gusp_code culprit;
  if (gusp_calendar_times(dataset->context, labels.count, labels.labels, labels.numbers, times, &recognised,
                          &culprit))
    return refuse_period(dataset, &labels, culprit);
  if (recognised) note_close_periods(dataset, &labels, times);
  if (recognised) return number_periods(dataset, &labels, times);
  gusp_note(
      dataset->context,
      "%s: the periods in '%s' are neither numbers nor dates, and are ordered as text, from '%s' to '%s'",
      dataset->name, dataset->time_name, labels.labels[0], labels.labels[labels.count - 1]);
  dataset->period = labels.codes;
  dataset->periods = labels.count;
  dataset->period_labels = labels.labels;
  return GUSP_OK;
}

gusp_status gusp_index_build(gusp_dataset *dataset, bool refuse_missing) {
  GUSP_SCOPE(scratch);
  int count;
  const char **names;
  GUSP_TRY(
      gusp_index_names(dataset->context, &scratch, dataset->unit_name, dataset->time_name, &count, &names));
  GUSP_TRY(drop_incomplete(dataset, count, names, refuse_missing));
  if (!dataset->total_rows) return GUSP_OK;
  GUSP_TRY(build_units(dataset, count - 1, names));
  if (!strcmp(dataset->time_name, GUSP_NO_TIME) && dataset->units < dataset->total_rows)
    return GUSP_FAIL(
        dataset->context, GUSP_INPUT,
        "%s has %lld rows for %d units of '%s', so it is no single cross-section; give --time COL",
        dataset->name, (long long)dataset->total_rows, dataset->units, dataset->unit_name);
  return build_periods(dataset);
}
