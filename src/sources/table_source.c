/* A table that rank 0 reads as a stream, dealing its blocks of rows to the ranks in turn. */
#include "base/collective.h"
#include "base/memory.h"
#include "base/output.h"
#include "dataset/place.h"
#include "sources/pieces.h"
#include "sources/source.h"
#include <errno.h>
#include <unistd.h>

enum { PROGRESS_ROWS = 1 << 22, RUN_OF_COPIES = 1000, INDEX_ROW_BYTES = 32 };

typedef struct {
  gusp_local rows; /* 0 ends the stream */
  gusp_local stride;
  int lanes; /* the origins, then each kept column, `stride` apart */
} block_shape;

typedef struct {
  gusp_local rows;
  const double *cells; /* NULL when in the spill file */
} stored_block;

typedef struct {
  gusp_dataset *dataset;
  gusp_places places;
  block_shape shape;
  gusp_global dealt, streamed_rows, rows;
  gusp_buffer blocks;
  FILE *spill;
  double *arrival;
  int *lane;                     /* per column; 0 when it was not kept */
  const gusp_dictionary **words; /* per column */
} table_source;

static size_t block_cells(const block_shape *shape) {
  return (size_t)shape->stride * (size_t)shape->lanes;
}

static gusp_status spill_failed(const table_source *source) {
  return GUSP_FAIL(
      source->dataset->context, GUSP_MACHINE,
      "cannot keep a working copy of %s beside the output: %s; free some space or write elsewhere",
      source->dataset->name, strerror(errno));
}

static gusp_status keep_block(table_source *source, const double *cells) {
  gusp_dataset *dataset = source->dataset;
  size_t count = block_cells(&source->shape);
  stored_block block = {.rows = source->shape.rows};
  source->rows += block.rows;
  if (source->rows > INT32_MAX)
    return GUSP_FAIL(dataset->context, GUSP_MACHINE,
                     "one rank's share of %s passes 2^31 rows; use more ranks", dataset->name);
  if (source->spill) {
    if (fwrite(cells, sizeof *cells, count, source->spill) != count || fflush(source->spill))
      return spill_failed(source);
  } else {
    double *copy;
    GUSP_NEW(dataset->context, &dataset->pool, copy, count);
    block.cells = memcpy(copy, cells, count * sizeof *cells);
  }
  return gusp_buffer_append(dataset->context, &source->blocks, &block, sizeof block);
}

/* Collective. One step of the stream: rank 0 gives a block, or a shape without rows. */
static gusp_status pass_block(table_source *source, block_shape *shape, const double *cells) {
  gusp_context *context = source->dataset->context;
  GUSP_TRY(gusp_broadcast(context, shape, sizeof *shape, 0));
  if (!shape->rows) return GUSP_OK;
  source->shape = *shape;
  int owner = (int)(source->dealt++ % context->size), count = (int)block_cells(shape);
  if (!owner) return context->rank ? GUSP_OK : keep_block(source, cells);
  if (context->rank == owner && !source->arrival)
    GUSP_NEW(context, &source->dataset->pool, source->arrival, count);
  GUSP_TRY(gusp_agree(context, GUSP_OK));
  if (!context->rank) MPI_Send(cells, count, MPI_DOUBLE, owner, 0, context->comm);
  if (context->rank != owner) return GUSP_OK;
  MPI_Recv(source->arrival, count, MPI_DOUBLE, 0, 0, context->comm, MPI_STATUS_IGNORE);
  return keep_block(source, source->arrival);
}

static bool is_na(const gusp_table_column *column) {
  return !strcmp(gusp_dictionary_text(column->words, gusp_cell_word(*column->cells)), "NA");
}

/* No choice of rows can tell such copies apart, and a small packed file may hold millions of them. */
static gusp_status refuse_copies(const gusp_dataset *dataset, const gusp_table *table) {
  if (table->rows < RUN_OF_COPIES) return GUSP_OK;
  for (int i = 0; i < table->column_count; i++) {
    const double *cells = table->columns[i].cells;
    if (cells && isnan(*cells) && (gusp_cell_word(*cells) < 0 || is_na(&table->columns[i]))) return GUSP_OK;
    if (cells && memcmp((const char *)cells, (const char *)(cells + 1),
                        (size_t)(table->rows - 1) * sizeof *cells) != 0)
      return GUSP_OK;
  }
  return GUSP_FAIL(
      table->context, GUSP_INPUT,
      "%s repeat a unit and a time, and so do the next %d; keep one row for each unit and time, or check "
      "--unit and --time",
      gusp_place_of_pair(dataset, (gusp_global)table->block[0], (gusp_global)table->block[1]).text,
      table->rows - 2);
}

/* Rank 0 judges by its own share and its own memory. */
static gusp_status check_room(const table_source *source, const gusp_table *table) {
  double row_bytes =
      INDEX_ROW_BYTES + (source->spill ? 0.0 : (double)sizeof(double) * (table->kept_count + 1));
  double needed = (double)table->promised_rows / table->context->size * row_bytes,
         available = gusp_memory_available();
  if (needed <= available) return GUSP_OK;
  return GUSP_FAIL(table->context, GUSP_MACHINE,
                   "%s has %lld rows, which need at least %.2g GB of memory on each rank, and %.2g GB is "
                   "available; use more nodes or raise the memory limit",
                   table->path, (long long)table->promised_rows, needed / 1e9, available / 1e9);
}

static gusp_status take_block(gusp_table *table) {
  table_source *source = table->user;
  source->dataset->origin_word = table->origin_word;
  GUSP_TRY(refuse_copies(source->dataset, table));
  if (!table->has_begun) GUSP_TRY(check_room(source, table));
  source->streamed_rows += table->rows;
  if (source->streamed_rows % PROGRESS_ROWS < table->rows)
    gusp_progress(table->context, "reading %s: %lld rows", table->path, (long long)source->streamed_rows);
  return pass_block(source, &(block_shape){table->rows, table->capacity, table->kept_count + 1},
                    table->block);
}

static gusp_status list_files(table_source *source, const gusp_dataset_source *file, bool **has_lines) {
  gusp_dataset *dataset = source->dataset;
  const char **paths;
  GUSP_NEW(dataset->context, &dataset->pool, *has_lines, file->more_count + 1);
  GUSP_NEW(dataset->context, &dataset->pool, paths, file->more_count + 1);
  for (int i = 0; i <= file->more_count; i++)
    GUSP_TEXT(dataset->context, &dataset->pool, paths[i], "%s", i ? file->more_paths[i - 1] : file->path);
  source->places = (gusp_places){.paths = paths, .has_lines = *has_lines};
  if (file->more_count) dataset->places = &source->places;
  return GUSP_OK;
}

static gusp_status stream_rows(table_source *source, const gusp_dataset_source *file, gusp_table *table) {
  bool *has_lines;
  GUSP_TRY(list_files(source, file, &has_lines));
  if (!table->context->rank) GUSP_TRY(gusp_pieces_read(table, file, source->places.paths, has_lines));
  block_shape shape = {0};
  do GUSP_TRY(pass_block(source, &shape, &(double){0}));
  while (shape.rows);
  GUSP_TRY(gusp_broadcast(table->context, &table->is_untyped, sizeof table->is_untyped, 0));
  gusp_dataset_store(source->dataset)->is_untyped = table->is_untyped;
  return gusp_broadcast(table->context, has_lines, (size_t)file->more_count + 1, 0);
}

static gusp_status read_lane(const table_source *source, int lane, double *cells) {
  const stored_block *blocks = (const stored_block *)source->blocks.data;
  size_t start = (size_t)lane * (size_t)source->shape.stride;
  for (size_t b = 0; b < source->blocks.size / sizeof *blocks; cells += blocks[b++].rows) {
    size_t bytes = (size_t)blocks[b].rows * sizeof *cells;
    off_t offset = (off_t)((b * block_cells(&source->shape) + start) * sizeof *cells);
    if (blocks[b].cells)
      memcpy(cells, blocks[b].cells + start, bytes);
    else if (pread(fileno(source->spill), cells, bytes, offset) != (ssize_t)bytes)
      return spill_failed(source);
  }
  return GUSP_OK;
}

static gusp_status load(gusp_dataset *dataset, gusp_pool *pool, int column, double *cells,
                        const gusp_dictionary **words) {
  (void)pool;
  const gusp_store *store = gusp_dataset_store(dataset);
  const table_source *source = store->source;
  if (!source->lane[column])
    return GUSP_FAIL(dataset->context, GUSP_INPUT,
                     "column '%s' of %s was not among those read; name it when opening the file",
                     store->column_names[column], dataset->name);
  *words = source->words[column];
  return read_lane(source, source->lane[column], cells);
}

/* Rank 0's origin word and then its column names, each after a letter: n if it was not kept, else l if it has
 * value labels, else y. */
static gusp_status share_header(gusp_dataset *dataset, const gusp_table *table, int *count, char **header) {
  gusp_context *context = dataset->context;
  gusp_global sizes[2] = {table->column_count, sizeof "line"};
  for (int i = 0; i < table->column_count; i++) sizes[1] += (gusp_global)strlen(table->columns[i].name) + 2;
  GUSP_TRY(gusp_broadcast(context, sizes, sizeof sizes, 0));
  *count = (int)sizes[0];
  GUSP_NEW(context, &dataset->pool, *header, sizes[1]);
  char *end = stpcpy(*header, context->rank ? "" : table->origin_word) + 1;
  for (int i = 0; i < table->column_count; i++)
    end = stpcpy(stpcpy(end, !table->columns[i].cells         ? "n"
                             : table->columns[i].value_labels ? "l"
                                                              : "y"),
                 table->columns[i].name) +
          1;
  return gusp_broadcast(context, *header, (size_t)sizes[1], 0);
}

/* Only rank 0 has any, so all ranks number them alike. */
static gusp_status share_words(gusp_dataset *dataset, const gusp_dictionary *own,
                               const gusp_dictionary **shared) {
  gusp_dictionary *words = (gusp_dictionary *)own;
  if (!words) GUSP_TRY(gusp_dictionary_create(dataset->context, &dataset->pool, &words));
  *shared = words;
  return gusp_dictionary_unite(words);
}

static gusp_status share_columns(table_source *source, const gusp_table *table) {
  gusp_dataset *dataset = source->dataset;
  gusp_context *context = dataset->context;
  gusp_store *store = gusp_dataset_store(dataset);
  char *header;
  GUSP_TRY(share_header(dataset, table, &store->column_count, &header));
  dataset->origin_word = header;
  const char **names;
  GUSP_NEW(context, &dataset->pool, names, store->column_count);
  GUSP_NEW(context, &dataset->pool, source->lane, store->column_count);
  GUSP_NEW(context, &dataset->pool, source->words, store->column_count);
  store->column_names = names;
  GUSP_NEW(context, &dataset->pool, store->value_labels, store->column_count);
  for (int i = 0, lanes = 0; i < store->column_count; i++) {
    header += strlen(header) + 1;
    names[i] = header + 1;
    if (*header == 'n') continue;
    source->lane[i] = ++lanes;
    const gusp_table_column *column = table->columns ? &table->columns[i] : &(gusp_table_column){0};
    GUSP_TRY(share_words(dataset, column->words, &source->words[i]));
    if (*header == 'l') GUSP_TRY(share_words(dataset, column->value_labels, &store->value_labels[i]));
  }
  return GUSP_OK;
}

static bool has_labels(const void *user, int position) {
  const gusp_table_column *column = &((const gusp_table *)user)->columns[position];
  return column->has_labels_for_codes || !column->cells;
}

static gusp_status read_origins(const table_source *source) {
  GUSP_SCOPE(scratch);
  gusp_dataset *dataset = source->dataset;
  gusp_dataset_store(dataset)->source_rows = dataset->rows = (gusp_local)source->rows;
  double *origins;
  GUSP_NEW(dataset->context, &scratch, origins, dataset->rows);
  GUSP_NEW(dataset->context, &dataset->pool, dataset->origin, dataset->rows);
  GUSP_TRY(read_lane(source, 0, origins));
  for (gusp_local row = 0; row < dataset->rows; row++) dataset->origin[row] = (gusp_global)origins[row];
  return GUSP_OK;
}

gusp_status gusp_table_source_fill(gusp_dataset *dataset, const void *request) {
  const gusp_dataset_source *file = request;
  gusp_context *context = dataset->context;
  gusp_pool *pool = &dataset->pool;
  if (!file->unit)
    return GUSP_FAIL(
        context, GUSP_INPUT,
        "%s does not say which columns are the unit and the time; give --unit COL and --time COL",
        file->path);
  if (!file->time && (file->wide || file->file_periods))
    return GUSP_FAIL(context, GUSP_INPUT, "--%s needs a name for the periods; add it, as in --time year",
                     file->wide ? "wide" : "file-periods");
  GUSP_TEXT(context, pool, dataset->unit_name, "%s", file->unit);
  GUSP_TEXT(context, pool, dataset->time_name, "%s", file->time ? file->time : GUSP_NO_TIME);
  table_source *source;
  GUSP_NEW(context, pool, source, 1);
  source->dataset = dataset;
  gusp_dataset_store(dataset)->source = source;
  gusp_dataset_store(dataset)->load = load;
  GUSP_TRY(gusp_buffer_open(context, pool, &source->blocks));
  if (file->spill) GUSP_TRY(gusp_output_scratch(context, pool, file->spill, &source->spill));
  gusp_table table = {.context = context,
                      .pool = pool,
                      .path = dataset->name,
                      .wanted_count = file->column_count,
                      .wanted = file->columns,
                      .all_columns = file->all_columns,
                      .reading = &gusp_dataset_store(dataset)->reading,
                      .take_block = take_block,
                      .user = source};
  const char **index;
  GUSP_TRY(gusp_index_names(context, pool, file->unit, dataset->time_name, &table.index_count, &index));
  table.index = index;
  GUSP_TRY(stream_rows(source, file, &table));
  GUSP_TRY(share_columns(source, &table));
  if (!context->rank && table.has_begun) GUSP_TRY(gusp_dataset_check_reading(dataset, has_labels, &table));
  GUSP_TRY(read_origins(source));
  return gusp_index_build(dataset, file->refuse_missing);
}
