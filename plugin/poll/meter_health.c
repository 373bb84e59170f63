#include "mbus/poll/meter_health.h"

#include <string.h>

mbus_polled_meter mbus_polled_meter_new(const mbus_meter_options *options) {
  mbus_polled_meter polled = {
      .selection = &options->selection,
      .has_interval = options->interval != 0,
      .meter = {.options = options->read, .link.options = options->link},
      .health.power_ups = -1};
  memcpy(polled.name, options->name, sizeof polled.name);
  return polled;
}

void mbus_polled_meter_log(const mbus_polled_meter *polled,
                           const mbus_publisher *publisher,
                           mbus_severity severity, const char *text) {
  mbus_log_meter(publisher, polled->name, &polled->meter.link.options.target,
                 severity, text);
}

static void announce(const mbus_polled_meter *polled,
                     const mbus_publisher *publisher, mbus_severity severity,
                     const char *type, const char *name, const char *text) {
  mbus_notify_meter(publisher, polled->name, &polled->meter.link.options.target,
                    severity, type, name, text);
}

/* MBUS_ADDRESS_SELECTED if it is not known. */
static uint8_t primary_address(const mbus_polled_meter *polled) {
  const mbus_meter_link *link = &polled->meter.link;
  if (link->options.target.address <= MBUS_ADDRESS_LAST)
    return link->options.target.address;
  return link->quirks.has_own_address ? link->quirks.own_address
                                      : MBUS_ADDRESS_SELECTED;
}

/* New meters share an id, so all that their answers tell must agree. */
bool mbus_is_same_meter(const mbus_polled_meter *a,
                        const mbus_polled_meter *b) {
  uint8_t one = primary_address(a), other = primary_address(b);
  bool addresses_agree = one == other || one == MBUS_ADDRESS_SELECTED ||
                         other == MBUS_ADDRESS_SELECTED;
  bool identities_agree = a->has_identity && b->has_identity &&
                          mbus_identity_equal(&a->identity, &b->identity);
  return identities_agree && addresses_agree &&
         a->fabrication == b->fabrication;
}

/* True if the identity is new. */
static bool tell_identity(mbus_polled_meter *polled, mbus_publisher *publisher,
                          const mbus_telegram *telegram) {
  const mbus_identity *identity = &telegram->header.identity;
  if (!telegram->header.has_identity ||
      (polled->has_identity &&
       mbus_identity_equal(&polled->identity, identity)))
    return false;
  if (polled->has_identity) {
    char text[MBUS_MESSAGE_MAX];
    mbus_format(text, sizeof text, "another meter answers: %s in place of %s",
                mbus_identity_label(identity).text,
                mbus_identity_label(&polled->identity).text);
    announce(polled, publisher, MBUS_WARNING, "gauge", "meter_id", text);
    polled->health.power_ups = -1;
    polled->health.flags_expected = 0;
    polled->health.rules_checked = false;
  }
  polled->has_identity = true;
  polled->identity = *identity;
  polled->fabrication = 0;
  mbus_telegram_fabrication(telegram, &polled->fabrication);
  return true;
}

static void tell_flaw(mbus_polled_meter *polled, mbus_publisher *publisher,
                      const mbus_result *result) {
  if (result->flaw == polled->health.flaw)
    return;
  polled->health.flaw = result->flaw;
  mbus_polled_meter_log(
      polled, publisher, result->flaw ? MBUS_WARNING : MBUS_OKAY,
      result->flaw ? result->flaw_text : "the readout is complete again");
}

static void tell_faults(mbus_polled_meter *polled, mbus_publisher *publisher,
                        const mbus_result *result) {
  mbus_faults faults = mbus_status_series(
      &result->readout, polled->health.flags_expected, &publisher->list);
  /* A complete readout shows that a meter has stopped sending some flags. */
  if (faults.valid_flags > polled->health.flags_expected ||
      (!result->flaw && faults.flag_records < polled->health.flags_expected))
    polled->health.flags_expected = faults.valid_flags;
  if (!mbus_series_find(&publisher->list, mbus_health_name(MBUS_FAULT)))
    return;
  if (strcmp(faults.causes, polled->health.faults.causes) != 0) {
    char text[MBUS_MESSAGE_MAX];
    mbus_format(text, sizeof text, "fault: %s", faults.causes);
    announce(polled, publisher, faults.causes[0] ? MBUS_FAILURE : MBUS_OKAY,
             "bool", "fault",
             faults.causes[0] ? text : "the fault has cleared");
  }

  polled->health.faults = faults;
}

static void tell_power_ups(mbus_polled_meter *polled,
                           mbus_publisher *publisher) {
  const mbus_series *count = mbus_series_find(&publisher->list, "power_ups");
  if (!count)
    return;
  if (polled->health.power_ups >= 0 &&
      count->value > polled->health.power_ups) {
    char text[MBUS_MESSAGE_MAX];
    mbus_format(text, sizeof text, "power-up counted: %.0f, after %.0f",
                count->value, polled->health.power_ups);
    announce(polled, publisher, MBUS_WARNING, "count", "power_ups", text);
  }
  polled->health.power_ups = count->value;
}

static void tell_unmatched_rules(mbus_polled_meter *polled,
                                 mbus_publisher *publisher,
                                 const mbus_result *result) {
  const mbus_selection *selection = polled->selection;
  if (polled->health.rules_checked || result->flaw)
    return;
  polled->health.rules_checked = true;
  for (size_t i = 0; i < selection->count; i++) {
    char text[MBUS_MESSAGE_MAX];
    if (mbus_rule_is_unmatched(selection, &selection->rules[i],
                               &result->readout, &publisher->list, text,
                               sizeof text))
      mbus_polled_meter_log(polled, publisher, MBUS_WARNING, text);
  }
}

static void apply_selection(mbus_polled_meter *polled,
                            mbus_publisher *publisher,
                            const mbus_result *result) {
  const mbus_rule *clash = mbus_selection_apply(
      polled->selection, &result->readout, &publisher->list);
  if (!clash || polled->health.told_clash)
    return;
  polled->health.told_clash = true;
  char text[MBUS_MESSAGE_MAX];
  mbus_format(text, sizeof text,
              "series \"%s\" is left out: the meter already has a series "
              "\"%s\"; choose another Rename, or Ignore that one",
              clash->subject, clash->new_name);
  mbus_polled_meter_log(polled, publisher, MBUS_WARNING, text);
}

static void publish(const mbus_polled_meter *polled, mbus_publisher *publisher,
                    mbus_time interval) {
  const mbus_link_counters *counters = &polled->meter.link.counters;
  mbus_series_list *list = &publisher->list;
  if (polled->health.reads)
    mbus_series_add_health(list, MBUS_LAST_READ,
                           (double)polled->health.last_read);
  mbus_series_add_health(list, MBUS_INTERVAL, mbus_seconds(interval));
  mbus_series_add_health(list, MBUS_READ_TIME,
                         mbus_seconds(polled->health.read_time));
  mbus_series_add_health(list, MBUS_READS, (double)polled->health.reads);
  mbus_series_add_health(list, MBUS_RETRIES, (double)counters->retries);
  mbus_series_add_health(list, MBUS_TIMEOUTS, (double)counters->timeouts);
  mbus_series_add_health(list, MBUS_BAD_FRAMES, (double)counters->bad_frames);
  mbus_series_add_health(list, MBUS_BUS_DOWN,
                         !polled->health.up && publisher->bus_down);
  mbus_series_add_health(list, MBUS_UP, polled->health.up);
  publisher->sink->publish(publisher->sink, polled->name, list, interval);
}

bool mbus_publish_readout(mbus_polled_meter *polled, mbus_publisher *publisher,
                          const mbus_result *result, mbus_time interval) {
  if (polled->health.told_lost)
    announce(polled, publisher, MBUS_OKAY, "bool", "up", "answers again");
  polled->health.told_lost = false;
  polled->health.up = true;
  if (mbus_result_has_readings(result)) {
    polled->health.reads++;
    polled->health.last_read = result->moment.now;
  }
  bool is_new = tell_identity(polled, publisher, result->readout.first);
  tell_flaw(polled, publisher, result);

  publisher->list.count = 0;
  mbus_value_series(&result->readout, result->moment, &publisher->list);
  tell_faults(polled, publisher, result);
  tell_power_ups(polled, publisher);
  tell_unmatched_rules(polled, publisher, result);
  apply_selection(polled, publisher, result);
  publish(polled, publisher, interval);
  return is_new;
}

void mbus_note_lost(mbus_polled_meter *polled, const mbus_publisher *publisher,
                    const char *why) {
  polled->health.up = false;
  if (why && !polled->health.told_lost) {
    polled->health.told_lost = true;
    announce(polled, publisher, MBUS_FAILURE, "bool", "up", why);
  }
}

void mbus_publish_health(const mbus_polled_meter *polled,
                         mbus_publisher *publisher, mbus_time interval) {
  publisher->list.count = 0;
  publish(polled, publisher, interval);
}
