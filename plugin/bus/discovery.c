#include "mbus/bus/discovery.h"

/* After the first search, and after one that met noise or nobody at all. */
#define SOON (900 * MBUS_SECOND)

mbus_time mbus_discovery_cost(const mbus_discovery *discovery) {
  if (mbus_link_now(discovery->watch->link) < discovery->due)
    return 0;
  mbus_prober fresh = {.options = discovery->options->defaults.peer};
  return discovery->running ? mbus_probe_cost(&discovery->scan.prober)
                            : mbus_probe_cost(&fresh);
}

static bool is_same_meter(const mbus_station *station,
                          const mbus_finding *finding) {
  const mbus_peer *peer = &station->reader.peer;
  mbus_telegram telegram = mbus_telegram_parse(&finding->frame);
  mbus_identity identity = telegram.header.has_identity
                               ? telegram.header.identity
                               : finding->target.pattern;
  if (peer->header.has_identity &&
      mbus_identity_equal(&peer->header.identity, &identity))
    return true;
  if (mbus_target_is_secondary(&peer->options.target))
    return mbus_identity_matches(&peer->options.target.pattern, &identity);
  return peer->seen && !peer->header.has_identity &&
         !mbus_contradicts(&peer->options.target, &telegram);
}

static bool is_known(mbus_schedule *schedule, const mbus_station *stations,
                     const mbus_finding *finding) {
  /* Configured meters come first, so a retired one is reached only if the meter
   * that it yielded to is no longer the same. */
  for (size_t i = 0; i < schedule->count; i++) {
    if (!is_same_meter(&stations[i], finding))
      continue;
    if (schedule->turns[i].standing == MBUS_RETIRED)
      schedule->turns[i].standing = MBUS_NEW;
    return true;
  }
  return false;
}

static void adopt(mbus_discovery *discovery, const mbus_finding *finding,
                  mbus_meter_options *found) {
  mbus_watch *watch = discovery->watch;
  mbus_sink *sink = watch->outlet->sink;
  mbus_label name = mbus_finding_name(finding);
  char text[MBUS_MESSAGE_MAX];
  mbus_format(text, sizeof text, "the meter at %s is not read: ",
              mbus_target_label(&finding->target).text);
  if (watch->schedule->count >= MBUS_METERS_MAX) {
    mbus_append(text, sizeof text, "the limit is %d meters on one bus",
                MBUS_METERS_MAX);
  } else if (!sink->claim(sink, name.text)) {
    mbus_append(text, sizeof text,
                "the name \"%s\" is taken; give it a <Meter> block", name.text);
  } else {
    *found = discovery->options->defaults;
    found->peer.target = finding->target;
    mbus_format(found->name, sizeof found->name, "%s", name.text);
    return;
  }
  mbus_watch_log(watch, MBUS_WARNING, text);
}

static void finish(mbus_discovery *discovery) {
  const mbus_scan *scan = &discovery->scan;
  bool empty = scan->done && scan->found == 0;
  if (empty && !discovery->told_empty)
    mbus_watch_log(discovery->watch, MBUS_WARNING,
                   "the search found no meter; check the wiring and Baudrate, "
                   "or set a longer Timeout");
  else if (scan->prober.heard_late)
    mbus_watch_log(discovery->watch, MBUS_WARNING,
                   "some meter answered the search too late to be found; set "
                   "\"Timeout 2.5\" on the bus");
  discovery->told_empty = empty;
  discovery->running = false;
  discovery->due =
      mbus_link_now(discovery->watch->link) +
      (scan->done && !empty && discovery->has_searched ? MBUS_DAY : SOON);
  discovery->has_searched |= scan->done && !empty;
}

/* A meter that was probed has another FCB now, and would repeat its answer. One
 * that is read by secondary address is normally reset by its select. */
static void note_probe(mbus_peer *peer, const mbus_identity *pattern) {
  if ((!mbus_target_is_secondary(&peer->options.target) ||
       peer->select_keeps_fcb) &&
      (!peer->header.has_identity ||
       mbus_digits_match(pattern->id, peer->header.identity.id)))
    peer->in_step = false;
}

mbus_outcome mbus_discovery_step(mbus_discovery *discovery,
                                 mbus_station *stations,
                                 mbus_meter_options *found) {
  mbus_watch *watch = discovery->watch;
  if (!discovery->running)
    discovery->scan =
        (mbus_scan){.prober = {.link = watch->link,
                               .options = discovery->options->defaults.peer,
                               .thorough = discovery->has_searched}};
  discovery->running = true;

  mbus_finding finding;

  mbus_outcome outcome = mbus_scan_step(&discovery->scan, &finding);
  for (size_t i = 0; i < watch->schedule->count; i++)
    note_probe(&stations[i].reader.peer, &discovery->scan.probed);

  found->name[0] = '\0';
  if (finding.seen == MBUS_SAW_ONE &&
      !is_known(watch->schedule, stations, &finding)) {
    adopt(discovery, &finding, found);
    if (mbus_finding_warning(&finding))
      mbus_watch_log(watch, MBUS_WARNING, mbus_finding_warning(&finding));
  } else if (finding.seen > MBUS_SAW_ONE) {
    char text[MBUS_MESSAGE_MAX];
    mbus_finding_explain(&finding, text, sizeof text);
    mbus_watch_log(watch, MBUS_WARNING, text);
  }
  if (discovery->scan.done || outcome == MBUS_NOISE)
    finish(discovery);
  return outcome;
}

void mbus_discovery_yield(mbus_discovery *discovery,
                          const mbus_station *stations, size_t answered) {
  mbus_schedule *schedule = discovery->watch->schedule;
  const mbus_header *header = &stations[answered].reader.peer.header;
  if (schedule->turns[answered].discovered || !header->has_identity)
    return;
  for (size_t i = discovery->options->count; i < schedule->count; i++) {
    if (schedule->turns[i].standing == MBUS_RETIRED ||
        !mbus_identity_matches(&stations[i].reader.peer.options.target.pattern,
                               &header->identity))
      continue;
    char text[MBUS_MESSAGE_MAX];
    mbus_format(text, sizeof text, "is read as \"%s\" from now on",
                stations[answered].name);
    mbus_station_log(&stations[i], discovery->watch->outlet, MBUS_INFO, text);
    schedule->turns[i].standing = MBUS_RETIRED;
  }
}
