#include "filters/filter.h"

#include <math.h>
#include <string.h>

static void close_solvers(void *filter) {
  gusp_pool_clear(&((gusp_filter *)filter)->solver_pool);
}

static void refresh(gusp_operator *self) {
  gusp_filter *filter = (gusp_filter *)self;
  const gusp_combination *sum = &filter->sum;
  bool steady = true;
  filter->real_spectrum = sum->count == 1 && sum->matrices[0]->real_spectrum;
  filter->radius = 0;
  for (gusp_code t = 0; t < self->space->periods; t++) {
    double radius = 0;
    for (int term = 0; term < sum->count; term++) {
      const gusp_sparse *matrix = sum->matrices[term];
      steady &= sum->coefficients[term][t] == sum->coefficients[term][0];
      radius +=
          fabs(sum->coefficients[term][t]) * (filter->real_spectrum ? matrix->radius : matrix->row_norm);
    }
    filter->radius = fmax(filter->radius, radius);
  }
  self->traits = (gusp_operator_traits){.identity = filter->radius == 0,
                                        .within_period = true,
                                        .repeats = steady,
                                        .spatial = true,
                                        .fixed_response = filter->model->exponential && sum->count == 1,
                                        .function_of = sum->count == 1 ? sum->matrices[0] : NULL,
                                        .time_gain = 1};
}

static gusp_status apply(gusp_chain *chain, gusp_operator *self, gusp_way way, gusp_block x, gusp_block y) {
  gusp_filter *filter = (gusp_filter *)self;
  return filter->model->apply(chain, filter, way, x, y);
}

static gusp_status solve(gusp_chain *chain, gusp_operator *self, gusp_way way, gusp_block x, gusp_block y) {
  gusp_filter *filter = (gusp_filter *)self;
  return filter->model->solve(chain, filter, way, x, y);
}

static void keep_periods(const void *user, gusp_block x, gusp_block y) {
  const gusp_derivative *by = user;
  gusp_block_mask(1, x, by->first, by->end, false, y);
}

static gusp_status queue_periods(gusp_chain *chain, const gusp_derivative *by, gusp_block y) {
  bool all = by->first == 0 && by->end == y.space->periods;
  return all ? GUSP_OK : gusp_chain_call(chain, keep_periods, by, y, y);
}

static gusp_status derive_at_zero(gusp_chain *chain, gusp_operator *self, const gusp_derivative *by,
                                  gusp_way way, gusp_block x, gusp_block y) {
  gusp_filter *filter = (gusp_filter *)self;
  GUSP_TRY(gusp_chain_step(chain, &filter->terms[by->term], way.transposed,
                           (gusp_step){filter->model->sign, 0, 0}, x, x, y));
  return queue_periods(chain, by, y);
}

static gusp_status derive(gusp_chain *chain, gusp_operator *self, const gusp_derivative *by, gusp_way way,
                          gusp_block x, gusp_block y) {
  gusp_filter *filter = (gusp_filter *)self;
  if (self->traits.identity) return derive_at_zero(chain, self, by, way, x, y);
  GUSP_TRY(filter->model->derive(chain, filter, by->term, way, x, y));
  return queue_periods(chain, by, y);
}

static const gusp_operator_kind kind = {refresh, apply, solve, derive, derive_at_zero};

gusp_status gusp_filter_create(gusp_space *space, gusp_pool *pool, const gusp_filter_model *model,
                               const char *prefix, int count, const gusp_sparse *const *matrices,
                               gusp_filter **created) {
  gusp_filter *filter;
  GUSP_NEW(space->context, pool, filter, 1);
  *filter = (gusp_filter){
      .base = {.kind = &kind, .space = space}, .model = model, .prefix = prefix, .sum.count = count};
  for (int term = 0; term < count; term++) {
    GUSP_TRY(gusp_operator_add_term(&filter->base, pool));
    filter->sum.matrices[term] = matrices[term];
    filter->sum.coefficients[term] = filter->base.coefficients[term];
    filter->terms[term] = (gusp_combination){.count = 1, .matrices = {matrices[term]}};
  }
  filter->use_petsc =
      prefix && count && gusp_petsc_option_given(prefix, model->exponential ? "-mfn_type" : "-ksp_type");
  if (model->exponential) GUSP_TRY(gusp_space_reserve_scratch(space, GUSP_SLOT_FILTER, 4));
  refresh(&filter->base);
  *created = filter;
  return gusp_pool_defer(space->context, pool, close_solvers, filter);
}

/* Slabs differ in length, so PETSc sees each padded with zeros to the longest. */
gusp_global gusp_filter_long_length(const gusp_filter *filter, gusp_block slab) {
  return (gusp_global)filter->base.space->longest_slab * slab.kernel->width;
}

gusp_block gusp_filter_long_view(const gusp_filter *filter, const double *vector, bool clear) {
  gusp_block view = filter->current;
  view.data = (void *)vector;
  if (clear)
    memset(gusp_block_row(view, view.rows), 0,
           (size_t)(filter->base.space->longest_slab - view.rows) * view.kernel->row_bytes);
  return view;
}

void gusp_filter_long_begin(gusp_filter *filter, bool transposed, gusp_block x, double **input,
                            double **output) {
  filter->current = x;
  filter->current.kernel = gusp_kernel_get(x.kernel->wide);
  filter->current_transposed = transposed;
  *input = gusp_scratch(x, GUSP_SLOT_FILTER).data;
  *output = gusp_scratch(x, GUSP_SLOT_FILTER + 1).data;
  x.kernel->widen(x.rows, x.data, gusp_filter_long_view(filter, *input, true).data);
}
