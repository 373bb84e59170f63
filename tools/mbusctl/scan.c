#include "commands.h"
#include "config_block.h"
#include "scan_list.h"
#include "scan_setup.h"
#include "scan_table.h"
#include "session.h"

#include <stdio.h>
#include <unistd.h>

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
  if (found.count == 0)
    found.baud = baud;
  ctl_found *meter = &found.meters[found.count++];
  *meter = (ctl_found){.finding = *finding, .baud = baud};
  mbus_readout *readout = &session->result.readout;
  mbus_readout_build(readout, &(mbus_answers){&meter->finding.telegram, 1,
                                              .profiles = call->read.profiles});
  ctl_describe_found(meter, readout);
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

static bool has_rate(const unsigned *rates, size_t count, unsigned rate) {
  for (size_t i = 0; i < count; i++)
    if (rates[i] == rate)
      return true;
  return false;
}

/* A transparent gateway talks at its own rate, whatever --baud says. */
static void tell_untried_rates(const ctl_session *session, size_t tried_count) {
  /* The common rates come first. */
  static const unsigned rates[BAUDS_MAX] = {2400, 300,  9600,  600,
                                            1200, 4800, 19200, 38400};
  const mbus_endpoint *endpoint = &session->remote.port.endpoint;
  char untried[MBUS_MESSAGE_MAX] = "";
  for (size_t i = 0; i < MBUS_COUNT(rates); i++)
    if (!has_rate(session->call->bauds, tried_count, rates[i]))
      mbus_append(untried, sizeof untried, "%s%u", *untried ? "," : "",
                  rates[i]);
  if (!*untried)
    return;
  fprintf(
      stderr, "Not tried: %s baud. If a meter is missing, %s.\n", untried,
      endpoint->tcp_port && !endpoint->is_rfc2217
          ? "set the gateway to another rate, and give that rate with --baud"
          : "name several rates, as in --baud 2400,300,9600");
}

static int tell_why_empty(ctl_session *session, size_t tried_count) {
  if (hears_other_master(session))
    return ctl_fail("no meter found: %s",
                    mbus_link_other_master(&session->link));
  ctl_fail("no meter found. Check the wiring and the converter's "
           "power; then try other rates, a "
           "longer wait (--timeout 2.5), or %s --primary",
           session->call->flags & FLAG_PRIMARY ? "without" : "for old meters");
  tell_untried_rates(session, tried_count);
  return EXIT_FAILED;
}

static void print_found(const ctl_session *session) {
  const ctl_call *call = session->call;
  if (call->json)
    ctl_print_scan_json(&found);
  else
    ctl_print_scan_table(
        call->flags & (FLAG_CONFIG | FLAG_CSV) ? stderr : stdout, &found);
  if (found.count && (call->flags & FLAG_CONFIG))
    ctl_print_config(stdout, &found, &session->remote.port.endpoint,
                     &call->link, NULL);
  fflush(stdout);
  fprintf(stderr, "%zu meter%s found.\n", found.count,
          found.count == 1 ? "" : "s");
}

static int scan_all_rates(ctl_session *session) {
  const ctl_call *call = session->call;
  mbus_outcome outcome = MBUS_SILENT;
  bool complete = true;
  size_t tried_count = 0;
  while (tried_count < call->baud_count && is_line_usable(outcome)) {
    outcome = scan_at(session, call->bauds[tried_count++]);
    complete &= !mbus_outcome_is_final(outcome);
  }
  if (found.count == 0 && is_line_usable(outcome))
    return tell_why_empty(session, tried_count);
  ctl_found_sort(&found);
  print_found(session);
  tell_untried_rates(session, tried_count);
  if (found.count && (call->flags & FLAG_CSV))
    complete &= ctl_print_meter_list(call, &found, &list);
  if (call->flags & FLAG_SETUP)
    return complete
               ? ctl_setup_write(call, &found, &session->remote.port.endpoint)
               : ctl_fail("nothing is written, since the scan is incomplete");
  return complete ? EXIT_DONE : EXIT_FAILED;
}

int ctl_scan(const ctl_call *call) {
  bool as_config = call->flags & FLAG_CONFIG, as_csv = call->flags & FLAG_CSV;
  bool sets_up = call->flags & FLAG_SETUP;
  if (call->json + as_config + as_csv + sets_up > 1)
    return ctl_wrong_call(call,
                          "give either --json or --config or --csv or --setup");
  if (!as_csv && (call->flags & (FLAG_DECIMAL_COMMA | FLAG_OF(TEXT_LIST))))
    return ctl_wrong_call(call, "--list and --decimal-comma need --csv");
  if (!sets_up && call->texts[TEXT_ETC])
    return ctl_wrong_call(call, "--etc needs --setup");
  int status = sets_up                  ? ctl_setup_prepare(call)
               : call->texts[TEXT_LIST] ? ctl_list_file_read(&list, call)
                                        : EXIT_DONE;
  if (status == EXIT_DONE)
    status = ctl_with_bus(call, NULL, scan_all_rates);
  ctl_list_file_free(&list);
  for (size_t i = 0; i < found.count; i++)
    json_decref(found.meters[i].object);
  return status;
}
