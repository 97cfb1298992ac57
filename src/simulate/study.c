#include "simulate/study.h"

#include <string.h>

/* In the order of the tables. */
static const struct {
  const char *name;
  gusp_estimator_kind kind;
} estimators[GUSP_STUDY_ESTIMATORS] = {{"qml", GUSP_ESTIMATOR_QML},
                                       {"m", GUSP_ESTIMATOR_M},
                                       {"robust", GUSP_ESTIMATOR_ROBUST},
                                       {"rm", GUSP_ESTIMATOR_RM}};

const char *gusp_study_estimator_name(gusp_estimator_kind estimator) {
  int i = 0;
  while (i + 1 < GUSP_STUDY_ESTIMATORS && estimators[i].kind != estimator) i++;
  return estimators[i].name;
}

gusp_status gusp_study_choose_estimators(gusp_context *context, gusp_study *study, const char *list) {
  bool chosen[GUSP_STUDY_ESTIMATORS] = {0};
  for (const char *word = list;; word += strcspn(word, ",") + 1) {
    word += strspn(word, " ");
    size_t length = strcspn(word, ",");
    int i = 0;
    while (i < GUSP_STUDY_ESTIMATORS &&
           (strlen(estimators[i].name) != length || strncmp(estimators[i].name, word, length) != 0))
      i++;
    if (i == GUSP_STUDY_ESTIMATORS)
      return GUSP_FAIL(context, GUSP_INPUT, "--estimator cannot hold '%.*s'; list some of qml,m,robust,rm",
                       (int)length, word);
    chosen[i] = true;
    if (!word[length]) break;
  }
  study->estimator_count = 0;
  for (int i = 0; i < GUSP_STUDY_ESTIMATORS; i++)
    if (chosen[i]) study->estimators[study->estimator_count++] = estimators[i].kind;
  return GUSP_OK;
}

static gusp_status append(gusp_context *context, gusp_pool *pool, const char **design, const char *label,
                          const char *value) {
  if (value) GUSP_TEXT(context, pool, *design, "%s%s%s", *design, label, value);
  return GUSP_OK;
}

static gusp_status describe_fit(gusp_context *context, gusp_pool *pool, const gusp_spec *spec,
                                const char **design) {
  static const char *const traces[] = {"auto", "exact", "stochastic"};
  GUSP_TEXT(context, pool, *design, "%s --hessian %s --traces %s --probe-tolerance %.15g", *design,
            spec->observed_hessian ? "observed" : "expected", traces[spec->traces], spec->probe_tolerance);
  if (spec->probes) GUSP_TEXT(context, pool, *design, "%s --probes %d", *design, spec->probes);
  for (int i = 0; i < spec->test_count; i++)
    GUSP_TEXT(context, pool, *design, "%s --test '%s'", *design, spec->tests[i]);
  GUSP_TRY(append(context, pool, design, " --cluster ", spec->cluster));
  GUSP_TEXT(context, pool, *design, "%s%s%s", *design, spec->ar1 ? " --ar1" : "",
            spec->hausman ? " --hausman" : "");
  if (spec->diagnose) GUSP_TEXT(context, pool, *design, "%s --diagnose", *design);
  GUSP_TRY(append(context, pool, design, " --score-tests ", spec->score_weights[0]));
  return append(context, pool, design, " --homogeneity ", spec->homogeneity);
}

gusp_status gusp_study_describe(gusp_context *context, gusp_pool *pool, const gusp_study *study,
                                const char **design) {
  static const char *const missing_rules[] = {"drop", "error", "keep", "fill"};
  GUSP_TRY(gusp_process_options(context, pool, &study->process, design));
  for (int i = 0; i < study->estimator_count; i++)
    GUSP_TRY(append(context, pool, design, i ? "," : " --estimator ",
                    gusp_study_estimator_name(study->estimators[i])));
  GUSP_TRY(describe_fit(context, pool, &study->spec, design));
  if (study->process.unseen > 0 || study->spec.missing != GUSP_MISSING_DROP)
    GUSP_TRY(append(context, pool, design, " --missing ", missing_rules[study->spec.missing]));
  return append(context, pool, design, " # ", study->variant);
}
