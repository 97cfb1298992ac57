/* A table that rank 0 reads as a stream, dealing its blocks of rows to the ranks in turn. */
#include "base/collective.h"
#include "base/output.h"
#include "io/table.h"
#include "sources/source.h"
#include <errno.h>
#include <unistd.h>

enum { PROGRESS_ROWS = 1 << 22 };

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
  block_shape shape;
  gusp_global dealt, streamed_rows, rows;
  gusp_buffer blocks;
  FILE *spill;
  double *arrival;
  int *lane;               /* per column; 0 when it was not kept */
  gusp_dictionary **words; /* per column */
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

static gusp_status take_block(gusp_table *table) {
  table_source *source = table->user;
  source->streamed_rows += table->rows;
  if (source->streamed_rows % PROGRESS_ROWS < table->rows)
    gusp_progress(table->context, "reading %s: %lld rows", table->path, (long long)source->streamed_rows);
  return pass_block(source, &(block_shape){table->rows, table->capacity, table->kept_count + 1},
                    table->block);
}

static gusp_status stream_rows(table_source *source, gusp_table *table) {
  if (!table->context->rank) GUSP_TRY(gusp_table_read(table));
  block_shape shape = {0};
  do GUSP_TRY(pass_block(source, &shape, &(double){0}));
  while (shape.rows);
  return GUSP_OK;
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

/* Rank 0's origin word and then its column names, each name after a letter that says whether it was kept. */
static gusp_status share_header(gusp_dataset *dataset, const gusp_table *table, int *count, char **header) {
  gusp_context *context = dataset->context;
  gusp_global sizes[2] = {table->column_count, sizeof "line"};
  for (int i = 0; i < table->column_count; i++) sizes[1] += (gusp_global)strlen(table->columns[i].name) + 2;
  GUSP_TRY(gusp_broadcast(context, sizes, sizeof sizes, 0));
  *count = (int)sizes[0];
  GUSP_NEW(context, &dataset->pool, *header, sizes[1]);
  char *end = stpcpy(*header, context->rank ? "" : table->origin_word) + 1;
  for (int i = 0; i < table->column_count; i++)
    end = stpcpy(stpcpy(end, table->columns[i].cells ? "y" : "n"), table->columns[i].name) + 1;
  return gusp_broadcast(context, *header, (size_t)sizes[1], 0);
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
  if (table->columns) GUSP_NEW(context, &dataset->pool, store->value_labels, store->column_count);
  for (int i = 0; table->columns && i < store->column_count; i++)
    store->value_labels[i] = table->columns[i].value_labels;
  for (int i = 0, lanes = 0; i < store->column_count; i++) {
    header += strlen(header) + 1;
    names[i] = header + 1;
    if (*header != 'y') continue;
    source->lane[i] = ++lanes;
    if (table->columns)
      source->words[i] = table->columns[i].words;
    else
      GUSP_TRY(gusp_dictionary_create(context, &dataset->pool, &source->words[i]));
    GUSP_TRY(gusp_dictionary_unite(source->words[i])); /* the others had none, so all number them alike */
  }
  return GUSP_OK;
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
  if (!file->unit || !file->time)
    return GUSP_FAIL(
        context, GUSP_INPUT,
        "%s does not say which columns are the unit and the time; give --unit COL and --time COL",
        file->path);
  GUSP_TEXT(context, pool, dataset->unit_name, "%s", file->unit);
  GUSP_TEXT(context, pool, dataset->time_name, "%s", file->time);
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
                      .take_block = take_block,
                      .user = source};
  const char **index;
  GUSP_TRY(gusp_index_names(context, pool, file->unit, file->time, &table.index_count, &index));
  table.index = index;
  GUSP_TRY(stream_rows(source, &table));
  GUSP_TRY(share_columns(source, &table));
  GUSP_TRY(read_origins(source));
  return gusp_index_build(dataset, file->refuse_missing);
}
