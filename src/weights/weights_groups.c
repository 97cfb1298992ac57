#include "weights/weights_groups.h"

#include "base/memory.h"
#include "base/radix.h"

/* An outline links a member to so many on either side: about as many links as a map has. */
enum { OUTLINE_REACH = 4 };

/* The first site of a period whose unit is at least `unit`. */
static gusp_local seek_site(const gusp_groups *groups, gusp_code period, gusp_code unit) {
  gusp_local low = groups->first_site[period], high = groups->first_site[period + 1];
  while (low < high) {
    gusp_local middle = low + (high - low) / 2;
    if (groups->unit[middle] < unit)
      low = middle + 1;
    else
      high = middle;
  }
  return low;
}

gusp_local gusp_groups_find(const gusp_groups *groups, gusp_code period, gusp_code unit) {
  if (!groups->by_period) period = 0;
  gusp_local site = seek_site(groups, period, unit);
  return site < groups->first_site[period + 1] && groups->unit[site] == unit ? groups->group[site] : -1;
}

typedef struct {
  gusp_local first, end;
} member_range;

/* The members of a site's group within `reach` places of it, itself included. */
static member_range members_near(const gusp_groups *groups, gusp_local site, gusp_local reach) {
  const gusp_local *bounds = &groups->first_member[groups->group[site]], place = groups->place[site];
  return (member_range){place - GUSP_MIN(place - bounds[0], reach),
                        place + 1 + GUSP_MIN(bounds[1] - place - 1, reach)};
}

static gusp_status require_room(const gusp_weights *weights, gusp_context *context, gusp_global links) {
  const double unchecked_bytes = 1e8, bytes = (double)links * sizeof(gusp_code);
  if (bytes < unchecked_bytes || bytes < gusp_memory_available()) return GUSP_OK;
  return GUSP_FAIL(
      context, GUSP_INPUT,
      "the weights %s would make %lld links, or %.1f GB, more than memory holds; give group(...) to "
      "the fit itself, which lists none",
      weights->name, (long long)links, bytes / 1e9);
}

/* Fills the rows that `links` names. */
static gusp_status list_links(const gusp_weights *weights, gusp_context *context, gusp_pool *pool,
                              gusp_code period, gusp_local reach, gusp_links *links) {
  const gusp_groups *groups = weights->state;
  if (!groups->by_period) period = 0;
  gusp_local first = seek_site(groups, period, links->first),
             end = seek_site(groups, period, links->first + links->count);
  gusp_global *offsets;
  gusp_code *next;
  GUSP_NEW(context, pool, offsets, (size_t)links->count + 1);
  for (gusp_local site = first; site < end; site++) {
    member_range near = members_near(groups, site, reach);
    offsets[groups->unit[site] - links->first + 1] = near.end - near.first - 1;
  }
  for (gusp_code row = 0; row < links->count; row++) offsets[row + 1] += offsets[row];
  GUSP_TRY(require_room(weights, context, offsets[links->count]));
  GUSP_RESERVE(context, pool, next, offsets[links->count]);
  links->offsets = offsets;
  links->neighbours = next;
  for (gusp_local site = first; site < end; site++) {
    member_range near = members_near(groups, site, reach);
    for (gusp_local place = near.first; place < near.end; place++)
      if (place != groups->place[site]) *next++ = groups->members[place];
  }
  return GUSP_OK;
}

static gusp_status read_all(const gusp_weights *weights, gusp_context *context, gusp_pool *pool,
                            gusp_code period, gusp_code first, gusp_code count, gusp_links *links) {
  *links = (gusp_links){.first = first, .count = count};
  return list_links(weights, context, pool, period, INT32_MAX, links);
}

static gusp_status read_outline(const gusp_weights *weights, gusp_context *context, gusp_pool *pool,
                                gusp_code period, gusp_code first, gusp_code count, gusp_links *links) {
  *links = (gusp_links){.first = first, .count = count};
  return list_links(weights, context, pool, period, OUTLINE_REACH, links);
}

gusp_weights gusp_groups_outline(const gusp_weights *weights) {
  gusp_weights outline = *weights;
  outline.read = read_outline;
  return outline;
}

/* Numbers the classes that occur, and leaves `order` listing the sites by class. */
static gusp_status number_classes(gusp_context *context, const gusp_sites *sites, uint64_t *keys,
                                  gusp_local *order, gusp_code *site_class, gusp_code *classes) {
  gusp_local count = (gusp_local)sites->count;
  for (gusp_local site = 0; site < count; site++) {
    keys[site] = (uint64_t)sites->items[site].value[1];
    order[site] = site;
  }
  GUSP_TRY(gusp_radix_sort(context, count, keys, order));
  for (gusp_local i = 0; i < count; i++) {
    *classes += !i || keys[i] != keys[i - 1];
    site_class[order[i]] = *classes - 1;
  }
  return GUSP_OK;
}

/* `order` lists the sites by period, class and unit. */
static void cut_groups(const gusp_sites *sites, gusp_code periods, const gusp_local *order,
                       const gusp_code *site_class, gusp_groups *groups) {
  gusp_local count = 0;
  for (gusp_local place = 0; place < sites->count; place++) {
    gusp_local site = order[place];
    gusp_code period = sites->items[site].period;
    if (!groups->first_site[period + 1]++ || site_class[site] != groups->class_of[count - 1]) {
      groups->first_group[period + 1]++;
      groups->first_member[count] = place;
      groups->class_of[count++] = site_class[site];
    }
    groups->members[place] = groups->unit[site] = sites->items[site].node;
    groups->group[site] = count - 1;
    groups->place[site] = place;
  }
  groups->first_member[count] = (gusp_local)sites->count;
  for (gusp_code period = 0; period < periods; period++) {
    groups->first_site[period + 1] += groups->first_site[period];
    groups->first_group[period + 1] += groups->first_group[period];
  }
}

/* A majority vote in one pass: a class other than the candidate cancels one of its periods. */
static gusp_status find_homes(gusp_context *context, gusp_local sites, gusp_groups *groups) {
  GUSP_SCOPE(scratch);
  gusp_code *lead;
  GUSP_NEW(context, &scratch, lead, groups->units);
  for (gusp_code unit = 0; unit < groups->units; unit++) groups->home[unit] = -1;
  for (gusp_local site = 0; site < sites; site++) {
    gusp_code unit = groups->unit[site], own = groups->class_of[groups->group[site]];
    if (!lead[unit]) groups->home[unit] = own;
    lead[unit] += groups->home[unit] == own ? 1 : -1;
  }
  return GUSP_OK;
}

static gusp_status form_groups(gusp_context *context, gusp_pool *pool, gusp_code periods,
                               const gusp_sites *sites, gusp_groups *groups) {
  GUSP_SCOPE(scratch);
  gusp_local count = (gusp_local)sites->count, *order;
  gusp_code *site_class;
  uint64_t *keys;
  *groups = (gusp_groups){.units = sites->nodes, .by_period = sites->by_period};
  GUSP_NEW(context, &scratch, keys, count);
  GUSP_NEW(context, &scratch, order, count);
  GUSP_NEW(context, &scratch, site_class, count);
  GUSP_NEW(context, pool, groups->first_site, periods + 1);
  GUSP_NEW(context, pool, groups->first_group, periods + 1);
  GUSP_NEW(context, pool, groups->home, groups->units);
  gusp_local **arrays[] = {&groups->unit,    &groups->group,        &groups->place,
                           &groups->members, &groups->first_member, &groups->class_of};
  for (int i = 0; i < GUSP_COUNT(arrays); i++) GUSP_RESERVE(context, pool, *arrays[i], count + 1);
  GUSP_TRY(number_classes(context, sites, keys, order, site_class, &groups->classes));
  for (gusp_local i = 0; i < count; i++) keys[i] = (uint64_t)sites->items[order[i]].period;
  GUSP_TRY(gusp_radix_sort(context, count, keys, order));
  cut_groups(sites, periods, order, site_class, groups);
  return find_homes(context, count, groups);
}

gusp_status gusp_weights_from_classes(gusp_context *context, gusp_pool *pool, const char *name,
                                      gusp_code periods, const gusp_sites *sites,
                                      const gusp_weights **weights) {
  if (sites->count >= INT32_MAX)
    return GUSP_FAIL(context, GUSP_MACHINE, "%s: groups that change by period take fewer than 2^31 rows",
                     name);
  gusp_groups *groups;
  gusp_weights *made;
  GUSP_NEW(context, pool, groups, 1);
  GUSP_NEW(context, pool, made, 1);
  GUSP_TRY(form_groups(context, pool, periods, sites, groups));
  *made = (gusp_weights){.by_period = sites->by_period, .read = read_all, .state = groups, .groups = groups};
  GUSP_TEXT(context, pool, made->name, "%s", name);
  for (gusp_local group = 0; group < groups->first_group[periods]; group++) {
    gusp_global size = groups->first_member[group + 1] - groups->first_member[group];
    made->link_count += size * (size - 1);
  }
  *weights = made;
  return gusp_agree(context, GUSP_OK);
}
