/* Numbers the distinct values of a column, or of two crossed, that are spread over the ranks. */
#ifndef GUSP_MODEL_LEVELS_H
#define GUSP_MODEL_LEVELS_H

#include "base/pool.h"

typedef struct {
  const gusp_code *code; /* per row, none missing */
  gusp_code levels;      /* above every code; a level need not occur */
} gusp_coding;

/* Collective. Numbers the pairs that occur from 0, ordered by `major` and then `minor`, whatever the
 * rank count. `minor` may be NULL. `numbers`, one per row, may be the codes of either. */
gusp_status gusp_levels_number(gusp_context *context, gusp_local rows, const gusp_coding *major,
                               const gusp_coding *minor, gusp_code *numbers, gusp_code *levels);

#endif
