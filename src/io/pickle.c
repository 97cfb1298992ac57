#include "io/pickle.h"

#include "base/text.h"
#include <stdlib.h>
#include <string.h>

/* No operation makes more than one object, so the length of the pickle bounds all three arrays. */
typedef struct {
  gusp_pickled *objects, **stack, **memory; /* NULL on the stack is a mark */
  size_t size, made, height;
} machine;

static gusp_pickled *push(machine *state, const char *text) {
  gusp_pickled *object = state->stack[state->height++] = &state->objects[state->made++];
  object->text = text;
  return object;
}

/* Moves the top `count` objects into `owner`. */
static bool move_into(machine *state, gusp_pickled *owner, size_t count) {
  state->height -= count;
  for (size_t i = 0; i < count; i++) {
    gusp_pickled *item = state->stack[state->height + i];
    if (!item || !owner) return false;
    *(owner->last ? &owner->last->next : &owner->first) = item;
    owner->last = item;
  }
  return true;
}

static bool extend(machine *state, size_t count) {
  return state->height > count && move_into(state, state->stack[state->height - count - 1], count);
}

/* Replaces the top `count` objects, and `marks` below them, by one that holds them. */
static bool gather(machine *state, size_t count, size_t marks) {
  gusp_pickled *owner = &state->objects[state->made];
  if (state->height < count + marks || !move_into(state, owner, count)) return false;
  state->height -= marks;
  push(state, "");
  return true;
}

static bool gather_from_mark(machine *state) {
  size_t count = 0;
  while (count < state->height && state->stack[state->height - count - 1]) count++;
  return gather(state, count, 1);
}

static bool remember_or_recall(machine *state, char operation, const char *line) {
  unsigned long slot = strtoul(line, NULL, 10);
  if (slot >= state->size || !state->height) return false;
  if (operation == 'p') state->memory[slot] = state->stack[state->height - 1];
  if (operation == 'g' && state->memory[slot]) push(state, "")->same = state->memory[slot];
  return state->memory[slot] != NULL;
}

/* In place: \u4e2d becomes UTF-8, and the quotes of Python 2's strings go. */
static const char *unescape(char *line, bool quoted) {
  char *end = line;
  for (const char *c = line + (quoted && *line); *c && !(quoted && !c[1]);) {
    bool escape = c[0] == '\\' && c[1] == 'u' && strspn(c + 2, "0123456789abcdef") >= 4;
    if (escape)
      end += gusp_text_encode((uint32_t)strtoul((char[]){c[2], c[3], c[4], c[5], 0}, NULL, 16), end);
    else
      *end++ = *c;
    c += escape ? 6 : 1;
  }
  *end = '\0';
  return line;
}

static bool operate(machine *state, char operation, char *line) {
  switch (operation) {
  case '(':
    state->stack[state->height++] = NULL;
    return true;
  case 'd':
  case 'l':
  case 't':
    return gather_from_mark(state);
  case 'R':
    return gather(state, 2, 0);
  case 'a':
  case 'b':
    return extend(state, 1);
  case 's':
    return extend(state, 2);
  case 'p':
  case 'g':
    return remember_or_recall(state, operation, line);
  case 'N':
    return push(state, "");
  case 'V':
  case 'S':
  case 'I':
  case 'L':
  case 'F':
  case 'c':
    return push(state, unescape(line, operation == 'S'));
  default:
    return false;
  }
}

gusp_status gusp_pickle_parse(gusp_context *context, gusp_pool *pool, const char *text,
                              const gusp_pickled **tree) {
  machine state = {.size = strlen(text) + 1};
  char *c;
  GUSP_TEXT(context, pool, c, "%s", text);
  GUSP_NEW(context, pool, state.objects, state.size);
  GUSP_NEW(context, pool, state.stack, state.size);
  GUSP_NEW(context, pool, state.memory, state.size);
  *tree = NULL;
  while (*c && *c != '.') {
    char operation = *c++, *line = c;
    if (operation == 'c' && strchr(c, '\n')) *strchr(c, '\n') = '.';
    if (strchr("pgVSILFc", operation)) {
      c = strchr(c, '\n');
      if (!c) return GUSP_OK;
      *c++ = '\0';
    }
    if (!operate(&state, operation, line)) return GUSP_OK;
  }
  if (*c && state.height == 1) *tree = state.stack[0];
  return GUSP_OK;
}

static const gusp_pickled *original(const gusp_pickled *object) {
  return object && object->same ? object->same : object;
}

const char *gusp_pickle_text(const gusp_pickled *object) {
  return object ? original(object)->text : "";
}

const gusp_pickled *gusp_pickle_item(const gusp_pickled *object, int position) {
  const gusp_pickled *item = object ? original(object)->first : NULL;
  for (; item && position; position--) item = item->next;
  return item;
}

const gusp_pickled *gusp_pickle_get(const gusp_pickled *dictionary, const char *key) {
  for (const gusp_pickled *item = gusp_pickle_item(dictionary, 0); item && item->next;
       item = item->next->next)
    if (!strcmp(gusp_pickle_text(item), key)) return item->next;
  return NULL;
}
