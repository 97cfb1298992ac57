/* A table of text, and the formats that it can be written in. All calls are local. */
#ifndef GUSP_REPORT_GRID_H
#define GUSP_REPORT_GRID_H

#include "base/pool.h"
#include <stdio.h>

enum { GUSP_GRID_FOOTNOTES = 8 };

typedef struct {
  const char *text;
  bool numeric; /* made here from a number, and not by a user */
  int stars;
} gusp_cell;

typedef struct gusp_grid_row {
  struct gusp_grid_row *next;
  bool ruled; /* starts a part of the table */
  int count;
  gusp_cell *cells;
} gusp_grid_row;

/* Start from {context, pool, .columns, ...}. A failed allocation is recorded in the context and later calls
 * do nothing, so the caller checks context->status once, before writing. */
typedef struct {
  gusp_context *context;
  gusp_pool *pool;
  int columns;                                        /* the most cells in a row */
  int labels;                                         /* so many columns on the left are aligned left */
  bool headed;                                        /* the first row names the columns */
  const char *title, *footnotes[GUSP_GRID_FOOTNOTES]; /* may be NULL */
  gusp_grid_row *first, *last;
} gusp_grid;

extern const char gusp_stars_legend[];
extern const char gusp_latex_opening[]; /* what gusp_grid_write_latex writes first */

/* A string in the grid's pool; "" on failure. */
#define GUSP_GRID_TEXT(grid, ...)                                                                            \
  gusp_grid_or_empty(gusp_pool_printf((grid)->context, (grid)->pool, __VA_ARGS__))

static inline const char *gusp_grid_or_empty(const char *text) {
  return text ? text : "";
}

/* Starts a row with its first cell. Texts are borrowed. */
void gusp_grid_start_row(gusp_grid *grid, const char *label);
void gusp_grid_add_rule(gusp_grid *grid); /* above the latest row */
void gusp_grid_add_text(gusp_grid *grid, const char *text);
void gusp_grid_add_fact(gusp_grid *grid, const char *label, const char *text); /* a row of two cells */
void gusp_grid_add_footnote(gusp_grid *grid, const char *text);                /* the same string only once */
void gusp_grid_add_number(gusp_grid *grid, const char *digits);
void gusp_grid_add_stars(gusp_grid *grid, double p_value); /* to the latest cell */

/* Numbers as text in the grid's pool; NaN gives "". A count gets commas between thousands. A figure gets
 * `decimals` places, or more to show `digits` significant digits of `scale`, or else an exponent. */
const char *gusp_grid_count(gusp_grid *grid, double value);
const char *gusp_grid_figure(gusp_grid *grid, double value, int decimals, double scale, int digits);
const char *gusp_grid_p_value(gusp_grid *grid, double value);

/* The two halves of gusp_grid_figure, for figures that share their places. */
enum { GUSP_EXPONENT = 99 }; /* as a number of places */
int gusp_grid_places(double value, int decimals, double scale, int digits);
const char *gusp_grid_rounded(gusp_grid *grid, double value, int places);

gusp_status gusp_grid_write_text(FILE *stream, const gusp_grid *grid);
gusp_status gusp_grid_write_markdown(FILE *stream, const gusp_grid *grid);
gusp_status gusp_grid_write_latex(FILE *stream, const gusp_grid *grid);
gusp_status gusp_grid_write_csv(FILE *stream, const gusp_grid *grid);
gusp_status gusp_grid_write_html(FILE *stream, const gusp_grid *grid); /* without the title */

#endif
