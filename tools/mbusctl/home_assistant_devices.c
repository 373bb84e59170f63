/* Turns the running plugin's meters and their accounts into devices. */
#include "home_assistant.h"
#include "ledger_file.h"

#include "mbus/ledger/rest.h"
#include "mbus/meters/problem.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

/* collectd ends "TIME:VALUE" with a zero byte. */
#define VALUE "value.split(':')[1].split('\\x00')[0] | float"

/* In seconds. */
enum {
  SHORTEST_PERIOD = 10,
  ATTENTION_PERIOD = 240,
  TOTAL_PERIOD = 300,
  ASSUMED_INTERVAL = 900, /* if interval_s is ignored */
};

enum { PERIODS_UNTIL_EXPIRY = 3, TEXT_MAX = 2048 };

typedef struct {
  char text[TEXT_MAX];
} long_text;

static const struct {
  const char *name, *device_class;
} totals[MBUS_UTILITY_COUNT] = {[MBUS_ELECTRICITY] = {"Electricity", "energy"},
                                [MBUS_EXPORT] = {"Export", "energy"},
                                [MBUS_HEAT] = {"Heat", "energy"},
                                [MBUS_COOLING] = {"Cooling", "energy"},
                                [MBUS_WATER] = {"Water", "water"},
                                [MBUS_HOT_WATER] = {"Hot water", "water"},
                                [MBUS_GAS] = {"Gas", "gas"},
                                [MBUS_OIL] = {"Oil", "volume"},
                                [MBUS_OTHER_ENERGY] = {"Energy", "energy"},
                                [MBUS_OTHER_VOLUME] = {"Volume", "volume"}};

static const struct {
  const char *key, *name, *series, *device_class, *unit;
} rates[] = {{"power", "Power", "power-power", "power", "W"},
             {"flow", "Flow", "gauge-flow_m3h", "volume_flow_rate", "m³/h"}};

typedef struct {
  const ctl_site *site;
  json_t *meters, *devices;
  json_t *parents; /* of each name in the ledger; may be empty texts */
} survey;

/* An id has only letters, digits, "_" and "-". No two names give the same
 * result, and no result has a "-", which therefore separates an id's parts. */
static void append_escaped(long_text *id, const char *name) {
  for (const unsigned char *at = (const unsigned char *)name; *at; at++)
    if (*at < 0x80 && isalnum(*at))
      mbus_append(id->text, TEXT_MAX, "%c", *at);
    else
      mbus_append(id->text, TEXT_MAX, "_%02x", *at);
}

static long_text id_of(const ctl_site *site, const char *meter) {
  long_text id = {"mbus-"};
  append_escaped(&id, site->host);
  mbus_append(id.text, TEXT_MAX, "-");
  append_escaped(&id, meter);
  return id;
}

bool ctl_is_topic_of_site(const ctl_site *site, const char *topic) {
  long_text start;
  mbus_format(start.text, TEXT_MAX, CTL_DISCOVERY_TOPIC("%s"),
              id_of(site, "").text);
  return strncmp(topic, start.text, strlen(start.text) - strlen("/config")) ==
         0;
}

/* collectd replaces MQTT's wildcards. */
static long_text state_topic(const ctl_site *site, const char *meter,
                             const char *series) {
  long_text topic;
  mbus_format(topic.text, TEXT_MAX, "%s/%s/mbus-%s/%s", site->prefix,
              site->host, meter, series);
  for (char *at = topic.text; (at = strpbrk(at, "#+"));)
    *at = '_';
  return topic;
}

/* A sensor on a topic that two meters share would mix their readings. */
static bool shares_topics(const survey *all, const char *meter) {
  const char *other;
  json_t *row;
  if (!strpbrk(meter, "#+_"))
    return false;
  long_text own = state_topic(all->site, meter, "");
  json_object_foreach (all->meters, other, row)
    if (strpbrk(other, "#+") || strpbrk(meter, "#+"))
      if (strcmp(other, meter) != 0 &&
          strcmp(own.text, state_topic(all->site, other, "").text) == 0)
        return true;
  return false;
}

static json_t *device_of(const survey *all, const char *meter) {
  long_text id = id_of(all->site, meter), topic;
  mbus_format(topic.text, TEXT_MAX, CTL_DISCOVERY_TOPIC("%s"), id.text);
  if (!json_object_get(all->devices, topic.text))
    json_object_set_new(all->devices, topic.text,
                        json_pack("{s{s[s] ss} s{ss ss} s{}}", "device",
                                  "identifiers", id.text, "name", meter,
                                  "origin", "name", "collectd-mbus",
                                  "sw_version", MBUS_VERSION, "components"));
  return json_object_get(all->devices, topic.text);
}

/* Takes over `component`. `period` is the time between the series' values. */
static void add_component(const survey *all, const char *meter, const char *key,
                          const char *series, double period,
                          json_t *component) {
  long_text id = id_of(all->site, meter);
  mbus_append(id.text, TEXT_MAX, "-%s", key);
  json_object_update_new(
      component,
      json_pack("{ss ss sI}", "unique_id", id.text, "state_topic",
                state_topic(all->site, meter, series).text, "expire_after",
                (json_int_t)(PERIODS_UNTIL_EXPIRY * period)));
  json_object_set_new(json_object_get(device_of(all, meter), "components"), key,
                      component);
}

static json_t *sensor(const char *name, const char *device_class,
                      const char *state_class, const char *unit,
                      const char *template) {
  return json_pack("{ss ss ss ss ss ss}", "platform", "sensor", "name", name,
                   "device_class", device_class, "state_class", state_class,
                   "unit_of_measurement", unit, "value_template", template);
}

static json_t *series_of(const survey *all, const char *meter,
                         const char *series) {
  return json_object_get(
      json_object_get(json_object_get(all->meters, meter), "series"), series);
}

static double longer(double a, double b) { return a > b ? a : b; }

static double interval_of(const survey *all, const char *meter) {
  json_t *interval = series_of(all, meter, "gauge-interval_s");
  return longer(interval ? json_number_value(interval) : ASSUMED_INTERVAL,
                SHORTEST_PERIOD);
}

/* A total can fall when a person drops an account or restores a ledger. The
 * state class "total_increasing" would count such a fall as a new meter's
 * consumption. */
static void add_total(const survey *all, const char *meter,
                      mbus_utility utility, double interval) {
  const mbus_utility_names *names = mbus_utility_names_of(utility);
  char series[MBUS_NAME_MAX];
  mbus_format(series, sizeof series, "%s-%s_total", names->type, names->stem);
  add_component(
      all, meter, names->name, series, longer(interval, TOTAL_PERIOD),
      sensor(totals[utility].name, totals[utility].device_class, "total",
             names->is_volume ? "m³" : "kWh",
             names->is_volume ? "{{ " VALUE " }}" : "{{ " VALUE " / 1000 }}"));
}

static void add_meter(const survey *all, const char *meter) {
  for (size_t i = 0; i < MBUS_COUNT(rates); i++)
    if (series_of(all, meter, rates[i].series))
      add_component(all, meter, rates[i].key, rates[i].series,
                    interval_of(all, meter),
                    sensor(rates[i].name, rates[i].device_class, "measurement",
                           rates[i].unit, "{{ " VALUE " }}"));
  add_component(
      all, meter, "problem", "gauge-attention", ATTENTION_PERIOD,
      json_pack("{ss ss ss so}", "platform", "binary_sensor", "name", "Problem",
                "device_class", "problem", "value_template",
                json_sprintf("{{ 'ON' if " VALUE " >= %d else 'OFF' }}",
                             MBUS_LEVEL_WARNING)));
}

/* A name's latest terms come last. */
static void note_parent(void *parents, const mbus_terms_row *row) {
  json_object_set_new(parents, row->name, json_string(row->parent));
}

/* A rest waits for the slowest of its meters. */
static void add_rest(const survey *all, const mbus_account_row *account) {
  const char *meter;
  json_t *parent;
  double slowest = 0;
  json_object_foreach (all->parents, meter, parent)
    if (strcmp(json_string_value(parent), account->name) == 0 &&
        json_object_get(all->meters, meter))
      slowest = longer(slowest, interval_of(all, meter));
  char rest[MBUS_ACCOUNT_NAME_MAX + sizeof MBUS_REST_SUFFIX];
  mbus_format(rest, sizeof rest, "%s" MBUS_REST_SUFFIX, account->name);
  if (slowest > 0)
    add_total(all, rest, account->utility,
              longer(slowest, interval_of(all, account->name)));
}

static void add_accounts(const survey *all, mbus_store *store) {
  size_t count;
  mbus_account_row *accounts = mbus_store_accounts(store, &count);
  mbus_store_each_terms(store, note_parent, all->parents);
  for (size_t i = 0; i < count; i++) {
    const mbus_account_row *account = &accounts[i];
    if (!json_object_get(all->meters, account->name) ||
        shares_topics(all, account->name))
      continue;
    add_total(all, account->name, account->utility,
              interval_of(all, account->name));
    if (mbus_store_rest_total(store, account->key).basis)
      add_rest(all, account);
  }
  free(accounts);
}

int ctl_describe_devices(const ctl_call *call, const ctl_site *site,
                         json_t *meters, json_t *devices) {
  ctl_ledger ledger;
  const char *meter;
  json_t *row;
  if (!ctl_ledger_open(&ledger, call, MBUS_STORE_READ))
    return EXIT_FAILED;
  survey all = {site, meters, devices, json_object()};
  add_accounts(&all, ledger.store);
  json_object_foreach (meters, meter, row) {
    long_text warning;
    if (!shares_topics(&all, meter)) {
      add_meter(&all, meter);
      continue;
    }
    mbus_format(warning.text, TEXT_MAX,
                "meter \"%s\" is left out: collectd writes # and + as _, so "
                "another meter has the same topics; rename either",
                meter);
    ctl_warn(warning.text);
  }
  json_decref(all.parents);
  return ctl_ledger_close(&ledger, EXIT_DONE);
}
