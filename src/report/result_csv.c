/* The rows of a result as CSV. Each rank formats its own, and rank 0 copies them to the file in pieces. */
#include "report/result_files.h"

#include "report/escape.h"
#include "report/memory_stream.h"
#include "report/result_rows.h"
#include <math.h>
#include <string.h>

enum { PIECE_BYTES = 1 << 22, PIECE_TAG = 7001 };

/* Rows to which somebody has joined other columns are data. */
static bool is_rows(const char *path) {
  static const char opening[] = "unit,time,response,fitted,residual,innovation";
  char head[1 << 16];
  if (!gusp_output_starts_with(path, opening)) return false;
  const char *rest = gusp_output_head(path, head, sizeof head) + strlen(opening);
  bool quoted = false;
  for (; *rest && (quoted || *rest != '\n'); rest++) {
    quoted ^= *rest == '"';
    if (*rest != ',' || quoted) continue;
    if (!gusp_is_row_column(rest[1] == '"' ? rest + 2 : rest + 1)) return false;
  }
  return *rest == '\n';
}

static gusp_status write_head(gusp_context *context, FILE *stream, const gusp_result_rows *rows) {
  GUSP_SCOPE(pool);
  fputs("unit,time", stream);
  for (int c = 0; c < rows->column_count; c++) {
    const char *name = NULL;
    GUSP_TEXT(context, &pool, name, "%s%s", rows->columns[c].prefix, rows->columns[c].name);
    fputc(',', stream);
    gusp_put_csv(stream, name);
  }
  fputc('\n', stream);
  return GUSP_OK;
}

static void write_rows(FILE *stream, const gusp_result_rows *rows, gusp_local first, gusp_local count) {
  for (gusp_local j = first; j < first + count; j++) {
    gusp_put_csv(stream, rows->unit[j]);
    fputc(',', stream);
    gusp_put_csv(stream, rows->time[j]);
    for (int c = 0; c < rows->column_count; c++)
      if (isfinite(rows->columns[c].values[j]))
        fprintf(stream, ",%.17g", rows->columns[c].values[j]);
      else
        fputc(',', stream);
    fputc('\n', stream);
  }
}

/* A piece that is not full is the last. Synchronous sends keep waiting pieces out of rank 0's memory. */
static gusp_status send_share(gusp_context *context, const gusp_result_rows *rows, gusp_local first,
                              gusp_local count) {
  GUSP_SCOPE(pool);
  gusp_memory_stream *buffer = NULL;
  GUSP_TRY(gusp_memory_stream_open(context, &pool, &buffer));
  write_rows(buffer->stream, rows, first, count);
  GUSP_TRY(gusp_agree(context, gusp_memory_stream_finish(buffer)));
  for (size_t sent = 0; sent <= buffer->size; sent += PIECE_BYTES)
    MPI_Ssend(buffer->text + sent, (int)GUSP_MIN(buffer->size - sent, (size_t)PIECE_BYTES), MPI_CHAR, 0,
              PIECE_TAG, context->comm);
  return GUSP_OK;
}

static gusp_status collect_shares(gusp_context *context, FILE *stream, const gusp_result_rows *rows,
                                  gusp_local first, gusp_local count) {
  GUSP_SCOPE(pool);
  char *piece = NULL;
  GUSP_RESERVE(context, &pool, piece, PIECE_BYTES);
  write_rows(stream, rows, first, count);
  GUSP_TRY(gusp_agree(context, GUSP_OK));
  for (int rank = 1; rank < context->size; rank++)
    for (int size = PIECE_BYTES; size == PIECE_BYTES;) {
      MPI_Status envelope;
      MPI_Recv(piece, PIECE_BYTES, MPI_CHAR, rank, PIECE_TAG, context->comm, &envelope);
      MPI_Get_count(&envelope, MPI_CHAR, &size);
      fwrite(piece, 1, (size_t)size, stream);
    }
  return GUSP_OK;
}

static gusp_status write_csv(gusp_context *context, const char *path, gusp_output *output,
                             const gusp_result *result, const cJSON *document) {
  (void)document;
  if (!result->converged) {
    gusp_note(context, "%s is not written, since there are no estimates", path);
    if (output) output->withdrawn = true;
    return GUSP_OK;
  }
  GUSP_SCOPE(pool);
  gusp_result_rows rows;
  GUSP_TRY(gusp_result_rows_list(&pool, result, &rows));
  if (output) GUSP_TRY(write_head(context, output->stream, &rows));
  const gusp_panel *panel = result->design->panel;
  for (int turn = 0; turn < (panel->strips ? panel->slab_count : 1);
       turn++) { /* strips alternate by period */
    gusp_local first = panel->slabs[turn].first_row,
               count = panel->strips ? panel->slabs[turn].rows : rows.count;
    GUSP_TRY(output ? collect_shares(context, output->stream, &rows, first, count)
                    : send_share(context, &rows, first, count));
  }
  return GUSP_OK;
}

const gusp_result_format gusp_result_csv = {.extension = ".csv",
                                            .needs_rows = true,
                                            .kind = is_rows,
                                            .kind_without_root = is_rows,
                                            .write = write_csv};
