#include "io/text_stream.h"

#include "base/text.h"
#include "io/byte_stream.h"
#include <errno.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { PIECE = 1 << 16, SURVEY_BYTES = 1 << 22 };

struct gusp_text_source {
  gusp_byte_stream *file;
  gusp_workbook *workbook;
  bool sheet_is_named;
  bool wide;           /* not even its line ends are ASCII, so it is decoded before it is cut into lines */
  gusp_buffer raw;     /* read but not decoded */
  gusp_buffer decoded; /* terminated */
  size_t position;     /* of the next line in `decoded` */
  bool ended, past_sample;
};

gusp_status gusp_input_check(gusp_context *context, const char *path) {
  struct stat file;
  int error = stat(path, &file) || access(path, R_OK) ? errno : S_ISDIR(file.st_mode) ? EISDIR : 0;
  if (!error) return GUSP_OK;
  return GUSP_FAIL(context, GUSP_INPUT, "cannot read %s: %s; check the path", path, strerror(error));
}

static gusp_status read_piece(gusp_text_stream *stream) {
  struct gusp_text_source *source = stream->source;
  if (source->workbook) return gusp_workbook_read(source->workbook, &source->raw, &source->ended);
  size_t size;
  GUSP_TRY(gusp_buffer_reserve(stream->context, &source->raw, PIECE));
  GUSP_TRY(gusp_bytes_read(source->file, source->raw.data + source->raw.size, PIECE, &size));
  source->raw.size += size;
  source->ended = size < PIECE;
  return GUSP_OK;
}

static gusp_status decode(gusp_text_stream *stream) {
  struct gusp_text_source *source = stream->source;
  if (!source->wide) {
    GUSP_TRY(gusp_buffer_append(stream->context, &source->decoded, source->raw.data, source->raw.size));
    source->raw.size = 0;
    return GUSP_OK;
  }
  GUSP_TRY(gusp_decode_piece(stream->decoder, &source->raw, &source->decoded));
  if (!source->ended || !source->raw.size) return GUSP_OK;
  return GUSP_FAIL(stream->context, GUSP_INPUT, "%s is %s text that is cut short; copy or save it again",
                   stream->path, stream->decoder->name);
}

static bool starts_with(const gusp_buffer *raw, const char *mark, size_t size) {
  return raw->size >= size && !memcmp(raw->data, mark, size);
}

/* Without a mark, UTF-16 shows in the zero halves of its first ASCII characters. */
static const char *find_wide_encoding(const gusp_buffer *raw, const char *named) {
  if (starts_with(raw, "\xFF\xFE\0\0", 4)) return "UTF-32LE";
  if (starts_with(raw, "\0\0\xFE\xFF", 4)) return "UTF-32BE";
  if (starts_with(raw, "\xFF\xFE", 2)) return "UTF-16LE";
  if (starts_with(raw, "\xFE\xFF", 2)) return "UTF-16BE";
  size_t pairs = GUSP_MIN(raw->size / 2, 32), little = 0, big = 0;
  for (size_t i = 0; i < pairs; i++) {
    little += raw->data[2 * i] && !raw->data[2 * i + 1];
    big += !raw->data[2 * i] && raw->data[2 * i + 1];
  }
  if (4 * little > 3 * pairs) return "UTF-16LE";
  if (4 * big > 3 * pairs) return "UTF-16BE";
  bool has_ascii_lines = memchr(raw->data, '\n', raw->size) && !memchr(raw->data, 0, raw->size);
  return named && !has_ascii_lines && gusp_encoding_is_wide(named) ? named : NULL;
}

/* The current line and the whole lines of the next few megabytes. */
static gusp_status survey(gusp_decoder *decoder) {
  gusp_text_stream *stream = decoder->user;
  struct gusp_text_source *source = stream->source;
  while (!source->ended && source->decoded.size - source->position < SURVEY_BYTES) {
    GUSP_TRY(read_piece(stream));
    GUSP_TRY(decode(stream));
  }
  const char *ahead = source->decoded.data + source->position;
  size_t size = source->decoded.size - source->position;
  while (!source->ended && size && ahead[size - 1] != '\n' && ahead[size - 1] != '\r') size--;
  gusp_decoder_sample(decoder, stream->line.data, stream->line.size);
  gusp_decoder_sample(decoder, ahead, size);
  return GUSP_OK;
}

gusp_status gusp_text_turn_to_sheet(gusp_text_stream *stream, int position) {
  struct gusp_text_source *source = stream->source;
  source->raw.size = source->decoded.size = 0;
  source->past_sample = false;
  gusp_text_rewind(stream);
  GUSP_TRY(gusp_workbook_turn_to(source->workbook, position));
  GUSP_TRY(read_piece(stream));
  return decode(stream);
}

gusp_status gusp_text_choose_sheet(gusp_text_stream *stream, const char *sheet) {
  if (!sheet) return GUSP_OK;
  if (!stream->sheet_count)
    return GUSP_FAIL(stream->context, GUSP_INPUT,
                     "%s is not an Excel workbook, so it has no sheet '%s'; name no sheet", stream->path,
                     sheet);
  int position;
  GUSP_TRY(gusp_workbook_find(stream->source->workbook, sheet, &position));
  stream->source->sheet_is_named = true;
  return gusp_text_turn_to_sheet(stream, position);
}

void gusp_text_list_sheets(const gusp_text_stream *stream, char list[GUSP_SHEET_LIST_SIZE]) {
  gusp_workbook_list_sheets(stream->source->workbook, list);
}

static gusp_status open_workbook(gusp_text_stream *stream, gusp_pool *pool) {
  GUSP_TRY(gusp_workbook_open(stream->context, pool, stream->path, &stream->source->workbook,
                              &stream->sheet_count));
  GUSP_TRY(gusp_decoder_use(stream->decoder, "UTF-8"));
  return gusp_text_turn_to_sheet(stream, 0);
}

gusp_status gusp_text_open(gusp_context *context, gusp_pool *pool, const char *path,
                           gusp_text_stream **stream) {
  GUSP_TRY(gusp_input_check(context, path));
  gusp_text_stream *made;
  struct gusp_text_source *source;
  GUSP_NEW(context, pool, made, 1);
  GUSP_NEW(context, pool, source, 1);
  *made = (gusp_text_stream){.context = context, .path = path, .source = source};
  GUSP_TRY(gusp_buffer_open(context, pool, &made->line));
  GUSP_TRY(gusp_buffer_open(context, pool, &source->raw));
  GUSP_TRY(gusp_buffer_open(context, pool, &source->decoded));
  GUSP_TRY(gusp_decoder_create(context, pool, path, &made->decoder));
  made->decoder->survey = survey;
  made->decoder->user = made;
  GUSP_TRY(gusp_bytes_open(context, pool, path, &source->file));
  GUSP_TRY(read_piece(made));
  *stream = made;
  if (starts_with(&source->raw, "PK\3\4", 4)) return open_workbook(made, pool);
  const char *wide = find_wide_encoding(&source->raw, context->encoding);
  source->wide = wide != NULL;
  if (wide) GUSP_TRY(gusp_decoder_use(made->decoder, wide));
  return decode(made);
}

static gusp_status refill(gusp_text_stream *stream) {
  struct gusp_text_source *source = stream->source;
  if (source->past_sample && source->position) {
    source->decoded.size -= source->position;
    memmove(source->decoded.data, source->decoded.data + source->position, source->decoded.size + 1);
    source->position = 0;
  }
  GUSP_TRY(read_piece(stream));
  return decode(stream);
}

/* Reads on until the line's end, and the byte after it, are at hand. */
static gusp_status measure_line(gusp_text_stream *stream, size_t *length) {
  struct gusp_text_source *source = stream->source;
  for (*length = 0;;) {
    const char *line = source->decoded.data + source->position;
    size_t available = source->decoded.size - source->position;
    *length += strcspn(line + *length, "\r\n");
    if (*length > GUSP_LINE_LIMIT)
      return GUSP_FAIL(stream->context, GUSP_INPUT,
                       "%s, line %lld: longer than the limit of %d MB; check that this is the right file",
                       stream->path, (long long)stream->number + 1, GUSP_LINE_LIMIT >> 20);
    if (*length < available && !line[*length])
      return GUSP_FAIL(
          stream->context, GUSP_INPUT,
          "%s, line %lld: a zero byte, so this is not text; check the file, or save it again as UTF-8",
          stream->path, (long long)stream->number + 1);
    if (source->ended || *length + 2 < available) return GUSP_OK;
    GUSP_TRY(refill(stream));
  }
}

static gusp_status copy_line(gusp_text_stream *stream, const char *line, size_t length) {
  stream->line.size = 0;
  if (length >= 3 && !memcmp(line, "\xEF\xBB\xBF", 3)) { /* also where files were joined */
    line += 3;
    length -= 3;
  }
  if (length == 1 && *line == '\x1A') length = 0; /* the end-of-file mark of DOS */
  GUSP_TRY(gusp_buffer_append(stream->context, &stream->line, line, length));
  stream->decoder->damaged = false;
  if (stream->source->wide) return GUSP_OK;
  line = stream->line.data;
  GUSP_TRY(gusp_decode(stream->decoder, &line, &length));
  if (stream->decoder->damaged && !stream->tolerant)
    return gusp_decoder_refuse(stream->decoder, "line", stream->number, NULL);
  if (line == stream->line.data) return GUSP_OK;
  stream->line.size = 0;
  return gusp_buffer_append(stream->context, &stream->line, line, length);
}

gusp_status gusp_text_next(gusp_text_stream *stream, bool *found) {
  struct gusp_text_source *source = stream->source;
  source->past_sample = !gusp_text_in_sample(stream);
  if (!stream->number && source->workbook && !source->sheet_is_named && !stream->browsing)
    gusp_workbook_note_sheet(source->workbook);
  size_t length;
  GUSP_TRY(measure_line(stream, &length));
  *found = source->position < source->decoded.size;

  if (!*found) return GUSP_OK;
  const char *line = source->decoded.data + source->position, *end = line + length;
  if (!strncmp(end, "\r\r\n", 3)) end++; /* CRLF written through a translating stream */
  end += *end == '\r';
  end += *end == '\n';
  source->position += (size_t)(end - line);
  stream->number++;
  return copy_line(stream, line, length);
}

const char *gusp_text_head(const gusp_text_stream *stream, size_t *size) {
  *size = stream->source->decoded.size;
  return stream->source->decoded.data;
}

bool gusp_text_in_sample(const gusp_text_stream *stream) {
  return !stream->source->past_sample && stream->source->position < GUSP_TEXT_SAMPLE;
}

void gusp_text_rewind(gusp_text_stream *stream) {
  stream->source->position = 0;
  stream->number = 0;
}
