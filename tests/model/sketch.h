/* A toy dataset drawn as a picture: a word for each of its nine units, with a letter for each period.
 *
 *   o  a complete row     y, x  it lacks that column     b  it lacks y and x     e  it is empty
 *   .  no row             c     it lacks `group`         w  its weight `size` is 0
 *
 * `group` is the unit's row of the lattice, but 7 in the first period; `start` is 2004 in the first row of
 * the lattice, 2006 in the second and missing in the third. The other columns are the toy's. */
#ifndef GUSP_S_MODEL_SKETCH_H
#define GUSP_S_MODEL_SKETCH_H

#include "model/design.h"
#include "panel/toy.h"

enum { SKETCH_UNITS = 9 };

typedef struct {
  toy data; /* first, since it is the dataset's state */
  const char *picture;
  gusp_design *design;
  const gusp_panel *panel;
} sketch;

static inline char sketch_letter(const sketch *self, gusp_code unit, gusp_code period) {
  return self->picture[unit * (self->data.shape.periods + 1) + period];
}

static inline double sketch_value(const sketch *self, const char *column, gusp_code unit, gusp_code period) {
  char letter = sketch_letter(self, unit, period);
  gusp_code north = unit / 3;
  if (!strcmp(column, "group")) return letter == 'c' ? NAN : period ? (double)north : 7;
  if (!strcmp(column, "size")) return letter == 'w' ? 0 : 1 + unit + period;
  if (!strcmp(column, "start")) return north == 2 ? NAN : 2004.0 + 2 * north;
  if (!column[1] && (letter == 'e' || letter == *column || (letter == 'b' && *column != 'z'))) return NAN;
  return toy_value(&self->data, column, unit, period);
}

static inline gusp_status sketch_numbers(gusp_dataset *dataset, const char *column, double *values) {
  for (gusp_local row = 0; row < dataset->rows; row++)
    values[row] = sketch_value(dataset->state, column, dataset->unit[row], dataset->period[row]);
  return GUSP_OK;
}

static inline gusp_status sketch_codes(gusp_dataset *dataset, const char *column, gusp_code *codes,
                                       gusp_code *levels) {
  for (gusp_local row = 0; row < dataset->rows; row++) {
    double value = sketch_value(dataset->state, column, dataset->unit[row], dataset->period[row]);
    codes[row] = isnan(value) ? -1 : (gusp_code)value;
  }
  *levels = 5001;
  return GUSP_OK;
}

static inline gusp_status sketch_try(sketch *self, const char *picture, gusp_spec spec) {
  static const gusp_dataset_operations operations = {
      .numbers = sketch_numbers, .codes = sketch_codes, .labels = toy_labels, .weights = toy_weights};
  *self = (sketch){.picture = picture};
  toy_open(&self->data, MPI_COMM_WORLD,
           (toy_shape){.side = 3, .periods = (int)strcspn(picture, " "), .shuffled = true, .absent = 2});
  gusp_dataset *dataset = &self->data.dataset;
  dataset->operations = &operations;
  for (int cell = SKETCH_UNITS * dataset->periods - 1; cell >= 0; cell--)
    if (sketch_letter(self, cell % SKETCH_UNITS, cell / SKETCH_UNITS) != '.')
      toy_add_row(&self->data, cell, 2 + cell);
  gusp_status status = gusp_design_create(dataset, &spec, &self->design);
  if (!status) self->panel = self->design->panel;
  return status;
}

static inline void sketch_open(sketch *self, const char *picture, gusp_spec spec) {
  assert_ok(&self->data, sketch_try(self, picture, spec));
}

static inline void sketch_close(sketch *self) {
  gusp_design_destroy(&self->design);
  toy_close(&self->data);
}

static inline double sketch_at(const sketch *self, const char *column, gusp_local row) {
  return sketch_value(self, column, self->panel->dataset_unit[row],
                      self->panel->dataset_period[self->panel->period[row]]);
}

/* Compares a picture of the design's rows, each drawn as the digit for its mark or code. Both may be NULL. */
static inline void assert_picture(const sketch *self, const uint8_t *marks, const gusp_code *codes,
                                  const char *expected) {
  const gusp_panel *panel = self->panel;
  char seen[128] = "";
  int width = self->data.shape.periods + 1;
  for (int i = 0; i < SKETCH_UNITS * width - 1; i++) seen[i] = (i + 1) % width ? '.' : ' ';
  for (gusp_local row = 0; row < panel->rows; row++)
    seen[panel->dataset_unit[row] * width + panel->dataset_period[panel->period[row]]] =
        (char)('0' + (marks   ? marks[row]
                      : codes ? codes[row]
                              : 0));
  MPI_Allreduce(MPI_IN_PLACE, seen, sizeof seen, MPI_UINT8_T, MPI_MAX, MPI_COMM_WORLD);
  assert_string_equal(seen, expected);
}

static inline bool sketch_notes(const sketch *self, const char *words) {
  int found = false;
  for (int i = 0; i < self->data.context.note_count; i++)
    found |= strstr(self->data.context.notes[i], words) != NULL;
  MPI_Bcast(&found, 1, MPI_INT, 0, MPI_COMM_WORLD);
  return found;
}

#endif
