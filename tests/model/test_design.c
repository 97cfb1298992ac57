/* Designs against the values that their formulas name. Ranks: 3 7 */
#include "model/design.h"
#include "panel/toy.h"

static const toy_shape unbalanced = {.side = 6, .periods = 5, .absent = 0.2, .shuffled = true};
static const toy_shape balanced = {.side = 6, .periods = 5, .shuffled = true};

#define QUEEN_LAG .lag_count = 1, .lag = {"queen"}
#define ROOK_ERROR .error_count = 1, .error = {"rook"}

static gusp_design *build(toy *data, toy_shape shape, const gusp_spec *spec) {
  gusp_design *design = NULL;
  toy_open(data, MPI_COMM_WORLD, shape);
  assert_ok(data, gusp_design_create(&data->dataset, spec, &design));
  return design;
}

static void finish(toy *data, gusp_design *design) {
  gusp_design_destroy(&design);
  toy_close(data);
}

static double value(const toy *data, const gusp_design *design, const char *column, gusp_local row) {
  const gusp_panel *panel = design->panel;
  return toy_value(data, column, panel->dataset_unit[row], panel->dataset_period[panel->period[row]]);
}

/* As in "x z lambda* | unit(u) year(t) | 2000 2002", with a star on what varies. */
static void outline(const gusp_design *design, char *text, size_t size) {
  FILE *stream = fmemopen(text, size, "w");
  for (int r = 0; r < design->regressor_count; r++) fprintf(stream, "%s ", design->regressors[r].name);
  for (int k = 0; k < design->lag_count + design->error_count; k++) {
    const gusp_spatial_term *term =
        k < design->lag_count ? &design->lag[k] : &design->error[k - design->lag_count];
    fprintf(stream, "%s%s ", term->name, term->varies ? "*" : "");
  }
  fputs("|", stream);
  for (const gusp_effect *effect = design->effects; effect < design->effects + design->effect_count; effect++)
    fprintf(stream, " %s=%d%s%s", effect->name, effect->levels, effect->is_unit ? "u" : "",
            effect->is_time ? "t" : "");
  fputs(" |", stream);
  for (int r = 0; r < design->regimes.count; r++) fprintf(stream, " %s", design->regimes.labels[r]);
  fclose(stream);
}

static void has_the_named_parts(void **state) {
  (void)state;
  static const struct {
    gusp_spec spec;
    const char *outline;
  } cases[] = {
      {{.formula = "y ~ 1", .periods = "2003:2007"}, "| unit=36u year=2t | 2004 2006"},
      {{.formula = "y ~ x + x | 0", .periods = "2006:"}, "(Intercept) x | | 2006 2008"},
      {{.formula = "y ~ W2( log( x ) ) + `a b`:z | year + unit", QUEEN_LAG, ROOK_ERROR, .periods = ":2000"},
       "W2(log(x)) `a b`:z lambda rho | unit=36u year=1t | 2000"},
      {{.formula = "y ~ lambda + W(lambda) + rho + sigma2 | wave + name + unit", QUEEN_LAG, .breaks = "2003"},
       "`lambda` W(lambda) rho `sigma2` lambda | name=36u wave=5t | 2000-2002 2004-2008"},
      {{.formula = "y ~ i(kind):x | north^year + east^north + year^north + east", .periods = "2002:2004"},
       "kind::20:x kind::30:x | east^north=36u north^year=12 east=6 | 2002 2004"},
      {{.formula = "y ~ x + z | unit", QUEEN_LAG, ROOK_ERROR, .vary = "beta,rho", .breaks = "2002, 2008"},
       "x@2000 x@2002-2006 x@2008 z@2000 z@2002-2006 z@2008 lambda rho* | unit=36u | 2000 2002-2006 2008"},
      {{.formula = "y ~ W(north) + north + W(x) + x | unit", QUEEN_LAG, .vary = "beta", .breaks = "2004"},
       "W(north)@2000-2002 north@2000-2002 north@2004-2008 W(x)@2000-2002 W(x)@2004-2008 x@2000-2002 "
       "x@2004-2008 lambda | unit=36u | 2000-2002 2004-2008"},
      {{.formula = "y ~ i(kind, ref = c(5, 20.0)) * W(z) | random(east) + year",
        QUEEN_LAG,
        .periods = ":2002"},
       "kind::10 kind::30 W(z) kind::10:W(z) kind::30:W(z) lambda | year=2t east=6 | 2000 2002"},
      {{.formula = "y ~ sq(x) + beta | unit",
        .lag_count = 2,
        .lag = {"queen", "rook"},
        .vary = "lambda2, `beta`",
        .periods = "2000:2002"},
       "sq(x) beta@2000 beta@2002 lambda1 lambda2* | unit=36u | 2000 2002"}};
  for (int i = 0; i < GUSP_COUNT(cases); i++) {
    toy data;
    char text[512];
    gusp_design *design = build(&data, balanced, &cases[i].spec);
    outline(design, text, sizeof text);
    assert_string_equal(text, cases[i].outline);
    finish(&data, design);
  }
}

static void computes_each_term(void **state) {
  (void)state;
  toy data;
  gusp_spec spec = {.formula = "sqrt(y) ~ sq(log(x)):z + W2(log(x)) + i(kind):z + year",
                    QUEEN_LAG,
                    ROOK_ERROR,
                    .vary = "year",
                    .breaks = "2004",
                    .score_count = 1,
                    .score_weights = {"queen"}};
  gusp_design *design = build(&data, unbalanced, &spec);
  const gusp_regressor *columns = design->regressors;
  assert_int_equal(design->regressor_count, 7);
  assert_string_equal(columns[1].base, "log(x)");
  assert_true(columns[0].matrix == -1 && columns[1].matrix == 1 && design->score_matrices[0] == 0);
  assert_true(columns[4].regime == -1 && columns[5].regime == 0 && columns[6].regime == 1);
  for (gusp_local row = 0; row < design->panel->rows; row++) {
    gusp_code unit = design->panel->dataset_unit[row], period = design->panel->period[row];
    double z = value(&data, design, "z", row), year = value(&data, design, "year", row), sum = 0, count = 0;
    for (gusp_code other = 0; other < 36; other++)
      if (toy_has(&data, other, period) && toy_link(&data, "rook", unit, other, period) != 0)
        sum += log(toy_value(&data, "x", other, period)), count++;
    assert_close(design->response[row], sqrt(value(&data, design, "y", row)), 0);
    assert_close(columns[0].values[row], pow(log(value(&data, design, "x", row)), 2) * z, 1e-13);
    assert_close(columns[1].values[row], sum / fmax(count, 1), 1e-13);
    for (int k = 1; k <= 3; k++)
      assert_close(columns[1 + k].values[row], z * (value(&data, design, "kind", row) == 10 * k), 0);
    assert_close(columns[5].values[row], year * (year < 2004), 0);
    assert_close(columns[6].values[row], year * (year >= 2004), 0);
  }
  finish(&data, design);
}

/* A level's number is the count of smaller keys that occur. */
static void numbers_crossed_levels(void **state) {
  (void)state;
  toy data;
  gusp_design *design = build(&data, unbalanced, &(gusp_spec){.formula = "y ~ 1 | firm^north^year"});
  static int below[40 * 6 * 5 + 1];
  for (gusp_code cell = 0; cell < 36 * 5; cell++)
    if (toy_has(&data, cell % 36, cell / 36))
      below[1 + ((int)toy_value(&data, "firm", cell % 36, cell / 36) / 997 * 6 + cell % 36 / 6) * 5 +
            cell / 36] = 1;
  for (int key = 1; key < GUSP_COUNT(below); key++) below[key] += below[key - 1];
  assert_int_equal(design->effects[0].levels, below[GUSP_COUNT(below) - 1]);
  for (gusp_local row = 0; row < design->panel->rows; row++) {
    int pair = (int)(value(&data, design, "firm", row) / 997 * 6 + value(&data, design, "north", row));
    assert_int_equal(design->effects[0].level[row], below[pair * 5 + design->panel->period[row]]);
  }
  finish(&data, design);
}

static void knows_a_composite_unit(void **state) {
  (void)state;
  toy data;
  gusp_design *design = NULL;
  toy_open(&data, MPI_COMM_WORLD, balanced);
  data.dataset.unit_name = "north,east";
  assert_ok(&data, gusp_design_create(&data.dataset,
                                      &(gusp_spec){.formula = "y ~ 1 | north^north + east^north"}, &design));
  assert_true(design->effects[0].is_unit && design->effects[0].level == design->panel->unit);
  assert_true(!design->effects[1].is_unit && design->effects[1].levels == 6);
  finish(&data, design);
}

static void selects_dates_in_time_order(void **state) {
  (void)state;
  static const struct {
    const char *labels[5], *range;
    gusp_code first, count;
  } cases[] = {
      {{"8", "9", "10", "11", "100"}, "9.0:99", 1, 3},
      {{"2019Q4", "2020Q1", "2020Q3", "2021Q1", "2021Q2"}, "2020q2:2021Q1", 2, 2},
      {{"25/12/2019", "02/01/2020", "01/02/2020", "01/03/2020", "01/04/2020"}, "03/01/2020:02/03/2020", 2, 2},
      {{"2020-01-01 08:00:00", "2020-01-01 09:00:00", "2020-01-01 10:00:00", "2020-01-02 08:00:00",
        "2020-01-03 08:00:00"},
       "2020-01-01 08:30:00:2020-01-02 08:00:00",
       1,
       3},
      {{"2019-12-31", "2020-01-31", "2020-03-31", "2020-12-31", "2021-01-01"}, "2020:2020", 1, 3},
      {{"2019-12-31", "2020-01-31", "2020-03-31", "2020-04-01", "2021-01-01"}, "2020-01:2020Q1", 1, 2},
      {{"2019Q4", "2020Q1", "2020Q2", "2020Q3", "2021Q2"}, "2020-03-31:2020-07", 1, 3},
      {{"2018", "2019", "2020", "2021", "2022"}, "2019-01-01:2020-12-31", 1, 2},
      {{"2020-01-01 08:00", "2020-01-02 00:00", "2020-01-02 10:00", "2020-01-03 00:00", "2020-01-03 08:00"},
       "2020-01-02:2020-01-02",
       1,
       2},
      {{"a", "b", "c", "d", "e"}, "b : c", 1, 2}};
  for (int i = 0; i < GUSP_COUNT(cases); i++) {
    toy data;
    gusp_design *design = NULL;
    toy_open(&data, MPI_COMM_WORLD, balanced);
    memcpy(data.dataset.period_labels, cases[i].labels, sizeof cases[i].labels);
    gusp_spec spec = {.formula = "y ~ 1", .periods = cases[i].range};
    assert_ok(&data, gusp_design_create(&data.dataset, &spec, &design));
    assert_int_equal(design->panel->dataset_period[0], cases[i].first);
    assert_int_equal(design->panel->periods, cases[i].count);
    finish(&data, design);
  }
}

/* Unit 3 lacks `holes` in every period; only a period with rows can hold a repeat that matters. */
static void refuses_a_repeat_among_dropped_rows(void **state) {
  (void)state;
  toy data;
  gusp_design *design = NULL;
  toy_open(&data, MPI_COMM_WORLD, (toy_shape){.side = 6, .periods = 3, .repeat = 5});
  gusp_spec spec = {.formula = "y ~ holes", .periods = "2002:"};
  assert_ok(&data, gusp_design_create(&data.dataset, &spec, &design));
  gusp_design_destroy(&design);
  spec.periods = NULL;
  assert_int_equal(gusp_design_create(&data.dataset, &spec, &design), GUSP_INPUT);
  assert_mentions(data.context.message, "lines 5 and 110 repeat unit u3 in year 2000");
  finish(&data, design);
}

static void notes_what_it_drops(void **state) {
  (void)state;
  toy data;
  gusp_design *design =
      build(&data, balanced, &(gusp_spec){.formula = "holes ~ gaps", .periods = "2000:2002"});
  assert_int_equal(design->panel->total_rows, 60);
  assert_int_equal(design->panel->units, 30);
  if (!data.context.rank) {
    assert_int_equal(data.context.note_count, 3);
    assert_mentions(data.context.notes[0], "keeps 2 of 5 periods, from 2000 to 2002");
    assert_mentions(data.context.notes[1], "6 empty rows");
    assert_mentions(data.context.notes[2], "dropped 6 rows with missing values (holes: 4, gaps: 2)");
  }
  finish(&data, design);
}

static void marks_islands(void **state) {
  (void)state;
  toy data;
  gusp_spec spec = {.formula = "y ~ 1", .lag_count = 1, .lag = {"acyclic"}, .island_dummy = true};
  gusp_design *design = build(&data, balanced, &spec);
  assert_int_equal(design->regressor_count, 1);
  assert_string_equal(design->regressors[0].name, "(Island)");
  for (gusp_local row = 0; row < design->panel->rows; row++)
    assert_close(design->regressors[0].values[row], design->panel->dataset_unit[row] % 3 == 2, 0);
  if (!data.context.rank) assert_mentions(data.context.notes[0], "60 islands in the weights acyclic");
  finish(&data, design);
}

static void links_all_units_for_their_random_effects(void **state) {
  (void)state;
  toy data;
  gusp_spec spec = {.formula = "y ~ holes | random(north) + random(unit)",
                    QUEEN_LAG,
                    ROOK_ERROR,
                    .random_form = GUSP_RANDOM_KKP};
  gusp_design *design =
      build(&data, (toy_shape){.side = 30, .periods = 3, .cohorts = true, .scrambled = true}, &spec);
  const gusp_panel *panel = design->panel, *units = design->unit_panel;
  assert_string_equal(design->regressors[0].name, "(Intercept)");
  assert_true(design->effects[0].is_unit && design->effects[0].is_random && design->effects[1].is_random);
  assert_true(units->periods == 1 && units->matrix_count == 1 && units->total_rows == panel->units);
  static gusp_code numbers[900];
  static double values[900], lagged[900];
  for (gusp_local row = 0; row < panel->rows; row++) numbers[panel->dataset_unit[row]] = panel->unit[row];
  MPI_Allreduce(MPI_IN_PLACE, numbers, 900, MPI_INT32_T, MPI_MAX, MPI_COMM_WORLD);
  for (gusp_local row = 0; row < units->rows; row++) values[row] = units->dataset_unit[row];
  assert_ok(&data, gusp_panel_multiply(units, 0, values, lagged));
  for (gusp_local row = 0; row < units->rows; row++) {
    double sum = 0, count = 0;
    for (gusp_code other = 0; other < 900; other++)
      if (other % 7 != 3 && toy_link(&data, "rook", units->dataset_unit[row], other, 0) != 0)
        sum += other, count++;
    assert_int_equal(units->unit[row], numbers[units->dataset_unit[row]]);
    assert_close(lagged[row], sum / fmax(count, 1), 1e-11);
  }
  finish(&data, design);
}

static void refuses_on_every_rank(void **state) {
  (void)state;
  static const struct {
    gusp_spec spec;
    const char *message;
  } cases[] = {
      {{.formula = "y ~ x:log(zeros)"},
       "toy.csv, line 42: log(zeros) is not a finite number, since zeros is 0 (16 such rows)"},
      {{.formula = "sqrt(log(x)) ~ 1", .periods = "2002:2002"},
       "line 38: sqrt(log(x)) is not a finite number"},
      {{.formula = "y ~ huge:huge"}, "line 2: huge:huge is too large"},
      {{.formula = "y ~ holes + gaps", .missing = GUSP_MISSING_ERROR},
       "line 2: gaps is missing (missing values in all: holes: 25, gaps: 20)"},
      {{.formula = "y ~ never"}, "no row has all of the formula's columns (missing values: never: 180)"},
      {{.formula = "y ~ W2(x)", QUEEN_LAG}, "W2() needs weight matrix number 2, but 1 is named"},
      {{.formula = "y ~ x", .lag_count = 2, .lag = {"rook", "rook"}}, "--lag names the weights rook twice"},
      {{.formula = "y ~ x", .lag_count = 1, .lag = {"empty"}}, "link no two units"},
      {{.formula = "y ~ x", .periods = "2004"}, "is not a range"},
      {{.formula = "y ~ x", .periods = "2006:2002"}, "selects no period"},
      {{.formula = "y ~ x", .periods = "2003:2003"}, "selects no period"},
      {{.formula = "y ~ x", .periods = "spring:2004"}, "'spring' is not a time like those in year"},
      {{.formula = "y ~ x", .breaks = "2000"}, "--breaks 2000 leaves a regime without periods"},
      {{.formula = "y ~ x", .breaks = "2003,2004"}, "--breaks 2004 leaves"},
      {{.formula = "y ~ x", .breaks = "2009"}, "--breaks 2009 leaves"},
      {{.formula = "y ~ x", .vary = "lambda"}, "--vary names lambda, which is not in the model"},
      {{.formula = "y ~ x", .vary = "x,"}, "--vary has an empty item"},
      {{.formula = "y ~ i(firm):i(unit):i(year)"}, "past 4096 regressors"}};
  for (int i = 0; i < GUSP_COUNT(cases); i++) {
    toy data;
    gusp_design *design = NULL;
    toy_open(&data, MPI_COMM_WORLD, balanced);
    assert_int_equal(gusp_design_create(&data.dataset, &cases[i].spec, &design), GUSP_INPUT);
    assert_null(design);
    assert_mentions(data.context.message, cases[i].message);
    toy_close(&data);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(has_the_named_parts),
                                     cmocka_unit_test(computes_each_term),
                                     cmocka_unit_test(numbers_crossed_levels),
                                     cmocka_unit_test(knows_a_composite_unit),
                                     cmocka_unit_test(notes_what_it_drops),
                                     cmocka_unit_test(marks_islands),
                                     cmocka_unit_test(selects_dates_in_time_order),
                                     cmocka_unit_test(refuses_a_repeat_among_dropped_rows),
                                     cmocka_unit_test(links_all_units_for_their_random_effects),
                                     cmocka_unit_test(refuses_on_every_rank)};
  return toy_run(tests, GUSP_COUNT(tests));
}
