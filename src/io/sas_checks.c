#include "io/sas_checks.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { RECORD = 80, HEADER_NAME = 20, HEADER_NUMBERS = 48, COUNT_DIGITS = 15 };

static void close_file(void *file) {
  (void)fclose(file);
}

static gusp_status open_file(gusp_context *context, gusp_pool *pool, const char *path, FILE **file) {
  *file = fopen(path, "rbe");
  if (!*file) return GUSP_FAIL(context, GUSP_INPUT, "cannot read %s: %s", path, strerror(errno));
  return gusp_pool_defer(context, pool, close_file, *file);
}

static bool is_header(const char *record, const char *name) {
  return !memcmp(record, "HEADER RECORD*******", HEADER_NAME) &&
         !strncmp(record + HEADER_NAME, name, strlen(name));
}

/* Version 8 may state the number of rows; 0 where it does not. */
static size_t stated_rows(const char *record) {
  char digits[COUNT_DIGITS + 1] = "";
  if (is_header(record, "OBSV8")) memcpy(digits, record + HEADER_NUMBERS, COUNT_DIGITS);
  return strtoull(digits, NULL, 10);
}

/* The rows follow one another across records of 80 bytes, and blanks fill the last record. */
gusp_status gusp_sas_check_transport(gusp_context *context, const char *path, size_t row_bytes) {
  GUSP_SCOPE(scratch);
  FILE *file;
  GUSP_TRY(open_file(context, &scratch, path, &file));
  char record[RECORD] = "";
  size_t size = RECORD, bytes = 0, filled = 0;
  while (size == RECORD && !is_header(record, "OBS")) size = fread(record, 1, RECORD, file);
  size_t promised = stated_rows(record);
  for (; size == RECORD && (size = fread(record, 1, RECORD, file)) == RECORD; bytes += RECORD) {
    if (is_header(record, "MEMB"))
      return GUSP_FAIL(context, GUSP_INPUT,
                       "%s holds several SAS data sets; export the one you mean to a file of its own", path);
    size_t used = RECORD;
    while (used && record[used - 1] == ' ') used--;
    if (used) filled = bytes + used;
  }
  size_t rows = row_bytes ? bytes / row_bytes : 0;
  if (!size && filled <= rows * row_bytes && rows >= promised) return GUSP_OK;
  return GUSP_FAIL(context, GUSP_INPUT,
                   "%s is a SAS transport file that is cut short, after %zu rows; copy or export it again",
                   path, rows);
}

typedef struct {
  FILE *file;
  bool little_endian;
  int word; /* 4 or 8 bytes */
} sas_file;

/* 0 beyond the end. */
static uint64_t read_at(const sas_file *sas, uint64_t offset, int size) {
  unsigned char bytes[8];
  if (offset > INT64_MAX || fseeko(sas->file, (off_t)offset, SEEK_SET) ||
      !fread(bytes, (size_t)size, 1, sas->file))
    return 0;
  uint64_t value = 0;
  for (int i = 0; i < size; i++) value = value << 8 | bytes[sas->little_endian ? size - 1 - i : i];
  return value;
}

/* The subheader with the sizes of the rows is on the first page, whose pointers follow its header. */
static uint64_t find_row_sizes(sas_file *sas) {
  enum { WIDE_FLAG = 32, SHIFT_FLAG = 35, ORDER_FLAG = 37, HEADER_SIZE = 196, SET = 0x33 };
  static const uint64_t signature = 0xF7F7F7F7;
  sas->word = read_at(sas, WIDE_FLAG, 1) == SET ? 8 : 4;
  sas->little_endian = read_at(sas, ORDER_FLAG, 1) == 1;
  uint64_t word = (uint64_t)sas->word,
           page = read_at(sas, HEADER_SIZE + (read_at(sas, SHIFT_FLAG, 1) == SET ? 4 : 0), 4);
  uint64_t pointers = page + 4 * word + 8, count = read_at(sas, pointers - 4, 2);
  for (uint64_t i = 0; i < count; i++) {
    uint64_t start = page + read_at(sas, pointers + 3 * word * i, sas->word);
    if (read_at(sas, start, 4) == signature || read_at(sas, start + word - 4, 4) == signature) return start;
  }
  return 0;
}

gusp_status gusp_sas_check_deleted(gusp_context *context, const char *path, gusp_global rows) {
  GUSP_SCOPE(scratch);
  sas_file sas = {0};
  GUSP_TRY(open_file(context, &scratch, path, &sas.file));
  uint64_t start = find_row_sizes(&sas), word = (uint64_t)sas.word;
  uint64_t stored = read_at(&sas, start + 6 * word, sas.word),
           deleted = read_at(&sas, start + 7 * word, sas.word);
  if (!start || !deleted || deleted > stored || (uint64_t)rows == stored - deleted) return GUSP_OK;
  return GUSP_FAIL(context, GUSP_INPUT,
                   "%s still holds %llu row%s that SAS has marked as deleted, which cannot be told from the "
                   "others here; copy it in SAS with 'data new; set old; run;'",
                   path, (unsigned long long)deleted, deleted == 1 ? "" : "s");
}
