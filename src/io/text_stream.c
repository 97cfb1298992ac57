#include "io/text_stream.h"

#include "base/text.h"
#include <errno.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

enum { PIECE = 1 << 16 };

typedef enum { BYTES, UTF16_LITTLE, UTF16_BIG } encoding;

struct gusp_text_source {
  gzFile file;
  encoding encoding;
  gusp_buffer raw;     /* read but not decoded */
  gusp_buffer decoded; /* terminated */
  size_t position;     /* of the next line in `decoded` */
  bool ended, past_sample, noted;
};

gusp_status gusp_input_check(gusp_context *context, const char *path) {
  struct stat file;
  int error = stat(path, &file) || access(path, R_OK) ? errno : S_ISDIR(file.st_mode) ? EISDIR : 0;
  if (!error) return GUSP_OK;
  return GUSP_FAIL(context, GUSP_INPUT, "cannot read %s: %s; check the path", path, strerror(error));
}

static gusp_status read_piece(gusp_text_stream *stream) {
  struct gusp_text_source *source = stream->source;
  GUSP_TRY(gusp_buffer_reserve(stream->context, &source->raw, PIECE));
  int size = gzread(source->file, source->raw.data + source->raw.size, PIECE), error = Z_OK;
  if (size < PIECE) gzerror(source->file, &error);
  if (error == Z_ERRNO || error == Z_MEM_ERROR)
    return GUSP_FAIL(stream->context, GUSP_MACHINE, "cannot read %s: %s", stream->path, strerror(errno));
  if (error != Z_OK || size < 0)
    return GUSP_FAIL(stream->context, GUSP_INPUT, "%s is a gzip file that is %s; copy or compress it again",
                     stream->path, error == Z_BUF_ERROR ? "cut short" : "damaged");
  source->raw.size += (size_t)size;
  source->ended = size < PIECE;
  return GUSP_OK;
}

static uint32_t code_unit(const struct gusp_text_source *source, size_t at) {
  const unsigned char *pair = (const unsigned char *)source->raw.data + at;
  bool big = source->encoding == UTF16_BIG;
  return (uint32_t)pair[!big] << 8 | pair[big];
}

/* Returns the number of raw bytes used; the half of a surrogate pair waits for the other. */
static size_t decode_utf16(struct gusp_text_source *source) {
  size_t at = 0;
  for (; at + 2 <= source->raw.size; at += 2) {
    uint32_t point = code_unit(source, at);
    if (point >> 10 == 0xD800 >> 10) {
      if (at + 4 > source->raw.size) break;
      uint32_t low = code_unit(source, at + 2);
      if (low >> 10 == 0xDC00 >> 10) {
        point = 0x10000 + ((point & 0x3FF) << 10) + (low & 0x3FF);
        at += 2;
      }
    }
    if (point >> 11 == 0xD800 >> 11) point = 0xFFFD;
    source->decoded.size += gusp_text_encode(point, source->decoded.data + source->decoded.size);
  }
  source->decoded.data[source->decoded.size] = '\0';
  return at;
}

static gusp_status decode(gusp_text_stream *stream) {
  struct gusp_text_source *source = stream->source;
  size_t used = source->raw.size;
  if (source->encoding == BYTES) {
    GUSP_TRY(gusp_buffer_append(stream->context, &source->decoded, source->raw.data, used));
  } else {
    GUSP_TRY(gusp_buffer_reserve(stream->context, &source->decoded, 2 * used));
    used = decode_utf16(source);
  }
  source->raw.size -= used;
  memmove(source->raw.data, source->raw.data + used, source->raw.size);
  if (!source->ended || !source->raw.size) return GUSP_OK;
  return GUSP_FAIL(stream->context, GUSP_INPUT, "%s is UTF-16 text that is cut short; copy or save it again",
                   stream->path);
}

/* Without a mark, UTF-16 shows in the zero halves of its first ASCII characters. */
static encoding detect_encoding(const gusp_buffer *raw) {
  if (raw->size >= 2 && !memcmp(raw->data, "\xFF\xFE", 2)) return UTF16_LITTLE;
  if (raw->size >= 2 && !memcmp(raw->data, "\xFE\xFF", 2)) return UTF16_BIG;
  size_t pairs = GUSP_MIN(raw->size / 2, 32), little = 0, big = 0;
  for (size_t i = 0; i < pairs; i++) {
    little += raw->data[2 * i] && !raw->data[2 * i + 1];
    big += !raw->data[2 * i] && raw->data[2 * i + 1];
  }
  return 4 * little > 3 * pairs ? UTF16_LITTLE : 4 * big > 3 * pairs ? UTF16_BIG : BYTES;
}

static void close_file(void *file) {
  gzclose(file);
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
  source->file = gzopen(path, "rbe");
  if (!source->file) return GUSP_FAIL(context, GUSP_INPUT, "cannot read %s: %s", path, strerror(errno));
  GUSP_TRY(gusp_pool_defer(context, pool, close_file, source->file));
  GUSP_TRY(read_piece(made));
  source->encoding = detect_encoding(&source->raw);
  *stream = made;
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
      return GUSP_FAIL(stream->context, GUSP_INPUT,
                       "%s, line %lld: a zero byte, so this is not text in UTF-8, UTF-16 or Windows-1252; "
                       "check the file, or save it again as one of those",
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
  if (gusp_text_is_utf8(line, length))
    return gusp_buffer_append(stream->context, &stream->line, line, length);
  if (!stream->source->noted)
    gusp_note(stream->context, "%s is not UTF-8 (line %lld); it was read as Windows-1252", stream->path,
              (long long)stream->number);
  stream->source->noted = true;
  GUSP_TRY(gusp_buffer_reserve(stream->context, &stream->line, 3 * length));
  stream->line.size = gusp_text_from_windows(line, length, stream->line.data);
  return GUSP_OK;
}

gusp_status gusp_text_next(gusp_text_stream *stream, bool *found) {
  struct gusp_text_source *source = stream->source;
  source->past_sample = !gusp_text_in_sample(stream);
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
