#include "mbus/poll/meter_health.h"

#include <stdlib.h>
#include <string.h>

mbus_polled_meter mbus_polled_meter_new(const mbus_meter_options *options) {
  mbus_polled_meter polled = {
      .selection = &options->selection,
      .options_digest = mbus_meter_options_digest(options),
      .has_interval = options->interval != 0,
      .meter = {.options = options->read, .slave.options = options->link}};
  memcpy(polled.name, options->name, sizeof polled.name);
  return polled;
}

void mbus_polled_meter_log(const mbus_polled_meter *polled,
                           const mbus_publisher *publisher,
                           mbus_severity severity, const char *text) {
  mbus_log_meter(publisher, polled->name, &polled->meter.slave.options.target,
                 severity, text);
}

/* MBUS_ADDRESS_SELECTED if it is not known. */
static uint8_t primary_address(const mbus_polled_meter *polled) {
  const mbus_slave *link = &polled->meter.slave;
  if (link->options.target.address <= MBUS_ADDRESS_LAST)
    return link->options.target.address;
  return link->quirks.has_own_address ? link->quirks.own_address
                                      : MBUS_ADDRESS_SELECTED;
}

bool mbus_may_reach(const mbus_target *target,
                    const mbus_polled_meter *polled) {
  if (mbus_target_is_secondary(target))
    return !polled->has_identity ||
           mbus_digits_match(target->pattern.id, polled->identity.id);
  uint8_t own = primary_address(polled);
  return target->address > MBUS_ADDRESS_LAST || own == MBUS_ADDRESS_SELECTED ||
         own == target->address;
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
    mbus_notify_meter(publisher, polled->name,
                      &polled->meter.slave.options.target, MBUS_WARNING,
                      "gauge", "meter_id", text);
    polled->health.power_ups = (mbus_power_ups){0};
    polled->health.series = (mbus_series_memory){0};
    polled->health.has_recalled = false;
  }
  polled->has_identity = true;
  polled->identity = *identity;
  polled->fabrication = 0;
  mbus_telegram_fabrication(telegram, &polled->fabrication);
  return true;
}

/* A radio meter that sends less often than its converter is read gives old and
 * new messages in turn, so that is told once a day at most. */
static bool is_told_too_often(mbus_meter_health *health,
                              const mbus_result *result) {
  if (result->flaw != MBUS_FLAW_OLD_MESSAGE)
    return false;
  if (llabs(result->moment.now - health->told_old_message_at) <
      MBUS_DAY_SECONDS)
    return true;
  health->told_old_message_at = result->moment.now;
  return false;
}

static void tell_flaw(mbus_polled_meter *polled, mbus_publisher *publisher,
                      const mbus_result *result) {
  mbus_meter_health *health = &polled->health;
  health->flaw = result->flaw;
  if (result->flaw == health->told_flaw || is_told_too_often(health, result))
    return;
  health->told_flaw = result->flaw;
  mbus_polled_meter_log(
      polled, publisher, result->flaw ? MBUS_WARNING : MBUS_OKAY,
      result->flaw ? result->flaw_text : "the readout is complete again");
}

static void tell_cap(const mbus_polled_meter *polled,
                     const mbus_publisher *publisher) {
  char text[MBUS_MESSAGE_MAX];
  mbus_format(text, sizeof text, MBUS_MET_CAP,
              polled->meter.options.max_telegrams);
  mbus_polled_meter_log(polled, publisher, MBUS_WARNING, text);
}

static bool tells_faults(const mbus_publisher *publisher) {
  return mbus_series_find(&publisher->list, mbus_health_name(MBUS_FAULT));
}

static void tell_faults(mbus_polled_meter *polled, mbus_publisher *publisher,
                        const mbus_faults *faults) {
  if (!tells_faults(publisher) ||
      strcmp(faults->causes, polled->health.faults.causes) == 0)
    return;
  char text[MBUS_MESSAGE_MAX];
  mbus_format(text, sizeof text, "fault: %s", faults->causes);
  mbus_polled_meter_log(polled, publisher,
                        faults->causes[0] ? MBUS_FAILURE : MBUS_OKAY,
                        faults->causes[0] ? text : "the fault has cleared");
  polled->health.faults = *faults;
  publisher->sink->describe(publisher->sink, polled->name, MBUS_FAULTS,
                            faults->causes);
}

static void tell_power_ups(mbus_polled_meter *polled, mbus_publisher *publisher,
                           double power_ups) {
  char text[MBUS_MESSAGE_MAX];
  if (mbus_power_ups_take(&polled->health.power_ups, power_ups, text,
                          sizeof text))
    mbus_polled_meter_log(polled, publisher, MBUS_WARNING, text);
}

static void tell_harm(const mbus_polled_meter *polled,
                      const mbus_publisher *publisher, const char *option,
                      const mbus_command *request) {
  const char *effect = mbus_profile_harm(polled->health.advised_by, request);
  char text[MBUS_MESSAGE_MAX];
  if (!effect)
    return;
  mbus_format(text, sizeof text,
              "on this meter, that %s %s at every read; remove the option",
              option, effect);
  mbus_polled_meter_log(polled, publisher, MBUS_WARNING, text);
}

/* What the profile has to say of the meter's options. */
static void tell_advice(mbus_polled_meter *polled,
                        const mbus_publisher *publisher,
                        const mbus_profile_match *match) {
  const mbus_meter *meter = &polled->meter;
  const mbus_command *request;
  if (!match->layout || match->profile == polled->health.advised_by)
    return;
  polled->health.advised_by = match->profile;
  tell_harm(polled, publisher, "ApplicationReset",
            &meter->slave.options.application_reset);
  tell_harm(polled, publisher, "Request", &meter->slave.options.request);
  MBUS_EACH (request, meter->options.extra_requests)
    tell_harm(polled, publisher, "ExtraRequest", request);

  if (polled->interval < match->layout->least_interval * MBUS_SECOND) {
    char text[MBUS_MESSAGE_MAX];
    mbus_format(
        text, sizeof text,
        "it is read every %g s, which drains the battery or the ration of "
        "such a meter; unless it is on mains, set Interval %u or more",
        mbus_seconds(polled->interval),
        (unsigned)match->layout->least_interval);
    mbus_polled_meter_log(polled, publisher, MBUS_WARNING, text);
  }
}

typedef struct {
  const mbus_polled_meter *polled;
  const mbus_publisher *publisher;
} log_context;

static void warn(void *context, const char *text) {
  const log_context *who = context;
  mbus_polled_meter_log(who->polled, who->publisher, MBUS_WARNING, text);
}

/* `read_at` is the time of the present read's first telegram, or 0 without a
 * read. A meter with one telegram thus has one time for all its series. */
static void publish(const mbus_polled_meter *polled, mbus_publisher *publisher,
                    mbus_time read_at, mbus_time interval) {
  const mbus_link_counters *counters = &polled->meter.slave.counters;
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
  mbus_series_stamp(list, 0, read_at);
  publisher->sink->publish(publisher->sink, polled->name, list, interval);
}

/* A meter that tells no id has the one that it is selected by. */
static mbus_meter_origin origin_of(const mbus_polled_meter *polled) {
  const mbus_target *target = &polled->meter.slave.options.target;
  bool is_selected_by_id = mbus_target_is_secondary(target) &&
                           !mbus_digits_have_wildcard(target->pattern.id);
  return (mbus_meter_origin){polled->has_identity ? polled->identity
                             : is_selected_by_id
                                 ? MBUS_WITH_ID(target->pattern.id)
                                 : MBUS_ANYONE,
                             polled->is_discovered, polled->options_digest};
}

/* At first, and then for as long as a person's confirmation is awaited. */
static void recall_registers(mbus_polled_meter *polled, mbus_sink *sink) {
  mbus_meter_health *health = &polled->health;
  mbus_main_history *histories = health->series.main.series;
  mbus_meter_origin origin = origin_of(polled);
  mbus_recalled_registers recalled;
  if ((health->has_recalled && !health->has_other_registers) ||
      !sink->recall(sink, polled->name, &origin, &recalled))
    return;
  for (unsigned i = 0; i < MBUS_REGISTER_SERIES; i++) {
    if (!health->has_recalled && recalled.series[i].sources)
      mbus_main_history_restore(&histories[i], &recalled.series[i]);
    if (recalled.is_released[i]) {
      histories[i].settled_by = histories[MBUS_POWER].settled_by =
          MBUS_NO_READOUT;
      histories[i].told = 0;
    }
  }
  health->has_recalled = true;
}

static bool has_lasting_fault(const mbus_faults *faults) {
  return strstr(faults->causes, "permanent_error") ||
         strstr(faults->causes, "tamper") || strstr(faults->causes, "magnet");
}

mbus_composed mbus_compose_readout(mbus_polled_meter *polled,
                                   mbus_publisher *publisher,
                                   const mbus_result *result) {
  mbus_composed composed = {
      result,
      .is_new_meter = tell_identity(polled, publisher, result->readout.first)};
  if (result->has_met_cap)
    tell_cap(polled, publisher);
  recall_registers(polled, publisher->sink);
  composed.faults = mbus_compose(
      &(mbus_composition){&result->readout, result->moment,
                          mbus_result_is_whole(result), polled->selection,
                          &polled->health.series, warn,
                          &(log_context){polled, publisher}, result->may_go_on,
                          &composed.main, &publisher->stored},
      &publisher->list);
  polled->health.has_other_registers =
      mbus_main_readings_have(&composed.main, MBUS_MAIN_OTHER_REGISTERS);
  return composed;
}

void mbus_publish_readout(mbus_polled_meter *polled, mbus_publisher *publisher,
                          const mbus_composed *composed, mbus_time interval) {
  const mbus_result *result = composed->result;
  mbus_sink *sink = publisher->sink;
  if (polled->health.told_lost)
    mbus_polled_meter_log(polled, publisher, MBUS_OKAY, "answers again");
  polled->health.told_lost = false;
  polled->health.up = true;
  if (mbus_result_has_readings(result)) {
    polled->health.reads++;
    polled->health.last_read = result->moment.now;
  }
  sink->describe(sink, polled->name, MBUS_PROBLEM,
                 result->flaw ? result->flaw_text : "");
  sink->take_readings(
      sink, polled->name,
      &(mbus_readings){
          origin_of(polled), result->moment.now, result->telegrams->received_at,
          interval, has_lasting_fault(&composed->faults),
          mbus_result_has_readings(result) ? &composed->main : NULL,
          &publisher->stored, mbus_ratio_of(&polled->selection->fitting),
          tells_faults(publisher) ? composed->faults.causes : NULL,
          result->readout.match.profile, result->readout.base.profile,
          mbus_power_ups_of(&result->readout)});
  tell_flaw(polled, publisher, result);
  tell_advice(polled, publisher, &result->readout.match);
  tell_faults(polled, publisher, &composed->faults);
  tell_power_ups(polled, publisher, mbus_power_ups_of(&result->readout));
  publish(polled, publisher, result->readout.first->received_at, interval);
}

void mbus_note_lost(mbus_polled_meter *polled, const mbus_publisher *publisher,
                    const char *why) {
  polled->health.up = false;
  publisher->sink->describe(publisher->sink, polled->name, MBUS_PROBLEM,
                            why ? why : "");
  if (why && !polled->health.told_lost) {
    polled->health.told_lost = true;
    mbus_polled_meter_log(polled, publisher, MBUS_FAILURE, why);
  }
}

void mbus_publish_health(const mbus_polled_meter *polled,
                         mbus_publisher *publisher, mbus_time interval) {
  publisher->list.count = 0;
  publish(polled, publisher, 0, interval);
}
