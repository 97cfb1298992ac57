/* Where a row stands, in words that let the user find it. All calls are local. */
#ifndef GUSP_DATASET_PLACE_H
#define GUSP_DATASET_PLACE_H

#include "dataset/dataset.h"

enum { GUSP_PLACE_SIZE = GUSP_MESSAGE_SIZE / 3, GUSP_LINE_BITS = 36 };

/* For a source whose origins are not simply the lines or rows of one file. */
typedef struct gusp_places {
  /* Of several files. An origin is then a line or row, plus its file's position from 1 above GUSP_LINE_BITS.
   */
  const char *const *paths;
  const bool *has_lines;
  /* Of a file whose rows the user never saw in that order: writes the row's unit and period, if it can. */
  bool (*name_row)(const gusp_dataset *dataset, gusp_global origin, char *text, size_t size);
} gusp_places;

typedef struct {
  char text[GUSP_PLACE_SIZE];
} gusp_place;

/* "d.csv, line 12" or "d.h5, id 130 in 2010", for a row of any rank. */
gusp_place gusp_place_of(const gusp_dataset *dataset, gusp_global origin);

/* The same, to follow the name of the dataset: "line 12". */
gusp_place gusp_place_within(const gusp_dataset *dataset, gusp_global origin);

/* "d.csv: lines 3 and 12" */
gusp_place gusp_place_of_pair(const gusp_dataset *dataset, gusp_global first, gusp_global second);

#endif
