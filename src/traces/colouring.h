/* Colours for the units, such that those of one colour are far apart in the union of all weights and periods.
 */
#ifndef GUSP_TRACES_COLOURING_H
#define GUSP_TRACES_COLOURING_H

#include "system/stage.h"

enum { GUSP_MAX_COLOURS = 64 };

/* Collective. One colour for each unit that this rank owns. The result does not depend on the rank count. */
gusp_status gusp_colour_units(gusp_stage *stage, int colours, uint8_t *colour);

#endif
