#include "dataset/place.h"

#include <stdarg.h>
#include <stdio.h>

GUSP_PRINTF(1) static gusp_place print_place(const char *format, ...) {
  gusp_place place;
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(place.text, sizeof place.text, format, arguments);
  va_end(arguments);
  return place;
}

static bool has_several_files(const gusp_dataset *dataset) {
  return dataset->places && dataset->places->paths;
}

gusp_place gusp_place_within(const gusp_dataset *dataset, gusp_global origin) {
  const gusp_places *places = dataset->places;
  gusp_place place;
  if (places && places->name_row && places->name_row(dataset, origin, place.text, sizeof place.text))
    return place;
  if (!has_several_files(dataset)) return print_place("%s %lld", dataset->origin_word, (long long)origin);
  gusp_global file = (origin >> GUSP_LINE_BITS) - 1;
  return print_place("%s, %s %lld", places->paths[file], places->has_lines[file] ? "line" : "row",
                     (long long)(origin % ((gusp_global)1 << GUSP_LINE_BITS)));
}

gusp_place gusp_place_of(const gusp_dataset *dataset, gusp_global origin) {
  gusp_place within = gusp_place_within(dataset, origin);
  return has_several_files(dataset) ? within : print_place("%s, %s", dataset->name, within.text);
}

gusp_place gusp_place_of_pair(const gusp_dataset *dataset, gusp_global first, gusp_global second) {
  if (has_several_files(dataset))
    return print_place("%s, and %s,", gusp_place_of(dataset, first).text,
                       gusp_place_of(dataset, second).text);
  return print_place("%s: %ss %lld and %lld", dataset->name, dataset->origin_word, (long long)first,
                     (long long)second);
}
