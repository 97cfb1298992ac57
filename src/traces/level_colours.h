/* Signs on the levels of a set of columns, spread over the columns of a block by colour. */
#ifndef GUSP_TRACES_LEVEL_COLOURS_H
#define GUSP_TRACES_LEVEL_COLOURS_H

#include "system/stage.h"
#include "traces/colouring.h"

/* Per owned level. */
typedef struct {
  int count;
  uint8_t *units, *spells, *own; /* the last two follow their units', where they exist */
} gusp_level_colours;

/* Collective. The colours belong to the stage. */
gusp_status gusp_level_colours_find(gusp_stage *stage, int count, gusp_level_colours *colours);

/* Which signs to draw, and where. */
typedef struct {
  const gusp_level_colours *colouring; /* NULL gives each level a column */
  int colours;                         /* which divides the colouring's count */
  uint64_t seed;
  uint32_t draw;
  gusp_global
      first_column; /* of the block, less the column of the set's first level if there is no colouring */
} gusp_sign_request;

/* Local. Sets one entry in each level's row of `signs`, or none if its colour is in another block or its
 * column is zero. */
void gusp_level_signs(const gusp_stage *stage, const gusp_columns *set, gusp_sign_request request, int width,
                      double *signs);

#endif
