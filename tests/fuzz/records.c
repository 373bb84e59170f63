#include "fuzz.h"

#include "mbus/meters/behaviour.h"
#include "mbus/meters/compose.h"
#include "mbus/meters/stored_order.h"
#include "mbus/protocol/compact_profile.h"
#include "mbus/protocol/security.h"
#include "mbus/protocol/text.h"

#include <math.h>
#include <string.h>

enum { FRAMES = 3 };

static void check_entries(const mbus_readout *readout) {
  for (size_t i = 0; i < readout->count; i++) {
    const mbus_entry *entry = &readout->entries[i];
    char text[MBUS_TEXT_MAX];
    HOLDS(mbus_readout_find(readout, entry->name) == entry);
    if (entry->value.kind == MBUS_VALUE_TEXT) {
      mbus_value_text(&entry->record, text, sizeof text);
      HOLDS(mbus_text_is_clean(text));
    }
  }
}

static void check_series(const mbus_series_list *list) {
  for (size_t i = 0; i < list->count; i++) {
    const mbus_series *series = &list->items[i];
    HOLDS(series->name[0] &&
          !series->name[strspn(series->name, MBUS_NAME_CHARACTERS)]);
    HOLDS(mbus_series_find(list, series->name) == series);
    HOLDS(series->type[0] && isfinite(series->value));
    HOLDS(series->value >= 0 || (strcmp(series->type, "count") != 0 &&
                                 strcmp(series->type, "timestamp") != 0));
  }
}

static void check_compact_profile(const mbus_record *record) {
  mbus_compact_profile profile;
  double values[MBUS_ELEMENTS_MAX];
  if (!mbus_compact_profile_read(record, &profile))
    return;
  HOLDS(profile.count <= MBUS_ELEMENTS_MAX &&
        !profile.spacing.seconds != !profile.spacing.months);
  mbus_compact_profile_values(&profile, NAN, values);
  for (size_t i = 0; i < profile.count; i++)
    HOLDS(isnan(values[i]) || profile.mode == MBUS_ABSOLUTE_VALUES);
}

static void check_stored(const mbus_stored_readings *stored) {
  for (size_t i = 0; i < stored->count; i++) {
    const mbus_stored_reading *reading = &stored->items[i];
    HOLDS(isfinite(reading->value) && reading->value >= 0 &&
          reading->date.year >= 2000);
    if (i && reading[-1].which == reading->which)
      HOLDS(reading[-1].time < reading->time &&
            !mbus_stored_exceeds(reading[-1].value, reading->value));
  }
}

/* A byte that picks the profile and whether the last frames are an archive and
 * a further page, then frames as size, CI and data. */
int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
  mbus_telegram telegrams[FRAMES];
  mbus_cursor input = {.bytes = bytes, .size = size};
  uint8_t choice = mbus_cursor_byte(&input);
  static mbus_catalog catalog;
  char text[MBUS_MESSAGE_MAX];
  HOLDS(catalog.profiles.count ||
        mbus_catalog_add_shipped(&catalog, text, sizeof text));
  mbus_keys keys = {0};
  mbus_key_parse(choice % 2 ? "00112233445566778899AABBCCDDEEFF" : "none",
                 &keys.own);
  size_t forced = choice & 0x3F;
  mbus_answers answers = {
      .telegrams = telegrams,
      .profiles = {&catalog, forced < catalog.profiles.count
                                 ? catalog.profiles.items[forced]
                                 : NULL}};
  do {
    size_t wanted = mbus_cursor_byte(&input) % (MBUS_DATA_MAX + 1U);
    mbus_frame frame = {.kind = MBUS_FRAME_LONG,
                        .ci = mbus_cursor_byte(&input)};
    while (frame.size < wanted && mbus_cursor_left(&input))
      frame.data[frame.size++] = mbus_cursor_byte(&input);
    telegrams[answers.count] = mbus_telegram_parse(&frame);
    mbus_decrypt(&telegrams[answers.count++], &keys, &MBUS_ANYONE);
  } while (answers.count < FRAMES && mbus_cursor_left(&input));
  if ((choice & 0x80) && answers.count > 1)
    answers.archive = &telegrams[--answers.count];
  answers.extra_count = (choice & 0x40) && answers.count > 1;
  answers.count -= answers.extra_count;

  mbus_readout readout = {0};
  mbus_series_list list = {0};
  mbus_stored_readings stored;
  mbus_readout_build(&readout, &answers);
  mbus_compose(
      &(mbus_composition){
          &readout, {.now = 1797759000}, .is_whole = true, .stored = &stored},
      &list);
  mbus_telegram_explain(readout.first, text, sizeof text);
  mbus_describe_device(&readout, text, sizeof text);
  HOLDS(mbus_telegram_same_layout(readout.first, readout.first) &&
        mbus_telegram_shape(readout.first));
  check_entries(&readout);
  check_series(&list);
  check_stored(&stored);
  for (size_t i = 0; i < readout.count; i++)
    check_compact_profile(&readout.entries[i].record);
  mbus_series_free(&list);
  mbus_readout_free(&readout);
  return 0;
}
