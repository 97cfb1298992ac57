#include "report/comparison_rows.h"

#include "base/text.h"
#include <ctype.h>
#include <math.h>
#include <string.h>

static bool is_regressor(const gusp_table *table, const char *word, size_t length) {
  for (int m = 0; m < table->comparison->count; m++)
    GUSP_JSON_EACH(parameter, table->comparison->documents[m], "parameters") {
      const char *name = gusp_json_text(parameter, "name");
      if (gusp_json_is(parameter, "kind", "regressor") && !strncmp(name, word, length) &&
          strchr("@", name[length]))
        return true;
    }
  return false;
}

/* "lambda2" is λ₂, unless a regressor has that name. NULL for any other word. */
static const char *symbol_of(gusp_table *table, const char *word, size_t length) {
  static const char *const symbols[][2] = {
      {"sigma2", "σ²"}, {"lambda", "λ"}, {"rho", "ρ"}, {"tau", "τ"}, {"phi", "φ"}};
  for (int s = 0; s < GUSP_COUNT(symbols); s++) {
    size_t stem = strlen(symbols[s][0]);
    if (strncmp(word, symbols[s][0], stem) != 0 || stem + strspn(word + stem, "0123456789") != length)
      continue;
    const char *text = symbols[s][1];
    for (; stem < length; stem++)
      text = GUSP_GRID_TEXT(table->grid, "%s\xE2\x82%c", text, 0x80 + word[stem] - '0');
    return is_regressor(table, word, length) ? NULL : text;
  }
  return NULL;
}

static size_t word_length(const char *text) {
  size_t length = 0;
  while (isalnum((unsigned char)text[length]) || text[length] == '_' || text[length] == '.' ||
         (unsigned char)text[length] >= 0x80)
    length++;
  return length;
}

/* A word in parentheses after a name, as in log(rho), is a column. */
static const char *with_symbols(gusp_table *table, const char *text) {
  const char *done = "";
  for (const char *next = text; *next;) {
    size_t length = GUSP_MAX(word_length(next), 1);
    bool argument = next > text + 1 && next[-1] == '(' && isalnum((unsigned char)next[-2]);
    const char *symbol = argument ? NULL : symbol_of(table, next, length);
    done = GUSP_GRID_TEXT(table->grid, "%s%.*s", done, symbol ? -1 : (int)length, symbol ? symbol : next);
    next += length;
  }
  return done;
}

static const char *find_label(gusp_table *table, const char *name);

/* The name with its part from `start` to `end` replaced by that part's label, if it has one. */
static const char *label_part(gusp_table *table, const char *name, const char *start, const char *end,
                              const char *rest) {
  const char *label = find_label(table, GUSP_GRID_TEXT(table->grid, "%.*s", (int)(end - start), start));
  return label ? GUSP_GRID_TEXT(table->grid, "%.*s%s%s", (int)(start - name), name, label, rest) : NULL;
}

static const char *find_label(gusp_table *table, const char *name) {
  const char *label = gusp_row_choice_label(&table->comparison->choice, name);
  const char *regime = strrchr(name, '@'), *level = strstr(name, "::"),
             *last = name + strlen(name) - (*name != '\0');
  const char *opening = name + (*name == 'W' || *name == 'L' ? 1 + strspn(name + 1, "0123456789") : 0);
  if (!label && regime)
    label = label_part(table, name, name, regime, GUSP_GRID_TEXT(table->grid, ", %s", regime + 1));
  if (!label && opening > name && *opening == '(' && *last == ')')
    label = label_part(table, name, opening + 1, last, ")");
  if (!label && level)
    label = label_part(table, name, name, level, GUSP_GRID_TEXT(table->grid, ": %s", level + 2));
  return label;
}

const char *gusp_table_label(gusp_table *table, const char *name) {
  const char *label = find_label(table, name);
  return label ? label : name;
}

bool gusp_table_shows(gusp_table *table, const char *prefix, const char *name) {
  gusp_row_choice *choice = &table->comparison->choice;
  const char *names[] = {name, GUSP_GRID_TEXT(table->grid, "%s%s", prefix, name)};
  return gusp_row_choice_find(choice, GUSP_ROWS_DROP, GUSP_COUNT(names), names) ==
         choice->counts[GUSP_ROWS_DROP];
}

static const char *own_label(gusp_table *table, const char *name) {
  const char *label = find_label(table, name), *square = strstr(name, " R2");
  if (label || !table->comparison->symbols) return label ? label : name;
  if (square && !square[3]) return GUSP_GRID_TEXT(table->grid, "%.*s R²", (int)(square - name), name);
  return with_symbols(table, name);
}

void gusp_table_start_row(gusp_table *table, const char *prefix, const char *name) {
  const char *whole =
      gusp_row_choice_label(&table->comparison->choice, GUSP_GRID_TEXT(table->grid, "%s%s", prefix, name));
  gusp_grid_start_row(table->grid,
                      whole ? whole : GUSP_GRID_TEXT(table->grid, "%s%s", prefix, own_label(table, name)));
  if (table->rule_next) gusp_grid_add_rule(table->grid);
  table->rule_next = false;
}

const char *gusp_table_in_full(gusp_table *table, double value) {
  char digits[GUSP_NUMBER_SIZE] = "";
  if (!isnan(value)) gusp_number_text(value, digits);
  return GUSP_GRID_TEXT(table->grid, "%s", digits);
}

/* A program's table has two cells a model. */
void gusp_table_add_text(gusp_table *table, const char *text) {
  gusp_grid_add_text(table->grid, text);
  if (table->comparison->for_programs) gusp_grid_add_text(table->grid, "");
}

void gusp_table_add_number(gusp_table *table, double value, const char *rounded) {
  bool in_full = table->comparison->for_programs;
  gusp_grid_add_number(table->grid, in_full ? gusp_table_in_full(table, value) : rounded);
  if (in_full) gusp_grid_add_text(table->grid, "");
}

void gusp_table_add_p_value(gusp_table *table, double value) {
  int places = GUSP_MAX(table->comparison->digits, 2);
  double least = pow(10, -places);
  gusp_table_add_number(
      table, value,
      GUSP_GRID_TEXT(table->grid, "%s%s", value < least ? "<" : "",
                     gusp_grid_rounded(table->grid, value < least ? least : value, places)));
}
