/* Tells the text formats of weights apart. GAL, GWT and both of Stata's may all start with a lone count, so
 * there the shape of the first lines decides, and the extension only where the shape leaves a doubt. */
#include "io/links_reader.h"

#include "base/text.h"
#include <math.h>
#include <string.h>
#include <strings.h>

typedef struct {
  gusp_global units, lines;
  int first_width;
  bool ended;
  bool ids_repeat;  /* two lines start alike, which Stata's never do */
  bool all_triples; /* as in GWT */
  bool wide;        /* some line has a value for every unit */
  bool dense;       /* and cannot be a list of all units, itself included */
  bool square;      /* every line has just a value for every unit */
  bool hollow;      /* and 0 in its own place */
} shape;

bool gusp_links_has_extension(const char *path, const char *extension) {
  size_t length = strlen(path), size = strlen(extension);
  if (length > 3 && !strcasecmp(path + length - 3, ".gz")) length -= 3;
  return length >= size && !strncasecmp(path + length - size, extension, size);
}

static bool could_list_everyone(const gusp_link_reader *reader) {
  int own = 0, zeros = 0;
  for (int i = 1; i < reader->field_count; i++) {
    own += !strcmp(reader->fields[i], reader->fields[0]);
    zeros += !strcmp(reader->fields[i], "0");
  }
  return own == 1 && zeros < 2;
}

static gusp_status next_in_sample(gusp_link_reader *reader, bool *ended) {
  reader->field_count = 0;
  for (bool found = true; !reader->field_count && gusp_text_in_sample(reader->text) && found;) {
    GUSP_TRY(gusp_link_reader_line(reader, &found));
    *ended = !found;
  }
  return GUSP_OK;
}

static gusp_status measure(gusp_link_reader *reader, shape *body) {
  GUSP_SCOPE(scratch);
  gusp_dictionary *starts;
  GUSP_TRY(gusp_dictionary_create(reader->context, &scratch, &starts));
  GUSP_TRY(next_in_sample(reader, &body->ended));
  body->first_width = reader->field_count;
  body->all_triples = body->square = body->hollow = true;
  while (reader->field_count) {
    gusp_code code;
    GUSP_TRY(gusp_dictionary_add(starts, reader->fields[0], strlen(reader->fields[0]), NAN, &code));
    double own;
    body->square &= reader->field_count == body->units && body->lines < body->units;
    body->hollow &=
        body->square &&
        gusp_text_number(reader->fields[body->lines], strlen(reader->fields[body->lines]), '.', &own) &&
        own == 0;
    body->ids_repeat |= code < body->lines++;
    body->all_triples &= reader->field_count == 3;
    body->wide |= reader->field_count > body->units;
    body->dense |= reader->field_count > body->units && !could_list_everyone(reader);
    GUSP_TRY(next_in_sample(reader, &body->ended));
  }
  return GUSP_OK;
}

static gusp_status refuse_doubt(const gusp_link_reader *reader, const char *one, const char *other) {
  return GUSP_FAIL(reader->context, GUSP_INPUT,
                   "%s can be read in two ways; say which with --weight-format %s or --weight-format %s",
                   reader->source->path, one, other);
}

static gusp_status recognise_after_count(gusp_link_reader *reader, gusp_link_format *format) {
  const char *path = reader->source->path;
  GUSP_TRY(gusp_link_reader_units(reader, reader->fields[0]));
  shape body = {.units = reader->file->units};
  GUSP_TRY(measure(reader, &body));
  bool like_stata = !body.ids_repeat && (body.ended ? body.lines == body.units : body.lines <= body.units);
  if (body.lines && body.units > 3 && (body.hollow || (body.square && body.ids_repeat)))
    *format = GUSP_LINKS_BARE;
  else if (!body.lines || (body.first_width == 2 && (!like_stata || gusp_links_has_extension(path, ".gal"))))
    *format = GUSP_LINKS_GAL;
  else if (body.first_width == 3 &&
           (gusp_links_has_extension(path, ".gwt") || gusp_links_has_extension(path, ".kwt")) &&
           (body.all_triples || !like_stata))
    *format = GUSP_LINKS_GWT;
  else if (body.all_triples && !(like_stata && body.dense))
    *format = body.ids_repeat ? GUSP_LINKS_GWT : GUSP_LINKS_AUTO;
  else if (body.wide && !body.dense)
    return refuse_doubt(reader, "stata-dense", "stata-list");
  else
    *format = body.dense ? GUSP_LINKS_STATA_DENSE : GUSP_LINKS_STATA_LIST;
  return *format ? GUSP_OK : refuse_doubt(reader, "gwt", body.wide ? "stata-dense" : "stata-list");
}

static gusp_status recognise_text(gusp_link_reader *reader, gusp_link_format *format) {
  bool ended = false;
  double number;
  GUSP_TRY(next_in_sample(reader, &ended));
  if (!reader->field_count)
    return GUSP_FAIL(reader->context, GUSP_INPUT, "%s is empty; check that this is the right file",
                     reader->source->path);
  const char *first = reader->fields[0];
  *format = GUSP_LINKS_AUTO; /* a table of some kind */
  if (!strcasecmp(first, "%%MatrixMarket")) {
    *format = GUSP_LINKS_MATRIX_MARKET;
  } else if (reader->field_count == 1 && gusp_text_number(first, strlen(first), '.', &number)) {
    return recognise_after_count(reader, format);
  } else if (gusp_links_is_long_header(reader)) {
    GUSP_TRY(next_in_sample(reader, &ended));
    *format = reader->field_count == 3 ? GUSP_LINKS_GWT : GUSP_LINKS_GAL;
  }
  return GUSP_OK;
}

gusp_status gusp_links_recognise(gusp_link_reader *reader, gusp_link_format *format) {
  GUSP_TRY(recognise_text(reader, format));
  gusp_text_rewind(reader->text);
  return GUSP_OK;
}
