#include "report/load.h"

#include "io/hdf5_read.h"
#include "report/document.h"
#include "report/memory_stream.h"
#include <errno.h>
#include <math.h>
#include <string.h>

enum { LARGEST_MEGABYTES = 1024, ABSENT = 1 << 16 };
enum {
  TRUTH = cJSON_True | cJSON_False,
  FIGURE = cJSON_Number | cJSON_NULL,
  OPTIONAL_LIST = cJSON_Array | ABSENT,
  OPTIONAL_FIGURE = FIGURE | ABSENT
};

/* What tables and pages rely on: `key` in the document, or in each record of `list`, has one of `types`. */
typedef struct {
  const char *list, *key;
  int types;
} rule;

static const rule rules[] = {
    {NULL, "converged", TRUTH},
    {NULL, "estimator", cJSON_String},
    {NULL, "observations", cJSON_Number},
    {NULL, "units", cJSON_Number},
    {NULL, "periods", cJSON_Number},
    {NULL, "level", cJSON_Number},
    {NULL, "parameters", cJSON_Array},
    {NULL, "weights", cJSON_Array},
    {NULL, "effects", cJSON_Array},
    {NULL, "tests", OPTIONAL_LIST},
    {NULL, "notes", OPTIONAL_LIST},
    {NULL, "clusters/count", cJSON_Number | ABSENT},
    {NULL, "log_likelihood/value", OPTIONAL_FIGURE},
    {"parameters", "name", cJSON_String},
    {"parameters", "kind", cJSON_String},
    {"parameters", "estimate", FIGURE},
    {"parameters", "std_error", FIGURE},
    {"parameters", "p_value", OPTIONAL_FIGURE},
    {"weights", "kind", cJSON_String},
    {"effects", "name", cJSON_String},
    {"slopes", "name", cJSON_String},
    {"random_effects", "name", cJSON_String},
    {"combinations", "name", cJSON_String},
    {"combinations", "estimate", FIGURE},
    {"tests", "hypothesis", cJSON_String},
    {"tests", "p_value", FIGURE},
    {"presence", "units", cJSON_Number},
    {"steps", "parameters", cJSON_Object},
    {"other_roots", "parameters", cJSON_Object},
    {"notes", "", cJSON_String},
};

static bool obeys(const cJSON *node, const char *key, int types) {
  node = gusp_json_at(node, key);
  if (!node) return types & ABSENT;
  return (node->type & 0xFF & types) && !(cJSON_IsNumber(node) && !isfinite(node->valuedouble));
}

static gusp_status check_rule(gusp_context *context, const char *path, const cJSON *document, rule wanted) {
  const char *list = wanted.list;
  bool sound = list || obeys(document, wanted.key, wanted.types);
  if (list) GUSP_JSON_EACH(record, document, list) sound &= obeys(record, wanted.key, wanted.types);
  if (sound) return GUSP_OK;
  return GUSP_FAIL(context, GUSP_INPUT,
                   "%s is damaged: \"%s%s%s\" is missing or of the wrong type; run the fit again", path,
                   list ? list : "", list && *wanted.key ? "/" : "", wanted.key);
}

static gusp_status check_contents(gusp_context *context, const char *path, const cJSON *document) {
  static const char *const impacts[] = {"impacts", "long_run_impacts", "marginal_impacts"};
  for (int i = 0; i < GUSP_COUNT(rules); i++) GUSP_TRY(check_rule(context, path, document, rules[i]));
  for (int i = 0; i < GUSP_COUNT(impacts); i++) {
    const char *list = impacts[i];
    const rule own[] = {{NULL, list, OPTIONAL_LIST},
                        {list, "name", cJSON_String},
                        {list, "direct/estimate", FIGURE},
                        {list, "indirect/estimate", FIGURE},
                        {list, "total/estimate", FIGURE}};
    for (int r = 0; r < GUSP_COUNT(own); r++) GUSP_TRY(check_rule(context, path, document, own[r]));
  }
  return GUSP_OK;
}

static gusp_status not_a_result(gusp_context *context, const char *path) {
  return GUSP_FAIL(context, GUSP_INPUT,
                   "%s is not a gusp result; give a .json or .h5 file from gusp fit --out", path);
}

static gusp_status check_version(gusp_context *context, const char *path, const char *format,
                                 double version) {
  if (strcmp(format, GUSP_RESULT_FORMAT) != 0 || !(version >= 1)) return not_a_result(context, path);
  if (version <= GUSP_RESULT_VERSION) return GUSP_OK;
  return GUSP_FAIL(context, GUSP_INPUT,
                   "%s is a result of version %g, and this gusp reads up to %d; update gusp", path, version,
                   GUSP_RESULT_VERSION);
}

static gusp_status read_hdf5(gusp_context *context, gusp_pool *pool, const char *path, const char **text) {
  gusp_hdf5_file *file = NULL;
  GUSP_TRY(gusp_hdf5_open(context, pool, path, &file));
  if (!gusp_hdf5_has_attribute(file, "/", "format") || !gusp_hdf5_has_attribute(file, "/", "version"))
    return not_a_result(context, path);
  const char *format = NULL;
  double version = 0;
  GUSP_TRY(gusp_hdf5_get_text(file, pool, "/", "format", &format));
  GUSP_TRY(gusp_hdf5_get_number(file, "/", "version", &version));
  GUSP_TRY(check_version(context, path, format, version));
  gusp_hdf5_vector vector;
  GUSP_TRY(gusp_hdf5_open_vector(file, pool, "json", 1, &vector));
  return gusp_hdf5_read_texts(&vector, pool, 0, 1, text);
}

static const char *skip_preamble(const char *text) {
  if (!strncmp(text, "\xEF\xBB\xBF", 3)) text += 3;
  return text + strspn(text, " \t\r\n");
}

static gusp_status copy_file(gusp_context *context, const char *path, FILE *file, FILE *copy) {
  char piece[1 << 14];
  for (size_t total = 0, size = 0; (size = fread(piece, 1, sizeof piece - 1, file)); total += size) {
    piece[size] = '\0';
    if (!total && *skip_preamble(piece) != '{') return not_a_result(context, path);
    if (total >> 20 >= LARGEST_MEGABYTES)
      return GUSP_FAIL(context, GUSP_INPUT,
                       "%s is larger than the %d MB that a result can have; is it the right file?", path,
                       LARGEST_MEGABYTES);
    fwrite(piece, 1, size, copy);
  }
  return ferror(file) ? GUSP_FAIL(context, GUSP_INPUT, "cannot read %s: %s", path, strerror(errno)) : GUSP_OK;
}

static gusp_status read_json(gusp_context *context, gusp_pool *pool, const char *path, const char **text) {
  gusp_memory_stream *buffer = NULL;
  GUSP_TRY(gusp_memory_stream_open(context, pool, &buffer));
  FILE *file = fopen(path, "rbe");
  if (!file)
    return GUSP_FAIL(context, GUSP_INPUT, "cannot read %s: %s; check the name", path, strerror(errno));
  gusp_status status = copy_file(context, path, file, buffer->stream);
  (void)fclose(file);
  GUSP_TRY(status);
  GUSP_TRY(gusp_memory_stream_finish(buffer));
  *text = buffer->text;
  return GUSP_OK;
}

gusp_status gusp_document_load(gusp_context *context, gusp_pool *pool, const char *path,
                               const cJSON **document) {
  GUSP_SCOPE(scratch);
  const char *text = NULL, *end = NULL;
  GUSP_TRY((gusp_hdf5_recognise(path) ? read_hdf5 : read_json)(context, &scratch, path, &text));
  cJSON *tree = cJSON_ParseWithOpts(skip_preamble(text), &end, true);
  if (!tree) {
    long line = 1;
    for (const char *c = text; end && c < end; c++) line += *c == '\n';
    return GUSP_FAIL(context, GUSP_INPUT,
                     "%s is damaged: its JSON is cut short or wrong at line %ld; run the fit again", path,
                     line);
  }
  GUSP_TRY(gusp_json_keep(context, pool, tree));
  GUSP_TRY(check_version(context, path, gusp_json_text(tree, "format"), gusp_json_number(tree, "version")));
  *document = tree;
  return check_contents(context, path, tree);
}
