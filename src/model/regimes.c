/* Which coefficients vary, and over which runs of periods. */
#include "model/builder.h"
#include "model/periods.h"

#include <string.h>

static const char *const kind_names[GUSP_BREAK_KINDS] = {"beta=", "lambda=", "rho="};

/* The kind that an item of --breaks names, or else that of the item before. Moves past the name. */
static int read_kind(const char **item, int before) {
  *item += strspn(*item, " ");
  for (int kind = 0; kind < GUSP_BREAK_KINDS; kind++)
    if (!strncmp(*item, kind_names[kind], strlen(kind_names[kind])))
      return *item += strlen(kind_names[kind]), kind;
  return before;
}

/* Marks the first period of each later regime, in the list of its kind. Period 0 marks a list that has any.
 */
static gusp_status mark_breaks(const gusp_builder *builder, bool *const *starts) {
  const gusp_panel *panel = builder->design->panel;
  const char *item = builder->spec->breaks;
  gusp_code previous[GUSP_BREAK_KINDS + 1] = {0};
  int kind = GUSP_BREAK_KINDS; /* all */
  for (size_t length = 0;; item += length + 1) {
    kind = read_kind(&item, kind);
    length = strcspn(item, ",");
    gusp_code before = 0, through = 0, period = 0;
    GUSP_TRY(gusp_periods_locate(builder->dataset, "--breaks", item, length, &before, &through));
    while (period < panel->periods && panel->dataset_period[period] < before) period++;
    if (period <= previous[kind] || period == panel->periods)
      return GUSP_FAIL(builder->context, GUSP_INPUT,
                       "--breaks %.*s leaves a regime without periods; list the first period of each later "
                       "regime in ascending order, after %s and up to %s",
                       (int)length, item, panel->period_labels[0], panel->period_labels[panel->periods - 1]);
    starts[kind][0] = starts[kind][previous[kind] = period] = true;
    if (!item[length]) return GUSP_OK;
  }
}

/* Without any `starts`, each period is a regime. */
static gusp_status form_regimes(gusp_design *design, const bool *starts, gusp_regimes *regimes) {
  const gusp_panel *panel = design->panel;
  const char **labels = panel->period_labels;
  GUSP_NEW(panel->context, &design->pool, regimes->of, panel->periods);
  GUSP_NEW(panel->context, &design->pool, regimes->labels, panel->periods);
  for (gusp_code first = 0, end = 0; first < panel->periods; first = end) {
    int regime = regimes->count++;
    do regimes->of[end++] = regime;
    while (starts && starts[0] && end < panel->periods && !starts[end]);
    regimes->labels[regime] = labels[first];
    if (end - first > 1)
      GUSP_TEXT(panel->context, &design->pool, regimes->labels[regime], "%s-%s", labels[first],
                labels[end - 1]);
  }
  return GUSP_OK;
}

static bool any_varies(int count, const gusp_spatial_term *terms) {
  for (int k = 0; k < count; k++)
    if (terms[k].varies) return true;
  return false;
}

static bool kind_varies(const gusp_builder *builder, int kind) {
  const gusp_design *design = builder->design;
  if (kind == GUSP_BREAKS_LAMBDA) return any_varies(design->lag_count, design->lag);
  if (kind == GUSP_BREAKS_RHO) return any_varies(design->error_count, design->error);
  bool varies = builder->beta_varies || any_varies(design->time_lag_count, design->time_lag);
  for (int t = 0; t < builder->formula.term_count; t++) varies |= builder->term_varies[t];
  return varies;
}

static gusp_status form_all_regimes(const gusp_builder *builder) {
  gusp_design *design = builder->design;
  GUSP_SCOPE(scratch);
  bool *starts[GUSP_BREAK_KINDS + 1], *any;
  for (int kind = 0; kind <= GUSP_BREAK_KINDS; kind++)
    GUSP_NEW(builder->context, &scratch, starts[kind], design->panel->periods);
  GUSP_NEW(builder->context, &scratch, any, design->panel->periods);
  if (builder->spec->breaks) GUSP_TRY(mark_breaks(builder, starts));
  any[0] = true;
  for (int kind = 0; kind < GUSP_BREAK_KINDS; kind++) {
    gusp_regimes *regimes = &design->regimes_of[kind];
    bool varies = kind_varies(builder, kind);
    if (starts[kind][0] && !varies && !builder->spec->homogeneity)
      return GUSP_FAIL(builder->context, GUSP_INPUT,
                       "--breaks has dates for %.*s, which does not vary; add it to --vary",
                       (int)strlen(kind_names[kind]) - 1, kind_names[kind]);
    GUSP_TRY(form_regimes(design, starts[starts[kind][0] ? kind : GUSP_BREAK_KINDS], regimes));
    for (gusp_code t = 1; (varies || !builder->spec->vary) && t < design->panel->periods; t++)
      any[t] |= regimes->of[t] != regimes->of[t - 1];
  }
  GUSP_TRY(form_regimes(design, NULL, &design->periods));
  return form_regimes(design, any, &design->regimes);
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
  return form_all_regimes(builder);
}
