#include "dataset/loose_keys.h"

#include "base/text.h"
#include <math.h>
#include <string.h>
#include <wctype.h>

static void free_locale(void *locale) {
  freelocale(locale);
}

gusp_status gusp_loose_keys_create(gusp_context *context, gusp_pool *pool, gusp_loose_keys **loose) {
  gusp_loose_keys *made;
  GUSP_NEW(context, pool, made, 1);
  *loose = made;
  made->context = context;
  GUSP_TRY(gusp_buffer_open(context, pool, &made->last));
  GUSP_TRY(gusp_buffer_open(context, pool, &made->narrowed));
  GUSP_TRY(gusp_dictionary_create(context, pool, &made->keys));
  made->unicode = newlocale(LC_CTYPE_MASK, "C.UTF-8", (locale_t)0);
  return made->unicode ? gusp_pool_defer(context, pool, free_locale, made->unicode) : GUSP_OK;
}

static uint32_t next_point(const char **text) {
  unsigned char lead = (unsigned char)*(*text)++;
  if (lead < 0xC0) return lead;
  uint32_t point = lead & (lead < 0xE0 ? 0x1F : lead < 0xF0 ? 0x0F : 0x07);
  for (int i = 0; i < 3 && (**text & 0xC0) == 0x80; i++) point = point << 6 | (*(*text)++ & 0x3F);
  return point;
}

/* Blanks, punctuation, invisible characters and combining accents. */
static bool is_filler(uint32_t point) {
  if (point < 0x80) return strchr(" \t.,;:-_'\"`()[]{}", (int)point) != NULL;
  return point == 0xA0 || point == 0xAD || (point >= 0x300 && point < 0x370) ||
         (point >= 0x2000 && point < 0x2030) || point == 0x3000 || point == 0xFEFF;
}

static uint32_t plain_letter(const gusp_loose_keys *loose, uint32_t point) {
  static const char from_0xC0[] = "aaaaaa?ceeeeiiii?nooooo?ouuuuy??aaaaaa?ceeeeiiii?nooooo?ouuuuy?y"
                                  "aaaaaaccccccccddddeeeeeeeeeegggggggghhhhiiiiiiiiii??jjkk?lllllll"
                                  "lllnnnnnn???oooooo??rrrrrrssssssssttttttuuuuuuuuuuuuwwyyyzzzzzzs";
  if (point < 0x80) return gusp_is_letter((char)point) ? point | 32 : point;
  if (point >= 0xC0 && point < 0x180 && from_0xC0[point - 0xC0] != '?')
    return (uint32_t)from_0xC0[point - 0xC0];
  return loose->unicode ? towlower_l(towupper_l(point, loose->unicode), loose->unicode) : point;
}

static gusp_status append_point(gusp_loose_keys *loose, uint32_t point) {
  enum { SHARP_S = 0xDF };
  char bytes[4];
  if (point == SHARP_S) return gusp_buffer_append(loose->context, &loose->last, "ss", 2);
  return gusp_buffer_append(loose->context, &loose->last, bytes, gusp_text_encode(point, bytes));
}

static bool ends_in_digit(const gusp_buffer *key) {
  return key->size && gusp_is_digit(key->data[key->size - 1]);
}

/* Chinese and Japanese keyboards also type ASCII in full width. */
static gusp_status narrow(gusp_loose_keys *loose, const char **text, size_t *length) {
  enum { FIRST_WIDE = 0xFF01, LAST_WIDE = 0xFF5E };
  if (!memchr(*text, 0xEF, *length)) return GUSP_OK;
  loose->narrowed.size = 0;
  for (const char *next = *text, *end = next + *length; next < end;) {
    const char *start = next;
    uint32_t point = next_point(&next);
    bool is_wide = point >= FIRST_WIDE && point <= LAST_WIDE;
    char plain = (char)(point - FIRST_WIDE + '!');
    GUSP_TRY(gusp_buffer_append(loose->context, &loose->narrowed, is_wide ? &plain : start,
                                is_wide ? 1 : (size_t)(next - start)));
  }
  *text = loose->narrowed.data, *length = loose->narrowed.size;
  return GUSP_OK;
}

/* Runs of digits lose leading zeros, but stay apart and keep a sign. */
gusp_status gusp_loose_key(gusp_loose_keys *loose, const char *text, size_t length, gusp_code *code) {
  GUSP_TRY(narrow(loose, &text, &length));
  loose->last.size = 0;
  GUSP_TRY(gusp_buffer_append(loose->context, &loose->last, "=-", *text == '-' ? 2 : 1));
  for (const char *end = text + length; text < end;) {
    size_t digits = 0;
    while (text + digits < end && gusp_is_digit(text[digits])) digits++;
    if (digits) {
      bool fraction = ends_in_digit(&loose->last) && text[-1] == '.';
      if (ends_in_digit(&loose->last)) GUSP_TRY(append_point(loose, fraction ? '.' : '_'));
      for (; !fraction && digits > 1 && *text == '0'; digits--) text++;
      GUSP_TRY(gusp_buffer_append(loose->context, &loose->last, text, digits));
      text += digits;
      continue;
    }
    uint32_t point = next_point(&text);
    if (!is_filler(point)) GUSP_TRY(append_point(loose, plain_letter(loose, point)));
  }
  return gusp_dictionary_add(loose->keys, loose->last.data, loose->last.size, NAN, code);
}
