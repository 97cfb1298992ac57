#include "sources/import.h"

#include "base/collective.h"
#include "base/radix.h"
#include "dataset/codes.h"
#include "io/panel_writer.h"
#include "panel/order.h"
#include "panel/panel.h"
#include "sources/source.h"
#include "sources/stored_labels.h"

enum { PIECE_LINKS = 1 << 20, PIECE_ROWS = 1 << 16, FRACTION_LIMIT = 1000000 };

typedef struct {
  gusp_context *context;
  gusp_dataset *dataset;
  gusp_code *position, *unit_at; /* old unit to new, and back */
  gusp_panel *panel;             /* knows where each row goes */
  gusp_panel_writer writer;
} importer;

static gusp_status renumber_units(importer *job, int weights_count, const gusp_weights *const *weights) {
  gusp_context *context = job->context;
  gusp_dataset *dataset = job->dataset;
  gusp_code units = dataset->units;
  GUSP_NEW(context, &dataset->pool, job->position, units);
  GUSP_NEW(context, &dataset->pool, job->unit_at, units);
  for (gusp_code unit = 0; unit < units; unit++) job->position[unit] = unit;
  if (!context->rank && weights_count)
    GUSP_TRY(gusp_order_units(context, units, dataset->periods, weights_count, weights, job->position,
                              &(bool){false}));
  GUSP_TRY(gusp_broadcast(context, job->position, (size_t)units * sizeof *job->position, 0));
  for (gusp_code unit = 0; unit < units; unit++) job->unit_at[job->position[unit]] = unit;
  const char **labels;
  GUSP_NEW(context, &dataset->pool, labels, units);
  GUSP_TRY(dataset->operations->labels(dataset, &dataset->pool, NULL, units, job->unit_at, labels));
  for (gusp_local row = 0; row < dataset->rows; row++) dataset->unit[row] = job->position[dataset->unit[row]];
  gusp_dataset_store(dataset)->unit_labels = labels;
  gusp_dataset_store(dataset)->units_in_natural_order = false;
  return GUSP_OK;
}

static gusp_status write_index(importer *job) {
  GUSP_SCOPE(scratch);
  const gusp_panel *panel = job->panel;
  gusp_code *period;
  GUSP_NEW(job->context, &scratch, period, panel->rows);
  for (gusp_local row = 0; row < panel->rows; row++) period[row] = panel->dataset_period[panel->period[row]];
  return gusp_panel_writer_index(&job->writer, panel->slabs->stacked, panel->rows, panel->dataset_unit,
                                 period);
}

static gusp_status write_sorted(importer *job, gusp_stored_column stored, const void *items,
                                size_t item_size) {
  GUSP_SCOPE(scratch);
  void *sorted = gusp_pool_allocate(job->context, &scratch, (size_t)job->panel->rows, item_size);
  if (!sorted) return GUSP_MACHINE;
  GUSP_TRY(gusp_panel_move(job->panel, items, item_size, sorted));
  return gusp_panel_writer_column(&job->writer, stored, job->panel->slabs->stacked, job->panel->rows, sorted);
}

static gusp_status write_numbers(importer *job, const gusp_column *column) {
  for (gusp_local row = 0; row < job->dataset->rows; row++) {
    gusp_code word = gusp_cell_word(column->cells[row]);
    if (word >= 0) column->cells[row] = gusp_dictionary_number(column->words, word);
  }
  gusp_stored_column stored;
  GUSP_TRY(gusp_panel_writer_add_numbers(&job->writer, column->name, &stored));
  return write_sorted(job, stored, column->cells, sizeof *column->cells);
}

static gusp_status write_categories(importer *job, const gusp_column *column) {
  GUSP_SCOPE(scratch);
  gusp_code *codes;
  gusp_levels levels;
  GUSP_NEW(job->context, &scratch, codes, job->dataset->rows);
  GUSP_TRY(gusp_column_levels(job->dataset, &scratch, column, codes, &levels));
  const char **labels;
  double *numbers;
  GUSP_NEW(job->context, &scratch, labels, levels.count);
  GUSP_NEW(job->context, &scratch, numbers, levels.count);
  GUSP_TRY(gusp_levels_labels(job->context, &scratch, &levels, levels.count, NULL, labels));
  for (gusp_code level = 0; level < levels.count; level++) numbers[level] = gusp_level_number(&levels, level);
  gusp_stored_column stored;
  GUSP_TRY(
      gusp_panel_writer_add_categories(&job->writer, column->name, levels.count, labels, numbers, &stored));
  return write_sorted(job, stored, codes, sizeof *codes);
}

/* Rows by what they hold. A number kept as a word is SPELLED like 007, DOTTED like 10.10, or a DATE. */
enum { WHOLE, FRACTION, SPELLED, DOTTED, DATE, TEXT, KINDS };

static int kind_of_word(const gusp_dictionary *words, gusp_code word) {
  const char *text = gusp_dictionary_text(words, word);
  if (isnan(gusp_dictionary_number(words, word))) return TEXT;
  if (strspn(text, "0123456789") == 4 && text[4] && strchr("-WQH", text[4])) return DATE;
  return strpbrk(text, ".,") ? DOTTED : SPELLED;
}

static gusp_status count_kinds(const importer *job, const gusp_column *column, gusp_global counts[KINDS]) {
  for (gusp_local row = 0; row < job->dataset->rows; row++) {
    double cell = column->cells[row];
    gusp_code word = gusp_cell_word(cell);
    if (word >= 0) counts[kind_of_word(column->words, word)]++;
    if (!isnan(cell)) counts[cell == trunc(cell) ? WHOLE : FRACTION]++;
  }
  return gusp_reduce(job->context, counts, KINDS, MPI_INT64_T, MPI_SUM);
}

/* The source's line numbers end here, so this is the last chance to say where stray text stands. */
static gusp_status note_stray_text(const importer *job, const gusp_column *column, const char *fate) {
  GUSP_SCOPE(scratch);
  double *values;
  GUSP_NEW(job->context, &scratch, values, job->dataset->rows);
  gusp_status status = gusp_column_numbers(job->dataset, column, values);
  if (status != GUSP_INPUT) return status;
  gusp_note(job->context, "%s (the column was %s)", job->context->message, fate);
  gusp_clear_error(job->context);
  return GUSP_OK;
}

/* The index holds the unit and the time. Their columns are stored only for what it lacks: value labels, and
 * the counts behind dates. */
static gusp_status write_column(importer *job, int position, int *written) {
  const char *name = gusp_dataset_store(job->dataset)->column_names[position];
  bool is_index = !strcmp(name, job->dataset->unit_name) || !strcmp(name, job->dataset->time_name);
  GUSP_SCOPE(scratch);
  gusp_column column;
  gusp_global counts[KINDS] = {0};
  gusp_progress(job->context, "writing column %s", name);
  GUSP_TRY(gusp_column_load_at(job->dataset, &scratch, position, NULL, &column));
  if (!is_index) GUSP_TRY(gusp_codes_settle_spelling(job->dataset, &column));
  GUSP_TRY(count_kinds(job, &column, counts));
  bool labelled = column.value_labels && column.value_labels->count;
  if (is_index && !labelled && !counts[DATE]) return GUSP_OK;
  bool stray_text = counts[TEXT] && counts[TEXT] < counts[WHOLE] + counts[FRACTION] + counts[DOTTED];
  if (stray_text && counts[FRACTION] > FRACTION_LIMIT) return note_stray_text(job, &column, "left out");
  if (stray_text) GUSP_TRY(note_stray_text(job, &column, "stored as categories"));
  *written += !is_index;
  if (labelled) GUSP_TRY(gusp_stored_labels_write(job->writer.file, name, column.value_labels));
  bool numeric = !counts[TEXT] && !counts[DOTTED] && !counts[DATE] && (counts[FRACTION] || !counts[SPELLED]);
  return numeric ? write_numbers(job, &column) : write_categories(job, &column);
}

/* This rank's rows of a matrix, renumbered, on their way to the file. */
typedef struct {
  importer *job;
  gusp_stored_weights stored;
  gusp_global row, link; /* of the next to be written */
  int has_values;
} weights_copy;

typedef gusp_status (*row_visitor)(weights_copy *copy, const gusp_links *links, gusp_code first,
                                   gusp_code end);

/* Visits each period's old matrix with the run of new units that falls to this rank. */
static gusp_status visit_share(weights_copy *copy, const gusp_weights *weights, row_visitor visit) {
  gusp_context *context = copy->job->context;
  gusp_global units = copy->job->dataset->units,
              rows = units * (weights->by_period ? copy->job->dataset->periods : 1);
  gusp_global end = gusp_share_start(rows, context->size, context->rank + 1);
  copy->row = gusp_share_start(rows, context->size, context->rank);
  for (gusp_global row = copy->row; row < end; row += units - row % units) {
    GUSP_SCOPE(scratch);
    gusp_links links;
    GUSP_TRY(
        weights->read(weights, context, &scratch, (gusp_code)(row / units), 0, (gusp_code)units, &links));
    GUSP_TRY(
        visit(copy, &links, (gusp_code)(row % units), (gusp_code)GUSP_MIN(units, row % units + end - row)));
  }
  return GUSP_OK;
}

static gusp_local degree(const importer *job, const gusp_links *links, gusp_code unit) {
  return (gusp_local)(links->offsets[job->unit_at[unit] + 1] - links->offsets[job->unit_at[unit]]);
}

static gusp_status count_links(weights_copy *copy, const gusp_links *links, gusp_code first, gusp_code end) {
  for (gusp_code unit = first; unit < end; unit++) copy->link += degree(copy->job, links, unit);
  copy->has_values |= links->values != NULL;
  return GUSP_OK;
}

static gusp_status write_piece(weights_copy *copy, const gusp_links *links, gusp_code first, gusp_code rows,
                               gusp_local count) {
  GUSP_SCOPE(scratch);
  importer *job = copy->job;
  gusp_global *offsets;
  uint64_t *keys;
  gusp_local *places; /* within the old row */
  gusp_code *neighbours;
  double *values = NULL;
  GUSP_NEW(job->context, &scratch, offsets, rows + 1);
  GUSP_NEW(job->context, &scratch, keys, count);
  GUSP_NEW(job->context, &scratch, places, count);
  GUSP_NEW(job->context, &scratch, neighbours, count);
  if (links->values) GUSP_NEW(job->context, &scratch, values, count);
  for (gusp_local row = 0, link = 0; row < rows; offsets[++row] = link) {
    const gusp_code *old = links->neighbours + links->offsets[job->unit_at[first + row]];
    for (gusp_local k = 0; k < degree(job, links, first + row); k++, link++) {
      keys[link] = (uint64_t)row << 32 | (uint32_t)job->position[old[k]];
      places[link] = k;
    }
  }
  GUSP_TRY(gusp_radix_sort(job->context, count, keys, places));
  for (gusp_local link = 0; link < count; link++) {
    neighbours[link] = (gusp_code)(keys[link] & UINT32_MAX);
    if (values)
      values[link] =
          links->values[links->offsets[job->unit_at[first + (gusp_code)(keys[link] >> 32)]] + places[link]];
  }
  return gusp_panel_writer_links(&job->writer, copy->stored, copy->row, rows, copy->link, offsets, neighbours,
                                 values);
}

static gusp_status write_links(weights_copy *copy, const gusp_links *links, gusp_code first, gusp_code end) {
  while (first < end) {
    gusp_code rows = 0;
    gusp_local count = 0;
    while (first + rows < end && rows < PIECE_ROWS && count < PIECE_LINKS)
      count += degree(copy->job, links, first + rows++);
    GUSP_TRY(write_piece(copy, links, first, rows, count));
    first += rows;
    copy->row += rows;
    copy->link += count;
  }
  return GUSP_OK;
}

static gusp_status write_weights(importer *job, const gusp_weights *weights) {
  gusp_progress(job->context, "writing weights %s", weights->name);
  weights_copy copy = {.job = job};
  GUSP_TRY(visit_share(&copy, weights, count_links));
  gusp_global total = copy.link, end;
  GUSP_TRY(gusp_reduce(job->context, &copy.has_values, 1, MPI_INT, MPI_MAX));
  GUSP_TRY(gusp_reduce(job->context, &total, 1, MPI_INT64_T, MPI_SUM));
  MPI_Scan(&copy.link, &end, 1, MPI_INT64_T, MPI_SUM, job->context->comm);
  copy.link = end - copy.link;
  GUSP_TRY(gusp_panel_writer_add_weights(&job->writer, weights->name, weights->by_period, total,
                                         copy.has_values, &copy.stored));
  return visit_share(&copy, weights, write_links);
}

static gusp_status write_file(importer *job, int weights_count, const gusp_weights *const *weights,
                              const char *path, int *columns) {
  GUSP_SCOPE(scratch);
  gusp_dataset *dataset = job->dataset;
  const gusp_store *store = gusp_dataset_store(dataset);
  gusp_panel_shape shape = {dataset->total_rows,   dataset->units,     dataset->periods,
                            dataset->unit_name,    dataset->time_name, store->unit_labels,
                            dataset->period_labels};
  GUSP_TRY(gusp_panel_writer_open(job->context, &scratch, path, &shape, &job->writer));
  GUSP_TRY(write_index(job));
  for (int i = 0; i < store->column_count; i++)
    if (*store->column_names[i]) GUSP_TRY(write_column(job, i, columns));
  gusp_panel_destroy(&job->panel);
  for (int i = 0; i < weights_count; i++) GUSP_TRY(write_weights(job, weights[i]));
  return gusp_panel_writer_finish(&job->writer);
}

gusp_status gusp_import(gusp_dataset *dataset, int weights_count, const gusp_weights *const *weights,
                        const char *path, gusp_import_summary *summary) {
  importer job = {.context = dataset->context, .dataset = dataset};
  *summary = (gusp_import_summary){dataset->total_rows, dataset->units, dataset->periods, 0};
  GUSP_TRY(renumber_units(&job, weights_count, weights));
  GUSP_TRY(
      gusp_panel_create(dataset, &(gusp_panel_request){.partition = GUSP_PARTITION_PERIODS}, &job.panel));
  gusp_status status =
      gusp_agree(job.context, write_file(&job, weights_count, weights, path, &summary->columns));
  gusp_panel_destroy(&job.panel);
  return status;
}
