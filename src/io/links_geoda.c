/* GeoDa's formats. Both start with `n` or `0 n layer variable`. GAL then has for each unit a line `id count`
 * and a line of neighbours; GWT and KWT have a line `from to value` for each link. */
#include "io/links_reader.h"

#include "base/text.h"
#include <inttypes.h>
#include <string.h>

bool gusp_links_is_long_header(const gusp_link_reader *reader) {
  char *const *fields = reader->fields;
  gusp_global units;
  double weight;
  if (reader->field_count < 2 || !gusp_link_whole(fields[1], &units)) return false;
  if (reader->field_count == 2) return !strcmp(fields[0], "0");
  if (strcmp(fields[0], "0") != 0 && strcmp(fields[0], "1") != 0) return false;
  const char *last = fields[reader->field_count - 1]; /* a number would make this line a link */
  return !gusp_text_number(last, strlen(last), '.', &weight);
}

static gusp_status read_header(gusp_link_reader *reader) {
  GUSP_TRY(gusp_link_reader_next(reader));
  if (reader->field_count != 1 && !gusp_links_is_long_header(reader))
    return GUSP_LINK_FAIL(reader, "the header must be the count of units, or '0 COUNT LAYER ID-VARIABLE'");
  GUSP_TRY(gusp_link_reader_units(reader, reader->fields[reader->field_count > 1]));
  return gusp_link_reader_next(reader);
}

static gusp_status read_gal_unit(gusp_link_reader *reader) {
  gusp_global count;
  gusp_code from;
  if (reader->field_count != 2 || !gusp_link_whole(reader->fields[1], &count))
    return GUSP_LINK_FAIL(reader, "a GAL file needs an id and its count of neighbours here; put an id that "
                                  "has blanks in double quotes");
  GUSP_TRY(gusp_link_reader_row(reader, reader->fields[0], &from));
  if (!count) return GUSP_OK;
  GUSP_TRY(gusp_link_reader_next(reader));
  if (reader->field_count != count)
    return GUSP_LINK_FAIL(reader,
                          "'%.80s' should have %" PRId64
                          " neighbours, but %d are listed; correct the count or the list",
                          gusp_dictionary_text(reader->ids, from), count, reader->field_count);
  return gusp_link_reader_add_list(reader, from, 0);
}

gusp_status gusp_links_read_gal(gusp_link_reader *reader) {
  GUSP_TRY(read_header(reader));
  while (reader->field_count) {
    GUSP_TRY(read_gal_unit(reader));
    GUSP_TRY(gusp_link_reader_next(reader));
  }
  return gusp_link_reader_check_rows(reader);
}

gusp_status gusp_links_read_gwt(gusp_link_reader *reader) {
  GUSP_TRY(read_header(reader));
  while (reader->field_count) {
    if (reader->field_count != 3)
      return GUSP_LINK_FAIL(reader, "a GWT file needs two ids and a value here, not %d fields",
                            reader->field_count);
    gusp_code from, to;
    double value;
    GUSP_TRY(gusp_link_reader_id(reader, reader->fields[0], &from));
    GUSP_TRY(gusp_link_reader_id(reader, reader->fields[1], &to));
    GUSP_TRY(gusp_link_reader_value(reader, reader->fields[2], &value));
    GUSP_TRY(gusp_link_reader_add(reader, from, to, &value));
    GUSP_TRY(gusp_link_reader_next(reader));
  }
  return GUSP_OK;
}
