/* P2 = P - P1, the part of P that the columns other than the unit effect's add. Its vectors w = B D
 * levels are given by their level vectors. */
#ifndef GUSP_TRACES_REST_H
#define GUSP_TRACES_REST_H

#include "system/system.h"

/* Local. */
gusp_global gusp_rest_levels(const gusp_system *system);

/* Local. An error here counts in proportion to the rank of P2, where a plan's tolerance was set for N. */
double gusp_rest_tolerance(const gusp_system *system, const gusp_kernel *kernel, double tolerance);

/* Collective. An orthonormal basis, in as many blocks as its rank needs, owned by `pool`. */
gusp_status gusp_rest_basis(gusp_system *system, gusp_pool *pool, const gusp_kernel *kernel, double tolerance,
                            double ***basis);

/* Collective. w = scale P2 Z, for one block of random signs. */
gusp_status gusp_rest_draw(gusp_system *system, const gusp_kernel *kernel, uint64_t seed, uint32_t draw,
                           double scale, double tolerance, double *levels);

#endif
