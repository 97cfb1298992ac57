/* Writes a panel in the HDF5 schema (data-schema/panel.md), from all ranks and piece by piece. Collective
 * calls take the same arguments on every rank; between them they must fill every row exactly once. */
#ifndef GUSP_IO_PANEL_WRITER_H
#define GUSP_IO_PANEL_WRITER_H

#include "io/hdf5_write.h"

#define GUSP_PANEL_FORMAT "gusp-panel"
enum { GUSP_PANEL_VERSION = 1 };

typedef struct {
  gusp_global rows;
  gusp_code units, periods;
  const char *unit_name, *time_name;
  /* Read on rank 0 only. NULL on every rank calls them 1, 2, 3... Periods are in time order. */
  const char *const *unit_labels, *const *period_labels;
} gusp_panel_shape;

typedef struct {
  gusp_context *context;
  gusp_hdf5_writer *file; /* for further attributes */
  gusp_panel_shape shape;
  hid_t unit, period;
} gusp_panel_writer;

typedef struct {
  hid_t array;
} gusp_stored_column;

typedef struct {
  hid_t offsets, neighbours, values;
} gusp_stored_weights;

/* Collective, as is clearing `pool`, which discards an unfinished file. */
gusp_status gusp_panel_writer_open(gusp_context *context, gusp_pool *pool, const char *path,
                                   const gusp_panel_shape *shape, gusp_panel_writer *writer);
gusp_status gusp_panel_writer_finish(gusp_panel_writer *writer);

/* The same with the group "truth". Simulated and imported panels do not replace each other. */
gusp_status gusp_panel_writer_open_simulated(gusp_context *context, gusp_pool *pool, const char *path,
                                             const gusp_panel_shape *shape, gusp_panel_writer *writer);

/* Local. Rows may come in any order; sorted by period, then unit, they load fastest. */
gusp_status gusp_panel_writer_index(gusp_panel_writer *writer, gusp_global first, gusp_global count,
                                    const gusp_code *unit, const gusp_code *period);

/* Collective. A column of doubles, NaN where missing. */
gusp_status gusp_panel_writer_add_numbers(gusp_panel_writer *writer, const char *name,
                                          gusp_stored_column *column);

/* Collective. A column of gusp_code, -1 where missing. `numbers` has each label's value, NaN for text. */
gusp_status gusp_panel_writer_add_categories(gusp_panel_writer *writer, const char *name, gusp_code levels,
                                             const char *const *labels, const double *numbers,
                                             gusp_stored_column *column);

/* Local. */
gusp_status gusp_panel_writer_column(gusp_panel_writer *writer, gusp_stored_column column, gusp_global first,
                                     gusp_global count, const void *values);

/* Collective. A matrix with `links` links in all. It has one row per unit or, by period, the row
 * period * units + unit. */
gusp_status gusp_panel_writer_add_weights(gusp_panel_writer *writer, const char *name, bool by_period,
                                          gusp_global links, bool has_values, gusp_stored_weights *weights);

/* Local. `count` consecutive rows, with `first_link` links in all earlier rows. `offsets` has count + 1
 * entries, from 0. NULL `values` stands for ones. */
gusp_status gusp_panel_writer_links(gusp_panel_writer *writer, gusp_stored_weights weights,
                                    gusp_global first_row, gusp_global count, gusp_global first_link,
                                    const gusp_global *offsets, const gusp_code *neighbours,
                                    const double *values);

#endif
