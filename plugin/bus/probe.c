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

mbus_sighting mbus_probe_presence(mbus_prober *prober,
                                  const mbus_target *target, bool patient) {
  mbus_frame request = mbus_target_is_secondary(target)
                           ? mbus_request_select(target)
                           : mbus_request_reset(target->address);
  mbus_outcome outcome =
      ask(prober, *target, request, MBUS_EXPECT_ACK, patient);
  if (outcome != MBUS_ANSWERED)
    return outcome == MBUS_GARBLED ? MBUS_SAW_SEVERAL : MBUS_SAW_NOBODY;
  mbus_time delay = 1 + prober->reply.delay;
  prober->fastest =
      prober->fastest ? mbus_sooner(prober->fastest, delay) : delay;
  prober->slowest = mbus_later(prober->slowest, delay);
  return MBUS_SAW_SOMEONE;
}

/* A second meter that is slower may follow with a clean answer of its own. */
static mbus_sighting listen_for_more(mbus_prober *prober,
                                     unsigned long surprises) {
  unsigned baud = prober->options.baud;
  mbus_link *link = prober->link;
  mbus_time until = mbus_later(prober->reply.sent + mbus_answer_window(baud) +
                                   mbus_wire_time(2, baud),
                               link->last_heard + mbus_turnaround(baud));
  mbus_outcome outcome = mbus_link_settle(link, baud, until);
  if (outcome >= MBUS_NOISE) {
    prober->outcome = outcome;
    return MBUS_SAW_NOBODY;
  }
  return link->surprises == surprises ? MBUS_SAW_ONE : MBUS_SAW_SEVERAL;
}

mbus_sighting mbus_probe(mbus_prober *prober, const mbus_target *target) {
  for (unsigned attempt = 0;; attempt++) {
    mbus_sighting seen = mbus_probe_presence(prober, target, false);
    /* Then the first acknowledgement was a late one to an earlier probe. */
    prober->heard_late |= attempt > 0 && prober->outcome == MBUS_SILENT;
    if (seen != MBUS_SAW_SOMEONE)
      return seen;

    unsigned long surprises = prober->link->surprises;
    mbus_outcome outcome =
        ask(prober, *target, mbus_request_data(target->address, true),
            MBUS_EXPECT_DATA, attempt == 0);
    if (outcome == MBUS_ANSWERED)
      return listen_for_more(prober, surprises);
    if (outcome != MBUS_SILENT)
      return outcome == MBUS_GARBLED ? MBUS_SAW_SEVERAL : MBUS_SAW_NOBODY;
    if (attempt >= prober->options.retries && attempt > 0)
      return MBUS_SAW_SOMEONE;
  }
}
