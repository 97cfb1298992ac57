/* Which rows a design has and what it says of them, against pictures. Ranks: 3 7, Strips: 2 */
#include "model/sketch.h"

#define ROOK .lag_count = 1, .lag = {"rook"}
#define KEEP .missing = GUSP_MISSING_KEEP
#define FILL .missing = GUSP_MISSING_FILL
#define ROBUST .estimator = GUSP_ESTIMATOR_ROBUST

static const char *const full = "oooo oooo oooo oooo oooo oooo oooo oooo oooo";
static const char *const holes = "oyoo ooxo obo. oeoo yxby oooo ocoo oowo oooo";
static const char *const gaps = "ooooo .oooo oo.oo o.o.o oyooo oxooo oo.yy ooooo ooooo";

static void flags_the_rows(void **state) {
  (void)state;
  const struct {
    const char *picture;
    gusp_spec spec;
    const char *flags, *note;
  } cases[] = {
      {holes,
       {.formula = "y ~ x + z", ROOK},
       "0.00 00.0 0.0. 0.00 .... 0000 0000 0000 0000",
       "biases lambda"},
      {holes,
       {.formula = "y ~ x + z", KEEP},
       "0200 0010 030. 0.00 .... 0000 0000 0000 0000",
       "4 incomplete rows treated as absent"},
      {holes,
       {.formula = "y ~ x + z | random(unit) + year", KEEP},
       "0200 0010 030. 0.00 2132 0000 0000 0000 0000",
       "kept 7 unobserved rows"},
      {holes,
       {.formula = "y ~ x + z | group^year", KEEP},
       "0200 0010 030. 0.00 2132 0000 0100 0000 0000",
       "(y: 5, x: 4, group: 1)"},
      {"oyoo oxoo o.oo oooo oooo oooo oooo oooo oooo",
       {.formula = "y ~ x | group^year", KEEP},
       "0.00 0.00 0.00 0000 0000 0000 0000 0000 0000",
       "has no complete row"},
      {holes,
       {.formula = "y ~ x + z", KEEP, .model = GUSP_MODEL_MESS},
       "0200 0010 0.0. 0.00 .... 0000 0000 0000 0000",
       "as --model mess requires"},
      {holes,
       {.formula = "y ~ x + z", FILL, .weight_by = "size"},
       "0200 0010 0303 0300 .... 0000 0000 0010 0000",
       "adds 2 rows"},
      {holes,
       {.formula = "y ~ z", FILL, .periods = "2002:", .subset = "unit < 4 & !(unit == 1 & year > 2004)"},
       ".200 .00. .203 .300 .... .... .... .... ....",
       "do not remain anyone's neighbours"},
      {holes,
       {.formula = "z ~ 1", .weight_by = "size", .subset = "group != '1' | is.na(group)"},
       "0000 0000 000. 0... 0... 0... 0000 00.0 0000",
       "size, or zero: 1"},
      {"oooo oooo oooo oooo oxoo oooo oooo oooo oooo",
       {.formula = "y ~ z:W(x)", ROOK, KEEP},
       "0000 0100 0000 0100 0100 0100 0000 0100 0000",
       "kept 1 unobserved row"},
      {gaps,
       {.formula = "y ~ L(y) + x"},
       "10000 .1000 10.10 1.1.1 1.100 1.100 10... 10000 10000",
       "5 new spells"},
      {gaps,
       {.formula = "y ~ L(y) + x", KEEP},
       "10000 .1000 10.10 1.1.1 12000 11000 10... 10000 10000",
       "2 incomplete rows treated as absent"},
      {gaps,
       {.formula = "y ~ L(y,2) + x", FILL},
       "11000 31000 11300 13030 13000 11000 11322 11000 11000",
       "only as initial values"},
      {gaps,
       {.formula = "y ~ L(x)", KEEP},
       "10000 .1000 10.10 1.1.1 12000 11100 10.32 10000 10000",
       "without a lag"},
      {gaps,
       {.formula = "y ~ L(x)", KEEP, .model = GUSP_MODEL_MESS},
       "10000 .1000 10.10 1.1.1 12000 11100 10... 10000 10000",
       "2 rows without a response"},
      {full,
       {.formula = "y ~ L(y)", ROBUST, .subset = "year != 2004"},
       "10.0 10.0 10.0 10.0 10.0 10.0 10.0 10.0 10.0",
       "unevenly spaced (2000 to 2002, but 2002 to 2006)"},
      {full,
       {.formula = "y ~ L(y)", ROBUST, .periods = ":2004"},
       "100. 100. 100. 100. 100. 100. 100. 100. 100.",
       "100% of the observations are in spells with two rows"}};
  for (int i = 0; i < GUSP_COUNT(cases); i++) {
    sketch self;
    sketch_open(&self, cases[i].picture, cases[i].spec);
    assert_picture(&self, self.design->row_flags, NULL, cases[i].flags);
    gusp_global observations = 0;
    for (const char *c = cases[i].flags; *c; c++) observations += *c == '0';
    assert_int_equal(self.design->observations, observations);
    assert_ptr_equal(self.panel->dataset, &self.data.dataset);
    if (!sketch_notes(&self, cases[i].note)) fail_msg("no note says %s", cases[i].note);
    sketch_close(&self);
  }
}

static double known(double value) {
  return isnan(value) ? 0 : value;
}

/* The mean of x, with 0 where it is missing, over a unit's rook neighbours that have a row. */
static double spatial_lag(const sketch *self, gusp_code unit, gusp_code period) {
  double sum = 0, count = 0;
  for (gusp_code other = 0; other < SKETCH_UNITS; other++)
    if (sketch_letter(self, other, period) != '.' && toy_link(&self->data, "rook", unit, other, period) != 0)
      sum += known(sketch_value(self, "x", other, period)), count++;
  return sum / fmax(count, 1);
}

static void zeroes_what_is_missing_and_lists_the_gaps(void **state) {
  (void)state;
  sketch self;
  sketch_open(&self, "oyoo ooxo obo. o.oo ooox oooo oooo oooo oooo",
              (gusp_spec){.formula = "y ~ x + W(x) + W(L(x)) + mean(x) + W(z) + W(sq(x))",
                          .durbin_count = 1,
                          .durbin = {"rook"},
                          KEEP});
  const gusp_design *design = self.design;
  const gusp_regressor *columns = design->regressors;
  assert_true(design->unobserved && design->gap_count == 2 && !columns[3].base);
  assert_string_equal(columns[2].name, "L(W(x))");
  assert_string_equal(columns[2].base, "x");
  assert_memory_equal(&columns[2].path, (&(gusp_path){2, {0, GUSP_TIME_SHIFT}}), sizeof(gusp_path));
  assert_memory_equal(&columns[2].path, &design->gaps[1].path, sizeof(gusp_path));
  assert_picture(&self, design->gaps[0].lacks, NULL, "0000 0010 010. 0.00 0001 0000 0000 0000 0000");
  assert_picture(&self, design->gaps[1].lacks, NULL, "0000 0010 010. 0.00 0000 0000 0000 0000 0000");
  for (gusp_local row = 0; row < self.panel->rows; row++) {
    gusp_code unit = self.panel->dataset_unit[row], period = self.panel->period[row];
    double sum = 0, count = 0;
    for (gusp_code t = 0; t < 4; t++)
      if (strchr("oy", sketch_letter(&self, unit, t))) sum += sketch_value(&self, "x", unit, t), count++;
    bool lagged = period && sketch_letter(&self, unit, period - 1) != '.';
    assert_close(design->response[row], known(sketch_at(&self, "y", row)), 0);
    assert_close(columns[0].values[row], known(sketch_at(&self, "x", row)), 0);
    assert_close(columns[1].values[row], spatial_lag(&self, unit, period), 1e-14);
    assert_close(columns[2].values[row], lagged ? spatial_lag(&self, unit, period - 1) : 0, 1e-14);
    assert_close(columns[3].values[row], sum / count, 1e-14);
  }
  sketch_close(&self);
}

static void gives_the_usual_cluster_and_the_mean_weight(void **state) {
  (void)state;
  sketch self;
  sketch_open(
      &self, "ooo. occo oooo owoo oooo oooo oc.c oooo oooo",
      (gusp_spec){
          .formula = "y ~ x | unit[size] + year", FILL, ROBUST, .cluster = "group", .weight_by = "size"});
  const gusp_design *design = self.design;
  assert_picture(&self, NULL, design->clusters.level, "3000 3000 3000 3111 3111 3111 3333 3222 3222");
  assert_true(design->observed_clusters == 4 && sketch_notes(&self, "few clusters"));
  assert_true(design->slope_count == 1 && design->slopes[0].effect == 0);
  assert_string_equal(design->slopes[0].name, "unit[size]");
  double filled[SKETCH_UNITS] = {[0] = 2, [3] = 17.0 / 3, [6] = 25.0 / 3}, total = 234 - 4 - 5 - 9 + 2 + 14;
  for (gusp_local row = 0; row < self.panel->rows; row++) {
    gusp_code unit = self.panel->dataset_unit[row];
    char letter = sketch_letter(&self, unit, self.panel->period[row]);
    double size = strchr(".w", letter) ? filled[unit] : sketch_at(&self, "size", row);
    assert_close(design->row_weights[row], size * 36 / total, 1e-14);
    if (letter != 'w') assert_close(design->slopes[0].values[row], size, 1e-14);
  }
  sketch_close(&self);
}

static void notes_clusters_that_hold_neighbours(void **state) {
  (void)state;
  static const struct {
    const char *formula, *cluster, *weights;
    bool noted;
  } cases[] = {{"y ~ x", "north", "rook", true},
               {"y ~ x | unit + north^year", "north", "rook", false},
               {"y ~ x | unit + east^year", "north", "rook", true},
               {"y ~ x", "unit", "rook", false},
               {"y ~ x", "east", "acyclic", false},
               {"y ~ x", "year", "rook", false}};
  for (int i = 0; i < GUSP_COUNT(cases); i++) {
    sketch self;
    sketch_open(&self, full,
                (gusp_spec){.formula = cases[i].formula,
                            .cluster = cases[i].cluster,
                            ROBUST,
                            .lag_count = 1,
                            .lag = {cases[i].weights}});
    assert_int_equal(sketch_notes(&self, "hold linked units"), cases[i].noted);
    sketch_close(&self);
  }
}

static void numbers_spells_within_units(void **state) {
  (void)state;
  sketch self;
  sketch_open(&self, gaps,
              (gusp_spec){.formula = "y ~ L(y,2) + L(W(y)) | year + unit", ROOK, .vary = "L(W(y))"});
  const gusp_design *design = self.design;
  assert_true(!design->effects[0].is_unit && design->effects[0].levels == 13 && !design->unobserved);
  assert_picture(&self, design->effects[0].spell, NULL,
                 "00000 .0000 00.11 0.1.2 0.111 00000 00... 00000 00000");
  int spells[SKETCH_UNITS] = {0};
  for (gusp_local row = 0; row < self.panel->rows; row++)
    spells[self.panel->unit[row]] =
        GUSP_MAX(spells[self.panel->unit[row]], design->effects[0].spell[row] + 1);
  MPI_Allreduce(MPI_IN_PLACE, spells, SKETCH_UNITS, MPI_INT, MPI_MAX, MPI_COMM_WORLD);
  for (gusp_local row = 0; row < self.panel->rows; row++) {
    int level = design->effects[0].spell[row];
    for (gusp_code unit = 0; unit < self.panel->unit[row]; unit++) level += spells[unit];
    assert_int_equal(design->effects[0].level[row], level);
  }
  const gusp_spatial_term *lags = design->time_lag;
  assert_true(design->time_lag_count == 2 && lags[0].shifts == 2 && lags[0].matrix == -1 && !lags[0].varies);
  assert_true(lags[1].shifts == 1 && lags[1].matrix == 0 && lags[1].varies && !design->regressor_count);
  sketch_close(&self);
}

static void keeps_the_never_treated_in_an_event_study(void **state) {
  (void)state;
  sketch self;
  sketch_open(&self, full,
              (gusp_spec){.formula = "y ~ event((year - start) / 2, from = -2) + i(year, ref = 2002):z"});
  static const char *const names[] = {"event::-2",    "event::0",     "event::1",
                                      "year::2000:z", "year::2004:z", "year::2006:z"};
  assert_int_equal(self.design->observations, 36);
  assert_int_equal(self.design->regressor_count, 6);
  for (int j = 0; j < 6; j++) {
    assert_string_equal(self.design->regressors[j].name, names[j]);
    assert_int_equal(self.design->regressors[j].is_lead, j % 3 == 0);
  }
  for (gusp_local row = 0; row < self.panel->rows; row++) {
    double time = (sketch_at(&self, "year", row) - sketch_at(&self, "start", row)) / 2;
    assert_close(self.design->regressors[0].values[row], time <= -2, 0);
    assert_close(self.design->regressors[2].values[row], time == 1, 0);
  }
  assert_true(sketch_notes(&self, "3 units without an event time"));
  sketch_close(&self);
}

/* The derivative of each regressor, in a direction that differs by row, against a small scenario's change. */
static void derives_the_regressors_by_their_variables(void **state) {
  (void)state;
  sketch self;
  sketch_open(&self, gaps,
              (gusp_spec){.formula = "y ~ x + z:W(sq(x):W(x)) + exp(W(x) / x) + L(z):x + x:mean(x) + log(k) "
                                     "+ sq(log(k)) + W(I(z > 0.5)) + i(year):k",
                          ROOK,
                          .impacts = true,
                          .scenario_count = 1,
                          .scenarios = {"x = x + 1e-9 * q"}});
  static const char *const names[] = {"x", "z", "log(k)", "I(z>0.5)", "year::2002:k"};
  const gusp_variable *variable = self.design->variables;
  for (int v = 0; v < GUSP_COUNT(names); v++, variable = variable->next) {
    assert_string_equal(variable->name, names[v]);
    assert_int_equal(variable->is_base, v >= 3);
  }
  double derived[5][64] = {0}, values[64], lagged[64];
  for (const gusp_sensitivity *part = self.design->variables->parts; part; part = part->next) {
    for (gusp_local row = 0; row < self.panel->rows; row++) lagged[row] = sketch_at(&self, "q", row);
    for (int i = 0; i <= part->path.length; i++) {
      for (gusp_local row = 0; row < self.panel->rows; row++)
        values[row] = lagged[row] * (part->scales[i] ? part->scales[i][row] : 1);
      if (i < part->path.length)
        assert_ok(&self.data, gusp_panel_multiply(self.panel, part->path.step[i], values, lagged));
    }
    for (gusp_local row = 0; row < self.panel->rows; row++) derived[part->first][row] += values[row];
  }
  for (int j = 0; j < 5; j++)
    for (gusp_local row = 0; row < self.panel->rows; row++)
      if (!self.design->row_flags[row])
        assert_close(self.design->regressors[j].change[row] * 1e9, derived[j][row],
                     1e-5 * (1 + fabs(derived[j][row])));
  assert_null(self.design->regressors[5].change);
  sketch_close(&self);
}

static void moves_rows_between_dummies(void **state) {
  (void)state;
  sketch self;
  sketch_open(&self, full,
              (gusp_spec){.formula = "y ~ i(north) + event(year - start, ref = -2, to = 0)",
                          .scenario_count = 2,
                          .scenarios = {"north = east", "start = 2004"}});
  const gusp_regressor *columns = self.design->regressors;
  assert_string_equal(columns[4].name, "event::0");
  for (gusp_local row = 0; row < self.panel->rows; row++) {
    assert_close(columns[1].values[row] + columns[1].change[row], sketch_at(&self, "east", row) == 2, 0);
    assert_close(columns[4].values[row] + columns[4].change[row], sketch_at(&self, "year", row) >= 2004, 0);
  }
  sketch_close(&self);
}

static void refuses_what_the_data_rule_out(void **state) {
  (void)state;
  static const struct {
    gusp_spec spec;
    const char *message;
  } cases[] = {
      {{.formula = "y ~ x", KEEP, .estimator = GUSP_ESTIMATOR_RM},
       "rm is not defined with the unobserved rows"},
      {{.formula = "y ~ x", FILL, .estimator = GUSP_ESTIMATOR_QML},
       "qml is not defined with the unobserved rows"},
      {{.formula = "y ~ L(y) | random(north)"}, "the first period depends on the effect"},
      {{.formula = "y ~ x | unit + random(north)"}, "the fixed effect unit absorbs random(north)"},
      {{.formula = "y ~ x | random(unit) + name"}, "the fixed effect name absorbs random(unit)"},
      {{.formula = "y ~ x | random(unit^year)"}, "one row in every level"},
      {{.formula = "y ~ x | random(north)", ROOK, .random_form = GUSP_RANDOM_GENERAL},
       "a random effect of the unit"},
      {{.formula = "y ~ x | random(unit)",
        .lag_count = 1,
        .lag = {"moving"},
        .random_form = GUSP_RANDOM_GENERAL},
       "weights that change by period"},
      {{.formula = "y ~ x | random(unit)",
        .error_count = 1,
        .error = {"rook"},
        .vary = "rho",
        .random_form = GUSP_RANDOM_KKP},
       "one constant rho"},
      {{.formula = "y ~ L(y,4)"}, "no row has all the lags"},
      {{.formula = "y ~ L(y,2) + L(L(y))"}, "are the same term"},
      {{.formula = "y ~ x", .ar1 = true, .periods = ":2000"}, "--ar1 needs two periods"},
      {{.formula = "y ~ x", ROBUST, .cluster = "north", .subset = "unit < 3"}, "gives one cluster"},
      {{.formula = "y ~ x", ROBUST, .cluster = "north,year"}, "in one way only"},
      {{.formula = "y ~ mean(x)", .scenario_count = 1, .scenarios = {"x=z"}}, "no regressor has this column"},
      {{.formula = "y ~ i(north)", .scenario_count = 1, .scenarios = {"north=5"}},
       "a level that the sample lacks"},
      {{.formula = "y ~ i(north)", .scenario_count = 1, .scenarios = {"north='up'"}},
       "a value that it never has"},
      {{.formula = "y ~ log(x)", .scenario_count = 1, .scenarios = {"x=0"}}, "x is 0 under --scenario"},
      {{.formula = "y ~ x", .subset = "x > 2"}, "holds in no row"},
      {{.formula = "y ~ i(year, ref = 2001)"}, "no row of the sample has the reference level 2001"},
      {{.formula = "y ~ event(year - 0 * start)"}, "as if a code stood for the never treated"},
      {{.formula = "y ~ log(W(z) - 2)", ROOK, FILL}, "line 2: log(W(z)-2) is not a finite number"}};
  for (int i = 0; i < GUSP_COUNT(cases); i++) {
    sketch self;
    if (sketch_try(&self, holes, cases[i].spec) != GUSP_INPUT)
      fail_msg("no refusal says %s", cases[i].message);
    assert_mentions(self.data.context.message, cases[i].message);
    sketch_close(&self);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(flags_the_rows),
                                     cmocka_unit_test(zeroes_what_is_missing_and_lists_the_gaps),
                                     cmocka_unit_test(gives_the_usual_cluster_and_the_mean_weight),
                                     cmocka_unit_test(notes_clusters_that_hold_neighbours),
                                     cmocka_unit_test(numbers_spells_within_units),
                                     cmocka_unit_test(keeps_the_never_treated_in_an_event_study),
                                     cmocka_unit_test(derives_the_regressors_by_their_variables),
                                     cmocka_unit_test(moves_rows_between_dummies),
                                     cmocka_unit_test(refuses_what_the_data_rule_out)};
  return toy_run(tests, GUSP_COUNT(tests));
}
