/* Tables of requests for weights, each with the exact links, notes or refusal that it must give. */
#ifndef GUSP_TESTS_WEIGHTS_WEIGHTS_CASES_H
#define GUSP_TESTS_WEIGHTS_WEIGHTS_CASES_H

#include "sources/memory_dataset.h"
#include "weights/weights_request.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <cmocka.h>

typedef struct {
  const char *name;
  const char *ids;          /* the units, with commas, in the periods 2001 and 2002; or else */
  const char *data;         /* rows "id,year,x;a,1,0.5;...", which are dealt to the ranks in turn */
  const char *unit;         /* NULL for "id" */
  const char *request;      /* NULL for the file */
  const char *path;         /* of the file; NULL for "w" */
  const char *file, *order; /* the contents of that file, and of the file "order" */
  gusp_weight_options options;
  const char *links; /* "a>b a>c:0.5", with " | " between periods that differ in principle */
  const char *says;  /* the notes, a line each, or with no links the refusal */
} weights_case;

enum { CASE_COLUMNS = 8, CASE_ROWS = 32 };

static gusp_context context;

static inline void write_text(const char *path, const char *text) {
  if (!text || context.rank) return;
  FILE *file = fopen(path, "w");
  assert_non_null(file);
  fputs(text, file);
  fclose(file);
}

static inline char *rows_of_case(gusp_pool *pool, const weights_case *test) {
  if (test->data) return gusp_pool_printf(&context, pool, "%s", test->data);
  char *rows = gusp_pool_printf(&context, pool, "id,year"),
       *ids = gusp_pool_printf(&context, pool, "%s", test->ids);
  while (ids) {
    const char *id = strsep(&ids, ",");
    rows = gusp_pool_printf(&context, pool, "%s;%s,2002;%s,2001", rows, id, id);
  }
  return rows;
}

static inline gusp_dataset *open_case(gusp_pool *pool, const weights_case *test) {
  char *rows = rows_of_case(pool, test), *header = strsep(&rows, ";");
  gusp_memory_column *columns = gusp_pool_allocate(&context, pool, CASE_COLUMNS, sizeof *columns);
  const char *(*texts)[CASE_ROWS] = gusp_pool_allocate(&context, pool, CASE_COLUMNS, sizeof *texts);
  gusp_memory_table table = {
      .unit_name = test->unit ? test->unit : "id", .time_name = "year", .columns = columns};
  for (; header; table.column_count++)
    columns[table.column_count] =
        (gusp_memory_column){.name = strsep(&header, ","), .texts = texts[table.column_count]};
  for (int row = 0; rows; row++) {
    char *fields = strsep(&rows, ";");
    if (row % context.size != context.rank) continue;
    for (int column = 0; fields; column++) texts[column][table.rows] = strsep(&fields, ",");
    table.rows++;
  }
  gusp_dataset *dataset;
  assert_int_equal(gusp_dataset_from_memory(&context, &table, &dataset), GUSP_OK);
  return dataset;
}

/* Reads a row at a time, so that every starting point is tried. */
static inline const char *spell_links(gusp_dataset *dataset, gusp_pool *pool, const gusp_weights *weights) {
  gusp_code codes[CASE_ROWS];
  const char *labels[CASE_ROWS], *text = "";
  for (gusp_code unit = 0; unit < dataset->units; unit++) codes[unit] = unit;
  assert_int_equal(dataset->operations->labels(dataset, pool, NULL, dataset->units, codes, labels), GUSP_OK);
  gusp_global count = 0;
  for (gusp_code period = 0; period < (weights->by_period ? dataset->periods : 1); period++) {
    if (period) text = gusp_pool_printf(&context, pool, "%s |", text);
    for (gusp_code unit = 0; unit < dataset->units; unit++) {
      gusp_links links;
      assert_int_equal(weights->read(weights, &context, pool, period, unit, 1, &links), GUSP_OK);
      for (gusp_global k = 0; k < links.offsets[1]; k++, count++) {
        text = gusp_pool_printf(&context, pool, "%s %s>%s", text, labels[unit], labels[links.neighbours[k]]);
        if (links.values && links.values[k] != 1)
          text = gusp_pool_printf(&context, pool, "%s:%.4g", text, links.values[k]);
      }
    }
  }
  assert_int_equal(count, weights->link_count);
  return text + 1;
}

static inline bool agrees(const weights_case *test, const char *found, const char *expected) {
  bool same = !strcmp(found, expected ? expected : "");
  if (!same) print_error("%s\n  expected: %s\n     found: %s\n", test->name, expected, found);
  return same;
}

static inline bool passes(const weights_case *test) {
  GUSP_SCOPE(pool);
  const char *path = test->path ? test->path : "w", *notes = "";
  gusp_dataset *dataset = open_case(&pool, test);
  while (context.note_count) free(context.notes[--context.note_count]);
  write_text(path, test->file);
  write_text("order", test->order);
  const gusp_weights *weights = NULL;
  gusp_status status =
      gusp_agree(&context, gusp_weights_resolve(dataset, &pool, "w", test->request ? test->request : path,
                                                &test->options, &weights));
  for (int i = 0; i < context.note_count; i++)
    notes = gusp_pool_printf(&context, &pool, "%s%s%s", notes, i ? "\n" : "", context.notes[i]);
  bool passed = status == (test->links ? GUSP_OK : GUSP_INPUT);
  passed &= agrees(test, status ? "" : spell_links(dataset, &pool, weights), test->links);
  if (status || !context.rank) passed &= agrees(test, status ? context.message : notes, test->says);
  gusp_clear_error(&context);
  gusp_dataset_destroy(&dataset);
  unlink(path);
  unlink("order");
  return passed;
}

static inline void check_cases(const weights_case *cases, int count) {
  int failures = 0;
  for (int i = 0; i < count; i++) failures += !passes(&cases[i]);
  assert_int_equal(failures, 0);
}

/* Each rank gets a folder of its own, so a file read on any rank but 0 would be missed. */
static inline int run_weights_tests(const struct CMUnitTest *tests, size_t count) {
  char folder[] = "/tmp/gusp-weights-XXXXXX";
  MPI_Init(NULL, NULL);
  gusp_context_open(&context, MPI_COMM_WORLD);
  if (!mkdtemp(folder) || chdir(folder)) return 1;
  int failures = _cmocka_run_group_tests("weights", tests, count, NULL, NULL);
  rmdir(folder);
  gusp_context_close(&context);
  MPI_Finalize();
  return failures;
}

#endif
