#include "weights/weights_spelling.h"

#include "base/dictionary.h"
#include "base/text.h"
#include <locale.h>
#include <math.h>
#include <string.h>
#include <wctype.h>

typedef struct {
  gusp_context *context;
  const gusp_id_lists *lists;
  gusp_id_match *match;
  locale_t unicode; /* 0 where the system has none; then only Latin letters are folded */
  gusp_buffer *key;
  gusp_dictionary *keys;
  gusp_code label_keys, known_keys; /* the keys below these come from labels; from labels or ids */
  gusp_code *owner, *rival;         /* per key of a label: that label, and a second one or -1 */
} speller;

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

static uint32_t plain_letter(const speller *work, uint32_t point) {
  static const char from_0xC0[] = "aaaaaa?ceeeeiiii?nooooo?ouuuuy??aaaaaa?ceeeeiiii?nooooo?ouuuuy?y"
                                  "aaaaaaccccccccddddeeeeeeeeeegggggggghhhhiiiiiiiiii??jjkk?lllllll"
                                  "lllnnnnnn???oooooo??rrrrrrssssssssttttttuuuuuuuuuuuuwwyyyzzzzzzs";
  if (point < 0x80) return gusp_is_letter((char)point) ? point | 32 : point;
  if (point >= 0xC0 && point < 0x180 && from_0xC0[point - 0xC0] != '?')
    return (uint32_t)from_0xC0[point - 0xC0];
  return work->unicode ? towlower_l(towupper_l(point, work->unicode), work->unicode) : point;
}

static gusp_status append_point(const speller *work, uint32_t point) {
  enum { SHARP_S = 0xDF };
  char bytes[4];
  if (point == SHARP_S) return gusp_buffer_append(work->context, work->key, "ss", 2);
  return gusp_buffer_append(work->context, work->key, bytes, gusp_text_encode(point, bytes));
}

static bool ends_in_digit(const gusp_buffer *key) {
  return key->size && gusp_is_digit(key->data[key->size - 1]);
}

/* The text without what typing changes. Runs of digits lose leading zeros, but stay apart and keep a sign. */
static gusp_status key_of(const speller *work, const char *text, size_t length, gusp_code *code) {
  work->key->size = 0;
  GUSP_TRY(gusp_buffer_append(work->context, work->key, "=-", *text == '-' ? 2 : 1));
  for (const char *end = text + length; text < end;) {
    size_t digits = 0;
    while (text + digits < end && gusp_is_digit(text[digits])) digits++;
    if (digits) {
      bool fraction = ends_in_digit(work->key) && text[-1] == '.';
      if (ends_in_digit(work->key)) GUSP_TRY(append_point(work, fraction ? '.' : '_'));
      for (; !fraction && digits > 1 && *text == '0'; digits--) text++;
      GUSP_TRY(gusp_buffer_append(work->context, work->key, text, digits));
      text += digits;
      continue;
    }
    uint32_t point = next_point(&text);
    if (!is_filler(point)) GUSP_TRY(append_point(work, plain_letter(work, point)));
  }
  return gusp_dictionary_add(work->keys, work->key->data, work->key->size, NAN, code);
}

static gusp_status index_texts(speller *work, gusp_code *key_of_id) {
  const gusp_id_lists *lists = work->lists;
  for (gusp_code label = 0, key; label < lists->label_count; label++) {
    GUSP_TRY(key_of(work, lists->labels[label], strlen(lists->labels[label]), &key));
    bool is_new = key == work->label_keys;
    work->label_keys += is_new;
    if (is_new) work->owner[key] = label;
    work->rival[key] = is_new ? -1 : label;
  }
  for (gusp_code id = 0; id < lists->id_count; id++)
    if (work->match->label_of_id[id] < 0)
      GUSP_TRY(key_of(work, lists->ids[id], strlen(lists->ids[id]), &key_of_id[id]));
  work->known_keys = work->keys->count;
  return GUSP_OK;
}

static gusp_status settle_near_miss(const speller *work, gusp_code id, gusp_code key) {
  const gusp_id_lists *lists = work->lists;
  gusp_code label = work->owner[key];
  if (lists->ids_are_units && work->match->id_of_label[label] >= 0) return GUSP_OK;
  if (work->rival[key] >= 0)
    return GUSP_FAIL(work->context, GUSP_INPUT,
                     "%s: the id '%.80s' could be %s '%.80s' or '%.80s'; spell it as the data does, or if it "
                     "is neither ask for file(PATH,spelling=exact)",
                     lists->path, lists->ids[id], lists->column, lists->labels[label],
                     lists->labels[work->rival[key]]);
  if (lists->spelling != GUSP_SPELLING_LOOSE)
    return GUSP_FAIL(
        work->context, GUSP_INPUT,
        "%s: '%.80s' is not a value of %s, but '%.80s' is; spell it as the data does, or ask for "
        "file(PATH,spelling=loose) if they are the same and spelling=exact if not",
        lists->path, lists->ids[id], lists->column, lists->labels[label]);
  work->match->label_of_id[id] = label;
  work->match->id_of_label[label] = id;
  return GUSP_OK;
}

typedef struct {
  int parts, labels, unknown;
} list_tally;

static gusp_status tally_parts(const speller *work, const char *text, const char *separators,
                               list_tally *tally) {
  *tally = (list_tally){0};
  if (!strncmp(text, "c(", 2)) text += 2;
  for (size_t length; *(text += strspn(text, separators)); text += length) {
    gusp_code key;
    length = strcspn(text, separators);
    GUSP_TRY(key_of(work, text, length, &key));
    bool is_number = !work->key->data[strspn(work->key->data, "=0123456789.")];
    tally->parts++;
    tally->labels += key < work->label_keys;
    tally->unknown += key >= work->known_keys && !is_number;
  }
  return GUSP_OK;
}

/* "West Virginia" is no list, though the data may have Virginia. */
static gusp_status refuse_list(const speller *work, const char *id) {
  static const char *const wide_marks[] = {"，", "、",
                                           "；"}; /* Chinese commas and semicolon, three bytes each */
  GUSP_SCOPE(scratch);
  char *plain;
  GUSP_TEXT(work->context, &scratch, plain, "%s", id);
  for (int i = 0; i < GUSP_COUNT(wide_marks); i++)
    for (char *mark = plain; (mark = strstr(mark, wide_marks[i]));) memset(mark, ',', 3);
  static const char *const separators[] = {",;|/:+&", " \t", "-_.\\"};
  for (int i = 0; i < GUSP_COUNT(separators); i++) {
    list_tally tally;
    GUSP_TRY(tally_parts(work, plain, separators[i], &tally));
    bool mostly_labels = !i && tally.labels > 1;
    bool all_known = i < 2 ? tally.labels && !tally.unknown : tally.labels == tally.parts;
    if (mostly_labels || (tally.parts > 1 && all_known))
      return GUSP_FAIL(work->context, GUSP_INPUT,
                       "%s: '%.80s' is not a value of %s, but a list of them; give each link a line of its "
                       "own, or if this is one id ask for file(PATH,spelling=exact)",
                       work->lists->path, id, work->lists->column);
  }
  return GUSP_OK;
}

static gusp_status check_lone_ids(speller *work, gusp_code *key_of_id) {
  const gusp_id_lists *lists = work->lists;
  GUSP_TRY(index_texts(work, key_of_id));
  gusp_code matched = 0, example = 0;
  for (gusp_code id = 0; id < lists->id_count; id++) {
    if (work->match->label_of_id[id] >= 0) continue;
    if (key_of_id[id] < work->label_keys)
      GUSP_TRY(settle_near_miss(work, id, key_of_id[id]));
    else if (!lists->ids_are_units)
      GUSP_TRY(refuse_list(work, lists->ids[id]));
    if (work->match->label_of_id[id] >= 0 && !matched++) example = id;
  }
  if (matched)
    gusp_note(work->context, "%s: %d id%s matched %s by loose spelling, such as '%.80s' for '%.80s'",
              lists->path, matched, matched == 1 ? "" : "s", lists->column, lists->ids[example],
              lists->labels[work->match->label_of_id[example]]);
  return GUSP_OK;
}

gusp_status gusp_ids_check_spelling(gusp_context *context, const gusp_id_lists *lists, gusp_id_match *match) {
  GUSP_SCOPE(scratch);
  speller work = {.context = context, .lists = lists, .match = match};
  gusp_code *key_of_id;
  GUSP_NEW(context, &scratch, key_of_id, lists->id_count);
  GUSP_NEW(context, &scratch, work.key, 1);
  GUSP_NEW(context, &scratch, work.owner, lists->label_count);
  GUSP_NEW(context, &scratch, work.rival, lists->label_count);
  GUSP_TRY(gusp_buffer_open(context, &scratch, work.key));
  GUSP_TRY(gusp_dictionary_create(context, &scratch, &work.keys));
  work.unicode = newlocale(LC_CTYPE_MASK, "C.UTF-8", (locale_t)0);
  gusp_status status = check_lone_ids(&work, key_of_id);
  if (work.unicode) freelocale(work.unicode);
  return status;
}
