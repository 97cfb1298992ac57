/* What pandas keeps in the attributes of a table, as pandas/io/pytables.py writes them. */
#include "io/hdf5_column.h"
#include <stdlib.h>
#include <strings.h>

static const char pickled_none[] = "N.";

static bool starts_with(const char *text, const char *start) {
  return !strncmp(text, start, strlen(start));
}

/* Python's names of encodings, where iconv has others. */
static gusp_status declare_encoding(const gusp_hdf5_file *file, gusp_pool *pool, const char *group) {
  const char *name;
  char *spelled;
  GUSP_TRY(gusp_hdf5_find_text(file, pool, group, "encoding", &name));
  if (!*name || !strcmp(name, pickled_none)) return GUSP_OK;
  bool latin = !strncasecmp(name, "latin", 5) && strlen(name) == 7;
  GUSP_TEXT(file->context, pool, spelled, "%s%s", latin ? "latin" : "", latin ? name + 6 : name);
  for (char *c = spelled; (c = strchr(c, '_'));) *c = '-';
  file->decoder->declared = spelled;
  return GUSP_OK;
}

gusp_status gusp_pandas_open(const gusp_hdf5_file *file, gusp_pool *pool, const char *group,
                             gusp_pandas_frame *frame) {
  *frame = (gusp_pandas_frame){.group = group};
  GUSP_TRY(gusp_hdf5_find_text(file, pool, group, "info", &frame->info_text));
  GUSP_TRY(gusp_hdf5_find_text(file, pool, group, "nan_rep", &frame->missing_text));
  if (!gusp_hdf5_has_attribute(file, group, "nan_rep") || !strcmp(frame->missing_text, pickled_none))
    frame->missing_text = "nan";
  GUSP_TRY(declare_encoding(file, pool, group));
  return gusp_pickle_parse(file->context, pool, frame->info_text, &frame->info);
}

static const gusp_pickled *find_info(const gusp_pandas_frame *frame, const char *field, const char *key) {
  return gusp_pickle_get(gusp_pickle_get(frame->info, field), key);
}

const char *gusp_pandas_index_name(const gusp_pandas_frame *frame) {
  return gusp_pickle_text(find_info(frame, "index", "index_name"));
}

static const char *function_of(const gusp_pickled *call) {
  return gusp_pickle_text(gusp_pickle_item(call, 0));
}

static const gusp_pickled *argument_of(const gusp_pickled *call, int position) {
  return gusp_pickle_item(gusp_pickle_item(call, 1), position);
}

static double number_of(const gusp_pickled *object) {
  return (double)strtol(gusp_pickle_text(object), NULL, 10);
}

/* A zone is a name, or an object of datetime, pytz, zoneinfo or dateutil. */
static bool read_zone(const gusp_pickled *pickled, gusp_time_zone *zone) {
  const char *name = gusp_pickle_text(pickled), *function = function_of(pickled);
  const gusp_pickled *first = argument_of(pickled, 0);
  const char *class = gusp_pickle_text(first);
  if (!strcmp(function, "pytz._UTC") || !strcmp(name, "UTC") || strstr(class, ".tzutc")) return true;
  if (!strcmp(function, "pytz.FixedOffset"))
    zone->offset = 60 * number_of(first);
  else if (!strcmp(function, "datetime.timezone"))
    zone->offset = GUSP_DAY * number_of(argument_of(first, 0)) + number_of(argument_of(first, 1));
  else
    zone->name = *name ? name : class;
  if (zone->name && starts_with(zone->name, "dateutil/")) zone->name += strlen("dateutil/");
  if (zone->name && strstr(zone->name, "zoneinfo/"))
    zone->name = strstr(zone->name, "zoneinfo/") + strlen("zoneinfo/");
  return gusp_time_zone_is_known(*zone);
}

static double seconds_in(const char *type) {
  return strstr(type, "[s") ? 1 : strstr(type, "[ms") ? 1e-3 : strstr(type, "[us") ? 1e-6 : 1e-9;
}

static gusp_status learn_instants(const gusp_pandas_frame *frame, const char *type,
                                  gusp_hdf5_column *column) {
  const gusp_hdf5_vector *vector = &column->vector;
  const gusp_pickled *zone = find_info(frame, vector->field, "tz");
  column->is_instant = true;
  column->time_count = (gusp_time_count){GUSP_COUNT_SECONDS, seconds_in(type), 0};
  bool has_zone = zone && (*gusp_pickle_text(zone) || gusp_pickle_item(zone, 0));
  if (has_zone ? read_zone(zone, &column->zone) : frame->info || !strstr(frame->info_text, "Vtz\n"))
    return gusp_hdf5_column_survey_zone(column);
  return GUSP_FAIL(vector->file->context, GUSP_INPUT,
                   "%s: column '%s' has a time zone (%.60s) that is not known here; install tzdata, or save "
                   "its local times with tz_localize(None)",
                   vector->file->path, vector->field,
                   column->zone.name && *column->zone.name ? column->zone.name : "without a name");
}

/* `frequency` is M, 2Q-MAR, W-SUN and so on. A period is counted in its base unit, and a week is called by
 * its first day. */
static gusp_time_count count_periods(const char *frequency) {
  static const struct {
    const char *name;
    gusp_count_step step;
    double scale;
  } units[] = {
      {"Y", GUSP_COUNT_YEARS, 1},      {"A", GUSP_COUNT_YEARS, 1},      {"Q", GUSP_COUNT_QUARTERS, 1},
      {"M", GUSP_COUNT_MONTHS, 1},     {"B", GUSP_COUNT_WORKDAYS, 1},   {"D", GUSP_COUNT_SECONDS, GUSP_DAY},
      {"h", GUSP_COUNT_SECONDS, 3600}, {"H", GUSP_COUNT_SECONDS, 3600}, {"min", GUSP_COUNT_SECONDS, 60},
      {"T", GUSP_COUNT_SECONDS, 60},   {"s", GUSP_COUNT_SECONDS, 1},    {"S", GUSP_COUNT_SECONDS, 1},
      {"ms", GUSP_COUNT_SECONDS, 1e-3}};
  static const char *const last_days[] = {"W-SUN", "W-MON", "W-TUE", "W-WED", "W-THU", "W-FRI", "W-SAT"};
  frequency += strspn(frequency, "0123456789");
  size_t length = strcspn(frequency, "-]");
  for (int day = 0; day < GUSP_COUNT(last_days); day++)
    if (starts_with(frequency, last_days[day]))
      return (gusp_time_count){GUSP_COUNT_SECONDS, 7 * GUSP_DAY, (day - 10.0) * GUSP_DAY};
  for (int i = 0; i < GUSP_COUNT(units); i++)
    if (strlen(units[i].name) == length && starts_with(frequency, units[i].name))
      return (gusp_time_count){units[i].step, units[i].scale, 0};
  return (gusp_time_count){0};
}

/* An index of periods has its frequency as an object. */
static const char *name_frequency(const gusp_pickled *call) {
  static const char *const classes[][2] = {{".YearEnd", "Y"},     {".QuarterEnd", "Q"}, {".MonthEnd", "M"},
                                           {".BusinessDay", "B"}, {".Day", "D"},        {".Hour", "h"},
                                           {".Minute", "min"},    {".Second", "s"}};
  static const char *const weeks[] = {"W-MON", "W-TUE", "W-WED", "W-THU", "W-FRI", "W-SAT", "W-SUN"};
  const char *class = strrchr(function_of(call), '.');
  for (int i = 0; class && i < GUSP_COUNT(classes); i++)
    if (!strcmp(class, classes[i][0])) return classes[i][1];
  double day = number_of(argument_of(call, 2));
  return class && !strcmp(class, ".Week") && day >= 0 && day < 7 ? weeks[(int)day] : "";
}

static gusp_status find_attribute(const gusp_hdf5_vector *vector, gusp_pool *pool, const char *suffix,
                                  const char **text) {
  const char *name;
  GUSP_TEXT(vector->file->context, pool, name, "%s_%s", vector->field, suffix);
  return gusp_hdf5_find_text(vector->file, pool, vector->name, name, text);
}

static gusp_status learn_values(const gusp_pandas_frame *frame, gusp_pool *pool, gusp_hdf5_column *column) {
  const gusp_hdf5_vector *vector = &column->vector;
  bool is_index = !strcmp(vector->field, "index");
  const char *type;
  GUSP_TRY(find_attribute(vector, pool, "nan_rep", &column->missing_text));
  if (!*column->missing_text) column->missing_text = frame->missing_text;
  column->literal = true;
  GUSP_TRY(find_attribute(vector, pool, is_index ? "kind" : "dtype", &type));
  if (vector->kind != GUSP_HDF5_INTEGER) return GUSP_OK;
  column->missing_text = NULL;
  if (starts_with(type, "datetime64")) return learn_instants(frame, type, column);
  if (starts_with(type, "timedelta64"))
    gusp_note(vector->file->context, "%s: column '%s' holds durations, in units of %g seconds",
              vector->file->path, vector->field, seconds_in(type));
  else if (starts_with(type, "period["))
    column->time_count = count_periods(type + strlen("period["));
  else if (is_index)
    column->time_count = count_periods(name_frequency(find_info(frame, "index", "freq")));
  return GUSP_OK;
}

/* The categories are a frame of their own. */
static gusp_status learn_categories(const char *group, gusp_pool *pool, gusp_hdf5_column *column) {
  const gusp_hdf5_file *file = column->vector.file;
  gusp_pandas_frame frame;
  gusp_hdf5_vector table, labels;
  const char *path;
  GUSP_TEXT(file->context, pool, path, "%s/table", group);
  GUSP_TRY(gusp_pandas_open(file, pool, group, &frame));
  GUSP_TRY(gusp_hdf5_open_vector(file, pool, path, -1, &table));
  GUSP_TRY(gusp_hdf5_open_field(&table, pool, H5Tget_member_index(table.type, "values"), &labels));
  gusp_hdf5_column categories = gusp_hdf5_column_of(&labels, column->words, column->verbatim);
  GUSP_TRY(learn_values(&frame, pool, &categories));
  column->levels = labels.length;
  GUSP_NEW(file->context, pool, column->level_cells, labels.length);
  return gusp_hdf5_column_read(&categories, 0, labels.length, column->level_cells);
}

gusp_status gusp_pandas_learn(const gusp_pandas_frame *frame, gusp_pool *pool, gusp_hdf5_column *column) {
  const gusp_hdf5_vector *vector = &column->vector;
  const char *group;
  GUSP_TEXT(vector->file->context, pool, group, "%s/meta/%s/meta", frame->group, vector->field);
  if (gusp_hdf5_has_group(vector->file, group)) return learn_categories(group, pool, column);
  return learn_values(frame, pool, column);
}
