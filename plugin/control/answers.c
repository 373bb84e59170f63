#include "mbus/control/answers.h"

#include "mbus/control/options_json.h"
#include "mbus/control/relay.h"
#include "mbus/control/request.h"
#include "mbus/line/endpoint.h"

#include <stdlib.h>
#include <string.h>

/* A person may take this long over a question. */
#define LONGEST_IDLE (900 * MBUS_SECOND)
#define LONGEST_SYNC (3 * MBUS_SECOND)
#define FIRST_REQUEST_WITHIN (5 * MBUS_SECOND)

static json_t *refusal(const char *text) {
  return json_pack("{ss}", "error", text);
}

static mbus_worker *worker_named(const mbus_control_subject *subject,
                                 const char *name) {
  for (size_t i = 0; i < subject->count; i++)
    if (strcmp(subject->workers[i].options->name, name) == 0)
      return &subject->workers[i];
  return NULL;
}

/* collectd runs in another folder than its clients. */
static json_t *endpoint_json(mbus_endpoint endpoint) {
  char *folder = endpoint.tcp_port || endpoint.place[0] == '/'
                     ? NULL
                     : realpath(".", NULL);
  mbus_endpoint_text shown = mbus_endpoint_show(&endpoint);
  json_t *text = json_sprintf("%s%s%s", folder ? folder : "", folder ? "/" : "",
                              shown.text);
  free(folder);
  return text ? text : json_null();
}

static json_t *list_buses(const mbus_control_subject *subject) {
  json_t *buses = json_array(), *folders = json_array();
  const char *const *folder;
  for (size_t i = 0; i < subject->count; i++) {
    const mbus_bus_options *bus = subject->workers[i].options;
    json_array_append_new(buses,
                          json_pack("{ss so}", "bus", bus->name, "endpoint",
                                    endpoint_json(bus->endpoint)));
  }
  MBUS_EACH (folder, subject->profile_dirs)
    json_array_append_new(folders, json_string(*folder));
  return json_pack("{ss so* so so}", "version", MBUS_VERSION, "host",
                   json_string(subject->host), "buses", buses, "profile_dirs",
                   folders);
}

/* Each row has its own line, before the answer. */
static json_t *send_status(const mbus_control_subject *subject,
                           const mbus_worker *only, mbus_channel *channel) {
  for (mbus_worker *worker = subject->workers;
       worker < subject->workers + subject->count; worker++) {
    json_t *row;
    for (size_t i = 0;
         (!only || worker == only) && !channel->is_broken &&
         (row = mbus_bus_status_row(&worker->status, i, mbus_monotonic_now()));
         i++) {
      const char *name =
          json_string_value(json_object_get(row, i ? "meter" : "bus"));
      json_object_set_new(row, "problems",
                          mbus_problem_worker_json(worker->problems, name));
      mbus_channel_write(channel, row);
    }
  }
  return json_object();
}

static const mbus_meter_options *configured(const mbus_worker *worker,
                                            const char *name) {
  for (size_t i = 0; i < worker->options->count; i++)
    if (strcmp(worker->options->meters[i].name, name) == 0)
      return &worker->options->meters[i];
  return NULL;
}

/* A meter's own id can have an F, so an F is no wildcard here. */
static bool has_id(const mbus_stored_meter *meter,
                   const mbus_identity *pattern) {
  return pattern->id == meter->identity.id &&
         mbus_identity_matches(pattern, &meter->identity);
}

/* Counts the discovered meters of that name or, with a pattern, that id. */
static size_t find_discovered(mbus_worker *worker, const char *name,
                              const mbus_identity *pattern,
                              mbus_stored_meter *found) {
  size_t count, matches = 0;
  mbus_stored_meter *meters =
      mbus_bus_status_discovered(&worker->status, &count);
  for (size_t i = 0; i < count; i++) {
    if (strcmp(meters[i].name.text, name) == 0 ||
        (pattern && has_id(&meters[i], pattern))) {
      *found = meters[i];
      matches++;
    }
  }
  free(meters);
  return matches;
}

static json_t *options_of(mbus_worker *worker, const char *name) {
  const mbus_meter_options *own = configured(worker, name);
  mbus_meter_options options = own ? *own : worker->options->defaults;
  mbus_stored_meter discovered;
  bool is_discovered = !own && find_discovered(worker, name, NULL, &discovered);
  if (is_discovered)
    options.link.target = MBUS_SECONDARY(discovered.identity);
  return json_pack("{sb so}", "is_meter", own || is_discovered, "options",
                   mbus_options_to_json(&options));
}

static void forget_task(mbus_poller *poller, void *name) {
  mbus_poller_forget(poller, name);
}

static json_t *forget(const mbus_control_subject *subject, const char *name) {
  mbus_identity id;
  bool is_id = mbus_identity_parse(name, &id);
  mbus_worker *owner = NULL;
  mbus_stored_meter meter;
  size_t matches = 0;
  for (mbus_worker *worker = subject->workers;
       worker < subject->workers + subject->count; worker++) {
    if (configured(worker, name))
      return refusal(
          "it is in the configuration; remove its <Meter> block there");
    size_t count = find_discovered(worker, name, is_id ? &id : NULL, &meter);
    owner = count ? worker : owner;
    matches += count;
  }
  if (matches != 1 || !owner)
    return refusal(matches ? "several meters have that id; give the name"
                           : "there is no such discovered meter; \"mbusctl "
                             "status\" lists them");
  char problem[MBUS_MESSAGE_MAX];
  if (!mbus_worker_do(owner,
                      (mbus_task){forget_task, .context = meter.name.text,
                                  .state_problem = problem}))
    return refusal("collectd is stopping");
  mbus_shown shown = mbus_show(problem);
  const char *text = mbus_text_is_clean(problem) ? problem : shown.text;
  return json_pack("{ss ss ss*}", "bus", owner->options->name, "meter",
                   meter.name.text, "not_saved", *text ? text : NULL);
}

/* A path need not be UTF-8, so one that is not is left to --ledger. */
static json_t *sync_ledger(mbus_ledger_worker *ledger) {
  char problem[2 * MBUS_MESSAGE_MAX];
  if (!ledger)
    return json_object();
  mbus_ledger_worker_sync(ledger, LONGEST_SYNC, problem, sizeof problem);
  return json_pack("{so* so*}", "path",
                   json_string(mbus_ledger_worker_path(ledger)), "problem",
                   problem[0] ? json_string(problem) : NULL);
}

/* NULL if it has been answered. */
static json_t *answer(const mbus_control_subject *subject,
                      const mbus_control_request *request,
                      mbus_channel *channel) {
  mbus_worker *worker = worker_named(subject, request->bus);
  if (request->action == MBUS_DO_BUSES)
    return list_buses(subject);
  if (request->action == MBUS_DO_SYNC_LEDGER)
    return sync_ledger(subject->ledger);
  if (request->action == MBUS_DO_FORGET)
    return forget(subject, request->meter);
  if (request->action == MBUS_DO_STATUS && (worker || !request->bus[0]))
    return send_status(subject, worker, channel);
  if (!worker)
    return refusal("there is no such bus");
  if (request->action == MBUS_DO_OPTIONS)
    return options_of(worker, request->meter);
  if (request->action != MBUS_DO_BEGIN_TURN)
    return refusal("that needs a turn on the bus");
  return mbus_worker_do(
             worker, (mbus_task){mbus_relay_turn, channel, .needs_wire = true})
             ? NULL
             : refusal("collectd is stopping");
}

void mbus_answer_client(const mbus_control_subject *subject,
                        mbus_channel *channel) {
  for (mbus_time wait = FIRST_REQUEST_WITHIN; !channel->is_broken;
       wait = LONGEST_IDLE) {
    mbus_control_request request;
    char *line = mbus_channel_read_line(channel, mbus_monotonic_now() + wait);
    bool is_valid = line && mbus_control_request_parse(line, &request);
    free(line);
    json_t *reply = is_valid
                        ? answer(subject, &request, channel)
                        : refusal("no valid request came; use the mbusctl of "
                                  "this plugin's version, " MBUS_VERSION);
    if (reply)
      mbus_channel_write(channel, reply);
    if (!is_valid)
      return;
  }
}
