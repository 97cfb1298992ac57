/* Which sheet of a workbook holds the weights. */
#include "io/links_table.h"

enum { ROWS_TRIED = 100 };

static bool has_field(const gusp_csv *csv, const char *name) {
  for (int i = 0; name && i < csv->count; i++)
    if (csv->fields[i].length == strlen(name) && !memcmp(csv->fields[i].text, name, strlen(name)))
      return true;
  return false;
}

/* Not the panel itself, and not notes, which fill one cell of a row. */
static gusp_status could_hold_weights(const gusp_link_source *source, gusp_csv *csv, bool *answer) {
  int wide_rows = 0;
  bool found = true, is_panel = false;
  for (int row = 0; found && row < ROWS_TRIED && !is_panel; row++) {
    GUSP_TRY(gusp_csv_next(csv, &found));
    int filled = 0;
    for (int i = 0; found && i < csv->count; i++) filled += csv->fields[i].length > 0;
    wide_rows += filled > 1;
    is_panel = found && has_field(csv, source->unit_name) && has_field(csv, source->time_name);
  }
  *answer = wide_rows > 1 && !is_panel;
  return GUSP_OK;
}

gusp_status gusp_links_find_sheet(gusp_link_reader *reader) {
  gusp_text_stream *text = reader->text;
  if (text->sheet_count == 1) return GUSP_OK;
  GUSP_SCOPE(scratch);
  gusp_csv *csv;
  int chosen = 0, count = 0;
  GUSP_TRY(gusp_csv_open(text, &scratch, ',', &csv));
  csv->sampling = text->browsing = true;
  for (int sheet = 0; sheet < text->sheet_count && count < 2; sheet++) {
    bool fits;
    GUSP_TRY(gusp_text_turn_to_sheet(text, sheet));
    GUSP_TRY(could_hold_weights(reader->source, csv, &fits));
    if (fits && !count++) chosen = sheet;
  }
  text->browsing = false;
  if (count == 1) return gusp_text_turn_to_sheet(text, chosen);
  char names[GUSP_SHEET_LIST_SIZE];
  gusp_text_list_sheets(text, names);
  return GUSP_LINK_FAIL(reader,
                        "%s of its sheets (%s) could hold weights; name one with file(PATH,sheet=NAME)",
                        count ? "more than one" : "none", names);
}
