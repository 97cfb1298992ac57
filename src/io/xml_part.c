#include "io/xml_part.h"

#ifdef GUSP_HAVE_WORKBOOKS

#include <expat.h>
#include <string.h>
#include <zip.h>

/* A table packs to about a tenth, and one of zeros to a fiftieth. */
enum {
  PIECE = 1 << 12,
  TOKEN_LIMIT = 1 << 20,
  DEPTH_LIMIT = 100,
  ANY_PACKING_BELOW = 1 << 26,
  TIGHTEST_PACKING = 200
};

struct gusp_xml_part {
  const gusp_archive *archive;
  gusp_xml_handlers handlers;
  zip_file_t *file;
  XML_Parser parser;
  gusp_status status;
  gusp_buffer text;
  zip_uint64_t bytes_left;
  size_t since_tag;
  int depth;
};

gusp_status gusp_archive_damaged(const gusp_archive *archive, const char *fault) {
  return GUSP_FAIL(archive->context, GUSP_INPUT,
                   "%s cannot be read as an Excel workbook (%s); copy or save it again", archive->path,
                   fault);
}

static void close_archive(void *zip) {
  zip_discard(zip);
}

gusp_status gusp_archive_open(gusp_context *context, gusp_pool *pool, const char *path,
                              gusp_archive *archive) {
  *archive = (gusp_archive){context, path, zip_open(path, ZIP_RDONLY, NULL)};
  if (!archive->zip)
    return gusp_archive_damaged(archive, "it is cut short, damaged, or inside gzip or a pipe");
  return gusp_pool_defer(context, pool, close_archive, archive->zip);
}

bool gusp_archive_has(const gusp_archive *archive, const char *name) {
  return zip_name_locate(archive->zip, name, ZIP_FL_NOCASE) >= 0;
}

static const char *without_prefix(const char *name) {
  const char *colon = strchr(name, ':');
  return colon ? colon + 1 : name;
}

const char *gusp_xml_attribute(const char **attributes, const char *name) {
  for (; *attributes; attributes += 2)
    if (!strcmp(without_prefix(*attributes), name) && strncmp(*attributes, "xmlns:", 6) != 0)
      return attributes[1];
  return "";
}

static void answer(gusp_xml_part *part, gusp_status status) {
  part->status = status;
  if (status) XML_StopParser(part->parser, XML_FALSE);
}

static void forget_text(gusp_xml_part *part) {
  part->text.data[0] = '\0';
  part->since_tag = part->text.size = 0;
}

static void take_start(void *user, const char *name, const char **attributes) {
  gusp_xml_part *part = user;
  if (++part->depth > DEPTH_LIMIT)
    answer(part, gusp_archive_damaged(part->archive, "its XML is nested too deeply"));
  if (!part->status && part->handlers.start)
    answer(part, part->handlers.start(part->handlers.user, without_prefix(name), attributes));
  forget_text(part);
}

static void take_end(void *user, const char *name) {
  gusp_xml_part *part = user;
  part->depth--;
  if (!part->status && part->handlers.end)
    answer(part, part->handlers.end(part->handlers.user, without_prefix(name), &part->text));
  forget_text(part);
}

static void take_text(void *user, const char *text, int length) {
  gusp_xml_part *part = user;
  if (!part->status)
    answer(part, gusp_buffer_append(part->archive->context, &part->text, text, (size_t)length));
}

/* No workbook has one, and its entities could expand without bound. */
static void refuse_document_type(void *user, const char *name, const char *system, const char *public,
                                 int subset) {
  (void)name, (void)system, (void)public, (void)subset;
  gusp_xml_part *part = user;
  answer(part, gusp_archive_damaged(part->archive, "its XML declares a document type"));
}

static void close_part(void *object) {
  gusp_xml_part *part = object;
  if (part->file) zip_fclose(part->file);
  XML_ParserFree(part->parser);
}

gusp_status gusp_xml_open(const gusp_archive *archive, gusp_pool *pool, const char *name,
                          gusp_xml_handlers handlers, gusp_xml_part **part) {
  gusp_context *context = archive->context;
  zip_stat_t sizes;
  if (zip_stat(archive->zip, name, ZIP_FL_NOCASE, &sizes))
    return gusp_archive_damaged(archive, "a part is missing");
  if (sizes.size > ANY_PACKING_BELOW && sizes.size / TIGHTEST_PACKING > sizes.comp_size)
    return GUSP_FAIL(context, GUSP_INPUT,
                     "%s would unpack to %.0f MB, over the limit of %d times its size; save the table as CSV",
                     archive->path, (double)sizes.size / 1e6, TIGHTEST_PACKING);
  gusp_xml_part *made;
  GUSP_NEW(context, pool, made, 1);
  *made = (gusp_xml_part){.archive = archive, .handlers = handlers, .bytes_left = sizes.size};
  GUSP_TRY(gusp_buffer_open(context, pool, &made->text));
  GUSP_TRY(gusp_pool_defer(context, pool, close_part, made));
  made->file = zip_fopen_index(archive->zip, sizes.index, 0);
  if (!made->file) return gusp_archive_damaged(archive, zip_strerror(archive->zip));
  made->parser = XML_ParserCreate(NULL);
  if (!made->parser) return GUSP_FAIL(context, GUSP_MACHINE, "out of memory while reading %s", archive->path);
  XML_SetUserData(made->parser, made);
  XML_SetElementHandler(made->parser, take_start, take_end);
  XML_SetCharacterDataHandler(made->parser, take_text);
  XML_SetStartDoctypeDeclHandler(made->parser, refuse_document_type);
  *part = made;
  return GUSP_OK;
}

gusp_status gusp_xml_advance(gusp_xml_part *part, bool *ended) {
  char piece[PIECE];
  zip_int64_t size = zip_fread(part->file, piece, sizeof piece);
  if (size < 0) return gusp_archive_damaged(part->archive, zip_file_strerror(part->file));
  if ((zip_uint64_t)size > part->bytes_left)
    return gusp_archive_damaged(part->archive, "a part is longer than it says");
  part->bytes_left -= (zip_uint64_t)size;
  part->since_tag += (size_t)size;
  if (part->since_tag > TOKEN_LIMIT)
    return gusp_archive_damaged(part->archive, "a text passes the limit of 1 MB");
  *ended = !size;
  if (XML_Parse(part->parser, piece, (int)size, *ended) == XML_STATUS_OK || part->status) return part->status;
  return gusp_archive_damaged(part->archive, XML_ErrorString(XML_GetErrorCode(part->parser)));
}

gusp_status gusp_xml_parse(const gusp_archive *archive, const char *name, gusp_xml_handlers handlers) {
  GUSP_SCOPE(scratch);
  gusp_xml_part *part = NULL;
  GUSP_TRY(gusp_xml_open(archive, &scratch, name, handlers, &part));
  for (bool ended = false; !ended;) GUSP_TRY(gusp_xml_advance(part, &ended));
  return GUSP_OK;
}

#endif
