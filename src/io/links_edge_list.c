/* Edge lists: from,to[,weight][,time]. The unit in `to` is a neighbour of the one in `from`. */
#include "io/links_table.h"

#include "base/radix.h"
#include <strings.h>

enum {
  FROM = GUSP_EDGE_FROM,
  TO = GUSP_EDGE_TO,
  WEIGHT = GUSP_EDGE_WEIGHT,
  TIME = GUSP_EDGE_TIME,
  ROLES = GUSP_EDGE_ROLES
};

/* An earlier name wins, so `source` beside `from` is just another column. */
static const char *const names[ROLES][10] = {
    [FROM] = {"from", "source", "focal", "origin"},
    [TO] = {"to", "target", "neighbor", "neighbour", "destination"},
    [WEIGHT] = {"weight", "weights", "w", "wij", "w_ij", "value", "distance", "dist"},
    [TIME] = {"time", "period", "year", "date", "t"},
};

typedef struct {
  int column[ROLES]; /* -1 for none */
  int width, needed;
  const char *unused; /* the last column that has no role, if any */
} edge_columns;

static int find_name(const gusp_link_record *header, const char *name, int first) {
  for (int i = first; name && i < header->filled; i++)
    if (!strcasecmp(header->fields[i], name)) return i;
  return -1;
}

static int find_role_from(const gusp_link_source *source, const gusp_link_record *header, int role,
                          int first) {
  if (source->columns[role]) return find_name(header, source->columns[role], first);
  int column = role == TIME ? find_name(header, source->time_name, first) : -1;
  for (const char *const *name = names[role]; *name && column < 0; name++)
    column = find_name(header, *name, first);
  for (int other = 0; other < ROLES && column >= 0; other++)
    if (source->columns[other] && !strcasecmp(source->columns[other], header->fields[column])) return -1;
  return column;
}

int gusp_links_find_role(const gusp_link_source *source, const gusp_link_record *header,
                         gusp_edge_role role) {
  return find_role_from(source, header, (int)role, 0);
}

bool gusp_links_names_row_numbers(const char *name) {
  static const char *const usual[] = {"", "index", "Unnamed: 0", "row", "_n", "fid", "oid", "objectid"};
  for (int i = 0; i < GUSP_COUNT(usual); i++)
    if (!strcasecmp(name, usual[i])) return true;
  return false;
}

static bool has_role(const edge_columns *columns, int column) {
  for (int role = 0; role < ROLES; role++)
    if (columns->column[role] == column) return true;
  return false;
}

static bool has_numbers(const gusp_link_sample *sample, int column) {
  for (int i = 1; i < sample->count; i++)
    if (gusp_link_is_number(gusp_link_field(&sample->records[i], column), NULL)) return true;
  return false;
}

/* Without the usual names, the first two columns are the ends, after any row numbers. */
static gusp_status assign_roles(gusp_link_reader *reader, const gusp_link_record *header,
                                edge_columns *columns, bool *named) {
  const gusp_link_source *source = reader->source;
  int *at = columns->column, start = header->filled > 2 && !*header->fields[0];
  for (int role = FROM; role <= TO; role++) at[role] = find_role_from(source, header, role, 0);
  *named = at[FROM] >= 0 && at[TO] >= 0;
  for (int role = WEIGHT; role < ROLES; role++)
    at[role] = find_role_from(source, header, role, *named ? 0 : start + 2);
  for (int role = 0; role < ROLES; role++) {
    const char *asked = source->columns[role];
    if (asked && at[role] < 0 && (role <= TO || strcmp(asked, "none") != 0))
      return gusp_table_lacks(reader->context, source->path, asked, header->filled, header->fields);
    if (at[role] >= 0 && find_name(header, header->fields[at[role]], at[role] + 1) >= 0 &&
        (*named || role > TO))
      return GUSP_LINK_FAIL(reader, "two columns are called '%.80s'; rename or remove one",
                            header->fields[at[role]]);
  }
  if (*named) return GUSP_OK;
  if (source->columns[FROM] || source->columns[TO] || header->filled < 2)
    return GUSP_LINK_FAIL(reader, "name both ends of a link, with file(PATH,from=COLUMN,to=COLUMN)");
  at[FROM] = start, at[TO] = start + 1;
  return GUSP_OK;
}

/* A column of numbers is left out only if it can be neither the weight nor an end. */
static gusp_status read_header(gusp_link_table *table, const gusp_link_sample *sample,
                               edge_columns *columns) {
  gusp_link_reader *reader = table->reader;
  const gusp_link_record *header = sample->records;
  bool named;
  GUSP_TRY(assign_roles(reader, header, columns, &named));
  bool weighed = columns->column[WEIGHT] >= 0 || reader->source->columns[WEIGHT];
  int unused = 0;
  for (int i = 0; i < header->filled; i++) {
    const char *name = header->fields[i];
    if (has_role(columns, i) || (named ? gusp_links_names_row_numbers(name) && (*name || !i) : !i)) continue;
    if (!weighed && has_numbers(sample, i))
      return GUSP_LINK_FAIL(reader,
                            "the column '%.80s' may hold weights or times; say so with "
                            "file(PATH,weight=COLUMN) or time=COLUMN, or ask for weight=none",
                            name);
    if (!named && columns->column[TIME] < 0 && has_numbers(sample, i))
      return GUSP_LINK_FAIL(
          reader,
          "the column '%.80s' may hold an end of the links; name both with file(PATH,from=COLUMN,to=COLUMN)",
          name);
    columns->unused = name;
    unused++;
  }
  if (unused)
    gusp_note(reader->context, "%s: the column '%.80s'%s not used", reader->source->path, columns->unused,
              unused == 1 ? " was" : " and others were");
  return gusp_link_table_next(table);
}

static gusp_status assume_header(const gusp_link_table *table, edge_columns *columns) {
  static const char *const readings[] = {"from,to", "from,to,weight", "from,to,weight,time"};
  for (int role = 0; role < ROLES; role++)
    if (table->reader->source->columns[role])
      return GUSP_LINK_FAIL(table->reader, "there is no header with the column '%.80s'; add one",
                            table->reader->source->columns[role]);
  if (table->filled < 2 || table->filled > ROLES)
    return GUSP_LINK_FAIL(
        table->reader,
        "an edge list without a header has at most the columns from,to,weight,time; add a header");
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
  if (table->count < columns->needed || table->filled > columns->width)
    return GUSP_LINK_FAIL(reader,
                          "%d fields where this edge list has %d; complete the line, or quote an id that "
                          "holds the delimiter",
                          table->filled, columns->width);
  gusp_code from, to;
  double value = 1;
  GUSP_TRY(gusp_link_reader_id(reader, gusp_link_table_text(table, at[FROM]), &from));
  GUSP_TRY(gusp_link_reader_id(reader, gusp_link_table_text(table, at[TO]), &to));
  if (at[WEIGHT] >= 0 && !gusp_link_table_holds_number(table, at[WEIGHT], &value))
    GUSP_TRY(gusp_link_table_value(table, gusp_link_table_text(table, at[WEIGHT]), &value));
  if (at[TIME] >= 0) GUSP_TRY(add_time(reader, gusp_link_table_text(table, at[TIME])));
  return gusp_link_reader_add(reader, from, to, at[WEIGHT] >= 0 ? &value : NULL);
}

/* A link that comes twice suggests that a column which was left out is the time. */
static gusp_status refuse_repeats(gusp_link_reader *reader, const char *unused) {
  GUSP_SCOPE(scratch);
  const gusp_code *from = (void *)reader->from.data, *to = (void *)reader->to.data;
  gusp_local count = (gusp_local)GUSP_MIN(reader->file->count, INT32_MAX);
  uint64_t *pairs;
  GUSP_NEW(reader->context, &scratch, pairs, count);
  for (gusp_local k = 0; k < count; k++) pairs[k] = (uint64_t)from[k] << 32 | (uint32_t)to[k];
  GUSP_TRY(gusp_radix_sort(reader->context, count, pairs, NULL));
  for (gusp_local k = 1; k < count; k++)
    if (pairs[k] == pairs[k - 1])
      return GUSP_FAIL(reader->context, GUSP_INPUT,
                       "%s: the link from '%.80s' to '%.80s' comes twice; if a column such as '%.80s' holds "
                       "the period, ask for file(PATH,time=COLUMN), and otherwise for time=none",
                       reader->source->path, gusp_dictionary_text(reader->ids, (gusp_code)(pairs[k] >> 32)),
                       gusp_dictionary_text(reader->ids, (gusp_code)(pairs[k] & INT32_MAX)), unused);
  return GUSP_OK;
}

gusp_status gusp_links_read_edges(gusp_link_table *table, const gusp_link_sample *sample, bool headed) {
  edge_columns columns = {.column = {-1, -1, -1, -1}, .width = table->filled};
  GUSP_TRY(headed ? read_header(table, sample, &columns) : assume_header(table, &columns));
  for (int role = 0; role < ROLES; role++)
    columns.needed = GUSP_MAX(columns.needed, columns.column[role] + 1);
  while (table->filled) {
    GUSP_TRY(read_edge(table, &columns));
    GUSP_TRY(gusp_link_table_next(table));
  }
  bool may_have_time = columns.unused && columns.column[TIME] < 0 && !table->reader->source->columns[TIME];
  return may_have_time ? refuse_repeats(table->reader, columns.unused) : GUSP_OK;
}
