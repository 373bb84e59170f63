#include "decoded.h"

decoded *decode_frame(const mbus_frame *frame) {
  static decoded result;
  result.telegram = mbus_telegram_parse(frame);
  result.series.count = 0;
  mbus_readout_build(&result.readout,
                     &(mbus_answers){&result.telegram, 1, NULL, NULL});
  mbus_value_series(&result.readout, (mbus_moment){.now = DECODED_AT},
                    &result.series);
  result.faults = mbus_status_series(&result.readout, 0, &result.series);
  return &result;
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
