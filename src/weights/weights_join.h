/* Which unit of the data each unit of a weights file is. All calls are local. */
#ifndef GUSP_WEIGHTS_WEIGHTS_JOIN_H
#define GUSP_WEIGHTS_WEIGHTS_JOIN_H

#include "weights/weights_order.h"

/* Sets `label_of_code`, in `pool`, for the codes in file->from and file->to; -1 stands for a unit that the
 * data lacks. Joins on ids and never on position: what cannot be joined is refused, or counted in a note. */
gusp_status gusp_weights_join_units(gusp_context *context, gusp_pool *pool, const gusp_weights_plan *plan,
                                    const gusp_link_file *file, const gusp_labels *labels,
                                    const gusp_id_order *order, const gusp_code **label_of_code);

/* The same for the codes in file->period. */
gusp_status gusp_weights_join_periods(gusp_context *context, gusp_pool *pool, const gusp_weights_plan *plan,
                                      const gusp_link_file *file, const gusp_labels *labels,
                                      const gusp_code **label_of_code);

#endif
