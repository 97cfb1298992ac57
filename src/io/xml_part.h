/* One XML file inside a zip archive, parsed piece by piece. Needs libzip and Expat. All calls are local. */
#ifndef GUSP_IO_XML_PART_H
#define GUSP_IO_XML_PART_H

#include "base/buffer.h"

#if defined GUSP_HAVE_LIBZIP && defined GUSP_HAVE_EXPAT
#define GUSP_HAVE_WORKBOOKS
#endif

typedef struct {
  gusp_context *context;
  const char *path;
  struct zip *zip;
} gusp_archive;

/* Names come without their prefixes. `text` is what stood since the last tag. Either call may be NULL. */
typedef struct {
  gusp_status (*start)(void *user, const char *name, const char **attributes);
  gusp_status (*end)(void *user, const char *name, const gusp_buffer *text);
  void *user;
} gusp_xml_handlers;

typedef struct gusp_xml_part gusp_xml_part;

/* The archive is closed with `pool`. */
gusp_status gusp_archive_open(gusp_context *context, gusp_pool *pool, const char *path,
                              gusp_archive *archive);
bool gusp_archive_has(const gusp_archive *archive, const char *name);

/* Refuses the workbook as damaged; `fault` says how. */
gusp_status gusp_archive_damaged(const gusp_archive *archive, const char *fault);

/* The part belongs to `pool`. Refuses one that is packed more tightly than any real table. */
gusp_status gusp_xml_open(const gusp_archive *archive, gusp_pool *pool, const char *name,
                          gusp_xml_handlers handlers, gusp_xml_part **part);

/* Parses a few kilobytes more. */
gusp_status gusp_xml_advance(gusp_xml_part *part, bool *ended);

gusp_status gusp_xml_parse(const gusp_archive *archive, const char *name, gusp_xml_handlers handlers);

/* "" where there is none. */
const char *gusp_xml_attribute(const char **attributes, const char *name);

#endif
