/* What lies behind the public handle gusp_model. */
#ifndef GUSP_API_MODEL_H
#define GUSP_API_MODEL_H

#include "api/links.h"
#include "api/settings.h"
#include "sources/memory_dataset.h"
#include <gusp.h>
#include <locale.h>

enum { GUSP_MODEL_MOST_COLUMNS = 8192, GUSP_MODEL_MOST_WEIGHTS = 64 };

struct gusp_model {
  gusp_context context;
  gusp_pool pool;
  locale_t plain; /* "C": numbers have decimal points, whatever the caller's locale says */
  char message[GUSP_MESSAGE_SIZE];
  gusp_fit_settings settings;

  int column_count, weights_count;
  gusp_memory_column columns[GUSP_MODEL_MOST_COLUMNS];
  gusp_local column_rows[GUSP_MODEL_MOST_COLUMNS];
  gusp_caller_links weights[GUSP_MODEL_MOST_WEIGHTS];

  void (*listen)(void *user, int is_note, const char *text);
  int (*stop)(void *user);
  void *user;
};

/* Collective. Ends a public call: agrees on `status` in `context`, and keeps the message. */
int gusp_model_answer(gusp_model *model, gusp_context *context, gusp_status status);

#endif
