/* Sound HDF5 files whose MATLAB matrices are not. The input is five sizes, then small numbers to fill them.
 */
#include "fuzz/weights.h"
#include <hdf5.h>

typedef struct {
  const uint8_t *next, *end;
} supply;

static double draw(supply *bytes) {
  static const double odd[] = {NAN, INFINITY, 0.5, 1e300, 4294967297.0, -1, 1e18, 1e-320};
  uint8_t byte = bytes->next < bytes->end ? *bytes->next++ : 0;
  return byte >= 248 ? odd[byte - 248] : byte % 12;
}

static void write_array(hid_t place, const char *name, hid_t type, int rank, const hsize_t *sizes,
                        supply *bytes) {
  double values[64];
  for (hsize_t i = 0; i < sizes[0] * (rank == 2 ? sizes[1] : 1); i++) values[i] = draw(bytes);
  hid_t space = H5Screate_simple(rank, sizes, NULL);
  hid_t array = H5Dcreate2(place, name, type, space, H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT);
  H5Dwrite(array, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, values);
  H5Dclose(array);
  H5Sclose(space);
}

static void write_sparse(hid_t file, const uint8_t *sizes, supply *bytes) {
  static const char *const names[] = {"jc", "ir", "data"};
  hid_t group = H5Gcreate2(file, "W", H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT), space = H5Screate(H5S_SCALAR);
  hid_t rows = H5Acreate2(group, sizes[0] & 32 ? "other" : "MATLAB_sparse", H5T_NATIVE_DOUBLE, space,
                          H5P_DEFAULT, H5P_DEFAULT);
  H5Awrite(rows, H5T_NATIVE_DOUBLE, &(double){draw(bytes)});
  for (int i = 0; i < 3; i++)
    if (sizes[i] < 240)
      write_array(group, names[i], i == 2 || sizes[i] & 16 ? H5T_NATIVE_DOUBLE : H5T_NATIVE_UINT64, 1,
                  &(hsize_t){sizes[i] % 16}, bytes);
  H5Aclose(rows);
  H5Sclose(space);
  H5Gclose(group);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  if (size < 5) return 0;
  fuzz_context(true);
  H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
  supply bytes = {data + 5, data + size};
  const char *path = "build/fuzz/weight_matlab/input.mat"; /* libhdf5 needs a real path */
  hid_t file = H5Fcreate(path, H5F_ACC_TRUNC, H5P_DEFAULT, H5P_DEFAULT);
  if (file < 0) abort();
  if (data[3] < 192) write_sparse(file, data, &bytes);
  if (data[3] >= 128)
    write_array(file, "F", H5T_NATIVE_DOUBLE, 2, (hsize_t[]){data[3] % 8, data[4] % 8}, &bytes);
  H5Fclose(file);
  fuzz_resolve(FUZZ_NUMBERED, path, &(gusp_weight_options){.values = data[4] & 8 ? "inverse" : NULL});
  return 0;
}
