/* Plots as HTML with inline SVG. Positions are percentages and labels are ordinary text, so a plot fits any
 * width without shrinking its letters. All calls are local. */
#ifndef GUSP_REPORT_PLOT_H
#define GUSP_REPORT_PLOT_H

#include <stdbool.h>
#include <stdio.h>

/* Whatever is NaN is not drawn. */
typedef struct {
  const char *label;
  double value, lower, upper;
  int series; /* a line joins consecutive points of one series, in its colour */
} gusp_plot_point;

typedef struct {
  const char *title;
  int count;
  gusp_plot_point *points;
  bool with_zero; /* the axis includes 0 */
  bool whole;     /* the values are counts */
  /* A path may have several lines over the same labels, whose points follow each other. 0 is one line. */
  int lines;
  const char *const *legend; /* per line, or NULL */
} gusp_plot;

extern const char gusp_plot_style[];

/* A row for each point, with its interval, over one horizontal axis. */
void gusp_plot_intervals(FILE *stream, const gusp_plot *plot);

/* The points from left to right, joined by lines, with their intervals. */
void gusp_plot_path(FILE *stream, const gusp_plot *plot);

/* A bar for each point. */
void gusp_plot_bars(FILE *stream, const gusp_plot *plot);

#endif
