#include "weights/weights_order.h"

#include "base/text.h"
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>

typedef struct {
  const gusp_labels *labels;
  int (*compare_texts)(const char *, const char *);
} sorting;

/* The columns of a unit are compared in turn, and numbers by value. */
static int compare_ids(const sorting *rule, const char *first, const char *second) {
  for (const char *separator = rule->labels->has_parts ? "_" : "";; first++, second++) {
    size_t lengths[2] = {strcspn(first, separator), strcspn(second, separator)};
    double one, other;
    bool numbers[2] = {gusp_text_number(first, lengths[0], '.', &one),
                       gusp_text_number(second, lengths[1], '.', &other)};
    if (numbers[0] != numbers[1]) return numbers[1] - numbers[0];
    if (numbers[0] && one != other) return one < other ? -1 : 1;
    if (lengths[0] != lengths[1] || memcmp(first, second, lengths[0]) != 0) {
      int common = memcmp(first, second, GUSP_MIN(lengths[0], lengths[1]));
      if (numbers[0]) return gusp_text_compare(first, second);
      return common ? rule->compare_texts(first, second) : lengths[0] < lengths[1] ? -1 : 1;
    }
    first += lengths[0], second += lengths[1];
    if (!*first || !*second) return (*first != '\0') - (*second != '\0');
  }
}

static int compare_sorted(const void *left, const void *right, void *labels) {
  const sorting rule = {labels, strcmp};
  return compare_ids(&rule, rule.labels->texts[*(const gusp_code *)left],
                     rule.labels->texts[*(const gusp_code *)right]);
}

static int compare_listed(const void *left, const void *right, void *labels) {
  const gusp_global *origins = ((const gusp_labels *)labels)->origins;
  gusp_global a = origins[*(const gusp_code *)left], b = origins[*(const gusp_code *)right];
  return (a > b) - (a < b);
}

/* Stata and pandas sort by character, R and spreadsheets ignore case, and people put R2 before R10. */
static gusp_status doubt_sorting(gusp_context *context, gusp_pool *pool, const gusp_labels *labels,
                                 gusp_id_order *order) {
  const sorting others[] = {{labels, strcasecmp}, {labels, gusp_text_compare}};
  for (gusp_code i = 1; i < order->count && !order->doubt; i++)
    for (int k = 0; k < GUSP_COUNT(others); k++)
      if (compare_ids(&others[k], order->ids[i - 1], order->ids[i]) > 0)
        GUSP_TEXT(context, pool, order->doubt, "programs disagree on whether '%.80s' sorts before '%.80s'",
                  order->ids[i - 1], order->ids[i]);
  return GUSP_OK;
}

gusp_status gusp_id_order_read(gusp_context *context, gusp_pool *pool, const gusp_weights_plan *plan,
                               const gusp_labels *labels, gusp_id_order *order) {
  *order = (gusp_id_order){.name = plan->ids};
  if (!plan->ids) return GUSP_OK;
  struct stat file;
  bool sorted = !strcmp(plan->ids, "sorted"), listed = !strcmp(plan->ids, "listed");
  if ((!sorted && !listed) || (!stat(plan->ids, &file) && S_ISREG(file.st_mode)))
    return gusp_links_read_ids(context, pool, plan->ids, labels->name, &order->count, &order->ids);
  gusp_code *codes;
  const char **ids;
  GUSP_NEW(context, pool, codes, labels->count);
  GUSP_NEW(context, pool, ids, labels->count);
  for (gusp_code code = 0; code < labels->count; code++) codes[code] = code;
  if (sorted || labels->origins)
    qsort_r(codes, (size_t)labels->count, sizeof *codes, sorted ? compare_sorted : compare_listed,
            (void *)labels);
  for (gusp_code i = 0; i < labels->count; i++) ids[i] = labels->texts[codes[i]];
  *order = (gusp_id_order){.name = sorted ? "the sorted order" : "the listed order",
                           .of_data = true,
                           .count = labels->count,
                           .ids = ids};
  if (listed && !labels->origins) order->doubt = "an imported file has lost the order of its table";
  return sorted ? doubt_sorting(context, pool, labels, order) : GUSP_OK;
}
