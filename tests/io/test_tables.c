/* Delimited text, from bytes to units, periods and columns. Ranks: 3 */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include "base/collective.h"
#include "base/text.h"
#include "io/table.h"
#include "io/text_stream.h"
#include "sources/memory_dataset.h"
#include "sources/open.h"
#include <cmocka.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>
#include <zlib.h>

enum { SHOWN = 2048 };

static gusp_context context;
static char path[64] = "/tmp/gusp-table-XXXXXX";

typedef struct {
  const char *text;
  const char *expected; /* each row as unit/period/x, or the end of the message */
  const char *note;     /* part of the only note; NULL when there must be none */
  const char *unit;     /* "u" by default */
  bool categories;      /* shows x as label=code */
  bool periods;         /* shows only the periods, in order */
} table_case;

static void write_file(const char *bytes, size_t size, const char *mode) {
  MPI_Barrier(MPI_COMM_WORLD);
  if (context.rank) return;
  gzFile file = gzopen(path, mode);
  assert_int_equal(gzfwrite(bytes, 1, size, file), size);
  assert_int_equal(gzclose(file), Z_OK);
}

static void restart(void) {
  gusp_context_close(&context);
  gusp_context_open(&context, MPI_COMM_WORLD);
}

/* The first block of rows, and so all of a short table, is on rank 0. */
static gusp_status show_rows(gusp_dataset *dataset, const table_case *test, FILE *shown) {
  GUSP_SCOPE(pool);
  double values[16];
  gusp_code codes[16], levels;
  const char *units[16], *labels[16];
  const gusp_dataset_operations *read = dataset->operations;
  GUSP_TRY(test->categories ? read->codes(dataset, "x", codes, &levels)
                            : read->numbers(dataset, "x", values));
  if (test->categories) GUSP_TRY(read->labels(dataset, &pool, "x", dataset->rows, codes, labels));
  GUSP_TRY(read->labels(dataset, &pool, NULL, dataset->rows, dataset->unit, units));
  for (gusp_local row = 0; row < dataset->rows; row++) {
    fprintf(shown, "%s%s/%s/", row ? " " : "", units[row], dataset->period_labels[dataset->period[row]]);
    if (test->categories)
      fprintf(shown, "%s=%d", labels[row], codes[row]);
    else
      fprintf(shown, "%.10g", values[row]);
  }
  return GUSP_OK;
}

static gusp_status show(const table_case *test, char text[SHOWN]) {
  gusp_dataset_source source = {.path = path,
                                .unit = test->unit ? test->unit : "u",
                                .time = "t",
                                .column_count = 1,
                                .columns = (const char *[]){"x"}};
  gusp_dataset *dataset;
  GUSP_TRY(gusp_dataset_open(&context, &source, &dataset));
  FILE *shown = fmemopen(text, SHOWN, "w");
  for (gusp_code t = 0; test->periods && t < dataset->periods; t++)
    fprintf(shown, "%s%s", t ? "|" : "", dataset->period_labels[t]);
  gusp_status status = gusp_agree(&context, test->periods ? GUSP_OK : show_rows(dataset, test, shown));
  fclose(shown);
  gusp_dataset_destroy(&dataset);
  return status;
}

static void check_file(const table_case *test, gusp_status expected) {
  restart();
  char text[SHOWN] = "";
  gusp_status status = show(test, text);
  if (status != expected) fail_msg("%s: status %d, %s%s", test->expected, status, context.message, text);
  if (status && !strstr(context.message, test->expected))
    fail_msg("'%s' lacks '%s'", context.message, test->expected);
  if (status || context.rank) return;
  assert_string_equal(text, test->expected);
  const char *note = context.note_count ? context.notes[0] : "no note";
  if (context.note_count != (test->note != NULL) || (test->note && !strstr(note, test->note)))
    fail_msg("%s: %s", test->expected, note);
}

static void check_cases(const table_case *cases, int count, gusp_status expected) {
  for (int i = 0; i < count; i++) {
    write_file(cases[i].text, strlen(cases[i].text), "wT");
    check_file(&cases[i], expected);
  }
}

#define PLAIN .expected = "a/1/1.5 b/2/-2"

static void reads_every_dialect(void **state) {
  (void)state;
  static const table_case cases[] = {
      {"u,t,x\na,1,1.5\nb,2,-2\n", PLAIN},
      {"u\tt\tx\na\t1\t1.5\nb\t2\t-2", PLAIN},
      {"u|t|x\ra|1|1.5\rb|2|-2\r", PLAIN},
      {"\xEF\xBB\xBF\"u\",\"t\",\"x\"\r\n\"a\",\"1\",\"1.5\"\r\n\"b\",2,-2\r\n\x1A", PLAIN},
      {"u , t , x\r\r\n a, 1 ,\xC2\xA0+15e-1\r\r\nb, \"2\" ,\xE2\x88\x92"
       "2.\r\r\n",
       PLAIN},
      {"u  t x\n a 1   1.5 \nb 2 -2\n", PLAIN},
      {",u,t,x,,\n0,a,1,1.5,,\n\n,,,,,\n# checked\n1,b,2,-2\n", PLAIN},
      {"\"u\" \"t\" \"x\"\n\"1\" \"a\" 1 1.5\n\"2\" \"b\" 2 -2\n", PLAIN},
      {"u;t;x\na;1;1.5\nb;2;-2\n", PLAIN},
      {"u;t;x\na;1;1,5\nb;2;-2\n", PLAIN, "decimal comma"},
      {"u,t,x\na,1,\"1,5\"\nb,2,-2\n", PLAIN, "decimal comma"},
      {"Output, by region, year, and more\n\nu,t,x\na,1,1.5\nb,2,-2\n", PLAIN, "the header is on line 3"},
      {"Output;;\nu;t;x\na;1;1.5\nb;2;-2\n", PLAIN, "the header is on line 2"},
      {"u,t,x\na,1,1.5\nb,2,-2\n\nSource: census\n", PLAIN, "the text from line 5 on"},
      {"u,t,x\na,1,1.5\nu,t,x\nb,2,-2\n", PLAIN, "repeats its header"},
      {"u,t,x,z,z\na,1,1.5,\"one\ntwo, \"\"3\"\"\",\nb,2,-2,5\" nails,\n", PLAIN},
      {"u,t,x\n\"a, \"\"b\"\"\",1,0\n=\"007\",1,0\n", .expected = "a, \"b\"/1/0 007/1/0"},
      {"u,t,x\nK\xF6ln \x80,1,0\n\xD3\xA5,1,0\n",
       .expected = "K\xC3\xB6ln \xE2\x82\xAC/1/0 \xC3\x93\xC2\xA5/1/0", "Windows-1252"},
      {"u;t;x\na;1;1.234,5\nb;2;2.000\n", .expected = "a/1/1234.5 b/2/2000", "thousands"},
      {"u,t,x\na,1,\"1,234\"\nb,2,0.5\n", .expected = "a/1/1234 b/2/0.5", "thousands"},
      {"u,t,x\na,1,NA\na,2,.\na,3,\na,4,.b\na,5,#N/A\na,6,nan\na,7,TRUE\na,8,007\n",
       .expected = "a/1/nan a/2/nan a/3/nan a/4/nan a/5/nan a/6/nan a/7/1 a/8/7"}};
  check_cases(cases, GUSP_COUNT(cases), GUSP_OK);
}

static void keeps_ids_apart(void **state) {
  (void)state;
  static const table_case cases[] = {
      {"u,t,x\n9007199254740993,1,0\n9007199254740992,1,0\n",
       .expected = "9007199254740993/1/0 9007199254740992/1/0"},
      {"u,t,x\n01,1,0\n1,1,0\n", .expected = "01/1/0 1/1/0", "both '01' and '1'"},
      {"u,t,x\n7,1,0\nUlm,1,0\nHof,1,0\nHOF,2,0\n", .expected = "7/1/0 Ulm/1/0 Hof/1/0 HOF/2/0",
       "both 'HOF' and 'Hof'"},
      {"u,t,x\nNA,1,0\nZA,1,0\n", .expected = "NA/1/0 ZA/1/0", "'NA' in column 'u' is taken as an id"},
      {"u,t,x\nNA,1,0\nZAF,1,0\n,2,0\n", .expected = "ZAF/1/0",
       "dropped 2 rows without 'u' (first at line 2)"},
      {"u,t,x\na,NA,oops\na,1,3\n", .expected = "a/1/3", "dropped 1 row without 't'"},
      {"u,x,t\nAT,10,1\nAT,9,1\n", .expected = "AT_10/1/10 AT_9/1/9", .unit = "u, x"},
      {"u,t,x\na,1,firm10\nb,1,firm9\nc,1,10\nd,1,9.0\ne,1,\nf,1,9\ng,1,12E3\nh,1,12000\n",
       .expected = "a/1/firm10=5 b/1/firm9=4 c/1/10=1 d/1/9=0 e/1/=-1 f/1/9=0 g/1/12E3=3 h/1/12000=2",
       "both '12000' and '12E3'", .categories = true},
      {"u,t,x\na,1,0.50\nb,1,0.25\n", .expected = "a/1/0.5=1 b/1/0.25=0", .categories = true},
      {"u,t,x\na,1,10.10\nb,1,10.1\n", .expected = "a/1/10.10=1 b/1/10.1=0", "both '10.1' and '10.10'",
       .categories = true}};
  check_cases(cases, GUSP_COUNT(cases), GUSP_OK);
}

static void refuses_with_the_cause(void **state) {
  (void)state;
  static const char *const cases[][3] = {
      {"", "has no header line"},
      {"u,t,x\n", "has no rows"},
      {"u,time,x\n", "has no column 't'"},
      {"u,t,wage\na,1,2\n", "has no column 'x'"},
      {"u,t,x,x\n", "columns 3 and 4 are both called 'x'"},
      {"u,t,x\na,1,2\nb,1,n.a.\nc,1,?\n", "line 3: column 'x' holds 'n.a.', which is not a number"},
      {"u,t,x\na,1,0x10\n", "line 2: column 'x' holds '0x10'"},
      {"u,t,x\na,1,5%\n", "line 2: column 'x' holds '5%'"},
      {"u,t,x\na,1,-Inf\n", "line 2: column 'x' holds an infinite value"},
      {"u,t,x\na,1,1e999\n", "line 2: column 'x' holds an infinite value"},
      {"u;t;x\na;1;1.234\n", "holds '1.234', which could have a decimal mark or a thousands separator"},
      {"u\tt\tx\na\t1\t1,234\n", "holds '1,234', which could have"},
      {"u;t;x\na;1;0,5\nb;1;0,25\nc;1;0.75\n", "line 4: column 'x' holds '0.75'"},
      {"u,t,x\na,1,1,5\n", "line 2: 4 fields where the header has 3; put quotes"},
      {"u,t,x\na,1,1\nb,2", "line 3: 2 fields where the header has 3"},
      {"u,t,x\nstray\nb,2,1\n", "line 2: 1 field where"},
      {"u,t,x\n\"a,1,1\nb,2,1\n", "line 2: the quoted field 1 never ends"},
      {"u,t,x\n\"a,1,1\n\"b\",2,1\n", "line 2: the quoted field 1 goes on after its closing quote"},
      {"u,v,t,x\na_b,c,1,1\na,b_c,1,1\n", "would both be called 'a_b_c'", "u,v"},
      {"u,t,x\n", "--time 't' must name a column that is not part of --unit", "u,t"},
      {"u,t,x\nK\xF6ln,1,0\nK\xC3\xB6ln,2,0\n", "line 3: column 'u' holds bytes that are not Windows-1252"},
      {"PK\3\4", "an Excel workbook"}};
  for (int i = 0; i < GUSP_COUNT(cases); i++)
    check_cases(&(table_case){cases[i][0], cases[i][1], .unit = cases[i][2]}, 1, GUSP_INPUT);
}

/* One row for each of the labels between the bars, last first. */
static void check_periods(const char *labels, const char *expected, const char *note, gusp_status status) {
  char text[SHOWN] = "u,t\n";
  for (const char *end = labels + strlen(labels), *start; end > labels; end = start - (start > labels)) {
    for (start = end; start > labels && start[-1] != '|';) start--;
    snprintf(text + strlen(text), SHOWN - strlen(text), "a,\"%.*s\"\n", (int)(end - start), start);
  }
  check_cases(&(table_case){text, expected, note, .periods = true}, 1, status);
}

static void orders_periods_by_time(void **state) {
  (void)state;
  static const char *const ordered[] = {"-1|9|63|100",
                                        "1999|2001|2001.5",
                                        "98|99|00|01",
                                        "2019Q4|2020q1|2020-Q3|Q1 2021",
                                        "2020-9|2020-10|2021-01",
                                        "2020m9|2020m10",
                                        "12/2019|1/2020",
                                        "12.2019|01.2020",
                                        "Dec 2019|Apr 2020|August 2020",
                                        "2019H2|2020H1",
                                        "2020w9|2020W10",
                                        "2019-12-31|2020-01-02|2020-01-02T09:30:00Z|2020-01-02 1:15 PM",
                                        "31/12/2019|01/02/2020",
                                        "12/31/2019|01/02/2020",
                                        "03.02.2020|02.03.2020",
                                        "31dec2019|01apr2020",
                                        "12/31/99|1/1/00",
                                        "01/01/2019|01/01/2020",
                                        "2020-10-25 02:30+02:00|2020-10-25 02:15+0100|2020-10-25 02:00+00",
                                        "Jan|Feb|Apr"};
  for (int i = 0; i < GUSP_COUNT(ordered); i++) check_periods(ordered[i], ordered[i], NULL, GUSP_OK);
  check_periods("2001.0|2001|2002.0", "2001|2002", NULL, GUSP_OK);
  check_periods("2020-01-01 00:00+01:00|2020-01-01 00:00Z", "2020-01-01 00:00+01:00|2020-01-01 00:00Z",
                "count as different periods", GUSP_OK);
  check_periods("01|45|95", "1|45|95", NULL, GUSP_OK);
  check_periods("2020-3|2020-03", "2020-03", NULL, GUSP_OK);
  check_periods("wave9|wave10", "wave9|wave10", "ordered as text, from 'wave9' to 'wave10'", GUSP_OK);
  check_periods("2011-12|2012-13", "2011-12|2012-13", "ordered as text", GUSP_OK);
  static const char *const refused[][2] = {
      {"01/02/2020|02/01/2020", "could be day, month, year or month, day, year; write them as YYYY-MM-DD"},
      {"Mar 20|Apr 1", "could be month and year or month and day"},
      {"2020.1|2020.10", "both '2020.1' and '2020.10'"},
      {"2019|total|2020",
       "line 3: column 't' holds 'total', which cannot be ordered with periods such as '2019'"},
      {"2020Q1|2020-05", "cannot be ordered"},
      {"2021-02-28|2021-02-29", "holds '2021-02-29'"},
      {"13/01/2020|01/13/2020", "cannot be ordered"}};
  for (int i = 0; i < GUSP_COUNT(refused); i++) check_periods(refused[i][0], refused[i][1], NULL, GUSP_INPUT);
}

static void reads_utf16_and_gzip(void **state) {
  (void)state;
  static const uint16_t text[] = u"\uFEFFu\tt\tx\r\n\u00E9\U0001F600\t1\t2\r\n";
  enum { UNITS = GUSP_COUNT(text) - 1 };
  for (int form = 0; form < 8; form++) {
    size_t big = form & 1, skip = form & 2;
    char bytes[2 * UNITS];
    for (size_t i = 0; i < UNITS; i++) {
      bytes[2 * i + big] = (char)text[i];
      bytes[2 * i + !big] = (char)(text[i] >> 8);
    }
    write_file(bytes + skip, sizeof bytes - skip, form & 4 ? "w" : "wT");
    check_file(&(table_case){.expected = "\xC3\xA9\xF0\x9F\x98\x80/1/2"}, GUSP_OK);
  }
  if (!context.rank) assert_int_equal(truncate(path, 30), 0);
  check_file(&(table_case){.expected = "a gzip file that is cut short"}, GUSP_INPUT);
  write_file("u,t,x\na,1,\0\n", 12, "wT");
  check_file(&(table_case){.expected = "line 2: a zero byte"}, GUSP_INPUT);
}

static void keeps_its_limits(void **state) {
  (void)state;
  static const struct {
    char filler;
    size_t count;
    const char *message;
  } cases[] = {{'7', GUSP_LINE_LIMIT, "line 2: longer than the limit of 16 MB"},
               {',', GUSP_COLUMN_LIMIT, "line 2: more than the limit of 100000 columns"},
               {'z', GUSP_WORD_LIMIT + 1, "longer than the limit of 65536 bytes"}};
  for (int i = 0; i < GUSP_COUNT(cases); i++) {
    char *text = calloc(cases[i].count + 16, 1);
    memset(stpcpy(text, "u,t,x\na,1,"), cases[i].filler, cases[i].count);
    check_cases(&(table_case){text, .expected = cases[i].message}, 1, GUSP_INPUT);
    free(text);
  }
}

/* Line i + 2 has unit firm(i * 7 mod UNITS), period i / UNITS and x = i, and every rank gets several blocks.
 */
static void deals_rows_to_all_ranks(void **state) {
  (void)state;
  enum { UNITS = 20000, ROWS = 4 * UNITS };
  char *text = malloc((size_t)40 * ROWS), *end = stpcpy(text, "u,t,x,g\r\n");
  for (int i = 0; i < ROWS; i++)
    end += snprintf(end, 40, "firm%d,%d,%d,g%d\r\n", i * 7 % UNITS, i / UNITS, i, i / 5000);
  write_file(text, (size_t)(end - text), "w1");
  free(text);
  for (int spill = 0; spill < 2; spill++) {
    GUSP_SCOPE(pool);
    restart();
    gusp_dataset *dataset;
    gusp_dataset_source source = {
        .path = path, .unit = "u", .time = "t", .all_columns = true, .spill = spill ? path : NULL};
    assert_int_equal(gusp_dataset_open(&context, &source, &dataset), GUSP_OK);
    assert_int_equal(dataset->total_rows, ROWS);
    assert_in_range(dataset->rows, ROWS / context.size - 4096, ROWS / context.size + 4096);
    double *x = gusp_pool_allocate(&context, &pool, ROWS, sizeof *x);
    gusp_code *g = gusp_pool_allocate(&context, &pool, ROWS, sizeof *g), levels;
    assert_int_equal(dataset->operations->numbers(dataset, "x", x), GUSP_OK);
    assert_int_equal(dataset->operations->codes(dataset, "g", g, &levels), GUSP_OK);
    assert_int_equal(levels, ROWS / 5000);
    for (gusp_local row = 0; row < dataset->rows; row++) {
      gusp_global i = dataset->origin[row] - 2;
      assert_true(x[row] == (double)i && dataset->unit[row] == i * 7 % UNITS &&
                  dataset->period[row] == i / UNITS && g[row] == i / 5000);
    }
    assert_int_equal(dataset->operations->numbers(dataset, "g", x), GUSP_INPUT);
    assert_non_null(strstr(context.message, "line 2: column 'g' holds 'g0'"));
    gusp_dataset_destroy(&dataset);
  }
}

/* Each rank meets the labels in another order, and has one of its own. */
static void numbers_labels_from_memory_alike(void **state) {
  (void)state;
  restart();
  char own[16];
  snprintf(own, sizeof own, "u%d", 12 - context.rank);
  const char *units[] = {own, "u9", NULL};
  const double times[] = {2002, 2001 + context.rank % 2, 2001};
  const gusp_memory_column columns[] = {{"unit", .texts = units}, {"time", .numbers = times}};
  gusp_dataset *dataset;
  gusp_memory_table table = {.rows = 3, .column_count = 2, .columns = columns};
  assert_int_equal(gusp_dataset_from_memory(&context, &table, &dataset), GUSP_OK);
  assert_int_equal(dataset->total_rows, 2 * context.size);
  assert_int_equal(dataset->unit[0], context.size - context.rank);
  assert_int_equal(dataset->unit[1], 0);
  assert_int_equal(dataset->period[1], context.rank % 2);
  gusp_dataset_destroy(&dataset);
  table.refuse_missing = true;
  assert_int_equal(gusp_dataset_from_memory(&context, &table, &dataset), GUSP_INPUT);
  assert_non_null(strstr(context.message, "row 3: column 'unit' is missing"));
}

int main(void) {
  MPI_Init(NULL, NULL);
  gusp_context_open(&context, MPI_COMM_WORLD);
  if (!context.rank) close(mkstemp(path));
  gusp_broadcast(&context, path, sizeof path, 0);
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(reads_every_dialect),     cmocka_unit_test(keeps_ids_apart),
      cmocka_unit_test(refuses_with_the_cause),  cmocka_unit_test(orders_periods_by_time),
      cmocka_unit_test(reads_utf16_and_gzip),    cmocka_unit_test(keeps_its_limits),
      cmocka_unit_test(deals_rows_to_all_ranks), cmocka_unit_test(numbers_labels_from_memory_alike)};
  int failures = cmocka_run_group_tests(tests, NULL, NULL);
  if (!context.rank) unlink(path);
  gusp_context_close(&context);
  MPI_Finalize();
  return failures;
}
