#include "io/links.h"

#include "base/text.h"
#include "io/hdf5_read.h"
#include "io/links_reader.h"
#include "io/table_formats.h"
#include <string.h>

static gusp_status read_matlab(gusp_link_reader *reader) {
  return gusp_hdf5_recognise(reader->source->path) ? gusp_links_read_matlab(reader)
                                                   : gusp_links_read_old_matlab(reader);
}

static gusp_status (*const readers[])(gusp_link_reader *) = {
    [GUSP_LINKS_AUTO] = gusp_links_read_table,
    [GUSP_LINKS_GAL] = gusp_links_read_gal,
    [GUSP_LINKS_GWT] = gusp_links_read_gwt,
    [GUSP_LINKS_MATRIX_MARKET] = gusp_links_read_matrix_market,
    [GUSP_LINKS_STATA_DENSE] = gusp_links_read_stata_dense,
    [GUSP_LINKS_STATA_LIST] = gusp_links_read_stata_list,
    [GUSP_LINKS_EDGES] = gusp_links_read_table,
    [GUSP_LINKS_DENSE] = gusp_links_read_table,
    [GUSP_LINKS_MATLAB] = read_matlab,
    [GUSP_LINKS_BARE] = gusp_links_read_table,
    [GUSP_LINKS_LISTS] = gusp_links_read_table};

static gusp_status refuse_maps(const gusp_link_reader *reader, const char *head, size_t size) {
  bool is_shapefile = size > 4 && !memcmp(head, "\0\0\x27\x0A", 4);
  bool is_json = head[strspn(head, "\xEF\xBB\xBF \t\r\n")] == '{' && memmem(head, size, "\"Feature", 8);
  if (!is_shapefile && !is_json) return GUSP_OK;
  return GUSP_LINK_FAIL(
      reader,
      "this is a map; ask for queen(PATH,id=COLUMN), rook(...), or knn(...) or band(...) for its centroids");
}

static gusp_status refuse_binary_matrices(const gusp_link_reader *reader, const char *head, size_t size) {
  static const char *const mends[][2] = {
      {".spmat", "spmat export"}, {".stswm", "spmatrix export"}, {".mmat", "getmata and save"}};
  if (!strncmp(head, "\x93NUMPY", 6))
    return GUSP_LINK_FAIL(reader,
                          "gusp does not read numpy's binary format; write the matrix with numpy.savetxt");
  for (int i = 0; i < GUSP_COUNT(mends); i++)
    if (gusp_links_has_extension(reader->source->path, mends[i][0]) && memchr(head, 0, size))
      return GUSP_LINK_FAIL(reader, "gusp does not read Stata's binary matrices; in Stata, write it with %s",
                            mends[i][1]);
  return GUSP_OK;
}

/* Among these are some that the reader of tables knows only to refuse. */
static bool is_binary_table(const char *head, size_t size) {
  static const char *const signatures[] = {"\xD0\xCF\x11\xE0", "PAR1\x15", "ARROW1", "RDX2\n", "RDX3\n"};
  for (int i = 0; i < GUSP_COUNT(signatures); i++)
    if (!strncmp(head, signatures[i], strlen(signatures[i]))) return true;
  return gusp_package_recognise(head, size) || (size > 3 && !memcmp(head, "X\n\0", 3));
}

static gusp_status open_workbook(gusp_link_reader *reader, gusp_text_stream *text) {
  reader->text = text;
  if (readers[reader->file->format] != gusp_links_read_table)
    return GUSP_LINK_FAIL(reader,
                          "a workbook cannot have the format that was asked for; leave out --weight-format");
  return reader->source->sheet ? gusp_text_choose_sheet(text, reader->source->sheet)
                               : gusp_links_find_sheet(reader);
}

/* Leaves the text open if the file is text, and sets the format if it is MATLAB's. */
static gusp_status open_by_content(gusp_link_reader *reader, gusp_pool *pool) {
  const char *path = reader->source->path;
  gusp_link_format *format = &reader->file->format;
  bool is_matlab = *format == GUSP_LINKS_MATLAB;
  if (gusp_hdf5_recognise(path)) {
    is_matlab |= reader->source->variable || gusp_links_has_extension(path, ".mat");
    if (!is_matlab && !*format) GUSP_TRY(gusp_matlab_holds_matrix(reader, &is_matlab));
  } else {
    gusp_text_stream *text;
    size_t size;
    GUSP_TRY(gusp_text_open(reader->context, pool, path, &text));
    if (text->sheet_count) return open_workbook(reader, text);
    const char *head = gusp_text_head(text, &size);
    GUSP_TRY(refuse_maps(reader, head, size));
    GUSP_TRY(refuse_binary_matrices(reader, head, size));
    is_matlab |= !strncmp(head, "MATLAB ", 7) ||
                 (gusp_links_has_extension(path, ".mat") && strlen(head) < GUSP_MIN(size, 4));
    if (!is_matlab && !is_binary_table(head, size)) reader->text = text;
  }
  if (is_matlab && !*format) *format = GUSP_LINKS_MATLAB;
  if (reader->text || (is_matlab ? *format == GUSP_LINKS_MATLAB : readers[*format] == gusp_links_read_table))
    return GUSP_OK;
  return GUSP_LINK_FAIL(
      reader, "this is not text, so it cannot have the format that was asked for; leave out --weight-format");
}

static gusp_status refuse_unused(gusp_link_reader *reader) {
  const gusp_link_source *source = reader->source;
  gusp_link_format format = reader->file->format;
  bool has_ends = format == GUSP_LINKS_EDGES || format == GUSP_LINKS_LISTS;
  reader->origin = -1;
  if (source->variable && format != GUSP_LINKS_MATLAB)
    return GUSP_LINK_FAIL(reader, "variable= is for MATLAB files, and this is none; leave it out");
  for (int role = 0; role < GUSP_EDGE_ROLES; role++)
    if (source->columns[role] && (role <= GUSP_EDGE_TO ? !has_ends : format != GUSP_LINKS_EDGES))
      return GUSP_LINK_FAIL(
          reader, "from=, to=, weight= and time= are for edge lists, and this is none; leave them out");
  if (source->sheet && !(reader->text && reader->text->sheet_count))
    return GUSP_LINK_FAIL(reader, "this file has no sheets; leave out sheet=");
  if (source->labels_stated && (reader->text || format == GUSP_LINKS_MATLAB))
    return GUSP_LINK_FAIL(reader, "this file has no value labels; leave out labels=");
  return GUSP_OK;
}

gusp_status gusp_links_read(gusp_context *context, gusp_pool *pool, const gusp_link_source *source,
                            gusp_link_file *file) {
  GUSP_SCOPE(scratch);
  gusp_link_reader *reader;
  GUSP_TRY(gusp_link_reader_open(context, pool, source, file, &reader));
  GUSP_TRY(open_by_content(reader, &scratch));
  if (!file->format && reader->text && !reader->text->sheet_count)
    GUSP_TRY(gusp_links_recognise(reader, &file->format));
  file->units = 0;
  GUSP_TRY(readers[file->format](reader));
  GUSP_TRY(refuse_unused(reader));
  if (!file->count)
    return GUSP_FAIL(context, GUSP_INPUT, "%s holds no links; check that this is the right file",
                     source->path);
  return gusp_link_reader_finish(reader, pool);
}

static gusp_status read_listed_id(gusp_link_reader *reader, const char *heading) {
  const char *start = reader->text->line.data;
  size_t length = reader->text->line.size;
  gusp_text_trim(&start, &length);
  char *id = reader->text->line.data + (start - reader->text->line.data);
  if (length >= 2 && id[0] == '"' && id[length - 1] == '"') {
    id++;
    length -= 2;
  }
  id[length] = '\0';
  gusp_code code;
  if (!length || (reader->text->number == 1 && !strcmp(id, heading))) return GUSP_OK;
  return gusp_link_reader_row(reader, id, &code);
}

gusp_status gusp_links_read_ids(gusp_context *context, gusp_pool *pool, const char *path, const char *heading,
                                gusp_code *count, const char *const **ids) {
  GUSP_SCOPE(scratch);
  gusp_link_source source = {.path = path};
  gusp_link_file file;
  gusp_link_reader *reader;
  GUSP_TRY(gusp_link_reader_open(context, pool, &source, &file, &reader));
  GUSP_TRY(gusp_text_open(context, &scratch, path, &reader->text));
  for (bool found = true; found;) {
    GUSP_TRY(gusp_text_next(reader->text, &found));
    if (found) GUSP_TRY(read_listed_id(reader, heading));
  }
  GUSP_TRY(gusp_link_reader_finish(reader, pool));
  *count = file.id_count;
  *ids = file.ids;
  return GUSP_OK;
}
