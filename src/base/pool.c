#include "base/pool.h"

#include <malloc.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

enum { ALIGNMENT = 64, HUGE_PAGE = 1 << 21, MAPPED_BYTES = 1 << 25 };

struct gusp_pool_entry {
  struct gusp_pool_entry *older;
  void *object;
  void (*action)(void *);
  size_t mapped; /* its bytes, if it has a mapping of its own */
};

static void discard(struct gusp_pool_entry *entry) {
  if (entry->action) entry->action(entry->object);
  if (entry->mapped)
    munmap(entry, entry->mapped);
  else
    free(entry);
}

void gusp_pool_clear(gusp_pool *pool) {
  struct gusp_pool_entry *entry = pool->newest; /* the pool may live inside its own oldest entry */
  pool->newest = NULL;
  while (entry) {
    struct gusp_pool_entry *older = entry->older;
    discard(entry);
    entry = older;
  }
}

/* Page faults are a large part of a short run; huge pages spare most of them. A block of the heap passes the
 * advice on to the rest of it, since malloc touches a block's last page before it returns. */
static void prefer_huge_pages(char *memory, size_t bytes) {
#ifdef MADV_HUGEPAGE
  if (bytes < HUGE_PAGE / 8) return;
  size_t before = (uintptr_t)memory % (size_t)getpagesize();
  uintptr_t heap_end = (uintptr_t)sbrk(0);
  madvise(memory - before, before + ((uintptr_t)memory < heap_end ? heap_end - (uintptr_t)memory : bytes),
          MADV_HUGEPAGE);
#endif
}

/* Large blocks get their own mapping, since a library that PETSc loads stops malloc from ever returning
 * memory. The heap gives up its idle pages first, so that they do not add to the peak. */
static struct gusp_pool_entry *obtain(size_t bytes, bool zeroed) {
  if (bytes < MAPPED_BYTES) return zeroed ? calloc(1, bytes) : malloc(bytes);
#ifdef __GLIBC__
  malloc_trim(0);
#endif
  void *memory = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  return memory == MAP_FAILED ? NULL : memory; // NOLINT(performance-no-int-to-ptr): MAP_FAILED is such a cast
}

static void *allocate(gusp_context *context, gusp_pool *pool, size_t count, size_t size, bool zeroed) {
  size_t bytes = sizeof(struct gusp_pool_entry) + ALIGNMENT + count * size;
  struct gusp_pool_entry *entry = !size || count < PTRDIFF_MAX / 2 / size ? obtain(bytes, zeroed) : NULL;
  if (!entry) {
    gusp_set_error(context, GUSP_MACHINE,
                   "out of memory on rank %d, asking for %.3g MB; use more ranks or more memory per rank",
                   context->rank, (double)count * (double)size / 1e6);
    return NULL;
  }
  char *memory = (char *)(entry + 1);
  memory += (ALIGNMENT - (uintptr_t)memory % ALIGNMENT) % ALIGNMENT;
  prefer_huge_pages(memory, count * size);
  *entry = (struct gusp_pool_entry){
      .older = pool->newest, .object = memory, .mapped = bytes < MAPPED_BYTES ? 0 : bytes};
  pool->newest = entry;
  return memory;
}

void *gusp_pool_allocate(gusp_context *context, gusp_pool *pool, size_t count, size_t size) {
  return allocate(context, pool, count, size, true);
}

void *gusp_pool_reserve(gusp_context *context, gusp_pool *pool, size_t count, size_t size) {
  return allocate(context, pool, count, size, false);
}

void gusp_pool_release(gusp_pool *pool, const void *memory) {
  for (struct gusp_pool_entry **link = &pool->newest; memory && *link; link = &(*link)->older) {
    struct gusp_pool_entry *entry = *link;
    if (entry->object != memory) continue;
    *link = entry->older;
    discard(entry);
    return;
  }
}

gusp_status gusp_pool_defer(gusp_context *context, gusp_pool *pool, void (*action)(void *), void *object) {
  if (!gusp_pool_allocate(context, pool, 0, 1)) {
    action(object);
    return GUSP_MACHINE;
  }
  pool->newest->object = object;
  pool->newest->action = action;
  return GUSP_OK;
}

char *gusp_pool_printf(gusp_context *context, gusp_pool *pool, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  size_t size = (size_t)vsnprintf(NULL, 0, format, arguments) + 1;
  va_end(arguments);
  char *text = gusp_pool_allocate(context, pool, size, 1);
  if (!text) return NULL;
  va_start(arguments, format);
  vsnprintf(text, size, format, arguments);
  va_end(arguments);
  return text;
}
