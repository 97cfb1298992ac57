/* Weight files in text, from recognition to the join with the data. The input's length picks the options. */
#include "fuzz/weights.h"

static const char *constant_file(const char *text, char *path, size_t size) {
  if (*path) return path;
  int file = memfd_create("constant", 0);
  if (write(file, text, strlen(text)) < 0) abort();
  snprintf(path, size, "/proc/self/fd/%d", file);
  return path;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  static const char *const formats[] = {"gal",   "gwt",   "mtx",  "stata-dense", "stata-list",
                                        "edges", "dense", "bare", "lists"};
  static const char *const values[] = {"given", "binary", "inverse"};
  static char ids[64], pair[64];
  if (memmem(data, size, "\211HDF", 4)) return 0;        /* libhdf5 parses those; see fuzz_weight_matlab.c */
  if (size > 6 && !memcmp(data, "MATLAB ", 7)) return 0; /* see fuzz_weight_old_matlab.c */
  const char *path = fuzz_file(data, size);
  fuzz_resolve(FUZZ_NUMBERED, path, NULL);
  fuzz_resolve(size % 2 ? FUZZ_PAIRED : FUZZ_NAMED, path,
               &(gusp_weight_options){.format = formats[size % GUSP_COUNT(formats)]});
  if (size % 5)
    fuzz_resolve(FUZZ_NAMED, path,
                 &(gusp_weight_options){.values = values[size % 3],
                                        .ids = constant_file("b c\n1\n01\na\n", ids, sizeof ids)});
  else
    fuzz_resolve(FUZZ_NUMBERED, constant_file("from,to\n0,1\n", pair, sizeof pair),
                 &(gusp_weight_options){.ids = path});
  return 0;
}
