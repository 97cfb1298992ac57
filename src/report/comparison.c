#include "report/comparison.h"

#include "base/output.h"
#include "base/text.h"
#include "report/summary.h"
#include <math.h>
#include <string.h>

static const char last_label[] = "Pseudo R2", errors_remark[] = "Standard errors in parentheses.";

/* One part of the table: the records of `list`, matched across models by the text under `key`. */
typedef struct part {
  const char *list, *key;
  const char *kind;   /* only records of this kind; NULL for all */
  const char *member; /* the path from a record to its figure */
  const char *prefix; /* of the label */
  bool ruled;
  void (*add_rows)(const gusp_comparison *comparison, gusp_grid *grid, const char *label,
                   const cJSON **figures);
} part;

static const char *in_full(gusp_grid *grid, double value) {
  char digits[GUSP_NUMBER_SIZE] = "";
  if (!isnan(value)) gusp_number_text(value, digits);
  return GUSP_GRID_TEXT(grid, "%s", digits);
}

/* A program's table has two cells a model. */
static void add_single(const gusp_comparison *comparison, gusp_grid *grid, const char *text, bool numeric) {
  (numeric ? gusp_grid_add_number : gusp_grid_add_text)(grid, text);
  if (comparison->for_programs) gusp_grid_add_text(grid, "");
}

static const char *rounded(const gusp_comparison *comparison, gusp_grid *grid, const cJSON *figure,
                           const char *key) {
  return gusp_grid_figure(grid, gusp_json_number(figure, key), comparison->digits,
                          gusp_json_number(figure, "std_error"), GUSP_MIN(comparison->digits, 2));
}

static void add_estimates(const gusp_comparison *comparison, gusp_grid *grid, const char *label,
                          const cJSON **figures) {
  bool any_error = false;
  gusp_grid_start_row(grid, label);
  for (int m = 0; m < comparison->count; m++) {
    if (comparison->for_programs) {
      gusp_grid_add_number(grid, in_full(grid, gusp_json_number(figures[m], "estimate")));
      gusp_grid_add_number(grid, in_full(grid, gusp_json_number(figures[m], "std_error")));
      continue;
    }
    gusp_grid_add_number(grid, rounded(comparison, grid, figures[m], "estimate"));
    if (comparison->stars) gusp_grid_add_stars(grid, gusp_json_number(figures[m], "p_value"));
    any_error |= !isnan(gusp_json_number(figures[m], "std_error"));
  }
  if (any_error) gusp_grid_start_row(grid, "");
  for (int m = 0; any_error && m < comparison->count; m++) {
    const char *error = rounded(comparison, grid, figures[m], "std_error");
    gusp_grid_add_number(grid, *error ? GUSP_GRID_TEXT(grid, "(%s)", error) : "");
  }
}

static void add_p_values(const gusp_comparison *comparison, gusp_grid *grid, const char *label,
                         const cJSON **figures) {
  gusp_grid_start_row(grid, label);
  for (int m = 0; m < comparison->count; m++) {
    double value = gusp_json_number(figures[m], "p_value");
    add_single(comparison, grid,
               comparison->for_programs ? in_full(grid, value) : gusp_grid_p_value(grid, value), true);
  }
}

static void add_presence(const gusp_comparison *comparison, gusp_grid *grid, const char *label,
                         const cJSON **figures) {
  gusp_grid_start_row(grid, label);
  for (int m = 0; m < comparison->count; m++) add_single(comparison, grid, figures[m] ? "yes" : "no", false);
}

static const part parts[] = {
    {"parameters", "name", "regressor", "", "", true, add_estimates},
    {"parameters", "name", "lag", "", "", false, add_estimates},
    {"parameters", "name", "error", "", "", false, add_estimates},
    {"parameters", "name", "variance", "", "", false, add_estimates},
    {"constant_effects", "name", NULL, "", "Absorbed: ", true, add_estimates},
    {"impacts", "name", NULL, "direct", "Direct: ", true, add_estimates},
    {"impacts", "name", NULL, "indirect", "Indirect: ", false, add_estimates},
    {"impacts", "name", NULL, "total", "Total: ", false, add_estimates},
    {"tests", "hypothesis", "wald", "", "Wald p: ", true, add_p_values},
    {"tests", "hypothesis", "score", "", "Score p: ", true, add_p_values},
    {"tests", "hypothesis", "homogeneity", "", "Homogeneity p: ", true, add_p_values},
    {"tests", "hypothesis", "scan", "", "Scan p: ", true, add_p_values},
    {"effects", "name", NULL, "", "Effects: ", true, add_presence},
};

static const cJSON *find_record(const cJSON *document, const part *wanted, const char *name) {
  GUSP_JSON_EACH(record, document, wanted->list) {
    if (gusp_json_is(record, wanted->key, name) &&
        (!wanted->kind || gusp_json_is(record, "kind", wanted->kind)))
      return record;
  }
  return NULL;
}

/* Collects each model's figure of that name, and says whether `record` is the first of them. */
static bool gather(const gusp_comparison *comparison, const part *wanted, const cJSON *record,
                   const cJSON **figures) {
  const cJSON *first = NULL;
  for (int m = 0; m < comparison->count && (!first || first == record); m++) {
    const cJSON *found = find_record(comparison->documents[m], wanted, gusp_json_text(record, wanted->key));
    figures[m] = gusp_json_at(found, wanted->member);
    if (!first) first = found;
  }
  return first == record;
}

static void add_part(const gusp_comparison *comparison, gusp_grid *grid, const part *wanted,
                     const cJSON **figures) {
  gusp_grid_row *before = grid->last;
  for (int m = 0; m < comparison->count; m++) {
    GUSP_JSON_EACH(record, comparison->documents[m], wanted->list) {
      if (!gather(comparison, wanted, record, figures)) continue;
      wanted->add_rows(comparison, grid,
                       GUSP_GRID_TEXT(grid, "%s%s", wanted->prefix, gusp_json_text(record, wanted->key)),
                       figures);
    }
  }
  if (before && before->next && (wanted->ruled || before == grid->first)) before->next->ruled = true;
}

static void add_text_row(const gusp_comparison *comparison, gusp_grid *grid, const char *label,
                         const char *path) {
  gusp_grid_start_row(grid, label);
  for (int m = 0; m < comparison->count; m++) {
    const cJSON *document = comparison->documents[m];
    add_single(comparison, grid, path ? gusp_json_text(document, path) : gusp_model_name(grid, document),
               false);
  }
}

static void add_number_row(const gusp_comparison *comparison, gusp_grid *grid, const char *label,
                           const char *path, bool whole) {
  gusp_grid_start_row(grid, label);
  for (int m = 0; m < comparison->count; m++) {
    double value = gusp_json_number(comparison->documents[m], path);
    const char *text =
        whole ? gusp_grid_count(grid, value) : gusp_grid_figure(grid, value, comparison->digits, 1, 1);
    add_single(comparison, grid, comparison->for_programs ? in_full(grid, value) : text, true);
  }
}

static void add_head(const gusp_comparison *comparison, gusp_grid *grid) {
  grid->columns = 1 + comparison->count * (comparison->for_programs ? 2 : 1);
  grid->labels = 1;
  grid->headed = true;
  gusp_grid_start_row(grid, comparison->for_programs ? "term" : "");
  for (int m = 0; m < comparison->count; m++) {
    gusp_grid_add_text(grid, comparison->names[m]);
    if (comparison->for_programs)
      gusp_grid_add_text(grid, GUSP_GRID_TEXT(grid, "%s std_error", comparison->names[m]));
  }
}

static void add_footnotes(const gusp_comparison *comparison, gusp_grid *grid) {
  grid->footnotes[0] = GUSP_GRID_TEXT(grid, "%s%s%s", errors_remark, comparison->stars ? " " : "",
                                      comparison->stars ? gusp_stars_legend : "");
  for (int m = 0; m < comparison->count; m++)
    if (gusp_json_is(comparison->documents[m], "model", "mess")) grid->footnotes[1] = gusp_mess_remark;
}

gusp_status gusp_comparison_fill(const gusp_comparison *comparison, gusp_grid *grid) {
  const cJSON **figures = NULL;
  GUSP_NEW(grid->context, grid->pool, figures, comparison->count);
  add_head(comparison, grid);
  for (int p = 0; p < GUSP_COUNT(parts); p++) add_part(comparison, grid, &parts[p], figures);
  add_text_row(comparison, grid, "Response", "response");
  gusp_grid_add_rule(grid);
  add_text_row(comparison, grid, "Model", NULL);
  add_text_row(comparison, grid, "Estimator", "estimator");
  add_number_row(comparison, grid, "Observations", "observations", true);
  add_number_row(comparison, grid, "Units", "units", true);
  add_number_row(comparison, grid, "Periods", "periods", true);
  add_number_row(comparison, grid, last_label, "pseudo_r2", false);
  add_footnotes(comparison, grid);
  return grid->context->status;
}

static bool is_closing_line(const char *line) {
  return strstr(line, errors_remark) || strstr(line, gusp_mess_remark) || !strcmp(line, "\\hline\\hline") ||
         !strcmp(line, "\\end{tabular}");
}

bool gusp_comparison_recognise(const char *path) {
  static const char *const openings[] = {"        ", "|  | ", "\\begin{tabular}{lc@", "term,"};
  bool opens = false;
  for (int i = 0; i < GUSP_COUNT(openings); i++) opens |= gusp_output_starts_with(path, openings[i]);
  char tail[1 << 16], *rest = NULL;
  char *last_row = opens ? strstr(gusp_output_tail(path, tail, sizeof tail), last_label) : NULL;
  if (!last_row) return false;
  strtok_r(last_row, "\n", &rest);
  for (const char *line; (line = strtok_r(NULL, "\n", &rest));)
    if (!is_closing_line(line)) return false;
  return true;
}
