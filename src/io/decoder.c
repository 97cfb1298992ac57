#include "io/decoder.h"

#include "base/text.h"
#include <errno.h>
#include <iconv.h>
#include <string.h>
#include <strings.h>

/* UTF-8 with a few cut characters is still UTF-8. In GBK about one pair of bytes in five passes for it. */
enum { SAMPLE_CHARACTERS = 1 << 18, VALID_FOR_EACH_INVALID = 8, LONGEST_CHARACTER = 4, ESCAPE = 0x1B };

static iconv_t open_converter(const char *name) {
  iconv_t converter = iconv_open("UTF-8", name);
  return (intptr_t)converter == -1 ? NULL : converter;
}

static void close_converter(void *converter) {
  iconv_close(converter);
}

static bool is_known(const char *name) {
  iconv_t converter = *name ? open_converter(name) : NULL;
  if (converter) iconv_close(converter);
  return converter != NULL;
}

gusp_status gusp_encoding_check(gusp_context *context, const char *name) {
  if (is_known(name)) return GUSP_OK;
  return GUSP_FAIL(context, GUSP_INPUT,
                   "--encoding '%s' is not known here; use a name that iconv -l lists, such as gbk, "
                   "shift_jis or windows-1251",
                   name);
}

bool gusp_encoding_is_wide(const char *name) {
  iconv_t converter = open_converter(name);
  if (!converter) return false;
  char ascii[] = "a,1\n", utf8[4 * sizeof ascii] = "", *from = ascii, *to = utf8;
  iconv(converter, &from, &(size_t){sizeof ascii - 1}, &to, &(size_t){sizeof utf8 - 1});
  iconv_close(converter);
  return strcmp(ascii, utf8) != 0;
}

gusp_status gusp_decoder_create(gusp_context *context, gusp_pool *pool, const char *path,
                                gusp_decoder **decoder) {
  GUSP_NEW(context, pool, *decoder, 1);
  **decoder = (gusp_decoder){.context = context, .pool = pool, .path = path};
  return gusp_buffer_open(context, pool, &(*decoder)->text);
}

static bool is_utf8_name(const char *name) {
  return !strcasecmp(name, "UTF-8") || !strcasecmp(name, "UTF8");
}

gusp_status gusp_decoder_use(gusp_decoder *decoder, const char *name) {
  decoder->name = name;
  decoder->converter = open_converter(name);
  if (!decoder->converter)
    return GUSP_FAIL(decoder->context, GUSP_INPUT,
                     "%s is in the encoding %.40s, which is not known here; name another with --encoding",
                     decoder->path, name);
  return gusp_pool_defer(decoder->context, decoder->pool, close_converter, decoder->converter);
}

bool gusp_decoder_sample(gusp_decoder *decoder, const char *text, size_t length) {
  for (size_t at = 0, step, valid = 0; at < length; at += GUSP_MAX(step, 1)) {
    step = gusp_text_character(text + at, length - at);
    if (!step && decoder->cuts && valid && length - at < LONGEST_CHARACTER) break;
    valid += step > 2;
    decoder->valid += step > 1;
    decoder->invalid += !step;
  }
  return decoder->valid + decoder->invalid < SAMPLE_CHARACTERS;
}

static gusp_status settle(gusp_decoder *decoder) {
  const char *named = decoder->context->encoding, *declared = decoder->declared;
  if (named && gusp_encoding_is_wide(named)) named = NULL;
  if (!named && declared && !is_utf8_name(declared)) return gusp_decoder_use(decoder, declared);
  GUSP_TRY(decoder->survey(decoder));
  if (named && (decoder->invalid || !decoder->valid)) return gusp_decoder_use(decoder, named);
  if (named && !is_utf8_name(named))
    gusp_note(decoder->context, "%s is valid UTF-8, and was read as that, not as %s", decoder->path, named);
  if (decoder->valid >= (declared ? 1 : VALID_FOR_EACH_INVALID) * decoder->invalid)
    return gusp_decoder_use(decoder, "UTF-8");
  decoder->name = "Windows-1252";
  decoder->guessed = true;
  gusp_note(decoder->context,
            "%s is not UTF-8; it was read as Windows-1252. If it has another encoding, name it, as in "
            "--encoding gbk",
            decoder->path);
  return GUSP_OK;
}

static gusp_status mark_damage(gusp_decoder *decoder, gusp_buffer *utf8) {
  decoder->damaged = decoder->ever_damaged = true;
  return gusp_buffer_append(decoder->context, utf8, GUSP_REPLACEMENT, strlen(GUSP_REPLACEMENT));
}

/* Appends to `utf8`, and leaves in *length the bytes of an unfinished last character. */
static gusp_status convert(gusp_decoder *decoder, const char *text, size_t *length, gusp_buffer *utf8) {
  char *from = (char *)text;
  for (bool unfinished = false; *length && !unfinished;) {
    size_t room = LONGEST_CHARACTER * (*length + LONGEST_CHARACTER);
    GUSP_TRY(gusp_buffer_reserve(decoder->context, utf8, room));
    char *to = utf8->data + utf8->size;
    int error = iconv(decoder->converter, &from, length, &to, &room) == (size_t)-1 ? errno : 0;
    utf8->size = (size_t)(to - utf8->data);
    unfinished = error == EINVAL;
    if (error != EILSEQ) continue;
    GUSP_TRY(mark_damage(decoder, utf8));
    size_t skipped = GUSP_MIN(*length, strncasecmp(decoder->name, "UTF-16", 6) ? 1U : 2U);
    from += skipped;
    *length -= skipped;
  }
  utf8->data[utf8->size] = '\0';
  return GUSP_OK;
}

gusp_status gusp_decode_piece(gusp_decoder *decoder, gusp_buffer *raw, gusp_buffer *utf8) {
  size_t left = raw->size;
  GUSP_TRY(convert(decoder, raw->data, &left, utf8));
  memmove(raw->data, raw->data + raw->size - left, left);
  raw->size = left;
  return GUSP_OK;
}

/* Some converters hold back a letter, in case an accent follows. */
static gusp_status finish(gusp_decoder *decoder) {
  size_t room = (size_t)4 * LONGEST_CHARACTER;
  GUSP_TRY(gusp_buffer_reserve(decoder->context, &decoder->text, room));
  char *to = decoder->text.data + decoder->text.size;
  iconv(decoder->converter, NULL, NULL, &to, &room);
  *to = '\0';
  decoder->text.size = (size_t)(to - decoder->text.data);
  return GUSP_OK;
}

/* Where files of both kinds were joined, a Latin word in UTF-8 would become another word than its twin. */
static gusp_status convert_guessed(gusp_decoder *decoder, const char *text, size_t length) {
  bool valid = gusp_text_is_utf8(text, length);
  GUSP_TRY(gusp_buffer_reserve(decoder->context, &decoder->text, 3 * length));
  for (size_t i = 0; i < length; i++) {
    bool accent = valid && (unsigned char)text[i] >= 0xC3 && (unsigned char)text[i] <= 0xC5;
    if (accent && ((i && gusp_is_letter(text[i - 1])) || (i + 2 < length && gusp_is_letter(text[i + 2]))))
      GUSP_TRY(mark_damage(decoder, &decoder->text));
    else
      decoder->text.size += gusp_text_from_windows(text + i, 1, decoder->text.data + decoder->text.size);
  }
  return GUSP_OK;
}

static gusp_status convert_whole(gusp_decoder *decoder, const char *text, size_t length) {
  decoder->text.size = 0;
  if (decoder->guessed) return convert_guessed(decoder, text, length);
  GUSP_TRY(convert(decoder, text, &length, &decoder->text));
  GUSP_TRY(finish(decoder));
  return !length || decoder->cuts ? GUSP_OK : mark_damage(decoder, &decoder->text);
}

/* ISO 2022 has only ASCII's bytes, and escapes. */
static bool is_plain(const gusp_decoder *decoder, const char *text, size_t length) {
  unsigned char any = 0;
  for (size_t i = 0; i < length; i++) any |= (unsigned char)text[i];
  return any < 0x80 && !(decoder->context->encoding && memchr(text, ESCAPE, length));
}

gusp_status gusp_decode(gusp_decoder *decoder, const char **text, size_t *length) {
  decoder->damaged = false;
  if (is_plain(decoder, *text, *length)) return GUSP_OK;
  if (!decoder->name) GUSP_TRY(settle(decoder));
  if (is_utf8_name(decoder->name) && gusp_text_is_utf8(*text, *length)) return GUSP_OK;
  GUSP_TRY(convert_whole(decoder, *text, *length));
  *text = decoder->text.data;
  *length = decoder->text.size;
  return GUSP_OK;
}

gusp_status gusp_decoder_refuse(const gusp_decoder *decoder, const char *origin_word, gusp_global origin,
                                const char *column) {
  return GUSP_FAIL(
      decoder->context, GUSP_INPUT,
      "%s, %s %lld: %s%s%s holds bytes that are not %s, which the file is read as; save all of it "
      "in one encoding, and name that with --encoding unless it is UTF-8",
      decoder->path, origin_word, (long long)origin, column ? "column '" : "the line", column ? column : "",
      column ? "'" : "", decoder->name);
}
