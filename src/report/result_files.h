/* The files that --out can name, as data-schema/result.md specifies them. */
#ifndef GUSP_REPORT_RESULT_FILES_H
#define GUSP_REPORT_RESULT_FILES_H

#include "base/output.h"
#include "report/document.h"

typedef struct {
  const char *extension;
  bool needs_rows;
  /* The earlier files that a result replaces, and those that the record of a fit without a root replaces. */
  gusp_output_kind *kind, *kind_without_root;
  /* Collective. Fills `output`, which only rank 0 has, and leaves it to be committed. */
  gusp_status (*write)(gusp_context *context, const char *path, gusp_output *output,
                       const gusp_result *result, const cJSON *document);
} gusp_result_format;

extern const gusp_result_format gusp_result_json, gusp_result_hdf5, gusp_result_csv;

/* Local. Whether `path` ends in `extension`, in either case. */
bool gusp_has_extension(const char *path, const char *extension);

/* Collective. Writes a result to all `paths`, or after a failure to none. */
gusp_status gusp_result_files_write(gusp_context *context, int count, const char *const *paths,
                                    const gusp_result *result, const cJSON *document);

/* Local. The format that the extension of `path` names. */
gusp_status gusp_result_format_find(gusp_context *context, const char *path,
                                    const gusp_result_format **format);

#endif
