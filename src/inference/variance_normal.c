/* The variance of the `m` score under normality, which is also minus its expected derivative. It holds with
 * random effects, where the errors' variance is sigma^2 V. With T = Fbar V in A, V / (2 sigma^2) for sigma^2,
 * and G or that of random_effects.h for the others,
 *
 *   Gamma_ab = c_a'Q c_b / sigma^2 + tr[Q (T_a + T_a') Q (T_b + T_b')] / 2
 *
 * What Q leaves of a probe that goes on below the rows (absorber.h) is a y with E[y y'] = Q. */
#include "base/collective.h"
#include "inference/linear_parts.h"
#include "system/random_effects.h"
#include "traces/signs.h"
#include <math.h>

typedef struct {
  const gusp_forms *forms;
  gusp_system *system;
  gusp_block y, work;
  double *y_held;
  int count;      /* sigma^2, and delta */
  gusp_block *Sy; /* (T + T') y, with V for the S of sigma^2 */
  double **held;
} workbench;

static gusp_status open_bench(const gusp_forms *forms, gusp_pool *pool, workbench *bench) {
  gusp_system *system = forms->point->system;
  const gusp_kernel *kernel = gusp_kernel_get(forms->format);
  *bench = (workbench){.forms = forms, .system = system, .count = system->count + 1};
  GUSP_NEW(system->context, pool, bench->Sy, bench->count);
  GUSP_NEW(system->context, pool, bench->held, bench->count);
  GUSP_TRY(gusp_blocks_new(system->space, pool, forms->format, 1, &bench->y));
  GUSP_TRY(gusp_blocks_new(system->space, pool, forms->format, 1, &bench->work));
  GUSP_TRY(gusp_blocks_new(system->space, pool, forms->format, bench->count, bench->Sy));
  for (int a = 0; a < bench->count; a++) {
    gusp_block_zero(bench->Sy[a]);
    GUSP_TRY(gusp_span_new_levels(&system->effects->span, pool, kernel, &bench->held[a]));
  }
  return gusp_span_new_levels(&system->effects->span, pool, kernel, &bench->y_held);
}

static gusp_status draw(const workbench *bench, int block) {
  const gusp_forms *forms = bench->forms;
  const gusp_span *span = &bench->system->effects->span;
  const gusp_kernel *kernel = bench->y.kernel;
  gusp_forms_probe(forms, block, bench->y);
  GUSP_TRY(forms->identity
               ? gusp_held_identity((gusp_global)block * kernel->width,
                                    bench->system->stage->panel->total_rows, span, kernel, bench->y_held)
               : gusp_held_signs(forms->point->problem->engine->spec->seed, GUSP_STREAM_VARIANCE,
                                 (uint32_t)block, span, kernel, bench->y_held));
  return gusp_absorber_project(bench->system->effects, forms->tolerance, bench->y, bench->y_held);
}

/* Starts V y, and adds each effect's part to it and to its own coefficients. */
static gusp_status add_effects(const workbench *bench) {
  gusp_system *system = bench->system;
  double tolerance = bench->forms->tolerance;
  gusp_block_copy(bench->y, bench->Sy[0]);
  for (int set = 0; set < system->effects->span.count; set++) {
    GUSP_SCOPE(scratch);
    gusp_variance_direction directions[2];
    int count = gusp_variance_directions(system, set, directions);
    double *sums;
    if (!count) continue;
    GUSP_TRY(gusp_random_sums(system, &scratch, set, tolerance, bench->y, bench->y_held, &sums));
    GUSP_TRY(gusp_random_add_rows(system, set, GUSP_SIGMA, tolerance, 1, sums, bench->Sy[0]));
    for (int d = 0; d < count; d++)
      GUSP_TRY(gusp_random_add_rows(system, set, directions[d].form, tolerance, 2, sums,
                                    bench->Sy[1 + directions[d].coefficient]));
  }
  return GUSP_OK;
}

/* Adds G y + G'y in B, and V Fbar'y + Fbar V y in A. */
static gusp_status add_filters(const workbench *bench) {
  gusp_system *system = bench->system;
  GUSP_SCOPE(scratch);
  gusp_block *T;
  gusp_way way = {.tolerance = bench->forms->tolerance};
  GUSP_TRY(gusp_forms_add_responses(bench->forms, true, 1, bench->y, bench->Sy + 1));
  for (int a = 1; a <= system->lag_coefficients; a++) {
    gusp_block_copy(bench->Sy[a], bench->work);
    GUSP_TRY(gusp_random_add_variance(system, way.tolerance, bench->work, bench->Sy[a]));
  }
  GUSP_NEW(system->context, &scratch, T, system->direction_count);
  GUSP_TRY(gusp_blocks_new(system->space, &scratch, bench->forms->format, system->direction_count, T));
  for (int d = 0; d < system->direction_count; d++) {
    const gusp_direction *direction = &system->directions[d];
    if (!d || d == system->lag_directions)
      GUSP_TRY(
          gusp_system_respond(system, way, direction->role == GUSP_IN_RESPONSE ? bench->Sy[0] : bench->y, T));
    for (int a = direction->first; a < direction->end; a++)
      gusp_direction_part(system, direction, a, 1, T[d], true, bench->Sy[1 + a]);
  }
  return GUSP_OK;
}

static gusp_status add_block(const gusp_forms *forms, int block, double *traces) {
  GUSP_SCOPE(scratch);
  workbench bench;
  GUSP_TRY(open_bench(forms, &scratch, &bench));
  GUSP_TRY(draw(&bench, block));
  GUSP_TRY(add_effects(&bench));
  GUSP_TRY(add_filters(&bench));
  gusp_absorber *effects = bench.system->effects;
  for (int a = 0; a < bench.count; a++)
    GUSP_TRY(gusp_absorber_project(effects, forms->tolerance, bench.Sy[a], bench.held[a]));
  gusp_blocks_gram(forms->weight / 2, bench.count, bench.Sy, bench.count, bench.Sy, traces);
  return gusp_absorber_add_ridge_products(effects, bench.y.kernel, forms->weight / 2, bench.count, bench.held,
                                          bench.count, bench.held, traces);
}

static gusp_status find(const gusp_point *point, gusp_moments *moments) {
  gusp_system *system = point->system;
  GUSP_SCOPE(scratch);
  gusp_forms forms = gusp_forms_plan(point);
  gusp_residuals c;
  int count = system->count + 1, size = moments->size;
  double *traces, *cc;
  forms.tolerance =
      (point->plan.exact ? 1e-8 : forms.tolerance) / sqrt(gusp_random_gain(system)); /* V magnifies errors */
  *moments->probes = gusp_forms_probe_count(&forms);
  GUSP_NEW(system->context, &scratch, traces, count * count);
  GUSP_NEW(system->context, &scratch, cc, size * size);
  for (int block = 0; block < forms.blocks; block++) GUSP_TRY(add_block(&forms, block, traces));
  GUSP_TRY(gusp_sum(system->context, traces, (size_t)count * (size_t)count));
  GUSP_TRY(gusp_linear_parts(&forms, &scratch, moments, &c));
  GUSP_TRY(gusp_residuals_gram(system->effects, c, c, cc));
  gusp_view gamma = gusp_variance_block(moments, GUSP_ALL, GUSP_ALL);
  gusp_view_add(1, gusp_view_of(traces, count, count),
                gusp_variance_block(moments, GUSP_QUADRATIC, GUSP_QUADRATIC));
  gusp_moments_scale_sigma2(moments, 1 / point->sigma2);
  gusp_view_add(1 / point->sigma2, gusp_view_of(cc, size, size), gamma);
  if (!moments->observed) gusp_view_add(1, gamma, gusp_information_block(moments, GUSP_ALL, GUSP_ALL));
  return GUSP_OK;
}

const gusp_variance_method gusp_variance_normal = {find, NULL};
