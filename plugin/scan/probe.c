#include "mbus/scan/probe.h"

/* An estimate for the schedule: a select (17 bytes), its acknowledgement (1),
 * REQ_UD2 (5) and a short telegram (67). */
enum { USUAL_PROBE_BYTES = 90 };

/* Most probes meet silence, so this is what a search costs. It is never less
 * than the standard's window. An adapter cannot be adding more than the fastest
 * answer took, give or take its polling. */
static mbus_time timeout_of(const mbus_prober *prober, bool waits_long) {
  unsigned baud = prober->options.baud;
  mbus_time adapter =
      prober->fastest
          ? mbus_sooner(MBUS_ADAPTER_DELAY, prober->fastest + 5 * MBUS_MS)
          : MBUS_ADAPTER_DELAY;
  mbus_time usual =
      mbus_later(mbus_answer_window(baud), prober->slowest) + adapter;
  if (prober->options.timeout)
    return prober->options.timeout;
  return waits_long ? mbus_later(usual, mbus_longest_timeout(baud)) : usual;
}

mbus_time mbus_probe_cost(const mbus_prober *prober) {
  unsigned baud = prober->options.baud;
  return timeout_of(prober, false) + mbus_pause_at_step(1, baud) +
         mbus_wire_time(USUAL_PROBE_BYTES, baud) +
         mbus_wake_up_time(&prober->options.wake_up, baud,
                           MBUS_BITS_WITH_PARITY);
}

static mbus_outcome ask(mbus_prober *prober, const mbus_target *target,
                        mbus_frame request, unsigned expect, bool waits_long) {
  unsigned baud = prober->options.baud;
  mbus_query query = {.request = request,
                      .baud = baud,
                      .expect = expect,
                      .timeout = timeout_of(prober, waits_long),
                      .addressee = prober,
                      .turnaround =
                          mbus_pause_at_step(prober->pause_step, baud),
                      .pause = prober->options.pause,
                      .wake_up = prober->options.wake_up,
                      .sender = target,
                      .keys = &prober->options.keys};
  prober->outcome = mbus_exchange(prober->link, &query, &prober->reply);
  return prober->outcome;
}

static bool wait_until(mbus_prober *prober, mbus_time until) {
  mbus_outcome outcome =
      mbus_link_wait(prober->link, prober->options.baud, until);
  if (outcome != MBUS_OK)
    prober->outcome = outcome;
  return outcome == MBUS_OK;
}

void mbus_probe_rest(mbus_prober *prober) {
  wait_until(prober,
             prober->link->last_heard + mbus_quiet_time(prober->options.baud));
}

/* A second meter that is slower follows with a clean answer of its own. */
static bool listen_for_others(mbus_prober *prober, mbus_time until) {
  unsigned baud = prober->options.baud;
  mbus_time timeout = timeout_of(prober, false);
  if (timeout > mbus_answer_window(baud) + MBUS_ADAPTER_DELAY)
    until = prober->reply.sent + timeout + mbus_wire_time(2, baud);
  return wait_until(prober, mbus_later(until, prober->link->last_heard +
                                                  mbus_pause_at_step(0, baud)));
}

mbus_probe_result mbus_probe_presence(mbus_prober *prober,
                                      const mbus_target *target,
                                      bool waits_long) {
  const mbus_link *link = prober->link;
  mbus_frame request = mbus_target_is_secondary(target)
                           ? mbus_request_select(target)
                           : mbus_request_reset(target->address);
  mbus_outcome outcome =
      ask(prober, target, request, MBUS_EXPECT_ACK, waits_long);
  if (outcome == MBUS_SILENT && prober->thorough)
    outcome = ask(prober, target, request, MBUS_EXPECT_ACK, false);
  if (outcome == MBUS_OK) {
    mbus_time delay = mbus_reply_known_delay(&prober->reply);
    prober->fastest =
        prober->fastest ? mbus_sooner(prober->fastest, delay) : delay;
    prober->slowest = mbus_later(prober->slowest, delay);
  } else if (outcome != MBUS_GARBLED) {
    return MBUS_FOUND_NOTHING;
  }

  unsigned long extras = link->unasked.extra_answers;
  if (!listen_for_others(prober, 0))
    return MBUS_FOUND_NOTHING;
  return outcome == MBUS_OK && link->unasked.extra_answers == extras
             ? MBUS_FOUND_ACK_ONLY
             : MBUS_FOUND_COLLISION;
}

static mbus_probe_result request_data(mbus_prober *prober,
                                      const mbus_target *target, bool fcb,
                                      bool waits_long) {
  unsigned baud = prober->options.baud;
  unsigned long extras = prober->link->unasked.extra_answers;
  mbus_outcome outcome =
      ask(prober, target, mbus_request_data(target->address, fcb),
          MBUS_EXPECT_DATA, waits_long);
  if (outcome == MBUS_SILENT)
    return MBUS_FOUND_ACK_ONLY;
  if (mbus_outcome_is_final(outcome) ||
      !listen_for_others(prober, prober->reply.sent + mbus_answer_window(baud) +
                                     mbus_wire_time(2, baud)))
    return MBUS_FOUND_NOTHING;
  return prober->link->unasked.extra_answers == extras ? MBUS_FOUND_METER
                                                       : MBUS_FOUND_COLLISION;
}

/* After a power cut, some meters give no data until they are reset. */
static void reset_selected(mbus_prober *prober, const mbus_target *target) {
  if (mbus_target_is_secondary(target) &&
      ask(prober, target, mbus_request_reset(MBUS_ADDRESS_SELECTED),
          MBUS_EXPECT_ACK, false) == MBUS_OK)
    listen_for_others(prober, 0);
}

/* A meter that is deaf after its E5 would hide behind one that is not. Waiting
 * for it everywhere would make a search a tenth slower. */
static void let_deaf_meters_recover(mbus_prober *prober,
                                    const mbus_target *target) {
  bool is_widest = (target->pattern.id | 0xF) == UINT32_MAX;
  if (mbus_target_is_secondary(target) && (is_widest || prober->thorough))
    wait_until(prober, prober->link->last_heard +
                           mbus_pause_at_step(1, prober->options.baud));
}

/* A meter that acknowledges and then is silent may have been deaf, so each
 * retry has a longer pause. The one that helps is kept. */
static mbus_probe_result probe_with_retries(mbus_prober *prober,
                                            const mbus_target *target) {
  unsigned usual_step = prober->pause_step;
  mbus_probe_result found;
  for (unsigned attempt = 0;; attempt++) {
    found = mbus_probe_presence(prober, target, false);
    /* Then the first acknowledgement was a late one to an earlier probe. */
    prober->heard_late |=
        attempt > 0 && prober->outcome == MBUS_SILENT &&
        timeout_of(prober, false) < mbus_longest_timeout(prober->options.baud);
    if (found != MBUS_FOUND_ACK_ONLY)
      break;
    let_deaf_meters_recover(prober, target);
    found = request_data(prober, target, true, attempt == 0);
    bool is_last = attempt >= prober->options.retries && attempt > 0;
    if (found != MBUS_FOUND_ACK_ONLY || is_last)
      break;
    prober->pause_step = mbus_next_pause_step(prober->pause_step);
    reset_selected(prober, target);
  }
  if (found == MBUS_FOUND_NOTHING || found == MBUS_FOUND_ACK_ONLY)
    prober->pause_step = usual_step;
  return found;
}

mbus_probe_result mbus_probe(mbus_prober *prober, const mbus_target *target) {
  unsigned long texts = prober->link->unasked.texts;
  mbus_probe_result found = probe_with_retries(prober, target);
  /* A gateway's heartbeat in the middle of a telegram is no collision. */
  return found == MBUS_FOUND_COLLISION && prober->link->unasked.texts != texts
             ? probe_with_retries(prober, target)
             : found;
}

bool mbus_probe_confirm(mbus_prober *prober, const mbus_target *target) {
  mbus_probe_result found = mbus_probe_presence(prober, target, false);
  if (found != MBUS_FOUND_NOTHING || prober->outcome != MBUS_SILENT)
    return found == MBUS_FOUND_ACK_ONLY;
  /* It may still have been deaf from its telegram. */
  found = mbus_probe_presence(prober, target, false);
  if (found == MBUS_FOUND_ACK_ONLY)
    prober->pause_step = mbus_next_pause_step(prober->pause_step);
  return found == MBUS_FOUND_ACK_ONLY;
}

mbus_probe_result mbus_probe_alone(mbus_prober *prober,
                                   const mbus_target *target,
                                   const mbus_header *seen_as,
                                   const mbus_target *meter) {
  const mbus_header first = *seen_as;
  mbus_probe_result found = mbus_probe(prober, meter);
  if (found != MBUS_FOUND_METER)
    return found;
  const mbus_header own = prober->reply.telegram.header;

  /* A reset would clear the access numbers; a select does not. */
  found = mbus_target_is_secondary(target)
              ? mbus_probe(prober, target)
              : request_data(prober, target, false, true);
  if (found != MBUS_FOUND_METER)
    return found;
  const mbus_header *again = &prober->reply.telegram.header;
  bool counts_on = again->access_number == (uint8_t)(own.access_number + 1);
  bool never_counts = again->access_number == own.access_number &&
                      own.access_number == first.access_number;
  bool is_alone = mbus_identity_equal(&again->identity, &own.identity) &&
                  (counts_on || never_counts);
  return is_alone ? MBUS_FOUND_METER : MBUS_FOUND_COLLISION;
}
