#include "filters/filter.h"

#include <math.h>
#include <string.h>

static void close_solvers(void *filter) {
  gusp_pool_clear(&((gusp_filter *)filter)->solver_pool);
}

gusp_status gusp_filter_create(gusp_space *space, gusp_pool *pool, const gusp_filter_model *model,
                               const char *prefix, int count, const gusp_sparse *const *matrices,
                               gusp_filter **created) {
  gusp_filter *filter;
  GUSP_NEW(space->context, pool, filter, 1);
  *filter = (gusp_filter){.model = model, .space = space, .prefix = prefix, .sum.count = count};
  GUSP_NEW(space->context, pool, filter->coefficients, (size_t)count * (size_t)space->periods);
  for (int term = 0; term < count; term++) {
    filter->sum.matrices[term] = matrices[term];
    filter->terms[term] = (gusp_combination){.count = 1, .matrices = {matrices[term]}};
    filter->sum.coefficients[term] = filter->coefficients + (size_t)term * (size_t)space->periods;
  }
  filter->use_petsc =
      prefix && count && gusp_petsc_option_given(prefix, model->exponential ? "-mfn_type" : "-ksp_type");
  if (model->exponential) GUSP_TRY(gusp_space_reserve_scratch(space, GUSP_SLOTS));
  *created = filter;
  return gusp_pool_defer(space->context, pool, close_solvers, filter);
}

void gusp_filter_refresh(gusp_filter *filter) {
  const gusp_combination *sum = &filter->sum;
  filter->real_spectrum = sum->count == 1 && sum->matrices[0]->real_spectrum;
  filter->radius = 0;
  filter->steady = true;
  for (gusp_code t = 0; t < filter->space->periods; t++) {
    double radius = 0;
    for (int term = 0; term < sum->count; term++) {
      const gusp_sparse *matrix = sum->matrices[term];
      filter->steady &= sum->coefficients[term][t] == sum->coefficients[term][0];
      radius +=
          fabs(sum->coefficients[term][t]) * (filter->real_spectrum ? matrix->radius : matrix->row_norm);
    }
    filter->radius = fmax(filter->radius, radius);
  }
}

gusp_status gusp_queue_apply(gusp_chain *chain, gusp_filter *filter, bool transposed, gusp_block x,
                             gusp_block y) {
  return filter->radius == 0 ? gusp_chain_copy(chain, x, y)
                             : filter->model->apply(chain, filter, transposed, x, y);
}

gusp_status gusp_queue_solve(gusp_chain *chain, gusp_filter *filter, bool transposed, double tolerance,
                             gusp_block x, gusp_block y) {
  return filter->radius == 0 ? gusp_chain_copy(chain, x, y)
                             : filter->model->solve(chain, filter, transposed, tolerance, x, y);
}

static gusp_status queue_at_zero(gusp_chain *chain, gusp_filter *filter, int term, bool transposed,
                                 gusp_block x, gusp_block y) {
  return gusp_chain_step(chain, &filter->terms[term], transposed, (gusp_step){filter->model->sign, 0, 0}, x,
                         x, y);
}

gusp_status gusp_queue_derive(gusp_chain *chain, gusp_filter *filter, int term, bool transposed, gusp_block x,
                              gusp_block y) {
  return (filter->radius == 0 ? queue_at_zero : filter->model->derive)(chain, filter, term, transposed, x, y);
}

static bool has_fixed_response(const gusp_filter *filter) {
  return filter->model->exponential && filter->sum.count == 1;
}

gusp_status gusp_queue_respond_solved(gusp_chain *chain, gusp_filter *filter, int term, gusp_block x,
                                      gusp_block solved, gusp_block y) {
  return has_fixed_response(filter) ? queue_at_zero(chain, filter, 0, false, x, y)
                                    : gusp_queue_derive(chain, filter, term, false, solved, y);
}

gusp_status gusp_queue_respond(gusp_chain *chain, gusp_filter *filter, bool transposed, double tolerance,
                               gusp_block x, const gusp_block *y) {
  if (!filter->sum.count) return GUSP_OK;
  if (has_fixed_response(filter)) return queue_at_zero(chain, filter, 0, transposed, x, y[0]);
  gusp_block middle = gusp_scratch(x, GUSP_SLOT_RESPONSE);
  if (!transposed) GUSP_TRY(gusp_queue_solve(chain, filter, false, tolerance, x, middle));
  for (int term = 0; term < filter->sum.count; term++) {
    GUSP_TRY(gusp_queue_derive(chain, filter, term, transposed, transposed ? x : middle,
                               transposed ? middle : y[term]));
    if (transposed) GUSP_TRY(gusp_queue_solve(chain, filter, true, tolerance, middle, y[term]));
  }
  return GUSP_OK;
}

bool gusp_filters_commute(const gusp_filter *first, const gusp_filter *second) {
  return first->sum.count == 1 && second->sum.count == 1 && first->sum.matrices[0] == second->sum.matrices[0];
}

gusp_status gusp_filter_apply(gusp_filter *filter, bool transposed, gusp_block x, gusp_block y) {
  GUSP_EACH_SLAB(x, slab)
  GUSP_RUN(x, slab,
           gusp_queue_apply(&chain, filter, transposed, gusp_block_slab(x, slab), gusp_block_slab(y, slab)));
  return GUSP_OK;
}

gusp_status gusp_filter_solve(gusp_filter *filter, bool transposed, double tolerance, gusp_block x,
                              gusp_block y) {
  GUSP_EACH_SLAB(x, slab)
  GUSP_RUN(x, slab,
           gusp_queue_solve(&chain, filter, transposed, tolerance, gusp_block_slab(x, slab),
                            gusp_block_slab(y, slab)));
  return GUSP_OK;
}

gusp_status gusp_filter_derive(gusp_filter *filter, int term, bool transposed, gusp_block x, gusp_block y) {
  GUSP_EACH_SLAB(x, slab)
  GUSP_RUN(x, slab,
           gusp_queue_derive(&chain, filter, term, transposed, gusp_block_slab(x, slab),
                             gusp_block_slab(y, slab)));
  return GUSP_OK;
}

gusp_status gusp_filter_respond_solved(gusp_filter *filter, int term, gusp_block x, gusp_block solved,
                                       gusp_block y) {
  GUSP_EACH_SLAB(x, slab)
  GUSP_RUN(x, slab,
           gusp_queue_respond_solved(&chain, filter, term, gusp_block_slab(x, slab),
                                     gusp_block_slab(solved, slab), gusp_block_slab(y, slab)));
  return GUSP_OK;
}

gusp_status gusp_filter_respond(gusp_filter *filter, bool transposed, double tolerance, gusp_block x,
                                const gusp_block *y) {
  gusp_block targets[GUSP_MAX_ORDER + 1] = {0};
  GUSP_EACH_SLAB(x, slab) {
    for (int term = 0; term < filter->sum.count; term++) targets[term] = gusp_block_slab(y[term], slab);
    GUSP_RUN(x, slab,
             gusp_queue_respond(&chain, filter, transposed, tolerance, gusp_block_slab(x, slab), targets));
  }
  return GUSP_OK;
}

/* Slabs differ in length, so PETSc sees each padded with zeros to the longest. */
gusp_global gusp_filter_long_length(const gusp_filter *filter, gusp_block slab) {
  return (gusp_global)filter->space->longest_slab * slab.kernel->width;
}

gusp_block gusp_filter_long_view(const gusp_filter *filter, const double *vector, bool clear) {
  gusp_block view = filter->current;
  view.data = (void *)vector;
  if (clear)
    memset(gusp_block_row(view, view.rows), 0,
           (size_t)(filter->space->longest_slab - view.rows) * view.kernel->row_bytes);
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
