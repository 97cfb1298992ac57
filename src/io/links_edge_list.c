/* Edge lists: from,to[,weight][,time]. The unit in `to` is a neighbour of the one in `from`. */
#include "io/links_table.h"

#include <math.h>
#include <string.h>
#include <strings.h>

enum { FROM, TO, WEIGHT, TIME, ROLES };

static const char *const names[ROLES][8] = {
    [FROM] = {"from", "source", "focal", "origin"},
    [TO] = {"to", "target", "neighbor", "neighbour", "destination"},
    [WEIGHT] = {"weight", "weights", "w", "value", "distance", "dist"},
    [TIME] = {"time", "period", "year", "date", "t"},
};

typedef struct {
  int column[ROLES]; /* -1 for none */
  int width;
} edge_columns;

static int role_of(const gusp_link_reader *reader, const char *name) {
  if (reader->source->time_name && !strcmp(name, reader->source->time_name)) return TIME;
  for (int role = 0; role < ROLES; role++)
    for (const char *const *known = names[role]; *known; known++)
      if (!strcasecmp(name, *known)) return role;
  return -1;
}

bool gusp_links_is_edge_header(const gusp_link_reader *reader) {
  bool from = false, to = false;
  for (int i = 0; i < reader->field_count; i++) {
    int role = role_of(reader, reader->fields[i]);
    from |= role == FROM;
    to |= role == TO;
  }
  return from && to;
}

/* Without the usual names, the first two columns are the ends. A first column without a name holds row
 * numbers. Any other unknown column could be the weight or the time, unless both are found. */
static gusp_status read_header(gusp_link_table *table, edge_columns *columns) {
  gusp_link_reader *reader = table->reader;
  bool named = gusp_links_is_edge_header(reader);
  const char *unknown = NULL, *repeated = NULL;
  for (int i = named && !*reader->fields[0]; i < table->filled; i++) {
    int role = !named && i <= TO ? i : role_of(reader, reader->fields[i]);
    if (role < 0)
      unknown = reader->fields[i];
    else if (columns->column[role] >= 0)
      repeated = reader->fields[i];
    else
      columns->column[role] = i;
  }
  if (repeated || (unknown && (columns->column[WEIGHT] < 0 || columns->column[TIME] < 0)))
    return GUSP_LINK_FAIL(reader,
                          "an edge list has the columns from,to[,weight][,time], each once; rename or "
                          "remove the column '%.80s'",
                          repeated ? repeated : unknown);
  return gusp_link_table_next(table);
}

static gusp_status assume_header(const gusp_link_table *table, edge_columns *columns) {
  static const char *const readings[] = {"from,to", "from,to,weight", "from,to,weight,time"};
  if (table->filled < 2 || table->filled > ROLES)
    return GUSP_LINK_FAIL(table->reader,
                          "an edge list has at most the columns from,to,weight,time; remove the others");
  for (int role = 0; role < table->filled; role++) columns->column[role] = role;
  gusp_note(table->reader->context, "%s has no header that is known, so every line was read as %s",
            table->reader->source->path, readings[table->filled - 2]);
  return GUSP_OK;
}

static gusp_status add_time(gusp_link_reader *reader, const char *text) {
  gusp_code period;
  if (!*text) return GUSP_LINK_FAIL(reader, "the time is empty; fill it in or remove the line");
  GUSP_TRY(gusp_dictionary_add(reader->periods, text, strlen(text), NAN, &period));
  return gusp_buffer_append(reader->context, &reader->period, &period, sizeof period);
}

static gusp_status read_edge(gusp_link_table *table, const edge_columns *columns) {
  gusp_link_reader *reader = table->reader;
  const int *at = columns->column;
  if (reader->field_count < columns->width || table->filled > columns->width)
    return GUSP_LINK_FAIL(reader,
                          "%d fields where this edge list has %d; complete the line, or quote an id that "
                          "holds the delimiter",
                          table->filled, columns->width);
  gusp_code from, to;
  double value = 1;
  GUSP_TRY(gusp_link_reader_id(reader, reader->fields[at[FROM]], &from));
  GUSP_TRY(gusp_link_reader_id(reader, reader->fields[at[TO]], &to));
  if (at[WEIGHT] >= 0) GUSP_TRY(gusp_link_table_value(table, reader->fields[at[WEIGHT]], &value));
  if (at[TIME] >= 0) GUSP_TRY(add_time(reader, reader->fields[at[TIME]]));
  return gusp_link_reader_add(reader, from, to, at[WEIGHT] >= 0 ? &value : NULL);
}

gusp_status gusp_links_read_edges(gusp_link_table *table, bool headed) {
  edge_columns columns = {.column = {-1, -1, -1, -1}, .width = table->filled};
  GUSP_TRY(headed ? read_header(table, &columns) : assume_header(table, &columns));
  while (table->filled) {
    GUSP_TRY(read_edge(table, &columns));
    GUSP_TRY(gusp_link_table_next(table));
  }
  return GUSP_OK;
}
