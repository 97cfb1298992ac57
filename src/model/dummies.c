/* The dummies of i() and event(): one for each level in the sample that is no reference. */
#include "base/collective.h"
#include "model/evaluate.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* The levels that occur, before the references are taken out. */
typedef struct {
  gusp_code count, *codes;
  const char **labels, *prefix, *term;
} level_list;

static gusp_status refuse_width(const gusp_builder *builder, const char *term) {
  return GUSP_FAIL(
      builder->context, GUSP_INPUT,
      "%s takes the model past %d regressors; absorb dummies as effects, after |, or bin event times "
      "with from= and to=",
      term, GUSP_MAX_REGRESSORS);
}

/* Replaces the codes in set->dummy, which are below `limit`, by their places among those that occur. */
static gusp_status list_levels(const gusp_builder *builder, gusp_pool *pool, gusp_code limit,
                               gusp_dummy_set *set, level_list *levels) {
  GUSP_SCOPE(scratch);
  gusp_global *places;
  GUSP_TRY(gusp_groups_count(builder->context, &scratch, builder->rows, (gusp_coding){set->dummy, limit},
                             NULL, &places));
  for (gusp_code code = 0; code < limit; code++) levels->count += places[code] > 0;
  if (levels->count > GUSP_MAX_REGRESSORS + 1) return refuse_width(builder, levels->term);
  GUSP_NEW(builder->context, pool, levels->codes, levels->count);
  GUSP_NEW(builder->context, pool, levels->labels, levels->count);
  for (gusp_code code = 0, place = 0; code < limit; code++)
    if (places[code]) levels->codes[places[code] = place++] = code;
  for (gusp_local row = 0; row < builder->rows; row++)
    if (set->dummy[row] >= 0) set->dummy[row] = (gusp_code)places[set->dummy[row]];
  return GUSP_OK;
}

static gusp_status list_categories(const gusp_builder *builder, gusp_pool *pool, gusp_dummy_set *set,
                                   level_list *levels) {
  int index = set->node->operands[0]->index;
  memcpy(set->dummy, builder->columns[index].codes, (size_t)builder->rows * sizeof *set->dummy);
  GUSP_TRY(list_levels(builder, pool, builder->columns[index].levels, set, levels));
  levels->prefix = builder->formula.columns[index].spelling;
  return builder->dataset->operations->labels(builder->dataset, pool, builder->formula.columns[index].name,
                                              levels->count, levels->codes, levels->labels);
}

/* NaN for the never treated. */
static gusp_status find_event_times(const gusp_builder *builder, const gusp_expression *node, double *times) {
  GUSP_SCOPE(scratch);
  const gusp_dummy_rule *rule = node->detail;
  double *never;
  GUSP_NEW(builder->context, &scratch, never, builder->rows);
  GUSP_TRY(gusp_evaluate(&(gusp_evaluation){.builder = builder}, node->operands[0], times));
  if (node->operands[1])
    GUSP_TRY(gusp_evaluate(&(gusp_evaluation){.builder = builder}, node->operands[1], never));
  for (gusp_local row = 0; row < builder->rows; row++)
    times[row] =
        isnan(times[row]) || fabs(never[row]) > 0 ? NAN : fmin(fmax(times[row], rule->from), rule->to);
  return GUSP_OK;
}

static gusp_status find_range(const gusp_builder *builder, const char *term, const double *times,
                              double *first, double *last) {
  enum { FIRST, LAST, FRACTION, LONGEST_RANGE = 1000000 };
  double largest[3] = {-INFINITY, -INFINITY, 0};
  for (gusp_local row = 0; row < builder->rows; row++) {
    largest[FIRST] = fmax(largest[FIRST], -times[row]), largest[LAST] = fmax(largest[LAST], times[row]);
    largest[FRACTION] = fmax(largest[FRACTION], times[row] - floor(times[row]));
  }
  GUSP_TRY(gusp_reduce(builder->context, largest, 3, MPI_DOUBLE, MPI_MAX));
  *first = -largest[FIRST], *last = largest[LAST];
  if (isinf(*first) || largest[FRACTION] > 0)
    return GUSP_FAIL(builder->context, GUSP_INPUT,
                     "%s has %s; give the number of periods since the event, as in event(year-start)", term,
                     isinf(*first) ? "no treated row" : "times that are not whole numbers");
  return *last - *first > LONGEST_RANGE ? refuse_width(builder, term) : GUSP_OK;
}

/* A code for the never treated, such as 0 or 9999, would pass for an event long ago or far ahead. */
static gusp_status check_for_codes(const gusp_builder *builder, const char *term,
                                   const gusp_expression *node) {
  enum { FAR = 100 };
  GUSP_SCOPE(scratch);
  gusp_expression unbinned = *node;
  unbinned.detail = &(gusp_dummy_rule){.from = -INFINITY, .to = INFINITY};
  double *times, farthest = 0;
  GUSP_NEW(builder->context, &scratch, times, builder->rows);
  GUSP_TRY(find_event_times(builder, &unbinned, times));
  for (gusp_local row = 0; row < builder->rows; row++) farthest = fmax(farthest, fabs(times[row]));
  GUSP_TRY(gusp_reduce(builder->context, &farthest, 1, MPI_DOUBLE, MPI_MAX));
  if (node->operands[1] || farthest < (double)FAR + builder->dataset->periods) return GUSP_OK;
  return GUSP_FAIL(
      builder->context, GUSP_INPUT,
      "%s has a row %.0f periods from its event, as if a code stood for the never treated; name them, as "
      "in event(year-start,never=start==0), or write never=0 if there is no such code",
      term, farthest);
}

/* An incomplete row of a unit that is treated some time is not one of the never treated. */
static gusp_status mark_untreated(const gusp_builder *builder, const char *term, const double *times,
                                  gusp_code *dummy) {
  const gusp_panel *panel = builder->design->panel;
  GUSP_SCOPE(scratch);
  double *means;
  gusp_global never = 0;
  GUSP_TRY(gusp_groups_mean(builder->context, &scratch, panel->rows, gusp_unit_coding(panel), times, &means));
  for (gusp_local row = 0; row < panel->rows; row++) {
    bool incomplete = builder->lacks && builder->lacks[row] & ~GUSP_FOR_RESPONSE;
    if (isnan(times[row])) dummy[row] = incomplete && !isnan(means[panel->unit[row]]) ? -1 : GUSP_NO_DUMMY;
  }
  for (gusp_code unit = 0; unit < panel->units; unit++) never += isnan(means[unit]) != 0;
  gusp_note(builder->context,
            "%s: %lld unit%s without an event time count as never treated, and stay in the sample", term,
            (long long)never, gusp_plural(never));
  return GUSP_OK;
}

static gusp_status list_event_times(const gusp_builder *builder, gusp_pool *pool, gusp_dummy_set *set,
                                    level_list *levels) {
  GUSP_SCOPE(scratch);
  double *times, first, last;
  GUSP_NEW(builder->context, &scratch, times, builder->rows);
  GUSP_TRY(check_for_codes(builder, levels->term, set->node));
  GUSP_TRY(find_event_times(builder, set->node, times));
  GUSP_TRY(find_range(builder, levels->term, times, &first, &last));
  for (gusp_local row = 0; row < builder->rows; row++)
    if (!isnan(times[row])) set->dummy[row] = (gusp_code)(times[row] - first);
  GUSP_TRY(mark_untreated(builder, levels->term, times, set->dummy));
  GUSP_TRY(list_levels(builder, pool, (gusp_code)(last - first) + 1, set, levels));
  for (gusp_code level = 0; level < levels->count; level++)
    GUSP_TEXT(builder->context, pool, levels->labels[level], "%.0f", first + levels->codes[level]);
  set->first_time = first;
  GUSP_TEXT(builder->context, pool, levels->prefix, "event%.0d", set->node->index ? set->node->index + 1 : 0);
  return GUSP_OK;
}

static gusp_status mark_reference(const gusp_builder *builder, const level_list *levels, const char *label,
                                  gusp_code *dummy_of) {
  for (int exact = 1; exact >= 0; exact--)
    for (gusp_code level = 0; level < levels->count; level++) {
      if (exact ? strcmp(levels->labels[level], label) != 0
                : !gusp_labels_match(levels->labels[level], label))
        continue;
      dummy_of[level] = GUSP_NO_DUMMY;
      return GUSP_OK;
    }
  return GUSP_FAIL(
      builder->context, GUSP_INPUT,
      "%s: no row of the sample has the reference level %s; give ref= one of its levels, from %s to %s",
      levels->term, label, levels->labels[0], levels->labels[levels->count - 1]);
}

/* Event times below 0, or periods before a reference that the user chose. */
static bool is_lead(const gusp_builder *builder, const gusp_expression *node, const level_list *levels,
                    const gusp_code *dummy_of, gusp_code level) {
  if (node->role == GUSP_ROLE_EVENT) return *levels->labels[level] == '-';
  if (strcmp(builder->formula.columns[node->operands[0]->index].name, builder->dataset->time_name) != 0)
    return false;
  while (level < levels->count && dummy_of[level] != GUSP_NO_DUMMY) level++;
  return level < levels->count;
}

static gusp_status leave_out_references(const gusp_builder *builder, gusp_pool *pool,
                                        const level_list *levels, gusp_dummy_set *set) {
  const gusp_dummy_rule *rule = set->node->detail;
  gusp_code *dummy_of;
  GUSP_NEW(builder->context, pool, dummy_of, levels->count);
  GUSP_NEW(builder->context, pool, set->names, levels->count);
  set->levels = levels->count, set->codes = levels->codes, set->dummy_of = dummy_of;
  if (!rule->reference_count) dummy_of[0] = GUSP_NO_DUMMY;
  for (int r = 0; r < rule->reference_count; r++)
    GUSP_TRY(mark_reference(builder, levels, rule->references[r], dummy_of));
  for (gusp_code level = 0; level < levels->count; level++) {
    if (dummy_of[level] == GUSP_NO_DUMMY) continue;
    GUSP_TEXT(builder->context, pool, set->names[set->count], "%s::%s", levels->prefix,
              levels->labels[level]);
    set->leads += is_lead(builder, set->node, levels, dummy_of, level);
    dummy_of[level] = set->count++;
  }
  for (gusp_local row = 0; row < builder->rows; row++)
    if (set->dummy[row] >= 0) set->dummy[row] = dummy_of[set->dummy[row]];
  return GUSP_OK;
}

gusp_status gusp_dummies_find(const gusp_builder *builder, gusp_pool *pool, const gusp_expression *node,
                              gusp_dummy_set *set) {
  level_list levels = {0};
  *set = (gusp_dummy_set){.node = node};
  GUSP_NEW(builder->context, pool, set->dummy, builder->rows);
  GUSP_TRY(gusp_expression_print(builder->context, pool, node, NULL, &levels.term));
  GUSP_TRY((node->role == GUSP_ROLE_EVENT ? list_event_times : list_categories)(builder, pool, set, &levels));
  GUSP_TRY(leave_out_references(builder, pool, &levels, set));
  if (!set->count)
    gusp_note(builder->context, "%s has %s in the sample, and gives no dummies", levels.term,
              levels.count == 1 ? "one level" : "only reference levels");
  return GUSP_OK;
}

static int compare_codes(const void *a, const void *b) {
  return (*(const gusp_code *)a > *(const gusp_code *)b) - (*(const gusp_code *)a < *(const gusp_code *)b);
}

/* NaN where there is no code. */
static gusp_status find_codes(const gusp_builder *builder, const gusp_dummy_set *set, double *codes) {
  bool event = set->node->role == GUSP_ROLE_EVENT;
  const gusp_code *categories = event ? NULL : builder->columns[set->node->operands[0]->index].codes;
  if (event) GUSP_TRY(find_event_times(builder, set->node, codes));
  for (gusp_local row = 0; row < builder->rows; row++)
    codes[row] = event ? codes[row] - set->first_time : categories[row] < 0 ? NAN : (double)categories[row];
  return GUSP_OK;
}

gusp_status gusp_dummies_reassign(const gusp_builder *builder, gusp_pool *pool, gusp_dummy_set *set) {
  const gusp_code *before = set->dummy;
  double *codes;
  int unseen = false;
  GUSP_NEW(builder->context, pool, codes, builder->rows);
  GUSP_NEW(builder->context, pool, set->dummy, builder->rows);
  GUSP_TRY(find_codes(builder, set, codes));
  for (gusp_local row = 0; row < builder->rows; row++) {
    set->dummy[row] = before[row] == -1 ? -1 : GUSP_NO_DUMMY;
    if (isnan(codes[row]) || before[row] == -1) continue;
    gusp_code code = (gusp_code)fmin(fmax(codes[row], -1), INT32_MAX);
    const gusp_code *found = bsearch(&code, set->codes, (size_t)set->levels, sizeof code, compare_codes);
    if (found) set->dummy[row] = set->dummy_of[found - set->codes];
    unseen |= !found || code != codes[row];
  }
  GUSP_TRY(gusp_reduce(builder->context, &unseen, 1, MPI_INT, MPI_MAX));
  if (!unseen) return GUSP_OK;
  const char *term;
  GUSP_TRY(gusp_expression_print(builder->context, pool, set->node, NULL, &term));
  return GUSP_FAIL(
      builder->context, GUSP_INPUT,
      "--scenario gives %s a level that the sample lacks, and that so has no coefficient; use levels that "
      "occur, or bin event times with from= and to=",
      term);
}
