/* One long table from what a user has: several files, wide tables, or a cross-section without a time. */
#ifndef GUSP_SOURCES_PIECES_H
#define GUSP_SOURCES_PIECES_H

#include "io/table.h"
#include "sources/open.h"

/* Local. Does what gusp_table_read would for a file that held the long table. `paths` lists all files of the
 * source, and `has_lines` is filled for each. With several, the origins are those of dataset/place.h. */
gusp_status gusp_pieces_read(gusp_table *whole, const gusp_dataset_source *source, const char *const *paths,
                             bool *has_lines);

#endif
