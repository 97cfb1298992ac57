#include "panel/halo.h"

#include "base/collective.h"

/* Counts and starts are per rank of the group. */
typedef struct gusp_halo {
  int *sent_counts, *sent_starts, *ghost_counts, *ghost_starts;
  gusp_local sent;
  gusp_local *sent_rows;
  double *sent_values, *ghost_values;
} gusp_halo;

/* Turns the places that others ask for into their entries of row_at, and remembers the rows. */
static gusp_status answer(gusp_panel *panel, const gusp_layout *layout, gusp_halo *halo,
                          const gusp_local *row_at, const int *counts, uint64_t *asked) {
  gusp_context *context = panel->context;
  size_t total = 0;
  for (int member = 0; member < panel->group_size; member++) total += (size_t)counts[member];
  GUSP_NEW(context, &panel->pool, halo->sent_rows, total);
  GUSP_NEW(context, &panel->pool, halo->sent_values, total);
  for (int member = 0; member < panel->group_size; member++) {
    halo->sent_starts[member] = halo->sent;
    for (int i = 0; i < counts[member]; i++, asked++) {
      *asked = (uint64_t)row_at[(gusp_code)*asked - layout->own_place];
      if (*asked) halo->sent_rows[halo->sent++] = (gusp_local)*asked - 1;
    }
    halo->sent_counts[member] = halo->sent - halo->sent_starts[member];
  }
  return GUSP_OK;
}

static gusp_status keep_ghosts(gusp_panel *panel, const gusp_layout *layout, gusp_ghosts *ghosts,
                               const int *counts, const uint64_t *answers, gusp_local count,
                               uint64_t *places) {
  gusp_context *context = panel->context;
  gusp_halo *halo = ghosts->halo;
  GUSP_NEW(context, &panel->pool, ghosts->rank, count);
  GUSP_NEW(context, &panel->pool, ghosts->row, count);
  GUSP_NEW(context, &panel->pool, ghosts->unit, count);
  GUSP_NEW(context, &panel->pool, halo->ghost_values, count);
  for (int member = 0, next = 0; member < panel->group_size; member++) {
    halo->ghost_starts[member] = ghosts->count;
    for (int i = 0; i < counts[member]; i++, next++) {
      if (!answers[next]) continue;
      ghosts->rank[ghosts->count] = member;
      ghosts->row[ghosts->count] = (gusp_local)answers[next] - 1;
      ghosts->unit[ghosts->count] = gusp_layout_unit(layout, (gusp_code)places[next]);
      places[ghosts->count++] = places[next];
    }
    halo->ghost_counts[member] = ghosts->count - halo->ghost_starts[member];
  }
  return GUSP_OK;
}

gusp_status gusp_halo_create(gusp_panel *panel, const gusp_layout *layout, int slab, const gusp_local *row_at,
                             gusp_local count, uint64_t *places) {
  gusp_context *context = panel->context;
  GUSP_SCOPE(scratch);
  gusp_ghosts *ghosts = &panel->ghosts[slab];
  gusp_code period = panel->slabs[slab].first_period;
  GUSP_NEW(context, &panel->pool, ghosts->halo, 1);
  GUSP_NEW(context, &panel->pool, ghosts->halo->sent_counts, panel->group_size);
  GUSP_NEW(context, &panel->pool, ghosts->halo->sent_starts, panel->group_size);
  GUSP_NEW(context, &panel->pool, ghosts->halo->ghost_counts, panel->group_size);
  GUSP_NEW(context, &panel->pool, ghosts->halo->ghost_starts, panel->group_size);
  int *counts, *asked_counts, first_rank = layout->first_rank[period];
  void *asked, *answers;
  GUSP_NEW(context, &scratch, counts, context->size);
  GUSP_NEW(context, &scratch, asked_counts, context->size);
  for (gusp_local i = 0; i < count; i++)
    counts[gusp_layout_group_owner(layout, period, (gusp_code)places[i])]++;
  GUSP_TRY(gusp_deal(context, &scratch, places, sizeof *places, counts, &asked, asked_counts));
  GUSP_TRY(answer(panel, layout, ghosts->halo, row_at, asked_counts + first_rank, asked));
  GUSP_TRY(gusp_deal(context, &scratch, asked, sizeof *places, asked_counts, &answers, counts));
  return keep_ghosts(panel, layout, ghosts, counts + first_rank, answers, count, places);
}

const double *gusp_halo_fetch(const gusp_panel *panel, int slab, const double *x) {
  const gusp_halo *halo = panel->ghosts[slab].halo;
  for (gusp_local i = 0; i < halo->sent; i++) halo->sent_values[i] = x[halo->sent_rows[i]];
  MPI_Alltoallv(halo->sent_values, halo->sent_counts, halo->sent_starts, MPI_DOUBLE, halo->ghost_values,
                halo->ghost_counts, halo->ghost_starts, MPI_DOUBLE, panel->group);
  return halo->ghost_values;
}
