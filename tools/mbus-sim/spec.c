#include "spec.h"

#include "mbus/protocol/capture.h"
#include "mbus/protocol/telegram.h"

#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>

enum { SETTING_MAX = PATH_MAX, METERS_MAX = 1000 };

const sim_model *const sim_models[] = {&sim_gmc,  &sim_lbus,   &sim_modularis,
                                       &sim_heat, &sim_replay, NULL};

/* Copies the text up to the next comma, and moves past it. */
static bool next_setting(const char **text, char setting[SETTING_MAX]) {
  size_t length = strcspn(*text, ",");
  mbus_format(setting, SETTING_MAX, "%.*s", (int)length, *text);
  bool found = **text != '\0';
  *text += length + ((*text)[length] == ',');
  return found;
}

bool sim_set_all(const sim_property *table, void *object, const char *settings,
                 char *error, size_t size) {
  char setting[SETTING_MAX];
  while (next_setting(&settings, setting))
    if (!sim_property_set(table, object, setting, error, size))
      return false;
  return true;
}

bool sim_add_replay(sim_meter *meter, const mbus_frame *frame) {
  mbus_frame *frames =
      realloc(meter->replay, (meter->replay_count + 1) * sizeof *frames);
  if (!frames)
    return false;
  meter->replay = frames;
  frames[meter->replay_count++] = *frame;
  if (meter->replay_count == 1) {
    mbus_identity identity = mbus_telegram_parse(frame).header.identity;
    meter->id = identity.id;
    meter->maker = identity.maker;
    meter->version = identity.version;
    meter->medium = identity.medium;
  }
  return true;
}

typedef struct {
  sim_meter *meter;
  char problem[MBUS_MESSAGE_MAX];
} loader;

static void on_frame(void *context, const mbus_frame *frame, size_t line) {
  loader *load = context;
  if (mbus_frame_is_data(frame) && !sim_add_replay(load->meter, frame))
    mbus_format(load->problem, sizeof load->problem, "line %zu: out of memory",
                line);
}

static void on_damage(void *context, const mbus_frame_check *check,
                      size_t line) {
  loader *load = context;
  char cause[MBUS_MESSAGE_MAX];
  mbus_frame_explain(check, cause, sizeof cause);
  mbus_format(load->problem, sizeof load->problem, "line %zu: %s", line, cause);
}

static bool load_replay(sim_meter *meter, const char *path, char *error,
                        size_t size) {
  loader load = {meter, ""};
  mbus_capture capture = {
      .text.splitter = {on_frame, on_damage, .context = &load}};
  FILE *file = fopen(path, "re");
  if (!file) {
    mbus_format(error, size, "%s: %s", mbus_show(path).text, strerror(errno));
    return false;
  }
  for (int character = 0; character != EOF && !load.problem[0];) {
    character = getc(file);
    if (!mbus_capture_push(&capture,
                           character == EOF ? MBUS_HEX_END : character))
      break;
  }
  fclose(file);
  mbus_format(error, size, "%s: %s", mbus_show(path).text,
              load.problem[0] ? load.problem : "it holds no meter's answer");
  return !load.problem[0] && meter->replay_count;
}

static bool configure(sim_meter *meter, const char *settings, uint32_t *count,
                      char *error, size_t size) {
  char setting[SETTING_MAX];
  while (next_setting(&settings, setting)) {
    bool valid;
    if (strncmp(setting, "count=", 6) == 0) {
      valid = mbus_parse_decimal(setting + 6, METERS_MAX, count) && *count > 0;
      mbus_format(error, size, "count is a number from 1 to %d", METERS_MAX);
    } else if (strncmp(setting, "file=", 5) == 0 &&
               meter->model == &sim_replay) {
      valid = load_replay(meter, setting + 5, error, size);
    } else {
      valid =
          sim_property_set(sim_meter_properties, meter, setting, error, size);
    }
    if (!valid)
      return false;
  }
  mbus_format(error, size, "replay needs one file=PATH or more, and no count");
  return meter->model != &sim_replay || (meter->replay_count && *count == 1);
}

static bool append(sim_wire *wire, const sim_meter *first, uint32_t count,
                   char *error, size_t size) {
  uint32_t id = 0;
  if (count > 1 &&
      (!mbus_digits_value((uint32_t)first->id, &id) ||
       (first->address && first->address + count > MBUS_ADDRESS_LAST + 1))) {
    mbus_format(error, size,
                "count needs an id of digits, and addresses that end by 250");
    return false;
  }
  sim_meter *meters =
      realloc(wire->meters, (wire->count + count) * sizeof *meters);
  if (!meters) {
    mbus_format(error, size, "out of memory");
    return false;
  }
  wire->meters = meters;
  meters[wire->count++] = *first;
  for (uint32_t i = 1; i < count; i++) {
    sim_meter *meter = &meters[wire->count++];
    *meter = *first;
    meter->id = (int64_t)(sim_bcd(id + i) & UINT32_MAX);
    meter->address += first->address ? i : 0;
    meter->energy += INT64_C(100003) * i;
    meter->volume += INT64_C(1009) * i;
  }
  return true;
}

bool sim_add_meters(sim_wire *wire, const char *spec, char *error,
                    size_t size) {
  char name[SETTING_MAX];
  next_setting(&spec, name);
  const sim_model *const *model = sim_models;
  while (*model && strcmp((*model)->name, name) != 0)
    model++;
  if (!*model) {
    mbus_format(error, size, "unknown model \"%s\"; --help lists them",
                mbus_show(name).text);
    return false;
  }

  sim_meter meter = {.model = *model,
                     .baud = wire->baud,
                     .delay = 20,
                     .deaf = 20,
                     .telegrams = 1,
                     .ration = -1,
                     .control = MBUS_C_RSP_UD,
                     .sender = -1,
                     .max_baud = 38400,
                     .id_vif = 0x79,
                     .subcode = -1};
  uint32_t count = 1;
  if (sim_set_all(sim_meter_properties, &meter, meter.model->defaults, error,
                  size) &&
      configure(&meter, spec, &count, error, size) &&
      append(wire, &meter, count, error, size))
    return true;
  free(meter.replay);
  return false;
}
