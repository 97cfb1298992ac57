/* A rank's rows of one unit are a stretch of that unit's history. Each rank links its own stretches, and the
 * unit's owner joins their ends. */
#include "panel/timeline.h"

#include "base/collective.h"
#include "base/radix.h"
#include <string.h>

enum { TAG = 17 };

typedef struct {
  gusp_code unit;
  int rank;
  gusp_local row[2]; /* per side: its first row, and its last */
  gusp_code period[2];
} stretch;

/* Tells the rank of `row` what lies beyond the end of its stretch. */
typedef struct {
  gusp_time_side side;
  gusp_local row;
  int other_rank;
  gusp_code other_period;
} joint;

static void link_rows(gusp_timeline *timeline, gusp_local earlier, gusp_local later) {
  gusp_time_links *back = &timeline->side[GUSP_EARLIER], *on = &timeline->side[GUSP_LATER];
  back->row[later] = earlier;
  on->row[earlier] = later;
  back->gap[later] = on->gap[earlier] = timeline->panel->period[later] - timeline->panel->period[earlier];
}

/* Lists the stretches too, by unit, unless `stretches` is NULL. */
static gusp_status link_stretches(gusp_timeline *timeline, stretch *stretches, gusp_local *count) {
  const gusp_panel *panel = timeline->panel;
  GUSP_SCOPE(scratch);
  uint64_t *units;
  gusp_local *rows;
  GUSP_RESERVE(panel->context, &scratch, units, panel->rows);
  GUSP_RESERVE(panel->context, &scratch, rows, panel->rows);
  for (gusp_local row = 0; row < panel->rows; row++) units[row] = (uint64_t)panel->unit[row], rows[row] = row;
  GUSP_TRY(gusp_radix_sort(panel->context, panel->rows, units, rows));
  for (gusp_local i = 0; i < panel->rows; i++) {
    gusp_local row = rows[i];
    bool continues = i && units[i] == units[i - 1];
    if (continues) link_rows(timeline, rows[i - 1], row);
    if (!stretches) continue;
    if (!continues)
      stretches[(*count)++] = (stretch){panel->unit[row], panel->context->rank, {row}, {panel->period[row]}};
    stretches[*count - 1].row[GUSP_LATER] = row;
    stretches[*count - 1].period[GUSP_LATER] = panel->period[row];
  }
  return GUSP_OK;
}

static gusp_status deal(gusp_context *context, gusp_pool *pool, const void *items, size_t size,
                        const int *counts, void **received, gusp_local *count) {
  int *received_counts;
  GUSP_NEW(context, pool, received_counts, context->size);
  GUSP_TRY(gusp_deal(context, pool, items, size, counts, received, received_counts));
  *count = 0;
  for (int rank = 0; rank < context->size; rank++) *count += received_counts[rank];
  return GUSP_OK;
}

/* At the units' owners. Ranks hold the periods in order, so a stable sort by unit puts each history in order.
 */
static gusp_status join_stretches(gusp_context *context, gusp_pool *pool, const stretch *stretches,
                                  gusp_local count, joint **joints, gusp_local *joint_count) {
  GUSP_SCOPE(scratch);
  uint64_t *units;
  gusp_local *order, *next;
  int *counts;
  joint *made;
  GUSP_NEW(context, &scratch, units, count);
  GUSP_NEW(context, &scratch, order, count);
  GUSP_NEW(context, &scratch, counts, context->size);
  GUSP_NEW(context, &scratch, next, context->size);
  GUSP_RESERVE(context, &scratch, made, 2 * (size_t)count);
  for (gusp_local i = 0; i < count; i++) units[i] = (uint64_t)stretches[i].unit, order[i] = i;
  GUSP_TRY(gusp_radix_sort(context, count, units, order));
  for (gusp_local i = 1; i < count; i++)
    if (units[i] == units[i - 1]) counts[stretches[order[i - 1]].rank]++, counts[stretches[order[i]].rank]++;
  for (int rank = 1; rank < context->size; rank++) next[rank] = next[rank - 1] + counts[rank - 1];
  for (gusp_local i = 1; i < count; i++) {
    if (units[i] != units[i - 1]) continue;
    const stretch *earlier = &stretches[order[i - 1]], *later = &stretches[order[i]];
    made[next[earlier->rank]++] =
        (joint){GUSP_LATER, earlier->row[GUSP_LATER], later->rank, later->period[GUSP_EARLIER]};
    made[next[later->rank]++] =
        (joint){GUSP_EARLIER, later->row[GUSP_EARLIER], earlier->rank, earlier->period[GUSP_LATER]};
  }
  return deal(context, pool, made, sizeof *made, counts, (void **)joints, joint_count);
}

/* Groups the joints of one side by the period of the row that travels, and the other rank. They arrive in the
 * order of their units, so both ends list a message's rows alike. */
static gusp_status plan_traffic(const gusp_panel *panel, gusp_pool *pool, const joint *joints,
                                gusp_local count, gusp_time_side side, bool sending,
                                gusp_time_traffic *traffic) {
  GUSP_SCOPE(scratch);
  uint64_t *keys;
  GUSP_NEW(panel->context, &scratch, keys, count);
  GUSP_NEW(panel->context, pool, traffic->row, count);
  for (const joint *end = joints; end < joints + count; end++) {
    if (end->side != side) continue;
    keys[traffic->rows] =
        (uint64_t)(sending ? panel->period[end->row] : end->other_period) << 32 | (uint64_t)end->other_rank;
    traffic->row[traffic->rows++] = end->row;
  }
  GUSP_TRY(gusp_radix_sort(panel->context, traffic->rows, keys, traffic->row));
  int messages = 0;
  for (gusp_local i = 0; i < traffic->rows; i++) messages += !i || keys[i] != keys[i - 1];
  GUSP_NEW(panel->context, pool, traffic->messages, messages);
  GUSP_RESERVE(panel->context, pool, traffic->items, (size_t)traffic->rows * GUSP_LONGEST_TIME_ITEM);
  for (gusp_local i = 0; i < traffic->rows; i++) {
    if (!i || keys[i] != keys[i - 1])
      traffic->messages[traffic->count++] =
          (gusp_time_message){(int)(keys[i] & UINT32_MAX), (gusp_code)(keys[i] >> 32), i, 0};
    traffic->messages[traffic->count - 1].count++;
  }
  return GUSP_OK;
}

static void link_received(const gusp_panel *panel, gusp_time_links *links) {
  const gusp_time_traffic *traffic = &links->received;
  for (const gusp_time_message *message = traffic->messages; message < traffic->messages + traffic->count;
       message++)
    for (gusp_local k = message->first; k < message->first + message->count; k++) {
      gusp_local row = traffic->row[k];
      links->row[row] = panel->rows + k;
      links->gap[row] = GUSP_MAX(message->period - panel->period[row], panel->period[row] - message->period);
    }
}

static gusp_status link_across_ranks(gusp_timeline *timeline, gusp_pool *pool) {
  const gusp_panel *panel = timeline->panel;
  gusp_context *context = panel->context;
  GUSP_SCOPE(scratch);
  stretch *own, *gathered = NULL;
  joint *joints = NULL;
  gusp_local own_count = 0, gathered_count = 0, joint_count = 0;
  int *counts, messages = 0;
  GUSP_RESERVE(context, &scratch, own, GUSP_MIN(panel->rows, panel->units));
  GUSP_NEW(context, &scratch, counts, context->size);
  GUSP_TRY(link_stretches(timeline, own, &own_count));
  for (gusp_local i = 0; i < own_count; i++)
    counts[gusp_share_owner(panel->units, context->size, own[i].unit)]++;
  GUSP_TRY(deal(context, &scratch, own, sizeof *own, counts, (void **)&gathered, &gathered_count));
  GUSP_TRY(join_stretches(context, &scratch, gathered, gathered_count, &joints, &joint_count));
  for (gusp_time_side side = GUSP_EARLIER; side <= GUSP_LATER; side++) {
    gusp_time_links *links = &timeline->side[side];
    GUSP_TRY(plan_traffic(panel, pool, joints, joint_count, side, false, &links->received));
    GUSP_TRY(plan_traffic(panel, pool, joints, joint_count, !side, true, &links->sent));
    link_received(panel, links);
    messages = GUSP_MAX(messages, links->received.count + links->sent.count);
  }
  timeline->requests = gusp_pool_allocate(context, pool, (size_t)messages, sizeof(MPI_Request));
  return timeline->requests ? GUSP_OK : GUSP_MACHINE;
}

gusp_status gusp_timeline_create(gusp_pool *pool, const gusp_panel *panel, gusp_timeline **created) {
  gusp_timeline *timeline;
  GUSP_NEW(panel->context, pool, timeline, 1);
  timeline->panel = panel;
  for (gusp_time_links *links = timeline->side; links < timeline->side + 2; links++) {
    GUSP_RESERVE(panel->context, pool, links->row, panel->rows);
    GUSP_NEW(panel->context, pool, links->gap, panel->rows);
    memset(links->row, -1, (size_t)panel->rows * sizeof *links->row);
  }
  *created = timeline;
  bool whole_histories = panel->strips || panel->context->size == 1;
  return whole_histories ? link_stretches(timeline, NULL, NULL) : link_across_ranks(timeline, pool);
}

void gusp_timeline_fetch(const gusp_timeline *timeline, gusp_time_side side, gusp_code period,
                         const void *items, size_t size) {
  const gusp_time_traffic *in = &timeline->side[side].received, *out = &timeline->side[side].sent;
  MPI_Comm comm = timeline->panel->context->comm;
  if (!in->count && !out->count) return;
  MPI_Datatype item;
  MPI_Type_contiguous((int)size, MPI_BYTE, &item);
  MPI_Type_commit(&item);
  int pending = 0;
  for (const gusp_time_message *message = in->messages; message < in->messages + in->count; message++)
    if (period == GUSP_ALL_PERIODS || message->period == period)
      MPI_Irecv(in->items + (size_t)message->first * size, message->count, item, message->rank, TAG, comm,
                &timeline->requests[pending++]);
  for (const gusp_time_message *message = out->messages; message < out->messages + out->count; message++) {
    if (period != GUSP_ALL_PERIODS && message->period != period) continue;
    for (gusp_local k = message->first; k < message->first + message->count; k++)
      memcpy(out->items + (size_t)k * size, (const char *)items + (size_t)out->row[k] * size, size);
    MPI_Isend(out->items + (size_t)message->first * size, message->count, item, message->rank, TAG, comm,
              &timeline->requests[pending++]);
  }
  MPI_Waitall(pending, timeline->requests, MPI_STATUSES_IGNORE);
  MPI_Type_free(&item);
}

gusp_status gusp_timeline_shift(const gusp_timeline *timeline, gusp_time_side side, const void *x,
                                size_t size, void *y) {
  GUSP_TRY(gusp_agree(timeline->panel->context, GUSP_OK));
  gusp_timeline_fetch(timeline, side, GUSP_ALL_PERIODS, x, size);
  for (gusp_local row = 0; row < timeline->panel->rows; row++) {
    char *target = (char *)y + (size_t)row * size;
    if (timeline->side[side].gap[row] == 1)
      memcpy(target, gusp_timeline_item(timeline, side, row, x, size), size);
    else
      memset(target, 0, size);
  }
  return GUSP_OK;
}
