/* Generated weights: small cases in full, and searches against a scan of all pairs. Ranks: 3 */
#include "base/random.h"
#include "weights/weights_cases.h"
#include <math.h>

#define LINE "id,year,x,y;c,1,2,0;a,1,0,0;d,1,6,0;b,1,1,0;a,2,0,0;d,2,6,0;c,2,,"
#define FLOWS "o,d,year,flow;A,X,1,1;B,X,1,2;C,X,1,3;A,Y,1,4;B,Y,1,5;A,X,2,1;B,X,2,2"
#define BORDERS "0 3 l i\nA 1\nB\nB 2\nA C\nC 1\nB\n"
#define KNN_USAGE                                                                                            \
  "; write knn(X[,Y],k=K[,power=P][,decay=A][,among=present]), with lon=COLUMN,lat=COLUMN for degrees or "   \
  "MAP,id=COLUMN for centroids"
#define INCOMES "id,year,g,f;a,1,1,p;b,1,2,p;c,1,6,q;a,2,3,p;b,2,6,q;c,2,,q"
#define CITIES "id,year,e,n;a,1,112.2,34.8;b,1,113.2,34.8"

// clang-format off
static void links_by_distance(void **state) {
  (void)state;
  static const weights_case cases[] = {
    {"nearest", .data = LINE, .request = "knn(x,y,k=1)", .links = "a>b b>a c>b d>c",
     .says = "knn(x,y,k=1): 1 tie for the last place went to the id that sorts first"},
    {"decay", .data = LINE, .request = " band ( `x`, y, distance = 2, power=2 ) ",
     .links = "a>b a>c:0.25 b>a b>c c>a:0.25 c>b"},
    {"among those present", .data = LINE, .request = "knn(x,y,k=2,among=present)",
     .links = "a>b a>c b>a b>c c>a c>b d>b d>c | a>d d>a",
     .says = "knn(x,y,k=2,among=present): no coordinates in 1 of the 7 rows; they get no neighbours"},
    {"movers", .data = "id,year,x,y;a,1,0,0;b,1,1,0;c,1,5,0;a,2,0,0;b,2,4,0;c,2,5,0", .request = "band(x,y,distance=1)",
     .links = "a>b b>a | b>c c>b",
     .says = "band(x,y,distance=1): coordinates change over time, so neighbours are sought in each period"},
    {"rounding at the edge", .data = "id,year,x,y;a,1,0.3,0;b,1,0.4,0;c,1,,", .request = "band(x,y,distance=0.1)",
     .links = "a>b b>a",
     .says = "band(x,y,distance=0.1): no coordinates for 1 of the 3 values of id; they get no neighbours"},
    {"across the date line", .data = "id,year,lat,lon;a,1,0,179.5;b,1,0,-179.5;c,1,0,178",
     .request = "band(lat,lon,distance=120,power=1)", .links = "a>b:0.008993 b>a:0.008993",
     .says = "band(lat,lon,distance=120,power=1): great-circle distances in km, with longitude 'lon' and latitude 'lat'"},
    {"told planar", .data = "id,year,lat,lon;a,1,0,179.5;b,1,0,-179.5;c,1,0,178",
     .request = "band(x=lon,y=lat,distance=120)", .links = "a>c c>a"},
    {"not degrees", .data = "id,year,e,n;a,1,0,91;b,1,0,0", .request = "knn(lon=e,lat=n,k=1)",
     .says = "knn(lon=e,lat=n,k=1): column 'n' holds 91, which is no latitude in degrees; for planar coordinates "
             "write x=COLUMN,y=COLUMN"},
    {"same place", .data = "id,year,x,y;a,1,0,0;b,1,1,1;c,1,1,1", .request = "knn(x,y,k=1,power=1)",
     .says = "knn(x,y,k=1,power=1): 'b' and 'c' are in the same place, or the power is too high, so their weight "
             "is not a usable number; move one or leave out power="},
    {"exponential", .data = LINE, .request = "band(x,y,distance=1,decay=2)", .links = "a>b:0.1353 b>a:0.1353 b>c:0.1353 c>b:0.1353"},
    {"decay past the range of numbers", .data = LINE, .request = "band(x,y,decay=400)",
     .links = "a>b:1.915e-174 b>a:1.915e-174 b>c:1.915e-174 c>b:1.915e-174"},
    {"one column", .data = INCOMES, .request = "band(g,power=1)", .links = "a>b a>c:0.2 b>a b>c:0.25 c>a:0.2 c>b:0.25 | a>b:0.3333 b>a:0.3333",
     .says = "band(g,power=1): no coordinates in 1 of the 6 rows; they get no neighbours\n"
             "band(g,power=1): coordinates change over time, so neighbours are sought in each period; for one matrix write mean(COLUMN)"},
    {"its mean", .data = INCOMES, .request = "band(mean(g),power=1)", .links = "a>b:0.5 a>c:0.25 b>a:0.5 b>c:0.5 c>a:0.25 c>b:0.5"},
    {"a product", .data = INCOMES, .file = "from,to\na,b\nb,c\nc,a\n", .request = "product(band(mean(g),power=1),product(w,group(year)))",
     .links = "a>b:0.5 b>c:0.5 c>a:0.25 | a>b:0.5 b>c:0.5 c>a:0.25"},
    {"a product by period", .data = INCOMES, .request = "product(group(f),band(mean(g),power=1))", .links = "a>b:0.5 b>a:0.5 | b>c:0.5 c>b:0.5"},
    {"an empty product", .data = INCOMES, .file = "from,to\na,c\nb,b\n", .request = "product(w,group(f))",
     .says = "product(w,group(f)): its two factors have no link in common; check their arguments"},
    {"degrees as planar", .data = CITIES, .request = "band(e,n,distance=400)", .links = "a>b b>a",
     .says = "band(e,n,distance=400): the coordinates were taken as planar, so the band links every pair; if they are degrees, "
             "write lon=COLUMN,lat=COLUMN for distances in km"},
    {"stated planar", .data = CITIES, .request = "knn(x=e,y=n,k=1)", .links = "a>b b>a"},
    {"too few", .data = LINE, .request = "knn(x,y,k=4)",
     .says = "knn(x,y,k=4): only 4 values of id have coordinates; lower k"},
    {"too narrow", .data = LINE, .request = "band(x,y,distance=.5)",
     .says = "band(x,y,distance=.5) links no two units; check its arguments"},
  };
  check_cases(cases, GUSP_COUNT(cases));
}

static void links_groups_and_lifts(void **state) {
  (void)state;
  static const weights_case cases[] = {
    {"fixed groups", .data = "id,year,f;a,1,p;b,2,p;c,1,q;d,1,p", .request = "group(f)", .links = "a>b a>d b>a b>d d>a d>b"},
    {"movers", .data = "id,year,f;a,1,p;b,1,p;c,1,q;a,2,p;b,2,q;c,2,q", .request = "group(f)", .links = "a>b b>a | b>c c>b"},
    {"out of work", .data = "id,year,f;a,1,p;b,1,p;a,2,p;b,2,", .request = "group(f)", .links = "a>b b>a |",
     .says = "group(f): no group in 1 of the 4 rows; they get no neighbours"},
    {"two columns", .data = "id,year,s,c;a,1,1,2;b,1,2,1;c,1,1,2;d,1,1,1", .request = "group(s,c)", .links = "a>c c>a"},
    {"origins", .data = FLOWS, .unit = "o,d", .file = BORDERS, .request = "lift(w,o)",
     .links = "A_X>B_X A_Y>B_Y B_X>A_X B_X>C_X B_Y>A_Y C_X>B_X",
     .says = "lift(w,o): neighbours have a neighbouring o and the same d"},
    {"a unit of one column", .data = FLOWS, .unit = "flow", .file = BORDERS, .request = "lift(w,o,d)",
     .links = "1>2 2>1 2>3 3>2 4>5 5>4", .says = "lift(w,o,d): neighbours have a neighbouring o and the same d"},
    {"values by period", .data = FLOWS, .unit = "o,d", .file = "from,to,weight,year\nA,C,2,1\nB,A,2,2\nC,B,2,2\n",
     .request = "lift(file(w,values=inverse),o)", .links = "A_X>C_X:0.5 | B_X>A_X:0.5",
     .says = "lift(file(w,values=inverse),o): neighbours have a neighbouring o and the same d"},
    {"a rule among regions", .data = "id,year,r,x;a,1,N,0;b,1,N,0;c,1,S,1;d,1,W,9",
     .request = "lift(band(x,x,distance=2),r)", .links = "a>c b>c c>a c>b",
     .says = "lift(band(x,x,distance=2),r): neighbours have a neighbouring r and any value in the other columns"},
    {"a region in two places", .data = "id,year,r,x;a,1,N,0;b,1,N,1", .request = "lift(knn(x,x,k=1),r)",
     .says = "knn(x,x,k=1): r 'N' has rows in period 1 that disagree on its coordinates; keep one value for each period"},
  };
  check_cases(cases, GUSP_COUNT(cases));
}

static void checks_requests(void **state) {
  (void)state;
  static const weights_case cases[] = {
    {"a path with parentheses", "a,b", .path = "knn(1).csv", .file = "from,to\na,b\n", .links = "a>b"},
    {"a quoted path", "a,b", .path = "w,(1", .file = "from,to\na,b\n", .request = "file(\"w,(1\")", .links = "a>b"},
    {"an option for files", "a,b", .request = "group(year)", .options.values = "inverse", .links = "a>b b>a | a>b b>a",
     .says = "the --weight-... options apply only when a weights file is read, so not to group(year)"},
    {"unknown kind", "a,b", .request = "near(x)", .says = "weights 'near(x)': there is no kind of weights called "
     "near; write a file's path, or file, queen, rook, knn, band, group, lift or product with its arguments"},
    {"no k", "a,b", .request = "knn(x,y,6)", .says = "weights 'knn(x,y,6)': k= must give a whole number of neighbours" KNN_USAGE},
    {"k twice", "a,b", .request = "knn(x,y,k=1,k=2)", .says = "weights 'knn(x,y,k=1,k=2)': unknown or repeated argument k" KNN_USAGE},
    {"half a pair", "a,b", .request = "knn(lon=x,y,k=1)", .says = "weights 'knn(lon=x,y,k=1)': lon= needs lat=" KNN_USAGE},
    {"unclosed", "a,b", .request = "knn(x,y", .says = "weights 'knn(x,y': the closing parenthesis is missing" KNN_USAGE},
    {"empty", "a,b", .request = "group()", .says = "weights 'group()': an argument is empty; write group(COLUMN[,COLUMN...])"},
  };
  check_cases(cases, GUSP_COUNT(cases));
}
// clang-format on

enum { POINTS = 400 };

typedef struct {
  const char *request;
  bool sphere;
  int nearest;
  double radius;
} search_case;

/* Planar points lie on a coarse grid, where ties and shared places abound. */
static double coordinate(bool sphere, int point, int axis) {
  double draw = gusp_random_uniform(7, 0, (uint32_t)axis, (uint64_t)point);
  return sphere ? (draw - 0.5) * (axis ? 180 : 360) : floor(15 * draw);
}

static double distance(bool sphere, int from, int to) {
  double across = coordinate(sphere, from, 0) - coordinate(sphere, to, 0);
  double one = coordinate(sphere, from, 1), other = coordinate(sphere, to, 1), half = M_PI / 360;
  if (!sphere) return sqrt(across * across + (one - other) * (one - other));
  double haversine = pow(sin((one - other) * half), 2) +
                     cos(2 * half * one) * cos(2 * half * other) * pow(sin(across * half), 2);
  return 2 * 6371.0088 * asin(sqrt(haversine));
}

static void check_row(const search_case *test, const gusp_links *links, int from) {
  double lengths[POINTS];
  for (int to = 0; to < POINTS; to++) lengths[to] = to == from ? INFINITY : distance(test->sphere, from, to);
  gusp_global next = links->offsets[from];
  for (int to = 0; to < POINTS; to++) {
    int ahead = 0;
    for (int other = 0; other < POINTS && ahead < test->nearest; other++)
      ahead += lengths[other] < lengths[to] || (lengths[other] == lengths[to] && other < to);
    if (test->nearest ? ahead == test->nearest : lengths[to] > test->radius) continue;
    assert_true(next < links->offsets[from + 1]);
    assert_int_equal(links->neighbours[next++], to);
  }
  assert_int_equal(next, links->offsets[from + 1]);
}

/* The rows come in a scrambled order. */
static gusp_dataset *open_points(gusp_pool *pool, bool sphere, int count) {
  static const char *const names[] = {"unit", "x", "y", "time"};
  double *values = gusp_pool_allocate(&context, pool, 4 * (size_t)count, sizeof *values);
  gusp_memory_column *columns = gusp_pool_allocate(&context, pool, 4, sizeof *columns);
  gusp_memory_table table = {.column_count = 4, .columns = columns};
  for (int i = 0; i < 4; i++)
    columns[i] = (gusp_memory_column){.name = names[i], .numbers = values + (size_t)i * count};
  for (int row = context.rank; row < count; row += context.size, table.rows++) {
    int point = row * 37 % count;
    values[table.rows] = point;
    for (int axis = 0; axis < 2; axis++)
      values[(axis + 1) * count + table.rows] = coordinate(sphere, point, axis);
  }
  gusp_dataset *dataset;
  assert_int_equal(gusp_dataset_from_memory(&context, &table, &dataset), GUSP_OK);
  return dataset;
}

static void searches_agree_with_all_pairs(void **state) {
  (void)state;
  static const search_case cases[] = {{"knn(x,y,k=1)", false, 1, 0},
                                      {"knn(x,y,k=17)", false, 17, 0},
                                      {"band(x,y,distance=5)", false, 0, 5},
                                      {"knn(lon=x,lat=y,k=6)", true, 6, 0},
                                      {"band(lon=x,lat=y,distance=3000)", true, 0, 3000},
                                      {"band(lon=x,lat=y,distance=30000)", true, 0, 30000}};
  for (const search_case *test = cases; test < cases + GUSP_COUNT(cases); test++) {
    GUSP_SCOPE(pool);
    gusp_dataset *dataset = open_points(&pool, test->sphere, POINTS);
    const gusp_weights *weights;
    gusp_links links;
    assert_int_equal(gusp_weights_resolve(dataset, &pool, "w", test->request, NULL, &weights), GUSP_OK);
    assert_int_equal(weights->read(weights, &context, &pool, 0, 0, POINTS, &links), GUSP_OK);
    for (int from = 0; from < POINTS; from++) check_row(test, &links, from);
    gusp_dataset_destroy(&dataset);
  }
}

static void refuses_more_links_than_memory_holds(void **state) {
  (void)state;
  static const char *const cases[][2] = {
      {"knn(x,y,k=599999,power=1)", "knn(x,y,k=599999,power=1) would make 359999400000 links, or 4320.0 GB "
                                    "on each rank, more than memory holds; lower k"},
      {"band(x,y,distance=99,power=1)",
       "band(x,y,distance=99,power=1) would make about 359999400000 links, or 4320.0 GB on each rank, more "
       "than memory holds; narrow the band, or use knn"}};
  GUSP_SCOPE(pool);
  gusp_dataset *dataset = open_points(&pool, false, 600000);
  for (int i = 0; i < GUSP_COUNT(cases); i++) {
    const gusp_weights *weights;
    assert_int_equal(
        gusp_agree(&context, gusp_weights_resolve(dataset, &pool, "w", cases[i][0], NULL, &weights)),
        GUSP_INPUT);
    assert_string_equal(context.message, cases[i][1]);
    gusp_clear_error(&context);
  }
  gusp_dataset_destroy(&dataset);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(links_by_distance), cmocka_unit_test(links_groups_and_lifts),
      cmocka_unit_test(checks_requests), cmocka_unit_test(searches_agree_with_all_pairs),
      cmocka_unit_test(refuses_more_links_than_memory_holds)};
  return run_weights_tests(tests, GUSP_COUNT(tests));
}
