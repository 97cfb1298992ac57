/* Outputs land together or not at all, and keep a file of another kind. */
#include "base/output.h"

#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>
#include <dirent.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

static char folder[PATH_MAX];
static gusp_context context;
static gusp_pool pool;

static int count_files(bool removing) {
  DIR *listing = opendir(".");
  int count = -2;
  for (struct dirent *entry; listing && (entry = readdir(listing)); count++)
    if (removing) (void)remove(entry->d_name);
  if (listing) closedir(listing);
  return count;
}

static int enter_folder(void **state) {
  (void)state;
  snprintf(folder, sizeof folder, "/tmp/gusp-output-XXXXXX");
  context = (gusp_context){.rank = 1}; /* which keeps no notes */
  return !mkdtemp(folder) || chdir(folder);
}

static int leave_folder(void **state) {
  (void)state;
  gusp_pool_clear(&pool);
  count_files(true);
  return chdir("/") || rmdir(folder);
}

static void put(const char *path, const char *text) {
  FILE *file = fopen(path, "w");
  assert_non_null(file);
  fputs(text, file);
  assert_int_equal(fclose(file), 0);
}

static void assert_holds(const char *path, const char *text) {
  assert_string_equal(gusp_output_head(path, (char[64]){0}, 64), text);
}

static bool is_ours(const char *path) {
  return gusp_output_starts_with(path, "ours");
}

static gusp_output *written(const char *path, const char *text) {
  gusp_output *output = NULL;
  assert_int_equal(gusp_output_open(&context, &pool, path, is_ours, &output), GUSP_OK);
  fputs(text, output->stream);
  return output;
}

static void replaces_only_its_own_kind(void **state) {
  (void)state;
  put("own", "ours, old");
  put("empty", "");
  put("data", "theirs");
  put("data.bak", "taken");
  assert_int_equal(symlink("data", "link"), 0);
  gusp_output *outputs[] = {written("own", "ours 1"), written("empty", "ours 2"), written("link", "ours 3")};
  assert_int_equal(gusp_outputs_commit(GUSP_COUNT(outputs), outputs), GUSP_OK);
  assert_holds("own", "ours 1");
  assert_holds("empty", "ours 2");
  assert_holds("data", "ours 3");
  assert_holds("data.bak", "taken");
  assert_holds("data.1.bak", "theirs");
  assert_int_equal(count_files(false), 6);
}

static void a_withdrawn_output_moves_only_its_own_kind(void **state) {
  (void)state;
  put("own", "ours, old");
  put("data", "theirs");
  gusp_output *outputs[] = {written("own", ""), written("data", "")};
  outputs[0]->withdrawn = outputs[1]->withdrawn = true;
  assert_int_equal(gusp_outputs_commit(GUSP_COUNT(outputs), outputs), GUSP_OK);
  gusp_pool_clear(&pool);
  assert_holds("own.bak", "ours, old");
  assert_holds("data", "theirs");
  assert_int_equal(count_files(false), 2);
}

static void a_failed_rename_puts_everything_back(void **state) {
  (void)state;
  put("own", "ours, old");
  put("data", "theirs");
  gusp_output *outputs[] = {written("own", "ours 1"), written("data", "ours 2"), written("new", "ours 3"),
                            written("own", "ours 4"), written("blocked", "ours 5")};
  assert_int_equal(mkdir("blocked", 0700), 0);
  assert_int_equal(gusp_outputs_commit(GUSP_COUNT(outputs), outputs), GUSP_INPUT);
  gusp_pool_clear(&pool);
  assert_holds("own", "ours, old");
  assert_holds("data", "theirs");
  assert_int_equal(count_files(false), 3);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test_setup_teardown(replaces_only_its_own_kind, enter_folder, leave_folder),
      cmocka_unit_test_setup_teardown(a_withdrawn_output_moves_only_its_own_kind, enter_folder, leave_folder),
      cmocka_unit_test_setup_teardown(a_failed_rename_puts_everything_back, enter_folder, leave_folder)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
