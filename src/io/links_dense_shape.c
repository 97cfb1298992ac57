/* Which cells of a table are its square matrix. */
#include "io/links_dense.h"

static bool could_be_id(const char *text) {
  double number;
  return text && *text && (!gusp_link_is_number(text, &number) || number == floor(number));
}

/* Adds to `keys` the cells from (row, column) on, across or down, while they could be distinct ids. */
static gusp_status collect_ids(const gusp_dense *matrix, gusp_code row, int column, bool down, int count,
                               gusp_dictionary *keys, bool *distinct) {
  *distinct = true;
  for (int i = 0; i < count && *distinct; i++) {
    const char *text = gusp_dense_text(matrix, down ? row + i : row, down ? column : column + i);
    gusp_code code = -1;
    if (could_be_id(text)) GUSP_TRY(gusp_link_key(keys, text, &code));
    *distinct = code == i;
  }
  return GUSP_OK;
}

static gusp_status are_ids(const gusp_dense *matrix, gusp_code row, int column, bool down, int count,
                           bool *answer) {
  GUSP_SCOPE(scratch);
  gusp_dictionary *keys;
  GUSP_TRY(gusp_dictionary_create(matrix->table->reader->context, &scratch, &keys));
  return collect_ids(matrix, row, column, down, count, keys, answer);
}

gusp_status gusp_dense_holds_ids(const gusp_dense *matrix, int column, bool *answer) {
  GUSP_TRY(are_ids(matrix, matrix->headed, column, true, matrix->side, answer));
  bool named = matrix->headed && column < matrix->lead; /* then codes such as 1.10 will do */
  *answer |= named && matrix->width == matrix->side + 1;
  return GUSP_OK;
}

/* With a corner like the diagonal, ids on both borders look just like a symmetric matrix of whole distances.
 */
static gusp_status borders_are_ids(const gusp_dense *matrix, int corner, bool *answer) {
  gusp_link_table *table = matrix->table;
  GUSP_SCOPE(scratch);
  gusp_dictionary *keys;
  gusp_code side = matrix->row_count - 1, known = 0, code, counting = 0;
  GUSP_TRY(gusp_dictionary_create(table->reader->context, &scratch, &keys));
  GUSP_TRY(collect_ids(matrix, 1, corner, true, side, keys, answer));
  for (gusp_code i = 1; i <= side && *answer; i++) {
    const char *text = gusp_dense_text(matrix, 0, corner + i);
    gusp_global number;
    bool found;
    GUSP_TRY(gusp_link_key(keys, text, &code));
    GUSP_TRY(gusp_link_table_knows(table, text, &found));
    *answer = code < side;
    known += found;
    counting += gusp_link_whole(text, &number) && number <= side;
  }
  gusp_code expected = table->reader->source->expected_units;
  if (side < 3 ? side != expected || known < side
               : matrix->row_count == expected && known < side && counting < side)
    *answer = false;
  return GUSP_OK;
}

static int count_names(const gusp_dense *matrix) {
  int names = 0;
  for (int column = 0; column < matrix->top->filled; column++) {
    const char *text = matrix->top->fields[column], *below = gusp_dense_text(matrix, 1, column);
    names += !gusp_link_is_blank(text) && !gusp_link_is_number(text, NULL) &&
             (!below || gusp_link_is_number(below, NULL));
  }
  return names;
}

/* The corner is the cell that precedes a header's names, or else the first of the diagonal. */
static gusp_status find_header(gusp_dense *matrix, bool *headed) {
  int side = matrix->row_count - 1, corner = matrix->width - side - 1;
  *headed = matrix->table->grid.named;
  if (*headed || matrix->table->reader->file->format == GUSP_LINKS_BARE) return GUSP_OK;
  *headed = count_names(matrix) > 1;
  if (corner >= 0 && matrix->top->count == matrix->width - 1) {
    bool lacks_corner;
    GUSP_TRY(are_ids(matrix, 0, 0, false, matrix->top->count, &lacks_corner));
    matrix->shift = lacks_corner;
    *headed |= lacks_corner;
  }
  if (!*headed && corner > 0 && !gusp_link_is_number(gusp_dense_text(matrix, 0, 0), NULL))
    GUSP_TRY(borders_are_ids(matrix, 0, headed)); /* the other columns are on the right */
  if (*headed || corner < -1) return GUSP_OK;
  GUSP_TRY(are_ids(matrix, 0, corner + 1, false, side, headed));
  if (corner < 0) return GUSP_OK;
  const char *text = gusp_dense_text(matrix, 0, corner), *next = gusp_dense_text(matrix, 1, corner + 1);
  bool like_diagonal = gusp_link_is_number(text, NULL) || !next || !strcmp(next, text);
  if (like_diagonal) return *headed ? borders_are_ids(matrix, corner, headed) : GUSP_OK;
  if (!*headed) GUSP_TRY(are_ids(matrix, 1, corner, true, side, headed));
  return GUSP_OK;
}

static bool is_text_column(const gusp_dense *matrix, int column) {
  int words = 0;
  for (gusp_code row = matrix->headed; row < matrix->row_count; row++) {
    const char *text = gusp_dense_text(matrix, row, column);
    if (!text) return false;
    words += !gusp_link_is_blank(text) && !gusp_link_is_number(text, NULL);
  }
  return words > 1 && 2 * words > matrix->side;
}

static bool has_empty_diagonal(const gusp_dense *matrix, int lead) {
  const gusp_link_reader *reader = matrix->table->reader;
  const gusp_code *rows = (void *)reader->from.data, *columns = (void *)reader->to.data;
  for (gusp_global k = 0; k < reader->file->count; k++)
    if (columns[k] - lead == rows[k] - matrix->headed) return false;
  for (gusp_code i = 0; i < matrix->side; i++) {
    const char *text = gusp_dense_text(matrix, matrix->headed + i, lead + i);
    double value;
    if (text && gusp_link_is_number(text, &value) && value != 0) return false;
  }
  return true;
}

/* How well the weights would start at column `lead`; 0 if they cannot. */
static gusp_status rate_lead(gusp_dense *matrix, int lead, int *score) {
  bool has_ids = matrix->width == matrix->side;
  *score = 0;
  matrix->lead = lead;
  if (lead > GUSP_DENSE_MARGIN || lead < matrix->shift) return GUSP_OK;
  for (int column = 0; column < matrix->width; column++) {
    bool inside = column >= lead && column < lead + matrix->side;
    if (inside ? is_text_column(matrix, column) || (matrix->headed && !*gusp_dense_text(matrix, 0, column))
               : !gusp_dense_text(matrix, 1, column))
      return GUSP_OK;
    if (!inside && !has_ids) GUSP_TRY(gusp_dense_holds_ids(matrix, column, &has_ids));
  }
  if (!has_ids) return GUSP_OK;
  const char *const *names = matrix->top->fields + lead - matrix->shift;
  bool series = matrix->headed && gusp_link_is_series(matrix->side, names);
  int end = lead + matrix->side - matrix->shift;
  /* Then a row is missing. */
  if (series && ((end < matrix->top->filled && gusp_link_is_series(2, names + matrix->side - 1)) ||
                 (lead > matrix->shift && gusp_link_stem(names[0]) > 0 && gusp_link_is_series(2, names - 1))))
    return GUSP_OK;
  *score = 1 + 2 * series + has_empty_diagonal(matrix, lead);
  return GUSP_OK;
}

static gusp_status refuse_long_row(const gusp_dense *matrix) {
  int width = matrix->top->filled + matrix->shift;
  for (gusp_code row = 1; matrix->headed && row < matrix->row_count; row++) {
    const gusp_dense_row *stored = gusp_dense_row_at(matrix, row);
    if (stored->filled <= width) continue;
    matrix->table->reader->origin = stored->origin;
    return GUSP_LINK_FAIL(matrix->table->reader,
                          "%d fields where the matrix's header has %d; remove those that are too many",
                          stored->filled, width);
  }
  return GUSP_OK;
}

gusp_status gusp_dense_find_shape(gusp_dense *matrix) {
  gusp_link_reader *reader = matrix->table->reader;
  bool headed = false;
  if (matrix->row_count > 1) GUSP_TRY(find_header(matrix, &headed));
  matrix->headed = headed;
  matrix->side = matrix->row_count - headed;
  GUSP_TRY(refuse_long_row(matrix));
  int extra = matrix->width - matrix->side, best = 0, best_lead = 0;
  bool fits = matrix->side > 1 && (headed || extra < matrix->side) &&
              extra <= (reader->file->format == GUSP_LINKS_BARE ? 0 : 2 * GUSP_DENSE_MARGIN);
  for (int lead = extra; fits && lead >= 0; lead--) {
    int score;
    GUSP_TRY(rate_lead(matrix, lead, &score));
    if (score > best) best = score, best_lead = lead;
  }
  matrix->lead = best_lead;
  if (best) return GUSP_OK;
  return GUSP_LINK_FAIL(reader,
                        "%d row%s of %d columns%s hold no square matrix; keep only the weights and their "
                        "ids, or if the file lists links, name its columns from,to,weight",
                        matrix->side, matrix->side == 1 ? "" : "s", matrix->width,
                        headed ? " below a header" : "");
}
