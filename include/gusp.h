/* gusp: unbalanced spatial panel models with fixed effects. The guide is docs/library.md.
 *
 * A model holds data and options; fitting it gives results. Every gusp_model_ function but
 * gusp_model_message is collective: all ranks of the model's communicator call it, with the same arguments
 * except for their own shares of arrays, and all get the same status. Results are alike on all ranks.
 *
 * The library never prints or exits. The caller starts MPI; it may start PETSc too, but need not. Call the
 * library from one thread at a time. */
#ifndef GUSP_H
#define GUSP_H

#include <mpi.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#ifdef __GNUC__
#define GUSP_API __attribute__((visibility("default")))
#else
#define GUSP_API
#endif

/* What functions return. After any failure but GUSP_ERROR_STRANDED the model can still be used. */
enum {
  GUSP_SUCCESS = 0,
  GUSP_ERROR_MACHINE = 1,  /* memory, disk, or a solver that broke down */
  GUSP_ERROR_INPUT = 2,    /* the request or the data is wrong */
  GUSP_ERROR_NO_ROOT = 3,  /* there are no estimates, but there are results that describe the search */
  GUSP_ERROR_STRANDED = 4, /* this rank failed and the others do not answer: call MPI_Abort */
  GUSP_ERROR_STOPPED = 75  /* on request, after a checkpoint */
};

typedef struct gusp_model gusp_model;
typedef struct gusp_results gusp_results;

/* Such as "0.1.0". */
GUSP_API const char *gusp_version(void);

/* ---- Models ---- */

/* On failure *model is NULL. The communicator is duplicated. */
GUSP_API int gusp_model_create(MPI_Comm comm, gusp_model **model);

/* Accepts an empty handle, and clears it. Call it before MPI_Finalize. */
GUSP_API void gusp_model_destroy(gusp_model **model);

/* One line that names the cause of the last call's failure, and the mend; "" after success. It lasts until
 * the next call. For NULL, it says what gusp_model_create needs. */
GUSP_API const char *gusp_model_message(const gusp_model *model);

/* Sets any option of `gusp fit` but --dry-run, named without its dashes: ("lag", "w.gal"), ("impacts",
 * "true"). A repeatable option gains a value; any other is replaced. NULL restores the default. */
GUSP_API int gusp_model_set(gusp_model *model, const char *option, const char *value);

/* The panel is in this file, in any format that `gusp fit` reads. Each fit reads what it needs. */
GUSP_API int gusp_model_use_file(gusp_model *model, const char *path);

/* Or the panel is in columns. Each rank gives any share of the rows, in any order, or none. NaN, NULL and ""
 * are missing values. A column replaces one of the same name. The index is the columns "unit" and "time",
 * unless the options of those names say otherwise. Arrays are not copied: each fit reads them. */
GUSP_API int gusp_model_add_numbers(gusp_model *model, const char *name, int64_t rows, const double *values);
GUSP_API int gusp_model_add_texts(gusp_model *model, const char *name, int64_t rows,
                                  const char *const *values);

/* Weights that options such as "lag" can then name. Link k gives unit to[k] the weight values[k] in the row
 * of unit from[k], in period time[k]. Units and periods are values of the index columns, which must be whole
 * numbers. `time` is NULL if the weights serve every period, and `values` if all are 1. Each rank gives any
 * share of the links, or none. Weights replace those of the same name. Arrays are not copied. */
GUSP_API int gusp_model_add_weights(gusp_model *model, const char *name, int64_t links, const int64_t *from,
                                    const int64_t *to, const int64_t *time, const double *values);

/* During a fit, `listen` gets each note and each line of progress, on rank 0. `stop` is polled on every rank
 * if the option "checkpoint" is set; nonzero on any rank ends the fit. Either may be NULL. */
GUSP_API int gusp_model_watch(gusp_model *model, void (*listen)(void *user, int is_note, const char *text),
                              int (*stop)(void *user), void *user);

/* Fits a formula, and writes the files that the option "out" names. *results is set on success, after
 * GUSP_ERROR_NO_ROOT, and when only writing a file failed; otherwise it is NULL. */
GUSP_API int gusp_model_fit(gusp_model *model, const char *formula, gusp_results **results);

/* ---- Results: all calls are local. Results own their strings, and need neither the model nor MPI. ---- */

/* Accepts an empty handle, and clears it. */
GUSP_API void gusp_results_destroy(gusp_results **results);

/* Parameters are numbered from 0. What does not exist is -1, NULL or NaN. */
GUSP_API int gusp_results_count(const gusp_results *results);
GUSP_API int gusp_results_find(const gusp_results *results, const char *name);
GUSP_API const char *gusp_results_name(const gusp_results *results, int parameter);
GUSP_API double gusp_results_estimate(const gusp_results *results, int parameter);
GUSP_API double gusp_results_std_error(const gusp_results *results, int parameter);
GUSP_API double gusp_results_covariance(const gusp_results *results, int first, int second);

/* Anything else in the result format (data-schema/result.md), by its keys and positions: "observations",
 * "impacts/0/total/estimate", "notes/0". True is 1 and false is 0. What does not exist is NaN or NULL. */
GUSP_API double gusp_results_number(const gusp_results *results, const char *path);
GUSP_API const char *gusp_results_text(const gusp_results *results, const char *path);

/* What `gusp fit` prints. Its layout may change between versions. */
GUSP_API const char *gusp_results_summary(const gusp_results *results);

#ifdef __cplusplus
}
#endif

#endif
