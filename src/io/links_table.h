/* Weights in a table of any format: what the readers of its layouts share. All calls are local. */
#ifndef GUSP_IO_LINKS_TABLE_H
#define GUSP_IO_LINKS_TABLE_H

#include "base/text.h"
#include "io/csv.h"
#include "io/links_reader.h"
#include "io/table.h"

/* A table that is not text, row by row. Its column names, if it has any, are row 0. */
typedef struct {
  int width;
  bool named;
  gusp_global rows;
  const gusp_table_column *columns;
  gusp_buffer cells; /* for each row its origin, then `width` cells */
} gusp_link_grid;

typedef struct {
  gusp_link_reader *reader;
  gusp_pool *pool;
  gusp_csv *csv; /* NULL for a grid */
  gusp_link_grid grid;
  gusp_global next_row;
  int indent; /* empty columns on the left, which are not counted */
  /* The current record. */
  int count, filled; /* its fields; those up to the last that is not empty, 0 at the end of the table */
  bool is_comment;   /* it started with "# ", which is left out */
  const double *cells;
  gusp_buffer texts;
  char met_mark; /* the decimal mark of the first value that had one */
  gusp_dictionary *known;
  gusp_code known_count;
} gusp_link_table;

/* A copy of the first records, from which the layout is told. */
typedef struct {
  int count, filled;
  bool is_comment, starts_quoted;
  gusp_global origin;
  const char **fields;
} gusp_link_record;

typedef struct {
  int count;
  bool ended; /* they are the whole table */
  gusp_link_record *records;
} gusp_link_sample;

static inline const char *gusp_link_field(const gusp_link_record *record, int column) {
  return column < record->filled ? record->fields[column] : "";
}

/* Reads the file through io/table.h. */
gusp_status gusp_link_grid_load(gusp_link_table *table);

/* Goes on to the next record that is not empty; or to record number `record`, while within the sample. */
gusp_status gusp_link_table_next(gusp_link_table *table);
gusp_status gusp_link_table_seek(gusp_link_table *table, int record);

/* Fills the sample, in the table's pool, and sets the indent. */
gusp_status gusp_link_table_sample(gusp_link_table *table, gusp_link_sample *sample);

/* A field of the current record, empty past its end. It lasts until the next record. */
const char *gusp_link_table_text(const gusp_link_table *table, int column);

/* Whether the field is stored as a finite number, which spares its text. */
bool gusp_link_table_holds_number(const gusp_link_table *table, int column, double *value);

/* As gusp_link_reader_value, with either decimal mark as long as a file keeps to one. */
gusp_status gusp_link_table_value(gusp_link_table *table, const char *text, double *value);

/* A finite number with either decimal mark, or TRUE or FALSE. `value` may be NULL. */
bool gusp_link_is_number(const char *text, double *value);

/* Empty, or a mark for a missing value. */
bool gusp_link_is_blank(const char *text);

/* The code of an id in `keys`, where 7 and 7.0 are the same. */
gusp_status gusp_link_key(gusp_dictionary *keys, const char *text, gusp_code *code);

/* Whether the data has this id. */
gusp_status gusp_link_table_knows(gusp_link_table *table, const char *text, bool *known);

/* The length of what precedes a name's last digits, as m does in m12; -1 if it ends in none. */
int gusp_link_stem(const char *name);

/* Whether the names are all one stem with a number. */
bool gusp_link_is_series(int count, const char *const *names);

/* The first column that has a name for this role in an edge list, or -1. */
int gusp_links_find_role(const gusp_link_source *source, const gusp_link_record *header, gusp_edge_role role);

/* Whether the name is one that programs give to a column of row numbers. */
bool gusp_links_names_row_numbers(const char *name);

/* The readers take the sample from the header on, or from the first record where there is none, and start
 * with that as the current record. */
gusp_status gusp_links_read_edges(gusp_link_table *table, const gusp_link_sample *sample, bool headed);
gusp_status gusp_links_read_dense(gusp_link_table *table, const gusp_link_sample *sample);

typedef struct {
  bool found, headed;
  bool packed;          /* one field holds the whole list */
  int id_column, first; /* where the list starts */
} gusp_list_layout;

gusp_status gusp_links_find_lists(gusp_link_table *table, const gusp_link_sample *sample,
                                  gusp_list_layout *layout);
gusp_status gusp_links_read_lists(gusp_link_table *table, const gusp_list_layout *layout);

#endif
