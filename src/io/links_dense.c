/* A whole matrix in delimited text, with ids as its header and its first column, each in any order. R's
 * write.table leaves the corner out of the header. */
#include "io/links_table.h"

#include <string.h>

/* The header's ids come first, so a column's position is its unit's code. */
static gusp_status read_header(gusp_link_table *table) {
  gusp_link_reader *reader = table->reader;
  GUSP_SCOPE(scratch);
  int width = table->filled;
  char *ids;
  GUSP_NEW(reader->context, &scratch, ids, table->texts.size);
  memcpy(ids, table->texts.data, table->texts.size);
  GUSP_TRY(gusp_link_table_next(table));
  bool has_corner = !*ids || table->filled <= width;
  reader->file->units = width - has_corner;
  if (has_corner) ids += strlen(ids) + 1;
  for (gusp_code column = 0, code; column < reader->file->units; column++, ids += strlen(ids) + 1) {
    if (*ids) GUSP_TRY(gusp_link_reader_id(reader, ids, &code));
    if (!*ids || code != column)
      return GUSP_FAIL(
          reader->context, GUSP_INPUT,
          "%s: the header of a dense matrix names each unit once, but column %d has '%.80s'; put the "
          "ids in the first row and the first column",
          reader->source->path, column + 1 + has_corner, ids);
  }
  return GUSP_OK;
}

static gusp_status read_row(gusp_link_table *table) {
  gusp_link_reader *reader = table->reader;
  gusp_code from, units = reader->file->units;
  GUSP_TRY(gusp_link_reader_row(reader, reader->fields[0], &from));
  if (from >= units)
    return GUSP_LINK_FAIL(reader,
                          "the row '%.80s' has no column of that name; a dense matrix needs the same ids in "
                          "its header and first column, and an edge list the header from,to",
                          reader->fields[0]);
  if (reader->field_count <= units || table->filled > units + 1)
    return GUSP_LINK_FAIL(reader, "this row of the matrix has %d values after its id, and needs %d",
                          table->filled - 1, units);
  for (gusp_code to = 0; to < units; to++) {
    double value = 0;
    const char *text = reader->fields[to + 1];
    bool blank_diagonal = to == from && (!*text || !strcmp(text, "NA") || !strcmp(text, "."));
    if (!blank_diagonal) GUSP_TRY(gusp_link_table_value(table, text, &value));
    if (value != 0) GUSP_TRY(gusp_link_reader_add(reader, from, to, &value));
  }
  return GUSP_OK;
}

gusp_status gusp_links_read_dense(gusp_link_table *table) {
  GUSP_TRY(read_header(table));
  while (table->filled) {
    GUSP_TRY(read_row(table));
    GUSP_TRY(gusp_link_table_next(table));
  }
  return gusp_link_reader_check_rows(table->reader);
}
