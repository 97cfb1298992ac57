/* The text that Stata's spmat and spmatrix export: the count of units, then a line for each, with its id and
 * either a whole row of the matrix or the ids of its neighbours. */
#include "io/links_reader.h"

static gusp_status read_rows(gusp_link_reader *reader,
                             gusp_status (*read_row)(gusp_link_reader *, gusp_code)) {
  GUSP_TRY(gusp_link_reader_next(reader));
  if (reader->field_count != 1)
    return GUSP_LINK_FAIL(reader, "Stata's text starts with the count of units alone");
  GUSP_TRY(gusp_link_reader_units(reader, reader->fields[0]));
  GUSP_TRY(gusp_link_reader_next(reader));
  while (reader->field_count) {
    gusp_code from;
    GUSP_TRY(gusp_link_reader_row(reader, reader->fields[0], &from));
    GUSP_TRY(read_row(reader, from));
    GUSP_TRY(gusp_link_reader_next(reader));
  }
  return gusp_link_reader_check_rows(reader);
}

/* Only rows bring ids, so a column's position is its unit's code. */
static gusp_status read_dense_row(gusp_link_reader *reader, gusp_code from) {
  if (reader->field_count - 1 != reader->file->units)
    return GUSP_LINK_FAIL(reader, "this row of the matrix has %d values after its id, and needs %d",
                          reader->field_count - 1, reader->file->units);
  for (gusp_code to = 0; to < reader->file->units; to++) {
    double value;
    GUSP_TRY(gusp_link_reader_value(reader, reader->fields[to + 1], &value));
    if (value != 0) GUSP_TRY(gusp_link_reader_add(reader, from, to, &value));
  }
  return GUSP_OK;
}

static gusp_status read_list_row(gusp_link_reader *reader, gusp_code from) {
  return gusp_link_reader_add_list(reader, from, 1);
}

gusp_status gusp_links_read_stata_dense(gusp_link_reader *reader) {
  return read_rows(reader, read_dense_row);
}

gusp_status gusp_links_read_stata_list(gusp_link_reader *reader) {
  return read_rows(reader, read_list_row);
}
