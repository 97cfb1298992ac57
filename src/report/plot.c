#include "report/plot.h"

#include "base/types.h"
#include "report/escape.h"
#include <math.h>

enum { COLOURS = 4, MOST_DOTS = 60 };

const char gusp_plot_style[] =
    ".plots{display:grid;gap:1.5rem "
    "2.5rem;grid-template-columns:repeat(auto-fit,minmax(min(19rem,100%),1fr));"
    "margin:1.2rem 0}\n"
    "figure{margin:0;font-size:.85rem;min-width:0}\n"
    "figcaption{font-weight:600;margin-bottom:.6rem;overflow-wrap:anywhere}\n"
    "svg{display:block;width:100%;overflow:visible}\n"
    "svg text{fill:var(--soft);font-size:.75rem}\n"
    ".rows{display:grid;grid-template-columns:fit-content(40%) minmax(0,1fr);column-gap:1.2rem;"
    "padding-right:1.5rem}\n"
    ".rows span{overflow-wrap:anywhere;text-align:right;align-self:center}\n"
    ".rows svg{height:1.7rem;min-height:100%}\n"
    ".frame{padding:.4rem 1.2rem 1.8rem 3.6rem}.frame svg{height:10rem}\n"
    ".tick{stroke:var(--line)}.zero{stroke:var(--soft)}\n"
    ".s0{color:var(--ink)}.s1{color:#d9730d}.s2{color:#1a9a6c}.s3{color:#b4569f}\n"
    ".mark{stroke:currentColor;stroke-width:2;fill:currentColor}.range{stroke-opacity:.45}\n"
    "rect.mark{stroke:none}.key{font-weight:400;margin-left:.6rem;white-space:nowrap}\n";

typedef struct {
  double low, high, step;
} axis;

/* Round ends around all values, with about four steps. */
static axis fit_axis(const gusp_plot *plot) {
  double low = plot->with_zero ? 0 : NAN, high = low;
  for (const gusp_plot_point *point = plot->points; point < plot->points + plot->count; point++) {
    low = fmin(low, fmin(point->value, point->lower));
    high = fmax(high, fmax(point->value, point->upper));
  }
  if (!(high - low < 1e300)) return (axis){-1, 1, 1};
  double span = fmax(high - low, 1e-4 * fmax(fabs(low), fabs(high)));
  if (span < 1e-300) return (axis){-1, 1, 1};
  double power = pow(10, floor(log10(span / 4))), ratio = span / 4 / power;
  double step = fmax(plot->whole, power * (ratio <= 1 ? 1 : ratio <= 2 ? 2 : ratio <= 5 ? 5 : 10));
  low = floor(low / step) * step;
  return (axis){low, fmax(ceil(high / step) * step, low + step), step};
}

static double percent(axis scale, double value) {
  return fmax(0, fmin(100, 100 * (value - scale.low) / (scale.high - scale.low)));
}

static int tick_count(axis scale) {
  return (int)round((scale.high - scale.low) / scale.step) + 1;
}

static double tick_value(axis scale, int tick) {
  return (round(scale.low / scale.step) + tick) * scale.step + 0.0;
}

static void draw_line(FILE *stream, const char *class, double x1, double y1, double x2, double y2) {
  fprintf(stream, "<line class=\"%s\" x1=\"%.2f%%\" y1=\"%.2f%%\" x2=\"%.2f%%\" y2=\"%.2f%%\"/>", class, x1,
          y1, x2, y2);
}

static void draw_text(FILE *stream, double x, double y, const char *placement, const char *text) {
  fprintf(stream, "<text x=\"%.2f%%\" y=\"%.2f%%\" %s>", x, y, placement);
  gusp_put_html(stream, text);
  fputs("</text>", stream);
}

static void draw_tick_label(FILE *stream, double x, double y, const char *placement, double value) {
  char text[32];
  snprintf(text, sizeof text, fabs(value) >= 1e6 && fabs(value) < 1e9 ? "%gM" : "%g",
           fabs(value) >= 1e6 && fabs(value) < 1e9 ? value / 1e6 : value);
  draw_text(stream, x, y, placement, text);
}

/* A point's group carries its colour, and its figures for a pointer that rests on it. */
static void open_point(FILE *stream, const gusp_plot_point *point) {
  fprintf(stream, "<g class=\"s%d\"><title>", point->series % COLOURS);
  gusp_put_html(stream, point->label);
  fprintf(stream, ": %.7g", point->value);
  if (!isnan(point->lower + point->upper)) fprintf(stream, " (%.4g to %.4g)", point->lower, point->upper);
  fputs("</title>", stream);
}

static void draw_dot(FILE *stream, double x, double y) {
  fprintf(stream, "<circle class=\"mark\" cx=\"%.2f%%\" cy=\"%.2f%%\" r=\"2.5\"/>", x, y);
}

static void open_figure(FILE *stream, const gusp_plot *plot, const char *class) {
  fputs("<figure><figcaption>", stream);
  gusp_put_html(stream, plot->title);
  for (int line = 0; plot->legend && line < plot->lines; line++) {
    fprintf(stream, " <span class=\"key s%d\">&#9679; ", line % COLOURS);
    gusp_put_html(stream, plot->legend[line]);
    fputs("</span>", stream);
  }
  fprintf(stream, "</figcaption><div class=\"%s\">\n", class);
}

static void draw_interval_row(FILE *stream, axis scale, const gusp_plot_point *point) {
  fputs("<span>", stream);
  gusp_put_html(stream, point->label);
  fputs("</span><svg>", stream);
  for (int tick = 0; tick < tick_count(scale); tick++) {
    double value = tick_value(scale, tick), x = percent(scale, value);
    draw_line(stream, value == 0 ? "zero" : "tick", x, 0, x, 100);
  }
  if (!isnan(point->value)) {
    open_point(stream, point);
    if (!isnan(point->lower + point->upper))
      draw_line(stream, "mark", percent(scale, point->lower), 50, percent(scale, point->upper), 50);
    draw_dot(stream, percent(scale, point->value), 50);
    fputs("</g>", stream);
  }
  fputs("</svg>\n", stream);
}

void gusp_plot_intervals(FILE *stream, const gusp_plot *plot) {
  axis scale = fit_axis(plot);
  open_figure(stream, plot, "rows");
  for (int i = 0; i < plot->count; i++) draw_interval_row(stream, scale, &plot->points[i]);
  fputs("<span></span><svg>", stream);
  bool crowded = tick_count(scale) > 3 && (scale.step < 0.01 || scale.step > 1000 || tick_count(scale) > 5);
  for (int tick = 0; tick < tick_count(scale); tick++) {
    double value = tick_value(scale, tick);
    if (crowded && fmod(round(value / scale.step), 2) != 0) continue;
    draw_tick_label(stream, percent(scale, value), 60, "text-anchor=\"middle\"", value);
  }
  fputs("</svg></div></figure>\n", stream);
}

static int count_steps(const gusp_plot *plot) {
  return plot->count / GUSP_MAX(plot->lines, 1);
}

static double middle_of_step(const gusp_plot *plot, int step) {
  return 100 * (step + 0.5) / count_steps(plot);
}

/* Lines stand a little apart, so that their intervals do not hide each other. */
static double across(const gusp_plot *plot, int point) {
  int steps = count_steps(plot), line = point / steps;
  return middle_of_step(plot, point % steps) + 20 * (line - GUSP_MAX(plot->lines - 1, 0) / 2.0) / steps;
}

static void draw_frame(FILE *stream, const gusp_plot *plot, axis scale) {
  open_figure(stream, plot, "frame");
  fputs("<svg>", stream);
  for (int tick = 0; tick < tick_count(scale); tick++) {
    double value = tick_value(scale, tick), y = 100 - percent(scale, value);
    draw_line(stream, value == 0 ? "zero" : "tick", 0, y, 100, y);
    draw_tick_label(stream, 0, y, "dx=\"-6\" dy=\"4\" text-anchor=\"end\"", value);
  }
  int widest = 1;
  for (int i = 0; i < plot->count; i++) widest = GUSP_MAX(widest, gusp_text_width(plot->points[i].label));
  int steps = count_steps(plot), labels = GUSP_MAX(1, 30 / (widest + 2)),
      stride = (steps + labels - 1) / labels;
  for (int i = stride / 2; i < steps; i += stride)
    draw_text(stream, middle_of_step(plot, i), 100, "dy=\"18\" text-anchor=\"middle\"",
              plot->points[i].label);
}

static void draw_path_point(FILE *stream, const gusp_plot *plot, axis scale, int i) {
  const gusp_plot_point *point = &plot->points[i];
  double x = across(plot, i), y = 100 - percent(scale, point->value);
  if (!isnan(point->lower + point->upper))
    draw_line(stream, "mark range", x, 100 - percent(scale, point->lower), x,
              100 - percent(scale, point->upper));
  if (i && point[-1].series == point->series && !isnan(point[-1].value))
    draw_line(stream, "mark", across(plot, i - 1), 100 - percent(scale, point[-1].value), x, y);
  if (count_steps(plot) <= MOST_DOTS) draw_dot(stream, x, y);
}

static void draw_bar(FILE *stream, const gusp_plot *plot, axis scale, int i) {
  double width = (plot->count <= MOST_DOTS ? 80.0 : 100.0) / plot->count;
  double height = percent(scale, plot->points[i].value);
  fprintf(stream, "<rect class=\"mark\" x=\"%.3f%%\" y=\"%.2f%%\" width=\"%.3f%%\" height=\"%.2f%%\"/>",
          across(plot, i) - width / 2, 100 - height, width, height);
}

static void draw_over_time(FILE *stream, const gusp_plot *plot,
                           void (*draw)(FILE *stream, const gusp_plot *plot, axis scale, int i)) {
  if (!plot->count) return;
  axis scale = fit_axis(plot);
  draw_frame(stream, plot, scale);
  for (int i = 0; i < plot->count; i++) {
    if (isnan(plot->points[i].value)) continue;
    open_point(stream, &plot->points[i]);
    draw(stream, plot, scale, i);
    fputs("</g>\n", stream);
  }
  fputs("</svg></div></figure>\n", stream);
}

void gusp_plot_path(FILE *stream, const gusp_plot *plot) {
  draw_over_time(stream, plot, draw_path_point);
}

void gusp_plot_bars(FILE *stream, const gusp_plot *plot) {
  draw_over_time(stream, plot, draw_bar);
}
