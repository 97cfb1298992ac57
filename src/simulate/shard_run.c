#include "simulate/shard_run.h"

#include "base/collective.h"
#include "base/output.h"
#include "simulate/replication.h"
#include <errno.h>
#include <string.h>
#include <sys/stat.h>

/* Above this many units times periods, a replication is spread over the ranks. */
static const gusp_global largest_alone = 500000;

/* Ranks work alone for about this long, then hand in their replications. */
static const double round_seconds = 2;

typedef struct {
  gusp_context *context;
  const gusp_study *study;
  gusp_shard shard;
  const char *path;
  int size;       /* replications in the shard; the i-th has the number index + i * count */
  bool *finished; /* per replication of the shard, at the start */
  int *pending, pending_count;
  int next; /* the place in `pending` of this rank's next replication */
} shard_job;

static gusp_status write_failure(gusp_context *context, const char *path) {
  bool machine = errno == ENOSPC || errno == EDQUOT || errno == EFBIG || errno == EIO;
  return GUSP_FAIL(context, machine ? GUSP_MACHINE : GUSP_INPUT, "cannot write %s: %s; %s", path,
                   strerror(errno), machine ? "free some space and run again" : "choose another --out");
}

static gusp_status make_folder(gusp_context *context, gusp_pool *pool, const char *folder) {
  char *path;
  GUSP_TEXT(context, pool, path, "%s/", folder);
  for (char *slash = strchr(path + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
    struct stat about;
    *slash = '\0';
    if (stat(path, &about) && mkdir(path, 0777) && errno != EEXIST) return write_failure(context, path);
    if (stat(path, &about) || !S_ISDIR(about.st_mode))
      return GUSP_FAIL(context, GUSP_INPUT, "%s is not a folder; choose another --out", path);
    *slash = '/';
  }
  return GUSP_OK;
}

/* Reads the shard's earlier file, if any, and compares the design with it and with one other file. */
static gusp_status read_earlier(const shard_job *job, gusp_pool *pool, const char *folder,
                                gusp_shard_file *own) {
  gusp_context *context = job->context;
  const char *design = NULL;
  gusp_shard *shards = NULL;
  int count = 0;
  GUSP_TRY(gusp_study_describe(context, pool, job->study, &design));
  GUSP_TRY(gusp_shard_list(context, pool, folder, &shards, &count));
  for (int i = 0; i < count; i++) {
    bool is_own = shards[i].index == job->shard.index && shards[i].count == job->shard.count;
    if (i && !is_own) continue;
    gusp_shard_file file;
    GUSP_TRY(gusp_shard_read(context, pool, folder, shards[i], &file));
    GUSP_TRY(gusp_shard_match(context, &file, design, job->shard.count, "this run"));
    if (is_own) *own = file;
  }
  if (own->damaged_line)
    gusp_note(context, "%s is damaged at line %d; what is lost will be run again", own->path,
              own->damaged_line);
  int surplus = 0;
  GUSP_TRY(gusp_shard_count_surplus(context, own, job->study->replications, &surplus));
  if (surplus)
    gusp_note(
        context,
        "%s holds %d replications beyond the %d asked for; they are kept, and gusp summarize leaves them out",
        own->path, surplus, job->study->replications);
  return GUSP_OK;
}

/* On rank 0. Starts the file afresh with the records that are intact, and marks them as finished. The file
 * is this run's until `pool` is cleared. */
static gusp_status start_file(shard_job *job, gusp_pool *pool, const char *folder) {
  gusp_context *context = job->context;
  GUSP_SCOPE(scratch);
  gusp_shard_file earlier = {0};
  const char *header = NULL;
  gusp_output *output = NULL;
  GUSP_TRY(make_folder(context, &scratch, folder));
  GUSP_TRY(gusp_output_lock(context, pool, job->path));
  GUSP_TRY(read_earlier(job, &scratch, folder, &earlier));
  GUSP_TRY(gusp_shard_header(context, &scratch, job->study, job->shard, &header));
  GUSP_TRY(gusp_output_open(context, &scratch, job->path, gusp_shard_recognise, &output));
  fputs(header, output->stream);
  for (int i = 0; i < earlier.record_count; i++) {
    fprintf(output->stream, "%s\n", earlier.lines[i]);
    if (earlier.numbers[i] < job->study->replications)
      job->finished[earlier.numbers[i] / job->shard.count] = true;
  }
  return gusp_output_commit(output);
}

static gusp_status append_to_file(const shard_job *job, const char *bytes, size_t size) {
  FILE *stream = fopen(job->path, "ae");
  bool written = stream && fwrite(bytes, 1, size, stream) == size;
  if (stream && fclose(stream)) written = false;
  return written ? GUSP_OK : write_failure(job->context, job->path);
}

/* Collective. Rank 0 appends every rank's lines. */
static gusp_status hand_in(const shard_job *job, const char *lines) {
  gusp_context *context = job->context;
  GUSP_SCOPE(scratch);
  int *counts, *received_counts;
  void *received = NULL;
  GUSP_NEW(context, &scratch, counts, context->size);
  GUSP_NEW(context, &scratch, received_counts, context->size);
  counts[0] = (int)strlen(lines);
  GUSP_TRY(gusp_deal(context, &scratch, lines, 1, counts, &received, received_counts));
  size_t size = 0;
  for (int rank = 0; rank < context->size; rank++) size += (size_t)received_counts[rank];
  return size ? append_to_file(job, received, size) : GUSP_OK;
}

static bool asked_to_stop(const gusp_context *context) {
  return context->stop_requested && context->stop_requested(context->user);
}

/* Collective. Adds the number of replications that this rank hands in to `count`. */
static gusp_status run_round(shard_job *job, bool together, int *count) {
  gusp_context *context = job->context;
  GUSP_SCOPE(scratch);
  const char *lines = "", *line = NULL;
  for (double start = MPI_Wtime(); job->next < job->pending_count;) {
    GUSP_TRY(gusp_replicate(context, together ? context->comm : MPI_COMM_SELF, &scratch, job->study,
                            job->pending[job->next], &line));
    job->next += together ? 1 : context->size;
    if (together && context->rank) break;
    GUSP_TEXT(context, &scratch, lines, "%s%s", lines, line);
    ++*count;
    if (together || MPI_Wtime() - start > round_seconds || *count == 100 || asked_to_stop(context)) break;
  }
  return hand_in(job, lines);
}

static gusp_status plan(shard_job *job, gusp_pool *pool, const char *folder) {
  gusp_context *context = job->context;
  gusp_shard shard = job->shard;
  job->size = (job->study->replications - shard.index + shard.count - 1) / shard.count;
  job->path = gusp_shard_path(context, pool, folder, shard);
  if (!job->path) return GUSP_MACHINE;
  GUSP_NEW(context, pool, job->finished, job->size);
  GUSP_NEW(context, pool, job->pending, job->size);
  if (!context->rank) GUSP_TRY(start_file(job, pool, folder));
  GUSP_TRY(gusp_broadcast(context, job->finished, (size_t)job->size * sizeof(bool), 0));
  for (int i = 0; i < job->size; i++)
    if (!job->finished[i]) job->pending[job->pending_count++] = shard.index + i * shard.count;
  return GUSP_OK;
}

gusp_status gusp_shard_run(gusp_context *context, const gusp_study *study, gusp_shard shard,
                           const char *folder, int *found, int *made) {
  GUSP_SCOPE(pool);
  shard_job job = {.context = context, .study = study, .shard = shard};
  GUSP_TRY(plan(&job, &pool, folder));
  bool together = (gusp_global)study->process.units * study->process.periods > largest_alone;
  job.next = together ? 0 : context->rank;
  *found = job.size - job.pending_count;
  for (*made = 0; *made < job.pending_count;) {
    int tally[2] = {0}; /* replications handed in, and ranks asked to stop */
    GUSP_TRY(run_round(&job, together, &tally[0]));
    tally[1] = asked_to_stop(context);
    GUSP_TRY(gusp_reduce(context, tally, 2, MPI_INT, MPI_SUM));
    *made += tally[0];
    gusp_progress(context, "%d of %d replications done", *found + *made, job.size);
    if (tally[1] && *made < job.pending_count)
      return GUSP_FAIL(context, GUSP_STOPPED,
                       "%s holds %d of %d replications; run the same command again to resume", job.path,
                       *found + *made, job.size);
  }
  return GUSP_OK;
}
