/* Products with group weights. A group of m rows with links of s has the eigenvalue s (m - 1) on its mean and
 * -s on all else, so any function of the matrix is a multiple of x plus a multiple of the group's sum. */
#include "base/collective.h"
#include "kernels/polynomial.h"
#include "panel/kind.h"
#include "panel/row_groups.h"

#include <math.h>
#include <string.h>

typedef struct {
  double link; /* 0 for a row alone, and for a group without rows on this rank */
  gusp_code period;
} group_weight;

typedef struct {
  const gusp_row_groups *groups; /* per slab, as is the next */
  group_weight **weights;
  /* Work space, per group. */
  double *own, *shared; /* the factors of x and of its sum */
  double *sums;         /* a row of doubles */
  void *table;          /* a row of the block */
} group_matrix;

static gusp_status open_matrix(const gusp_space *space, gusp_pool *pool, const gusp_row_groups *groups,
                               gusp_sparse *sparse, group_matrix **opened) {
  group_matrix *self;
  size_t most = 0;
  GUSP_NEW(space->context, pool, self, 1);
  GUSP_NEW(space->context, pool, self->weights, space->slab_count);
  for (int s = 0; s < space->slab_count; s++) {
    GUSP_NEW(space->context, pool, self->weights[s], groups[s].count);
    most = GUSP_MAX(most, (size_t)groups[s].count);
  }
  GUSP_RESERVE(space->context, pool, self->own, most);
  GUSP_RESERVE(space->context, pool, self->shared, most);
  GUSP_RESERVE(space->context, pool, self->sums, most * GUSP_MAX_WIDTH);
  self->table = gusp_pool_reserve(space->context, pool, most, GUSP_MAX_ROW_BYTES);
  self->groups = groups;
  sparse->kind = &gusp_sparse_groups;
  sparse->state = *opened = self;
  return self->table ? GUSP_OK : GUSP_MACHINE;
}

static gusp_status create(gusp_space *space, gusp_pool *pool, const gusp_panel *panel,
                          const gusp_matrix *matrix, gusp_sparse *sparse) {
  const gusp_pattern *pattern = matrix->pattern;
  group_matrix *self;
  GUSP_TRY(open_matrix(space, pool, pattern->groups, sparse, &self));
  for (int s = 0; s < panel->slab_count; s++)
    for (gusp_local i = 0, row = panel->slabs[s].first_row; i < panel->slabs[s].rows; i++, row++)
      self->weights[s][pattern->groups[s].index[i]] =
          (group_weight){pattern->degree[row] ? pattern->scale[row] : 0, panel->period[row]};
  return GUSP_OK;
}

static gusp_status group_by_home(const gusp_space *units, gusp_pool *pool, const double *home,
                                 gusp_row_groups *groups) {
  GUSP_SCOPE(scratch);
  uint64_t *labels;
  gusp_local label_count = 0;
  GUSP_NEW(units->context, &scratch, labels, units->rows);
  for (gusp_local unit = 0; unit < units->rows; unit++) {
    gusp_local label = (gusp_local)lround(home[unit]);
    labels[unit] = label < 0 ? GUSP_NO_GROUP : (uint64_t)label;
    label_count = GUSP_MAX(label_count, label + 1);
  }
  GUSP_TRY(gusp_reduce(units->context, &label_count, 1, MPI_INT32_T, MPI_MAX));
  return gusp_row_groups_create(units->context, pool, units->shared, units->comm, units->rows, labels,
                                label_count, groups);
}

/* Units are grouped by their homes. A link counts while both of its ends are there. */
static gusp_status average(gusp_space *units, gusp_pool *pool, const gusp_sparse *matrix,
                           const gusp_unit_means *means, gusp_sparse *averaged) {
  (void)matrix;
  gusp_row_groups *groups;
  group_matrix *self;
  GUSP_NEW(units->context, pool, groups, 1);
  GUSP_TRY(group_by_home(units, pool, means->home, groups));
  GUSP_TRY(open_matrix(units, pool, groups, averaged, &self));
  double(*sums)[2] = (double(*)[2])self->sums;
  memset(sums, 0, (size_t)groups->count * sizeof *sums);
  for (gusp_local unit = 0; unit < units->rows; unit++) {
    sums[groups->index[unit]][0] += means->row_sum[unit];
    sums[groups->index[unit]][1] += means->at_home[unit];
  }
  GUSP_TRY(gusp_agree(units->context, GUSP_OK));
  gusp_row_groups_share(groups, 2, self->sums);
  for (gusp_local group = 0; group < groups->count; group++) {
    double size = groups->size[group], at_home = sums[group][1] / size;
    self->weights[0][group].link = size > 1 ? sums[group][0] / size * at_home * at_home / (size - 1) : 0;
  }
  return GUSP_OK;
}

static double link_of(gusp_multiple multiple, group_weight weight) {
  return multiple.coefficients ? weight.link * multiple.coefficients[weight.period] : weight.link;
}

/* y = own x + shared (sum of x) + source z + previous y, with the factors in the work space. */
static void combine(const group_matrix *self, gusp_step step, gusp_block x, gusp_block z, gusp_block y) {
  const gusp_row_groups *groups = &self->groups[x.first_slab];
  const gusp_kernel *kernel = x.kernel;
  memset(self->sums, 0, (size_t)groups->count * (size_t)kernel->width * sizeof *self->sums);
  kernel->scatter_wide(x.rows, groups->index, x.data, self->sums);
  gusp_row_groups_share(groups, kernel->width, self->sums);
  gusp_kernel_get(kernel->wide)->weigh(groups->count, 1, self->shared, self->sums, false, self->sums);
  if (kernel->single) kernel->narrow(groups->count, self->sums, self->table);
  kernel->blend(x.rows, groups->index, kernel->single ? self->table : self->sums, self->own, step, x.data,
                z.data, y.data);
}

static void take_step(gusp_multiple multiple, gusp_step step, gusp_block x, gusp_block z, gusp_block y) {
  const group_matrix *self = multiple.matrix->state;
  for (gusp_local group = 0; group < self->groups[x.first_slab].count; group++) {
    self->shared[group] = step.product * link_of(multiple, self->weights[x.first_slab][group]);
    self->own[group] = -self->shared[group];
  }
  combine(self, step, x, z, y);
}

/* Groups of one size in one period have the same factors, which are remembered by size. */
static bool apply_polynomial(gusp_multiple multiple, int degree, const gusp_step *steps, gusp_block x,
                             gusp_block y) {
  enum { REMEMBERED = 64 };
  struct factors {
    gusp_local size;
    double link, own, shared;
  } known[REMEMBERED] = {{0}};
  const group_matrix *self = multiple.matrix->state;
  const gusp_row_groups *groups = &self->groups[x.first_slab];
  for (gusp_local group = 0; group < groups->count; group++) {
    gusp_local size = groups->size[group];
    double link = link_of(multiple, self->weights[x.first_slab][group]);
    struct factors *found = &known[size % REMEMBERED];
    if (found->size != size || found->link != link) {
      double within = gusp_polynomial_value(degree, steps, -link);
      double on_mean = gusp_polynomial_value(degree, steps, link * (size - 1));
      *found = (struct factors){size, link, within, (on_mean - within) / size};
    }
    self->own[group] = found->own;
    self->shared[group] = found->shared;
  }
  combine(self, (gusp_step){0}, x, x, y);
  return true;
}

const gusp_sparse_kind gusp_sparse_groups = {
    .create = create, .average = average, .step = take_step, .polynomial = apply_polynomial};
