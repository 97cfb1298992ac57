#include "sources/wide.h"

#include "base/text.h"

enum { YEAR_DIGITS = 4, LONGEST_PERIOD = 10 };

typedef struct {
  const char *text;
  size_t length; /* 0 for none */
} period_text;

static const char separators[] = "_.- ";

/* A number, or a year with a part of it: 3, 2001, 2020q1, 2020-03-31. */
static period_text as_period(const char *text, size_t length) {
  size_t digits = 0;
  while (digits < length && gusp_is_digit(text[digits])) digits++;
  bool fits = digits && length <= LONGEST_PERIOD && gusp_is_digit(text[length - 1]) &&
              (digits == length || digits == YEAR_DIGITS);
  for (size_t i = digits; fits && i < length; i++) fits = strchr("0123456789qQmMhHwW-/_", text[i]) != NULL;
  return (period_text){text, fits ? length : 0};
}

/* The period in gdp2001, gdp_2001 or 2001_gdp. */
static period_text find_period(const char *column, const char *variable) {
  size_t whole = strlen(column), length = strlen(variable);
  if (!length || whole <= length) return (period_text){0};
  const char *rest = column + length + (strchr(separators, column[length]) != NULL);
  if (!strncmp(column, variable, length)) return as_period(rest, strlen(rest));
  size_t before = whole - length;
  if (strcmp(column + before, variable) != 0) return (period_text){0};
  return as_period(column, before - (strchr(separators, column[before - 1]) != NULL));
}

bool gusp_wide_may_hold(const char *column, const char *variable) {
  return find_period(column, variable).length || as_period(column, strlen(column)).length;
}

typedef struct {
  const gusp_table *table;
  gusp_wide_layout *layout;
  gusp_dictionary *periods, *pairs;
} planner;

static gusp_status place(planner *plan, int column, const char *variable, period_text period) {
  GUSP_SCOPE(scratch);
  const gusp_table *table = plan->table;
  const char *pair;
  gusp_code known = plan->pairs->count, code;
  GUSP_TEXT(table->context, &scratch, pair, "%s,%.*s", variable, (int)period.length, period.text);
  GUSP_TRY(gusp_dictionary_add(plan->pairs, pair, strlen(pair), column, &code));
  if (code < known)
    return GUSP_FAIL(table->context, GUSP_INPUT,
                     "%s: columns '%s' and '%s' are both %s in one period; rename one", table->path,
                     table->columns[(int)gusp_dictionary_number(plan->pairs, code)].name,
                     table->columns[column].name, variable);
  plan->layout->names[column] = variable;
  return gusp_dictionary_add(plan->periods, period.text, period.length, NAN, &plan->layout->period[column]);
}

/* With x and x1, x12001 is the second. */
static gusp_status place_named(planner *plan, int column, int count, const char *const *variables,
                               bool *found) {
  const char *name = plan->table->columns[column].name;
  int best = -1;
  for (int v = 0; v < count; v++)
    if (find_period(name, variables[v]).length &&
        (best < 0 || strlen(variables[v]) > strlen(variables[best])))
      best = v;
  if (best < 0) return GUSP_OK;
  found[best] = true;
  return place(plan, column, variables[best], find_period(name, variables[best]));
}

/* The columns that are called by a period alone go to the first variable that has no others. */
static gusp_status place_bare(planner *plan, const char *variable) {
  const gusp_table *table = plan->table;
  bool found = false;
  for (int i = 0; i < table->column_count; i++) {
    period_text period = as_period(table->columns[i].name, strlen(table->columns[i].name));
    if (!period.length || plan->layout->period[i] >= 0 || table->columns[i].is_index) continue;
    found = true;
    GUSP_TRY(place(plan, i, variable, period));
  }
  if (found) return GUSP_OK;
  return GUSP_FAIL(
      table->context, GUSP_INPUT,
      "--wide: %s has no columns such as '%s2001', '%s_2001' or '2001'; list what their names start with",
      table->path, variable, variable);
}

static gusp_status check_layout(const planner *plan, int count, const char *const *variables) {
  const gusp_table *table = plan->table;
  const gusp_wide_layout *layout = plan->layout;
  int year = -1, longer = -1;
  for (int i = 0; i < table->column_count; i++) {
    if (layout->period[i] < 0 && gusp_name_position(layout->names[i], count, variables) >= 0)
      return GUSP_FAIL(table->context, GUSP_INPUT,
                       "--wide: %s has a column '%s' besides those for its periods; rename it", table->path,
                       layout->names[i]);
    const char *period = layout->period[i] < 0 ? "" : layout->periods[layout->period[i]];
    size_t digits = strspn(period, "0123456789");
    if (digits == YEAR_DIGITS && strchr("12", *period)) year = i;
    if (digits > YEAR_DIGITS) longer = i;
  }
  if (year < 0 || longer < 0) return GUSP_OK;
  return GUSP_FAIL(
      table->context, GUSP_INPUT,
      "--wide: in %s, '%s' ends in a year but '%s' does not; if it is another variable, list that too",
      table->path, table->columns[year].name, table->columns[longer].name);
}

gusp_status gusp_wide_lay_out(const gusp_table *table, gusp_pool *pool, int count,
                              const char *const *variables, gusp_wide_layout *layout) {
  gusp_context *context = table->context;
  planner plan = {.table = table, .layout = layout};
  bool *found;
  GUSP_NEW(context, pool, found, count);
  GUSP_NEW(context, pool, layout->names, table->column_count);
  GUSP_NEW(context, pool, layout->period, table->column_count);
  GUSP_TRY(gusp_dictionary_create(context, pool, &plan.periods));
  GUSP_TRY(gusp_dictionary_create(context, pool, &plan.pairs));
  for (int i = 0; i < table->column_count; i++) {
    layout->names[i] = table->columns[i].name;
    layout->period[i] = -1;
    if (!table->columns[i].is_index) GUSP_TRY(place_named(&plan, i, count, variables, found));
  }
  for (int v = 0; v < count; v++)
    if (!found[v]) GUSP_TRY(place_bare(&plan, variables[v]));
  layout->period_count = plan.periods->count;
  GUSP_NEW(context, pool, layout->periods, layout->period_count);
  for (int t = 0; t < layout->period_count; t++) layout->periods[t] = gusp_dictionary_text(plan.periods, t);
  return check_layout(&plan, count, variables);
}
