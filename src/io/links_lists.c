/* Lists of neighbours: a record for each unit, with its neighbours in one field, as in "2,5" or c(2, 5), or
 * each in a field of its own, perhaps after their count and padded with zeros. */
#include "io/links_table.h"

#include <strings.h>

static const char separators[] = ";|,/ ";

typedef struct {
  gusp_link_table *table;
  gusp_dictionary *keys;
  gusp_code rows; /* the keys below this have a record of their own */
  gusp_buffer text;
} id_set;

static gusp_status open_set(gusp_link_table *table, id_set **set) {
  GUSP_NEW(table->reader->context, table->pool, *set, 1);
  (*set)->table = table;
  GUSP_TRY(gusp_buffer_open(table->reader->context, table->pool, &(*set)->text));
  return gusp_dictionary_create(table->reader->context, table->pool, &(*set)->keys);
}

static gusp_status copy_text(id_set *set, const char *text, size_t length) {
  set->text.size = 0;
  return gusp_buffer_append(set->keys->context, &set->text, text, length);
}

/* "Ohio: Indiana Kentucky" */
static gusp_status copy_row_id(id_set *set, const char *text) {
  size_t length = strlen(text);
  return copy_text(set, text, length - (length > 1 && text[length - 1] == ':'));
}

static gusp_status is_id(id_set *set, const char *text, bool *answer) {
  gusp_code code;
  GUSP_TRY(gusp_link_key(set->keys, text, &code));
  *answer = code < set->rows;
  return *answer ? GUSP_OK : gusp_link_table_knows(set->table, text, answer);
}

static bool is_padding(const char *text) {
  double number;
  return gusp_link_is_blank(text) || !strcmp(text, "None") ||
         (gusp_link_is_number(text, &number) && number <= 0);
}

/* Past the brackets that R and Python put around a list. */
static const char *open_list(const char *text, size_t *length) {
  *length = strlen(text);
  size_t opening = !strncmp(text, "c(", 2) ? 2 : *text && strchr("[({", *text);
  if (!opening || !strchr("])}", text[*length - 1])) return text;
  *length -= opening + 1;
  return text + opening;
}

/* Copies the next item, without blanks and quotes, to the set's text. Sets the cursor to NULL after the last.
 */
static gusp_status cut_item(id_set *set, const char **cursor, const char *end, char separator) {
  const char *start = GUSP_MIN(*cursor + strspn(*cursor, " "), end);
  bool quoted = start < end && (*start == '\'' || *start == '"');
  const char *closing = quoted ? memchr(start + 1, *start, (size_t)(end - start - 1)) : NULL;
  if (closing && closing + 1 < end && closing[1] != separator) closing = NULL;
  const char *search = closing ? closing : start, *stop = memchr(search, separator, (size_t)(end - search));
  *cursor = stop ? stop + 1 : NULL;
  start += closing != NULL;
  size_t length = (size_t)((closing ? closing : stop ? stop : end) - start);
  gusp_text_trim(&start, &length);
  return copy_text(set, start, length);
}

/* Adds to `misses` the items that are no ids, and to `hits` the others. */
static gusp_status tally_items(id_set *set, const char *text, char separator, gusp_global *hits,
                               gusp_global *misses) {
  size_t length;
  const char *cursor = open_list(text, &length), *end = cursor + length;
  while (cursor) {
    bool found;
    GUSP_TRY(cut_item(set, &cursor, end, separator));
    GUSP_TRY(is_id(set, set->text.data, &found));
    *hits += found;
    *misses += !found && !is_padding(set->text.data);
  }
  return GUSP_OK;
}

static gusp_status is_packed_list(id_set *set, const char *text, bool *answer) {
  bool whole;
  GUSP_TRY(is_id(set, text, &whole));
  *answer = false;
  for (const char *separator = separators; *separator && !whole && !*answer; separator++) {
    gusp_global hits = 0, misses = 0;
    GUSP_TRY(tally_items(set, text, *separator, &hits, &misses));
    *answer = hits && !misses;
  }
  return GUSP_OK;
}

static bool names_lists(const char *name) {
  static const char *const usual[] = {"neighbours", "neighbors", "nb", "nbs", "adjacent", "borders"};
  for (int i = 0; i < GUSP_COUNT(usual); i++)
    if (!strcasecmp(name, usual[i])) return true;
  return false;
}

/* Says whether the header names the column of the lists. */
static bool find_columns(const gusp_link_source *source, const gusp_link_record *header,
                         gusp_list_layout *layout) {
  int list = gusp_links_find_role(source, header, GUSP_EDGE_TO),
      id = gusp_links_find_role(source, header, GUSP_EDGE_FROM);
  for (int i = 0; i < header->filled; i++) {
    if (list < 0 && names_lists(header->fields[i])) list = i;
    if (id < 0 && source->unit_name && !strcasecmp(header->fields[i], source->unit_name)) id = i;
  }
  bool row_numbers = header->filled > 2 && !*header->fields[0] && gusp_link_stem(header->fields[1]) < 0;
  layout->headed = list >= 0 || id >= 0;
  layout->id_column = id >= 0 ? id : row_numbers;
  layout->first = list >= 0 ? list : layout->id_column + 1;
  return list >= 0;
}

static gusp_status find_header(gusp_link_table *table, const gusp_link_sample *sample,
                               gusp_list_layout *layout) {
  const gusp_link_record *first = sample->records;
  layout->headed |= table->grid.named || !*first->fields[0];
  if (layout->headed || gusp_link_is_number(first->fields[0], NULL) || strchr(first->fields[0], ':'))
    return GUSP_OK;
  bool known;
  GUSP_TRY(gusp_link_table_knows(table, first->fields[0], &known));
  for (int i = 1; i < sample->count && !known; i++)
    known = !strcmp(sample->records[i].fields[0], gusp_link_field(first, 1));
  layout->headed = !known;
  return GUSP_OK;
}

static gusp_status collect_rows(id_set *set, const gusp_link_sample *body, int column, bool *distinct) {
  *distinct = true;
  for (int i = 0; i < body->count && *distinct; i++) {
    gusp_code code;
    GUSP_TRY(copy_row_id(set, gusp_link_field(&body->records[i], column)));
    GUSP_TRY(gusp_link_key(set->keys, set->text.data, &code));
    *distinct = code == set->rows++;
  }
  return GUSP_OK;
}

/* What the fields from the list's start on look like, if each is one neighbour. */
typedef struct {
  int hits, misses, shortest, longest;
  bool orderly; /* no list has an id twice, or one after its padding */
  bool names_itself;
} spread;

static gusp_status measure_record(id_set *set, const gusp_link_record *record, const gusp_list_layout *layout,
                                  spread *shape) {
  GUSP_SCOPE(scratch);
  gusp_dictionary *seen;
  GUSP_TRY(gusp_dictionary_create(set->keys->context, &scratch, &seen));
  int length = 0;
  for (int i = layout->first; i < record->filled && shape->orderly; i++) {
    bool found;
    gusp_code code, before = seen->count;
    GUSP_TRY(is_id(set, record->fields[i], &found));
    if (!found && is_padding(record->fields[i])) continue;
    shape->hits += found, shape->misses += !found;
    shape->names_itself |= !strcmp(record->fields[i], gusp_link_field(record, layout->id_column));
    shape->orderly = i == layout->first + length++;
    if (length == 1) continue; /* may be the count */
    GUSP_TRY(gusp_link_key(seen, record->fields[i], &code));
    shape->orderly &= code == before;
  }
  shape->shortest = GUSP_MIN(shape->shortest, length), shape->longest = GUSP_MAX(shape->longest, length);
  return GUSP_OK;
}

static bool is_ragged(const gusp_link_sample *body) {
  for (int i = 1; i < body->count; i++)
    if (body->records[i].filled != body->records[0].filled) return true;
  return false;
}

static gusp_status find_spread_lists(id_set *set, const gusp_link_record *header,
                                     const gusp_link_sample *body, gusp_list_layout *layout) {
  enum { WIDEST_EDGE = 3, TELLING_UNITS = 5 };
  spread shape = {.shortest = INT32_MAX, .orderly = true};
  for (int i = 0; i < body->count; i++) GUSP_TRY(measure_record(set, &body->records[i], layout, &shape));
  if (!shape.orderly || shape.hits <= shape.misses || shape.longest < 2) return GUSP_OK;
  int names = header ? header->filled - layout->first : 0;
  layout->found = is_ragged(body) || shape.longest > WIDEST_EDGE ||
                  (header && (names < 2 || gusp_link_is_series(names, header->fields + layout->first)));
  if (layout->found || header || shape.misses || shape.names_itself || body->count < TELLING_UNITS)
    return GUSP_OK;
  return GUSP_FAIL(
      set->keys->context, GUSP_INPUT,
      "%s can be read in two ways; say which with --weight-format edges or --weight-format lists",
      set->table->reader->source->path);
}

gusp_status gusp_links_find_lists(gusp_link_table *table, const gusp_link_sample *sample,
                                  gusp_list_layout *layout) {
  const gusp_link_source *source = table->reader->source;
  const gusp_link_record *first = sample->records;
  bool named = find_columns(source, first, layout), distinct;
  bool names_values = gusp_links_find_role(source, first, GUSP_EDGE_WEIGHT) >= 0 ||
                      gusp_links_find_role(source, first, GUSP_EDGE_TIME) >= 0;
  if (names_values && !source->format) return GUSP_OK;
  GUSP_TRY(find_header(table, sample, layout));
  gusp_link_sample body = {.count = sample->count - layout->headed,
                           .records = sample->records + layout->headed};
  id_set *set;
  GUSP_TRY(open_set(table, &set));
  GUSP_TRY(collect_rows(set, &body, layout->id_column, &distinct));
  if (!distinct) return GUSP_OK;
  int widest = 0;
  for (int i = 0; i < body.count; i++) widest = GUSP_MAX(widest, body.records[i].filled);
  layout->packed = widest <= layout->first + 1 || (named && widest <= first->filled);
  for (int i = 0; layout->packed && !layout->found && i < body.count; i++) {
    const char *text = gusp_link_field(&body.records[i], layout->first);
    layout->found = !*text && layout->headed && names_lists(gusp_link_field(first, layout->first));
    if (*text) GUSP_TRY(is_packed_list(set, text, &layout->found));
  }
  bool names_ends = gusp_links_find_role(source, first, GUSP_EDGE_FROM) >= 0 && named;
  return layout->packed || names_ends ? GUSP_OK
                                      : find_spread_lists(set, layout->headed ? first : NULL, &body, layout);
}

/* The lists wait here until every unit's id is known. */
typedef struct {
  gusp_global origin;
  size_t start; /* of its fields among the texts */
  int count;
} waiting_list;

typedef struct {
  id_set *set;
  gusp_buffer texts, lists;
} list_reader;

static gusp_status take_record(list_reader *work, const gusp_list_layout *layout) {
  gusp_link_table *table = work->set->table;
  gusp_link_reader *reader = table->reader;
  gusp_code code;
  GUSP_TRY(copy_row_id(work->set, gusp_link_table_text(table, layout->id_column)));
  GUSP_TRY(gusp_link_reader_row(reader, work->set->text.data, &code));
  GUSP_TRY(gusp_link_key(work->set->keys, work->set->text.data, &code));
  if (code != work->set->rows++)
    return GUSP_LINK_FAIL(reader, "'%.80s' is the same number as an earlier id; list each unit once",
                          work->set->text.data);
  waiting_list list = {.origin = reader->origin, .start = work->texts.size};
  for (int i = layout->first; i < (layout->packed ? layout->first + 1 : table->filled); i++, list.count++) {
    const char *text = gusp_link_table_text(table, i);
    GUSP_TRY(gusp_buffer_append(reader->context, &work->texts, text, strlen(text) + 1));
  }
  return gusp_buffer_append(reader->context, &work->lists, &list, sizeof list);
}

static gusp_status find_row(list_reader *work, const char *text, gusp_code *row) {
  GUSP_TRY(gusp_link_key(work->set->keys, text, row));
  if (*row >= work->set->rows) *row = -1;
  return GUSP_OK;
}

static gusp_status add_neighbour(list_reader *work, gusp_code from, const char *text) {
  gusp_link_reader *reader = work->set->table->reader;
  gusp_code to;
  GUSP_TRY(find_row(work, text, &to));
  if (to < 0 && is_padding(text)) return GUSP_OK;
  if (to < 0) GUSP_TRY(gusp_link_reader_id(reader, text, &to));
  return gusp_link_reader_add(reader, from, to, NULL);
}

static gusp_status choose_separator(list_reader *work, char *best) {
  const waiting_list *lists = (void *)work->lists.data;
  gusp_global fewest = INT64_MAX;
  for (const char *separator = separators; *separator && fewest; separator++) {
    gusp_global hits = 0, misses = 0;
    for (gusp_code row = 0; row < work->set->rows && misses < fewest; row++)
      GUSP_TRY(tally_items(work->set, work->texts.data + lists[row].start, *separator, &hits, &misses));
    if (misses < fewest) *best = *separator, fewest = misses;
  }
  return GUSP_OK;
}

static gusp_status add_packed(list_reader *work) {
  const waiting_list *lists = (void *)work->lists.data;
  char separator = ',';
  GUSP_TRY(choose_separator(work, &separator));
  for (gusp_code row = 0; row < work->set->rows; row++) {
    size_t length;
    const char *cursor = open_list(work->texts.data + lists[row].start, &length), *end = cursor + length;
    work->set->table->reader->origin = lists[row].origin;
    while (cursor) {
      GUSP_TRY(cut_item(work->set, &cursor, end, separator));
      GUSP_TRY(add_neighbour(work, row, work->set->text.data));
    }
  }
  return GUSP_OK;
}

static gusp_status starts_with_count(list_reader *work, const waiting_list *list, bool *answer) {
  const char *text = work->texts.data + list->start;
  double count;
  *answer = list->count && gusp_link_is_number(text, &count);
  for (int i = 1; i < list->count && *answer; i++) {
    gusp_code row;
    text += strlen(text) + 1;
    GUSP_TRY(find_row(work, text, &row));
    count -= row >= 0 || !is_padding(text);
  }
  *answer = *answer && count == 0;
  return GUSP_OK;
}

static gusp_status add_spread(list_reader *work) {
  gusp_link_reader *reader = work->set->table->reader;
  const waiting_list *lists = (void *)work->lists.data;
  gusp_code counted = 0, rows = work->set->rows, uncounted = 0;
  for (gusp_code row = rows - 1; row >= 0; row--) {
    bool answer;
    GUSP_TRY(starts_with_count(work, &lists[row], &answer));
    counted += answer;
    if (!answer) uncounted = row;
  }
  bool has_counts = counted > rows - 1 - rows / 5;
  reader->origin = lists[uncounted].origin;
  if (has_counts && counted < rows)
    return GUSP_LINK_FAIL(
        reader,
        "the other lists start with their length, but this one does not; correct the count or the list");
  if (has_counts)
    gusp_note(reader->context, "%s: the number after each id was read as its count of neighbours",
              reader->source->path);
  for (gusp_code row = 0; row < rows; row++) {
    const char *text = work->texts.data + lists[row].start;
    reader->origin = lists[row].origin;
    for (int i = 0; i < lists[row].count; i++, text += strlen(text) + 1)
      if (i || !has_counts) GUSP_TRY(add_neighbour(work, row, text));
  }
  return GUSP_OK;
}

gusp_status gusp_links_read_lists(gusp_link_table *table, const gusp_list_layout *layout) {
  gusp_context *context = table->reader->context;
  list_reader *work;
  GUSP_NEW(context, table->pool, work, 1);
  GUSP_TRY(open_set(table, &work->set));
  GUSP_TRY(gusp_buffer_open(context, table->pool, &work->texts));
  GUSP_TRY(gusp_buffer_open(context, table->pool, &work->lists));
  if (layout->headed) GUSP_TRY(gusp_link_table_next(table));
  while (table->filled) {
    GUSP_TRY(take_record(work, layout));
    GUSP_TRY(gusp_link_table_next(table));
  }
  if (work->set->rows) GUSP_TRY(layout->packed ? add_packed(work) : add_spread(work));
  table->reader->file->units = work->set->rows;
  return gusp_link_reader_check_rows(table->reader);
}
