#include "mbus/bus/station.h"

#include <string.h>

mbus_station mbus_station_new(const mbus_meter_options *options) {
  mbus_station station = {
      .selection = &options->selection,
      .has_interval = options->interval != 0,
      .reader = {.options = options->reader, .peer.options = options->peer},
      .power_ups = -1};
  memcpy(station.name, options->name, sizeof station.name);
  return station;
}

typedef struct {
  char text[2 * MBUS_MESSAGE_MAX];
} sentence;

static sentence about(const mbus_station *station, const mbus_outlet *outlet,
                      const char *text) {
  sentence said;
  mbus_format(said.text, sizeof said.text,
              "meter \"%s\" (%s on bus \"%s\"): %s", station->name,
              mbus_target_label(&station->reader.peer.options.target).text,
              outlet->bus_name, text);
  return said;
}

void mbus_station_log(const mbus_station *station, mbus_outlet *outlet,
                      mbus_severity severity, const char *text) {
  outlet->sink->log(outlet->sink, severity, about(station, outlet, text).text);
}

static void announce(const mbus_station *station, mbus_outlet *outlet,
                     mbus_severity severity, const char *type, const char *name,
                     const char *text) {
  mbus_station_log(station, outlet, severity, text);
  outlet->sink->notify(outlet->sink, severity, station->name, type, name,
                       about(station, outlet, text).text);
}

static void tell_identity(mbus_station *station, mbus_outlet *outlet,
                          const mbus_telegram *telegram) {
  const mbus_header *header = &telegram->header;
  if (!header->has_identity)
    return;
  station->is_new_identity =
      !station->header.has_identity ||
      !mbus_identity_equal(&station->header.identity, &header->identity);
  if (station->is_new_identity) {
    uint8_t asked = station->reader.peer.options.target.address;
    station->own_address =
        asked <= MBUS_ADDRESS_LAST ? asked : telegram->frame->address;
    mbus_telegram_fabrication(telegram, &station->fabrication);
  }
  if (station->header.has_identity && station->is_new_identity) {
    char text[MBUS_MESSAGE_MAX];
    mbus_format(text, sizeof text, "another meter answers: %s in place of %s",
                mbus_identity_label(&header->identity).text,
                mbus_identity_label(&station->header.identity).text);
    announce(station, outlet, MBUS_WARNING, "gauge", "meter_id", text);
    station->power_ups = -1;
    station->flags_expected = 0;
    station->rules_checked = false;
  }
  station->header = *header;
}

static void tell_flaw(mbus_station *station, mbus_outlet *outlet,
                      const mbus_result *result) {
  if (result->flaw == station->flaw)
    return;
  station->flaw = result->flaw;
  mbus_station_log(station, outlet, result->flaw ? MBUS_WARNING : MBUS_OKAY,
                   result->flaw ? result->flaw_text
                                : "the readout is complete again");
}

static void tell_faults(mbus_station *station, mbus_outlet *outlet,
                        const mbus_result *result) {
  mbus_faults faults = mbus_status_series(
      &result->readout, station->flags_expected, &outlet->list);
  /* A complete readout shows that a meter has stopped sending some flags. */
  if (faults.valid_flags > station->flags_expected ||
      (!result->flaw && faults.flag_records < station->flags_expected))
    station->flags_expected = faults.valid_flags;
  if (!mbus_series_find(&outlet->list, mbus_health_name(MBUS_FAULT)))
    return;
  if (strcmp(faults.causes, station->faults.causes) != 0) {
    char text[MBUS_MESSAGE_MAX];
    mbus_format(text, sizeof text, "fault: %s", faults.causes);
    announce(station, outlet, faults.causes[0] ? MBUS_FAILURE : MBUS_OKAY,
             "bool", "fault",
             faults.causes[0] ? text : "the fault has cleared");
  }

  station->faults = faults;
}

static void tell_power_ups(mbus_station *station, mbus_outlet *outlet) {
  const mbus_series *count = mbus_series_find(&outlet->list, "power_ups");
  if (!count)
    return;
  if (station->power_ups >= 0 && count->value > station->power_ups) {
    char text[MBUS_MESSAGE_MAX];
    mbus_format(text, sizeof text, "power-up counted: %.0f, after %.0f",
                count->value, station->power_ups);
    announce(station, outlet, MBUS_WARNING, "count", "power_ups", text);
  }
  station->power_ups = count->value;
}

static void tell_unmatched_rules(mbus_station *station, mbus_outlet *outlet,
                                 const mbus_result *result) {
  const mbus_selection *selection = station->selection;
  if (station->rules_checked || result->flaw)
    return;
  station->rules_checked = true;
  for (size_t i = 0; i < selection->count; i++) {
    char text[MBUS_MESSAGE_MAX];
    if (mbus_rule_is_unmatched(selection, &selection->rules[i],
                               &result->readout, &outlet->list, text,
                               sizeof text))
      mbus_station_log(station, outlet, MBUS_WARNING, text);
  }
}

static void apply_selection(mbus_station *station, mbus_outlet *outlet,
                            const mbus_result *result) {
  const mbus_rule *clash =
      mbus_selection_apply(station->selection, &result->readout, &outlet->list);
  if (!clash || station->told_clash)
    return;
  station->told_clash = true;
  char text[MBUS_MESSAGE_MAX];
  mbus_format(text, sizeof text,
              "series \"%s\" is left out: the meter already has a series "
              "\"%s\"; choose another Rename, or Ignore that one",
              clash->subject, clash->new_name);
  mbus_station_log(station, outlet, MBUS_WARNING, text);
}

static void publish(const mbus_station *station, mbus_outlet *outlet,
                    mbus_time interval) {
  const mbus_peer *peer = &station->reader.peer;
  mbus_series_list *list = &outlet->list;
  if (station->reads)
    mbus_series_add_health(list, MBUS_LAST_READ, (double)station->last_read);
  mbus_series_add_health(list, MBUS_INTERVAL, mbus_seconds(interval));
  mbus_series_add_health(list, MBUS_READ_TIME,
                         mbus_seconds(station->read_time));
  mbus_series_add_health(list, MBUS_READS, (double)station->reads);
  mbus_series_add_health(list, MBUS_RETRIES, (double)peer->retries);
  mbus_series_add_health(list, MBUS_TIMEOUTS, (double)peer->timeouts);
  mbus_series_add_health(list, MBUS_BAD_FRAMES, (double)peer->bad_frames);
  mbus_series_add_health(list, MBUS_BUS_DOWN, !station->up && outlet->bus_down);
  mbus_series_add_health(list, MBUS_UP, station->up);
  outlet->sink->publish(outlet->sink, station->name, list, interval);
}

void mbus_station_answered(mbus_station *station, mbus_outlet *outlet,
                           const mbus_result *result, mbus_time interval) {
  if (station->told_lost)
    announce(station, outlet, MBUS_OKAY, "bool", "up", "answers again");
  station->told_lost = false;
  station->up = true;
  if (mbus_result_has_readings(result)) {
    station->reads++;
    station->last_read = result->moment.now;
  }
  tell_identity(station, outlet, &result->readout.first);
  tell_flaw(station, outlet, result);

  outlet->list.count = 0;
  mbus_value_series(&result->readout, result->moment, &outlet->list);
  tell_faults(station, outlet, result);
  tell_power_ups(station, outlet);
  tell_unmatched_rules(station, outlet, result);
  apply_selection(station, outlet, result);
  publish(station, outlet, interval);
}

void mbus_station_lost(mbus_station *station, mbus_outlet *outlet,
                       const char *why) {
  station->up = false;
  if (why && !station->told_lost) {
    station->told_lost = true;
    announce(station, outlet, MBUS_FAILURE, "bool", "up", why);
  }
}

void mbus_station_report(const mbus_station *station, mbus_outlet *outlet,
                         mbus_time interval) {
  outlet->list.count = 0;
  publish(station, outlet, interval);
}

/* New meters share an id, so all that their answers tell must agree. */
static bool is_same_meter(const mbus_station *a, const mbus_station *b) {
  bool addresses_differ = a->own_address != b->own_address &&
                          a->own_address <= MBUS_ADDRESS_LAST &&
                          b->own_address <= MBUS_ADDRESS_LAST;
  return a->header.has_identity && b->header.has_identity &&
         mbus_identity_equal(&a->header.identity, &b->header.identity) &&
         a->fabrication == b->fabrication && !addresses_differ;
}

void mbus_station_tell_duplicate(mbus_station *station, mbus_outlet *outlet,
                                 const mbus_station *others, size_t count) {
  for (size_t i = 0; i < count && station->is_new_identity; i++) {
    if (&others[i] == station || !is_same_meter(station, &others[i]))
      continue;
    char text[MBUS_MESSAGE_MAX];
    mbus_format(text, sizeof text,
                "this is the same meter as \"%s\", with id %s, so a sum would "
                "count it twice; remove one of the two <Meter> blocks",
                others[i].name,
                mbus_identity_label(&station->header.identity).text);
    mbus_station_log(station, outlet, MBUS_WARNING, text);
    break;
  }
  station->is_new_identity = false;
}
