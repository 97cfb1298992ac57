/* A pool owns memory and clean-up actions and gives them up together, newest first, so that a
 * function may return at any point without a leak. An empty pool is {0}. All calls are local. */
#ifndef GUSP_BASE_POOL_H
#define GUSP_BASE_POOL_H

#include "base/context.h"

typedef struct gusp_pool {
  struct gusp_pool_entry *newest;
} gusp_pool;

void gusp_pool_clear(gusp_pool *pool);

/* Declares a pool that is cleared when the enclosing block ends. */
#define GUSP_SCOPE(name) __attribute__((cleanup(gusp_pool_clear))) gusp_pool name = {0}

/* Zeroed and aligned to 64 bytes, also for a count of 0. NULL, with GUSP_MACHINE recorded, on failure. */
void *gusp_pool_allocate(gusp_context *context, gusp_pool *pool, size_t count, size_t size);

/* Points `pointer` at `count` new zeroed items, or returns the failure from the calling function. Like the
 * macros below, it evaluates `pointer` twice. */
#define GUSP_NEW(context, pool, pointer, count)                                                              \
  do {                                                                                                       \
    (pointer) = gusp_pool_allocate(context, pool, (size_t)(count), sizeof(__typeof__(*(pointer))));          \
    if (!(pointer)) return GUSP_MACHINE;                                                                     \
  } while (0)

/* The same without the zeros, so that pages which are never used cost nothing. */
void *gusp_pool_reserve(gusp_context *context, gusp_pool *pool, size_t count, size_t size);

#define GUSP_RESERVE(context, pool, pointer, count)                                                          \
  do {                                                                                                       \
    (pointer) = gusp_pool_reserve(context, pool, (size_t)(count), sizeof(__typeof__(*(pointer))));           \
    if (!(pointer)) return GUSP_MACHINE;                                                                     \
  } while (0)

/* Frees one allocation early; NULL is accepted. Takes time in the number of newer entries. */
void gusp_pool_release(gusp_pool *pool, const void *memory);

/* Has the pool call `action(object)`. On failure the action runs at once. */
gusp_status gusp_pool_defer(gusp_context *context, gusp_pool *pool, void (*action)(void *), void *object);

/* A formatted string owned by the pool; NULL, with GUSP_MACHINE recorded, on failure. */
char *gusp_pool_printf(gusp_context *context, gusp_pool *pool, const char *format, ...) GUSP_PRINTF(3);

/* Sets `pointer` to a formatted string, or returns the failure from the calling function. */
#define GUSP_TEXT(context, pool, pointer, ...)                                                               \
  do {                                                                                                       \
    (pointer) = gusp_pool_printf(context, pool, __VA_ARGS__);                                                \
    if (!(pointer)) return GUSP_MACHINE;                                                                     \
  } while (0)

#endif
