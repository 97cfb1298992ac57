/* Other people's HDF5: a group of vectors (h5py), or one compound dataset (R, pandas). */
#include "io/calendar.h"
#include "io/table_formats.h"

enum { PIECE_BYTES = 1 << 22, DEPTH_LIMIT = 8, GROUP_LIMIT = 1000 };

static gusp_status read_text_cells(const gusp_hdf5_vector *vector, gusp_dictionary *words, bool verbatim,
                                   gusp_global first, gusp_global count, double *cells) {
  gusp_global piece = PIECE_BYTES / (gusp_global)(H5Tget_size(vector->type) + 64);
  for (gusp_global done = 0; done < count; done += piece) {
    GUSP_SCOPE(scratch);
    gusp_global length = GUSP_MIN(piece, count - done);
    const char **texts;
    GUSP_NEW(words->context, &scratch, texts, length);
    GUSP_TRY(gusp_hdf5_read_texts(vector, &scratch, first + done, length, texts));
    GUSP_TRY(gusp_cells_from_texts(words, verbatim, length, texts, cells + done));
  }
  return GUSP_OK;
}

/* The lowest integer of 32 or 64 bits is how R and pandas write a missing one; rhdf5 does the same for
 * logical values in 8 bits. */
static double missing_integer(const gusp_hdf5_vector *vector) {
  size_t size = H5Tget_size(vector->type);
  if (size == 1 && gusp_hdf5_has_attribute(vector->file, vector->name, "rhdf5-NA.OK")) return INT8_MIN;
  return vector->kind != GUSP_HDF5_INTEGER ? NAN
         : size == 4                       ? INT32_MIN
         : size == 8                       ? (double)INT64_MIN
                                           : NAN;
}

static gusp_status read_number_cells(const gusp_hdf5_vector *vector, gusp_global first, gusp_global count,
                                     double *cells) {
  GUSP_TRY(gusp_hdf5_read(vector, H5T_NATIVE_DOUBLE, first, count, cells));
  double missing = missing_integer(vector);
  for (gusp_global i = 0; i < count; i++)
    if (isnan(cells[i]) || cells[i] == missing) cells[i] = NAN;
  return GUSP_OK;
}

/* Ids of more digits than a double holds become words. */
static gusp_status spell_long_integers(const gusp_hdf5_vector *vector, gusp_dictionary *words,
                                       gusp_global first, gusp_global count, double *cells) {
  gusp_global start = 0;
  while (start < count && !(fabs(cells[start]) >= 1e15)) start++;
  if (start == count) return GUSP_OK;
  GUSP_SCOPE(scratch);
  double *spelled;
  GUSP_NEW(words->context, &scratch, spelled, count);
  GUSP_TRY(read_text_cells(vector, words, false, first, count, spelled));
  for (gusp_global i = start; i < count; i++)
    if (!isnan(cells[i])) cells[i] = spelled[i];
  return GUSP_OK;
}

gusp_status gusp_hdf5_read_cells(const gusp_hdf5_vector *vector, gusp_dictionary *words, bool verbatim,
                                 gusp_global first, gusp_global count, double *cells) {
  if (vector->kind == GUSP_HDF5_TEXT || vector->kind == GUSP_HDF5_ENUM)
    return read_text_cells(vector, words, verbatim, first, count, cells);
  GUSP_TRY(read_number_cells(vector, first, count, cells));
  return vector->kind == GUSP_HDF5_INTEGER ? spell_long_integers(vector, words, first, count, cells)
                                           : GUSP_OK;
}

typedef struct {
  const char *path; /* of the group or the compound dataset */
  const char *group;
  int count;
  const char **names;
  gusp_hdf5_vector *vectors;
} candidate;

typedef struct {
  gusp_table *table;
  gusp_hdf5_file *file;
  gusp_pool *pool;
  candidate best, rival;
  int best_score, groups;
} table_search;

static bool is_column(const gusp_hdf5_vector *vector) {
  return vector->length >= 0 && vector->kind != GUSP_HDF5_OTHER && vector->kind != GUSP_HDF5_COMPOUND;
}

/* The table is the candidate with the most index columns. */
static void consider(table_search *search, const candidate *found) {
  int score = 1;
  for (int i = 0; i < search->table->index_count; i++)
    score += gusp_name_position(search->table->index[i], found->count, found->names) >= 0;
  if (!found->count || score < search->best_score) return;
  if (score == search->best_score) {
    search->rival = *found;
    return;
  }
  search->best = *found;
  search->best_score = score;
  search->rival = (candidate){0};
}

static gusp_status refuse_pandas(const table_search *search, const char *form) {
  return GUSP_FAIL(search->table->context, GUSP_INPUT,
                   "%s was saved by pandas %s, which only Python can read; save it with "
                   "to_hdf(path, key=\"data\", format=\"table\", data_columns=True)",
                   search->table->path, form);
}

static gusp_status consider_compound(table_search *search, const gusp_hdf5_vector *compound,
                                     const char *group) {
  gusp_context *context = search->table->context;
  int fields = H5Tget_nmembers(compound->type);
  candidate found = {.path = compound->name, .group = group};
  GUSP_NEW(context, search->pool, found.names, GUSP_MAX(fields, 0));
  GUSP_NEW(context, search->pool, found.vectors, GUSP_MAX(fields, 0));
  for (int i = 0; i < fields; i++) {
    gusp_hdf5_vector *vector = &found.vectors[found.count];
    GUSP_TRY(gusp_hdf5_open_field(compound, search->pool, i, vector));
    if (!strncmp(vector->field, "values_block_", 13)) return refuse_pandas(search, "without data columns");
    if (is_column(vector)) found.names[found.count++] = vector->field;
  }
  consider(search, &found);
  return GUSP_OK;
}

/* A text attribute, or "" where there is none. */
static gusp_status optional_text(const table_search *search, const char *object, const char *name,
                                 const char **text) {
  *text = "";
  if (!gusp_hdf5_has_attribute(search->file, object, name)) return GUSP_OK;
  return gusp_hdf5_get_text(search->file, search->pool, object, name, text);
}

// NOLINTNEXTLINE(misc-no-recursion): bounded by DEPTH_LIMIT
static gusp_status search_group(table_search *search, const char *group, int depth) {
  gusp_context *context = search->table->context;
  if (depth > DEPTH_LIMIT || ++search->groups > GROUP_LIMIT) return GUSP_OK;
  candidate found = {.path = *group ? group : "/", .group = group};
  const char *pandas_type;
  GUSP_TRY(optional_text(search, found.path, "pandas_type", &pandas_type));
  if (!strcmp(pandas_type, "frame")) return refuse_pandas(search, "in its default format");
  int members;
  GUSP_TRY(gusp_hdf5_list(search->file, search->pool, found.path, &members, &found.names));
  GUSP_NEW(context, search->pool, found.vectors, members);
  for (int i = 0; i < members; i++) {
    const char *path;
    GUSP_TEXT(context, search->pool, path, "%s/%s", group, found.names[i]);
    if (!*pandas_type && gusp_hdf5_has_group(search->file, path))
      GUSP_TRY(search_group(search, path, depth + 1));
    if (!gusp_hdf5_has_dataset(search->file, path)) continue;
    gusp_hdf5_vector *vector = &found.vectors[found.count];
    GUSP_TRY(gusp_hdf5_inspect(search->file, search->pool, path, vector));
    if (vector->kind == GUSP_HDF5_COMPOUND && vector->length >= 0)
      GUSP_TRY(consider_compound(search, vector, group));
    if (is_column(vector)) found.names[found.count++] = found.names[i];
  }
  consider(search, &found);
  return GUSP_OK;
}

/* What pandas keeps beside a column of integers. */
typedef struct {
  gusp_time_count time_count;
  gusp_global levels;
  double *level_cells; /* of a categorical column */
} pandas_extras;

static gusp_status read_categories(table_search *search, const gusp_table_column *column, const char *path,
                                   pandas_extras *extras) {
  gusp_hdf5_vector table, labels;
  GUSP_TRY(gusp_hdf5_open_vector(search->file, search->pool, path, -1, &table));
  GUSP_TRY(gusp_hdf5_open_field(&table, search->pool, H5Tget_member_index(table.type, "values"), &labels));
  extras->levels = labels.length;
  GUSP_NEW(search->table->context, search->pool, extras->level_cells, labels.length);
  return gusp_hdf5_read_cells(&labels, column->words, column->is_index, 0, labels.length,
                              extras->level_cells);
}

static gusp_status read_extras(table_search *search, const gusp_table_column *column, pandas_extras *extras) {
  gusp_context *context = search->table->context;
  const char *path, *attribute, *type;
  GUSP_TEXT(context, search->pool, path, "%s/meta/%s/meta/table", search->best.group, column->name);
  if (gusp_hdf5_has_dataset(search->file, path)) return read_categories(search, column, path, extras);
  GUSP_TEXT(context, search->pool, attribute, "%s_dtype", column->name);
  GUSP_TRY(optional_text(search, search->best.path, attribute, &type));
  if (strncmp(type, "datetime64", 10) != 0) return GUSP_OK;
  double scale = strstr(type, "[s") ? 1 : strstr(type, "[ms") ? 1e-3 : strstr(type, "[us") ? 1e-6 : 1e-9;
  extras->time_count = (gusp_time_count){GUSP_COUNT_SECONDS, scale, 0};
  return GUSP_OK;
}

static gusp_status read_block(const gusp_hdf5_vector *vector, const gusp_table_column *column,
                              const pandas_extras *extras, gusp_global first, gusp_local count) {
  double *cells = column->cells;
  if (!extras->level_cells && !extras->time_count.step)
    return gusp_hdf5_read_cells(vector, column->words, column->is_index, first, count, cells);
  GUSP_TRY(read_number_cells(vector, first, count, cells));
  for (gusp_local i = 0; i < count; i++) {
    char label[GUSP_DATE_SIZE];
    if (extras->level_cells)
      cells[i] =
          cells[i] >= 0 && cells[i] < (double)extras->levels ? extras->level_cells[(size_t)cells[i]] : NAN;
    else if (gusp_calendar_label(extras->time_count, cells[i], label))
      GUSP_TRY(gusp_cells_from_texts(column->words, true, 1, (const char *[]){label}, &cells[i]));
  }
  return GUSP_OK;
}

/* Under all_columns, vectors of another length than the time column are not columns. */
static gusp_status declare_columns(table_search *search, gusp_global *rows) {
  gusp_table *table = search->table;
  candidate *best = &search->best;
  int time = gusp_name_position(table->index[table->index_count - 1], best->count, best->names);
  *rows = best->vectors[GUSP_MAX(time, 0)].length;
  GUSP_TRY(gusp_hdf5_check_stored(&best->vectors[GUSP_MAX(time, 0)]));
  for (int i = 0; i < best->count && time >= 0 && table->all_columns; i++) {
    if (best->vectors[i].length == *rows ||
        gusp_name_position(best->names[i], table->index_count, table->index) >= 0)
      continue;
    gusp_note(table->context, "%s: %s has another length than the table and was left out", table->path,
              best->vectors[i].name);
    best->names[i] = "";
  }
  GUSP_TRY(gusp_table_declare(table, "row", best->count, best->names));
  for (int i = 0; i < best->count; i++)
    if (table->columns[i].cells && best->vectors[i].length != *rows)
      return GUSP_FAIL(table->context, GUSP_INPUT,
                       "%s: column '%s' has %lld rows but '%s' has %lld; save them with equal lengths",
                       table->path, best->names[i], (long long)best->vectors[i].length, best->names[time],
                       (long long)*rows);
  return GUSP_OK;
}

static gusp_status read_rows(table_search *search) {
  gusp_table *table = search->table;
  gusp_global rows;
  GUSP_TRY(declare_columns(search, &rows));
  pandas_extras *extras;
  GUSP_NEW(table->context, search->pool, extras, table->column_count);
  for (int i = 0; i < table->column_count; i++)
    if (table->columns[i].cells) GUSP_TRY(read_extras(search, &table->columns[i], &extras[i]));
  for (gusp_global first = 0; first < rows; first += table->capacity) {
    gusp_local count = (gusp_local)GUSP_MIN(table->capacity, rows - first);
    for (int i = 0; i < table->column_count; i++)
      if (table->columns[i].cells)
        GUSP_TRY(read_block(&search->best.vectors[i], &table->columns[i], &extras[i], first, count));
    GUSP_TRY(gusp_table_advance(table, count, first + 1));
  }
  return GUSP_OK;
}

gusp_status gusp_table_read_hdf5(gusp_table *table) {
  GUSP_SCOPE(scratch);
  table_search search = {.table = table, .pool = &scratch};
  GUSP_TRY(gusp_hdf5_open(table->context, &scratch, table->path, &search.file));
  GUSP_TRY(search_group(&search, "", 0));
  if (!search.best.count)
    return GUSP_FAIL(table->context, GUSP_INPUT,
                     "%s holds no table; save a group of one-dimensional datasets, or one compound dataset",
                     table->path);
  if (search.rival.count && search.best_score > table->index_count)
    return GUSP_FAIL(table->context, GUSP_INPUT,
                     "%s holds several tables (%s, %s); save the one you mean in a file of its own",
                     table->path, search.best.path, search.rival.path);
  return read_rows(&search);
}
