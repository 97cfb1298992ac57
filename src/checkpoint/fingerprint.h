/* What tells one fit's checkpoint from another's, whatever the rank count. */
#ifndef GUSP_CHECKPOINT_FINGERPRINT_H
#define GUSP_CHECKPOINT_FINGERPRINT_H

#include "io/checkpoint.h"
#include "model/design.h"

/* Collective. Sets the checkpoint's model and fingerprint, owned by `pool`. */
gusp_status gusp_fingerprint(gusp_pool *pool, const gusp_design *design, const gusp_spec *spec,
                             gusp_checkpoint *checkpoint);

/* Local. */
bool gusp_fingerprints_match(const gusp_checkpoint *first, const gusp_checkpoint *second);

#endif
