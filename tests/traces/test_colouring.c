/* Colourings of a lattice. Ranks: 3 */
#include "traces/colouring.h"

#include "system/rig.h"

/* The colour of each cell of the lattice, on every rank; -1 where a unit has no row. */
static int *colour_cells(MPI_Comm comm, toy_shape shape, int colours) {
  rig self;
  rig_open(&self, comm, shape, "y ~ x | unit", (const char *[]){"queen", NULL}, GUSP_NORMALIZE_ROW);
  int cells = shape.side * shape.side, *by_cell = malloc((size_t)cells * sizeof *by_cell);
  uint8_t *by_unit = toy_allocate(&self.data, (size_t)cells, 1);
  assert_non_null(by_cell);
  assert_ok(&self.data, gusp_colour_units(self.stage, colours, by_unit + self.stage->units.first));
  MPI_Allreduce(MPI_IN_PLACE, by_unit, cells, MPI_UINT8_T, MPI_MAX, comm);
  for (int cell = 0; cell < cells; cell++) by_cell[cell] = -1;
  for (gusp_local row = 0; row < self.panel->rows; row++)
    by_cell[toy_cell(&self.data, self.panel->dataset_unit[row])] = by_unit[self.panel->unit[row]];
  MPI_Allreduce(MPI_IN_PLACE, by_cell, cells, MPI_INT, MPI_MAX, comm);
  rig_close(&self);
  return by_cell;
}

/* Pairs of one colour within `reach` queen's moves. */
static int count_clashes(const int *colour, int side, int reach) {
  int clashes = 0;
  for (int a = 0; a < side * side; a++)
    for (int b = a + 1; b < GUSP_MIN(side * side, a + reach * (side + 1) + 1); b++)
      clashes += colour[a] >= 0 && colour[a] == colour[b] && abs(a % side - b % side) <= reach &&
                 b / side - a / side <= reach;
  return clashes;
}

/* With more colours than there are cells within reach, a clash is always avoidable. */
static void near_units_differ_and_colours_are_evenly_used(void **state) {
  (void)state;
  static const int colours[] = {16, 32, 64}, reach[] = {1, 2, 3};
  const toy_shape shape = {.side = 40, .periods = 2, .scrambled = true};
  for (int i = 0; i < GUSP_COUNT(colours); i++) {
    int *colour = colour_cells(MPI_COMM_WORLD, shape, colours[i]), uses[GUSP_MAX_COLOURS] = {0};
    int cells = shape.side * shape.side;
    assert_int_equal(count_clashes(colour, shape.side, reach[i]), 0);
    for (int cell = 0; cell < cells; cell++) {
      assert_in_range(colour[cell], 0, colours[i] - 1);
      uses[colour[cell]]++;
    }
    for (int c = 0; c < colours[i]; c++)
      assert_in_range(uses[c], cells / colours[i] / 2, 2 * cells / colours[i]);
    free(colour);
  }
}

/* The larger lattice is coloured in several runs, whose seams must not clash. Neighbours that are never
 * present together may. */
static void rank_count_changes_no_colour(void **state) {
  (void)state;
  for (int side = 27; side <= 270; side *= 10) {
    toy_shape shape = {.side = side, .periods = 2, .absent = side < 100 ? 0.1 : 0};
    int *shared = colour_cells(MPI_COMM_WORLD, shape, 16), rank;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    if (rank == 0) {
      int *alone = colour_cells(MPI_COMM_SELF, shape, 16);
      assert_memory_equal(shared, alone, (size_t)side * (size_t)side * sizeof *alone);
      assert_in_range(count_clashes(alone, side, 1), 0, shape.absent > 0 ? side : 0);
      free(alone);
    }
    free(shared);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(near_units_differ_and_colours_are_evenly_used),
                                     cmocka_unit_test(rank_count_changes_no_colour)};
  return toy_run(tests, GUSP_COUNT(tests));
}
