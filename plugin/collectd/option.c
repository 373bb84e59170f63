#include "mbus/collectd/option.h"

#include "mbus/files/csv_values.h"
#include "mbus/files/meter_list.h"
#include "mbus/ledger/series.h"

static const char *text_of(const oconfig_value_t *value) {
  return value->type == OCONFIG_TYPE_STRING ? value->value.string : NULL;
}

static bool filled_text_of(const oconfig_value_t *value, const char **text) {
  *text = text_of(value);
  return *text && **text;
}

/* People quote numbers, and write "Port" both ways in other plugins. */
static bool number_of(const oconfig_value_t *value, double least, double most,
                      double *number) {
  const char *text = text_of(value);
  char *end = NULL;
  if (value->type == OCONFIG_TYPE_BOOLEAN)
    return false;
  *number = text ? strtod(text, &end) : value->value.number;
  return (!text || (end != text && !*end)) && *number >= least &&
         *number <= most;
}

static bool whole_of(const oconfig_value_t *value, unsigned least,
                     unsigned most, unsigned *whole) {
  double number;
  if (!number_of(value, least, most, &number))
    return false;
  *whole = (unsigned)number;
  return *whole == number;
}

static bool duration_of(const oconfig_value_t *value, double least, double most,
                        mbus_time *duration) {
  double seconds;
  if (!number_of(value, least, most, &seconds))
    return false;
  *duration = (mbus_time)(seconds * 1e6 + 0.5);
  return true;
}

static bool flag_of(const oconfig_value_t *value, bool *flag) {
  static const char *const words[] = {"false", "true", "no",
                                      "yes",   "off",  "on"};
  const char *text = text_of(value);
  for (size_t i = 0; text && i < MBUS_COUNT(words); i++) {
    if (strcasecmp(text, words[i]) == 0) {
      *flag = i % 2;
      return true;
    }
  }
  *flag = value->type == OCONFIG_TYPE_BOOLEAN && value->value.boolean;
  return value->type == OCONFIG_TYPE_BOOLEAN;
}

static bool read_place(const oconfig_value_t *value,
                       const mbus_subject *subject) {
  const char *text = text_of(value);
  return text && *text &&
         mbus_format(subject->bus->endpoint.place, MBUS_PLACE_MAX, "%s", text);
}

static bool read_device(const oconfig_value_t *value,
                        const mbus_subject *subject) {
  return read_place(value, subject) &&
         !strstr(subject->bus->endpoint.place, "://");
}

static bool read_host(const oconfig_value_t *value,
                      const mbus_subject *subject) {
  char *host = subject->bus->endpoint.place;
  if (!read_place(value, subject) || strpbrk(host, "/ ") ||
      !mbus_text_is_clean(host))
    return false;
  size_t length = strlen(host);
  if (host[0] == '[' && host[length - 1] == ']') {
    memmove(host, host + 1, length - 2);
    host[length - 2] = '\0';
  }
  /* One colon is a port; an IPv6 address has more. */
  return host[0] &&
         (!strchr(host, ':') || strchr(host, ':') != strrchr(host, ':'));
}

static bool read_port(const oconfig_value_t *value,
                      const mbus_subject *subject) {
  return whole_of(value, 1, UINT16_MAX, &subject->bus->endpoint.tcp_port);
}

static bool read_discover(const oconfig_value_t *value,
                          const mbus_subject *subject) {
  return flag_of(value, &subject->bus->discover);
}

static bool read_trace(const oconfig_value_t *value,
                       const mbus_subject *subject) {
  return flag_of(value, &subject->bus->trace);
}

static bool read_baud(const oconfig_value_t *value,
                      const mbus_subject *subject) {
  return whole_of(value, 0, UINT16_MAX, &subject->meter->link.baud) &&
         mbus_baud_ci(subject->meter->link.baud);
}

static bool read_interval(const oconfig_value_t *value,
                          const mbus_subject *subject) {
  return duration_of(value, MBUS_INTERVAL_LEAST, MBUS_INTERVAL_MOST,
                     &subject->meter->interval);
}

static bool read_timeout(const oconfig_value_t *value,
                         const mbus_subject *subject) {
  return duration_of(value, MBUS_WAIT_LEAST, MBUS_WAIT_MOST,
                     &subject->meter->link.timeout);
}

static bool read_pause(const oconfig_value_t *value,
                       const mbus_subject *subject) {
  return duration_of(value, 0, MBUS_WAIT_MOST, &subject->meter->link.pause);
}

static bool read_retries(const oconfig_value_t *value,
                         const mbus_subject *subject) {
  return whole_of(value, 0, MBUS_RETRIES_MAX, &subject->meter->link.retries);
}

static bool read_zone(const oconfig_value_t *value,
                      const mbus_subject *subject) {
  return text_of(value) &&
         mbus_zone_parse(text_of(value), &subject->meter->read.zone);
}

static bool read_address(const oconfig_value_t *value,
                         const mbus_subject *subject) {
  unsigned address;
  if (!whole_of(value, 0, UINT8_MAX, &address))
    return false;
  subject->meter->link.target.address = (uint8_t)address;
  return mbus_primary_is_valid(address);
}

/* collectd reads an unquoted 06000370 as an octal number, which would be
 * another meter. No such mistake gives eight digits. */
static const char *digits_of(const oconfig_value_t *value, mbus_label *label) {
  unsigned number;
  if (text_of(value) || !whole_of(value, 10000000, 99999999, &number))
    return text_of(value);
  mbus_format(label->text, sizeof label->text, "%u", number);
  return label->text;
}

static bool read_secondary(const oconfig_value_t *value,
                           const mbus_subject *subject) {
  mbus_label label;
  const char *text = digits_of(value, &label);
  subject->meter->link.target.address = MBUS_ADDRESS_SELECTED;
  return text &&
         mbus_identity_parse(text, &subject->meter->link.target.pattern);
}

static bool read_fabrication(const oconfig_value_t *value,
                             const mbus_subject *subject) {
  mbus_label label;
  const char *text = digits_of(value, &label);
  subject->meter->link.target.enhanced = true;
  return text &&
         mbus_digits_parse(text, &subject->meter->link.target.fabrication);
}

static bool read_profile(const oconfig_value_t *value,
                         const mbus_subject *subject) {
  mbus_profile_choice *choice = &subject->meter->read.profiles;
  return text_of(value) &&
         mbus_catalog_find(choice->catalog, text_of(value), &choice->forced);
}

static bool read_profile_dir(const oconfig_value_t *value,
                             const mbus_subject *subject) {
  return filled_text_of(value, &subject->plugin->profile_dir);
}

static bool path_or_false(const oconfig_value_t *value, const char **path) {
  bool flag;
  bool is_flag = flag_of(value, &flag);
  *path = is_flag ? (flag ? NULL : "") : text_of(value);
  return is_flag || (*path && **path);
}

static bool read_socket(const oconfig_value_t *value,
                        const mbus_subject *subject) {
  return path_or_false(value, &subject->plugin->socket);
}

static bool read_state_dir(const oconfig_value_t *value,
                           const mbus_subject *subject) {
  return path_or_false(value, &subject->plugin->state_dir);
}

static bool read_ledger(const oconfig_value_t *value,
                        const mbus_subject *subject) {
  return path_or_false(value, &subject->plugin->ledger);
}

static bool read_meter_list(const oconfig_value_t *value,
                            const mbus_subject *subject) {
  return filled_text_of(value, &subject->plugin->meter_list);
}

static bool read_months(const oconfig_value_t *value,
                        const mbus_subject *subject) {
  unsigned months;
  if (!whole_of(value, 0, MBUS_MONTHS_MAX, &months))
    return false;
  subject->plugin->months = (mbus_given_number){true, months};
  return true;
}

static bool read_remind(const oconfig_value_t *value,
                        const mbus_subject *subject) {
  double seconds;
  if (!number_of(value, 1, 31 * MBUS_DAY_SECONDS, &seconds))
    return false;
  subject->plugin->remind =
      (mbus_given_number){true, (mbus_time)(seconds * (double)MBUS_SECOND)};
  return true;
}

static bool read_control_group(const oconfig_value_t *value,
                               const mbus_subject *subject) {
  return filled_text_of(value, &subject->plugin->group);
}

static bool read_key(const oconfig_value_t *value,
                     const mbus_subject *subject) {
  return text_of(value) &&
         mbus_key_parse(text_of(value), &subject->meter->link.keys.own);
}

static bool read_key_file(const oconfig_value_t *value,
                          const mbus_subject *subject) {
  return filled_text_of(value, &subject->plugin->key_file);
}

static bool read_wake_up(const oconfig_value_t *value,
                         const mbus_subject *subject) {
  bool flag;
  const char *text =
      flag_of(value, &flag) ? (flag ? "true" : "false") : text_of(value);
  return text && mbus_wake_up_parse(text, &subject->meter->link.wake_up);
}

static bool read_protocol(const oconfig_value_t *value,
                          const mbus_subject *subject) {
  const char *text = text_of(value) ? text_of(value) : "";
  subject->bus->endpoint.is_rfc2217 = strcasecmp(text, "rfc2217") == 0;
  return subject->bus->endpoint.is_rfc2217 || strcasecmp(text, "raw") == 0;
}

static bool read_align(const oconfig_value_t *value,
                       const mbus_subject *subject) {
  return flag_of(value, &subject->meter->is_aligned);
}

static bool read_extra_request(const oconfig_value_t *value,
                               const mbus_subject *subject) {
  return text_of(value) &&
         mbus_add_extra_request(&subject->meter->read, text_of(value));
}

static bool read_cutoff(const oconfig_value_t *value,
                        const mbus_subject *subject) {
  return flag_of(value, &subject->meter->read.cutoff);
}

static bool read_max_telegrams(const oconfig_value_t *value,
                               const mbus_subject *subject) {
  return whole_of(value, 1, MBUS_TELEGRAMS_MAX,
                  &subject->meter->read.max_telegrams);
}

static bool read_application_reset(const oconfig_value_t *value,
                                   const mbus_subject *subject) {
  mbus_command *command = &subject->meter->link.application_reset;
  bool wanted;
  unsigned subcode;
  if (flag_of(value, &wanted)) {
    *command = (mbus_command){wanted, {MBUS_CI_APPLICATION_RESET}};
    return true;
  }
  /* "50" could be meant as decimal or as hex. */
  const char *text = text_of(value);
  if ((text && text[0] && text[1] && strncasecmp(text, "0x", 2) != 0) ||
      !whole_of(value, 0, UINT8_MAX, &subcode))
    return false;
  *command = (mbus_command){2, {MBUS_CI_APPLICATION_RESET, (uint8_t)subcode}};
  return true;
}

static bool read_request(const oconfig_value_t *value,
                         const mbus_subject *subject) {
  return text_of(value) &&
         mbus_command_parse(text_of(value), &subject->meter->link.request);
}

/* A pattern with any other character could never match. */
static bool add_pattern(const oconfig_value_t *value,
                        const mbus_subject *subject, mbus_rule rule) {
  if (!text_of(value))
    return false;
  rule.subject = value->value.string;
  bool has_range = strchr(rule.subject, '[');
  size_t length =
      strspn(rule.subject, has_range ? MBUS_NAME_CHARACTERS "*?[]!^-:"
                                     : MBUS_NAME_CHARACTERS "*?");
  return length && !rule.subject[length] &&
         mbus_selection_add(&subject->meter->selection, &rule);
}

static bool read_select(const oconfig_value_t *value,
                        const mbus_subject *subject) {
  return add_pattern(value, subject, (mbus_rule){.kind = MBUS_RULE_SELECT});
}

static bool read_ignore(const oconfig_value_t *value,
                        const mbus_subject *subject) {
  return add_pattern(value, subject, (mbus_rule){.kind = MBUS_RULE_IGNORE});
}

static bool read_ignore_fault(const oconfig_value_t *value,
                              const mbus_subject *subject) {
  return add_pattern(value, subject,
                     (mbus_rule){.kind = MBUS_RULE_IGNORE_FAULT});
}

static bool read_type(const oconfig_value_t *value,
                      const mbus_subject *subject) {
  subject->change->type =
      text_of(value) ? mbus_type_named(text_of(value)) : NULL;
  return subject->change->type;
}

bool mbus_is_series_name(const char *text) {
  size_t length = strspn(text, MBUS_NAME_CHARACTERS);
  return length > 0 && length < MBUS_NAME_MAX && !text[length] &&
         !mbus_name_is_health(text);
}

static bool read_rename(const oconfig_value_t *value,
                        const mbus_subject *subject) {
  if (!text_of(value))
    return false;
  subject->change->new_name = value->value.string;
  return mbus_is_series_name(value->value.string);
}

static bool read_scale(const oconfig_value_t *value,
                       const mbus_subject *subject) {
  return number_of(value, -1e18, 1e18, &subject->change->scale) &&
         subject->change->scale != 0;
}

static bool copy_name(const oconfig_value_t *value, char **name) {
  const char *text;
  if (!filled_text_of(value, &text) || !mbus_text_is_clean(text) ||
      strlen(text) >= MBUS_INSTANCE_MAX)
    return false;
  free(*name);
  *name = strdup(text);
  return *name;
}

static bool read_group(const oconfig_value_t *value,
                       const mbus_subject *subject) {
  return copy_name(value, &subject->meter->terms.group);
}

static bool read_parent(const oconfig_value_t *value,
                        const mbus_subject *subject) {
  return copy_name(value, &subject->meter->terms.parent);
}

static bool read_ratio(const oconfig_value_t *value,
                       const mbus_subject *subject) {
  double *ratio = &subject->meter->selection.fitting.ratio;
  bool is_number = text_of(value) ? mbus_csv_parse_ratio(text_of(value), ratio)
                                  : number_of(value, 0, HUGE_VAL, ratio);
  return is_number && mbus_ratio_is_valid(*ratio);
}

static bool read_direction(const oconfig_value_t *value,
                           const mbus_subject *subject) {
  const char *text = text_of(value) ? text_of(value) : "";
  mbus_fitting *fitting = &subject->meter->selection.fitting;
  fitting->is_export = strcasecmp(text, "export") == 0;
  return fitting->is_export || strcasecmp(text, "import") == 0;
}

static bool read_medium(const oconfig_value_t *value,
                        const mbus_subject *subject) {
  mbus_fitting *fitting = &subject->meter->selection.fitting;
  fitting->utility = mbus_utility_named(text_of(value) ? text_of(value) : "");
  fitting->has_utility = fitting->utility != MBUS_NO_UTILITY;
  return fitting->has_utility;
}

#define INHERITED (MBUS_IN_BUS | MBUS_IN_METER)
#define FLAG "true or false"
#define PATTERNS                                                               \
  "quoted patterns on series names without their type, in a-z, 0-9, _, * and " \
  "?, such as \"energy*\""

const mbus_option mbus_options[] = {
    {"Bus", MBUS_IN_PLUGIN, MBUS_BLOCK, NULL, ""},
    {"Meter", MBUS_IN_BUS, MBUS_BLOCK, NULL, ""},
    {"Series", MBUS_IN_METER, MBUS_BLOCK, NULL, ""},
    {"Device", MBUS_IN_BUS, MBUS_ONCE, read_device,
     "a quoted path such as \"/dev/ttyUSB0\" (a gateway needs Host and Port)"},
    {"Host", MBUS_IN_BUS, MBUS_ONCE, read_host,
     "a quoted host name, IPv4 or IPv6 address, without the port"},
    {"Port", MBUS_IN_BUS, MBUS_ONCE, read_port, "a number from 1 to 65535"},
    {"Discover", MBUS_IN_BUS, MBUS_ONCE, read_discover, FLAG},
    {"Trace", MBUS_IN_BUS, MBUS_ONCE, read_trace, FLAG},
    {"Address", MBUS_IN_METER, MBUS_ONCE, read_address,
     "0 to 250, or 254 for the only meter on a line"},
    {"SecondaryAddress", MBUS_IN_METER, MBUS_ONCE, read_secondary,
     "eight digits in quotes, such as \"12345678\", \"12345678.GMC.0A.02\" or "
     "\"12345678A31D0A02\""},
    {"FabricationNumber", MBUS_IN_METER, MBUS_ONCE, read_fabrication,
     "eight digits in quotes, such as \"05000289\""},
    {"Interval", MBUS_IN_PLUGIN | INHERITED, MBUS_ONCE, read_interval,
     "seconds, from 0.01 to 2678400"},
    {"Baudrate", INHERITED, MBUS_ONCE, read_baud, MBUS_BAUD_CHOICES},
    {"Timeout", INHERITED, MBUS_ONCE, read_timeout,
     "seconds, from 0.001 to 60"},
    {"Pause", INHERITED, MBUS_ONCE, read_pause, "seconds, from 0 to 60"},
    {"Retries", INHERITED, MBUS_ONCE, read_retries, "a number from 0 to 10"},
    {"MeterTime", INHERITED, MBUS_ONCE, read_zone, MBUS_ZONE_CHOICES},
    {"Profile", MBUS_IN_METER, MBUS_ONCE, read_profile, MBUS_PROFILE_CHOICES},
    {"ProfileDir", MBUS_IN_PLUGIN, MBUS_ONCE, read_profile_dir,
     "the quoted path of a folder"},
    {"ControlSocket", MBUS_IN_PLUGIN, MBUS_ONCE, read_socket,
     "a quoted path, or false"},
    {"ControlGroup", MBUS_IN_PLUGIN, MBUS_ONCE, read_control_group,
     "the quoted name of a group"},
    {"StateDir", MBUS_IN_PLUGIN, MBUS_ONCE, read_state_dir,
     "the quoted path of a folder, or false"},
    {"Ledger", MBUS_IN_PLUGIN, MBUS_ONCE, read_ledger,
     "the quoted path of a file, or false"},
    {"MeterList", MBUS_IN_PLUGIN, MBUS_ONCE, read_meter_list,
     "the quoted path of a CSV file"},
    {"Remind", MBUS_IN_PLUGIN, MBUS_ONCE, read_remind,
     "seconds, from 1 to 2678400"},
    {"Months", MBUS_IN_PLUGIN, MBUS_ONCE, read_months,
     "a number from 0 to 240"},
    {"Key", MBUS_IN_METER, MBUS_SECRET, read_key,
     "in quotes, " MBUS_KEY_CHOICES},
    {"KeyFile", MBUS_IN_PLUGIN, MBUS_ONCE, read_key_file,
     "the quoted path of a file"},
    {"WakeUp", INHERITED, MBUS_JOINED, read_wake_up, MBUS_WAKE_UP_CHOICES},
    {"Protocol", MBUS_IN_BUS, MBUS_ONCE, read_protocol,
     "\"raw\" or \"rfc2217\""},
    {"Align", INHERITED, MBUS_ONCE, read_align, FLAG},
    {"Cutoff", INHERITED, MBUS_ONCE, read_cutoff, FLAG},
    {"MaxTelegrams", MBUS_IN_METER, MBUS_ONCE, read_max_telegrams,
     "a number from 1 to 64"},
    {"ApplicationReset", MBUS_IN_METER, MBUS_ONCE, read_application_reset,
     "true, false or a subcode from 0 to 255 without quotes, such as 0x50"},
    {"Request", MBUS_IN_METER, MBUS_ONCE, read_request,
     "a CI and its data as up to 32 bytes of quoted hex, such as \"B1\""},
    {"ExtraRequest", MBUS_IN_METER, MBUS_REPEATED, read_extra_request,
     MBUS_EXTRA_REQUEST_CHOICES},
    {"IgnoreFault", INHERITED, MBUS_REPEATED, read_ignore_fault,
     "quoted patterns on the names of faults, as the log gives them, such as "
     "\"error_flag_3\""},
    {"Select", INHERITED, MBUS_REPEATED, read_select, PATTERNS},
    {"Ignore", INHERITED, MBUS_REPEATED, read_ignore, PATTERNS},
    {"Group", MBUS_IN_METER, MBUS_ONCE, read_group,
     "a quoted name of up to 63 bytes, such as \"flat 3\""},
    {"Parent", MBUS_IN_METER, MBUS_ONCE, read_parent,
     "the quoted name of another meter"},
    {"Ratio", MBUS_IN_METER, MBUS_ONCE, read_ratio,
     "a number from 0.000001 to 1000000, such as 40 or \"200/5\""},
    {"Direction", MBUS_IN_METER, MBUS_ONCE, read_direction,
     "\"import\" or \"export\""},
    {"Medium", MBUS_IN_METER, MBUS_ONCE, read_medium, MBUS_UTILITY_CHOICES},
    {"Rename", MBUS_IN_SERIES, MBUS_ONCE, read_rename,
     "a quoted name of up to 127 characters from a-z, 0-9 and _ that is not a "
     "health series'"},
    {"Scale", MBUS_IN_SERIES, MBUS_ONCE, read_scale, "a number other than 0"},
    {"Type", MBUS_IN_SERIES, MBUS_ONCE, read_type, MBUS_TYPE_CHOICES},
    {0},
};
