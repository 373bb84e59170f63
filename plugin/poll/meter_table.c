#include "mbus/poll/meter_table.h"

#include "mbus/poll/midnight.h"

#include <stdlib.h>
#include <string.h>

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
      .is_aligned = options->is_aligned,
      .due = now,
      .probe_cost = mbus_silence_cost(&polled->meter.slave),
  };
  return polled;
}

void mbus_meter_table_free(mbus_meter_table *table) {
  free(table->schedule.entries);
  free(table->meters);
}

void mbus_meter_table_note_asked(mbus_meter_table *table, uint32_t id_pattern) {
  mbus_target target = {MBUS_ADDRESS_SELECTED, .pattern.id = id_pattern};
  for (size_t i = 0; i < table->schedule.count; i++)
    if (mbus_may_reach(&target, &table->meters[i]))
      mbus_slave_forget_fcb(&table->meters[i].meter.slave);
}

void mbus_meter_table_drop_retired(mbus_meter_table *table) {
  size_t kept = 0;
  for (size_t i = 0; i < table->schedule.count; i++) {
    if (table->schedule.entries[i].state == MBUS_RETIRED)
      continue;
    if (kept < i) {
      table->meters[kept] = table->meters[i];
      table->schedule.entries[kept] = table->schedule.entries[i];
    }
    kept++;
  }
  table->schedule.count = kept;
}

static void retire(mbus_meter_table *table, size_t index, const char *text,
                   const mbus_publisher *publisher) {
  mbus_polled_meter_log(&table->meters[index], publisher, MBUS_INFO, text);
  table->schedule.entries[index].state = MBUS_RETIRED;
  publisher->sink->release(publisher->sink, table->meters[index].name);
}

void mbus_meter_table_forget(mbus_meter_table *table, const char *name,
                             const mbus_publisher *publisher) {
  for (size_t i = 0; i < table->schedule.count; i++)
    if (table->schedule.entries[i].discovered &&
        strcmp(table->meters[i].name, name) == 0)
      retire(table, i, "forgotten", publisher);
  mbus_meter_table_drop_retired(table);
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
  char successor[MBUS_MESSAGE_MAX];
  mbus_format(successor, sizeof successor, "is read as \"%s\" from now on",
              polled->name);
  for (size_t i = 0; i < table->schedule.count; i++) {
    const mbus_schedule_entry *entry = &table->schedule.entries[i];
    mbus_polled_meter *other = &table->meters[i];
    if (i == index || entry->state == MBUS_RETIRED)
      continue;
    if (!entry->discovered && mbus_is_same_meter(polled, other))
      tell_configured_twice(polled, other, publisher);
    else if (entry->discovered &&
             mbus_identity_matches(&other->meter.slave.options.target.pattern,
                                   &polled->identity))
      retire(table, i, successor, publisher);
  }
}

/* A meter shows its ration only by refusing a readout, so every meter that may
 * have a battery is taken to have a ration. */
static bool may_ration(const mbus_meter *meter) {
  const mbus_header *header = &meter->verified.last.header;
  return meter->slave.quirks.answers_twice == MBUS_DOES_NOT ||
         !header->has_identity ||
         mbus_medium_of(header->identity.medium).counts !=
             MBUS_COUNTS_ELECTRICITY;
}

/* Of a profile's layouts, the one with the longest least interval counts. */
static mbus_time least_gap_of(const mbus_polled_meter *polled) {
  const mbus_profile *profile = polled->health.advised_by;
  mbus_time gap = may_ration(&polled->meter) ? MBUS_RATIONED_GAP : 0;
  for (size_t i = 0; profile && i < profile->layouts.count; i++)
    gap =
        mbus_later(gap, profile->layouts.items[i].least_interval * MBUS_SECOND);
  return gap;
}

void mbus_meter_table_note_read(mbus_meter_table *table, size_t index) {
  const mbus_polled_meter *polled = &table->meters[index];
  if (polled->is_configured_twice)
    mbus_meter_table_note_asked(table, polled->identity.id);
  mbus_schedule_note_ration(&table->schedule, index, least_gap_of(polled));
}
