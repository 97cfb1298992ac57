/* Other people's HDF5: a group of vectors (h5py, netCDF, MATLAB), or one compound dataset (R, pandas). */
#include "io/hdf5_column.h"
#include "io/table_formats.h"

enum { DEPTH_LIMIT = 8, GROUP_LIMIT = 1000 };

typedef struct {
  const char *path; /* of the group or the compound dataset */
  int count, readable;
  const char **names;
  gusp_hdf5_vector *vectors;
  const char **faults;      /* why a member is no column; NULL if it is one */
  gusp_pandas_frame pandas; /* its group is NULL unless pandas wrote the table */
} candidate;

typedef struct {
  gusp_table *table;
  gusp_hdf5_file *file;
  gusp_pool *pool;
  candidate best, rival;
  int best_score, groups;
} table_search;

static gusp_status find_fault(const gusp_hdf5_vector *vector, const char **fault) {
  GUSP_SCOPE(scratch);
  const char *class = "";
  if (!vector->field)
    GUSP_TRY(gusp_hdf5_find_text(vector->file, &scratch, vector->name, "MATLAB_class", &class));
  bool typed = vector->kind != GUSP_HDF5_OTHER && vector->kind != GUSP_HDF5_COMPOUND;
  if (!strcmp(class, "char") ||
      (*class && gusp_hdf5_has_attribute(vector->file, vector->name, "MATLAB_object_decode")))
    *fault = "has a MATLAB class that only MATLAB can read as a column; save it as numbers, or with cellstr";
  else if (vector->length < 0)
    *fault = "has several dimensions; save the table with one row for each unit and period";
  else if (!typed && !gusp_hdf5_is_cell_array(vector))
    *fault = "has a type that gusp cannot read; save it as numbers or strings";
  return GUSP_OK;
}

/* The table is the candidate with the most index columns. */
static void consider(table_search *search, candidate *found) {
  int score = 1;
  for (int i = 0; i < found->count; i++) found->readable += !found->faults[i];
  for (int i = 0; i < search->table->index_count; i++)
    score += gusp_name_position(search->table->index[i], found->count, found->names) >= 0;
  if ((!found->readable && score == 1) || score < search->best_score) return;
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

static gusp_status make_room(const table_search *search, int count, candidate *found) {
  GUSP_NEW(search->table->context, search->pool, found->vectors, count);
  GUSP_NEW(search->table->context, search->pool, found->faults, count);
  return GUSP_OK;
}

static gusp_status consider_compound(table_search *search, const gusp_hdf5_vector *compound,
                                     const char *pandas_group) {
  candidate found = {.path = compound->name, .count = GUSP_MAX(H5Tget_nmembers(compound->type), 0)};
  GUSP_NEW(search->table->context, search->pool, found.names, found.count);
  GUSP_TRY(make_room(search, found.count, &found));
  if (pandas_group) GUSP_TRY(gusp_pandas_open(search->file, search->pool, pandas_group, &found.pandas));
  for (int i = 0; i < found.count; i++) {
    gusp_hdf5_vector *vector = &found.vectors[i];
    GUSP_TRY(gusp_hdf5_open_field(compound, search->pool, i, vector));
    if (!strncmp(vector->field, "values_block_", 13)) return refuse_pandas(search, "without data columns");
    found.names[i] = vector->field;
    GUSP_TRY(find_fault(vector, &found.faults[i]));
  }
  const char *index = gusp_pandas_index_name(&found.pandas);
  if (*index && found.count && gusp_name_position(index, found.count, found.names) < 0)
    found.names[0] = index;
  consider(search, &found);
  return GUSP_OK;
}

/* netCDF stores a dimension as a dataset without values. */
static gusp_status add_member(table_search *search, const char *path, const char *name,
                              const char *pandas_group, candidate *found) {
  GUSP_SCOPE(scratch);
  gusp_hdf5_vector *vector = &found->vectors[found->count];
  if (!gusp_hdf5_has_dataset(search->file, path)) {
    found->faults[found->count] =
        "cannot be opened; if it is a link, put the file that it points to in its place";
  } else {
    const char *purpose;
    GUSP_TRY(gusp_hdf5_find_text(search->file, &scratch, path, "NAME", &purpose));
    if (strstr(purpose, "but not a netCDF variable")) return GUSP_OK;
    GUSP_TRY(gusp_hdf5_inspect(search->file, search->pool, path, vector));
    if (vector->kind == GUSP_HDF5_COMPOUND && vector->length >= 0)
      return consider_compound(search, vector, pandas_group);
    GUSP_TRY(find_fault(vector, &found->faults[found->count]));
  }
  found->names[found->count++] = name;
  return GUSP_OK;
}

// NOLINTNEXTLINE(misc-no-recursion): bounded by DEPTH_LIMIT
static gusp_status search_group(table_search *search, const char *group, int depth) {
  if (depth > DEPTH_LIMIT || ++search->groups > GROUP_LIMIT || !strcmp(group, "/#refs#")) return GUSP_OK;
  candidate found = {.path = *group ? group : "/"};
  const char *pandas_type;
  GUSP_TRY(gusp_hdf5_find_text(search->file, search->pool, found.path, "pandas_type", &pandas_type));
  if (!strcmp(pandas_type, "frame")) return refuse_pandas(search, "in its default format");
  int members;
  GUSP_TRY(gusp_hdf5_list(search->file, search->pool, found.path, &members, &found.names));
  GUSP_TRY(make_room(search, members, &found));
  for (int i = 0; i < members; i++) {
    const char *path;
    GUSP_TEXT(search->table->context, search->pool, path, "%s/%s", group, found.names[i]);
    if (!gusp_hdf5_has_group(search->file, path))
      GUSP_TRY(add_member(search, path, found.names[i], *pandas_type ? found.path : NULL, &found));
    else if (!*pandas_type)
      GUSP_TRY(search_group(search, path, depth + 1));
  }
  consider(search, &found);
  return GUSP_OK;
}

/* The column that gives the number of rows: the last of the index, or else the first that can be read. */
static int find_measure(const table_search *search) {
  const gusp_table *table = search->table;
  const candidate *best = &search->best;
  int measure = table->index_count
                    ? gusp_name_position(table->index[table->index_count - 1], best->count, best->names)
                    : -1;
  for (int i = 0; measure < 0 && i < best->count; i++)
    if (!best->faults[i]) measure = i;
  return GUSP_MAX(measure, 0);
}

static gusp_status check_member(const table_search *search, int member, int measure) {
  const gusp_table *table = search->table;
  const candidate *best = &search->best;
  if (best->faults[member])
    return GUSP_FAIL(table->context, GUSP_INPUT, "%s: column '%s' %s", table->path, best->names[member],
                     best->faults[member]);
  if (best->vectors[member].length == best->vectors[measure].length)
    return gusp_hdf5_check_sources(&best->vectors[member]);
  return GUSP_FAIL(table->context, GUSP_INPUT,
                   "%s: column '%s' has %lld rows but '%s' has %lld; save them with equal lengths",
                   table->path, best->names[member], (long long)best->vectors[member].length,
                   best->names[measure], (long long)best->vectors[measure].length);
}

static gusp_status declare_columns(table_search *search) {
  gusp_table *table = search->table;
  candidate *best = &search->best;
  int measure = find_measure(search);
  bool has_index = search->best_score > table->index_count;
  if (has_index) GUSP_TRY(check_member(search, measure, measure));
  if (has_index) GUSP_TRY(gusp_hdf5_check_stored(&best->vectors[measure]));
  table->promised_rows = best->vectors[measure].length;
  for (int i = 0; i < best->count && has_index; i++)
    if (gusp_table_wants(table, best->names[i]))
      GUSP_TRY(gusp_table_leave_out(table, check_member(search, i, measure), &best->names[i]));
  return gusp_table_declare(table, "row", best->count, best->names);
}

static gusp_status open_column(table_search *search, int index, gusp_hdf5_column *opened) {
  gusp_table_column *column = &search->table->columns[index];
  *opened = gusp_hdf5_column_of(&search->best.vectors[index], column->words, column->is_index);
  GUSP_TRY(search->best.pandas.group
               ? gusp_pandas_learn(&search->best.pandas, search->pool, opened)
               : gusp_hdf5_learn_conventions(opened, search->pool,
                                             gusp_table_is_time(search->table, column->name)));
  column->time_count = opened->time_count;
  return GUSP_OK;
}

/* rhdf5 writes a factor in a data frame as its positions, and nothing in the file tells them from ids. */
static void note_positions(const table_search *search, const gusp_table_column *column,
                           const gusp_hdf5_vector *vector, gusp_local count) {
  const gusp_table *table = search->table;
  bool fits = column->is_index && !gusp_table_is_time(table, column->name) && vector->field &&
              !search->best.pandas.group && H5Tequal(vector->type, H5T_STD_I32LE) > 0;
  for (gusp_local i = 0; fits && i < count; i++)
    fits = !(column->cells[i] < 1 || column->cells[i] > (double)vector->length);
  if (fits)
    gusp_note(table->context,
              "%s: if '%s' was a factor in R, and rhdf5 wrote it, the file has only its positions 1, 2, 3... "
              "and not its ids; then save it with as.character(), or with DataFrameAsCompound = FALSE",
              table->path, column->name);
}

static gusp_status read_block(gusp_table *table, gusp_table_column *column, const gusp_hdf5_column *opened,
                              gusp_global first, gusp_local count) {
  GUSP_TRY(gusp_hdf5_column_read(opened, first, count, column->cells));
  bool single = gusp_hdf5_is_single(&opened->vector);
  for (gusp_local i = 0; single && i < count; i++)
    gusp_table_check_single(table, column, gusp_cell_number(column->words, column->cells[i]));
  return GUSP_OK;
}

static gusp_status read_rows(table_search *search) {
  gusp_table *table = search->table;
  GUSP_TRY(declare_columns(search));
  gusp_hdf5_column *opened;
  GUSP_NEW(table->context, search->pool, opened, table->column_count);
  for (int i = 0; i < table->column_count; i++)
    if (table->columns[i].cells) GUSP_TRY(open_column(search, i, &opened[i]));
  for (gusp_global first = 0; first < table->promised_rows; first += table->capacity) {
    gusp_local count = (gusp_local)GUSP_MIN(table->capacity, table->promised_rows - first);
    for (int i = 0; i < table->column_count; i++)
      if (table->columns[i].cells) GUSP_TRY(read_block(table, &table->columns[i], &opened[i], first, count));
    for (int i = 0; !first && i < table->column_count; i++)
      note_positions(search, &table->columns[i], &opened[i].vector, count);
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
