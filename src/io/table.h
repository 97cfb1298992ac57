/* A table read from start to end by one rank, in blocks of rows, whatever its format. All calls are local. */
#ifndef GUSP_IO_TABLE_H
#define GUSP_IO_TABLE_H

#include "io/recoding.h"
#include "io/time_count.h"

enum { GUSP_COLUMN_LIMIT = 100000, GUSP_NAME_LIMIT = 1024 };

typedef struct {
  const char *name; /* empty for a column without one */
  bool is_index;
  double *cells; /* of the current block; NULL when the column is not wanted */
  gusp_dictionary *words;
  const gusp_dictionary *value_labels; /* each label with its code, while the cells hold codes; or NULL */
  gusp_time_count time_count;          /* what the numbers of its dates count, where they have any */
  gusp_recoder *recoder;
  bool has_labels_for_codes, warned_of_precision;
} gusp_table_column;

typedef struct gusp_table {
  /* Set by the caller. */
  gusp_context *context;
  gusp_pool *pool; /* owns the columns */
  const char *path;
  int index_count, wanted_count;
  const char *const *index;  /* the unit's columns, then time; they must exist */
  const char *const *wanted; /* further columns */
  bool all_columns;
  bool (*wants)(const struct gusp_table *table, const char *name); /* yet more columns; may be NULL */
  const char *time;            /* the column whose dates become labels, if it is not the last of the index */
  const gusp_reading *reading; /* may be NULL */
  gusp_status (*take_block)(struct gusp_table *table);
  void *user;

  /* Set by the reader. */
  const char *origin_word;
  bool is_untyped;           /* nothing in the file says whether 10.10 is a number or a code */
  gusp_global promised_rows; /* by the header, or 0 */
  bool has_begun;            /* a block has been handed over */
  int column_count, kept_count;
  gusp_table_column *columns;
  gusp_local rows, capacity; /* of the current block */
  double *block;             /* `capacity` origins, then as many cells for each kept column */
} gusp_table;

/* Recognises the format by content, and calls take_block for each block that has rows. */
gusp_status gusp_table_read(gusp_table *table);

/* Refuses a column that is not among `names`, with the nearest of them as a suggestion. */
gusp_status gusp_table_lacks(gusp_context *context, const char *path, const char *name, int count,
                             const char *const *names);

/* The position of `name` in a list, or -1. */
int gusp_name_position(const char *name, int count, const char *const *names);

/* For the readers. After declaring the columns, a reader fills cells[rows] and on of those that are kept,
 * and advances past them; `origin` is the line or row of the first. */
gusp_status gusp_table_declare(gusp_table *table, const char *origin_word, int count,
                               const char *const *names);
gusp_status gusp_table_advance(gusp_table *table, gusp_local count, gusp_global origin);

/* Hands over the last rows; gusp_table_read does this for its readers. */
gusp_status gusp_table_finish(gusp_table *table);

/* Whether the caller asks for the column, and whether it does so by name. */
bool gusp_table_wants(const gusp_table *table, const char *name);
bool gusp_table_needs(const gusp_table *table, const char *name);

/* For a wanted column that cannot be read, before it is declared. Passes on the refusal if the column is
 * needed; otherwise makes it a note, and empties the name. */
gusp_status gusp_table_leave_out(gusp_table *table, gusp_status refusal, const char **name);

bool gusp_table_is_time(const gusp_table *table, const char *name);

/* To be called for each number that the file holds in single precision. Warns of an index too large for that.
 */
void gusp_table_check_single(gusp_table *table, gusp_table_column *column, double number);
void gusp_note_inexact_ids(gusp_context *context, const char *path, const char *column);

#endif
