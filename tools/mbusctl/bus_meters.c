#include "bus_meters.h"

#include "daemon.h"

#include "mbus/control/options_json.h"
#include "mbus/scan/scan.h"

#include <stdio.h>

static void add(ctl_bus_meters *meters, const char *name,
                const mbus_target *target) {
  if (meters->count == MBUS_METERS_MAX) {
    ctl_fail("%s is left out: the limit is %d meters on one bus", name,
             MBUS_METERS_MAX);
    meters->is_incomplete = true;
    return;
  }
  ctl_bus_meter *meter = &meters->items[meters->count++];
  mbus_format(meter->name, sizeof meter->name, "%s", name);
  meter->target = *target;
}

static void add_status_row(void *meters, json_t *row) {
  const char *name = json_string_value(json_object_get(row, "meter"));
  mbus_target target;
  if (name && mbus_target_from_json(row, &target))
    add(meters, name, &target);
}

static void ask_plugin(ctl_session *session, ctl_bus_meters *meters) {
  const ctl_call *call = session->call;
  ctl_pass_turn(session);
  if (!ctl_each_status_row(call->plugin, call->plugins_bus, add_status_row,
                           meters)) {
    meters->count = 0;
    ctl_fail("%s", call->plugin->error);
  } else if (meters->count == 0) {
    ctl_fail("collectd knows no meter on this bus yet");
  }
}

static void search(ctl_session *session, ctl_bus_meters *meters) {
  mbus_scan scan = {
      .prober = {.link = &session->link, .options = session->call->link}};
  fprintf(stderr, "Searching for meters at %u baud.\n",
          session->call->link.baud);
  while (!scan.done) {
    mbus_finding finding;
    char text[MBUS_MESSAGE_MAX];
    mbus_outcome outcome = mbus_scan_step(&scan, &finding);
    if (mbus_outcome_is_final(outcome)) {
      meters->count = 0;
      ctl_link_fail(session, outcome);
      return;
    }
    if (finding.kind == MBUS_FOUND_NOTHING)
      continue;
    if (mbus_finding_explain(&finding, text, sizeof text))
      ctl_fail("%s", text);
    if (mbus_finding_is_meter(&finding))
      add(meters, mbus_identity_label(&finding.target.pattern).text,
          &finding.target);
    else
      meters->is_incomplete = true;
  }
  meters->is_incomplete |= scan.prober.heard_late;
  if (scan.prober.heard_late)
    ctl_fail("some meter answered too late to be found; try --timeout 2.5");
  else if (meters->count == 0)
    ctl_fail("no meter found by secondary address. Try another --baud, or "
             "give each meter's primary address in place of \"all\"");
}

void ctl_list_bus_meters(ctl_session *session, ctl_bus_meters *meters) {
  if (session->call->plugins_bus)
    ask_plugin(session, meters);
  else
    search(session, meters);
}

bool ctl_with_bus_meter(ctl_session *session, const ctl_bus_meter *meter,
                        void (*work)(void *context), void *context) {
  ctl_call *bus = session->call, own = *bus;
  bool has_options = !bus->plugins_bus ||
                     ctl_call_for_meter(bus, meter->name, &own) == EXIT_DONE;
  if (has_options) {
    session->call = &own;
    ctl_set_up_meter(session);
    session->meter.slave.options.target = meter->target;
    work(context);
    /* A late answer must not pass for the next meter's. */
    mbus_link_wait(&session->link, own.link.baud,
                   mbus_overdue_until(&session->link.overdue));
    ctl_pass_turn(session);
    session->call = bus;
    ctl_set_up_meter(session);
  }
  if (bus->plugins_bus)
    ctl_free_options(&own);
  return has_options;
}
