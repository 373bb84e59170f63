#include "readings.h"

mbus_instant test_instant(const char *text) {
  int fields[4] = {0};
  for (size_t i = 0; i < MBUS_COUNT(fields) && 3 * i < strlen(text); i++)
    fields[i] = (int)strtol(text + 3 * i, NULL, 10);
  return mbus_instant_of_local(&(mbus_date){.year = 2026,
                                            .month = fields[0],
                                            .day = fields[1],
                                            .hour = fields[2],
                                            .minute = fields[3]});
}

static mbus_amount amount_of(const char *text) {
  return mbus_amount_rounded(strtod(text, NULL) * (double)MBUS_UNIT);
}

static void apply_word(mbus_ledger_reading *reading, const char *word) {
  static const char *const marks[] = {"fault", "stuck", "far", "misdated"};
  for (unsigned i = 0; i < MBUS_SOURCE_COUNT; i++)
    if (strcmp(word, mbus_source_name(i)) == 0)
      reading->source = (uint8_t)i;
  for (unsigned i = 0; i < MBUS_STEP_COUNT; i++)
    if (strcmp(word, mbus_step_name(i)) == 0)
      reading->step = (uint8_t)i;
  for (unsigned i = 0; i < MBUS_COUNT(marks); i++)
    if (strcmp(word, marks[i]) == 0)
      reading->marks |= (uint8_t)(1U << i);
  reading->time += strcmp(word, "copy") == 0;
  const char *value = strchr(word, '=');
  if (!value++)
    return;
  if (strncmp(word, "id=", 3) == 0)
    reading->id = (uint32_t)strtoul(value, NULL, 16);
  else if (strncmp(word, "ratio=", 6) == 0)
    reading->ratio = strtod(value, NULL);
  else if (strncmp(word, "range=", 6) == 0)
    reading->range = amount_of(value);
  else
    reading->tariffs[reading->tariff_count++] = amount_of(value);
}

mbus_reading_list test_readings(const char *text) {
  mbus_reading_list list = {0};
  char copy[1024], *rest, *words;
  mbus_format(copy, sizeof copy, "%s", text);
  for (char *one = strtok_r(copy, ",", &rest); one;
       one = strtok_r(NULL, ",", &rest)) {
    mbus_ledger_reading reading = {.id = 1, .ratio = 1};
    reading.time = test_instant(strtok_r(one, " ", &words));
    reading.value = amount_of(strtok_r(NULL, " ", &words));
    for (const char *word; (word = strtok_r(NULL, " ", &words));)
      apply_word(&reading, word);
    REQUIRE(mbus_readings_put(&list, &reading), "no memory");
  }
  return list;
}

const char *test_figure_text(const mbus_figure *figure) {
  static char text[128];
  mbus_format(text, sizeof text, "%s",
              mbus_amount_show(figure->consumption).text);
  for (unsigned note = MBUS_NOTE_OPEN; note < MBUS_NOTE_END; note++)
    if (figure->notes & mbus_note_bit(note))
      mbus_append(text, sizeof text, " %s", mbus_note_name(note));
  return text;
}
