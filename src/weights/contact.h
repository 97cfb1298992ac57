/* How two straight edges of a map meet. All calls are local. */
#ifndef GUSP_WEIGHTS_CONTACT_H
#define GUSP_WEIGHTS_CONTACT_H

#include "io/map.h"

typedef enum { GUSP_APART, GUSP_AT_A_POINT, GUSP_ALONG_A_LINE, GUSP_CROSSING } gusp_contact;

typedef struct {
  double snap;        /* the widest gap that is none */
  double rounding;    /* how far the rounding of coordinates can have moved a vertex off a slanted edge */
  bool vertices_only; /* edges meet only where their ends are equal */
} gusp_tolerance;

/* With `snap` negative, one far below any detail of the map. */
gusp_tolerance gusp_tolerance_of(const gusp_map *map, double snap);

/* Each edge is two consecutive, distinct vertices. */
gusp_contact gusp_edges_meet(const gusp_vertex *one, const gusp_vertex *other,
                             const gusp_tolerance *tolerance);

#endif
