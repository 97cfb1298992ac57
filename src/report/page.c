#include "report/page.h"

#include "base/output.h"
#include "report/escape.h"
#include "report/estimate_plots.h"
#include "report/plot.h"
#include "report/summary.h"
#include <math.h>
#include <string.h>

typedef struct {
  gusp_context *context;
  gusp_pool pool;
  FILE *stream;
  const cJSON *document;
} page;

static const char head[] =
    "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\n"
    "<meta name=\"viewport\" content=\"width=device-width,initial-scale=1\">\n"
    "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src "
    "'unsafe-inline'\">\n"
    "<style>\n"
    ":root{--text:#1c2128;--soft:#616b76;--line:#dde1e6;--ink:#1f62b0;--paper:#fff;--shade:#f3f5f7}\n"
    "@media screen and (prefers-color-scheme:dark){:root{--text:#e3e7eb;--soft:#9aa4af;--line:#363d45;"
    "--ink:#6cb0ff;--paper:#14181c;--shade:#1f252b}}\n"
    "body{font:1rem/1.45 system-ui,sans-serif;color:var(--text);background:var(--paper);max-width:60rem;"
    "margin:0 auto;padding:1.5rem 1rem 3rem}\n"
    "h1{font-size:1.5rem;line-height:1.25}\n"
    "h2{font-size:1.15rem;margin:2.2rem 0 .6rem;border-bottom:1px solid var(--line)}\n"
    "pre{background:var(--shade);padding:.6rem .8rem;white-space:pre-wrap}\n"
    "pre,p,li,.facts td{overflow-wrap:anywhere}ul{padding-left:1.2rem}\n"
    ".aside{color:var(--soft);font-size:.85rem}.alert{border-left:4px solid #c62f2f;padding-left:.8rem}\n"
    ".scroll{overflow-x:auto;background:linear-gradient(var(--paper),var(--paper)) right/1rem 100% no-repeat "
    "local,"
    "linear-gradient(to left,var(--soft),transparent) right/.4rem 100% no-repeat}\n" /* a shadow shows that
                                                                                        there is more */
    "table{border-collapse:collapse;font-size:.92rem}\n"
    "th,td{text-align:left;vertical-align:top;font-weight:400;padding:.2rem 1rem .2rem 0}\n"
    ".facts th{color:var(--soft)}.headed{width:100%}.headed tr{border-bottom:1px solid var(--line)}\n"
    ".headed tr:first-child th{font-weight:600}\n"
    ".headed .figure{text-align:right;white-space:nowrap;font-variant-numeric:tabular-nums;"
    "padding-right:1.6rem}\n"
    ".stars{display:inline-block;width:0}\n";

static void put_element(const page *sheet, const char *tag, const char *class, const char *text) {
  fprintf(sheet->stream, "<%s%s%s>", tag, class ? " class=" : "", class ? class : "");
  gusp_put_html(sheet->stream, text);
  fprintf(sheet->stream, "</%s>\n", tag);
}

static gusp_status fill_section(page *sheet, gusp_section *section, gusp_grid *grid) {
  *grid = (gusp_grid){.context = sheet->context, .pool = &sheet->pool};
  section(grid, sheet->document);
  return sheet->context->status;
}

/* The plots of the records in `list`, if that is not NULL, come between the heading and the table. */
static gusp_status write_section(page *sheet, gusp_section *section, const char *list) {
  gusp_grid grid;
  GUSP_TRY(fill_section(sheet, section, &grid));
  if (!grid.first) return GUSP_OK;
  put_element(sheet, "h2", NULL, grid.title);
  if (list) {
    if (!gusp_json_is(sheet->document, "estimator", "qml"))
      fprintf(sheet->stream, "<p class=aside>Estimates with %g%% intervals.</p>\n",
              100 * gusp_json_number(sheet->document, "level"));
    fputs("<div class=\"plots\">\n", sheet->stream);
    GUSP_TRY(gusp_plot_estimates(sheet->context, sheet->stream, sheet->document, list));
    fputs("</div>\n", sheet->stream);
  }
  return gusp_grid_write_html(sheet->stream, &grid);
}

static gusp_status write_top(page *sheet) {
  gusp_grid grid;
  GUSP_TRY(fill_section(sheet, gusp_section_model, &grid));
  fprintf(sheet->stream, "%s%s</style>\n", head, gusp_plot_style);
  put_element(sheet, "title", NULL, gusp_json_text(sheet->document, "formula"));
  fputs("</head><body>\n", sheet->stream);
  put_element(sheet, "h1", NULL, grid.title);
  put_element(sheet, "pre", NULL, gusp_json_text(sheet->document, "formula"));
  if (gusp_json_number(sheet->document, "converged") != 1)
    put_element(sheet, "p", "alert", "The search found no admissible root, so there are no estimates.");
  GUSP_TRY(gusp_grid_write_html(sheet->stream, &grid));
  if (!gusp_json_first(sheet->document, "notes")) return GUSP_OK;
  fputs("<h2>Notes</h2>\n<ul>\n", sheet->stream);
  GUSP_JSON_EACH(note, sheet->document, "notes") put_element(sheet, "li", NULL, gusp_json_text(note, ""));
  fputs("</ul>\n", sheet->stream);
  return GUSP_OK;
}

static gusp_status start_plot(page *sheet, const char *list, gusp_plot *plot) {
  *plot = (gusp_plot){.with_zero = true};
  GUSP_NEW(sheet->context, &sheet->pool, plot->points,
           cJSON_GetArraySize(gusp_json_at(sheet->document, list)));
  return GUSP_OK;
}

static gusp_status write_presence(page *sheet) {
  gusp_plot plot;
  GUSP_TRY(start_plot(sheet, "presence", &plot));
  plot.title = "Units present by period";
  plot.whole = true;
  GUSP_JSON_EACH(record, sheet->document, "presence") {
    plot.points[plot.count++] =
        (gusp_plot_point){gusp_json_text(record, "period"), gusp_json_number(record, "units"), NAN, NAN, 0};
  }
  if (plot.count) put_element(sheet, "h2", NULL, "Sample");
  gusp_plot_bars(sheet->stream, &plot);
  return GUSP_OK;
}

/* The path of one spatial coefficient, or without a name that of the distance to the root. */
static gusp_status write_steps(page *sheet, const char *name) {
  gusp_plot plot;
  GUSP_TRY(start_plot(sheet, "steps", &plot));
  plot.title = name ? name : "Distance to the root: log10 of standard errors";
  GUSP_JSON_EACH(step, sheet->document, "steps") {
    double search = gusp_json_number(step, "search"), distance = gusp_json_number(step, "distance");
    gusp_plot_point *point = &plot.points[plot.count++];
    *point = (gusp_plot_point){
        .lower = NAN, .upper = NAN, .series = search >= 0 && search < 1e6 ? (int)search : 0};
    point->value = distance > 0 ? log10(distance) : NAN;
    if (name)
      point->value =
          gusp_json_number(cJSON_GetObjectItemCaseSensitive(gusp_json_at(step, "parameters"), name), "");
    GUSP_TEXT(sheet->context, &sheet->pool, point->label, "%d", plot.count);
  }
  gusp_plot_path(sheet->stream, &plot);
  return GUSP_OK;
}

static gusp_status write_search(page *sheet) {
  enum { MOST_PLOTS = 5 };
  if (!gusp_json_first(sheet->document, "steps/0/parameters")) return GUSP_OK;
  const char *caption = NULL;
  GUSP_TEXT(sheet->context, &sheet->pool, caption,
            "Step by step, with a colour for each search. Outcome: %s.",
            gusp_json_text(sheet->document, "reason"));
  put_element(sheet, "h2", NULL, "Search for the root");
  put_element(sheet, "p", "aside", caption);
  fputs("<div class=\"plots\">\n", sheet->stream);
  int shown = 0;
  GUSP_JSON_EACH(value, sheet->document, "steps/0/parameters") {
    if (shown++ < MOST_PLOTS) GUSP_TRY(write_steps(sheet, value->string));
  }
  GUSP_TRY(write_steps(sheet, NULL));
  fputs("</div>\n", sheet->stream);
  return GUSP_OK;
}

static void section_run(gusp_grid *grid, const cJSON *document) {
  static const char *const facts[][2] = {{"Data:", "data/name"},     {"Command:", "command"},
                                         {"gusp:", "versions/gusp"}, {"PETSc:", "versions/petsc"},
                                         {"Ranks:", "ranks"},        {"Seconds:", "timings/total"}};
  grid->columns = grid->labels = 2;
  grid->title = "Run";
  for (int i = 0; i < GUSP_COUNT(facts); i++) {
    double number = gusp_json_number(document, facts[i][1]);
    const char *text = isnan(number) ? gusp_json_text(document, facts[i][1])
                                     : GUSP_GRID_TEXT(grid, "%g", round(100 * number) / 100);
    if (!*text) continue;
    gusp_grid_start_row(grid, facts[i][0]);
    gusp_grid_add_text(grid, text);
  }
}

static gusp_status write_parts(page *sheet) {
  GUSP_TRY(write_top(sheet));
  GUSP_TRY(write_section(sheet, gusp_section_coefficients, "parameters"));
  GUSP_TRY(write_section(sheet, gusp_section_impacts, gusp_shown_impacts(sheet->document)));
  GUSP_TRY(write_section(sheet, gusp_section_long_run_impacts, "long_run_impacts"));
  GUSP_TRY(write_section(sheet, gusp_section_constant_effects, NULL));
  GUSP_TRY(write_section(sheet, gusp_section_combinations, NULL));
  GUSP_TRY(write_section(sheet, gusp_section_tests, NULL));
  GUSP_TRY(write_presence(sheet));
  GUSP_TRY(write_search(sheet));
  GUSP_TRY(write_section(sheet, gusp_section_other_roots, NULL));
  GUSP_TRY(write_section(sheet, section_run, NULL));
  fputs("</body></html>\n", sheet->stream);
  return GUSP_OK;
}

gusp_status gusp_page_write(gusp_context *context, FILE *stream, const cJSON *document) {
  page sheet = {.context = context, .stream = stream, .document = document};
  gusp_status status = write_parts(&sheet);
  gusp_pool_clear(&sheet.pool);
  return status;
}

/* By all that comes before the colours' values, which a later release may change. */
bool gusp_page_recognise(const char *path) {
  char start[sizeof head];
  return !strncmp(gusp_output_head(path, start, sizeof start), head, strcspn(head, "#"));
}
