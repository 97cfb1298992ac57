/* A sound zip archive around any XML. Zero bytes part the input into a sheet, the shared strings, the styles
 * and the list of sheets. */
#include "dataset_probe.h"
#include <zip.h>

static void add(zip_t *zip, const char *name, const char *text) {
  if (zip_file_add(zip, name, zip_source_buffer(zip, text, strlen(text), 0), 0) < 0) abort();
}

static const char *pack(zip_source_t *memory) {
  zip_stat_t sizes;
  if (zip_source_stat(memory, &sizes) || zip_source_open(memory)) abort();
  uint8_t *bytes = malloc(sizes.size);
  if (zip_source_read(memory, bytes, sizes.size) < 0) abort();
  const char *path = fuzz_file(bytes, sizes.size);
  free(bytes);
  zip_source_free(memory);
  return path;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  static const char *const parts[][2] = {
      {"x/a.xml", "<a/>"},
      {"x/b.xml", "<a/>"},
      {"x/c.xml", "<a/>"},
      {"x/w.xml", "<a><sheet name='s' id='a'/><sheet name='t' id='d'/></a>"}};
  GUSP_SCOPE(pool);
  gusp_context *context = fuzz_context(true);
  const char *text = fuzz_text(context, &pool, data, size), *end = text + size;
  zip_source_t *memory = zip_source_buffer_create(NULL, 0, 0, NULL);
  zip_t *zip = zip_open_from_source(memory, ZIP_TRUNCATE, NULL);
  zip_source_keep(memory);
  add(zip, "_rels/.rels", "<Relationship Type='/officeDocument' Target='x/w.xml'/>");
  add(zip, "x/_rels/w.xml.rels",
      "<a><Relationship Id='a' Type='/worksheet' Target='a.xml'/>"
      "<Relationship Id='d' Type='/worksheet' Target='/x/a.xml'/>"
      "<Relationship Type='/sharedStrings' Target='b.xml'/><Relationship Type='/styles' "
      "Target='c.xml'/></a>");
  for (int i = 0; i < GUSP_COUNT(parts); i++) {
    add(zip, parts[i][0], text < end ? text : parts[i][1]);
    if (text < end) text += strlen(text) + 1;
  }
  if (zip_close(zip)) abort();
  probe_dataset(context,
                &(gusp_dataset_source){.path = pack(memory), .unit = "u", .time = "t", .all_columns = true});
  return 0;
}
