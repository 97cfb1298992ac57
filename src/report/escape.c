#include "report/escape.h"

#include "base/types.h"
#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { REPLACEMENT = 0xFFFD };

/* Reads one character, or one byte that is none. */
static uint32_t next_character(const char **text) {
  static const uint32_t smallest[] = {0, 0x80, 0x800, 0x10000};
  const unsigned char *bytes = (const unsigned char *)(*text)++;
  if (bytes[0] < 0x80) return bytes[0];
  if (bytes[0] < 0xC0 || bytes[0] > 0xF4) return REPLACEMENT;
  int more = 1 + (bytes[0] >= 0xE0) + (bytes[0] >= 0xF0);
  uint32_t code = bytes[0] & (0x3FU >> more);
  for (int i = 1; i <= more; i++) {
    if ((bytes[i] & 0xC0) != 0x80) return REPLACEMENT;
    code = code << 6 | (bytes[i] & 0x3FU);
  }
  if (code < smallest[more] || code > 0x10FFFF || (code >= 0xD800 && code <= 0xDFFF)) return REPLACEMENT;
  *text += more;
  return code;
}

static bool is_control(uint32_t code) {
  return code < ' ' || (code >= 0x7F && code < 0xA0);
}

static bool is_among(uint32_t code, const char *symbols) {
  return code && code < 0x80 && strchr(symbols, (int)code);
}

/* `escape` writes the characters that need it, and says so. */
typedef bool escaper(FILE *stream, uint32_t code);

static void put_character(FILE *stream, const char **text, escaper *escape) {
  const char *start = *text;
  uint32_t code = next_character(text);
  if (escape && escape(stream, code)) return;
  if (is_control(code))
    fputc(' ', stream);
  else if (code == REPLACEMENT)
    fputs("\xEF\xBF\xBD", stream);
  else
    fwrite(start, 1, (size_t)(*text - start), stream);
}

static void put_text(FILE *stream, const char *text, escaper *escape) {
  while (*text) put_character(stream, &text, escape);
}

void gusp_put_plain(FILE *stream, const char *text) {
  put_text(stream, text, NULL);
}

static bool escape_html(FILE *stream, uint32_t code) {
  return is_among(code, "&<>\"'") && fprintf(stream, "&#%u;", code);
}

void gusp_put_html(FILE *stream, const char *text) {
  put_text(stream, text, escape_html);
}

static bool escape_markdown(FILE *stream, uint32_t code) {
  return is_among(code, "\\`*_[]<>|&~^$@#") && fprintf(stream, "\\%c", (int)code);
}

void gusp_put_markdown(FILE *stream, const char *text) {
  put_text(stream, text, escape_markdown);
}

/* The accented letters that pdfLaTeX sets with its default fonts: Latin-1 and Latin Extended-A, less these.
 */
static bool latex_has_letter(uint32_t code) {
  static const uint16_t lacking[] = {0xD0,  0xDE,  0xF0,  0xFE,  0x104, 0x105, 0x110, 0x111,
                                     0x118, 0x119, 0x126, 0x127, 0x12E, 0x12F, 0x138, 0x13F,
                                     0x140, 0x149, 0x14A, 0x14B, 0x166, 0x167, 0x172, 0x173};
  for (int i = 0; i < GUSP_COUNT(lacking); i++)
    if (code == lacking[i]) return false;
  return code >= 0xC0 && code < 0x17F;
}

static bool is_script(uint32_t code) {
  return code == 0xB2 || code == 0xB3 || (code >= 0x2080 && code <= 0x2089);
}

static bool needs_math(uint32_t code) {
  return (code >= 0x3B1 && code <= 0x3C9) || code == 0x394 || is_script(code);
}

static void put_math(FILE *stream, uint32_t code) {
  static const char *const greek[] = {"alpha",     "beta", "gamma", "delta",    "epsilon", "zeta", "eta",
                                      "theta",     "iota", "kappa", "lambda",   "mu",      "nu",   "xi",
                                      "mathit{o}", "pi",   "rho",   "varsigma", "sigma",   "tau",  "upsilon",
                                      "phi",       "chi",  "psi",   "omega"};
  if (is_script(code))
    fprintf(stream, "%c%u", code < 0x100 ? '^' : '_', code % 16);
  else
    fprintf(stream, "\\%s", code == 0x394 ? "Delta" : greek[code - 0x3B1]);
}

static bool escape_latex(FILE *stream, uint32_t code) {
  static const char symbols[] = "\\~^<>|\"`";
  static const char *const commands[] = {"\\textbackslash{}",  "\\textasciitilde{}", "\\textasciicircum{}",
                                         "\\textless{}",       "\\textgreater{}",    "\\textbar{}",
                                         "\\texttt{\\char34}", "\\textasciigrave{}"};
  if (code >= 0x80)
    return !is_control(code) && !latex_has_letter(code) && fprintf(stream, "{[U+%04X]}", code);
  if (is_among(code, symbols)) return fprintf(stream, "%s", commands[strchr(symbols, (int)code) - symbols]);
  if (is_among(code, "[]*")) return fprintf(stream, "{%c}", (int)code); /* they would extend a \\ before */
  return is_among(code, "&%$#_{}") && fprintf(stream, "\\%c", (int)code);
}

void gusp_put_latex(FILE *stream, const char *text) {
  for (uint32_t before = 0, code = 0;; before = code) {
    code = next_character(&(const char *){text});
    if (needs_math(code) != needs_math(before)) fputc('$', stream);
    if (!code) return;
    if (is_script(code) && is_script(before)) fputs("{}", stream);
    if (needs_math(code))
      put_math(stream, next_character(&text));
    else
      put_character(stream, &text, escape_latex);
  }
}

static bool escape_json(FILE *stream, uint32_t code) {
  if (is_control(code)) return fprintf(stream, "\\u%04x", code);
  return is_among(code, "\"\\") && fprintf(stream, "\\%c", (int)code);
}

void gusp_put_json(FILE *stream, const char *text) {
  fputc('"', stream);
  put_text(stream, text, escape_json);
  fputc('"', stream);
}

static bool escape_csv(FILE *stream, uint32_t code) {
  if (code == '"') fputc('"', stream);
  return is_among(code, "\"\t\r\n") && fputc((int)code, stream);
}

static bool looks_like_formula(const char *text) {
  text += strspn(text, " \t\r\n");
  if (!*text || !strchr("=+-@", *text)) return false;
  char *end = NULL;
  return !isfinite(strtod(text, &end)) || *end;
}

void gusp_put_csv(FILE *stream, const char *text) {
  bool quoted = strpbrk(text, ",;\"\t\r\n");
  if (quoted) fputc('"', stream);
  if (looks_like_formula(text)) fputc('\'', stream);
  put_text(stream, text, escape_csv);
  if (quoted) fputc('"', stream);
}

void gusp_put_shell(FILE *stream, const char *text) {
  bool quoted = !*text;
  for (const char *c = text; *c; c++) quoted |= !isalnum((unsigned char)*c) && !strchr("_-+=.,/:@%", *c);
  if (quoted) fputc('\'', stream);
  for (; *text; text++) fputs(*text == '\'' ? "'\\''" : (char[]){*text, '\0'}, stream);
  if (quoted) fputc('\'', stream);
}

/* wcwidth would need a locale. Combining accents take no column, and East Asian scripts two. */
int gusp_text_width(const char *text) {
  int width = 0;
  while (*text) {
    uint32_t code = next_character(&text);
    bool wide = (code >= 0x2E80 && code < 0xA4D0) || (code >= 0xAC00 && code < 0xD7A4) ||
                (code > 0xFF00 && code <= 0xFF60);
    width += (code < 0x300 || code > 0x36F) + wide;
  }
  return width;
}
