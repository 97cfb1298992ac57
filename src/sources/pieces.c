/* Several files are first opened for their columns, and then read in turn. */
#include "sources/pieces.h"

#include "base/text.h"
#include "dataset/place.h"
#include "sources/wide.h"
#include <stdio.h>
#include <sys/stat.h>

enum { NAMES_SHOWN = 8, NAME_SHOWN_BYTES = 40 };

/* What the files say about a column of the whole. */
typedef struct {
  int files, last_file; /* that have it; the second from 1 */
  gusp_dictionary *value_labels, *codes;
  bool labels_differ, has_labels_for_codes;
  gusp_time_count time_count;
} column_facts;

typedef struct {
  gusp_table *whole;
  const char *const *paths;
  bool *has_lines, adds_time, surveying;
  int file_count, variable_count;
  const char **variables, **file_periods;
  gusp_dictionary *names;
  gusp_buffer facts;

  /* Of the current file. */
  int file;
  gusp_wide_layout layout;
  gusp_code *target;    /* per column; -1 if it is not kept */
  gusp_buffer *cell_of; /* per column: the whole's cell for each of its words */
  double *period_cells;
} joiner;

static const char *time_name(const joiner *join) {
  return join->whole->index[join->whole->index_count - 1];
}

static column_facts *facts_of(const joiner *join, gusp_code column) {
  return (column_facts *)join->facts.data + column;
}

static gusp_status find_column(joiner *join, const char *name, gusp_code *column) {
  gusp_code known = join->names->count;
  GUSP_TRY(gusp_dictionary_add(join->names, name, strlen(name), NAN, column));
  return *column < known ? GUSP_OK
                         : gusp_buffer_append(join->whole->context, &join->facts, &(column_facts){0},
                                              sizeof(column_facts));
}

/* A label and its code are either both new or both known, and then as a pair. */
static gusp_status merge_labels(const joiner *join, const gusp_dictionary *value_labels,
                                column_facts *facts) {
  gusp_table *whole = join->whole;
  if (!facts->value_labels) {
    GUSP_TRY(gusp_dictionary_create(whole->context, whole->pool, &facts->value_labels));
    GUSP_TRY(gusp_dictionary_create(whole->context, whole->pool, &facts->codes));
  }
  for (gusp_code i = 0, label, code; !facts->labels_differ && i < value_labels->count; i++) {
    const char *text = gusp_dictionary_text(value_labels, i);
    double number = gusp_dictionary_number(value_labels, i);
    GUSP_TRY(gusp_dictionary_add(facts->value_labels, text, strlen(text), number, &label));
    GUSP_TRY(gusp_dictionary_add(facts->codes, "", 0, number, &code));
    facts->labels_differ = label != code;
  }
  return GUSP_OK;
}

static gusp_status learn_column(joiner *join, const gusp_table *piece, int index) {
  const gusp_table_column *column = &piece->columns[index];
  const char *name = join->layout.names[index];
  if (join->adds_time && !strcmp(name, time_name(join)))
    return GUSP_FAIL(piece->context, GUSP_INPUT,
                     "%s already has a column '%s', but its periods are to come from --%s; leave that out, "
                     "or give --time another name",
                     piece->path, name, join->variable_count ? "wide" : "file-periods");
  gusp_code target;
  GUSP_TRY(find_column(join, name, &target));
  column_facts *facts = facts_of(join, target);
  if (!facts->files) facts->time_count = column->time_count;
  facts->files += facts->last_file != join->file + 1;
  facts->last_file = join->file + 1;
  facts->has_labels_for_codes |= column->has_labels_for_codes;
  if (!column->value_labels || facts->labels_differ) return GUSP_OK;
  GUSP_TRY(merge_labels(join, column->value_labels, facts));
  if (facts->labels_differ && column->is_index)
    return GUSP_FAIL(piece->context, GUSP_INPUT,
                     "%s: the codes of '%s' have other labels than in the files before it, so they are not "
                     "the same ids; add --labels %s",
                     piece->path, name, name);
  if (facts->labels_differ)
    gusp_note(piece->context,
              "%s: the codes of '%s' have other labels than in the columns before it, and were joined as "
              "they are, without labels; if they differ in meaning, add --labels %s",
              piece->path, column->name, column->name);
  return GUSP_OK;
}

static gusp_status learn_file(joiner *join, const gusp_table *piece) {
  gusp_table *whole = join->whole;
  GUSP_TRY(gusp_wide_lay_out(piece, piece->pool, join->variable_count, join->variables, &join->layout));
  for (int i = 0; i < piece->column_count; i++)
    if (*join->layout.names[i]) GUSP_TRY(learn_column(join, piece, i));
  join->has_lines[join->file] = !strcmp(piece->origin_word, "line");
  whole->is_untyped |= piece->is_untyped;
  double rows =
      (double)whole->promised_rows + (double)piece->promised_rows * GUSP_MAX(join->layout.period_count, 1);
  whole->promised_rows = (gusp_global)fmin(rows, 0x1p62);
  return GUSP_OK;
}

static void note_partial_columns(const joiner *join) {
  char list[(NAMES_SHOWN + 1) * (NAME_SHOWN_BYTES + 32)];
  size_t length = 0;
  int count = 0;
  for (gusp_code i = 0; i < join->names->count; i++) {
    const char *name = gusp_dictionary_text(join->names, i);
    int files = facts_of(join, i)->files;
    if (!files || files == join->file_count || count++ > NAMES_SHOWN) continue;
    length += (size_t)snprintf(list + length, sizeof list - length,
                               count > NAMES_SHOWN ? "%s..." : "%s'%.*s' in %d", length ? ", " : "",
                               gusp_text_clip(name, NAME_SHOWN_BYTES), name, files);
  }
  if (count)
    gusp_note(join->whole->context,
              "%d column%s not in all %d files, and missing in the rows of the others: %s", count,
              count == 1 ? " is" : "s are", join->file_count, list);
}

static gusp_status declare_whole(joiner *join) {
  GUSP_SCOPE(scratch);
  gusp_table *whole = join->whole;
  const char **names;
  GUSP_TRY(find_column(join, time_name(join), &(gusp_code){0}));
  GUSP_NEW(whole->context, &scratch, names, join->names->count);
  for (gusp_code i = 0; i < join->names->count; i++) names[i] = gusp_dictionary_text(join->names, i);
  GUSP_TRY(gusp_table_declare(whole, join->has_lines[0] ? "line" : "row", join->names->count, names));
  for (gusp_code i = 0; i < join->names->count; i++) {
    const column_facts *facts = facts_of(join, i);
    whole->columns[i].value_labels = facts->labels_differ ? NULL : facts->value_labels;
    whole->columns[i].has_labels_for_codes = facts->has_labels_for_codes;
  }
  note_partial_columns(join);
  return GUSP_OK;
}

static gusp_status find_time_column(joiner *join, gusp_table_column **column) {
  gusp_code time;
  GUSP_TRY(find_column(join, time_name(join), &time));
  *column = &join->whole->columns[time];
  return GUSP_OK;
}

static gusp_status start_file(joiner *join, const gusp_table *piece) {
  gusp_context *context = piece->context;
  gusp_wide_layout *layout = &join->layout;
  GUSP_TRY(gusp_wide_lay_out(piece, piece->pool, join->variable_count, join->variables, layout));
  GUSP_NEW(context, piece->pool, join->target, piece->column_count);
  GUSP_NEW(context, piece->pool, join->cell_of, piece->column_count);
  for (int i = 0; i < piece->column_count; i++) {
    gusp_code target = -1;
    if (piece->columns[i].cells) GUSP_TRY(find_column(join, layout->names[i], &target));
    if (target >= join->whole->column_count)
      return GUSP_FAIL(context, GUSP_INPUT, "%s changed while it was read; try again", piece->path);
    join->target[i] = target >= 0 && join->whole->columns[target].cells ? target : -1;
    GUSP_TRY(gusp_buffer_open(context, piece->pool, &join->cell_of[i]));
  }
  const char *own_period = join->file_periods ? join->file_periods[join->file] : "1";
  int periods = GUSP_MAX(layout->period_count, 1);
  gusp_table_column *time;
  GUSP_TRY(find_time_column(join, &time));
  GUSP_NEW(context, piece->pool, join->period_cells, periods);
  if (!join->adds_time) return GUSP_OK;
  return gusp_cells_from_texts(time->words, true, periods,
                               layout->period_count ? layout->periods : &own_period, join->period_cells);
}

static bool counts_alike(gusp_time_count a, gusp_time_count b) {
  return a.step == b.step && a.scale == b.scale && a.shift == b.shift;
}

/* An id is a word in a text file and a number in another. A date keeps its count only if that starts where
 * the first file's does. */
static gusp_status translate_word(const joiner *join, const gusp_table_column *column, gusp_code target,
                                  gusp_code word, double *cell) {
  const char *text = gusp_dictionary_text(column->words, word);
  char numeral[GUSP_NUMBER_SIZE] = "";
  *cell = gusp_dictionary_number(column->words, word);
  if (fabs(*cell) < 1e15) gusp_number_text(*cell, numeral);
  if (!strcmp(text, numeral)) return GUSP_OK;
  bool keeps_count =
      !column->time_count.step || counts_alike(column->time_count, facts_of(join, target)->time_count);
  gusp_code code;
  GUSP_TRY(gusp_dictionary_add(join->whole->columns[target].words, text, strlen(text),
                               keeps_count ? *cell : NAN, &code));
  *cell = gusp_cell_of_word(code);
  return GUSP_OK;
}

static gusp_status translate_column(const joiner *join, const gusp_table *piece, int index) {
  const gusp_table_column *column = &piece->columns[index];
  gusp_buffer *cell_of = &join->cell_of[index];
  for (gusp_code word = (gusp_code)(cell_of->size / sizeof(double)); word < column->words->count; word++) {
    double cell;
    GUSP_TRY(translate_word(join, column, join->target[index], word, &cell));
    GUSP_TRY(gusp_buffer_append(piece->context, cell_of, &cell, sizeof cell));
  }
  for (gusp_local row = 0; row < piece->rows; row++) {
    gusp_code word = gusp_cell_word(column->cells[row]);
    if (word >= 0) column->cells[row] = ((const double *)cell_of->data)[word];
  }
  return GUSP_OK;
}

static gusp_status copy_rows(joiner *join, const gusp_table *piece, int period, gusp_local first,
                             gusp_local count) {
  gusp_table *whole = join->whole;
  gusp_table_column *time;
  GUSP_TRY(find_time_column(join, &time));
  for (int i = 0; i < whole->column_count; i++)
    for (gusp_local row = 0; whole->columns[i].cells && row < count; row++)
      whole->columns[i].cells[whole->rows + row] =
          &whole->columns[i] == time ? join->period_cells[period] : NAN;
  for (int i = 0; i < piece->column_count; i++)
    if (join->target[i] >= 0 && (join->layout.period[i] < 0 || join->layout.period[i] == period))
      memcpy(whole->columns[join->target[i]].cells + whole->rows, piece->columns[i].cells + first,
             (size_t)count * sizeof(double));
  gusp_global file = join->file_count > 1 ? (gusp_global)(join->file + 1) << GUSP_LINE_BITS : 0;
  for (gusp_local row = 0; row < count; row++)
    GUSP_TRY(gusp_table_advance(whole, 1, file + (gusp_global)piece->block[first + row]));
  return GUSP_OK;
}

/* Returns GUSP_STOPPED to end a survey. */
static gusp_status take_block(gusp_table *piece) {
  joiner *join = piece->user;
  gusp_table *whole = join->whole;
  if (!whole->columns) GUSP_TRY(learn_file(join, piece));
  if (join->surveying) return GUSP_STOPPED;
  if (!whole->columns) GUSP_TRY(declare_whole(join));
  if (!piece->has_begun) GUSP_TRY(start_file(join, piece));
  for (int i = 0; i < piece->column_count; i++)
    if (join->target[i] >= 0) GUSP_TRY(translate_column(join, piece, i));
  for (int period = 0; period < GUSP_MAX(join->layout.period_count, 1); period++)
    for (gusp_local first = 0, count; first < piece->rows; first += count) {
      count = GUSP_MIN(piece->rows - first, whole->capacity - whole->rows);
      GUSP_TRY(copy_rows(join, piece, period, first, count));
    }
  return GUSP_OK;
}

static bool is_wanted_variable(const gusp_table *piece, const char *name) {
  const joiner *join = piece->user;
  for (int v = 0; v < join->variable_count; v++)
    if (gusp_wide_may_hold(name, join->variables[v]) && gusp_table_wants(join->whole, join->variables[v]))
      return true;
  return false;
}

static gusp_status read_file(joiner *join) {
  GUSP_SCOPE(scratch);
  const gusp_table *whole = join->whole;
  gusp_table piece = {.context = whole->context,
                      .pool = &scratch,
                      .path = join->paths[join->file],
                      .index_count = whole->index_count - join->adds_time,
                      .index = whole->index,
                      .wanted_count = whole->wanted_count,
                      .wanted = whole->wanted,
                      .all_columns = whole->all_columns,
                      .wants = is_wanted_variable,
                      .time = time_name(join),
                      .reading = whole->reading,
                      .take_block = take_block,
                      .user = join};
  struct stat file;
  if (join->surveying && !stat(piece.path, &file) && !S_ISREG(file.st_mode))
    return GUSP_FAIL(piece.context, GUSP_INPUT,
                     "%s is a pipe, but each of several tables is read twice; name a file, which may be gzip",
                     piece.path);
  gusp_status status = gusp_table_read(&piece);
  if (status || piece.has_begun) return status == GUSP_STOPPED ? GUSP_OK : status;
  if (join->file_count == 1)
    return GUSP_FAIL(piece.context, GUSP_INPUT, "%s has no rows; check the file", piece.path);
  gusp_note(piece.context, "%s has no rows", piece.path);
  return join->surveying ? learn_file(join, &piece) : GUSP_OK;
}

static gusp_status read_options(joiner *join, gusp_pool *pool, const gusp_dataset_source *source) {
  gusp_context *context = join->whole->context;
  GUSP_TRY(gusp_list_split(context, pool, source->wide, &join->variable_count, &join->variables));
  if (!source->file_periods) return GUSP_OK;
  if (source->wide)
    return GUSP_FAIL(context, GUSP_INPUT, "--wide and --file-periods both give the periods; leave one out");
  int count;
  GUSP_TRY(gusp_list_split(context, pool, source->file_periods, &count, &join->file_periods));
  if (count == join->file_count) return GUSP_OK;
  return GUSP_FAIL(context, GUSP_INPUT,
                   "--file-periods lists %d for %d files; give one period for each, in their order", count,
                   join->file_count);
}

gusp_status gusp_pieces_read(gusp_table *whole, const gusp_dataset_source *source, const char *const *paths,
                             bool *has_lines) {
  joiner join = {.whole = whole,
                 .paths = paths,
                 .file_count = source->more_count + 1,
                 .adds_time = !source->time || source->wide || source->file_periods};
  if (!join.adds_time && join.file_count == 1) return gusp_table_read(whole);
  GUSP_SCOPE(scratch);
  join.has_lines = has_lines;
  GUSP_TRY(read_options(&join, &scratch, source));
  GUSP_TRY(gusp_dictionary_create(whole->context, &scratch, &join.names));
  GUSP_TRY(gusp_buffer_open(whole->context, &scratch, &join.facts));
  join.surveying = join.file_count > 1;
  for (; join.surveying && join.file < join.file_count; join.file++) GUSP_TRY(read_file(&join));
  if (join.surveying) GUSP_TRY(declare_whole(&join));
  join.surveying = false;
  for (join.file = 0; join.file < join.file_count; join.file++) GUSP_TRY(read_file(&join));
  return gusp_table_finish(whole);
}
