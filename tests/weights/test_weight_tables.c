/* Matrices, edge lists and lists of neighbours, as programs and people write them. Ranks: 3 */
#include "weights/weights_cases.h"

#define FIVE "1,2,3,4,5"
#define NAMES "a,b,c,d,e"
#define LINKS "1>2 1>5 2>1 2>3 3>4 4>1 5>3"
#define NAMED_LINKS "a>b a>e b>a b>c c>d d>a e>c"
#define BY_NUMBER "w has no ids; its rows were taken as id 1 to 5"
#define ROWS(a, b, c, d, e, end)                                                                             \
  a "0,1,0,0,1" end b "1,0,1,0,0" end c "0,0,0,1,0" end d "1,0,0,0,0" end e "0,0,1,0,0" end
#define BARE ROWS("", "", "", "", "", "\n")
#define NUMBERED ROWS("1,", "2,", "3,", "4,", "5,", "\n")
#define LETTERED ROWS("a,", "b,", "c,", "d,", "e,", "\n")
#define SORTED "w: its units were taken in the sorted order of id, from 'a' and 'b' to 'e'"
#define NO_SQUARE                                                                                            \
  " hold no square matrix; keep only the weights and their ids, or if the file lists links, name its "       \
  "columns from,to,weight"
#define HALF                                                                                                 \
  "w: every link goes one way only; if only half of the matrix was filled in, ask for file(PATH,mirror=yes)"

// clang-format off
static void reads_matrices_without_ids(void **state) {
  (void)state;
  static const weights_case cases[] = {
    {"MATLAB's csvwrite", FIVE, .file = BARE, .links = LINKS, .says = BY_NUMBER},
    {"NaN in the corner", FIVE, .file = "NaN,1,0,0,1\n1,0,1,0,0\n0,0,0,1,0\n1,0,0,0,0\n0,0,1,0,0\n", .links = LINKS, .says = BY_NUMBER},
    {"Stata's names", FIVE, .file = "v1,v2,v3,v4,v5\n" BARE, .links = LINKS, .says = BY_NUMBER},
    {"a sheet's names", FIVE, .file = "B,C,D,E,F\n" BARE, .links = LINKS, .says = BY_NUMBER},
    {"pandas without its index", FIVE, .file = "0,1,2,3,4\n" BARE, .links = LINKS, .says = BY_NUMBER},
    {"pandas", FIVE, .file = ",0,1,2,3,4\n" ROWS("0,", "1,", "2,", "3,", "4,", "\n"), .links = LINKS, .says = BY_NUMBER},
    {"R", FIVE, .file = "\"\",V1,V2,V3,V4,V5\n" NUMBERED, .links = LINKS},
    {"R without the corner", FIVE, .file = "V1,V2,V3,V4,V5\n" NUMBERED, .links = LINKS},
    {"numpy", "1,2,3", .file = "# my weights, from a map\n 0.0e+00  5.0e-01 0\n1 0 0\n0 2 0\n", .links = "1>2:0.5 2>1 3>2:2",
     .says = "w: the lines above line 2 were skipped\nw has no ids; its rows were taken as id 1 to 3"},
    {"spmat's noid", "1,2,3,4", .file = "4\n0 1 0 0\n1 0 0 0\n0 0 0 1\n0 0 2 0\n", .links = "1>2 2>1 3>4 4>3:2",
     .says = "w: the lines above line 2 were skipped\nw has no ids; its rows were taken as id 1 to 4"},
    {"a title, a margin and a source", FIVE, .file = ",Borders,2020\n\n" ROWS(",", ",", ",", ",", ",", ",\r\n") ",Source: a map\n",
     .links = LINKS, .says = "w: the lines above line 3 were skipped\nw: lines that hold only a remark were skipped\n" BY_NUMBER},
    {"decimal commas", "1,2,3", .file = "0,0;0,5;0,5\n1,0;0,0;0,0\n0,0;1,0;0,0\n", .links = "1>2:0.5 1>3:0.5 2>1 3>2",
     .says = "w has no ids; its rows were taken as id 1 to 3"},
    {"names in text order", "1,2,3,4,5", .file = "m1,m3,m2,m4,m5\n0,0,1,0,1\n1,1,0,0,0\n0,0,0,1,0\n1,0,0,0,0\n0,1,0,0,0\n",
     .links = LINKS, .says = BY_NUMBER},
    {"whole distances", "1,2,3", .file = "0,70,40\n70,0,50\n40,50,0\n", .links = "1>2:70 1>3:40 2>1:70 2>3:50 3>1:40 3>2:50",
     .says = "w has no ids; its rows were taken as id 1 to 3"},
    {"whole distances and no diagonal", "1,2,3,4", .file = "NA,7,8,9\n7,NA,0,0\n8,0,NA,0\n9,0,0,NA\n",
     .links = "1>2:7 1>3:8 1>4:9 2>1:7 3>1:8 4>1:9", .says = "w has no ids; its rows were taken as id 1 to 4"},
    {"inverse distances", "1,2,3", .file = "Inf,0.5,2\n0.5,Inf,1\n2,1,Inf\n", .options.format = "dense",
     .links = "1>2:0.5 1>3:2 2>1:0.5 2>3 3>1:2 3>2", .says = "w has no ids; its rows were taken as id 1 to 3"},
    {"no order", NAMES, .file = BARE, .says = "w has no ids, and the 5 values of id are not just its rows 1 to 5; give the "
     "order of its rows with --weight-ids sorted, listed or FILE"},
    {"a row lost", FIVE, .file = "0,1,0,0,1\n1,0,1,0,0\n0,0,0,1,0\n1,0,0,0,0\n", .says = "w: 4 rows of 5 columns" NO_SQUARE},
    {"a short row", FIVE, .file = "0,1,0,0,1\n1,0,1,0,0\n0,0,0,1,0\n1,0,0,0,0\n0,0,1\n",
     .says = "w, line 5: column 4 of the matrix has no weight; write 0 where there is no link"},
    {"a word", FIVE, .file = "0,1,0,0,1\n1,0,1,0,0\n0,0,0,Inf,0\n1,0,0,0,0\n0,0,1,0,0\n",
     .says = "w, line 3: the weight 'Inf' is not a finite number; write 0 where there is no link"},
  };
  check_cases(cases, GUSP_COUNT(cases));
}

static void follows_a_stated_order(void **state) {
  (void)state;
  static const char three[] = "0,1,0\n0,0,0\n1,0,0\n";
  static const weights_case cases[] = {
    {"sorted", "c,a,e,d,b", .file = BARE, .options.ids = "sorted", .links = NAMED_LINKS, .says = SORTED},
    {"sorted, for R's row names", NAMES, .file = ",V1,V2,V3,V4,V5\n" NUMBERED, .options.ids = "sorted", .links = NAMED_LINKS, .says = SORTED},
    {"numbers by value", "100,9,20", .file = three, .request = "file(w,ids=sorted)", .links = "9>20 100>9",
     .says = "w: its units were taken in the sorted order of id, from '9' and '20' to '100'"},
    {"listed", "c,a,b", .file = three, .options.ids = "listed", .links = "b>c c>a",
     .says = "w: its units were taken in the listed order of id, from 'c' and 'a' to 'b'"},
    {"names where the data has codes", NAMES, .file = "Ulm,Hof,Aue,Zug,Gap\n" BARE, .options.ids = "sorted", .links = NAMED_LINKS,
     .says = "w: its ids, such as 'Ulm', are not the data's and were not used\n" SORTED},
    {"ids of its own", NAMES, .file = LETTERED, .options.ids = "listed", .links = NAMED_LINKS,
     .says = "w has ids of its own, so the listed order was not applied to it"},
    {"digits in texts", "r1,r2,r10", .file = three, .options.ids = "sorted", .says = "w has no ids, and programs disagree on "
     "whether 'r10' sorts before 'r2'; list them, one a line, for --weight-ids FILE"},
    {"capitals", "DeKalb,Decatur,Polk", .file = three, .options.ids = "sorted", .says = "w has no ids, and programs disagree on "
     "whether 'DeKalb' sorts before 'Decatur'; list them, one a line, for --weight-ids FILE"},
    {"a subsample", "a,b", .file = three, .options.ids = "sorted",
     .says = "w has 3 units, but the data has 2 values of id; list the file's ids, one a line, for --weight-ids FILE"},
  };
  check_cases(cases, GUSP_COUNT(cases));
}

static void reads_matrices_with_ids(void **state) {
  (void)state;
  static const weights_case cases[] = {
    {"beside the rows", NAMES, .file = LETTERED, .links = NAMED_LINKS},
    {"numbers beside the rows", FIVE, .file = NUMBERED, .links = LINKS},
    {"above the columns", NAMES, .file = "a,b,c,d,e\n" BARE, .links = NAMED_LINKS},
    {"in numpy's comment", NAMES, .file = "# a,b,c,d,e\n" BARE, .links = NAMED_LINKS},
    {"after a prefix", "11,12,13,14,15", .file = "X11,X12,X13,X14,X15\n" BARE, .links = "11>12 11>15 12>11 12>13 13>14 14>11 15>13"},
    {"with made-up names", NAMES, .file = "id,m1,m2,m3,m4,m5\n" LETTERED, .links = NAMED_LINKS},
    {"with pandas' names", NAMES, .file = ",0,1,2,3,4\n" LETTERED, .links = NAMED_LINKS},
    {"on the right", FIVE, .file = "m1,m2,m3,m4,m5,code\n0,1,0,0,1,1\n1,0,1,0,0,2\n0,0,0,1,0,3\n1,0,0,0,0,4\n0,0,1,0,0,5\n", .links = LINKS},
    {"codes and names", FIVE, .file = ",name,code,Ulm,St_Die,Aue,Zug,Gap\n"
     ROWS("0,Ulm,1,", "1,St. Die,2,", "2,Aue,3,", "3,Zug,4,", "4,Gap,5,", "\n"), .links = LINKS},
    {"names above codes", FIVE, .file = "id,Ulm,Hof,Aue,Zug,Gap\n" NUMBERED, .links = LINKS,
     .says = "w: its columns have other names than its rows, and were taken in the same order"},
    {"a number in the corner", FIVE, .file = "0,1,2,3,4,5\n" NUMBERED, .links = LINKS},
    {"numbers that are ids", FIVE, .file = "id,w1,w2,w3,w4,w5\n2,1,0,1,0,0\n1,0,1,0,0,1\n3,0,0,0,1,0\n4,1,0,0,0,0\n5,0,0,1,0,0\n", .links = LINKS},
    {"numbers that are places", FIVE, .file = "id,w1,w2,w3,w4,w5\n2,0,1,1,0,0\n1,1,0,0,0,1\n3,0,0,0,1,0\n4,0,1,0,0,0\n5,0,0,1,0,0\n", .links = LINKS},
    {"numbers that may be either", FIVE, .file = "id,w1,w2,w3,w4,w5\n" ROWS("1,", "4,", "3,", "2,", "5,", "\n"),
     .says = "w: the numbers in names such as 'w1' are not in the order of the rows, and may be ids or places; sort rows and columns alike"},
    {"rows in an unknown order", NAMES, .file = "a,b,c,d,e\n1,0,1,0,0\n0,1,0,0,1\n0,0,0,1,0\n1,0,0,0,0\n0,0,1,0,0\n", .says = "w: the rows "
     "have no ids, and in the order of the columns some units would be their own neighbours; add a first column of ids"},
    {"a stray name", NAMES, .file = ",b,a,c,d,x\n" LETTERED, .says = "w: the column 'x' has no row of that name; a matrix needs "
     "the same ids in its header and beside its rows, and an edge list the header from,to"},
    {"only the ones", NAMES, .file = ",a,b,c,d,e\na,,1,,,1\nb,1,,1\nc,,,,1\nd,1\ne,,,1\n", .links = NAMED_LINKS,
     .says = "w: its empty cells were read as 0"},
    {"a lower half", NAMES, .file = ",a,b,c,d,e\na\nb,1\nc,0,1\nd,1,0,1\ne,0,0,0,2\n", .links = "b>a c>b d>a d>c e>d:2", .says = HALF},
    {"an upper half", FIVE, .file = "0,1,1,0,0\n0,0,1,0,0\n0,0,0,1,0\n0,0,0,0,1\n0,0,0,0,0\n", .links = "1>2 1>3 2>3 3>4 4>5",
     .says = BY_NUMBER "\n" HALF},
  };
  check_cases(cases, GUSP_COUNT(cases));
}

static void reads_other_columns_of_edge_lists(void **state) {
  (void)state;
  static const char flows[] = "i,j,flow,wave\na,b,2,2001\na,b,2,2002\n";
  static const weights_case cases[] = {
    {"a remark", "a,b", .file = "from,to,Remarks\na,b,checked\nb,a\n", .links = "a>b b>a", .says = "w: the column 'Remarks' was not used"},
    {"usual names for other things", "a,b", .file = "source,distance,to,from,weight\nmap,9,b,a,2\n", .links = "a>b:2",
     .says = "w: the column 'distance' and others were not used"},
    {"told", "a,b", .file = flows, .request = "file(w,from=j,to=i,weight=flow,time=wave)", .links = "b>a:2 | b>a:2"},
    {"an unknown time", "a,b", .file = flows, .request = "file(w,from=j,to=i,weight=flow)", .says = "w: the link from 'b' to 'a' comes "
     "twice; if a column such as 'wave' holds the period, ask for file(PATH,time=COLUMN), and otherwise for time=none"},
    {"no weight", "a,b", .file = "from,to,km\na,b,7\n", .request = "file(w,weight=none)", .links = "a>b", .says = "w: the column 'km' was not used"},
    {"unknown ends", "1,2", .file = "pair,i,j,weight\n1,2,1,5\n",
     .says = "w, line 1: the column 'j' may hold an end of the links; name both with file(PATH,from=COLUMN,to=COLUMN)"},
    {"a slip", "a,b", .file = flows, .request = "file(w,weight=flows)", .says = "w has no column 'flows'; did you mean 'flow'?"},
    {"no edge list", FIVE, .file = BARE, .request = "file(w,weight=m)",
     .says = "w: from=, to=, weight= and time= are for edge lists, and this is none; leave them out"},
  };
  check_cases(cases, GUSP_COUNT(cases));
}

static void reads_lists_of_neighbours(void **state) {
  (void)state;
  static const weights_case cases[] = {
    {"commas", FIVE, .file = "region,neighbours\n1,\"2,5\"\n2,\"1,3\"\n3,4\n4,1\n5,3\n", .links = LINKS},
    {"without quotes", FIVE, .file = "region,neighbours\n1,2,5\n2,1,3\n3,4\n4,1\n5,3\n", .links = LINKS},
    {"semicolons", FIVE, .file = "a,b\n1,2;5\n2,1; 3\n3,4\n4,1\n5,3\n", .links = LINKS},
    {"Python's", "a,b c,d", .file = "id,name,neighbors\na,A,\"['b c', 'd']\"\nb c,B,[]\nd,D,['a']\n", .links = "a>b c a>d d>a"},
    {"R's", "1,2,3", .file = "\"\",\"id\",\"nb\"\n\"1\",1,\"c(2, 3)\"\n\"2\",2,\"0\"\n\"3\",3,\"1\"\n", .links = "1>2 1>3 3>1"},
    {"names with commas", "a,b", .file = "from\tto\na\tb;Ulm, DE\nb\ta\nUlm, DE\t\n", .links = "a>b b>a",
     .says = "w: left out 1 unit that the data lacks ('Ulm, DE')"},
    {"a column each", FIVE, .file = "id,n1,n2\n1,2,5.0\n2,1,3.0\n3,4,\n4,1,NA\n5,3,0\n", .links = LINKS},
    {"ragged", NAMES, .file = "a: b e\nb: a c\nc: d\nd: a\ne: c\n", .links = NAMED_LINKS},
    {"with counts", FIVE, .file = "1,2,2,5\n2,2,1,3\n3,1,4\n4,1,1\n5,1,3\n", .links = LINKS,
     .says = "w: the number after each id was read as its count of neighbours"},
    {"two each, or weights", FIVE, .file = "1,2,5\n2,1,3\n3,2,4\n4,3,5\n5,4,1\n",
     .says = "w can be read in two ways; say which with --weight-format edges or --weight-format lists"},
    {"told", "1,2,3", .file = "1,2,3\n2,1,3\n3,2,1\n", .options.format = "lists", .links = "1>2 1>3 2>1 2>3 3>1 3>2"},
    {"a slip", "a,b,c", .file = "id,nb\na,\"b,c\"\nb,\"a,C\"\nc,a\n",
     .says = "w, line 3: 'C' is named but has no row of its own; add one or remove it"},
  };
  check_cases(cases, GUSP_COUNT(cases));
}
// clang-format on

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(reads_matrices_without_ids), cmocka_unit_test(follows_a_stated_order),
      cmocka_unit_test(reads_matrices_with_ids), cmocka_unit_test(reads_other_columns_of_edge_lists),
      cmocka_unit_test(reads_lists_of_neighbours)};
  return run_weights_tests(tests, GUSP_COUNT(tests));
}
