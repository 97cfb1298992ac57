/* Delimited text in any encoding, long or wide, all the way to units, periods and columns. */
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
  probe_dataset(context, &(gusp_dataset_source){
                             .path = path,
                             .more_count = size % 3 == 1,
                             .more_paths = &path,
                             .unit = "u",
                             .time = "year",
                             .wide = "x",
                             .reading = {.encoding = size % 2 ? "gbk" : NULL, .na_values = "-9,none"},
                             .all_columns = true});
  return 0;
}
