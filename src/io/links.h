/* Weight files as lists of links between the ids that they spell. All calls are local. Memory grows
 * with what a file holds, never with what its header claims. */
#ifndef GUSP_IO_LINKS_H
#define GUSP_IO_LINKS_H

#include "base/pool.h"

#define GUSP_LINK_FORMATS "auto|gal|gwt|mtx|stata-dense|stata-list|edges|dense|matlab|bare|lists"

typedef enum {
  GUSP_LINKS_AUTO,
  GUSP_LINKS_GAL,
  GUSP_LINKS_GWT,
  GUSP_LINKS_MATRIX_MARKET,
  GUSP_LINKS_STATA_DENSE,
  GUSP_LINKS_STATA_LIST,
  GUSP_LINKS_EDGES,
  GUSP_LINKS_DENSE,
  GUSP_LINKS_MATLAB,
  GUSP_LINKS_BARE, /* a matrix of numbers alone */
  GUSP_LINKS_LISTS
} gusp_link_format;

enum { GUSP_LINKS_MOST_UNITS = 2000000000 };

typedef enum {
  GUSP_EDGE_FROM,
  GUSP_EDGE_TO,
  GUSP_EDGE_WEIGHT,
  GUSP_EDGE_TIME,
  GUSP_EDGE_ROLES
} gusp_edge_role;

/* Any text but the path may be NULL. */
typedef struct {
  const char *path;
  gusp_link_format format;              /* with GUSP_LINKS_AUTO the content decides */
  const char *variable;                 /* the matrix to take from a MATLAB file that has several */
  const char *sheet;                    /* of a workbook */
  const char *columns[GUSP_EDGE_ROLES]; /* of an edge list, as the user named them */
  bool labels_stated, use_labels;       /* whether a column's value labels stand for its codes */

  /* What the data says. It tells a table's ids from its values, and never changes a link. */
  const char *unit_name, *time_name;
  gusp_code known_count;
  const char *const *known; /* the data's ids */
  gusp_code expected_units; /* of a matrix without ids */
} gusp_link_source;

typedef struct {
  gusp_link_format format;
  gusp_code units;    /* that the file says it has, islands included; 0 if it does not say */
  bool lists_islands; /* a unit without links still appears */
  bool is_map;        /* its ids, if it has any, were asked for by name */
  bool ordered;       /* a unit's code is its row in a matrix */
  bool numbered;      /* the ids count the rows under no name, as those that R and pandas make up do */
  gusp_code id_count, period_count;
  const char *const *ids;     /* distinct; NULL if the format has none, and `from` and `to` are positions */
  const char *const *periods; /* distinct; NULL without a time column */
  gusp_global count;
  gusp_code *from, *to, *period; /* per link, as written: repeats and the diagonal are kept */
  double *values;                /* finite; NULL if the file gives none */
} gusp_link_file;

/* Reads a file, perhaps compressed, into `pool`. */
gusp_status gusp_links_read(gusp_context *context, gusp_pool *pool, const gusp_link_source *source,
                            gusp_link_file *file);

/* Reads a file of distinct ids, one a line. A first line equal to `heading` is skipped. */
gusp_status gusp_links_read_ids(gusp_context *context, gusp_pool *pool, const char *path, const char *heading,
                                gusp_code *count, const char *const **ids);

/* In any case, and perhaps followed by .gz. */
bool gusp_links_has_extension(const char *path, const char *extension);

/* Whether `text` is a whole number from 0 to 2^53. */
bool gusp_link_whole(const char *text, gusp_global *number);

#endif
