/* Joining a weights file to the data, and what becomes of its values. Ranks: 3 */
#include "weights/weights_cases.h"

#define NUMBERED_MEND                                                                                        \
  "if the file only numbers its units, give their order with --weight-ids sorted, listed or FILE; "          \
  "otherwise add "                                                                                           \
  "these to it, or drop their rows"
#define NEAR(id, label)                                                                                      \
  "w: '" id "' is not a value of id, but '" label                                                            \
  "' is; spell it as the data does, or ask for file(PATH,spelling=loose) if they are the same and "          \
  "spelling=exact if not"
#define LIST(id)                                                                                             \
  "w: '" id "' is not a value of id, but a list of them; give each link a line of its own, or if this is "   \
  "one id ask for file(PATH,spelling=exact)"
#define MATRIX "%%MatrixMarket matrix coordinate pattern general\n3 3 2\n1 2\n3 1\n"

// clang-format off
static void joins_on_id(void **state) {
  (void)state;
  static const weights_case cases[] = {
    {"another order", "c,a,b", .file = "3\nb 1\nc\nc 0\n\na 2\nc b\n", .links = "a>b a>c b>c"},
    {"a unit not listed", "a,b,c,d,e,f", .file = "2\na 1\nb\nb 1\na\n",
     .says = "w does not list 4 of the 6 values of id ('c', 'd', 'e', ...); add them to the file, as islands if "
             "need be, or drop their rows"},
    {"islands of an edge list", "a,b,c", .file = "from,to\na,b\n", .links = "a>b",
     .says = "w: no links for 1 of the 3 values of id ('c'); this format cannot list islands, so they are taken as such"},
    {"nothing in common", "a,b", .file = "from,to\nX,Y\n",
     .says = "w does not list 2 of the 2 values of id ('a', 'b'), and the data lacks its 'X', 'Y'; use the column "
             "that has the file's ids"},
    {"units only in the weights", "a,b", .file = "3\na 2\nb z\nb 0\nz 1\na\n", .links = "a>b",
     .says = "w: left out 1 unit that the data lacks ('z')"},
    {"no link within the data", "a,b", .file = "0 3 l i\na 1\nz\nb 0\nz 0\n",
     .says = "w links no two values of id; check that it belongs to this data"},
    {"numbers", "01001,1003,100000", .file = "0 3 l i\n1001 1\n1e+05\n1003.0 1\n1001\n1e+05 0\n",
     .links = "01001>100000 1003>01001",
     .says = "w: 3 ids matched id as numbers and not as text, such as '1001' for '01001'"},
    {"two spellings in an edge list", "7,100000", .file = "from,to\n7,1e+05\n100000,7\n", .links = "7>100000 100000>7",
     .says = "w: 1 id matched id as numbers and not as text, such as '1e+05' for '100000'"},
    {"text comes first", "01,1", .file = "0 2 l i\n1 1\n01\n01 0\n", .links = "1>01"},
    {"ambiguous in the data", "01,1,2", .file = "from,to\n1.0,2\n",
     .says = "w: the id '1.0' could be id '01' or '1'; spell it as the data does"},
    {"ambiguous in the file", "1,2", .file = "0 3 l i\n01 1\n2\n001 0\n2 0\n",
     .says = "w: the ids '01' and '001' could both be id '1'; spell ids as the data does"},
    {"longer than a double", "90071992547409921,90071992547409922",
     .file = "from,to\n090071992547409922,90071992547409921.0\n", .links = "90071992547409922>90071992547409921",
     .says = "w: 2 ids matched id as numbers and not as text, such as '090071992547409922' for '90071992547409922'"},
    {"blanks", "New York,North Dakota", .file = "0 2 l i\nNew_York 1\n\"North Dakota\"\n\"North Dakota\" 0\n",
     .links = "New York>North Dakota",
     .says = "w: 1 id matched id with _ for a blank and not as text, such as 'New_York' for 'New York'"},
    {"a unit of two columns", .data = "a,b,year;x,1,1;y,1,1", .unit = "a,b", .file = "from,to\nx_01,y_1\n",
     .links = "x_1>y_1", .says = "w: 1 id matched a,b as numbers and not as text, such as 'x_01' for 'x_1'"},
    {"a small dense matrix", "a,b", .file = "id,a,b\na,0,2\nb,3,0\n", .links = "a>b:2 b>a:3"},
  };
  check_cases(cases, GUSP_COUNT(cases));
}

static void never_leaves_out_a_near_miss(void **state) {
  (void)state;
  static const char once[] = "from,to\nUlm,Hof\nHOF,Ulm\n";
  static const weights_case cases[] = {
    {"case", "Hof,Ulm", .file = once, .says = NEAR("HOF", "Hof")},
    {"full width", "R1,R2", .file = "from,to\nR1,R2\nR2,Ｒ１\n", .says = NEAR("Ｒ１", "R1")},
    {"two spellings in the data", "HOF,Hof,Hof.,Ulm", .file = "from,to\nHof,Ulm\nUlm,Hof\n",
     .says = "w has links for id 'Hof', but none for 'HOF'; if these are one, spell them alike in the data, and "
             "otherwise ask for file(PATH,spelling=exact)"},
    {"told loose", "Hof,Ulm", .file = once, .request = "file(w,spelling=loose)", .links = "Hof>Ulm Ulm>Hof",
     .says = "w: 1 id matched id by loose spelling, such as 'HOF' for 'Hof'"},
    {"told exact", "Hof,Ulm", .file = once, .request = "file(w,spelling=exact)", .links = "Ulm>Hof",
     .says = "w: left out 1 unit that the data lacks ('HOF')"},
    {"Cyrillic case", "Омск,a,b", .file = "0 3 l i\na b 1\nb ОМСК 1\n", .says = NEAR("ОМСК", "Омск")},
    {"accents", "Łódź,a", .file = "from,to\na,Łódź\nLodz,a\n", .says = NEAR("Lodz", "Łódź")},
    {"a combining accent", "Köln,a", .file = "from,to\na,Ko\xCC\x88ln\n", .says = NEAR("Ko\xCC\x88ln", "Köln")},
    {"punctuation", "St. Louis,a", .file = "from,to\na,St Louis\n", .says = NEAR("St Louis", "St. Louis")},
    {"padding after letters", "r01,r02", .file = "from,to\nr01,r2\n", .says = NEAR("r2", "r02")},
    {"a list of one", "1,2", .file = "from,to\n1,2\n1,[2]\n", .says = NEAR("[2]", "2")},
    {"two near matches", "ab,Ab", .file = "from,to\nab,AB\n", .request = "file(w,spelling=loose)",
     .says = "w: the id 'AB' could be id 'Ab' or 'ab'; spell it as the data does, or if it is neither ask for "
             "file(PATH,spelling=exact)"},
    {"declared as two units", "a,b", .file = "0 3 l i\na 2\nb A\nb 0\nA 0\n", .links = "a>b",
     .says = "w: left out 1 unit that the data lacks ('A')"},
    {"other numbers", "11,1.5", .file = "from,to\n11,1.5\n1.1,-11\n1.05,15\n", .links = "11>1.5",
     .says = "w: left out 4 units that the data lacks ('1.1', '-11', '1.05', ...)"},
    {"commas", "1,2,3", .file = "from,to\n2,1\n2,\"1,3\"\n", .says = LIST("1,3")},
    {"blanks, with a unit that the data lacks", "1,2", .file = "from,to\n1,2\n2,1 30\n", .says = LIST("1 30")},
    {"dashes", "1,2,3", .file = "from,to\n1,2\n2,1-3\n", .says = LIST("1-3")},
    {"a spreadsheet's idea of 1,3", "1,2,3", .file = "from,to\n1,2\n2,1.3\n", .says = LIST("1.3")},
    {"Chinese commas", "北京,天津,河北", .file = "from,to\n北京,天津、河北\n", .says = LIST("天津、河北")},
    {"Python's", "a,b,c", .file = "from,to\nb,a\nb,\"['a', 'c']\"\n", .says = LIST("['a', 'c']")},
    {"R's", "1,2,3", .file = "from,to\n2,1\n2,\"c(1, 3)\"\n", .says = LIST("c(1, 3)")},
    {"a name of two words", "Ohio,Virginia", .file = "from,to\nOhio,Virginia\nOhio,West Virginia\n",
     .links = "Ohio>Virginia", .says = "w: left out 1 unit that the data lacks ('West Virginia')"},
  };
  check_cases(cases, GUSP_COUNT(cases));
}

static void never_joins_on_position_unasked(void **state) {
  (void)state;
  static const weights_case cases[] = {
    {"real ids", "a,b", .file = "2\n0 1\n1\n1 1\n0\n",
     .says = "w does not list 2 of the 2 values of id ('a', 'b'), and the data lacks its '0', '1'; " NUMBERED_MEND},
    {"off by one", "1,2,3", .file = "from,to\n0,1\n1,2\n",
     .says = "w does not list 1 of the 3 values of id ('3'), and the data lacks its '0'; " NUMBERED_MEND},
    {"ids with gaps", "1,3,4", .file = "0 3 l i\n1 2 1\n2 3 1\n",
     .says = "w does not list 1 of the 3 values of id ('4'), and the data lacks its '2'; " NUMBERED_MEND},
    {"no ids", "1,3,4", .file = MATRIX,
     .says = "w has no ids, and the 3 values of id are not just its rows 1 to 3; give the order of its rows "
             "with --weight-ids sorted, listed or FILE"},
    {"no ids, data from 0", "0,1,2", .file = MATRIX, .links = "0>1 2>0",
     .says = "w has no ids; its rows were taken as id 0 to 2"},
    {"an order", "a,b,c", .file = MATRIX, .order = "id\r\n\"c\"\r\n a\r\nb\r\n", .options.ids = "order", .links = "b>c c>a"},
    {"an order of more units", "a,c", .file = MATRIX, .order = "c\na\nb\n", .request = "file(w, ids = order)",
     .links = "c>a", .says = "order: left out 1 unit that the data lacks ('b')"},
    {"an order for numbers", "1,2,3", .file = "3\n2 1\n0\n0 0\n1 0\n", .order = "3\n1\n2\n", .options.ids = "order",
     .links = "2>3", .says = "w: its numbers were read as positions in order, from 0"},
    {"an order not needed", "a,b", .file = "from,to\na,b\n", .order = "b\na\n", .options.ids = "order", .links = "a>b",
     .says = "w has ids of its own, so order was not applied to it"},
    {"an order of the wrong length", "a,b", .file = MATRIX, .order = "a\nb\n", .options.ids = "order",
     .says = "w has 3 units, but order has 2 ids; list one id a line, for every unit"},
    {"an order with a repeat", "a,b", .file = MATRIX, .order = "a\nb\na\n", .options.ids = "order",
     .says = "order, line 3: 'a' was already listed on line 1; list each unit once"},
    {"an order without a unit", "a,z", .file = MATRIX, .order = "a\nb\nc\n", .options.ids = "order",
     .says = "order does not list 1 of the 2 values of id ('z'), and the data lacks its 'b', 'c'; add them to it "
             "and to the weights, or drop their rows"},
    {"from 0 or from 1", "a,b,c", .file = "from,to\n1,2\n", .order = "a\nb\nc\n", .options.ids = "order",
     .says = "w names neither unit 0 nor unit 3, so it may count from 0 or from 1; say which with "
             "file(PATH,ids=FILE,first=1)"},
    {"told from 0", "a,b,c", .file = "from,to\n1,2\n", .order = "a\nb\nc\n", .request = "file(w,ids=order,first=0)",
     .links = "b>c", .says = "w: its numbers were read as positions in order, from 0"},
  };
  check_cases(cases, GUSP_COUNT(cases));
}

static void cleans_and_converts_values(void **state) {
  (void)state;
  static const char pairs[] = "from,to\na,b\na,c\na,d\nb,c\nc,d\n";
  static const char distances[] = "0 2 l i\na b 4\nb a 0.5\n", touching[] = "0 2 l i\na b 0\nb a 2\n";
  static const weights_case cases[] = {
    {"diagonal", "a,b", .file = "0 2 l i\na a 1\na b .5\nb b 1\n", .links = "a>b:0.5",
     .says = "w: removed 2 diagonal entries: a unit is not its own neighbour"},
    {"negative", "a,b", .file = "from,to,weight\na,b,-1\n", .links = "a>b:-1"},
    {"exact repeat", "a,b", .file = "from,to\na,b\nb,a\na,b\n", .links = "a>b b>a",
     .says = "w: ignored 1 exact repeat of a link"},
    {"conflict", "a,b", .file = "from,to,weight\na,b,0\nb,a,1\na,b,2\n",
     .says = "w: the link from 'a' to 'b' is given twice, with weights 0 and 2; keep one, or add a time column to an edge list"},
    {"distances", "a,b", .file = distances, .links = "a>b:4 b>a:0.5",
     .says = "w: values from 0.5 to 4 were used as weights; if they are distances, add --weight-values inverse or binary"},
    {"given", "a,b", .file = distances, .options.values = "given", .links = "a>b:4 b>a:0.5",
     .says = "w: values from 0.5 to 4 were used as weights"},
    {"inverse", "a,b", .file = distances, .options.values = "binary", .request = "file('w',values=inverse)",
     .links = "a>b:0.25 b>a:2", .says = "w: values from 0.5 to 4 were inverted"},
    {"binary", "a,b", .file = touching, .options.values = "binary", .links = "a>b b>a",
     .says = "w: values from 0 to 2 were replaced by 1"},
    {"binary keeps a zero weight", "a,b", .file = "from,to,weight\na,b,0\nb,a,2\n", .options.values = "binary",
     .links = "b>a", .says = "w: values from 0 to 2 were replaced by 1"},
    {"inverse of zero", "a,b", .file = touching, .options.values = "inverse",
     .says = "w: the distance from 'a' to 'b' is 0, and only a positive one can be inverted; correct it, or use "
             "--weight-values binary"},
    {"each pair once", "a,b,c,d", .file = pairs, .links = "a>b a>c a>d b>c c>d",
     .says = "w: every link goes one way only; if each line stands for both directions, ask for file(PATH,mirror=yes)"},
    {"mirrored", "a,b,c,d", .file = pairs, .request = "file(w,mirror=yes)",
     .links = "a>b a>c a>d b>a b>c c>a c>b c>d d>a d>c"},
    {"unknown use", "a,b", .file = touching, .options.values = "log",
     .says = "weights 'w': --weight-values must be one of given|binary|inverse, not 'log'"},
  };
  check_cases(cases, GUSP_COUNT(cases));
}

static void reads_weights_by_period(void **state) {
  (void)state;
  static const weights_case cases[] = {
    {"time column", "a,b,c", .file = "from,to,time\nc,a,2002\na,b,2001\na,b,2002\nb,c,2001\n", .links = "a>b b>c | a>b c>a"},
    {"periods on one side", "a,b", .file = "year,from,to,weight,remark\n2002,a,b,2,\n1999,b,a,2,old\n", .links = "| a>b:2",
     .says = "w: the column 'remark' was not used\n"
             "w: no links in 1 of the 2 periods ('2001'), so every unit is an island then\n"
             "w: left out 1 period that the data lacks ('1999')"},
    {"months spelled otherwise", .data = "id,year;a,2020-09;b,2020-10", .file = "from,to,time\na,b,2020m9\na,b,2020-10\n",
     .says = "w does not list 1 of the 2 values of year ('2020-09'), and the data lacks its '2020m9'; write its "
             "times as the data does"},
    {"other periods", "a,b", .file = "from,to,time\na,b,1\n",
     .says = "w does not list 2 of the 2 values of year ('2001', '2002'), and the data lacks its '1'; write its "
             "times as the data does"},
    {"conflict", "a,b", .file = "from,to,weight,time\na,b,1,2001\na,b,3,2002\na,b,2,2001.0\n",
     .says = "w: the link from 'a' to 'b' is given twice in one period, with weights 1 and 2; keep one"},
  };
  check_cases(cases, GUSP_COUNT(cases));
}
// clang-format on

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(joins_on_id), cmocka_unit_test(never_leaves_out_a_near_miss),
      cmocka_unit_test(never_joins_on_position_unasked), cmocka_unit_test(cleans_and_converts_values),
      cmocka_unit_test(reads_weights_by_period)};
  return run_weights_tests(tests, GUSP_COUNT(tests));
}
