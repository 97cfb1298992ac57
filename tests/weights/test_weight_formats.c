/* Each format of weights, recognised by content, and each way in which a file can be broken. */
#include "weights/weights_cases.h"

#define PATH_LINKS "1>2 2>1 2>3 3>2"
#define ROWS_NOTE "w has no ids; its rows were taken as id 1 to 4"
#define BANNER "%%MatrixMarket matrix "
#define RANGE_NOTE(range)                                                                                    \
  "w: values from " range                                                                                    \
  " were used as weights; if they are distances, add --weight-values inverse or binary"
#define ISLAND_NOTE(path)                                                                                    \
  path ": no links for 1 of the 4 values of id ('4'); this format cannot list islands, so they are taken "   \
       "as such"

typedef struct {
  const char *name, *file, *links, *says, *path, *format;
} format_case;

static void check_formats(const format_case *cases, int count) {
  int failures = 0;
  for (const format_case *test = cases; test < cases + count; test++)
    failures += !passes(&(weights_case){.name = test->name,
                                        .ids = "1,2,3,4",
                                        .path = test->path,
                                        .file = test->file,
                                        .options.format = test->format,
                                        .links = test->links,
                                        .says = test->says});
  assert_int_equal(failures, 0);
}

#define READS(name_, file_, links_, ...)                                                                     \
  { .name = name_, .file = file_, .links = links_, __VA_ARGS__ }
#define REFUSES(name_, file_, says_)                                                                         \
  { .name = (name_), .file = (file_), .says = (says_) }

// clang-format off
static void reads_gal_and_gwt(void **state) {
  (void)state;
  static const format_case cases[] = {
    READS("long header", "0 4 my, layer id\n3 1\n2\n4 0\n\n1 1\n2\n2 2\n3 1\n", PATH_LINKS, ),
    READS("island without its empty line", "4\n4 0\n1 1\n2\n2 2\n1 3\n3 1\n2", PATH_LINKS, ),
    READS("BOM, CRLF and tabs", "\xEF\xBB\xBF" "0\t4\r\n1\t1 \r\n2\r\n2 2\r\n1\t3\r\n3 1\r\n2\r\n4 0\r\n", PATH_LINKS, ),
    READS("GAL called GWT", "4\n1 1\n2\n2 2\n1 3\n3 1\n2\n4 0\n", PATH_LINKS, .path = "w.gwt"),
    READS("GWT called GAL", "1 4 layer id\n1 2 1\n2 1 1\n2 3 1\n3 2 1\n", PATH_LINKS, .path = "w.gal",
          .says = ISLAND_NOTE("w.gal")),
    READS("GWT with a lone count", "4\n1 2 .5\n2 1 .5\n2 3 2\n4 3 2\n", "1>2:0.5 2>1:0.5 2>3:2 4>3:2",
          .says = RANGE_NOTE("0.5 to 2")),
    REFUSES("wrong count", "4\n1 2\n2\n2 1\n1\n3 0\n4 0\n",
            "w, line 3: '1' should have 2 neighbours, but 1 are listed; correct the count or the list"),
    REFUSES("unit twice", "0 4 a b\n1 1\n2\n2 0\n1 0\n",
            "w, line 5: '1' was already listed on line 2; list each unit once"),
    REFUSES("unknown neighbour", "0 4 a b\n1 1\n9\n2 0\n3 0\n4 0\n",
            "w, line 3: '9' is named but has no row of its own; add one or remove it"),
    REFUSES("more units", "0 2 a b\n1 1\n2\n2 0\n3 0\n",
            "w, line 5: there are more units than the 2 of the header; correct one or the other"),
    REFUSES("huge count", "2000000000\n1 1\n2\n",
            "w, line 3: the file ends after 1 of the 2000000000 units of its header; is it cut short?"),
    REFUSES("count past the limit", "0 2000000001 a b\n1 1\n2\n",
            "w, line 1: the count of units is '2000000001'; it must be a whole number from 1 to 2000000000"),
    REFUSES("huge list", "0 4 a b\n1 9000000000000\n2\n",
            "w, line 3: '1' should have 9000000000000 neighbours, but 1 are listed; correct the count or the list"),
    REFUSES("not a number", "0 4 a b\n1 2 1\n2 1 nan\n",
            "w, line 3: the weight 'nan' is not a finite number; write 0 where there is no link"),
    REFUSES("short GWT line", "0 4 a b\n1 2 1\n2 1\n",
            "w, line 3: a GWT file needs two ids and a value here, not 2 fields"),
    REFUSES("only islands", "0 2\n1 0\n\n2 0\n\n", "w holds no links; check that this is the right file"),
    REFUSES("empty", "\n\n", "w is empty; check that this is the right file"),
    REFUSES("missing", NULL, "cannot read w: No such file or directory; check the path"),
  };
  check_formats(cases, GUSP_COUNT(cases));
}

static void reads_matrix_market(void **state) {
  (void)state;
  static const format_case cases[] = {
    READS("as R writes it", BANNER "coordinate pattern symmetric\n4 4 2\n2 1\n3 2\n", PATH_LINKS, .says = ROWS_NOTE),
    READS("general", BANNER "coordinate real general\n% remark\n\n4 4 3\n1\t4 .333\n2 1 0\n3 1 -2e0\n",
          "1>4:0.333 3>1:-2", .says = ROWS_NOTE),
    READS("array", BANNER "array integer general\n4 4\n0\n2\n0\n0\n0\n0\n0\n0\n0\n0\n0\n0\n3\n0\n0\n0\n",
          "1>4:3 2>1:2", .says = ROWS_NOTE),
    READS("symmetric array", BANNER "array real symmetric\n4 4\n0\n1\n0\n0\n0\n1\n0\n0\n0\n0\n", PATH_LINKS,
          .says = ROWS_NOTE),
    READS("skew array", BANNER "array real skew-symmetric\n4 4\n2\n0\n0\n0\n0\n3\n", "1>2:-2 2>1:2 3>4:-3 4>3:3",
          .says = ROWS_NOTE),
    REFUSES("complex", BANNER "coordinate complex general\n", "w, line 1: the banner must be '%%MatrixMarket "
            "matrix coordinate|array real|integer|pattern general|symmetric|skew-symmetric'"),
    REFUSES("oblong", BANNER "coordinate real general\n4 5 0\n",
            "w, line 2: the matrix is 4 by 5; weights must be square"),
    REFUSES("from 0", BANNER "coordinate pattern general\n4 4 1\n0 1\n",
            "w, line 3: '0' is not a row or column from 1 to 4"),
    REFUSES("huge", BANNER "array real general\n2000000000 2000000000\n1\n",
            "w, line 3: the file ends after 1 of its 4000000000000000000 entries; is it cut short?"),
    REFUSES("too long", BANNER "coordinate pattern general\n4 4 1\n2 1\n1 2\n",
            "w, line 4: there are more entries than the 1 of the header; correct one or the other"),
  };
  check_formats(cases, GUSP_COUNT(cases));
}

static void reads_stata_text(void **state) {
  (void)state;
  static const char ring[] = "4\n1 2 4\n2 1 3\n3 2 4\n4 3 1\n";
  static const char full[] = "4\n1 1 2 3 4\n2 1\n3 1\n4 1\n";
  static const format_case cases[] = {
    READS("dense", "4\n3 0 0 .125 0\n1 0 0 0 2\n2 1 0 0 0\n4 0 0 0 0\n", "1>4:2 2>3 3>2:0.125", ),
    READS("list", "4\n1 2\n2 1 3\n3 2\n4\n", PATH_LINKS, ),
    READS("list of pairs, unlike GAL", "4\n1 2\n2 1\n3 4\n4 3\n", "1>2 2>1 3>4 4>3", ),
    REFUSES("list or GWT", ring,
            "w can be read in two ways; say which with --weight-format gwt or --weight-format stata-list"),
    READS("told list", ring, "1>2 1>4 2>1 2>3 3>2 3>4 4>1 4>3", .format = "stata-list"),
    READS("called GWT", "4\n1 2 1\n2 1 1\n3 4 1\n4 3 1\n", "1>2 2>1 3>4 4>3", .path = "w.GWT"),
    REFUSES("list or dense", full,
            "w can be read in two ways; say which with --weight-format stata-dense or --weight-format stata-list"),
    REFUSES("short dense row", "4\n1 0 1 0 0\n2 1 0 0\n3 0 0 0 0\n4 0 0 0 0\n",
            "w, line 3: this row of the matrix has 3 values after its id, and needs 4"),
    REFUSES("cut short", "4\n1 2 3 4\n2 1\n",
            "w, line 3: the file ends after 2 of the 4 units of its header; is it cut short?"),
  };
  check_formats(cases, GUSP_COUNT(cases));
}

static void reads_edge_lists(void **state) {
  (void)state;
  static const format_case cases[] = {
    READS("plain", "from,to\n1,2\n4,3\n", "1>2 4>3", ),
    READS("by name", "Weight\tTo\tFrom\n2\t2\t1\n2\t3\t4\n", "1>2:2 4>3:2", ),
    READS("R's row names", "\"\",\"from\",\"to\"\n\"1\",1,2\n\"2\",4,3\n", "1>2 4>3", ),
    READS("libpysal's names", "focal,neighbor,weight\n1,2,1\n4,3,1\n3,3,0\n", "1>2 4>3", ),
    READS("other names", "firm_a,firm_b\n1,2\n4,3\n", "1>2 4>3", ),
    READS("blanks", "from to  weight\n1 2 3\n4  3 3\n", "1>2:3 4>3:3", ),
    READS("spreadsheet", "Links, 2020;;\n;;\nfrom;to;weight\n1;2;0,5\n;;\n4;3;1,5\n", "1>2:0.5 4>3:1.5",
          .says = "w: the lines above line 3 were skipped\n" RANGE_NOTE("0.5 to 1.5")),
    READS("no header", "1,2,3\n2,1,3\n4,3,3\n", "1>2:3 2>1:3 4>3:3",
          .says = "w has no header that is known, so every line was read as from,to,weight"),
    READS("told", "1 2\n4 3\n", "1>2 4>3", .format = "edges",
          .says = "w has no header that is known, so every line was read as from,to"),
    REFUSES("unknown column", "from,to,wave\n1,2,1\n", "w, line 1: the column 'wave' may hold weights or times; say so "
            "with file(PATH,weight=COLUMN) or time=COLUMN, or ask for weight=none"),
    REFUSES("ragged", "from,to\n1,2\n2,1,5\n", "w, line 3: 3 fields where this edge list has 2; complete the "
            "line, or quote an id that holds the delimiter"),
    REFUSES("missing weight", "from,to,weight\n1,2,NA\n",
            "w, line 2: the weight 'NA' is not a finite number; write 0 where there is no link"),
    REFUSES("missing id", "from,to,weight\n1,,1\n", "w, line 2: an id is empty; fill it in or remove the line"),
    REFUSES("two marks", "from;to;weight\n1;2;0,5\n2;1;1.250\n", "w, line 3: '1.250' has another decimal mark "
            "than the weights above it; use one mark, and no thousands separators"),
    REFUSES("bare triples", "1 2 0.5\n2 1 0.5\n", "w is in no known format of weights (GAL, GWT, Matrix Market, "
            "Stata text, MATLAB, or a table of links, of neighbours or of a square matrix); "
            "if it lists links, add the header 'from to weight'"),
  };
  check_formats(cases, GUSP_COUNT(cases));
}

static void reads_dense_matrices(void **state) {
  (void)state;
  static const format_case cases[] = {
    READS("rows in another order", ",4,3,2,1\n1,0,0,2,0\n2,0,0,0,0\n3,1,NA,0,0\n4,,0,0,0\n", "1>2:2 3>4", ),
    READS("named corner", "id;1;2;3;4\n1;0;0,5;0;0\n2;0;0;0;0\n3;0;0;0;1\n4;0;0;0;0\n", "1>2:0.5 3>4", ),
    READS("R's write.table", "\"1\" \"2\" \"3\" \"4\"\n\"1\" 0 2 0 0\n\"2\" 0 0 0 0\n\"3\" 0 0 0 1\n\"4\" 0 0 0 0\n",
          "1>2:2 3>4", ),
    REFUSES("empty cell", ",1,2,3\n1,0,,1\n2,0,0,0\n3,1,0,0\n",
            "w, line 2: column 2 of the matrix has no weight; write 0 where there is no link"),
  };
  check_formats(cases, GUSP_COUNT(cases));
}
// clang-format on

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(reads_gal_and_gwt),
                                     cmocka_unit_test(reads_matrix_market),
                                     cmocka_unit_test(reads_stata_text), cmocka_unit_test(reads_edge_lists),
                                     cmocka_unit_test(reads_dense_matrices)};
  return run_weights_tests(tests, GUSP_COUNT(tests));
}
