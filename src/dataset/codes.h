/* Numbers that are really codes, and may not mean what they seem to. */
#ifndef GUSP_DATASET_CODES_H
#define GUSP_DATASET_CODES_H

#include "dataset/column.h"

/* Collective. Delimited text does not say whether 10.10 is a number or a code. It stays a word only if the
 * column also has that number in another spelling, which no program writes for measurements. */
gusp_status gusp_codes_settle_spelling(gusp_dataset *dataset, gusp_column *column);

/* Local. Whether these are one number, or a number and what single precision makes of it. */
bool gusp_codes_may_be_one(double a, double b);

/* Local. Notes levels that may be one, and ids that single precision may have made one. `kind` says what they
 * are, such as "units"; with NULL, two spellings are one level anyway. */
void gusp_codes_note_doubts(const gusp_dataset *dataset, const char *column, const gusp_levels *levels,
                            const char *kind);

/* Local. Notes two ids that differ only by case, accents, blanks or punctuation. */
gusp_status gusp_codes_note_respelled(const gusp_dataset *dataset, const char *column,
                                      const gusp_levels *levels);

/* Collective. Notes values with a label in a column that is used as numbers: -9 for "refused". */
gusp_status gusp_codes_note_labelled(gusp_dataset *dataset, const gusp_column *column, const double *values);

#endif
