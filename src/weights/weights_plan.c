/* request = path | name "(" argument {"," argument} ")";  argument = [key "="] (quoted | bare | request) */
#include "weights/weights_plan.h"

#include "base/options.h"
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

static const char name_letters[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ_";
enum { DEPTH_LIMIT = 8 };

static const char value_choices[] = "given|binary|inverse";

typedef struct {
  const char *key, *value;
  bool quoted, taken;
} argument;

typedef struct {
  gusp_context *context;
  gusp_pool *pool;
  const gusp_weight_options *options;
  const char *usage;
  gusp_weights_plan *plan;
  int depth;
  bool is_lifted;
  int count;
  argument arguments[GUSP_PLAN_ARGUMENTS];
} parser;

static gusp_status refuse(const parser *call, const char *problem, const char *subject) {
  return GUSP_FAIL(call->context, GUSP_INPUT, "weights '%.200s': %s%.80s; write %s", call->plan->text,
                   problem, subject, call->usage);
}

static char *skip_blanks(char *text) {
  return text + strspn(text, " \t");
}

static void trim_end(const char *start, char *end) {
  while (end > start && (end[-1] == ' ' || end[-1] == '\t')) end--;
  *end = '\0';
}

static bool is_quote(char letter) {
  return letter == '"' || letter == '\'' || letter == '`';
}

/* The comma or terminator that ends a value; NULL if its parentheses or quotes do not pair. */
static char *end_of_value(char *text) {
  int depth = 0;
  for (bool starts = true; *text && (depth || *text != ','); text++) {
    if (starts && is_quote(*text)) text = strchr(text + 1, *text);
    if (!text) return NULL;
    depth += (*text == '(') - (*text == ')');
    if (depth < 0) return NULL;
    if (*text != ' ') starts = strchr("(,=", *text) != NULL;
  }
  return depth ? NULL : text;
}

/* Cuts the next argument out of the text at `cursor`, which becomes NULL after the last. */
static gusp_status cut_argument(parser *call, char **cursor, argument *next) {
  char *value = skip_blanks(*cursor), *key_end = value + strspn(value, name_letters);
  char *sign = skip_blanks(key_end);
  if (key_end > value && *sign == '=') {
    next->key = value;
    value = skip_blanks(sign + 1);
    *key_end = '\0';
  }
  char *end = end_of_value(value);
  if (!end) return refuse(call, "a parenthesis or quote has no partner", "");
  *cursor = *end ? end + 1 : NULL;
  trim_end(value, end);
  next->quoted = is_quote(*value);
  if (next->quoted) {
    char *closing = strchr(value + 1, *value);
    if (!closing || closing[1]) return refuse(call, "text follows the closing quote in ", value);
    *closing = '\0';
  }
  next->value = value + next->quoted;
  return *next->value ? GUSP_OK : refuse(call, "an argument is empty", "");
}

static gusp_status cut_arguments(parser *call, char *cursor) {
  while (cursor) {
    if (call->count == GUSP_PLAN_ARGUMENTS) return refuse(call, "there are too many arguments", "");
    GUSP_TRY(cut_argument(call, &cursor, &call->arguments[call->count++]));
  }
  return GUSP_OK;
}

/* The first argument not yet taken that has this key, or has none if `key` is NULL. */
static const argument *take_argument(parser *call, const char *key) {
  for (argument *next = call->arguments; next < call->arguments + call->count; next++) {
    if (next->taken || (key ? !next->key || strcmp(key, next->key) != 0 : next->key != NULL)) continue;
    next->taken = true;
    return next;
  }
  return NULL;
}

static const char *take(parser *call, const char *key) {
  const argument *found = take_argument(call, key);
  return found ? found->value : NULL;
}

/* Leaves `position` alone if `word` is NULL. */
static gusp_status choose(parser *call, const char *name, const char *choices, const char *word,
                          int *position) {
  if (!word) return GUSP_OK;
  int length = 0;
  for (int i = 0; gusp_option_choice(choices, i, &length); i++) {
    const char *choice = gusp_option_choice(choices, i, &length);
    if (strncmp(choice, word, (size_t)length) != 0 || word[length]) continue;
    *position = i;
    return GUSP_OK;
  }
  return GUSP_FAIL(call->context, GUSP_INPUT, "weights '%.200s': %s must be one of %s, not '%.80s'",
                   call->plan->text, name, choices, word);
}

/* Leaves `number` alone if the key is absent. */
static gusp_status take_positive(parser *call, const char *key, double *number) {
  const char *text = take(call, key);
  if (!text) return GUSP_OK;
  char *end;
  *number = strtod(text, &end);
  if (!*end && isfinite(*number) && *number > 0) return GUSP_OK;
  return refuse(call, key, " must be a number above 0");
}

/* How the units of a file or a map are joined to the data. */
static gusp_status plan_join(parser *call, const char *path) {
  gusp_weights_plan *plan = call->plan;
  int spelling = -1;
  GUSP_TRY(choose(call, "spelling", "exact|loose", take(call, "spelling"), &spelling));
  plan->spelling = (gusp_id_spelling)(spelling + 1);
  plan->source.path = path;
  plan->first = -1;
  plan->ids = take(call, "ids");
  plan->ids_required = plan->ids != NULL;
  if (!plan->ids) plan->ids = call->options->ids;
  return GUSP_OK;
}

static gusp_status plan_table(parser *call) {
  static const char *const roles[GUSP_EDGE_ROLES] = {"from", "to", "weight", "time"};
  gusp_link_source *source = &call->plan->source;
  int format = GUSP_LINKS_AUTO, labels = -1;
  GUSP_TRY(choose(call, "--weight-format", GUSP_LINK_FORMATS, call->options->format, &format));
  GUSP_TRY(choose(call, "format", GUSP_LINK_FORMATS, take(call, "format"), &format));
  GUSP_TRY(choose(call, "labels", "no|yes", take(call, "labels"), &labels));
  source->format = (gusp_link_format)format;
  source->labels_stated = labels >= 0;
  source->use_labels = labels > 0;
  source->variable = take(call, "variable");
  source->sheet = take(call, "sheet");
  for (int role = 0; role < GUSP_EDGE_ROLES; role++) source->columns[role] = take(call, roles[role]);
  return GUSP_OK;
}

static gusp_status plan_file(parser *call, const char *path) {
  gusp_weights_plan *plan = call->plan;
  int values = -1, mirror = -1;
  GUSP_TRY(plan_join(call, path));
  GUSP_TRY(plan_table(call));
  GUSP_TRY(choose(call, "--weight-values", value_choices, call->options->values, &values));
  GUSP_TRY(choose(call, "values", value_choices, take(call, "values"), &values));
  GUSP_TRY(choose(call, "first", "0|1", take(call, "first"), &plan->first));
  GUSP_TRY(choose(call, "mirror", "no|yes", take(call, "mirror"), &mirror));
  plan->mirror = mirror > 0;
  plan->direction_stated = mirror >= 0;
  plan->values = (gusp_link_values)(values + 1);
  return !plan->ids && plan->first >= 0 ? refuse(call, "first= needs ids=", "") : GUSP_OK;
}

static gusp_status parse_contiguity(parser *call) {
  const char *path = take(call, NULL), *snap = take(call, "snap");
  char *end = NULL;
  if (!path) return refuse(call, "the map is missing", "");
  call->plan->map_id = take(call, "id");
  call->plan->snap = snap ? strtod(snap, &end) : -1;
  if (snap && (*end || !(call->plan->snap >= 0 && call->plan->snap < 1e15)))
    return refuse(call, "snap= must be a distance, in the map's unit", "");
  int by = 0;
  GUSP_TRY(choose(call, "by", "edges|vertices", take(call, "by"), &by));
  call->plan->by_vertices = by;
  if (by && snap) return refuse(call, "by=vertices takes no snap=", "");
  return plan_join(call, path);
}

static gusp_status parse_file(parser *call) {
  const char *path = take(call, NULL);
  return path ? plan_file(call, path) : refuse(call, "the path is missing", "");
}

static bool is_among(const char *name, const char *const *names) {
  while (*names && strcasecmp(name, *names) != 0) names++;
  return *names != NULL;
}

static void set_coordinate(gusp_weights_plan *plan, int axis, const argument *given) {
  static const char mean[] = "mean(";
  size_t length = strlen(given->value);
  plan->averaged[axis] =
      !given->quoted && !strncmp(given->value, mean, strlen(mean)) && given->value[length - 1] == ')';
  plan->columns[axis] = given->value;
  plan->column_count = GUSP_MAX(plan->column_count, axis + 1);
  if (!plan->averaged[axis]) return;
  char *name = skip_blanks((char *)given->value + strlen(mean)), *end = (char *)given->value + length - 1;
  trim_end(name, end);
  bool quoted = is_quote(*name) && strchr(name + 1, *name);
  if (quoted) *strchr(name + 1, *name) = '\0';
  plan->columns[axis] = name + quoted;
}

static gusp_status take_centroids(parser *call, const char *path) {
  int degrees = -1;
  GUSP_TRY(choose(call, "degrees", "no|yes", take(call, "degrees"), &degrees));
  call->plan->plane = degrees < 0 ? GUSP_PLANE_UNKNOWN : degrees ? GUSP_PLANE_DEGREES : GUSP_PLANE_PROJECTED;
  return plan_join(call, path);
}

/* Columns without keys are planar, unless their names say that they hold degrees. */
static gusp_status take_plain_coordinates(parser *call) {
  static const char *const longitudes[] = {"lon", "long", "lng", "longitude", NULL};
  static const char *const latitudes[] = {"lat", "latitude", NULL};
  gusp_weights_plan *plan = call->plan;
  const argument *first = take_argument(call, NULL), *second = take_argument(call, NULL);
  if (!first) return refuse(call, "the coordinates are missing", "");
  if (!second) plan->map_id = take(call, "id");
  if (!second && (plan->map_id || gusp_map_is_named(first->value))) return take_centroids(call, first->value);
  bool swapped = second && is_among(first->value, latitudes) && is_among(second->value, longitudes);
  set_coordinate(plan, swapped, first);
  if (!second) return GUSP_OK;
  set_coordinate(plan, !swapped, second);
  if (is_among(plan->columns[0], longitudes) && is_among(plan->columns[1], latitudes))
    plan->plane = GUSP_PLANE_DEGREES;
  return GUSP_OK;
}

static gusp_status take_coordinates(parser *call) {
  gusp_weights_plan *plan = call->plan;
  GUSP_TRY(take_positive(call, "power", &plan->power));
  GUSP_TRY(take_positive(call, "decay", &plan->decay));
  const argument *first = take_argument(call, "lon");
  bool sphere = first != NULL;
  if (!sphere) first = take_argument(call, "x");
  if (!first) return take_plain_coordinates(call);
  const argument *second = take_argument(call, sphere ? "lat" : "y");
  if (!second) return refuse(call, sphere ? "lon= needs lat=" : "x= needs y=", "");
  plan->plane = sphere ? GUSP_PLANE_DEGREES : GUSP_PLANE_PROJECTED;
  set_coordinate(plan, 0, first);
  set_coordinate(plan, 1, second);
  return GUSP_OK;
}

static gusp_status parse_knn(parser *call) {
  double nearest = 0;
  int among = 0;
  GUSP_TRY(take_coordinates(call));
  GUSP_TRY(take_positive(call, "k", &nearest));
  if (nearest < 1 || nearest > 1e9 || nearest != floor(nearest))
    return refuse(call, "k= must give a whole number of neighbours", "");
  GUSP_TRY(choose(call, "among", "all|present", take(call, "among"), &among));
  call->plan->nearest = (gusp_code)nearest;
  call->plan->among_present = among;
  return among && call->plan->source.path ? refuse(call, "among=present needs coordinates in columns", "")
                                          : GUSP_OK;
}

static gusp_status parse_band(parser *call) {
  GUSP_TRY(take_coordinates(call));
  GUSP_TRY(take_positive(call, "distance", &call->plan->distance));
  return call->plan->distance + call->plan->power + call->plan->decay > 0
             ? GUSP_OK
             : refuse(call, "distance= is missing", "");
}

static gusp_status parse_columns(parser *call) {
  gusp_weights_plan *plan = call->plan;
  for (const char *column = take(call, NULL); column; column = take(call, NULL))
    plan->columns[plan->column_count++] = column;
  return plan->column_count ? GUSP_OK : refuse(call, "a column is missing", "");
}

static gusp_status parse(parser *call, const char *request, bool is_path);

static gusp_status parse_part(parser *call, int part, const argument *given) {
  gusp_weights_plan *plan = call->plan;
  parser inner = {.context = call->context,
                  .pool = call->pool,
                  .options = call->options,
                  .depth = call->depth + 1,
                  .is_lifted = plan->kind == GUSP_PLAN_LIFT};
  if (inner.depth > DEPTH_LIMIT) return refuse(call, "requests nest too deeply", "");
  GUSP_TRY(parse(&inner, given->value, given->quoted));
  plan->parts[part] = inner.plan;
  plan->part_requests[part] = given->value;
  char quote = given->value[-1];
  if (given->quoted && strchr(given->value, '('))
    GUSP_TEXT(call->context, call->pool, plan->part_requests[part], "file(%c%s%c)", quote, given->value,
              quote);
  return GUSP_OK;
}

static gusp_status parse_lift(parser *call) {
  const argument *source = take_argument(call, NULL);
  if (!source) return refuse(call, "the weights to lift are missing", "");
  GUSP_TRY(parse_columns(call));
  return parse_part(call, 0, source);
}

static gusp_status parse_product(parser *call) {
  for (int part = 0; part < 2; part++) {
    const argument *factor = take_argument(call, NULL);
    GUSP_TRY(factor ? parse_part(call, part, factor) : refuse(call, "two weights are needed", ""));
  }
  return GUSP_OK;
}

#define COORDINATES ", with lon=COLUMN,lat=COLUMN for degrees or MAP,id=COLUMN for centroids"

/* In the order of gusp_plan_kind. */
static const struct {
  const char *name, *usage;
  gusp_status (*parse)(parser *call);
} kinds[] = {{"file",
              "file(PATH[,KEY=VALUE...]), with the keys values, mirror, ids, first, spelling, format, "
              "variable, sheet, labels, from, to, weight and time",
              parse_file},
             {"knn", "knn(X[,Y],k=K[,power=P][,decay=A][,among=present])" COORDINATES, parse_knn},
             {"band", "band(X[,Y],distance=D[,power=P][,decay=A])" COORDINATES, parse_band},
             {"group", "group(COLUMN[,COLUMN...])", parse_columns},
             {"lift", "lift(WEIGHTS,COLUMN[,SAME_COLUMN...])", parse_lift},
             {"queen", "queen(MAP,id=COLUMN[,snap=WIDTH][,by=vertices])", parse_contiguity},
             {"rook", "rook(MAP,id=COLUMN[,snap=WIDTH][,by=vertices])", parse_contiguity},
             {"product", "product(WEIGHTS,WEIGHTS)", parse_product}};

static gusp_status parse_call(parser *call, const char *name, char *arguments) {
  int kind = 0;
  while (kind < GUSP_COUNT(kinds) && strcmp(kinds[kind].name, name) != 0) kind++;
  call->usage = "a file's path, or file, queen, rook, knn, band, group, lift or product with its arguments";
  if (kind == GUSP_COUNT(kinds)) return refuse(call, "there is no kind of weights called ", name);
  call->usage = kinds[kind].usage;
  call->plan->kind = (gusp_plan_kind)kind;
  if (call->is_lifted && (kind == GUSP_PLAN_LIFT || kind == GUSP_PLAN_PRODUCT))
    return refuse(call, "lift takes no lift or product, but product takes lifts", "");
  size_t length = strlen(arguments);
  if (!length || arguments[length - 1] != ')') return refuse(call, "the closing parenthesis is missing", "");
  arguments[length - 1] = '\0';
  GUSP_TRY(cut_arguments(call, arguments));
  GUSP_TRY(kinds[kind].parse(call));
  for (const argument *left = call->arguments; left < call->arguments + call->count; left++)
    if (!left->taken)
      return refuse(call, "unknown or repeated argument ", left->key ? left->key : left->value);
  if (kind == GUSP_PLAN_FILE || kind == GUSP_PLAN_QUEEN || kind == GUSP_PLAN_ROOK)
    call->plan->text = call->plan->source.path;
  return GUSP_OK;
}

static gusp_status parse(parser *call, const char *request, bool is_path) {
  char *copy;
  GUSP_NEW(call->context, call->pool, call->plan, 1);
  GUSP_TEXT(call->context, call->pool, call->plan->text, "%s", request);
  GUSP_TEXT(call->context, call->pool, copy, "%s", request);
  trim_end(copy, copy + strlen(copy));
  char *name = skip_blanks(copy), *name_end = name + strspn(name, name_letters);
  char *opening = skip_blanks(name_end);
  const char *closing = strrchr(copy, ')');
  /* "queen (1).gal" is a path. */
  if (is_path || name_end == name || *opening != '(' || (closing && closing[1]))
    return plan_file(call, call->plan->text);
  *name_end = '\0';
  return parse_call(call, name, opening + 1);
}

gusp_status gusp_weights_plan_parse(gusp_context *context, gusp_pool *pool, const char *request,
                                    const gusp_weight_options *options, const gusp_weights_plan **plan) {
  static const gusp_weight_options defaults = {0};
  if (!*request) return GUSP_FAIL(context, GUSP_INPUT, "a request for weights is empty; name a file");
  if (strnlen(request, GUSP_PLAN_LENGTH + 1) > GUSP_PLAN_LENGTH)
    return GUSP_FAIL(context, GUSP_INPUT, "weights '%.60s...': a request has at most %d characters", request,
                     GUSP_PLAN_LENGTH);
  parser call = {.context = context, .pool = pool, .options = options ? options : &defaults};
  GUSP_TRY(parse(&call, request, false));
  *plan = call.plan;
  return GUSP_OK;
}
