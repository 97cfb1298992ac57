/* Ids that the data seems to lack, but that only look different. All calls are local. */
#ifndef GUSP_WEIGHTS_WEIGHTS_SPELLING_H
#define GUSP_WEIGHTS_WEIGHTS_SPELLING_H

#include "weights/weights_match.h"

/* For the ids that `match` left alone. One that differs from a label only by case, accents, blanks or
 * punctuation is refused, or matched under GUSP_SPELLING_LOOSE. One that lists several ids is refused, and so
 * is an island that differs only so from a label with links. */
gusp_status gusp_ids_check_spelling(gusp_context *context, const gusp_id_lists *lists, gusp_id_match *match);

#endif
