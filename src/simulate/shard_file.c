#include "simulate/shard_file.h"

#include "base/output.h"
#include <dirent.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#define SHARD_FORMAT "gusp-montecarlo-shard"
#define SHARD_NAME "shard-%d-of-%d.jsonl"
enum { SHARD_VERSION = 1, SHOWN_DIFFERENCE = 60 };

gusp_status gusp_shard_header(gusp_context *context, gusp_pool *pool, const gusp_study *study,
                              gusp_shard shard, const char **line) {
  const char *design = NULL;
  gusp_truth *truth = NULL;
  int count = 0;
  GUSP_TRY(gusp_study_describe(context, pool, study, &design));
  GUSP_TRY(gusp_process_truth(context, pool, &study->process, &truth, &count));
  cJSON *header = NULL;
  GUSP_TRY(gusp_line_start(context, pool, &header));
  gusp_line_add(context, header, "format", cJSON_CreateString(SHARD_FORMAT));
  gusp_line_add(context, header, "version", cJSON_CreateNumber(SHARD_VERSION));
  gusp_line_add(context, header, "shard", cJSON_CreateNumber(shard.index));
  gusp_line_add(context, header, "shards", cJSON_CreateNumber(shard.count));
  gusp_line_add(context, header, "replications", cJSON_CreateNumber(study->replications));
  gusp_line_add(context, header, "design", cJSON_CreateString(design));
  cJSON *values = gusp_line_add(context, header, "truth", cJSON_CreateObject());
  for (int i = 0; i < count; i++)
    gusp_line_add(context, values, truth[i].name, cJSON_CreateNumber(truth[i].value));
  return gusp_line_finish(context, pool, header, line);
}

const char *gusp_shard_path(gusp_context *context, gusp_pool *pool, const char *folder, gusp_shard shard) {
  return gusp_pool_printf(context, pool, "%s/" SHARD_NAME, folder, shard.index, shard.count);
}

static bool parse_name(const char *name, gusp_shard *shard) {
  char *end = NULL, canonical[64];
  if (strncmp(name, "shard-", 6) != 0) return false;
  shard->index = (int)strtol(name + 6, &end, 10);
  if (strncmp(end, "-of-", 4) != 0) return false;
  shard->count = (int)strtol(end + 4, NULL, 10);
  snprintf(canonical, sizeof canonical, SHARD_NAME, shard->index, shard->count);
  return !strcmp(name, canonical) && shard->index >= 0 && shard->index < shard->count &&
         shard->count <= GUSP_MAX_SHARDS;
}

static int is_shard(const struct dirent *entry) {
  return parse_name(entry->d_name, &(gusp_shard){0});
}

gusp_status gusp_shard_list(gusp_context *context, gusp_pool *pool, const char *folder, gusp_shard **shards,
                            int *count) {
  struct dirent **entries = NULL;
  *count = scandir(folder, &entries, is_shard, versionsort);
  if (*count < 0)
    return GUSP_FAIL(context, GUSP_INPUT, "cannot read the folder %s: %s; name the --out of gusp montecarlo",
                     folder, strerror(errno));
  *shards = gusp_pool_allocate(context, pool, (size_t)*count, sizeof **shards);
  for (int i = 0; i < *count; i++) {
    if (*shards) parse_name(entries[i]->d_name, *shards + i);
    free(entries[i]);
  }
  free(entries);
  return *shards ? GUSP_OK : GUSP_MACHINE;
}

static gusp_status read_whole(gusp_context *context, gusp_pool *pool, const char *path, char **text,
                              size_t *size) {
  struct stat about;
  FILE *stream = stat(path, &about) ? NULL : fopen(path, "re");
  if (!stream) return GUSP_FAIL(context, GUSP_INPUT, "cannot read %s: %s", path, strerror(errno));
  *text = gusp_pool_allocate(context, pool, (size_t)about.st_size + 1, 1);
  *size = *text ? fread(*text, 1, (size_t)about.st_size, stream) : 0;
  int error = ferror(stream) ? errno : 0;
  (void)fclose(stream);
  if (error) return GUSP_FAIL(context, GUSP_MACHINE, "cannot read %s: %s", path, strerror(error));
  return *text ? GUSP_OK : GUSP_MACHINE;
}

/* -1 unless the member is a whole number in the range of replications. */
static int count_in(const cJSON *object, const char *key) {
  double value = gusp_line_number(object, key);
  return value >= 0 && value <= GUSP_MAX_REPLICATIONS && value == (int)value ? (int)value : -1;
}

static gusp_status read_header(gusp_context *context, gusp_pool *pool, const char *line,
                               gusp_shard_file *file) {
  const cJSON *header = NULL;
  GUSP_TRY(gusp_line_parse(context, pool, line, &header));
  if (strcmp(gusp_line_text(header, "format"), SHARD_FORMAT) != 0) return GUSP_OK;
  if (count_in(header, "version") != SHARD_VERSION)
    return GUSP_FAIL(context, GUSP_INPUT, "%s has version %d of the shard format; use a gusp that reads it",
                     file->path, count_in(header, "version"));
  file->replications = count_in(header, "replications");
  file->truth = cJSON_GetObjectItemCaseSensitive(header, "truth");
  if (count_in(header, "shard") == file->shard.index && count_in(header, "shards") == file->shard.count &&
      file->replications > 0 && cJSON_IsObject(file->truth))
    file->design = gusp_line_text(header, "design");
  return GUSP_OK;
}

static gusp_status read_record(gusp_context *context, const char *line, int line_number,
                               gusp_shard_file *file) {
  GUSP_SCOPE(scratch);
  const cJSON *record = NULL;
  GUSP_TRY(gusp_line_parse(context, &scratch, line, &record));
  int number = count_in(record, "replication");
  if (number >= 0 && number % file->shard.count == file->shard.index) {
    file->numbers[file->record_count] = number;
    file->lines[file->record_count++] = line;
  } else if (!file->damaged_line) {
    file->damaged_line = line_number;
  }
  return GUSP_OK;
}

gusp_status gusp_shard_read(gusp_context *context, gusp_pool *pool, const char *folder, gusp_shard shard,
                            gusp_shard_file *file) {
  *file = (gusp_shard_file){.path = gusp_shard_path(context, pool, folder, shard), .shard = shard};
  if (!file->path) return GUSP_MACHINE;
  char *text = NULL;
  size_t size = 0;
  GUSP_TRY(read_whole(context, pool, file->path, &text, &size));
  GUSP_NEW(context, pool, file->numbers, size / GUSP_SHORTEST_LINE);
  GUSP_NEW(context, pool, file->lines, size / GUSP_SHORTEST_LINE);
  char *line = text, *end = NULL;
  for (int number = 1; (end = memchr(line, '\n', size - (size_t)(line - text))); number++, line = end + 1) {
    *end = '\0';
    GUSP_TRY(number == 1 ? read_header(context, pool, line, file) : read_record(context, line, number, file));
    if (!file->design) break;
  }
  if (!file->design) file->damaged_line = 1;
  return GUSP_OK;
}

bool gusp_shard_recognise(const char *path) {
  gusp_context quiet = {0};
  GUSP_SCOPE(pool);
  gusp_shard_file file = {.path = path};
  const char *slash = strrchr(path, '/');
  char line[1 << 16];
  gusp_output_head(path, line, sizeof line);
  line[strcspn(line, "\n")] = '\0';
  return parse_name(slash ? slash + 1 : path, &file.shard) && !read_header(&quiet, &pool, line, &file) &&
         file.design;
}

gusp_status gusp_shard_count_surplus(gusp_context *context, const gusp_shard_file *file, int planned,
                                     int *surplus) {
  GUSP_SCOPE(scratch);
  int end = planned;
  for (int i = 0; i < file->record_count; i++) end = GUSP_MAX(end, file->numbers[i] + 1);
  bool *seen;
  GUSP_NEW(context, &scratch, seen, end - planned);
  for (int i = 0; i < file->record_count; i++) {
    int beyond = file->numbers[i] - planned;
    if (beyond < 0 || seen[beyond]) continue;
    seen[beyond] = true;
    ++*surplus;
  }
  return GUSP_OK;
}

/* The option of `design` that starts at `start`, or words for its absence. */
static int option_at(const char *design, size_t start, const char **option) {
  *option = design + start + (design[start] == ' ');
  if (!**option) *option = "nothing more";
  const char *next = strstr(*option, " --");
  return (int)GUSP_MIN(next ? (size_t)(next - *option) : strlen(*option), (size_t)SHOWN_DIFFERENCE);
}

gusp_status gusp_shard_match(gusp_context *context, const gusp_shard_file *file, const char *design,
                             int count, const char *other) {
  if (file->design && strcmp(file->design, design) != 0) {
    size_t start = 0;
    for (size_t i = 0; file->design[i] == design[i]; i++)
      if (!strncmp(design + i + 1, " --", 3) || !strncmp(file->design + i + 1, " --", 3)) start = i + 1;
    const char *found = NULL, *wanted = NULL;
    int found_length = option_at(file->design, start, &found),
        wanted_length = option_at(design, start, &wanted);
    return GUSP_FAIL(
        context, GUSP_INPUT,
        "%s is of another design: it has %.*s where %s has %.*s; give each design its own folder", file->path,
        found_length, found, other, wanted_length, wanted);
  }
  if (file->shard.count == count) return GUSP_OK;
  return GUSP_FAIL(context, GUSP_INPUT,
                   "%s is one of %d shards, but %s is one of %d; keep to one number of shards in a folder",
                   file->path, file->shard.count, other, count);
}
