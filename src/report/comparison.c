#include "report/comparison.h"

#include "base/output.h"
#include "report/comparison_rows.h"
#include "report/summary.h"
#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

static const char errors_remark[] = "Standard errors in parentheses.",
                  bound_remark[] = "An estimate without a standard error is held at a bound.";

typedef enum { ESTIMATES, P_VALUES, PRESENCE } content;

/* One part of the table: the records of `list`, matched across models by their names. */
typedef struct {
  const char *list;
  const char *member; /* the path from a record to its figure */
  const char *prefix; /* of the label */
  bool ruled;
  content shows;
} part;

static const part parts[] = {
    {"parameters", "", "", true, ESTIMATES},
    {"constant_effects", "", "Absorbed: ", true, ESTIMATES},
    {"impacts", "direct", "Direct: ", true, ESTIMATES},
    {"impacts", "indirect", "Indirect: ", false, ESTIMATES},
    {"impacts", "total", "Total: ", false, ESTIMATES},
    {"marginal_impacts", "direct", "Marginal direct: ", true, ESTIMATES},
    {"marginal_impacts", "indirect", "Marginal indirect: ", false, ESTIMATES},
    {"marginal_impacts", "total", "Marginal total: ", false, ESTIMATES},
    {"long_run_impacts", "direct", "Long-run direct: ", true, ESTIMATES},
    {"long_run_impacts", "indirect", "Long-run indirect: ", false, ESTIMATES},
    {"long_run_impacts", "total", "Long-run total: ", false, ESTIMATES},
    {"combinations", "", "", true, ESTIMATES},
    {"tests", "", NULL, true, P_VALUES},
    {"effects", "", "Effects: ", true, PRESENCE},
    {"slopes", "", "Effects: ", false, PRESENCE},
    {"random_effects", "", "Random effects: ", false, PRESENCE},
};

typedef struct {
  const char *prefix, *name, *kind;
  int wanted, usual, seen; /* rows are sorted by these */
  const cJSON **figures;   /* per model, or NULL */
} entry;

typedef struct {
  int count;
  entry *entries;
} entry_list;

/* Readers get impacts either by term or, if any model has a variable in several terms, by variable. */
static bool takes_part(const gusp_comparison *comparison, const part *wanted, const cJSON *document) {
  bool by_variable = false;
  for (int m = 0; m < comparison->count; m++)
    by_variable |= gusp_prefers_marginal_impacts(comparison->documents[m]);
  if (!strcmp(wanted->list, "marginal_impacts")) return by_variable;
  return strcmp(wanted->list, "impacts") != 0 || !by_variable || comparison->for_programs ||
         !gusp_json_first(document, "marginal_impacts");
}

static int usual_place(const char *kind) {
  static const char *const kinds[] = {"regressor",      "lag",          "time_lag", "error", "serial",
                                      "variance_ratio", "effect_error", "variance", "wald",  "score",
                                      "homogeneity",    "scan"};
  int place = 0;
  while (place < GUSP_COUNT(kinds) && strcmp(kinds[place], kind) != 0) place++;
  return place;
}

static entry describe(gusp_table *table, const part *wanted, const cJSON *record) {
  const char *kind = gusp_json_text(record, "kind");
  entry row = {wanted->prefix, gusp_json_text(record, "name"), kind, .usual = usual_place(kind)};
  if (wanted->shows != P_VALUES) return row;
  const char *test = gusp_test_kind_name(kind);
  row.name =
      gusp_test_hypothesis(table->grid, record, gusp_table_label(table, gusp_json_text(record, "weights")));
  row.prefix = GUSP_GRID_TEXT(table->grid, "%c%s p: ", *test ? toupper((unsigned char)*test) : ' ',
                              test + (*test != '\0'));
  return row;
}

static gusp_status enter(gusp_table *table, entry_list *list, entry row, int model, const cJSON *figure) {
  entry *known = list->entries;
  while (known < list->entries + list->count &&
         (strcmp(known->name, row.name) != 0 || strcmp(known->kind, row.kind) != 0))
    known++;
  if (known == list->entries + list->count) {
    GUSP_NEW(table->grid->context, table->grid->pool, row.figures, table->comparison->count);
    row.seen = list->count++;
    *known = row;
  }
  known->figures[model] = figure;
  return GUSP_OK;
}

/* Moran's I comes by period, which is too much for a table of models. */
static gusp_status gather(gusp_table *table, const part *wanted, entry_list *list) {
  const gusp_comparison *comparison = table->comparison;
  size_t most = 0;
  for (int m = 0; m < comparison->count; m++)
    most += (size_t)cJSON_GetArraySize(gusp_json_at(comparison->documents[m], wanted->list));
  GUSP_NEW(table->grid->context, table->grid->pool, list->entries, most);
  for (int m = 0; m < comparison->count; m++) {
    if (!takes_part(comparison, wanted, comparison->documents[m])) continue;
    GUSP_JSON_EACH(record, comparison->documents[m], wanted->list) {
      if (gusp_json_is(record, "kind", "moran")) continue;
      GUSP_TRY(enter(table, list, describe(table, wanted, record), m, gusp_json_at(record, wanted->member)));
    }
  }
  return GUSP_OK;
}

/* An estimate also goes by its term, without the regime. */
static bool choose_estimate(gusp_table *table, entry *row) {
  gusp_row_choice *choice = &table->comparison->choice;
  const char *regime = strrchr(row->name, '@');
  const char *names[] = {
      row->name, GUSP_GRID_TEXT(table->grid, "%s%s", row->prefix, row->name),
      GUSP_GRID_TEXT(table->grid, "%.*s", regime ? (int)(regime - row->name) : -1, row->name)};
  int places[GUSP_ROWS_LABEL];
  for (int request = 0; request < GUSP_ROWS_LABEL; request++)
    places[request] = gusp_row_choice_find(choice, (gusp_row_request)request, GUSP_COUNT(names), names);
  row->wanted = places[GUSP_ROWS_ORDER];
  return places[GUSP_ROWS_DROP] == choice->counts[GUSP_ROWS_DROP] &&
         (!choice->counts[GUSP_ROWS_KEEP] || places[GUSP_ROWS_KEEP] < choice->counts[GUSP_ROWS_KEEP]);
}

static int compare_entries(const void *first, const void *second) {
  const entry *a = first, *b = second;
  if (a->wanted != b->wanted) return a->wanted - b->wanted;
  return a->usual != b->usual ? a->usual - b->usual : a->seen - b->seen;
}

static void choose(gusp_table *table, const part *wanted, entry_list *list) {
  int kept = 0;
  for (entry *row = list->entries; row < list->entries + list->count; row++)
    if (wanted->shows == ESTIMATES ? choose_estimate(table, row)
                                   : gusp_table_shows(table, row->prefix, row->name))
      list->entries[kept++] = *row;
    else
      gusp_table_label(table, row->name); /* its label is no slip */
  list->count = kept;
  qsort(list->entries, (size_t)kept, sizeof *list->entries, compare_entries);
}

/* All models get the places that the most exacting one needs. */
static int count_places(const gusp_comparison *comparison, const cJSON **figures) {
  int places = 0;
  for (int m = 0; m < comparison->count; m++)
    places = GUSP_MAX(places, gusp_grid_places(gusp_json_number(figures[m], "estimate"), comparison->digits,
                                               gusp_json_number(figures[m], "std_error"),
                                               GUSP_MIN(comparison->digits, 2)));
  return places;
}

static void add_rounded_estimates(gusp_table *table, const cJSON **figures) {
  const gusp_comparison *comparison = table->comparison;
  gusp_grid *grid = table->grid;
  int places = count_places(comparison, figures);
  bool any_error = false;
  for (int m = 0; m < comparison->count; m++) {
    gusp_grid_add_number(grid, gusp_grid_rounded(grid, gusp_json_number(figures[m], "estimate"), places));
    if (comparison->stars) gusp_grid_add_stars(grid, gusp_json_number(figures[m], "p_value"));
    any_error |= !isnan(gusp_json_number(figures[m], "std_error"));
    if (gusp_json_number(figures[m], "held") == 1) gusp_grid_add_footnote(grid, bound_remark);
  }
  if (any_error) gusp_grid_start_row(grid, "");
  for (int m = 0; any_error && m < comparison->count; m++) {
    const char *error = gusp_grid_rounded(grid, gusp_json_number(figures[m], "std_error"), places);
    gusp_grid_add_number(grid, *error ? GUSP_GRID_TEXT(grid, "(%s)", error) : "");
  }
}

static void add_cells(gusp_table *table, content shows, const cJSON *figure) {
  if (shows == PRESENCE) gusp_table_add_text(table, figure ? "yes" : "no");
  if (shows == P_VALUES) gusp_table_add_p_value(table, gusp_json_number(figure, "p_value"));
  if (shows != ESTIMATES) return;
  gusp_grid_add_number(table->grid, gusp_table_in_full(table, gusp_json_number(figure, "estimate")));
  gusp_grid_add_number(table->grid, gusp_table_in_full(table, gusp_json_number(figure, "std_error")));
}

static gusp_status add_part(gusp_table *table, const part *wanted) {
  entry_list list = {0};
  GUSP_TRY(gather(table, wanted, &list));
  choose(table, wanted, &list);
  table->rule_next |= wanted->ruled;
  for (const entry *row = list.entries; row < list.entries + list.count; row++) {
    gusp_table_start_row(table, row->prefix, row->name);
    if (wanted->shows == ESTIMATES && !table->comparison->for_programs)
      add_rounded_estimates(table, row->figures);
    else
      for (int m = 0; m < table->comparison->count; m++) add_cells(table, wanted->shows, row->figures[m]);
  }
  return GUSP_OK;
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

gusp_status gusp_comparison_fill(gusp_comparison *comparison, gusp_grid *grid) {
  gusp_table table = {comparison, grid, false};
  add_head(comparison, grid);
  gusp_grid_add_footnote(grid, GUSP_GRID_TEXT(grid, "%s%s%s", errors_remark, comparison->stars ? " " : "",
                                              comparison->stars ? gusp_stars_legend : ""));
  for (int p = 0; p < GUSP_COUNT(parts); p++) GUSP_TRY(add_part(&table, &parts[p]));
  gusp_table_add_facts(&table);
  for (int m = 0; m < comparison->count; m++)
    if (gusp_json_is(comparison->documents[m], "model", "mess"))
      gusp_grid_add_footnote(grid, gusp_mess_remark);
  GUSP_TRY(grid->context->status);
  return gusp_row_choice_check(grid->context, &comparison->choice);
}

static bool starts_with_any(const char *text, int count, const char *const *openings) {
  for (int i = 0; i < count; i++)
    if (!strncmp(text, openings[i], strlen(openings[i]))) return true;
  return false;
}

/* By its first line and its last. */
bool gusp_comparison_recognise(const char *path) {
  const char *const openings[] = {"        ", "|  | ", "\\begin{tabular}{lc@", gusp_latex_opening, "term,"};
  const char *const closings[] = {errors_remark,          bound_remark,      gusp_mess_remark,
                                  gusp_likelihood_remark, gusp_ratio_remark, gusp_last_fact,
                                  "\\end{tabular}\n"};
  char text[1 << 16];
  if (!starts_with_any(gusp_output_head(path, text, sizeof text), GUSP_COUNT(openings), openings))
    return false;
  size_t length = strlen(gusp_output_tail(path, text, sizeof text));
  const char *before_last = length ? memrchr(text, '\n', length - 1) : NULL;
  return before_last && starts_with_any(before_last + 1, GUSP_COUNT(closings), closings);
}
