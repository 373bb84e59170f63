#include "mbus/poll/meter_table.h"

#include <stdlib.h>

bool mbus_meter_table_reserve(mbus_meter_table *table, size_t capacity) {
  mbus_polled_meter *meters = realloc(table->meters, capacity * sizeof *meters);
  if (meters)
    table->meters = meters;
  mbus_schedule_entry *entries =
      realloc(table->schedule.entries, capacity * sizeof *entries);
  if (entries)
    table->schedule.entries = entries;
  if (meters && entries)
    table->capacity = capacity;
  return meters && entries;
}

mbus_polled_meter *mbus_meter_table_add(mbus_meter_table *table,
                                        const mbus_meter_options *options,
                                        mbus_time interval, mbus_time now) {
  size_t index = table->schedule.count;
  if (index == table->capacity && !mbus_meter_table_reserve(table, index + 16))
    return NULL;
  mbus_polled_meter *polled = &table->meters[index];
  *polled = mbus_polled_meter_new(options);
  table->schedule.entries[table->schedule.count++] = (mbus_schedule_entry){
      .interval = options->interval ? options->interval : interval,
      .due = now,
      .probe_cost = mbus_silence_cost(&polled->meter.link),
  };
  return polled;
}

void mbus_meter_table_free(mbus_meter_table *table) {
  free(table->schedule.entries);
  free(table->meters);
}

void mbus_meter_table_note_asked(mbus_meter_table *table, uint32_t id_pattern) {
  for (size_t i = 0; i < table->schedule.count; i++) {
    mbus_polled_meter *polled = &table->meters[i];
    if (!polled->has_identity ||
        mbus_digits_match(id_pattern, polled->identity.id))
      mbus_meter_link_note(&polled->meter.link, MBUS_OTHERS_ASKED);
  }
}

static void retire(mbus_meter_table *table, size_t index, const char *successor,
                   const mbus_publisher *publisher) {
  char text[MBUS_MESSAGE_MAX];
  mbus_format(text, sizeof text, "is read as \"%s\" from now on", successor);
  mbus_polled_meter_log(&table->meters[index], publisher, MBUS_INFO, text);
  table->schedule.entries[index].state = MBUS_RETIRED;
}

static void tell_configured_twice(mbus_polled_meter *polled,
                                  mbus_polled_meter *other,
                                  const mbus_publisher *publisher) {
  char text[MBUS_MESSAGE_MAX];
  mbus_format(text, sizeof text,
              "this is the same meter as \"%s\", with id %s, so a sum would "
              "count it twice; remove one of the two <Meter> blocks",
              other->name, mbus_identity_label(&polled->identity).text);
  mbus_polled_meter_log(polled, publisher, MBUS_WARNING, text);
  polled->is_configured_twice = other->is_configured_twice = true;
}

void mbus_meter_table_check_identity(mbus_meter_table *table, size_t index,
                                     const mbus_publisher *publisher) {
  mbus_polled_meter *polled = &table->meters[index];
  if (table->schedule.entries[index].discovered)
    return;
  for (size_t i = 0; i < table->schedule.count; i++) {
    const mbus_schedule_entry *entry = &table->schedule.entries[i];
    mbus_polled_meter *other = &table->meters[i];
    if (i == index || entry->state == MBUS_RETIRED)
      continue;
    if (!entry->discovered && mbus_is_same_meter(polled, other))
      tell_configured_twice(polled, other, publisher);
    else if (entry->discovered &&
             mbus_identity_matches(&other->meter.link.options.target.pattern,
                                   &polled->identity))
      retire(table, i, polled->name, publisher);
  }
}

void mbus_meter_table_note_read(mbus_meter_table *table, size_t index) {
  const mbus_polled_meter *polled = &table->meters[index];
  if (polled->is_configured_twice)
    mbus_meter_table_note_asked(table, polled->identity.id);
}
