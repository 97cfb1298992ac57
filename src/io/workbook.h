/* The sheets of an Excel workbook (.xlsx, .xlsm), as the comma-separated text that they would be saved as:
 * dates in ISO form, numbers in full, and a line for every row. All calls are local. */
#ifndef GUSP_IO_WORKBOOK_H
#define GUSP_IO_WORKBOOK_H

#include "base/buffer.h"

enum { GUSP_SHEET_LIST_SIZE = 600 };

typedef struct gusp_workbook gusp_workbook;

/* The workbook belongs to `pool`. It has at least one sheet; hidden ones come last. */
gusp_status gusp_workbook_open(gusp_context *context, gusp_pool *pool, const char *path,
                               gusp_workbook **workbook, int *sheet_count);

/* The position, from 0, of the sheet with that name in any case, or else with that number from 1. */
gusp_status gusp_workbook_find(const gusp_workbook *workbook, const char *sheet, int *position);

gusp_status gusp_workbook_turn_to(gusp_workbook *workbook, int position);

/* Appends the next part of the current sheet's text. */
gusp_status gusp_workbook_read(gusp_workbook *workbook, gusp_buffer *text, bool *ended);

/* Their names, for a message. */
void gusp_workbook_list_sheets(const gusp_workbook *workbook, char list[GUSP_SHEET_LIST_SIZE]);

/* Says which sheet is the current one, if there are several. */
void gusp_workbook_note_sheet(const gusp_workbook *workbook);

#endif
