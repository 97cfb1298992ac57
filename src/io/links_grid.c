/* Weights in a workbook, or in a Stata, SAS, SPSS or HDF5 table, held as cells until their layout is known.
 */
#include "io/links_table.h"

#include "base/memory.h"
#include <inttypes.h>

enum { SMALL_GRID = 1 << 26 };

static gusp_status add_row(gusp_context *context, const char *path, gusp_link_grid *grid, double **cells) {
  size_t size = ((size_t)grid->width + 1) * sizeof **cells;
  bool grows = grid->cells.size + size >= grid->cells.capacity;
  if (grows && grid->cells.size > SMALL_GRID && 2.0 * (double)grid->cells.size > gusp_memory_available())
    return GUSP_FAIL(context, GUSP_MACHINE,
                     "%s has more than %" PRId64
                     " rows of %d cells, too many for the memory that is free; save its links as CSV",
                     path, grid->rows, grid->width);
  GUSP_TRY(gusp_buffer_reserve(context, &grid->cells, size));
  *cells = (double *)(grid->cells.data + grid->cells.size) + 1;
  grid->cells.size += size;
  grid->rows++;
  return GUSP_OK;
}

static gusp_status add_names(gusp_table *source, gusp_link_grid *grid) {
  grid->width = source->column_count;
  grid->columns = source->columns;
  if (!grid->named) return GUSP_OK;
  double *cells;
  GUSP_TRY(add_row(source->context, source->path, grid, &cells));
  cells[-1] = -1;
  for (int i = 0; i < grid->width; i++) {
    const gusp_table_column *column = &source->columns[i];
    gusp_code code = -1;
    if (column->words)
      GUSP_TRY(gusp_dictionary_add(column->words, column->name, strlen(column->name), NAN, &code));
    cells[i] = code < 0 ? NAN : gusp_cell_of_word(code);
  }
  return GUSP_OK;
}

static gusp_status take_block(gusp_table *source) {
  gusp_link_grid *grid = source->user;
  if (!grid->rows) GUSP_TRY(add_names(source, grid));
  for (gusp_local row = 0; row < source->rows; row++) {
    double *cells;
    GUSP_TRY(add_row(source->context, source->path, grid, &cells));
    cells[-1] = source->block[row];
    for (int i = 0; i < grid->width; i++)
      cells[i] = source->columns[i].cells ? source->columns[i].cells[row] : NAN;
  }
  return GUSP_OK;
}

/* Stata's encode leaves ids as labels on codes of its own, which may pass for other ids. */
static gusp_status choose_labels(gusp_link_table *table, const gusp_table_column *column, bool *use) {
  const gusp_link_source *source = table->reader->source;
  bool labels_fit = false, codes_fit = false, differ = false;
  *use = source->use_labels;
  for (gusp_code i = 0; i < column->value_labels->count && !source->labels_stated; i++) {
    const char *label = gusp_dictionary_text(column->value_labels, i);
    double code = gusp_dictionary_number(column->value_labels, i), number;
    char text[GUSP_NUMBER_SIZE];
    bool label_known, code_known;
    gusp_number_text(code, text);
    GUSP_TRY(gusp_link_table_knows(table, label, &label_known));
    GUSP_TRY(gusp_link_table_knows(table, text, &code_known));
    labels_fit |= label_known, codes_fit |= code_known;
    differ |= !gusp_link_is_number(label, &number) || number != code;
  }
  if (!labels_fit || !differ) return GUSP_OK;
  if (codes_fit)
    return GUSP_LINK_FAIL(table->reader,
                          "both the codes of column '%.80s' and their value labels are ids of the data; say "
                          "which it means with file(PATH,labels=yes) or labels=no",
                          column->name);
  gusp_note(table->reader->context, "%s: the value labels of '%.80s' were taken as its ids", source->path,
            column->name);
  *use = true;
  return GUSP_OK;
}

static gusp_status apply_labels(gusp_link_table *table, int position) {
  gusp_context *context = table->reader->context;
  const gusp_link_grid *grid = &table->grid;
  const gusp_table_column *column = &grid->columns[position];
  GUSP_SCOPE(scratch);
  gusp_dictionary *codes;
  gusp_code *words, code;
  GUSP_TRY(gusp_dictionary_create(context, &scratch, &codes));
  GUSP_NEW(context, &scratch, words, column->value_labels->count);
  for (gusp_code i = 0; i < column->value_labels->count; i++) {
    const char *label = gusp_dictionary_text(column->value_labels, i);
    GUSP_TRY(gusp_dictionary_add(codes, "", 0, gusp_dictionary_number(column->value_labels, i), &code));
    GUSP_TRY(gusp_dictionary_add(column->words, label, strlen(label), NAN, &words[code]));
  }
  gusp_code labelled = codes->count;
  for (gusp_global row = 0; row < grid->rows; row++) {
    double *cell = (double *)grid->cells.data + row * (grid->width + 1) + 1 + position;
    if (isnan(*cell)) continue;
    GUSP_TRY(gusp_dictionary_add(codes, "", 0, *cell, &code));
    if (code < labelled) *cell = gusp_cell_of_word(words[code]);
  }
  return GUSP_OK;
}

/* Only an index column has its dates spelled out, so `time` names an edge list's once it is known. */
static gusp_status read_cells(gusp_link_table *table, const char *time) {
  gusp_link_grid *grid = &table->grid;
  gusp_table source = {.context = table->reader->context,
                       .pool = table->pool,
                       .path = table->reader->source->path,
                       .index_count = time != NULL,
                       .index = &time,
                       .all_columns = true,
                       .take_block = take_block,
                       .user = grid};
  grid->rows = 0;
  grid->cells.size = 0;
  return gusp_table_read(&source);
}

static gusp_status find_time(gusp_link_table *table, const char **time) {
  const gusp_link_grid *grid = &table->grid;
  gusp_link_record header = {.count = grid->width, .filled = grid->width};
  GUSP_NEW(table->reader->context, table->pool, header.fields, grid->width);
  for (int i = 0; i < grid->width; i++) header.fields[i] = grid->columns[i].name;
  int column = gusp_links_find_role(table->reader->source, &header, GUSP_EDGE_TIME);
  *time = column < 0 ? NULL : header.fields[column];
  return GUSP_OK;
}

gusp_status gusp_link_grid_load(gusp_link_table *table) {
  gusp_link_grid *grid = &table->grid;
  const char *time;
  grid->named = true;
  GUSP_TRY(gusp_buffer_open(table->reader->context, table->pool, &grid->cells));
  GUSP_TRY(read_cells(table, NULL));
  GUSP_TRY(find_time(table, &time));
  if (time) GUSP_TRY(read_cells(table, time));
  for (int i = 0; i < grid->width; i++) {
    bool use = false;
    if (grid->columns[i].value_labels && grid->columns[i].words)
      GUSP_TRY(choose_labels(table, &grid->columns[i], &use));
    if (use) GUSP_TRY(apply_labels(table, i));
  }
  return GUSP_OK;
}
