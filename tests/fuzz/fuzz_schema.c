/* A well-formed HDF5 file whose shapes, types and indices are not: the input lists changes to a valid panel,
 * three bytes each (array, place, value). With its format attribute spoiled it is a foreign table. */
#include "dataset_probe.h"
#include <hdf5.h>

enum { LONGEST = 16, LENGTH = LONGEST, TYPE, PLACES };

typedef struct {
  const char *name; /* @ marks an attribute */
  int8_t entries[PLACES];
} array;

static const array valid[] = {{"@version", {1, [LENGTH] = 1}},
                              {"@units", {3, [LENGTH] = 1}},
                              {"@periods", {2, [LENGTH] = 1}},
                              {"unit", {0, 1, 2, 0, 1, 2, [LENGTH] = 6}},
                              {"period", {0, 0, 0, 1, 1, 1, [LENGTH] = 6}},
                              {"unit_labels", {7, 8, 9, [LENGTH] = 3}},
                              {"period_labels", {1, 2, [LENGTH] = 2}},
                              {"columns/x", {1, 2, 3, 4, 5, 6, [LENGTH] = 6}},
                              {"columns/c/codes", {0, 1, -1, 0, 1, 0, [LENGTH] = 6}},
                              {"columns/c/labels", {5, 6, [LENGTH] = 2}},
                              {"columns/c/numbers", {5, 6, [LENGTH] = 2}},
                              {"weights/w/offsets", {0, 1, 3, 4, 4, 4, 4, [LENGTH] = 4}},
                              {"weights/w/neighbours", {1, 0, 2, 1, [LENGTH] = 4}},
                              {"weights/w/values", {1, 1, 1, 1, [LENGTH] = 4}},
                              {"@format", {[LENGTH] = 1, [TYPE] = 3}}};

static void write_array(hid_t file, const array *source) {
  hsize_t length = (uint8_t)source->entries[LENGTH];
  if (length > LONGEST) return;
  int kind = source->entries[TYPE] & 3, shift = source->entries[TYPE] & 4 ? 55 : 0;
  int64_t integers[LONGEST];
  double reals[LONGEST];
  char texts[LONGEST][12] = {{0}};
  for (int i = 0; i < LONGEST; i++) {
    integers[i] = source->entries[i] * ((int64_t)1 << shift);
    reals[i] = shift ? 1.0 / source->entries[i] : source->entries[i];
    texts[i][0] = (char)source->entries[i];
  }
  if (!strcmp(source->name, "@format") && !source->entries[0]) strcpy(texts[0], "gusp-panel");
  hid_t type = H5Tcopy(kind == 3   ? H5T_C_S1
                       : kind == 2 ? H5T_NATIVE_DOUBLE
                       : kind      ? H5T_NATIVE_UINT64
                                   : H5T_NATIVE_INT64);
  if (kind == 3) H5Tset_size(type, sizeof texts[0]);
  const void *values = kind == 3 ? (void *)texts : kind == 2 ? (void *)reals : (void *)integers;
  hid_t space = H5Screate_simple(
      source->entries[TYPE] & 8 ? 2 : 1,
      (hsize_t[]){length / (source->entries[TYPE] & 16 ? 2 : 1), source->entries[TYPE] & 16 ? 2 : 1}, NULL);
  hid_t links = H5Pcreate(H5P_LINK_CREATE);
  H5Pset_create_intermediate_group(links, 1);
  if (source->name[0] == '@')
    H5Awrite(H5Acreate2(file, source->name + 1, type, space, H5P_DEFAULT, H5P_DEFAULT), type, values);
  else
    H5Dwrite(H5Dcreate2(file, source->name, type, space, links, H5P_DEFAULT, H5P_DEFAULT), type, H5S_ALL,
             H5S_ALL, H5P_DEFAULT, values);
  H5Pclose(links);
  H5Sclose(space);
  H5Tclose(type);
}

static char path[] = "/dev/shm/gusp-fuzz-XXXXXX";

static void remove_file(void) {
  unlink(path);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  gusp_context *context = fuzz_context(true);
  static bool started;
  if (!started && (close(mkstemp(path)) || atexit(remove_file))) abort();
  started = true;
  array arrays[GUSP_COUNT(valid)];
  memcpy(arrays, valid, sizeof valid);
  for (; size >= 3; data += 3, size -= 3)
    arrays[data[0] % GUSP_COUNT(valid)].entries[data[1] % PLACES] = (int8_t)data[2];
  hid_t access = H5Pcreate(H5P_FILE_ACCESS);
  H5Pset_fclose_degree(access, H5F_CLOSE_STRONG);
  hid_t file = H5Fcreate(path, H5F_ACC_TRUNC, H5P_DEFAULT, access);
  for (int i = 0; i < GUSP_COUNT(valid); i++) write_array(file, &arrays[i]);
  if (H5Pclose(access) < 0 || H5Fclose(file) < 0) abort();
  probe_dataset(context,
                &(gusp_dataset_source){.path = path, .unit = "unit", .time = "period", .all_columns = true});
  return 0;
}
