#include "io/workbook.h"

#include "io/sheet.h"

#ifndef GUSP_HAVE_WORKBOOKS

gusp_status gusp_workbook_open(gusp_context *context, gusp_pool *pool, const char *path,
                               gusp_workbook **workbook, int *sheet_count) {
  (void)pool, (void)workbook, (void)sheet_count;
  return GUSP_FAIL(context, GUSP_INPUT,
                   "%s is an Excel workbook or another zip archive, and this gusp was built without libzip "
                   "and Expat; save the table as CSV, or install them and build again",
                   path);
}

/* Without a workbook, none of the others is called. */
gusp_status gusp_workbook_find(const gusp_workbook *workbook, const char *sheet, int *position) {
  (void)workbook, (void)sheet, (void)position;
  return GUSP_INPUT;
}

gusp_status gusp_workbook_turn_to(gusp_workbook *workbook, int position) {
  (void)workbook, (void)position;
  return GUSP_INPUT;
}

gusp_status gusp_workbook_read(gusp_workbook *workbook, gusp_buffer *text, bool *ended) {
  (void)workbook, (void)text, (void)ended;
  return GUSP_INPUT;
}

void gusp_workbook_note_sheet(const gusp_workbook *workbook) {
  (void)workbook;
}

void gusp_workbook_list_sheets(const gusp_workbook *workbook, char list[GUSP_SHEET_LIST_SIZE]) {
  (void)workbook;
  *list = '\0';
}

#else

#include "base/text.h"
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { SHEET_LIMIT = 1000, NAME_LIMIT = 256 };

typedef struct {
  const char *name, *relation, *part;
  bool hidden;
} sheet_entry;

struct gusp_workbook {
  gusp_archive archive;
  gusp_pool *pool, sheet_pool;
  gusp_sheet_commons commons;
  const char *main_part, *folder, *strings, *styles;
  int count, current;
  sheet_entry sheets[SHEET_LIMIT];
  gusp_sheet *sheet;
};

static bool ends_with(const char *text, const char *end) {
  return strlen(text) >= strlen(end) && !strcmp(text + strlen(text) - strlen(end), end);
}

/* Where the workbook keeps the part that a relationship points to, if it needs it. */
static const char **find_slot(gusp_workbook *workbook, const char *type, const char *relation) {
  if (ends_with(type, "/officeDocument")) return &workbook->main_part;
  if (ends_with(type, "/sharedStrings")) return &workbook->strings;
  if (ends_with(type, "/styles")) return &workbook->styles;
  for (int i = 0; ends_with(type, "/worksheet") && i < workbook->count; i++)
    if (!strcmp(workbook->sheets[i].relation, relation)) return &workbook->sheets[i].part;
  return NULL;
}

static gusp_status take_relationship(void *user, const char *name, const char **attributes) {
  gusp_workbook *workbook = user;
  const char **slot =
      find_slot(workbook, gusp_xml_attribute(attributes, "Type"), gusp_xml_attribute(attributes, "Id"));
  if (strcmp(name, "Relationship") != 0 || !slot || *slot) return GUSP_OK;
  const char *target = gusp_xml_attribute(attributes, "Target");
  GUSP_TEXT(workbook->archive.context, workbook->pool, *slot, "%s%.*s",
            *target == '/' ? "" : workbook->folder, NAME_LIMIT, target + (*target == '/'));
  return GUSP_OK;
}

static bool is_true(const char *text) {
  return !strcmp(text, "1") || !strcmp(text, "true");
}

static gusp_status take_sheet(void *user, const char *name, const char **attributes) {
  gusp_workbook *workbook = user;
  gusp_context *context = workbook->archive.context;
  if (!strcmp(name, "workbookPr"))
    workbook->commons.counts_from_1904 |= is_true(gusp_xml_attribute(attributes, "date1904"));
  if (strcmp(name, "sheet") != 0) return GUSP_OK;
  if (workbook->count == SHEET_LIMIT)
    return GUSP_FAIL(context, GUSP_INPUT, "%s has more than the limit of %d sheets; save the one you need",
                     workbook->archive.path, SHEET_LIMIT);
  sheet_entry *sheet = &workbook->sheets[workbook->count++];
  const char *title = gusp_xml_attribute(attributes, "name");
  sheet->hidden = strcasestr(gusp_xml_attribute(attributes, "state"), "hidden") != NULL;
  GUSP_TEXT(context, workbook->pool, sheet->name, "%.*s", gusp_text_clip(title, NAME_LIMIT), title);
  GUSP_TEXT(context, workbook->pool, sheet->relation, "%.*s", NAME_LIMIT,
            gusp_xml_attribute(attributes, "id"));
  return GUSP_OK;
}

/* Drops the charts, and puts hidden sheets last. */
static void order_sheets(gusp_workbook *workbook) {
  sheet_entry *sheets = workbook->sheets;
  int kept = 0;
  for (int i = 0; i < workbook->count; i++) {
    sheet_entry sheet = sheets[i];
    if (!sheet.part) continue;
    int place = kept++;
    for (; !sheet.hidden && place && sheets[place - 1].hidden; place--) sheets[place] = sheets[place - 1];
    sheets[place] = sheet;
  }
  workbook->count = kept;
}

static gusp_status find_parts(gusp_workbook *workbook) {
  const gusp_archive *archive = &workbook->archive;
  gusp_xml_handlers relationships = {take_relationship, NULL, workbook};
  workbook->folder = "";
  if (gusp_archive_has(archive, "_rels/.rels"))
    GUSP_TRY(gusp_xml_parse(archive, "_rels/.rels", relationships));
  const char *part = workbook->main_part, *list;
  if (!part || !ends_with(part, ".xml")) return GUSP_OK;
  const char *file = strrchr(part, '/') ? strrchr(part, '/') + 1 : part;
  GUSP_TEXT(archive->context, workbook->pool, workbook->folder, "%.*s", (int)(file - part), part);
  GUSP_TEXT(archive->context, workbook->pool, list, "%s_rels/%s.rels", workbook->folder, file);
  GUSP_TRY(gusp_xml_parse(archive, part, (gusp_xml_handlers){take_sheet, NULL, workbook}));
  if (workbook->count) GUSP_TRY(gusp_xml_parse(archive, list, relationships));
  order_sheets(workbook);
  return GUSP_OK;
}

static void close_sheet(void *workbook) {
  gusp_pool_clear(&((gusp_workbook *)workbook)->sheet_pool);
}

/* Some writers list a part that they leave out when it would be empty. */
static const char *if_present(const gusp_workbook *workbook, const char *part) {
  return part && gusp_archive_has(&workbook->archive, part) ? part : NULL;
}

gusp_status gusp_workbook_open(gusp_context *context, gusp_pool *pool, const char *path,
                               gusp_workbook **workbook, int *sheet_count) {
  gusp_workbook *made;
  GUSP_NEW(context, pool, made, 1);
  made->pool = pool;
  made->commons.archive = &made->archive;
  GUSP_TRY(gusp_archive_open(context, pool, path, &made->archive));
  GUSP_TRY(gusp_pool_defer(context, pool, close_sheet, made));
  GUSP_TRY(find_parts(made));
  if (!made->count)
    return GUSP_FAIL(context, GUSP_INPUT,
                     "%s is a zip archive, but not an Excel workbook (.xlsx); unpack it, or save the table "
                     "as .xlsx or CSV",
                     path);
  *workbook = made;
  *sheet_count = made->count;
  return gusp_sheet_read_commons(&made->commons, pool, if_present(made, made->strings),
                                 if_present(made, made->styles));
}

void gusp_workbook_list_sheets(const gusp_workbook *workbook, char list[GUSP_SHEET_LIST_SIZE]) {
  size_t length = 0;
  for (int i = 0; i < workbook->count; i++) {
    bool full = length + strlen(workbook->sheets[i].name) + sizeof ", '', ..." > GUSP_SHEET_LIST_SIZE;
    length += (size_t)snprintf(list + length, GUSP_SHEET_LIST_SIZE - length, full ? "%s..." : "%s'%s'",
                               i ? ", " : "", workbook->sheets[i].name);
    if (full) return;
  }
}

gusp_status gusp_workbook_find(const gusp_workbook *workbook, const char *sheet, int *position) {
  for (*position = 0; *position < workbook->count; ++*position)
    if (!strcasecmp(workbook->sheets[*position].name, sheet)) return GUSP_OK;
  char *end, list[GUSP_SHEET_LIST_SIZE];
  long number = strtol(sheet, &end, 10);
  if (!*end && number >= 1 && number <= workbook->count) {
    *position = (int)number - 1;
    return GUSP_OK;
  }
  gusp_workbook_list_sheets(workbook, list);
  return GUSP_FAIL(workbook->archive.context, GUSP_INPUT, "%s has no sheet '%s'; its sheets are %s",
                   workbook->archive.path, sheet, list);
}

gusp_status gusp_workbook_turn_to(gusp_workbook *workbook, int position) {
  close_sheet(workbook);
  workbook->current = position;
  return gusp_sheet_open(&workbook->commons, &workbook->sheet_pool, workbook->sheets[position].part,
                         &workbook->sheet);
}

gusp_status gusp_workbook_read(gusp_workbook *workbook, gusp_buffer *text, bool *ended) {
  return gusp_sheet_read(workbook->sheet, text, ended);
}

void gusp_workbook_note_sheet(const gusp_workbook *workbook) {
  if (workbook->count == 1) return;
  char list[GUSP_SHEET_LIST_SIZE];
  gusp_workbook_list_sheets(workbook, list);
  gusp_note(workbook->archive.context, "%s has the sheets %s; '%s' was read", workbook->archive.path, list,
            workbook->sheets[workbook->current].name);
}

#endif
