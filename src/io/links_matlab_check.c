/* matio believes the sizes in a file, reads past its end as zeros, and stops short of the checksums of
 * compressed variables. So the frame of a MATLAB file before version 7.3 is walked first. */
#include "io/links_reader.h"

#include <byteswap.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <zlib.h>

enum { HEADER_SIZE = 128, VERSION_5 = 0x100, PIECE = 1 << 14 };
enum { INT32 = 5, UINT32 = 6, MATRIX = 14, COMPRESSED = 15 }; /* types of elements */
enum { LAST_CONTAINER = 3, SPARSE = 5, LAST_NUMERIC = 15 };   /* classes of arrays */

typedef struct {
  FILE *stream;
  bool swapped, packed, ended;
  uint64_t left; /* of the variable, in the file */
  z_stream zip;
  unsigned char input[PIECE], skipped[PIECE];
} walker;

static uint32_t word_of(const walker *walk, uint32_t stored) {
  return walk->swapped ? bswap_32(stored) : stored;
}

/* The next bytes of the variable; fewer at its end, or at a fault. */
static size_t take(walker *walk, void *bytes, size_t wanted) {
  if (!walk->packed) {
    size_t size = fread(bytes, 1, GUSP_MIN(wanted, walk->left), walk->stream);
    walk->left -= size;
    walk->ended = !walk->left;
    return size;
  }
  walk->zip.next_out = bytes, walk->zip.avail_out = (uInt)wanted;
  for (int answer = Z_OK; answer == Z_OK && walk->zip.avail_out && !walk->ended;) {
    if (!walk->zip.avail_in) {
      walk->zip.next_in = walk->input;
      walk->zip.avail_in = (uInt)fread(walk->input, 1, GUSP_MIN(PIECE, walk->left), walk->stream);
      walk->left -= walk->zip.avail_in;
    }
    answer = inflate(&walk->zip, Z_NO_FLUSH);
    walk->ended = answer == Z_STREAM_END;
  }
  walk->zip.next_out = NULL;
  return wanted - walk->zip.avail_out;
}

static bool skip(walker *walk, uint64_t size) {
  for (size_t piece; size; size -= piece)
    if (!(piece = take(walk, walk->skipped, GUSP_MIN(size, PIECE)))) return false;
  return true;
}

/* An element with at most four bytes holds them in its tag. */
static bool skip_element(walker *walk, const uint32_t *tag) {
  uint32_t type = word_of(walk, tag[0]), size = word_of(walk, tag[1]);
  if (type >> 16) return type >> 16 <= 4;
  if (!skip(walk, size)) return false;
  skip(walk, -size % 8);
  return true;
}

/* The name, a sparse array's rows and starts of columns, and the numbers. */
static bool has_sound_numbers(walker *walk, bool sparse) {
  static const uint32_t widths[MATRIX] = {0, 1, 1, 2, 2, 4, 4, 4, 0, 8, 0, 0, 8, 8};
  for (int part = 0; part < (sparse ? 4 : 2); part++) {
    uint32_t tag[2];
    if (take(walk, tag, sizeof tag) < sizeof tag || !skip_element(walk, tag)) return false;
    uint32_t type = word_of(walk, tag[0]) & 0xFFFF, small = word_of(walk, tag[0]) >> 16;
    if (!part) continue;
    if (part == 3) return type < MATRIX && widths[type]; /* MATLAB calls the bytes of a logical one doubles */
    if (type >= MATRIX || !widths[type] || (small ? small : word_of(walk, tag[1])) % widths[type])
      return false;
    if (sparse && type != INT32 && type != UINT32) return false;
  }
  return true;
}

/* An array starts with its class and its extents. Each item of a container takes some of its `size` bytes. */
static bool has_sound_head(walker *walk, uint32_t size) {
  uint32_t flags[4], tag[2], extent;
  if (!size) return true;
  if (take(walk, flags, sizeof flags) < sizeof flags) return false;
  uint32_t class = word_of(walk, flags[2]) & 0xFF;
  if (class > LAST_NUMERIC) return true;
  if (take(walk, tag, sizeof tag) < sizeof tag) return false;
  uint32_t type = word_of(walk, tag[0]), rank = word_of(walk, tag[1]) / sizeof extent;
  if (type >> 16) return skip_element(walk, tag);
  double items = 1;
  for (uint32_t i = 0; i < rank; i++) {
    if (take(walk, &extent, sizeof extent) < sizeof extent) return false;
    items *= word_of(walk, extent);
  }
  if ((type != INT32 && type != UINT32) || word_of(walk, tag[1]) % sizeof extent ||
      !skip(walk, rank % 2 * sizeof extent))
    return false;
  return class >= SPARSE ? has_sound_numbers(walk, class == SPARSE) : class > LAST_CONTAINER || items <= size;
}

/* Arrays are entered and not skipped, since some programs overstate their sizes. */
static bool has_sound_elements(walker *walk) {
  for (uint32_t tag[2]; take(walk, tag, sizeof tag) == sizeof tag;)
    if (!(word_of(walk, tag[0]) == MATRIX ? has_sound_head(walk, word_of(walk, tag[1]))
                                          : skip_element(walk, tag)))
      return false;
  return walk->ended;
}

static bool is_sound_variable(walker *walk, uint32_t type, uint32_t size) {
  walk->left = size;
  walk->packed = type == COMPRESSED;
  walk->ended = false;
  if (!walk->packed) return type == MATRIX && size && has_sound_head(walk, size) && has_sound_elements(walk);
  walk->zip = (z_stream){0};
  bool sound = inflateInit(&walk->zip) == Z_OK && has_sound_elements(walk);
  inflateEnd(&walk->zip);
  return sound;
}

static bool is_sound_version_5(walker *walk, const char *header, off_t size) {
  uint16_t version, order;
  memcpy(&version, header + HEADER_SIZE - 4, 2);
  memcpy(&order, header + HEADER_SIZE - 2, 2);
  walk->swapped = order == ('I' << 8 | 'M');
  if (!walk->swapped && order != ('M' << 8 | 'I')) return false;
  if ((walk->swapped ? bswap_16(version) : version) != VERSION_5) return false;
  off_t end = HEADER_SIZE;
  for (uint32_t tag[2]; end < size; end += (off_t)sizeof tag + word_of(walk, tag[1]))
    if (fseeko(walk->stream, end, SEEK_SET) || fread(tag, sizeof tag, 1, walk->stream) != 1 ||
        !is_sound_variable(walk, word_of(walk, tag[0]), word_of(walk, tag[1])))
      return false;
  return end == size;
}

/* Each variable starts with its type in four decimal digits, its rows and columns, whether it is complex, and
 * the length of its name. */
static bool is_sound_version_4(walker *walk, off_t size) {
  static const double widths[10] = {8, 4, 4, 2, 2, 1};
  double end = 0;
  for (uint32_t head[5]; end < (double)size;) {
    if (fseeko(walk->stream, (off_t)end, SEEK_SET) || fread(head, sizeof head, 1, walk->stream) != 1)
      return false;
    walk->swapped = head[4] > UINT16_MAX;
    uint32_t type = word_of(walk, head[0]), name = word_of(walk, head[4]);
    if (type >= 2000 || type / 1000 != (walk->swapped == (BYTE_ORDER == LITTLE_ENDIAN)) || name > UINT16_MAX)
      return false;
    end += (double)sizeof head + name +
           widths[type / 10 % 10] * word_of(walk, head[1]) * word_of(walk, head[2]) * (head[3] ? 2 : 1);
  }
  return end == (double)size;
}

bool gusp_matlab_is_sound(const char *path, double *size) {
  struct stat status;
  char header[HEADER_SIZE] = "";
  walker walk = {.stream = !stat(path, &status) && S_ISREG(status.st_mode) ? fopen(path, "rbe") : NULL};
  if (!walk.stream) return false;
  *size = (double)status.st_size;
  size_t length = fread(header, 1, sizeof header, walk.stream);
  bool sound = memchr(header, 0, 4)
                   ? is_sound_version_4(&walk, status.st_size)
                   : length == sizeof header && is_sound_version_5(&walk, header, status.st_size);
  (void)fclose(walk.stream);
  return sound;
}
