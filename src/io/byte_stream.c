/* zlib's own gzread would ignore whatever follows a stream. */
#include "io/byte_stream.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <zlib.h>

enum { PIECE = 1 << 16, GZIP_WINDOW = 16 + MAX_WBITS };

struct gusp_byte_stream {
  gusp_context *context;
  const char *path;
  FILE *file;
  bool packed, inside_member;
  z_stream zlib; /* next_in and avail_in serve a plain file too */
  unsigned char piece[PIECE];
};

static void close_stream(void *object) {
  gusp_byte_stream *stream = object;
  if (stream->packed) inflateEnd(&stream->zlib);
  (void)fclose(stream->file);
}

/* Leaves no input only at the end of the file. */
static gusp_status fill(gusp_byte_stream *stream) {
  if (stream->zlib.avail_in) return GUSP_OK;
  stream->zlib.next_in = stream->piece;
  stream->zlib.avail_in = (uInt)fread(stream->piece, 1, PIECE, stream->file);
  if (!ferror(stream->file)) return GUSP_OK;
  return GUSP_FAIL(stream->context, GUSP_MACHINE, "cannot read %s: %s", stream->path, strerror(errno));
}

static gusp_status refuse_memory(const gusp_byte_stream *stream) {
  return GUSP_FAIL(stream->context, GUSP_MACHINE, "out of memory while unpacking %s", stream->path);
}

gusp_status gusp_bytes_open(gusp_context *context, gusp_pool *pool, const char *path,
                            gusp_byte_stream **stream) {
  gusp_byte_stream *made;
  GUSP_NEW(context, pool, made, 1);
  made->context = context;
  made->path = path;
  made->file = fopen(path, "rbe");
  if (!made->file) return GUSP_FAIL(context, GUSP_INPUT, "cannot read %s: %s", path, strerror(errno));
  GUSP_TRY(gusp_pool_defer(context, pool, close_stream, made));
  *stream = made;
  GUSP_TRY(fill(made));
  made->packed = made->zlib.avail_in >= 2 && !memcmp(made->piece, "\x1F\x8B", 2);
  return !made->packed || inflateInit2(&made->zlib, GZIP_WINDOW) == Z_OK ? GUSP_OK : refuse_memory(made);
}

static void copy_plain(z_stream *zlib) {
  uInt size = GUSP_MIN(zlib->avail_in, zlib->avail_out);
  memcpy(zlib->next_out, zlib->next_in, size);
  zlib->next_in += size;
  zlib->avail_in -= size;
  zlib->next_out += size;
  zlib->avail_out -= size;
}

static gusp_status refuse_gzip(const gusp_byte_stream *stream, const char *fault) {
  return GUSP_FAIL(stream->context, GUSP_INPUT, "%s is a gzip file that is %s; copy or compress it again",
                   stream->path, fault);
}

static gusp_status unpack(gusp_byte_stream *stream) {
  z_stream *zlib = &stream->zlib;
  if (!stream->inside_member && zlib->avail_in && !*zlib->next_in) {
    zlib->next_in++;
    zlib->avail_in--;
    return GUSP_OK;
  }
  if (!stream->inside_member && *zlib->next_in != 0x1F)
    return refuse_gzip(stream, "followed by other or damaged data");
  int result = inflate(zlib, Z_NO_FLUSH);
  stream->inside_member = result != Z_STREAM_END;
  if (result == Z_STREAM_END) result = inflateReset(zlib);
  if (result == Z_MEM_ERROR) return refuse_memory(stream);
  return result == Z_OK ? GUSP_OK : refuse_gzip(stream, result == Z_BUF_ERROR ? "cut short" : "damaged");
}

gusp_status gusp_bytes_read(gusp_byte_stream *stream, char *bytes, size_t wanted, size_t *size) {
  z_stream *zlib = &stream->zlib;
  zlib->next_out = (Bytef *)bytes;
  zlib->avail_out = (uInt)wanted;
  while (zlib->avail_out) {
    GUSP_TRY(fill(stream));
    if (!zlib->avail_in && !stream->inside_member) break;
    if (stream->packed)
      GUSP_TRY(unpack(stream));
    else
      copy_plain(zlib);
  }
  *size = wanted - zlib->avail_out;
  return GUSP_OK;
}
