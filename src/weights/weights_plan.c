/* request = path | name "(" argument {"," argument} ")";  argument = [key "="] (quoted | bare | request) */
#include "weights/weights_plan.h"

#include "base/options.h"
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

static const char name_letters[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ_";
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

static gusp_status plan_file(parser *call, const char *path) {
  gusp_weights_plan *plan = call->plan;
  const gusp_weight_options *options = call->options;
  int values = -1, format = GUSP_LINKS_AUTO, mirror = -1, spelling = -1;
  plan->first = -1;
  GUSP_TRY(choose(call, "--weight-values", value_choices, options->values, &values));
  GUSP_TRY(choose(call, "values", value_choices, take(call, "values"), &values));
  GUSP_TRY(choose(call, "--weight-format", GUSP_LINK_FORMATS, options->format, &format));
  GUSP_TRY(choose(call, "format", GUSP_LINK_FORMATS, take(call, "format"), &format));
  GUSP_TRY(choose(call, "first", "0|1", take(call, "first"), &plan->first));
  GUSP_TRY(choose(call, "mirror", "no|yes", take(call, "mirror"), &mirror));
  GUSP_TRY(choose(call, "spelling", "exact|loose", take(call, "spelling"), &spelling));
  plan->spelling = (gusp_id_spelling)(spelling + 1);
  plan->mirror = mirror > 0;
  plan->direction_stated = mirror >= 0;
  plan->values = (gusp_link_values)(values + 1);
  plan->source = (gusp_link_source){
      .path = path, .format = (gusp_link_format)format, .variable = take(call, "variable")};
  plan->ids = take(call, "ids");
  plan->ids_required = plan->ids != NULL;
  if (!plan->ids) plan->ids = options->ids;
  if (!plan->ids && plan->first >= 0) return refuse(call, "first= needs ids=", "");
  return GUSP_OK;
}

static gusp_status parse_file(parser *call) {
  const char *path = take(call, NULL);
  return path ? plan_file(call, path) : refuse(call, "the path is missing", "");
}

static bool is_among(const char *name, const char *const *names) {
  while (*names && strcasecmp(name, *names) != 0) names++;
  return *names != NULL;
}

/* Columns without keys are planar, unless their names say that they hold degrees. */
static gusp_status take_plain_coordinates(parser *call) {
  static const char *const longitudes[] = {"lon", "long", "lng", "longitude", NULL};
  static const char *const latitudes[] = {"lat", "latitude", NULL};
  const char *first = take(call, NULL), *second = take(call, NULL);
  if (!first || !second) return refuse(call, "two columns of coordinates are needed", "");
  bool swapped = is_among(first, latitudes) && is_among(second, longitudes);
  call->plan->columns[swapped] = first;
  call->plan->columns[!swapped] = second;
  call->plan->sphere = swapped || (is_among(first, longitudes) && is_among(second, latitudes));
  return GUSP_OK;
}

static gusp_status take_coordinates(parser *call) {
  gusp_weights_plan *plan = call->plan;
  plan->column_count = 2;
  GUSP_TRY(take_positive(call, "power", &plan->power));
  plan->columns[0] = take(call, "lon");
  plan->sphere = plan->columns[0] != NULL;
  if (!plan->sphere) plan->columns[0] = take(call, "x");
  if (!plan->columns[0]) return take_plain_coordinates(call);
  plan->columns[1] = take(call, plan->sphere ? "lat" : "y");
  return plan->columns[1] ? GUSP_OK : refuse(call, plan->sphere ? "lon= needs lat=" : "x= needs y=", "");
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
  return GUSP_OK;
}

static gusp_status parse_band(parser *call) {
  GUSP_TRY(take_coordinates(call));
  GUSP_TRY(take_positive(call, "distance", &call->plan->distance));
  return call->plan->distance > 0 ? GUSP_OK : refuse(call, "distance= is missing", "");
}

static gusp_status parse_columns(parser *call) {
  gusp_weights_plan *plan = call->plan;
  for (const char *column = take(call, NULL); column; column = take(call, NULL))
    plan->columns[plan->column_count++] = column;
  return plan->column_count ? GUSP_OK : refuse(call, "a column is missing", "");
}

static gusp_status parse(parser *call, const char *request, bool is_path, bool is_lifted);

static gusp_status parse_lift(parser *call) {
  const argument *source = take_argument(call, NULL);
  if (!source) return refuse(call, "the weights to lift are missing", "");
  GUSP_TRY(parse_columns(call));
  parser inner = {.context = call->context, .pool = call->pool, .options = call->options};
  GUSP_TRY(parse(&inner, source->value, source->quoted, true));
  call->plan->lifted = inner.plan;
  return GUSP_OK;
}

/* In the order of gusp_plan_kind. */
static const struct {
  const char *name, *usage;
  gusp_status (*parse)(parser *call);
} kinds[] = {
    {"file",
     "file(PATH[,values=V][,mirror=yes][,ids=FILE][,first=0|1][,spelling=S][,format=F][,variable=NAME])",
     parse_file},
    {"knn", "knn(X,Y,k=K[,power=P][,among=present]), with lon=COLUMN,lat=COLUMN for degrees", parse_knn},
    {"band", "band(X,Y,distance=D[,power=P]), with lon=COLUMN,lat=COLUMN for degrees", parse_band},
    {"group", "group(COLUMN[,COLUMN...])", parse_columns},
    {"lift", "lift(WEIGHTS,COLUMN[,SAME_COLUMN...])", parse_lift}};

static gusp_status parse_call(parser *call, const char *name, char *arguments, bool is_lifted) {
  int kind = 0;
  while (kind < GUSP_COUNT(kinds) && strcmp(kinds[kind].name, name) != 0) kind++;
  call->usage = "a file's path, knn(...), band(...), group(...), lift(...) or file(...)";
  if (kind == GUSP_COUNT(kinds)) return refuse(call, "there is no kind of weights called ", name);
  call->usage = kinds[kind].usage;
  call->plan->kind = (gusp_plan_kind)kind;
  if (is_lifted && kind == GUSP_PLAN_LIFT) return refuse(call, "a lift cannot be lifted again", "");
  size_t length = strlen(arguments);
  if (!length || arguments[length - 1] != ')') return refuse(call, "the closing parenthesis is missing", "");
  arguments[length - 1] = '\0';
  GUSP_TRY(cut_arguments(call, arguments));
  GUSP_TRY(kinds[kind].parse(call));
  for (const argument *left = call->arguments; left < call->arguments + call->count; left++)
    if (!left->taken)
      return refuse(call, "unknown or repeated argument ", left->key ? left->key : left->value);
  if (kind == GUSP_PLAN_FILE) call->plan->text = call->plan->source.path;
  return GUSP_OK;
}

static gusp_status parse(parser *call, const char *request, bool is_path, bool is_lifted) {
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
  return parse_call(call, name, opening + 1, is_lifted);
}

gusp_status gusp_weights_plan_parse(gusp_context *context, gusp_pool *pool, const char *request,
                                    const gusp_weight_options *options, const gusp_weights_plan **plan) {
  static const gusp_weight_options defaults = {0};
  if (!*request) return GUSP_FAIL(context, GUSP_INPUT, "a request for weights is empty; name a file");
  if (strnlen(request, GUSP_PLAN_LENGTH + 1) > GUSP_PLAN_LENGTH)
    return GUSP_FAIL(context, GUSP_INPUT, "weights '%.60s...': a request has at most %d characters", request,
                     GUSP_PLAN_LENGTH);
  parser call = {.context = context, .pool = pool, .options = options ? options : &defaults};
  GUSP_TRY(parse(&call, request, false, false));
  *plan = call.plan;
  return GUSP_OK;
}
