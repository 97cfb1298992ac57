/* The product of two operators. */
#include "filters/factors.h"

typedef struct {
  gusp_operator base;
  gusp_operator *outer, *inner;
  int slot; /* for what lies between the two */
  gusp_derivative of_outer[GUSP_MAX_TERMS];
} product;

static void refresh(gusp_operator *self) {
  const product *pair = (const product *)self;
  gusp_operator_refresh(pair->outer);
  gusp_operator_refresh(pair->inner);
  gusp_operator_traits outer = pair->outer->traits, inner = pair->inner->traits;
  self->traits = (gusp_operator_traits){.identity = outer.identity && inner.identity,
                                        .within_period = outer.within_period && inner.within_period,
                                        .time_gain = outer.time_gain * inner.time_gain};
}

/* A factor itself, or its derivative if `by` is set. */
typedef struct {
  gusp_operator *factor;
  const gusp_derivative *by;
} stage;

static gusp_status queue_stage(gusp_chain *chain, stage step, gusp_way way, gusp_block x, gusp_block y) {
  return step.by ? gusp_queue_derive(chain, step.factor, step.by, way, x, y)
                 : gusp_queue_apply(chain, step.factor, way, x, y);
}

static gusp_status multiply(gusp_chain *chain, const product *pair, stage outer, stage inner, gusp_way way,
                            gusp_block x, gusp_block y) {
  if (!inner.by && inner.factor->traits.identity) return queue_stage(chain, outer, way, x, y);
  gusp_block middle = gusp_scratch(x, pair->slot);
  GUSP_TRY(queue_stage(chain, way.transposed ? outer : inner, way, x, middle));
  return queue_stage(chain, way.transposed ? inner : outer, way, middle, y);
}

static gusp_status apply(gusp_chain *chain, gusp_operator *self, gusp_way way, gusp_block x, gusp_block y) {
  const product *pair = (const product *)self;
  return multiply(chain, pair, (stage){pair->outer, NULL}, (stage){pair->inner, NULL}, way, x, y);
}

static gusp_status solve(gusp_chain *chain, gusp_operator *self, gusp_way way, gusp_block x, gusp_block y) {
  const product *pair = (const product *)self;
  if (pair->inner->traits.identity) return gusp_queue_solve(chain, pair->outer, way, x, y);
  gusp_block middle = gusp_scratch(x, pair->slot);
  GUSP_TRY(gusp_queue_solve(chain, way.transposed ? pair->inner : pair->outer, way, x, middle));
  return gusp_queue_solve(chain, way.transposed ? pair->outer : pair->inner, way, middle, y);
}

static gusp_status derive(gusp_chain *chain, gusp_operator *self, const gusp_derivative *by, gusp_way way,
                          gusp_block x, gusp_block y) {
  const product *pair = (const product *)self;
  int term = by->term - pair->inner->terms;
  if (term < 0) return multiply(chain, pair, (stage){pair->outer, NULL}, (stage){pair->inner, by}, way, x, y);
  return multiply(chain, pair, (stage){pair->outer, &pair->of_outer[term]}, (stage){pair->inner, NULL}, way,
                  x, y);
}

static const gusp_operator_kind kind = {refresh, apply, solve, derive, NULL};

gusp_status gusp_product_create(gusp_pool *pool, gusp_operator *outer, gusp_operator *inner,
                                gusp_operator **created) {
  gusp_space *space = inner->space;
  product *pair;
  GUSP_NEW(space->context, pool, pair, 1);
  *pair = (product){
      .base = *inner, .outer = outer, .inner = inner, .slot = GUSP_SLOT_PRODUCT + (inner->kind == &kind)};
  pair->base.kind = &kind;
  for (int term = 0; term < outer->terms; term++) {
    pair->base.coefficients[pair->base.terms++] = outer->coefficients[term];
    pair->of_outer[term] = (gusp_derivative){term, 0, space->periods};
  }
  refresh(&pair->base);
  *created = &pair->base;
  return gusp_space_reserve_scratch(space, pair->slot, 1);
}
