#include "io/links_dense.h"

#include <inttypes.h>

typedef struct {
  gusp_code row;
  int first, end;
  size_t text; /* where it starts, for a single cell that is not even blank; otherwise 0 */
} gap;

static int margin_of(const gusp_dense *matrix, int column) {
  if (column < GUSP_DENSE_MARGIN) return column;
  int place = column - matrix->right;
  return place >= 0 && place < GUSP_DENSE_MARGIN ? GUSP_DENSE_MARGIN + place : -1;
}

const char *gusp_dense_text(const gusp_dense *matrix, gusp_code row, int column) {
  if (!row) return column < matrix->shift ? "" : gusp_link_field(matrix->top, column - matrix->shift);
  int margin = margin_of(matrix, column);
  return margin < 0 ? NULL : matrix->texts.data + gusp_dense_row_at(matrix, row)->margins[margin];
}

static gusp_status keep_text(gusp_dense *matrix, const char *text, size_t *start) {
  *start = matrix->texts.size;
  return gusp_buffer_append(matrix->table->reader->context, &matrix->texts, text, strlen(text) + 1);
}

static gusp_status add_gap(gusp_dense *matrix, gap next) {
  gap *last = matrix->gaps.size ? (gap *)(matrix->gaps.data + matrix->gaps.size) - 1 : NULL;
  if (!last || last->row != next.row || last->end != next.first || last->text || next.text)
    return gusp_buffer_append(matrix->table->reader->context, &matrix->gaps, &next, sizeof next);
  last->end = next.end;
  return GUSP_OK;
}

static gusp_status add_value(gusp_dense *matrix, gusp_code row, int column, double value) {
  return value == 0 ? GUSP_OK : gusp_link_reader_add(matrix->table->reader, row, column, &value);
}

/* A row may have one word, such as Inf, for its diagonal. `words` counts them. */
static gusp_status take_cell(gusp_dense *matrix, gusp_code row, int column, const char *text, int *words) {
  if (text[0] == '0' && !text[1]) return GUSP_OK;
  double value;
  bool blank = gusp_link_is_blank(text), plain = gusp_link_is_number(text, &value);
  if (plain && matrix->table->met_mark == '.' && !strchr(text, ','))
    return add_value(matrix, row, column, value);
  if (plain || (!blank && ++*words > 1)) {
    GUSP_TRY(gusp_link_table_value(matrix->table, text, &value));
    return add_value(matrix, row, column, value);
  }
  gap hole = {row, column, column + 1, 0};
  if (!blank && text > matrix->texts.data && text < matrix->texts.data + matrix->texts.size)
    hole.text = (size_t)(text - matrix->texts.data);
  else if (!blank)
    GUSP_TRY(keep_text(matrix, text, &hole.text));
  return add_gap(matrix, hole);
}

static gusp_status take_row(gusp_dense *matrix) {
  gusp_link_table *table = matrix->table;
  gusp_dense_row row = {.origin = table->reader->origin, .filled = table->filled};
  if (matrix->row_count > GUSP_COLUMN_LIMIT)
    return GUSP_LINK_FAIL(
        table->reader,
        "a matrix has at most %d rows; if the file lists links, name its columns from,to,weight",
        GUSP_COLUMN_LIMIT);
  for (int column = 0, words = 0; matrix->row_count && column < table->filled; column++) {
    int margin = margin_of(matrix, column);
    double value;
    if (margin >= 0)
      GUSP_TRY(keep_text(matrix, gusp_link_table_text(table, column), &row.margins[margin]));
    else if (gusp_link_table_holds_number(table, column, &value))
      GUSP_TRY(add_value(matrix, matrix->row_count, column, value));
    else
      GUSP_TRY(take_cell(matrix, matrix->row_count, column, gusp_link_table_text(table, column), &words));
  }
  matrix->row_count++;
  matrix->width = GUSP_MAX(matrix->width, table->filled);
  return gusp_buffer_append(table->reader->context, &matrix->rows, &row, sizeof row);
}

static bool is_remark(const gusp_link_table *table) {
  return table->is_comment ||
         (table->filled == 1 && !gusp_link_is_number(gusp_link_table_text(table, 0), NULL));
}

/* Lone texts after the rows that the matrix needs are remarks; before that they are units without links. */
static gusp_status take_rows(gusp_dense *matrix) {
  gusp_link_table *table = matrix->table;
  while (table->filled) {
    bool known = false, remark = matrix->row_count && is_remark(table);
    if (remark && !table->is_comment)
      GUSP_TRY(gusp_link_table_knows(table, gusp_link_table_text(table, 0), &known));
    if (remark && !known)
      gusp_note(table->reader->context, "%s: lines that hold only a remark were skipped",
                table->reader->source->path);
    else
      GUSP_TRY(take_row(matrix));
    GUSP_TRY(gusp_link_table_next(table));
  }
  return GUSP_OK;
}

static gusp_status take_waiting_cells(gusp_dense *matrix, gusp_code row) {
  const gusp_dense_row *stored = gusp_dense_row_at(matrix, row);
  int end = matrix->lead + matrix->side, filled = GUSP_MAX(GUSP_MIN(stored->filled, end), matrix->lead),
      words = 0;
  matrix->table->reader->origin = stored->origin;
  for (int column = matrix->lead; column < filled; column++) {
    const char *text = gusp_dense_text(matrix, row, column);
    if (text) GUSP_TRY(take_cell(matrix, row, column, text, &words));
  }
  return filled < end ? add_gap(matrix, (gap){row, filled, end, 0}) : GUSP_OK;
}

static void number_by_unit(gusp_dense *matrix) {
  gusp_link_reader *reader = matrix->table->reader;
  gusp_code *from = (void *)reader->from.data, *to = (void *)reader->to.data;
  for (gusp_global k = 0; k < reader->file->count; k++) {
    from[k] -= matrix->headed;
    to[k] = matrix->unit_of_column[to[k] - matrix->lead];
  }
}

/* Whether the empty cells are the only way in which the matrix says "no link". */
static bool gaps_are_zeros(const gusp_dense *matrix, gusp_global gaps) {
  const gusp_link_reader *reader = matrix->table->reader;
  const gusp_code *from = (void *)reader->from.data, *to = (void *)reader->to.data;
  const double *values = (void *)reader->values.data;
  gusp_global links = 0, cells = (gusp_global)matrix->side * (matrix->side - 1);
  bool binary = true;
  for (gusp_global k = 0; k < reader->file->count; k++)
    if (from[k] != to[k]) links++, binary &= values[k] == 1;
  return links + gaps == cells && (binary || 2 * gaps > cells);
}

/* Cells without a number may lie on the diagonal, fill one whole side of it, or stand for all zeros. */
static gusp_status check_gaps(gusp_dense *matrix) {
  gusp_link_reader *reader = matrix->table->reader;
  int *own_column;
  GUSP_NEW(reader->context, matrix->table->pool, own_column, matrix->side);
  for (int column = 0; column < matrix->side; column++) own_column[matrix->unit_of_column[column]] = column;
  gusp_global above = 0, below = 0, half = (gusp_global)matrix->side * (matrix->side - 1) / 2;
  const gap *gaps = (void *)matrix->gaps.data, *earliest = NULL;
  for (const gap *hole = gaps; hole < gaps + matrix->gaps.size / sizeof *gaps; hole++) {
    int own = own_column[hole->row - matrix->headed] + matrix->lead;
    if (hole->first == own && hole->end == own + 1) continue;
    reader->origin = gusp_dense_row_at(matrix, hole->row)->origin;
    if (hole->text) return gusp_link_reader_value(reader, matrix->texts.data + hole->text, &(double){0});
    below += GUSP_MAX(GUSP_MIN(hole->end, own) - hole->first, 0);
    above += GUSP_MAX(hole->end - GUSP_MAX(hole->first, own + 1), 0);
    if (!earliest || hole->row < earliest->row) earliest = hole;
  }
  if (!earliest || (above + below == half && !(above && below))) return GUSP_OK;
  if (gaps_are_zeros(matrix, above + below)) {
    gusp_note(reader->context, "%s: its empty cells were read as 0", reader->source->path);
    return GUSP_OK;
  }
  reader->origin = gusp_dense_row_at(matrix, earliest->row)->origin;
  int own = own_column[earliest->row - matrix->headed] + matrix->lead;
  return GUSP_LINK_FAIL(reader, "column %d of the matrix has no weight; write 0 where there is no link",
                        earliest->first + (earliest->first == own) - matrix->lead + 1);
}

gusp_status gusp_links_read_dense(gusp_link_table *table, const gusp_link_sample *sample) {
  gusp_link_reader *reader = table->reader;
  gusp_dense *matrix;
  GUSP_NEW(reader->context, table->pool, matrix, 1);
  *matrix = (gusp_dense){.table = table, .top = sample->records, .right = GUSP_DENSE_MARGIN};
  for (int i = 0; i < sample->count; i++)
    matrix->right = GUSP_MAX(matrix->right, sample->records[i].filled - GUSP_DENSE_MARGIN);
  gusp_buffer *buffers[] = {&matrix->rows, &matrix->texts, &matrix->gaps};
  for (int i = 0; i < GUSP_COUNT(buffers); i++)
    GUSP_TRY(gusp_buffer_open(reader->context, table->pool, buffers[i]));
  GUSP_TRY(keep_text(matrix, "", &(size_t){0}));
  GUSP_TRY(take_rows(matrix));
  reader->origin = -1;
  GUSP_TRY(gusp_dense_find_shape(matrix));
  for (gusp_code row = matrix->headed; row < matrix->row_count; row++)
    GUSP_TRY(take_waiting_cells(matrix, row));
  reader->origin = -1;
  GUSP_TRY(gusp_dense_name_units(matrix));
  number_by_unit(matrix);
  reader->file->units = matrix->side;
  reader->file->lists_islands = reader->file->ordered = true;
  return check_gaps(matrix);
}
