#include "decoded.h"

#include <stdio.h>

const mbus_catalog *test_catalog(void) {
  static mbus_catalog catalog;
  char error[MBUS_MESSAGE_MAX];
  if (!catalog.profiles.count &&
      !mbus_catalog_add_shipped(&catalog, error, sizeof error)) {
    fprintf(stderr, "%s\n", error);
    exit(EXIT_FAILURE);
  }
  return &catalog;
}

decoded *decode_frame(const mbus_frame *frame) {
  static decoded result;
  result.telegram = mbus_telegram_parse(frame);
  mbus_readout_build(
      &result.readout,
      &(mbus_answers){&result.telegram, 1, .profiles.catalog = test_catalog()});
  compose_with(&result, NULL, NULL);
  return &result;
}

static void keep_warning(void *context, const char *text) {
  decoded *telegram = context;
  mbus_append(telegram->warnings, sizeof telegram->warnings, "%s\n", text);
}

void compose_with(decoded *telegram, const mbus_selection *selection,
                  mbus_series_memory *memory) {
  telegram->warnings[0] = '\0';
  telegram->faults = mbus_compose(&(mbus_composition){&telegram->readout,
                                                      {.now = DECODED_AT},
                                                      true,
                                                      selection,
                                                      memory,
                                                      keep_warning,
                                                      .context = telegram},
                                  &telegram->series);
}

decoded *decode(const char *hex) {
  mbus_frame frame = test_answer(hex);
  return decode_frame(&frame);
}

double series_of(const decoded *telegram, const char *identifier) {
  size_t length = strcspn(identifier, "-");
  const mbus_series *series =
      mbus_series_find(&telegram->series, identifier + length + 1);
  if (!series)
    return NAN;
  REQUIRE(strlen(series->type) == length &&
              strncmp(series->type, identifier, length) == 0,
          "%s has the type %s", identifier, series->type);
  return series->value;
}

const char *names_of(const decoded *telegram) {
  static char names[4096];
  names[0] = '\0';
  for (size_t i = 0; i < telegram->readout.count; i++)
    mbus_append(names, sizeof names, "%s%s", i ? " " : "",
                telegram->readout.entries[i].name);
  return names;
}
