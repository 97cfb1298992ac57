#include "weights/weights_match.h"

#include "base/dictionary.h"
#include "base/text.h"
#include "weights/weights_spelling.h"
#include <math.h>
#include <stdio.h>
#include <string.h>

typedef struct {
  gusp_context *context;
  const gusp_id_lists *lists;
  gusp_id_match *match;
  gusp_buffer *key;
  gusp_dictionary *keys;
  gusp_code label_keys;     /* the keys below this come from labels */
  gusp_code *owner, *rival; /* per such key: its label, and a second one or -1 */
} matcher;

static gusp_status match_texts(gusp_context *context, const gusp_id_lists *lists, gusp_id_match *match) {
  GUSP_SCOPE(scratch);
  gusp_dictionary *texts;
  gusp_code code;
  GUSP_TRY(gusp_dictionary_create(context, &scratch, &texts));
  for (gusp_code label = 0; label < lists->label_count; label++) {
    GUSP_TRY(gusp_dictionary_add(texts, lists->labels[label], strlen(lists->labels[label]), NAN, &code));
    if (code != label)
      return GUSP_FAIL(context, GUSP_INPUT,
                       "two values of %s are both spelled '%.80s', so %s cannot tell them apart; rename one",
                       lists->column, lists->labels[label], lists->path);
    match->id_of_label[label] = -1;
  }
  for (gusp_code id = 0; id < lists->id_count; id++) {
    GUSP_TRY(gusp_dictionary_add(texts, lists->ids[id], strlen(lists->ids[id]), NAN, &code));
    match->label_of_id[id] = code < lists->label_count ? code : -1;
    if (code < lists->label_count) match->id_of_label[code] = id;
  }
  return GUSP_OK;
}

/* Whole numbers lose their padding as text, so that ids too long for a double stay distinct. */
static gusp_status append_part(const matcher *work, const char *part, size_t length) {
  double value;
  char shortest[GUSP_NUMBER_SIZE];
  if (gusp_text_number(part, length, '.', &value)) {
    size_t digits = strspn(part, "0123456789");
    if (digits && (digits == length ||
                   (part[digits] == '.' && digits + 1 + strspn(part + digits + 1, "0") == length))) {
      for (length = digits; length > 1 && *part == '0'; length--) part++;
    } else if (fabs(value) < 0x1p53) {
      gusp_number_text(value, shortest);
      return gusp_buffer_append(work->context, work->key, shortest, strlen(shortest));
    }
  }
  size_t start = work->key->size;
  GUSP_TRY(gusp_buffer_append(work->context, work->key, part, length));
  for (char *letter = work->key->data + start; *letter; letter++)
    if (*letter == ' ') *letter = '_';
  return GUSP_OK;
}

static gusp_status key_of(const matcher *work, const char *text, gusp_code *code) {
  const char *separators = work->lists->has_parts ? "_, " : "";
  work->key->size = 0;
  do {
    size_t length = strcspn(text, separators);
    GUSP_TRY(append_part(work, text, length));
    GUSP_TRY(gusp_buffer_append(work->context, work->key, "_", 1));
    text += length;
    text += strspn(text, separators);
  } while (*text);
  return gusp_dictionary_add(work->keys, work->key->data, work->key->size, NAN, code);
}

static gusp_status index_labels(matcher *work) {
  for (gusp_code label = 0; label < work->lists->label_count; label++) {
    gusp_code key;
    GUSP_TRY(key_of(work, work->lists->labels[label], &key));
    bool is_new = key == work->label_keys;
    work->label_keys += is_new;
    if (is_new) work->owner[key] = label;
    work->rival[key] = is_new ? -1 : label;
  }
  return GUSP_OK;
}

static bool is_padded(const char *id) {
  return id[0] == '0' && gusp_is_digit(id[1]);
}

static gusp_status match_value(const matcher *work, gusp_code id) {
  const gusp_id_lists *lists = work->lists;
  gusp_code key;
  GUSP_TRY(key_of(work, lists->ids[id], &key));
  if (key >= work->label_keys) return GUSP_OK;
  gusp_code label = work->owner[key], earlier = work->match->id_of_label[label];
  if (work->rival[key] >= 0)
    return GUSP_FAIL(work->context, GUSP_INPUT,
                     "%s: the id '%.80s' could be %s '%.80s' or '%.80s'; spell it as the data does",
                     lists->path, lists->ids[id], lists->column, lists->labels[label],
                     lists->labels[work->rival[key]]);
  if (earlier >= 0 && lists->ids_are_units && !strcmp(lists->ids[earlier], lists->labels[label]))
    return GUSP_OK;
  if (earlier >= 0 && (lists->ids_are_units || is_padded(lists->ids[id]) || is_padded(lists->ids[earlier])))
    return GUSP_FAIL(work->context, GUSP_INPUT,
                     "%s: the ids '%.80s' and '%.80s' could both be %s '%.80s'; spell ids as the data does",
                     lists->path, lists->ids[earlier], lists->ids[id], lists->column, lists->labels[label]);
  work->match->label_of_id[id] = label;
  work->match->id_of_label[label] = id;
  return GUSP_OK;
}

static gusp_status match_values(gusp_context *context, const gusp_id_lists *lists, gusp_id_match *match) {
  GUSP_SCOPE(scratch);
  matcher work = {.context = context, .lists = lists, .match = match};
  GUSP_NEW(context, &scratch, work.key, 1);
  GUSP_NEW(context, &scratch, work.owner, lists->label_count);
  GUSP_NEW(context, &scratch, work.rival, lists->label_count);
  GUSP_TRY(gusp_buffer_open(context, &scratch, work.key));
  GUSP_TRY(gusp_dictionary_create(context, &scratch, &work.keys));
  GUSP_TRY(index_labels(&work));
  gusp_code matched = 0, example = 0;
  for (gusp_code id = 0; id < lists->id_count; id++) {
    if (match->label_of_id[id] >= 0) continue;
    GUSP_TRY(match_value(&work, id));
    if (match->label_of_id[id] >= 0 && !matched++) example = id;
  }
  if (matched)
    gusp_note(context, "%s: %d id%s matched %s %s and not as text, such as '%.80s' for '%.80s'", lists->path,
              matched, matched == 1 ? "" : "s", lists->column,
              strchr(lists->labels[match->label_of_id[example]], ' ') || strchr(lists->ids[example], ' ')
                  ? "with _ for a blank"
                  : "as numbers",
              lists->ids[example], lists->labels[match->label_of_id[example]]);
  return GUSP_OK;
}

static void count_lone(const gusp_id_lists *lists, gusp_id_match *match) {
  match->lone_ids = match->lone_labels = 0;
  for (gusp_code id = 0; id < lists->id_count; id++) match->lone_ids += match->label_of_id[id] < 0;
  for (gusp_code label = 0; label < lists->label_count; label++)
    match->lone_labels += match->id_of_label[label] < 0;
}

gusp_status gusp_ids_match(gusp_context *context, gusp_pool *pool, const gusp_id_lists *lists,
                           gusp_id_match *match) {
  GUSP_NEW(context, pool, match->label_of_id, lists->id_count);
  GUSP_NEW(context, pool, match->id_of_label, lists->label_count);
  GUSP_TRY(match_texts(context, lists, match));
  count_lone(lists, match);
  if (lists->ids_are_units && !(match->lone_ids && match->lone_labels)) return GUSP_OK;
  if (match->lone_ids) GUSP_TRY(match_values(context, lists, match));
  count_lone(lists, match);
  if (!(match->lone_ids || match->lone_labels) || lists->spelling == GUSP_SPELLING_EXACT) return GUSP_OK;
  GUSP_TRY(gusp_ids_check_spelling(context, lists, match));
  count_lone(lists, match);
  return GUSP_OK;
}

void gusp_ids_examples(gusp_code count, const char *const *texts, const gusp_code *partners,
                       char examples[GUSP_EXAMPLES_SIZE]) {
  enum { SHOWN = 3, LONGEST = 60 };
  int length = 0, found = 0;
  examples[0] = '\0';
  for (gusp_code i = 0; i < count && found <= SHOWN; i++) {
    if (partners[i] >= 0) continue;
    size_t room = GUSP_EXAMPLES_SIZE - (size_t)length;
    length += found == SHOWN ? snprintf(examples + length, room, ", ...")
                             : snprintf(examples + length, room, "%s'%.*s'", found ? ", " : "",
                                        gusp_text_clip(texts[i], LONGEST), texts[i]);
    found++;
  }
}
