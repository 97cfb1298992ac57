#include "simulate/gather.h"

enum { MOST_NAMED = 40 };

typedef enum { SHARD_MISSING, SHARD_DAMAGED, SHARD_UNFINISHED, SHARD_COMPLETE } shard_state;

static gusp_status read_files(gusp_context *context, gusp_pool *pool, const char *folder,
                              gusp_replications *all, gusp_shard_file **files) {
  gusp_shard *shards = NULL;
  GUSP_TRY(gusp_shard_list(context, pool, folder, &shards, &all->file_count));
  if (!all->file_count)
    return GUSP_FAIL(context, GUSP_INPUT, "%s holds no shard files; name the --out of gusp montecarlo",
                     folder);
  GUSP_NEW(context, pool, *files, all->file_count);
  GUSP_NEW(context, pool, all->paths, all->file_count);
  const gusp_shard_file *model = NULL;
  for (int i = 0; i < all->file_count; i++) {
    gusp_shard_file *file = *files + i;
    GUSP_TRY(gusp_shard_read(context, pool, folder, shards[i], file));
    if (!model && file->design) model = file;
    if (file->design) all->planned = GUSP_MAX(all->planned, file->replications);
    all->paths[i] = file->path;
  }
  if (!model)
    return GUSP_FAIL(context, GUSP_INPUT, "%s is damaged at line 1, and no shard is intact; run them again",
                     all->paths[0]);
  all->design = model->design;
  all->truth = model->truth;
  for (int i = 0; i < all->file_count; i++)
    GUSP_TRY(gusp_shard_match(context, *files + i, model->design, model->shard.count, model->path));
  return GUSP_OK;
}

static shard_state take_records(const gusp_shard_file *file, gusp_replications *all) {
  for (int i = 0; i < file->record_count; i++) {
    int number = file->numbers[i];
    if (number >= all->planned || all->lines[number]) continue;
    all->lines[number] = file->lines[i];
    all->found++;
  }
  if (file->damaged_line) return SHARD_DAMAGED;
  for (int number = file->shard.index; number < all->planned; number += file->shard.count)
    if (!all->lines[number]) return SHARD_UNFINISHED;
  return SHARD_COMPLETE;
}

/* Appends "; missing: 1,4-7", which lists the shards as sbatch --array takes them. */
static gusp_status name_shards(gusp_context *context, gusp_pool *pool, const shard_state *states, int count,
                               shard_state state, const char **text) {
  static const char *const labels[] = {"; missing: ", "; damaged: ", "; unfinished: "};
  for (int first = 0, named = 0; first < count; first++) {
    if (states[first] != state) continue;
    if (named == MOST_NAMED) {
      GUSP_TEXT(context, pool, *text, "%s and more", *text);
      break;
    }
    GUSP_TEXT(context, pool, *text, "%s%s%d", *text, named++ ? "," : labels[state], first);
    int last = first;
    while (last + 1 < count && states[last + 1] == state) last++;
    if (last > first) GUSP_TEXT(context, pool, *text, "%s-%d", *text, last);
    first = last;
  }
  return GUSP_OK;
}

static gusp_status note_surplus(gusp_context *context, const char *folder, const gusp_shard_file *files,
                                const gusp_replications *all) {
  int surplus = 0;
  for (int i = 0; i < all->file_count; i++)
    GUSP_TRY(gusp_shard_count_surplus(context, &files[i], all->planned, &surplus));
  if (surplus)
    gusp_note(context,
              "%s holds %d replications, of which %d are used, since its latest run asked for %d; to use "
              "more, run gusp montecarlo again with a larger --replications",
              folder, all->found + surplus, all->found, all->planned);
  return GUSP_OK;
}

gusp_status gusp_replications_gather(gusp_context *context, gusp_pool *pool, const char *folder, bool partial,
                                     gusp_replications *replications) {
  *replications = (gusp_replications){0};
  gusp_shard_file *files = NULL;
  shard_state *states;
  GUSP_TRY(read_files(context, pool, folder, replications, &files));
  int count = files[0].shard.count;
  GUSP_NEW(context, pool, replications->lines, replications->planned);
  GUSP_NEW(context, pool, states, count);
  for (int i = 0; i < replications->file_count; i++)
    states[files[i].shard.index] = take_records(&files[i], replications);
  GUSP_TRY(note_surplus(context, folder, files, replications));
  const char *faults = "";
  for (int state = 0; state < SHARD_COMPLETE; state++)
    GUSP_TRY(name_shards(context, pool, states, count, (shard_state)state, &faults));
  if (!*faults) return GUSP_OK;
  GUSP_TEXT(context, pool, faults, "%s holds %d of %d replications; of its %d shards these are %s", folder,
            replications->found, replications->planned, count, faults + 2);
  if (!partial || !replications->found)
    return GUSP_FAIL(context, GUSP_INPUT, "%s; run them again%s", faults,
                     replications->found ? ", or add --partial" : "");
  gusp_note(context, "%s", faults);
  return GUSP_OK;
}
