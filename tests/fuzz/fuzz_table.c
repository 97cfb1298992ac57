/* Delimited text in any encoding, all the way to units, periods and columns. */
#include "dataset_probe.h"
#include "io/table_formats.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  GUSP_SCOPE(pool);
  gusp_context *context = fuzz_context(true);
  const char *path = fuzz_file(data, size);
  /* ReadStat and HDF5 parse the binary formats. */
  if (gusp_package_recognise(fuzz_text(context, &pool, data, size), size) || gusp_hdf5_recognise(path))
    return -1;
  probe_dataset(context, &(gusp_dataset_source){
                             .path = path, .unit = size % 2 ? "u" : "u,v", .time = "t", .all_columns = true});
  return 0;
}
