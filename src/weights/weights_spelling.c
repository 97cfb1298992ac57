#include "weights/weights_spelling.h"

#include "base/text.h"
#include "dataset/loose_keys.h"
#include <string.h>

typedef struct {
  gusp_context *context;
  const gusp_id_lists *lists;
  gusp_id_match *match;
  gusp_loose_keys *loose;
  gusp_code label_keys, known_keys; /* the keys below these come from labels; from labels or ids */
  gusp_code *owner, *rival;         /* per key of a label: that label, and a second one or -1 */
} speller;

static bool is_linked(const speller *work, gusp_code label) {
  return work->match->id_of_label[label] >= 0;
}

static gusp_status index_texts(speller *work, gusp_code *key_of_id) {
  const gusp_id_lists *lists = work->lists;
  for (gusp_code label = 0, key; label < lists->label_count; label++) {
    GUSP_TRY(gusp_loose_key(work->loose, lists->labels[label], strlen(lists->labels[label]), &key));
    bool is_new = key == work->label_keys;
    work->label_keys += is_new;
    if (is_new) work->owner[key] = label;
    if (is_new || work->rival[key] < 0 || is_linked(work, label) != is_linked(work, work->owner[key]))
      work->rival[key] = is_new ? -1 : label;
  }
  for (gusp_code id = 0; id < lists->id_count; id++)
    if (work->match->label_of_id[id] < 0)
      GUSP_TRY(gusp_loose_key(work->loose, lists->ids[id], strlen(lists->ids[id]), &key_of_id[id]));
  work->known_keys = work->loose->keys->count;
  return GUSP_OK;
}

static gusp_status settle_near_miss(const speller *work, gusp_code id, gusp_code key) {
  const gusp_id_lists *lists = work->lists;
  gusp_code label = work->owner[key];
  if (lists->ids_are_units && is_linked(work, label)) return GUSP_OK;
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
    GUSP_TRY(gusp_loose_key(work->loose, text, length, &key));
    bool is_number = !work->loose->last.data[strspn(work->loose->last.data, "=0123456789.")];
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

/* A unit that the data spells in two ways would become an island in some periods. */
static gusp_status refuse_split_unit(const speller *work) {
  const gusp_id_lists *lists = work->lists;
  for (gusp_code key = 0; key < work->label_keys; key++) {
    gusp_code one = work->owner[key], other = work->rival[key];
    if (other < 0 || is_linked(work, one) == is_linked(work, other)) continue;
    return GUSP_FAIL(
        work->context, GUSP_INPUT,
        "%s has links for %s '%.80s', but none for '%.80s'; if these are one, spell them alike in the "
        "data, and otherwise ask for file(PATH,spelling=exact)",
        lists->path, lists->column, lists->labels[is_linked(work, one) ? one : other],
        lists->labels[is_linked(work, one) ? other : one]);
  }
  return GUSP_OK;
}

gusp_status gusp_ids_check_spelling(gusp_context *context, const gusp_id_lists *lists, gusp_id_match *match) {
  GUSP_SCOPE(scratch);
  speller work = {.context = context, .lists = lists, .match = match};
  gusp_code *key_of_id;
  GUSP_NEW(context, &scratch, key_of_id, lists->id_count);
  GUSP_NEW(context, &scratch, work.owner, lists->label_count);
  GUSP_NEW(context, &scratch, work.rival, lists->label_count);
  GUSP_TRY(gusp_loose_keys_create(context, &scratch, &work.loose));
  GUSP_TRY(check_lone_ids(&work, key_of_id));
  return lists->ids_are_units ? GUSP_OK : refuse_split_unit(&work);
}
