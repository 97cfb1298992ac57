/* Weights in delimited text: what the readers of edge lists and dense matrices share. All calls are local. */
#ifndef GUSP_IO_LINKS_TABLE_H
#define GUSP_IO_LINKS_TABLE_H

#include "io/csv.h"
#include "io/links_reader.h"

typedef struct {
  gusp_link_reader *reader;
  gusp_csv *csv;
  gusp_buffer texts; /* of the reader's fields */
  int filled;        /* fields up to the last that is not empty */
  char met_mark;     /* the decimal mark of the first value that had one */
} gusp_link_table;

/* Makes the next record that is not empty the reader's fields. */
gusp_status gusp_link_table_next(gusp_link_table *table);

/* As gusp_link_reader_value; where commas do not part the fields, a file may use them as its decimal mark. */
gusp_status gusp_link_table_value(gusp_link_table *table, const char *text, double *value);

/* Whether the current record names both ends of a link. */
bool gusp_links_is_edge_header(const gusp_link_reader *reader);

/* Both start with the header, or a bare edge list's first link, as the current record. */
gusp_status gusp_links_read_edges(gusp_link_table *table, bool headed);
gusp_status gusp_links_read_dense(gusp_link_table *table);

#endif
