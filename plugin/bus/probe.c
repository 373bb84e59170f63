#include "mbus/bus/probe.h"

/* Most probes meet silence, so this is what a search costs. It is never less
 * than the standard's window. An adapter cannot be adding more than the fastest
 * answer took, give or take its polling. */
static mbus_time timeout_of(const mbus_prober *prober, bool patient) {
  unsigned baud = prober->options.baud;
  mbus_time adapter =
      prober->fastest
          ? mbus_sooner(MBUS_ADAPTER_DELAY, prober->fastest + 5 * MBUS_MS)
          : MBUS_ADAPTER_DELAY;
  mbus_time usual =
      mbus_later(mbus_answer_window(baud), prober->slowest) + adapter;
  if (prober->options.timeout)
    return prober->options.timeout;
  return patient ? mbus_later(usual, mbus_full_patience(baud)) : usual;
}

mbus_time mbus_probe_cost(const mbus_prober *prober) {
  return timeout_of(prober, false) + mbus_wire_time(90, prober->options.baud);
}

static bool accept(void *context, const mbus_frame *frame) {
  mbus_telegram telegram = mbus_telegram_parse(frame);
  return !mbus_contradicts(context, &telegram);
}

static mbus_outcome ask(mbus_prober *prober, mbus_target target,
                        mbus_frame request, unsigned expect, bool patient) {
  mbus_query query = {request, prober->options.baud,
                      expect,  timeout_of(prober, patient),
                      prober,  accept,
                      &target, 0};
  prober->outcome = mbus_link_exchange(prober->link, &query, &prober->reply);
  return prober->outcome;
}

/* A second meter that is slower follows with a clean answer of its own. */
static mbus_sighting listen_until(mbus_prober *prober, mbus_time until,
                                  unsigned long surprises,
                                  mbus_sighting if_alone) {
  mbus_link *link = prober->link;
  unsigned baud = prober->options.baud;
  mbus_time timeout = timeout_of(prober, false);
  if (timeout > mbus_answer_window(baud) + MBUS_ADAPTER_DELAY)
    until = prober->reply.sent + timeout + mbus_wire_time(2, baud);
  mbus_outcome outcome = mbus_link_settle(
      link, baud, mbus_later(until, link->last_heard + mbus_turnaround(baud)));
  if (outcome >= MBUS_NOISE) {
    prober->outcome = outcome;
    return MBUS_SAW_NOBODY;
  }
  return link->surprises == surprises ? if_alone : MBUS_SAW_SEVERAL;
}

mbus_sighting mbus_probe_presence(mbus_prober *prober,
                                  const mbus_target *target, bool patient) {
  mbus_frame request = mbus_target_is_secondary(target)
                           ? mbus_request_select(target)
                           : mbus_request_reset(target->address);
  mbus_outcome outcome =
      ask(prober, *target, request, MBUS_EXPECT_ACK, patient);
  if (outcome == MBUS_SILENT && prober->thorough)
    outcome = ask(prober, *target, request, MBUS_EXPECT_ACK, false);
  if (outcome == MBUS_ANSWERED) {
    mbus_time delay = 1 + prober->reply.delay;
    prober->fastest =
        prober->fastest ? mbus_sooner(prober->fastest, delay) : delay;
    prober->slowest = mbus_later(prober->slowest, delay);
  } else if (outcome != MBUS_GARBLED) {
    return MBUS_SAW_NOBODY;
  }
  return listen_until(prober, 0, prober->link->surprises,
                      outcome == MBUS_ANSWERED ? MBUS_SAW_SOMEONE
                                               : MBUS_SAW_SEVERAL);
}

static mbus_sighting request_data(mbus_prober *prober,
                                  const mbus_target *target, bool fcb,
                                  bool patient) {
  unsigned baud = prober->options.baud;
  unsigned long surprises = prober->link->surprises;
  mbus_outcome outcome =
      ask(prober, *target, mbus_request_data(target->address, fcb),
          MBUS_EXPECT_DATA, patient);
  if (outcome != MBUS_ANSWERED && outcome != MBUS_GARBLED)
    return outcome == MBUS_SILENT ? MBUS_SAW_SOMEONE : MBUS_SAW_NOBODY;
  return listen_until(
      prober,
      prober->reply.sent + mbus_answer_window(baud) + mbus_wire_time(2, baud),
      surprises, outcome == MBUS_ANSWERED ? MBUS_SAW_ONE : MBUS_SAW_SEVERAL);
}

mbus_sighting mbus_probe(mbus_prober *prober, const mbus_target *target) {
  for (unsigned attempt = 0;; attempt++) {
    mbus_sighting seen = mbus_probe_presence(prober, target, false);
    /* Then the first acknowledgement was a late one to an earlier probe. */
    prober->heard_late |=
        attempt > 0 && prober->outcome == MBUS_SILENT &&
        timeout_of(prober, false) < mbus_full_patience(prober->options.baud);
    if (seen != MBUS_SAW_SOMEONE)
      return seen;
    seen = request_data(prober, target, true, attempt == 0);
    if (seen != MBUS_SAW_SOMEONE ||
        (attempt >= prober->options.retries && attempt > 0))
      return seen;
  }
}

mbus_sighting mbus_probe_alone(mbus_prober *prober, const mbus_target *target,
                               const mbus_frame *seen_as,
                               const mbus_target *meter) {
  mbus_header first = mbus_telegram_parse(seen_as).header;
  mbus_sighting seen = mbus_probe(prober, meter);
  if (seen != MBUS_SAW_ONE)
    return seen;
  mbus_header own = mbus_telegram_parse(&prober->reply.frame).header;

  /* A reset would clear the access numbers; a select does not. */
  seen = mbus_target_is_secondary(target)
             ? mbus_probe(prober, target)
             : request_data(prober, target, false, true);
  if (seen != MBUS_SAW_ONE)
    return seen;
  mbus_header again = mbus_telegram_parse(&prober->reply.frame).header;
  bool counts_on = again.access_number == (uint8_t)(own.access_number + 1);
  bool never_counts = again.access_number == own.access_number &&
                      own.access_number == first.access_number;
  return mbus_identity_equal(&again.identity, &own.identity) &&
                 (counts_on || never_counts)
             ? MBUS_SAW_ONE
             : MBUS_SAW_SEVERAL;
}
