#include "weights/weights_join.h"

#include "weights/weights_match.h"
#include <inttypes.h>

#define ORDER_OPTION "--weight-ids sorted, listed or FILE"

typedef struct {
  gusp_context *context;
  gusp_pool *pool;
  const gusp_weights_plan *plan;
  const gusp_link_file *file;
  const gusp_labels *labels;
  const gusp_id_order *order;
  gusp_id_lists lists;
  gusp_id_match match;
  char lone_ids[GUSP_EXAMPLES_SIZE], lone_labels[GUSP_EXAMPLES_SIZE];
} join;

typedef struct {
  bool whole; /* every text is a whole number; otherwise the rest is void */
  gusp_global lowest, highest;
} number_range;

static number_range range_of(gusp_code count, const char *const *texts) {
  number_range range = {true, INT64_MAX, 0};
  for (gusp_code i = 0; i < count && range.whole; i++) {
    gusp_global number = 0;
    range.whole = gusp_link_whole(texts[i], &number);
    range.lowest = GUSP_MIN(range.lowest, number);
    range.highest = GUSP_MAX(range.highest, number);
  }
  return range;
}

/* Whether the numbers could be positions among `count`, from 0 or from 1. */
static bool are_positions(number_range range, gusp_global count) {
  return range.whole && range.highest < count + (range.lowest > 0);
}

/* Stata's encode turns the ids "1", "10", "2" into the codes 1, 2, 3, so a file may fit either. */
static gusp_status refuse_fitting_aliases(const join *work) {
  const gusp_labels *labels = work->labels;
  bool own_ids = work->order && work->order->of_data && work->lists.ids == work->order->ids;
  if (!labels->aliases || own_ids || work->plan->spelling == GUSP_SPELLING_EXACT) return GUSP_OK;
  GUSP_SCOPE(scratch);
  gusp_context quiet = {.rank = 1}; /* its notes and refusals would be about texts that are not in use */
  gusp_id_lists lists = work->lists;
  lists.labels = labels->aliases;
  lists.spelling = GUSP_SPELLING_EXACT;
  gusp_id_match match;
  gusp_status status = gusp_ids_match(&quiet, &scratch, &lists, &match);
  if (status == GUSP_MACHINE) return GUSP_FAIL(work->context, status, "%s", quiet.message);
  if (status || match.lone_labels > work->match.lone_labels) return GUSP_OK;
  for (gusp_code label = 0; label < labels->count; label++)
    if (match.id_of_label[label] >= 0 && match.id_of_label[label] != work->match.id_of_label[label])
      return GUSP_FAIL(
          work->context, GUSP_INPUT,
          "%s fits the value labels of %s, which disagree with its codes (%.80s has the label "
          "'%.80s'); add --labels %s if it uses the labels, or ask for file(PATH,spelling=exact) "
          "if it uses the codes",
          lists.path, labels->name, labels->texts[label], labels->aliases[label], labels->name);
  return GUSP_OK;
}

static gusp_status match_ids(join *work, const char *path, gusp_code count, const char *const *ids,
                             bool declared) {
  const gusp_labels *labels = work->labels;
  work->lists = (gusp_id_lists){path,
                                labels->name,
                                count,
                                labels->count,
                                ids,
                                labels->texts,
                                declared,
                                labels->has_parts,
                                work->plan->spelling};
  GUSP_TRY(gusp_ids_match(work->context, work->pool, &work->lists, &work->match));
  gusp_ids_examples(count, ids, work->match.label_of_id, work->lone_ids);
  gusp_ids_examples(labels->count, labels->texts, work->match.id_of_label, work->lone_labels);
  return refuse_fitting_aliases(work);
}

static gusp_status refuse_unlisted(const join *work, const char *mend) {
  const gusp_id_match *match = &work->match;
  return GUSP_FAIL(work->context, GUSP_INPUT, "%s does not list %d of the %d values of %s (%s)%s%s; %s",
                   work->lists.path, match->lone_labels, work->labels->count, work->labels->name,
                   work->lone_labels, match->lone_ids ? ", and the data lacks its " : "", work->lone_ids,
                   mend);
}

static void note_extra_units(const join *work) {
  if (work->match.lone_ids)
    gusp_note(work->context, "%s: left out %d unit%s that the data lacks (%s)", work->lists.path,
              work->match.lone_ids, work->match.lone_ids == 1 ? "" : "s", work->lone_ids);
}

/* A format that cannot list islands may match in part by chance. Then some of its numbers find no partner,
 * and some label lies outside their range. */
static bool matched_by_chance(const join *work, number_range range, gusp_global units) {
  if (!work->match.lone_ids) return false;
  gusp_global first = range.lowest > 0, number;
  for (gusp_code label = 0; label < work->labels->count; label++)
    if (work->match.id_of_label[label] < 0 &&
        (!gusp_link_whole(work->labels->texts[label], &number) || number < first || number >= first + units))
      return true;
  return false;
}

static gusp_status join_by_id(join *work, const gusp_code **label_of_code) {
  const gusp_link_file *file = work->file;
  const char *path = work->plan->text;
  GUSP_TRY(match_ids(work, path, file->id_count, file->ids, file->lists_islands));
  *label_of_code = work->match.label_of_id;
  number_range range = range_of(file->id_count, file->ids);
  gusp_global units = GUSP_MAX(file->units ? file->units : work->labels->count, file->id_count);
  gusp_code unlisted = work->match.lone_labels;
  bool must_list = unlisted && (file->lists_islands || unlisted == work->labels->count);
  if (are_positions(range, units) && (must_list || matched_by_chance(work, range, units)))
    return refuse_unlisted(
        work, file->is_map
                  ? "name the map's ids with id=COLUMN; otherwise add these to it, or drop their rows"
                  : "if the file only numbers its units, give their order with " ORDER_OPTION
                    "; otherwise add these to it, or drop their rows");
  if (must_list)
    return refuse_unlisted(work, unlisted == work->labels->count
                                     ? (file->ordered ? "use the column that has the file's ids, or give the "
                                                        "order of its rows with " ORDER_OPTION
                                                      : "use the column that has the file's ids")
                                     : "add them to the file, as islands if need be, or drop their rows");
  if (unlisted)
    gusp_note(work->context,
              "%s: no links for %d of the %d values of %s (%s); this format cannot list islands, so they are "
              "taken as such",
              path, unlisted, work->labels->count, work->labels->name, work->lone_labels);
  note_extra_units(work);
  return GUSP_OK;
}

/* Without ids, a matrix fits only data whose ids are exactly its positions. */
static gusp_status join_by_number(join *work, const gusp_code **label_of_code) {
  const gusp_labels *labels = work->labels;
  number_range range = range_of(labels->count, labels->texts);
  bool fits = labels->count == work->file->units && are_positions(range, labels->count);
  gusp_code *map;
  GUSP_NEW(work->context, work->pool, map, labels->count);
  for (gusp_code label = 0; label < labels->count; label++) map[label] = -1;
  for (gusp_code label = 0; fits && label < labels->count; label++) {
    gusp_global number = 0;
    gusp_link_whole(labels->texts[label], &number);
    gusp_code *place = &map[number - (range.lowest > 0)];
    fits = *place < 0;
    *place = label;
  }
  if (!fits)
    return GUSP_FAIL(work->context, GUSP_INPUT,
                     "%s has no ids, and the %d values of %s are not just its rows 1 to %d; %sgive the order "
                     "of its rows with " ORDER_OPTION,
                     work->plan->text, labels->count, labels->name, work->file->units,
                     work->file->is_map ? "name them with id=COLUMN, or " : "");
  if (labels->aliases) GUSP_TRY(match_ids(work, work->plan->text, labels->count, labels->texts, true));
  gusp_note(work->context, "%s has no ids; its rows were taken as %s %" PRId64 " to %" PRId64,
            work->plan->text, labels->name, range.lowest, range.highest);
  *label_of_code = map;
  return GUSP_OK;
}

static gusp_status find_first(const join *work, number_range range, gusp_code listed, gusp_global *first) {
  *first = work->plan->first >= 0 ? work->plan->first : range.lowest > 0;
  if (work->plan->first < 0 && range.lowest > 0 && range.highest < listed)
    return GUSP_FAIL(work->context, GUSP_INPUT,
                     "%s names neither unit 0 nor unit %d, so it may count from 0 or from 1; say which with "
                     "file(PATH,ids=FILE,first=1)",
                     work->plan->text, listed);
  if (range.lowest >= *first && range.highest < *first + listed) return GUSP_OK;
  return GUSP_FAIL(work->context, GUSP_INPUT,
                   "%s has the numbers %" PRId64 " to %" PRId64 ", which do not fit %d ids from %" PRId64
                   "; change first=",
                   work->plan->text, range.lowest, range.highest, listed, *first);
}

static gusp_status check_order(const join *work) {
  const gusp_id_order *order = work->order;
  const char *path = work->plan->text, *name = work->labels->name;
  gusp_code units = work->file->units;
  if (units && units != order->count && order->of_data)
    return GUSP_FAIL(work->context, GUSP_INPUT,
                     "%s has %d units, but the data has %d values of %s; list the file's ids, one a line, "
                     "for --weight-ids FILE",
                     path, units, order->count, name);
  if (units && units != order->count)
    return GUSP_FAIL(work->context, GUSP_INPUT,
                     "%s has %d units, but %s has %d ids; list one id a line, for every unit", path, units,
                     order->name, order->count);
  if (order->doubt)
    return GUSP_FAIL(work->context, GUSP_INPUT,
                     "%s has no ids, and %s; list them, one a line, for --weight-ids FILE", path,
                     order->doubt);
  if (order->of_data && order->count > 1)
    gusp_note(work->context, "%s: its units were taken in %s of %s, from '%.80s' and '%.80s' to '%.80s'",
              path, order->name, name, order->ids[0], order->ids[1], order->ids[order->count - 1]);
  return GUSP_OK;
}

/* Unless the file is `numbered`, its codes are the positions. */
static gusp_status join_by_list(join *work, bool numbered, const gusp_code **label_of_code) {
  const gusp_link_file *file = work->file;
  gusp_code listed = work->order->count;
  GUSP_TRY(check_order(work));
  GUSP_TRY(match_ids(work, work->order->name, listed, work->order->ids, true));
  if (work->match.lone_labels)
    return refuse_unlisted(work, "add them to it and to the weights, or drop their rows");
  note_extra_units(work);
  *label_of_code = work->match.label_of_id;
  if (!numbered) return GUSP_OK;
  gusp_global first, number = 0;
  gusp_code *map;
  GUSP_TRY(find_first(work, range_of(file->id_count, file->ids), listed, &first));
  GUSP_NEW(work->context, work->pool, map, file->id_count);
  for (gusp_code code = 0; code < file->id_count; code++) {
    gusp_link_whole(file->ids[code], &number);
    map[code] = work->match.label_of_id[number - first];
  }
  if (!work->order->of_data)
    gusp_note(work->context, "%s: its numbers were read as positions in %s, from %" PRId64, work->plan->text,
              work->plan->ids, first);
  *label_of_code = map;
  return GUSP_OK;
}

/* Rows named in other terms than the data's, say by name and not by code, are as good as unnamed. */
static gusp_status shares_an_id(const join *work, bool *answer) {
  GUSP_SCOPE(scratch);
  gusp_context quiet = {.rank = 1};
  gusp_id_lists lists = {.path = "",
                         .column = "",
                         .id_count = work->file->id_count,
                         .label_count = work->labels->count,
                         .ids = work->file->ids,
                         .labels = work->labels->texts,
                         .ids_are_units = true,
                         .has_parts = work->labels->has_parts};
  gusp_id_match match;
  gusp_status status = gusp_ids_match(&quiet, &scratch, &lists, &match);
  if (status == GUSP_MACHINE) return GUSP_FAIL(work->context, status, "%s", quiet.message);
  *answer = status || match.lone_ids < lists.id_count;
  return GUSP_OK;
}

/* R numbers rows from 1 and pandas from 0, whatever the data's ids. */
static bool is_renumbered(const join *work, number_range range) {
  number_range data = range_of(work->labels->count, work->labels->texts);
  return work->file->numbered && work->labels->count == work->file->units &&
         are_positions(data, work->labels->count) && data.lowest != range.lowest;
}

gusp_status gusp_weights_join_units(gusp_context *context, gusp_pool *pool, const gusp_weights_plan *plan,
                                    const gusp_link_file *file, const gusp_labels *labels,
                                    const gusp_id_order *order, const gusp_code **label_of_code) {
  join work = {
      .context = context, .pool = pool, .plan = plan, .file = file, .labels = labels, .order = order};
  if (!file->ids)
    return order->name ? join_by_list(&work, false, label_of_code) : join_by_number(&work, label_of_code);
  number_range range = range_of(file->id_count, file->ids);
  if (!order->name)
    return is_renumbered(&work, range) ? join_by_number(&work, label_of_code)
                                       : join_by_id(&work, label_of_code);
  if (!file->is_map && are_positions(range, file->units ? file->units : order->count))
    return join_by_list(&work, true, label_of_code);
  bool shares = true;
  if (file->ordered) GUSP_TRY(shares_an_id(&work, &shares));
  if (!shares) {
    gusp_note(context, "%s: its ids, such as '%.80s', are not the data's and were not used", plan->text,
              file->ids[0]);
    return join_by_list(&work, false, label_of_code);
  }
  if (plan->ids_required)
    return GUSP_FAIL(context, GUSP_INPUT, "the ids in %s are not positions in %s; leave out ids=", plan->text,
                     order->name);
  gusp_note(context, "%s has ids of its own, so %s was not applied to it", plan->text, order->name);
  return join_by_id(&work, label_of_code);
}

gusp_status gusp_weights_join_periods(gusp_context *context, gusp_pool *pool, const gusp_weights_plan *plan,
                                      const gusp_link_file *file, const gusp_labels *labels,
                                      const gusp_code **label_of_code) {
  join work = {.context = context, .pool = pool, .plan = plan, .file = file, .labels = labels};
  GUSP_TRY(match_ids(&work, plan->text, file->period_count, file->periods, false));
  *label_of_code = work.match.label_of_id;
  /* Dates may be spelled in ways that agree only in part, as 2020-9 and 2020-09 do from October on. */
  bool misspelled =
      work.match.lone_labels && work.match.lone_ids && !range_of(file->period_count, file->periods).whole;
  if (misspelled || work.match.lone_labels == labels->count)
    return refuse_unlisted(&work, "write its times as the data does");
  if (work.match.lone_labels)
    gusp_note(context, "%s: no links in %d of the %d periods (%s), so every unit is an island then",
              plan->text, work.match.lone_labels, labels->count, work.lone_labels);
  if (work.match.lone_ids)
    gusp_note(context, "%s: left out %d period%s that the data lacks (%s)", plan->text, work.match.lone_ids,
              work.match.lone_ids == 1 ? "" : "s", work.lone_ids);
  return GUSP_OK;
}
