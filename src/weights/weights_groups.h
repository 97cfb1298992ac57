/* Weights that link everyone in a group, held as the groups. Their links are listed only for who reads them.
 */
#ifndef GUSP_WEIGHTS_WEIGHTS_GROUPS_H
#define GUSP_WEIGHTS_WEIGHTS_GROUPS_H

#include "weights/weights_sites.h"

struct gusp_weights_plan;

/* Whole on every rank. A group is the units of one class in one period; where no unit changes its class there
 * is only period 0. Groups ascend by period and class, and their members by unit. */
typedef struct gusp_groups {
  gusp_code units;
  bool by_period;
  gusp_local *first_site, *first_group; /* per period, and one more */
  gusp_code *unit;                      /* per site; these ascend by period and unit */
  gusp_local *group, *place;            /* per site: its group, and its place in `members` */
  gusp_local *first_member;             /* per group, and one more */
  gusp_code *members;
  gusp_code *class_of; /* per group */
  gusp_code *home;     /* per unit: the class of most of its periods, if there is one; -1 without any group */
  gusp_code classes;
} gusp_groups;

/* Collective. group(...) among a dataset's units; `weights` belongs to `pool`. */
gusp_status gusp_weights_of_groups(const gusp_nodes *units, gusp_pool *pool, const char *name,
                                   const struct gusp_weights_plan *plan, const gusp_weights **weights);

/* Collective. The same from sites, whose second value is the class. */
gusp_status gusp_weights_from_classes(gusp_context *context, gusp_pool *pool, const char *name,
                                      gusp_code periods, const gusp_sites *sites,
                                      const gusp_weights **weights);

/* Local. The group of a unit in a period of the dataset, or -1. */
gusp_local gusp_groups_find(const gusp_groups *groups, gusp_code period, gusp_code unit);

/* Local. Weights that link each member only to the few next to it in its group. They borrow `weights`. */
gusp_weights gusp_groups_outline(const gusp_weights *weights);

#endif
