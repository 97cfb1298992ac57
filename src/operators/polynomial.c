/* The steps of a recurrence follow one another down a banded matrix as a wavefront, each a band behind the
 * last, so that several sparse products cost one trip to memory. Where ranks share a slab the wavefront keeps
 * a band further from each cut at every step, and the wedges that it leaves are filled in step by step. */
#include "operators/polynomial.h"

static const size_t cache_bytes = 700000;

void gusp_polynomial_power(int degree, const double *terms, gusp_polynomial *polynomial) {
  polynomial->degree = degree;
  for (int i = 0; i < degree; i++)
    polynomial->steps[i] = (gusp_step){i ? 1 : terms[degree], terms[degree - 1 - i], 0};
}

void gusp_polynomial_chebyshev(int degree, const double *terms, double radius, gusp_polynomial *polynomial) {
  polynomial->degree = degree;
  for (int i = 0; i < degree; i++) {
    gusp_step step = {(i == degree - 1 ? 1 : 2) / radius, terms[degree - 1 - i], i > 1 ? -1 : 0};
    if (i == 0)
      step.product *= terms[degree]; /* the recurrence's first vector, a multiple of x, is never stored */
    if (i == 1) step.source -= terms[degree];
    polynomial->steps[i] = step;
  }
}

typedef struct {
  const gusp_combination *sum;
  bool transposed;
  int slab, degree;
  const gusp_step *steps;
  const gusp_kernel *kernel;
  const void *x;
  void *buffers[2]; /* the last step writes to the first */
} recurrence;

static void *output_of(const recurrence *run, int step) {
  return run->buffers[(run->degree - 1 - step) % 2];
}

static const void *input_of(const recurrence *run, int step) {
  return step ? output_of(run, step - 1) : run->x;
}

static double coefficient(const gusp_combination *sum, int term, gusp_code period) {
  return sum->coefficients[term] ? sum->coefficients[term][period] : 1;
}

static void step_on_chunk(const recurrence *run, int index, int chunk, gusp_code period) {
  for (int term = 0; term < run->sum->count; term++) {
    gusp_step step = term ? (gusp_step){run->steps[index].product, 0, 1} : run->steps[index];
    step.product *= coefficient(run->sum, term, period);
    const gusp_packed *matrix = &run->sum->matrices[term]->slabs[run->slab].side[run->transposed].inner;
    run->kernel->sweep(&matrix->stencil, matrix->first_run[chunk], matrix->first_run[chunk + 1], step,
                       input_of(run, index), run->x, output_of(run, index));
  }
}

static gusp_status add_outer_links(const recurrence *run, int index, gusp_code period) {
  for (int term = 0; term < run->sum->count; term++) {
    const gusp_sparse_side *side = &run->sum->matrices[term]->slabs[run->slab].side[run->transposed];
    GUSP_TRY(gusp_exchange_fetch(side->halo, run->kernel->row_bytes, input_of(run, index), side->ghosts));
    gusp_step step = {run->steps[index].product * coefficient(run->sum, term, period), 0, 1};
    run->kernel->sweep(&side->outer.stencil, 0, side->outer.runs, step, side->ghosts, NULL,
                       output_of(run, index));
  }
  return GUSP_OK;
}

/* In chunks. */
typedef struct {
  int count, lag, first_plain, end_plain;
} slab_shape;

static slab_shape shape_of(const gusp_space *space, const recurrence *run) {
  int count = space->first_chunk[run->slab + 1] - space->first_chunk[run->slab];
  slab_shape shape = {count, 1, 0, count};
  for (int term = 0; term < run->sum->count; term++) {
    const gusp_sparse_slab *part = &run->sum->matrices[term]->slabs[run->slab];
    shape.lag = GUSP_MAX(shape.lag, part->reach);
    shape.first_plain = GUSP_MAX(shape.first_plain, part->first_plain);
    shape.end_plain = GUSP_MIN(shape.end_plain, part->end_plain);
  }
  return shape;
}

/* Whether a wavefront's step needs nothing from other ranks on this chunk, and overwrites nothing they need. */
static bool is_clear(slab_shape shape, int step, int chunk) {
  return chunk >= (shape.first_plain ? shape.first_plain + step * shape.lag : 0) &&
         chunk < shape.end_plain - (shape.end_plain < shape.count ? step * shape.lag : 0);
}

static gusp_status run_slab(const gusp_space *space, const recurrence *run) {
  const gusp_chunk *chunks = space->chunks + space->first_chunk[run->slab];
  slab_shape shape = shape_of(space, run);
  size_t band_bytes = (size_t)shape.lag * GUSP_CHUNK_ROWS * (3 * run->kernel->row_bytes + 48);
  int together = (int)GUSP_MAX((size_t)4, cache_bytes / band_bytes);
  for (int first = 0; first < run->degree; first += together) {
    int steps = GUSP_MIN(together, run->degree - first);
    for (int front = 0; front < shape.count + shape.lag * (steps - 1); front++)
      for (int i = 0, chunk = front; i < steps && chunk >= 0; i++, chunk -= shape.lag)
        if (is_clear(shape, i, chunk)) step_on_chunk(run, first + i, chunk, chunks[chunk].period);
    for (int i = 0; space->shared && i < steps; i++) {
      gusp_code period = space->slabs[run->slab].first_period;
      for (int chunk = 0; chunk < shape.count; chunk++)
        if (!is_clear(shape, i, chunk)) step_on_chunk(run, first + i, chunk, period);
      GUSP_TRY(add_outer_links(run, first + i, period));
    }
  }
  return GUSP_OK;
}

gusp_status gusp_polynomial_run(const gusp_combination *sum, bool transposed, int degree,
                                const gusp_step *steps, gusp_block x, gusp_block y) {
  GUSP_EACH_SLAB(x, slab) {
    gusp_block target = gusp_block_slab(y, slab);
    recurrence run = {sum,
                      transposed,
                      slab,
                      degree,
                      steps,
                      x.kernel,
                      gusp_block_slab(x, slab).data,
                      {target.data, gusp_scratch(target, GUSP_SLOT_POLYNOMIAL).data}};
    GUSP_TRY(run_slab(x.space, &run));
  }
  return GUSP_OK;
}

gusp_status gusp_sparse_multiply(const gusp_sparse *matrix, bool transposed, double a, gusp_block x, double b,
                                 gusp_block y) {
  gusp_combination alone = {.count = 1, .matrices = {matrix}};
  return gusp_polynomial_run(&alone, transposed, 1, &(gusp_step){a, 0, b}, x, y);
}
