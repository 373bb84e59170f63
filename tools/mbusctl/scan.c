#include "commands.h"
#include "config_block.h"
#include "scan_list.h"
#include "session.h"
#include "show.h"

#include <stdio.h>
#include <unistd.h>

#define ROW "%7s  %-22s  %-5s  %-19s  %20s  %7s  %5s\n"

static ctl_found_meters found;
static ctl_list_file list; /* without a header unless --list is given */

static void show_progress(const ctl_session *session, const mbus_scan *scan) {
  if (isatty(STDERR_FILENO) && !session->call->trace)
    fprintf(stderr, "\rSearching at %u baud: %3.0f %%, %zu found ",
            scan->prober.options.baud, 100 * mbus_scan_progress(scan),
            found.count);
}

static void clear_progress(void) {
  if (isatty(STDERR_FILENO))
    fprintf(stderr, "\r%50s\r", "");
}

static void print_row(FILE *out, const ctl_found *meter,
                      const mbus_readout *readout) {
  const mbus_header *header = &readout->first->header;
  const mbus_entry *reading = mbus_readout_main(readout);
  char address[8], value[64] = "-", delay[16], baud[8];
  bool by_secondary = mbus_target_is_secondary(&meter->finding.target);
  if (by_secondary && meter->finding.kind != MBUS_FOUND_METER)
    mbus_format(address, sizeof address, "-");
  else
    mbus_format(address, sizeof address, "%u",
                by_secondary ? meter->finding.telegram.frame.address
                             : meter->finding.target.address);
  mbus_format(delay, sizeof delay, "%.0f ms",
              1000 * mbus_seconds(meter->finding.delay));
  mbus_format(baud, sizeof baud, "%u", meter->baud);
  if (reading) {
    ctl_format_value(reading, value, sizeof value);
    mbus_append(value, sizeof value, " %-2s", reading->meaning.measure.unit);
  }
  mbus_label id = mbus_identity_label(
      by_secondary ? &meter->finding.target.pattern : &header->identity);
  if (found.count == 1)
    fprintf(out, ROW, "Address", "Secondary address", "Maker", "Medium",
            "Reading   ", "Answer", "Baud");
  fprintf(out, ROW, address,
          by_secondary || header->has_identity ? id.text : "-",
          header->identity.maker == 0xFFFF
              ? "-"
              : mbus_maker_label(header->identity.maker).text,
          mbus_medium_of(header->identity.medium).name, value, delay, baud);
}

static void print_object(const ctl_found *meter, const mbus_readout *readout) {
  const mbus_entry *reading = mbus_readout_main(readout);
  json_t *object = ctl_json_header(readout);
  if (mbus_target_is_secondary(&meter->finding.target))
    json_object_set_new(
        object, "secondary_address",
        json_string(mbus_identity_label(&meter->finding.target.pattern).text));
  else
    json_object_set_new(object, "address",
                        json_integer(meter->finding.target.address));
  if (meter->finding.kind != MBUS_FOUND_METER &&
      mbus_target_is_secondary(&meter->finding.target))
    json_object_update_new(
        object,
        json_pack("{sO sn}", "id", json_object_get(object, "secondary_address"),
                  "address"));
  json_object_update_new(
      object, json_pack("{si sf so}", "baud", (int)meter->baud, "answer_time_s",
                        mbus_seconds(meter->finding.delay), "reading",
                        reading ? ctl_json_record(reading) : json_null()));
  ctl_json_emit(object);
}

/* A meter that detects the rate, or a gateway, answers at each one tried. */
static bool is_listed(const mbus_finding *finding) {
  mbus_header header = finding->telegram.header;
  for (size_t i = 0; i < found.count; i++) {
    const mbus_finding *other = &found.meters[i].finding;
    mbus_header others = other->telegram.header;
    if (other->target.address == finding->target.address &&
        mbus_identity_equal(&other->target.pattern, &finding->target.pattern) &&
        (!header.has_identity || !others.has_identity ||
         mbus_identity_equal(&others.identity, &header.identity)))
      return true;
  }
  return false;
}

static void take(ctl_session *session, const mbus_finding *finding,
                 unsigned baud) {
  const ctl_call *call = session->call;
  char text[MBUS_MESSAGE_MAX];
  clear_progress();
  if (mbus_finding_is_meter(finding) && is_listed(finding))
    return;
  if (mbus_finding_explain(finding, text, sizeof text))
    ctl_fail("%s", text);
  if (!mbus_finding_is_meter(finding)) {
    found.incomplete = true;
    return;
  }
  if (found.count == MBUS_METERS_MAX) {
    ctl_fail("%s is left out: the limit is %d meters on one bus",
             mbus_target_label(&finding->target).text, MBUS_METERS_MAX);
    found.incomplete = true;
    return;
  }
  ctl_found *meter = &found.meters[found.count++];
  *meter = (ctl_found){*finding, baud};
  mbus_readout *readout = &session->result.readout;
  mbus_readout_build(readout, &(mbus_answers){&meter->finding.telegram, 1,
                                              .profiles = call->read.profiles});
  if (call->json)
    print_object(meter, readout);
  else
    print_row(call->flags & (FLAG_CONFIG | FLAG_CSV) ? stderr : stdout, meter,
              readout);
  fflush(stdout);
}

static mbus_outcome scan_at(ctl_session *session, unsigned baud) {
  mbus_scan scan = {
      .prober = {.link = &session->link,
                 .options = session->call->link,
                 .thorough = session->call->flags & FLAG_THOROUGH},
      .by_primary = session->call->flags & FLAG_PRIMARY};
  mbus_outcome outcome = MBUS_SILENT;
  scan.prober.options.baud = baud;
  while (!scan.done && !mbus_outcome_is_final(outcome)) {
    mbus_finding finding;
    show_progress(session, &scan);
    outcome = mbus_scan_step(&scan, &finding);
    ctl_pass_turn(session);
    if (finding.kind != MBUS_FOUND_NOTHING)
      take(session, &finding, baud);
  }
  clear_progress();
  found.incomplete |= scan.prober.heard_late || mbus_outcome_is_final(outcome);
  if (scan.prober.heard_late)
    ctl_fail("some meter answered too late to be found; try --timeout 2.5");
  if (mbus_outcome_is_final(outcome)) {
    char why[MBUS_MESSAGE_MAX];
    mbus_link_explain(&session->link, outcome, why, sizeof why);
    ctl_fail("the scan at %u baud is incomplete: %s", baud, why);
  }
  return outcome;
}

/* Noise at one rate may be a meter at another. */
static bool is_line_usable(mbus_outcome outcome) {
  return outcome != MBUS_LINE_DOWN && outcome != MBUS_STOPPED;
}

/* An empty scan is over before a smart meter's next push, 5 s after its last.
 */
static bool hears_other_master(ctl_session *session) {
  mbus_link *link = &session->link;
  if (!mbus_link_other_master(link) && !session->call->plugins_bus)
    mbus_link_wait(link, session->call->link.baud,
                   mbus_link_now(link) + 5 * MBUS_SECOND);
  return mbus_link_other_master(link);
}

static int scan_all_rates(ctl_session *session) {
  const ctl_call *call = session->call;
  mbus_outcome outcome = MBUS_SILENT;
  bool complete = true;
  for (size_t i = 0; i < call->baud_count && is_line_usable(outcome); i++) {
    outcome = scan_at(session, call->bauds[i]);
    complete &= !mbus_outcome_is_final(outcome);
  }
  if (found.count == 0 && is_line_usable(outcome) &&
      hears_other_master(session))
    return ctl_fail("no meter found: %s",
                    mbus_link_other_master(&session->link));
  if (found.count == 0 && is_line_usable(outcome))
    return ctl_fail("no meter found. Check the wiring and the converter's "
                    "power; then try other rates (--baud 300,2400,9600), a "
                    "longer wait (--timeout 2.5), or %s --primary",
                    call->flags & FLAG_PRIMARY ? "without" : "for old meters");
  if (found.count && (call->flags & FLAG_CONFIG))
    ctl_print_config(&found, &session->remote.port.endpoint, &call->link);
  fflush(stdout);
  fprintf(stderr, "%zu meter%s found.\n", found.count,
          found.count == 1 ? "" : "s");
  if (found.count && (call->flags & FLAG_CSV))
    complete &= ctl_print_meter_list(call, &found, &list);
  return complete ? EXIT_DONE : EXIT_FAILED;
}

int ctl_scan(const ctl_call *call) {
  bool as_config = call->flags & FLAG_CONFIG, as_csv = call->flags & FLAG_CSV;
  if (call->json + as_config + as_csv > 1)
    return ctl_wrong_call(call, "give either --json or --config or --csv");
  if (!as_csv && (call->flags & (FLAG_DECIMAL_COMMA | FLAG_OF(TEXT_LIST))))
    return ctl_wrong_call(call, "--list and --decimal-comma need --csv");
  int status =
      call->texts[TEXT_LIST] ? ctl_list_file_read(&list, call) : EXIT_DONE;
  if (status == EXIT_DONE)
    status = ctl_with_bus(call, NULL, scan_all_rates);
  ctl_list_file_free(&list);
  return status;
}
