#include "report/grid.h"

#include <math.h>
#include <string.h>

const char gusp_stars_legend[] = "*** p < 0.01, ** p < 0.05, * p < 0.1";

void gusp_grid_start_row(gusp_grid *grid, const char *label) {
  gusp_grid_row *row = gusp_pool_allocate(grid->context, grid->pool, 1, sizeof *row);
  if (row)
    row->cells = gusp_pool_allocate(grid->context, grid->pool, (size_t)grid->columns, sizeof *row->cells);
  if (!row || !row->cells) return;
  for (int c = 0; c < grid->columns; c++) row->cells[c].text = "";
  *(grid->last ? &grid->last->next : &grid->first) = row;
  grid->last = row;
  gusp_grid_add_text(grid, label);
}

void gusp_grid_add_rule(gusp_grid *grid) {
  if (grid->last) grid->last->ruled = true;
}

static void add_cell(gusp_grid *grid, gusp_cell cell) {
  if (grid->last && grid->last->count < grid->columns) grid->last->cells[grid->last->count++] = cell;
}

void gusp_grid_add_text(gusp_grid *grid, const char *text) {
  add_cell(grid, (gusp_cell){.text = text});
}

void gusp_grid_add_fact(gusp_grid *grid, const char *label, const char *text) {
  gusp_grid_start_row(grid, label);
  gusp_grid_add_text(grid, text);
}

void gusp_grid_add_footnote(gusp_grid *grid, const char *text) {
  int next = 0;
  while (next < GUSP_GRID_FOOTNOTES - 1 && grid->footnotes[next] && grid->footnotes[next] != text) next++;
  grid->footnotes[next] = text;
}

void gusp_grid_add_number(gusp_grid *grid, const char *digits) {
  add_cell(grid, (gusp_cell){.text = digits, .numeric = true});
}

void gusp_grid_add_stars(gusp_grid *grid, double p_value) {
  if (grid->last)
    grid->last->cells[grid->last->count - 1].stars = (p_value < 0.1) + (p_value < 0.05) + (p_value < 0.01);
}

const char *gusp_grid_count(gusp_grid *grid, double value) {
  if (isnan(value)) return "";
  if (value < 0 || value > 1e18) return GUSP_GRID_TEXT(grid, "%g", value);
  char digits[24], grouped[32], *end = grouped;
  int length = snprintf(digits, sizeof digits, "%.0f", value);
  for (int i = 0; i < length; i++) {
    if (i && (length - i) % 3 == 0) *end++ = ',';
    *end++ = digits[i];
  }
  return GUSP_GRID_TEXT(grid, "%.*s", (int)(end - grouped), grouped);
}

int gusp_grid_places(double value, int decimals, double scale, int digits) {
  if (isnan(value)) return 0;
  if (!(fabs(scale) > 0) || isinf(scale)) scale = value;
  double rounded = fabs(scale) / (1 - pow(10, -digits) / 2); /* to two digits, 0.00997 is 0.010 */
  int needed = isnormal(rounded) ? digits - 1 - (int)floor(log10(rounded)) : 0;
  if (needed > GUSP_MAX(decimals, 8) || fabs(value) >= 1e9) return GUSP_EXPONENT;
  return GUSP_MAX(fabs(value) >= 1e4 ? GUSP_MIN(decimals, 1) : decimals, needed);
}

const char *gusp_grid_rounded(gusp_grid *grid, double value, int places) {
  if (isnan(value)) return "";
  if (places == GUSP_EXPONENT) return GUSP_GRID_TEXT(grid, "%.3e", value);
  const char *text = GUSP_GRID_TEXT(grid, "%.*f", places, value);
  return text + (text[0] == '-' && !text[strspn(text, "-0.")]);
}

const char *gusp_grid_figure(gusp_grid *grid, double value, int decimals, double scale, int digits) {
  return gusp_grid_rounded(grid, value, gusp_grid_places(value, decimals, scale, digits));
}

const char *gusp_grid_p_value(gusp_grid *grid, double value) {
  if (isnan(value)) return "";
  if (value < 1e-16) return "<1e-16";
  return value < 1e-4 ? GUSP_GRID_TEXT(grid, "%.1e", value) : GUSP_GRID_TEXT(grid, "%.4f", value);
}
