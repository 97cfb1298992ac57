/* What the readers of weight files share, and the readers themselves. All calls are local. */
#ifndef GUSP_IO_LINKS_READER_H
#define GUSP_IO_LINKS_READER_H

#include "base/dictionary.h"
#include "io/links.h"
#include "io/text_stream.h"

typedef struct {
  gusp_context *context;
  const gusp_link_source *source;
  gusp_link_file *file;
  gusp_text_stream *text; /* NULL for a binary file */
  gusp_global origin;     /* the line or row that messages name; 0 for the text's current line, -1 for none */
  char decimal_mark;
  char **fields;   /* of the current line */
  int field_count; /* 0 at the end of the file */
  gusp_dictionary *ids, *periods;
  gusp_buffer field_list, from, to, period, values;
  gusp_buffer id_lines; /* per id: the line of its own row, or minus the line that first named it */
  gusp_code rows;       /* ids with a row of their own */
} gusp_link_reader;

/* The reader, and all that it reads, belongs to `pool`. */
gusp_status gusp_link_reader_open(gusp_context *context, gusp_pool *pool, const gusp_link_source *source,
                                  gusp_link_file *file, gusp_link_reader **reader);
gusp_status gusp_link_reader_finish(gusp_link_reader *reader, gusp_pool *pool);

/* Refuses the file, naming the current line. */
void gusp_link_reader_complain(const gusp_link_reader *reader, const char *format, ...) GUSP_PRINTF(2);
#define GUSP_LINK_FAIL(reader, ...) (gusp_link_reader_complain(reader, __VA_ARGS__), GUSP_INPUT)

/* Splits the next line at blanks and tabs; double quotes hold a field together. The second skips blank lines.
 */
gusp_status gusp_link_reader_line(gusp_link_reader *reader, bool *found);
gusp_status gusp_link_reader_next(gusp_link_reader *reader);

/* Takes the file's count of units from `text`. */
gusp_status gusp_link_reader_units(gusp_link_reader *reader, const char *text);
gusp_status gusp_link_reader_value(const gusp_link_reader *reader, const char *text, double *value);

/* The code of an id; the second also records that the id's own row starts here, and refuses a second one. */
gusp_status gusp_link_reader_id(gusp_link_reader *reader, const char *text, gusp_code *code);
gusp_status gusp_link_reader_row(gusp_link_reader *reader, const char *text, gusp_code *code);

/* For formats with a row for each unit: checks that there are as many as declared, and one for every id. */
gusp_status gusp_link_reader_check_rows(gusp_link_reader *reader);

/* `value` is NULL for every link of a file, or for none. */
gusp_status gusp_link_reader_add(gusp_link_reader *reader, gusp_code from, gusp_code to, const double *value);

/* Adds links from `from` to the ids in the current line's fields, from number `first` on. */
gusp_status gusp_link_reader_add_list(gusp_link_reader *reader, gusp_code from, int first);

/* Decides the format from the start of the text, and goes back to the first line. A table of any layout is
 * left as GUSP_LINKS_AUTO. */
gusp_status gusp_links_recognise(gusp_link_reader *reader, gusp_link_format *format);

/* Whether the current line is `0 n layer variable`, the longer header of GAL and GWT files. */
bool gusp_links_is_long_header(const gusp_link_reader *reader);

gusp_status gusp_links_read_gal(gusp_link_reader *reader);
gusp_status gusp_links_read_gwt(gusp_link_reader *reader);
gusp_status gusp_links_read_matrix_market(gusp_link_reader *reader);
gusp_status gusp_links_read_stata_dense(gusp_link_reader *reader);
gusp_status gusp_links_read_stata_list(gusp_link_reader *reader);
gusp_status
gusp_links_read_table(gusp_link_reader *reader); /* an edge list, a matrix or lists of neighbours */
gusp_status gusp_links_read_matlab(gusp_link_reader *reader); /* version 7.3 */
gusp_status gusp_links_read_old_matlab(gusp_link_reader *reader);

/* For both: takes the square matrix `name` as `chosen` if it is wanted, and refuses a second one. */
gusp_status gusp_matlab_offer(gusp_link_reader *reader, const char *name, const char **chosen);
gusp_status gusp_matlab_refuse_none(gusp_link_reader *reader);
gusp_status gusp_matlab_add(gusp_link_reader *reader, const char *name, gusp_global row, gusp_global column,
                            double value);

/* Whether an HDF5 file holds such a matrix, and so no table. */
gusp_status gusp_matlab_holds_matrix(gusp_link_reader *reader, bool *answer);

/* Whether a MATLAB file before version 7.3 holds what its sizes and checksums say. Gives its bytes too. */
bool gusp_matlab_is_sound(const char *path, double *size);

/* Turns a workbook to the one sheet that could hold weights, and refuses a choice of several. */
gusp_status gusp_links_find_sheet(gusp_link_reader *reader);

#endif
