/* A grid as text, Markdown, LaTeX, CSV and HTML. */
#include "report/grid.h"

#include "report/escape.h"
#include <stdlib.h>
#include <string.h>

#define EACH_ROW(row, grid) for (const gusp_grid_row *(row) = (grid)->first; (row); (row) = (row)->next)

typedef struct {
  int width, stars;
} column_size;

static bool is_head(const gusp_grid *grid, const gusp_grid_row *row) {
  return grid->headed && row == grid->first;
}

static bool starts_part(const gusp_grid *grid, const gusp_grid_row *row) {
  return row->ruled || (grid->headed && row == grid->first->next);
}

static void repeat(FILE *stream, const char *text, int count) {
  for (int i = 0; i < count; i++) fputs(text, stream);
}

static void put_line(FILE *stream, const char *before, void (*put)(FILE *, const char *), const char *text,
                     const char *after) {
  if (!text) return;
  fputs(before, stream);
  put(stream, text);
  fputs(after, stream);
}

static void put_footnotes(FILE *stream, const char *before, void (*put)(FILE *, const char *),
                          const gusp_grid *grid, const char *after) {
  for (int i = 0; i < GUSP_GRID_FOOTNOTES; i++) put_line(stream, before, put, grid->footnotes[i], after);
}

/* Spaces are held back until something follows them, so that no line ends in one. */
static void write_text_row(FILE *stream, const gusp_grid *grid, const gusp_grid_row *row,
                           const column_size *sizes) {
  int spaces = 0;
  for (int c = 0; c < grid->columns; c++) {
    const gusp_cell *cell = &row->cells[c];
    int slack = sizes[c].width - gusp_text_width(cell->text);
    bool left = c < grid->labels;
    spaces += left ? 0 : slack;
    if (*cell->text) {
      repeat(stream, " ", spaces);
      gusp_put_plain(stream, cell->text);
      repeat(stream, "*", cell->stars);
      spaces = 0;
    }
    spaces += (left ? slack : 0) + sizes[c].stars - cell->stars + 2;
  }
  fputc('\n', stream);
}

/* Returns the width of all columns together, in characters. */
static int measure_columns(const gusp_grid *grid, column_size *sizes) {
  int total = -2;
  for (int c = 0; c < grid->columns; c++) {
    EACH_ROW(row, grid) {
      sizes[c].width = GUSP_MAX(sizes[c].width, gusp_text_width(row->cells[c].text));
      sizes[c].stars = GUSP_MAX(sizes[c].stars, row->cells[c].stars);
    }
    total += sizes[c].width + sizes[c].stars + 2;
  }
  return total;
}

gusp_status gusp_grid_write_text(FILE *stream, const gusp_grid *grid) {
  GUSP_SCOPE(pool);
  column_size *sizes = NULL;
  GUSP_NEW(grid->context, &pool, sizes, grid->columns);
  int total = measure_columns(grid, sizes);
  put_line(stream, "", gusp_put_plain, grid->title, "\n");
  EACH_ROW(row, grid) {
    if (row->ruled) repeat(stream, "-", total);
    if (row->ruled) fputc('\n', stream);
    write_text_row(stream, grid, row, sizes);
  }
  put_footnotes(stream, "", gusp_put_plain, grid, "\n");
  return GUSP_OK;
}

gusp_status gusp_grid_write_markdown(FILE *stream, const gusp_grid *grid) {
  EACH_ROW(row, grid) {
    for (int c = 0; c < grid->columns; c++) {
      put_line(stream, c ? " | " : "| ", gusp_put_markdown, row->cells[c].text, "");
      repeat(stream, "\\*", row->cells[c].stars);
    }
    fputs(" |\n", stream);
    if (row != grid->first) continue;
    for (int c = 0; c < grid->columns; c++) fputs(c < grid->labels ? "|:---" : "|---:", stream);
    fputs("|\n", stream);
  }
  put_footnotes(stream, "\n", gusp_put_markdown, grid, "\n");
  return GUSP_OK;
}

static void put_latex_number(FILE *stream, const char *digits) {
  const char *exponent = strchr(digits, 'e');
  fputc('$', stream);
  for (; *digits && digits != exponent; digits++)
    fputs(*digits == ','   ? "{,}"
          : *digits == ' ' ? "\\;"
          : *digits == '<' ? "{<}"
                           : (char[]){*digits, '\0'},
          stream);
  if (exponent) {
    char *rest = NULL;
    long power = strtol(exponent + 1, &rest, 10);
    fprintf(stream, "\\times10^{%ld}%s", power, rest);
  }
  fputc('$', stream);
}

/* Columns are centred, so a blank as wide as its sign keeps a negative figure in line with its standard
 * error. */
static void write_latex_row(FILE *stream, const gusp_grid *grid, const gusp_grid_row *row) {
  for (int c = 0; c < grid->columns; c++) {
    const gusp_cell *cell = &row->cells[c];
    put_line(stream, c ? " & " : "", cell->numeric && *cell->text ? put_latex_number : gusp_put_latex,
             cell->text, "");
    if (cell->stars) fprintf(stream, "\\rlap{$^{%.*s}$}", cell->stars, "***");
    if (cell->numeric && *cell->text == '-') fputs("\\phantom{$-$}", stream);
  }
  fputs(" \\\\\n", stream);
}

/* A line that is wider than the table would stretch its last column. */
static gusp_status write_latex_footnote(FILE *stream, const gusp_grid *grid, const char *text, size_t width) {
  GUSP_SCOPE(pool);
  while (*text) {
    size_t length = strcspn(text, " ");
    while (text[length] && length + 1 + strcspn(text + length + 1, " ") <= width)
      length += 1 + strcspn(text + length + 1, " ");
    const char *line = NULL;
    GUSP_TEXT(grid->context, &pool, line, "%.*s", (int)length, text);
    fprintf(stream, "\\multicolumn{%d}{l}{\\footnotesize ", grid->columns);
    put_line(stream, "", gusp_put_latex, line, "} \\\\\n");
    text += length + (text[length] == ' ');
  }
  return GUSP_OK;
}

/* The rules are those of booktabs if the document loads it, and no package is needed. */
const char gusp_latex_opening[] =
    "\\providecommand{\\toprule}{\\hline\\hline}\\providecommand{\\midrule}{\\hline}%\n"
    "\\providecommand{\\bottomrule}{\\hline\\hline}%\n\\begin{tabular}{";

/* The padding after each column holds its stars. */
gusp_status gusp_grid_write_latex(FILE *stream, const gusp_grid *grid) {
  enum { SHORTEST_LINE = 40 };
  GUSP_SCOPE(pool);
  column_size *sizes = NULL;
  GUSP_NEW(grid->context, &pool, sizes, grid->columns);
  int width = measure_columns(grid, sizes);
  fputs(gusp_latex_opening, stream);
  for (int c = 0; c < grid->columns; c++) fputs(c < grid->labels ? "l" : "c@{\\hspace{1.5em}}", stream);
  fputs("}\n\\toprule\n", stream);
  EACH_ROW(row, grid) {
    if (starts_part(grid, row)) fputs("\\midrule\n", stream);
    write_latex_row(stream, grid, row);
  }
  fputs("\\bottomrule\n", stream);
  for (int i = 0; i < GUSP_GRID_FOOTNOTES && grid->footnotes[i]; i++)
    GUSP_TRY(write_latex_footnote(stream, grid, grid->footnotes[i], (size_t)GUSP_MAX(width, SHORTEST_LINE)));
  fputs("\\end{tabular}\n", stream);
  return GUSP_OK;
}

gusp_status gusp_grid_write_csv(FILE *stream, const gusp_grid *grid) {
  EACH_ROW(row, grid) {
    for (int c = 0; c < grid->columns; c++)
      put_line(stream, c ? "," : "", gusp_put_csv, row->cells[c].text, "");
    fputc('\n', stream);
  }
  return GUSP_OK;
}

static void write_html_cell(FILE *stream, const gusp_grid *grid, const gusp_grid_row *row, int column) {
  const gusp_cell *cell = &row->cells[column];
  const char *tag = is_head(grid, row) || !column ? "th" : "td";
  fprintf(stream, "<%s%s>", tag, column < grid->labels ? "" : " class=\"figure\"");
  gusp_put_html(stream, cell->text);
  if (cell->stars) fprintf(stream, "<span class=\"stars\">%.*s</span>", cell->stars, "***");
  fprintf(stream, "</%s>", tag);
}

gusp_status gusp_grid_write_html(FILE *stream, const gusp_grid *grid) {
  fprintf(stream, "<div class=\"scroll\"><table class=\"%s\">\n", grid->headed ? "headed" : "facts");
  EACH_ROW(row, grid) {
    fputs("<tr>", stream);
    for (int c = 0; c < grid->columns; c++) write_html_cell(stream, grid, row, c);
    fputs("</tr>\n", stream);
  }
  fputs("</table></div>\n", stream);
  put_footnotes(stream, "<p class=\"aside\">", gusp_put_html, grid, "</p>\n");
  return GUSP_OK;
}
