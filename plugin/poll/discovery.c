#include "mbus/poll/discovery.h"

#include <math.h>

/* The pause after the first search, and after a search that met noise or no
 * meter. Other searches are a day apart. */
#define SHORT_SEARCH_PAUSE (900 * MBUS_SECOND)
/* The shortest ration known is one readout in 120 s. */
#define FIRST_RATION_PAUSE (125 * MBUS_SECOND)

/* The most by which a search's telegram may be older than its time says. */
#define OLDEST_REPEAT (900 * MBUS_SECOND)

/* The rationed meter to ask first; only valid if `rationed_count` is not 0. */
static size_t next_rationed(const mbus_discovery *discovery) {
  size_t next = 0;
  for (size_t i = 1; i < discovery->rationed_count; i++)
    if (discovery->rationed[i].ask_at < discovery->rationed[next].ask_at)
      next = i;
  return next;
}

mbus_time mbus_discovery_due(const mbus_discovery *discovery) {
  return discovery->rationed_count
             ? mbus_sooner(discovery->due,
                           discovery->rationed[next_rationed(discovery)].ask_at)
             : discovery->due;
}

mbus_time mbus_discovery_cost(const mbus_discovery *discovery) {
  if (mbus_link_now(discovery->link) < mbus_discovery_due(discovery))
    return 0;
  mbus_prober fresh = {.options = discovery->options->defaults.link};
  return mbus_probe_cost(discovery->running ? &discovery->scan.prober : &fresh);
}

double mbus_discovery_first_search(const mbus_discovery *discovery) {
  if (!discovery->options->discover || discovery->has_ended_a_search)
    return NAN;
  return discovery->running ? mbus_scan_progress(&discovery->scan) : 0;
}

static bool is_found_in(const mbus_finding *finding, const mbus_meter *meter) {
  const mbus_header *known = &meter->verified.last.header;
  const mbus_header *header = &finding->telegram.header;
  const mbus_target *target = &meter->slave.options.target;
  const mbus_identity *found =
      header->has_identity ? &header->identity : &finding->target.pattern;
  if (known->has_identity && mbus_identity_matches(found, &known->identity))
    return true;
  if (meter->slave.options.has_required_id &&
      mbus_identity_matches(&meter->slave.options.required_id, found))
    return true;
  if (mbus_target_is_secondary(target))
    return mbus_identity_matches(&target->pattern, found) ||
           (!header->has_identity && target->pattern.id == found->id);
  bool is_nameless = meter->verified.last.exists && !known->has_identity;
  return is_nameless && finding->kind == MBUS_FOUND_METER &&
         !mbus_contradicts(target, &finding->telegram);
}

static bool is_known(const mbus_meter_table *table,
                     const mbus_finding *finding) {
  for (size_t i = 0; i < table->schedule.count; i++)
    if (is_found_in(finding, &table->meters[i].meter))
      return true;
  return false;
}

static bool claim(const mbus_discovery *discovery, const char *name,
                  const mbus_target *target, mbus_meter_options *options) {
  mbus_sink *sink = discovery->publisher->sink;
  *options = discovery->options->defaults;
  options->link.target = *target;
  mbus_format(options->name, sizeof options->name, "%s", name);
  return sink->claim(sink, name, target);
}

bool mbus_discovery_recall(const mbus_discovery *discovery, const char *name,
                           const mbus_target *target,
                           mbus_meter_options *options) {
  return discovery->table->schedule.count < MBUS_METERS_MAX &&
         !is_known(
             discovery->table,
             &(mbus_finding){.kind = MBUS_FOUND_ACK_ONLY, .target = *target}) &&
         claim(discovery, name, target, options);
}

static bool adopt(const mbus_discovery *discovery, const mbus_finding *finding,
                  mbus_meter_options *options) {
  mbus_label name = mbus_finding_name(finding);
  char text[MBUS_MESSAGE_MAX];
  mbus_format(text, sizeof text, "the meter at %s is not read: ",
              mbus_target_label(&finding->target).text);
  if (discovery->table->schedule.count >= MBUS_METERS_MAX) {
    mbus_append(text, sizeof text, "the limit is %d meters on one bus",
                MBUS_METERS_MAX);
  } else if (!claim(discovery, name.text, &finding->target, options)) {
    mbus_append(text, sizeof text,
                "the name \"%s\" is taken; give it a <Meter> block, or if it "
                "has moved from another bus, run \"mbusctl forget %s\"",
                name.text, name.text);
  } else {
    return true;
  }
  mbus_log_bus(discovery->publisher, MBUS_WARNING, text);
  return false;
}

static void ask_later(mbus_discovery *discovery, uint32_t id, mbus_time pause) {
  for (size_t i = 0; i < discovery->rationed_count; i++)
    if (discovery->rationed[i].id == id)
      return;
  if (discovery->rationed_count == MBUS_RATIONED_MAX || pause > MBUS_DAY)
    return;
  size_t at = discovery->rationed_count++;
  discovery->rationed[at].id = id;
  discovery->rationed[at].pause = pause;
  discovery->rationed[at].ask_at = mbus_link_now(discovery->link) + pause;
}

static void finish(mbus_discovery *discovery, mbus_outcome outcome) {
  const mbus_scan *scan = &discovery->scan;
  bool is_complete = scan->done && outcome != MBUS_NOISE;
  bool is_empty = is_complete && scan->found == 0;
  if (is_empty && !discovery->told_empty)
    mbus_log_bus(discovery->publisher, MBUS_WARNING,
                 "the search found no meter; check the wiring and Baudrate, or "
                 "set a longer Timeout");
  else if (scan->prober.heard_late)
    mbus_log_bus(discovery->publisher, MBUS_WARNING,
                 "some meter answered the search too late to be found; set "
                 "\"Timeout 2.5\" on the bus");
  bool has_found = is_complete && !is_empty;
  discovery->told_empty = is_empty;
  discovery->running = false;
  discovery->has_ended_a_search = true;
  discovery->due =
      mbus_link_now(discovery->link) +
      (has_found && discovery->has_searched ? MBUS_DAY : SHORT_SEARCH_PAUSE);
  discovery->has_searched |= has_found;
}

static mbus_scan new_scan(const mbus_discovery *discovery) {
  return (mbus_scan){.prober = {.link = discovery->link,
                                .options = discovery->options->defaults.link,
                                .thorough = discovery->has_searched}};
}

static mbus_outcome search(mbus_discovery *discovery, mbus_finding *finding) {
  if (!discovery->running)
    discovery->scan = new_scan(discovery);
  discovery->running = true;
  mbus_outcome outcome = mbus_scan_step(&discovery->scan, finding);
  mbus_meter_table_note_asked(discovery->table, discovery->scan.probed.id);
  if (discovery->scan.done || outcome == MBUS_NOISE)
    finish(discovery, outcome);
  return outcome;
}

static mbus_outcome ask_rationed(mbus_discovery *discovery,
                                 mbus_finding *finding) {
  size_t next = next_rationed(discovery);
  uint32_t id = discovery->rationed[next].id;
  mbus_time pause = discovery->rationed[next].pause;
  mbus_scan scan = new_scan(discovery);
  discovery->rationed[next] = discovery->rationed[--discovery->rationed_count];
  mbus_outcome outcome = mbus_scan_again(&scan, id, finding);
  mbus_meter_table_note_asked(discovery->table, id);
  if (finding->kind != MBUS_FOUND_METER) {
    ask_later(discovery, id, 2 * pause);
    finding->kind = MBUS_FOUND_NOTHING;
  }
  return outcome;
}

/* The search's telegram may become a meter's first reading, and some meters
 * repeat their last answer until a reset reaches them. */
static mbus_outcome clear_old_answers(const mbus_discovery *discovery) {
  mbus_link *link = discovery->link;
  mbus_time reset_at = link->fcb_moves.all_reset_at;
  if (discovery->running && mbus_link_now(link) - reset_at < OLDEST_REPEAT)
    return MBUS_OK;
  return mbus_reset_all(link, discovery->options->defaults.link.baud);
}

mbus_outcome mbus_discovery_step(mbus_discovery *discovery,
                                 mbus_finding *finding,
                                 mbus_meter_options *options) {
  *finding = (mbus_finding){.kind = MBUS_FOUND_NOTHING};
  mbus_outcome outcome = clear_old_answers(discovery);
  if (outcome == MBUS_STOPPED || outcome == MBUS_LINE_DOWN)
    return outcome;
  outcome = mbus_link_now(discovery->link) >= discovery->due
                ? search(discovery, finding)
                : ask_rationed(discovery, finding);
  bool is_meter = mbus_finding_is_meter(finding);
  if (is_meter && is_known(discovery->table, finding))
    finding->kind = MBUS_FOUND_NOTHING;

  char text[MBUS_MESSAGE_MAX];
  if (mbus_finding_explain(finding, text, sizeof text))
    mbus_log_bus(discovery->publisher, MBUS_WARNING, text);
  if (is_meter && finding->kind == MBUS_FOUND_ACK_ONLY)
    ask_later(discovery, finding->target.pattern.id, FIRST_RATION_PAUSE);
  if (finding->kind == MBUS_FOUND_METER && !adopt(discovery, finding, options))
    finding->kind = MBUS_FOUND_NOTHING;
  return outcome;
}
