/* Which unit each row and column of a matrix is. Programs change ids to make names of them, or make up names.
 */
#include "io/links_dense.h"

#include <strings.h>

typedef enum { AS_WRITTEN, BY_LETTERS, BY_NUMBER, READINGS } name_reading;

typedef struct {
  gusp_dense *matrix;
  gusp_link_reader *reader;
  const char *const *names; /* of the columns of weights; NULL without a header */
  int id_column;            /* -1 for none */
  gusp_code *by_name;       /* per column, the row that its name fits, or -1 */
  gusp_code fitting;        /* columns that have one */
} naming;

static bool holds_weights(const gusp_dense *matrix, int column) {
  return column >= matrix->lead && column < matrix->lead + matrix->side;
}

static const char *row_text(const naming *work, gusp_code unit, int column) {
  return gusp_dense_text(work->matrix, work->matrix->headed + unit, column);
}

static bool numbers_rows(const naming *work, int column) {
  gusp_global first = 0, number = 0;
  bool counts = gusp_link_whole(row_text(work, 0, column), &first) && first <= 1;
  for (gusp_code unit = 1; unit < work->matrix->side && counts; unit++)
    counts = gusp_link_whole(row_text(work, unit, column), &number) && number == first + unit;
  return counts;
}

/* The one named as the data's unit, or else the one with most of its ids. Row numbers come last. */
static gusp_status choose_id_column(naming *work) {
  const gusp_dense *matrix = work->matrix;
  const char *unit_name = work->reader->source->unit_name;
  gusp_global best = -1;
  for (int column = 0; column < matrix->width; column++) {
    bool usable = false, known;
    if (!holds_weights(matrix, column)) GUSP_TRY(gusp_dense_holds_ids(matrix, column, &usable));
    if (!usable) continue;
    const char *name = matrix->headed ? gusp_dense_text(matrix, 0, column) : "";
    gusp_global score = unit_name && !strcasecmp(name, unit_name) ? 2 * (gusp_global)matrix->side : 0;
    bool only_counts = gusp_links_names_row_numbers(name) && (*name || numbers_rows(work, column));
    for (gusp_code unit = 0; unit < matrix->side && !only_counts; unit++) {
      GUSP_TRY(gusp_link_table_knows(matrix->table, row_text(work, unit, column), &known));
      score += known;
    }
    score += !gusp_links_names_row_numbers(name);
    if (score > best) best = score, work->id_column = column;
  }
  return GUSP_OK;
}

/* Stata and R turn "New York" into newyork or New.York. */
static gusp_status letters_key(gusp_dictionary *keys, const char *text, gusp_code *code) {
  char letters[GUSP_NAME_LIMIT] = "=";
  size_t length = 1;
  for (; *text && length < sizeof letters; text++)
    if (gusp_is_letter(*text) || gusp_is_digit(*text) || *text & 0x80)
      letters[length++] = (char)(gusp_is_letter(*text) ? *text | 32 : *text);
  return gusp_dictionary_add(keys, letters, length, NAN, code);
}

static gusp_status fit_names(naming *work, int column, name_reading reading, gusp_code *rows,
                             gusp_code *fitting) {
  gusp_code side = work->matrix->side, code;
  gusp_status (*key)(gusp_dictionary *, const char *, gusp_code *) =
      reading == BY_LETTERS ? letters_key : gusp_link_key;
  GUSP_SCOPE(scratch);
  gusp_dictionary *keys;
  bool *taken;
  GUSP_TRY(gusp_dictionary_create(work->reader->context, &scratch, &keys));
  GUSP_NEW(work->reader->context, &scratch, taken, side);
  *fitting = 0;
  for (gusp_code unit = 0; unit < side; unit++) GUSP_TRY(key(keys, row_text(work, unit, column), &code));
  if (keys->count < side) return GUSP_OK;
  for (gusp_code i = 0; i < side; i++) {
    GUSP_TRY(key(keys, work->names[i] + (reading == BY_NUMBER ? gusp_link_stem(work->names[i]) : 0), &code));
    rows[i] = code < side && !taken[code] ? code : -1;
    if (rows[i] >= 0) taken[code] = true, ++*fitting;
  }
  return GUSP_OK;
}

/* Ids such as 01 and 1, which only their spelling keeps apart. */
static gusp_status fit_spellings(naming *work) {
  gusp_code side = work->matrix->side, code;
  GUSP_SCOPE(scratch);
  gusp_dictionary *texts, *seen;
  GUSP_TRY(gusp_dictionary_create(work->reader->context, &scratch, &texts));
  GUSP_TRY(gusp_dictionary_create(work->reader->context, &scratch, &seen));
  for (gusp_code i = 0; i < side; i++) {
    const char *text = row_text(work, i, work->id_column);
    GUSP_TRY(gusp_dictionary_add(texts, text, strlen(text), NAN, &code));
  }
  for (gusp_code i = 0; i < side; i++) {
    GUSP_TRY(gusp_dictionary_add(texts, work->names[i], strlen(work->names[i]), NAN, &code));
    GUSP_TRY(gusp_dictionary_add(seen, work->names[i], strlen(work->names[i]), NAN, &(gusp_code){0}));
    work->by_name[i] = code < side && seen->count == i + 1 ? code : -1;
    work->fitting += work->by_name[i] >= 0;
  }
  return GUSP_OK;
}

/* Keeps the reading of the names that fits most rows, by the ids or by a column beside them. */
static gusp_status fit_best(naming *work, bool *by_number) {
  const gusp_dense *matrix = work->matrix;
  gusp_code *rows, fitting;
  GUSP_NEW(work->reader->context, matrix->table->pool, rows, matrix->side);
  GUSP_TRY(fit_spellings(work));
  int readings = gusp_link_is_series(matrix->side, work->names) ? READINGS : BY_NUMBER;
  for (int step = -1; step < matrix->width; step++) {
    int column = step < 0 ? work->id_column : step;
    for (int reading = 0;
         reading < readings && !holds_weights(matrix, column) && work->fitting < matrix->side; reading++) {
      GUSP_TRY(fit_names(work, column, (name_reading)reading, rows, &fitting));
      if (fitting <= work->fitting) continue;
      memcpy(work->by_name, rows, (size_t)matrix->side * sizeof *rows);
      work->fitting = fitting;
      *by_number = reading == BY_NUMBER;
    }
  }
  return GUSP_OK;
}

/* Whether the diagonal is empty or constant, if the columns are these units; NULL stands for the rows' order.
 */
static bool has_even_diagonal(const naming *work, const gusp_code *units) {
  const gusp_dense *matrix = work->matrix;
  const gusp_code *rows = (void *)work->reader->from.data, *columns = (void *)work->reader->to.data;
  const double *values = (void *)work->reader->values.data, *first = NULL;
  gusp_code count = 0;
  for (gusp_global k = 0; k < work->reader->file->count; k++) {
    int column = columns[k] - matrix->lead;
    if ((units ? units[column] : column) != rows[k] - matrix->headed) continue;
    if (!count++) first = &values[k];
    if (values[k] != *first) return false;
  }
  return !count || count == matrix->side;
}

static bool keeps_order(const naming *work) {
  for (gusp_code i = 0; i < work->matrix->side; i++)
    if (work->by_name[i] >= 0 && work->by_name[i] != i) return false;
  return true;
}

/* Whether the names' numbers count the columns in some order, from 0 or 1. `places` gets them, from 0. */
static gusp_status count_columns(const naming *work, gusp_code *places, bool *answer) {
  gusp_code side = work->matrix->side;
  gusp_global number = 0, first = 1;
  bool *taken;
  GUSP_NEW(work->reader->context, work->matrix->table->pool, taken, side + 1);
  *answer = gusp_link_is_series(side, work->names);
  for (gusp_code i = 0; i < side && *answer; i++) {
    *answer = gusp_link_whole(work->names[i] + gusp_link_stem(work->names[i]), &number) && number <= side &&
              !taken[number];
    if (*answer) taken[number] = true, places[i] = (gusp_code)number, first = GUSP_MIN(first, number);
  }
  *answer &= !(taken[0] && taken[side]);
  for (gusp_code i = 0; i < side; i++) places[i] -= (gusp_code)first;
  return GUSP_OK;
}

/* m3 may be the third column, or that of unit 3. Only one of the two leaves the diagonal empty. */
static gusp_status settle_by_diagonal(naming *work, bool *by_name) {
  *by_name = has_even_diagonal(work, work->by_name);
  if (*by_name != has_even_diagonal(work, NULL)) return GUSP_OK;
  return GUSP_LINK_FAIL(work->reader,
                        "the numbers in names such as '%.80s' are not in the order of the rows, and may be "
                        "ids or places; sort rows and columns alike",
                        work->names[0]);
}

static gusp_status refuse_names(const naming *work) {
  gusp_code column = 0;
  while (work->by_name[column] >= 0) column++;
  return GUSP_LINK_FAIL(work->reader,
                        "the column '%.80s' has no row of that name; a matrix needs the same ids in its "
                        "header and beside its rows, and an edge list the header from,to",
                        work->names[column]);
}

static gusp_status match_columns(naming *work, bool *by_name) {
  gusp_dense *matrix = work->matrix;
  bool by_number = false, counting;
  gusp_code *places;
  GUSP_NEW(work->reader->context, matrix->table->pool, places, matrix->side);
  GUSP_TRY(fit_best(work, &by_number));
  GUSP_TRY(count_columns(work, places, &counting));
  if (work->fitting == matrix->side) {
    *by_name = true;
    return by_number && counting && !keeps_order(work) ? settle_by_diagonal(work, by_name) : GUSP_OK;
  }
  if (counting && (gusp_link_stem(work->names[0]) > 0 || has_even_diagonal(work, places))) {
    work->by_name = places;
    return keeps_order(work) ? GUSP_OK : settle_by_diagonal(work, by_name);
  }
  if (!keeps_order(work) || !has_even_diagonal(work, NULL)) return refuse_names(work);
  gusp_note(work->reader->context,
            "%s: its columns have other names than its rows, and were taken in the same order",
            work->reader->source->path);
  return GUSP_OK;
}

static bool counts_rows(const gusp_dictionary *ids) {
  gusp_global first = 0, number = 0;
  bool counts = gusp_link_whole(gusp_dictionary_text(ids, 0), &first) && first <= 1;
  for (gusp_code i = 1; i < ids->count && counts; i++)
    counts = gusp_link_whole(gusp_dictionary_text(ids, i), &number) && number == first + i;
  return counts;
}

static gusp_status take_row_ids(naming *work) {
  const gusp_dense *matrix = work->matrix;
  for (gusp_code unit = 0, code; unit < matrix->side; unit++) {
    work->reader->origin = gusp_dense_row_at(matrix, matrix->headed + unit)->origin;
    GUSP_TRY(gusp_link_reader_row(work->reader, row_text(work, unit, work->id_column), &code));
  }
  work->reader->origin = -1;
  work->reader->file->numbered = matrix->headed && counts_rows(work->reader->ids) &&
                                 gusp_links_names_row_numbers(gusp_dense_text(matrix, 0, work->id_column));
  return GUSP_OK;
}

/* A, B, ... Z, AA, as Stata names the columns of a sheet. */
static bool are_sheet_columns(const naming *work) {
  int previous = 0;
  for (gusp_code i = 0; i < work->matrix->side; i++) {
    const char *name = work->names[i];
    int number = 0;
    if (strlen(name) > 3 || name[strspn(name, "ABCDEFGHIJKLMNOPQRSTUVWXYZ")]) return false;
    for (; *name; name++) number = 26 * number + *name - 'A' + 1;
    if (i && number != previous + 1) return false;
    previous = number;
  }
  return true;
}

/* v2, v3... are what is left of made-up names once the columns before them were dropped. */
static gusp_status are_later_columns(const naming *work, int stem, bool *answer) {
  gusp_global first = 0, number = 0;
  bool all_known = true, known;
  *answer =
      stem && gusp_link_whole(work->names[0] + stem, &first) && first > 1 && first <= GUSP_DENSE_MARGIN + 1;
  for (gusp_code i = 0; i < work->matrix->side && *answer; i++) {
    *answer = gusp_link_whole(work->names[i] + stem, &number) && number == first + i;
    GUSP_TRY(gusp_link_table_knows(work->matrix->table, work->names[i] + stem, &known));
    all_known &= known;
  }
  *answer &= !all_known;
  return GUSP_OK;
}

static gusp_status take_header_ids(naming *work, int stem) {
  for (gusp_code i = 0, code; i < work->matrix->side; i++) {
    GUSP_TRY(gusp_link_reader_id(work->reader, work->names[i] + stem, &code));
    if (code != i)
      return GUSP_LINK_FAIL(work->reader, "two columns of the matrix are called '%.80s'; name each unit once",
                            work->names[i]);
  }
  work->reader->file->numbered = counts_rows(work->reader->ids);
  if (work->reader->file->numbered || has_even_diagonal(work, NULL)) return GUSP_OK;
  return GUSP_LINK_FAIL(work->reader, "the rows have no ids, and in the order of the columns some units "
                                      "would be their own neighbours; add a first column of ids");
}

/* With ids in the header alone, the rows are in its order. */
static gusp_status read_header_alone(naming *work, bool *by_name) {
  gusp_code side = work->matrix->side, known = 0;
  int stem = gusp_link_is_series(side, work->names) ? gusp_link_stem(work->names[0]) : 0;
  bool found, counting;
  for (gusp_code i = 0; i < side; i++) {
    GUSP_TRY(gusp_link_table_knows(work->matrix->table, work->names[i], &found));
    known += found;
  }
  if (known) return take_header_ids(work, 0);
  GUSP_TRY(are_later_columns(work, stem, &found));
  if (found || are_sheet_columns(work)) return GUSP_OK;
  GUSP_TRY(count_columns(work, work->by_name, &counting));
  if (stem && counting && keeps_order(work)) return GUSP_OK;
  if (stem && counting) GUSP_TRY(settle_by_diagonal(work, by_name));
  return *by_name ? GUSP_OK : take_header_ids(work, stem);
}

gusp_status gusp_dense_name_units(gusp_dense *matrix) {
  naming work = {.matrix = matrix, .reader = matrix->table->reader, .id_column = -1};
  bool by_name = false;
  if (matrix->headed && work.reader->file->format != GUSP_LINKS_BARE)
    work.names = matrix->top->fields + matrix->lead - matrix->shift;
  GUSP_NEW(work.reader->context, matrix->table->pool, work.by_name, matrix->side);
  GUSP_TRY(choose_id_column(&work));
  if (work.id_column >= 0) GUSP_TRY(take_row_ids(&work));
  if (work.names)
    GUSP_TRY(work.id_column >= 0 ? match_columns(&work, &by_name) : read_header_alone(&work, &by_name));
  matrix->unit_of_column = work.by_name;
  for (gusp_code i = 0; i < matrix->side && !by_name; i++) matrix->unit_of_column[i] = i;
  return GUSP_OK;
}
