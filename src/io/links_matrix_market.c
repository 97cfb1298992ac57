/* Matrix Market (Boisvert, Pozo and Remington 1996): a banner, comments, the sizes, then entries. A
 * symmetric matrix stores one triangle; an array runs down the columns. There are no ids. */
#include "io/links_reader.h"

#include <inttypes.h>
#include <strings.h>

typedef struct {
  bool array, pattern;
  int mirror; /* the factor of the entry across the diagonal; 0 for a general matrix */
  gusp_global entries;
  gusp_code row, column; /* of an array's next entry */
} layout;

static bool is_word(const gusp_link_reader *reader, int field, const char *word) {
  return field < reader->field_count && !strcasecmp(reader->fields[field], word);
}

static gusp_status read_banner(gusp_link_reader *reader, layout *matrix) {
  GUSP_TRY(gusp_link_reader_next(reader));
  *matrix = (layout){.array = is_word(reader, 2, "array"),
                     .pattern = is_word(reader, 3, "pattern"),
                     .mirror = is_word(reader, 4, "symmetric") - is_word(reader, 4, "skew-symmetric")};
  bool numbers = is_word(reader, 3, "real") || is_word(reader, 3, "integer") || is_word(reader, 3, "double");
  if (is_word(reader, 0, "%%MatrixMarket") && is_word(reader, 1, "matrix") &&
      (matrix->array ? numbers : is_word(reader, 2, "coordinate") && (numbers || matrix->pattern)) &&
      (matrix->mirror || is_word(reader, 4, "general")))
    return GUSP_OK;
  return GUSP_LINK_FAIL(reader,
                        "the banner must be '%%%%MatrixMarket matrix coordinate|array real|integer|pattern "
                        "general|symmetric|skew-symmetric'");
}

static gusp_status next_past_comments(gusp_link_reader *reader) {
  do GUSP_TRY(gusp_link_reader_next(reader));
  while (reader->field_count && reader->fields[0][0] == '%');
  return GUSP_OK;
}

static gusp_status read_sizes(gusp_link_reader *reader, layout *matrix) {
  gusp_global columns;
  GUSP_TRY(next_past_comments(reader));
  if (reader->field_count != 3 - matrix->array || !gusp_link_whole(reader->fields[1], &columns) ||
      (!matrix->array && !gusp_link_whole(reader->fields[2], &matrix->entries)))
    return GUSP_LINK_FAIL(reader, "the counts of rows%s belong here",
                          matrix->array ? " and columns" : ", columns and entries");
  GUSP_TRY(gusp_link_reader_units(reader, reader->fields[0]));
  if (columns != reader->file->units)
    return GUSP_LINK_FAIL(reader, "the matrix is %d by %" PRId64 "; weights must be square",
                          reader->file->units, columns);
  if (matrix->array)
    matrix->entries = matrix->mirror ? columns * (columns + matrix->mirror) / 2 : columns * columns;
  matrix->row = matrix->mirror < 0;
  return GUSP_OK;
}

static gusp_status read_position(const gusp_link_reader *reader, int field, gusp_code *position) {
  gusp_global number;
  if (!gusp_link_whole(reader->fields[field], &number) || number < 1 || number > reader->file->units)
    return GUSP_LINK_FAIL(reader, "'%.40s' is not a row or column from 1 to %d", reader->fields[field],
                          reader->file->units);
  *position = (gusp_code)number - 1;
  return GUSP_OK;
}

static gusp_status read_entry(gusp_link_reader *reader, layout *matrix) {
  int expected = matrix->array ? 1 : 3 - matrix->pattern;
  if (reader->field_count != expected)
    return GUSP_LINK_FAIL(reader, "by the banner an entry has %d fields, but this has %d", expected,
                          reader->field_count);
  gusp_code row = matrix->row, column = matrix->column;
  if (!matrix->array) {
    GUSP_TRY(read_position(reader, 0, &row));
    GUSP_TRY(read_position(reader, 1, &column));
  } else if (++matrix->row == reader->file->units) {
    matrix->column++;
    matrix->row = matrix->mirror ? matrix->column + (matrix->mirror < 0) : 0;
  }
  double value = 1;
  if (!matrix->pattern) GUSP_TRY(gusp_link_reader_value(reader, reader->fields[expected - 1], &value));
  if (value == 0) return GUSP_OK;
  GUSP_TRY(gusp_link_reader_add(reader, row, column, &value));
  value *= matrix->mirror;
  // NOLINTNEXTLINE(readability-suspicious-call-argument): the entry across the diagonal
  return matrix->mirror && row != column ? gusp_link_reader_add(reader, column, row, &value) : GUSP_OK;
}

gusp_status gusp_links_read_matrix_market(gusp_link_reader *reader) {
  layout matrix;
  GUSP_TRY(read_banner(reader, &matrix));
  GUSP_TRY(read_sizes(reader, &matrix));
  for (gusp_global entry = 0; entry < matrix.entries; entry++) {
    GUSP_TRY(next_past_comments(reader));
    if (!reader->field_count)
      return GUSP_LINK_FAIL(reader,
                            "the file ends after %" PRId64 " of its %" PRId64 " entries; is it cut short?",
                            entry, matrix.entries);
    GUSP_TRY(read_entry(reader, &matrix));
  }
  GUSP_TRY(next_past_comments(reader));
  reader->file->lists_islands = true;
  if (!reader->field_count) return GUSP_OK;
  return GUSP_LINK_FAIL(reader,
                        "there are more entries than the %" PRId64 " of the header; correct one or the other",
                        matrix.entries);
}
