/* Which coefficients vary, and over which runs of periods. */
#include "model/builder.h"
#include "model/periods.h"

#include <string.h>

/* Marks with 1 the first period of each later regime. */
static gusp_status mark_breaks(const gusp_builder *builder, int *starts) {
  const gusp_panel *panel = builder->design->panel;
  const char *item = builder->spec->breaks;
  gusp_code previous = 0;
  for (size_t length = 0;; item += length + 1) {
    length = strcspn(item, ",");
    gusp_code before = 0, through = 0, period = 0;
    GUSP_TRY(gusp_periods_locate(builder->dataset, "--breaks", item, length, &before, &through));
    while (period < panel->periods && panel->dataset_period[period] < before) period++;
    if (period <= previous || period == panel->periods)
      return GUSP_FAIL(builder->context, GUSP_INPUT,
                       "--breaks %.*s leaves a regime without periods; list the first period of each later "
                       "regime in ascending order, after %s and up to %s",
                       (int)length, item, panel->period_labels[0], panel->period_labels[panel->periods - 1]);
    starts[previous = period] = 1;
    if (!item[length]) return GUSP_OK;
  }
}

static gusp_status form_regimes(const gusp_builder *builder) {
  gusp_design *design = builder->design;
  gusp_code periods = design->panel->periods;
  const char **labels = design->panel->period_labels;
  GUSP_NEW(builder->context, &design->pool, design->regime, periods);
  GUSP_NEW(builder->context, &design->pool, design->regime_labels, periods);
  if (builder->spec->breaks) GUSP_TRY(mark_breaks(builder, design->regime));
  for (gusp_code first = 0, end = 0; first < periods; first = end) {
    int regime = design->regime_count++;
    do design->regime[end++] = regime;
    while (builder->spec->breaks && end < periods && !design->regime[end]);
    design->regime_labels[regime] = labels[first];
    if (end - first > 1)
      GUSP_TEXT(builder->context, &design->pool, design->regime_labels[regime], "%s-%s", labels[first],
                labels[end - 1]);
  }
  return GUSP_OK;
}

static bool vary_spatial(gusp_spatial_term *terms, int count, const char *family, const char *name) {
  bool found = false;
  for (int k = 0; k < count; k++)
    if (!strcmp(name, family) || !strcmp(name, terms[k].name)) found = terms[k].varies = true;
  return found;
}

/* A column called beta, lambda or rho is told from the keyword by its backticks. */
static bool vary(gusp_builder *builder, const char *name, bool quoted) {
  gusp_design *design = builder->design;
  if (!quoted && (vary_spatial(design->lag, design->lag_count, "lambda", name) ||
                  vary_spatial(design->error, design->error_count, "rho", name)))
    return true;
  if (vary_spatial(design->time_lag, design->time_lag_count, "", name)) return true;
  bool all = !quoted && !strcmp(name, "beta"), found = all;
  builder->beta_varies |= all;
  for (int t = 0; t < builder->formula.term_count; t++)
    if (all || !strcmp(name, builder->formula.terms[t].name)) found = builder->term_varies[t] = true;
  return found;
}

gusp_status gusp_build_regimes(gusp_builder *builder) {
  GUSP_NEW(builder->context, &builder->pool, builder->term_varies, builder->formula.term_count);
  for (const char *next = builder->spec->vary; next; next = *next ? next + 1 : NULL) {
    const char *name = NULL;
    char first = next[strspn(next, " \t")];
    if (!first || first == ',')
      return GUSP_FAIL(builder->context, GUSP_INPUT,
                       "--vary has an empty item; list beta, lambda, rho or terms, with commas between");
    GUSP_TRY(gusp_formula_term_name(builder->context, &builder->pool, "--vary", &next, &name));
    if (!vary(builder, name, first == '`'))
      return GUSP_FAIL(
          builder->context, GUSP_INPUT,
          "--vary names %s, which is not in the model; choose beta, terms of the formula, lambda "
          "(with --lag) or rho (with --error)",
          name);
  }
  builder->traits.first_error_varies = builder->design->error[0].varies;
  return form_regimes(builder);
}
