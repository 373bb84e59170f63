#include "call.h"

#include "mbus/files/key_file.h"
#include "mbus/files/profile_dir.h"

#include <getopt.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void complain(const char *format, va_list arguments) MBUS_PRINTF(1, 0);

static void complain(const char *format, va_list arguments) {
  fflush(stdout);
  fputs("mbusctl: ", stderr);
  vfprintf(stderr, format, arguments);
  fputc('\n', stderr);
}

int ctl_fail(const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  complain(format, arguments);
  va_end(arguments);
  return EXIT_FAILED;
}

void ctl_warn(const char *text) { ctl_fail("warning: %s", text); }

int ctl_wrong_call(const ctl_call *call, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  complain(format, arguments);
  va_end(arguments);
  fprintf(stderr, "Try \"mbusctl %s%s--help\".\n",
          call->command ? mbus_show(call->command).text : "",
          call->command ? " " : "");
  return EXIT_WRONG_CALL;
}

static bool read_bauds(const char *text, ctl_call *call) {

  for (;; text++) {
    char one[8];
    uint32_t baud;
    size_t length = strcspn(text, ",");
    if (!mbus_format(one, sizeof one, "%.*s", (int)length, text) ||
        !mbus_parse_decimal(one, UINT16_MAX, &baud) || !mbus_baud_ci(baud))
      return false;
    size_t at = 0;
    while (at < call->baud_count && call->bauds[at] != baud)
      at++;
    call->bauds[at] = baud;
    call->baud_count += at == call->baud_count;
    text += length;
    if (!*text)
      return true;
  }
}

static bool read_seconds(const char *text, double least, mbus_time *time) {
  char *end;
  double seconds = strtod(text, &end);
  if (end == text || *end || !(seconds >= least && seconds <= MBUS_WAIT_MOST))
    return false;
  *time = (mbus_time)(seconds * 1e6);
  return true;
}

/* Returns NULL, or what the flag takes. */
static const char *read_value(int flag, char *text, ctl_call *call) {
  uint32_t retries = 0;
  bool valid;
  switch (flag) {
  case 'b':
    return read_bauds(text, call) ? NULL : MBUS_BAUD_CHOICES;
  case 't':
    return read_seconds(text, MBUS_WAIT_LEAST, &call->link.timeout)
               ? NULL
               : "seconds, from 0.001 to 60";
  case 'P':
    return read_seconds(text, 0, &call->link.pause) ? NULL
                                                    : "seconds, from 0 to 60";
  case 'r':
    valid = mbus_parse_decimal(text, MBUS_RETRIES_MAX, &retries);
    call->link.retries = retries;
    return valid ? NULL : "a number from 0 to 10";
  case 'f':
    call->link.target.enhanced = true;
    return mbus_digits_parse(text, &call->link.target.fabrication)
               ? NULL
               : "eight digits";
  case 'z':
    return mbus_zone_parse(text, &call->read.zone) ? NULL : MBUS_ZONE_CHOICES;
  case 'q':
    return mbus_add_extra_request(&call->read, text)
               ? NULL
               : MBUS_EXTRA_REQUEST_CHOICES;
  case 'i':
    return mbus_selection_add(&call->selection,
                              &(mbus_rule){.kind = MBUS_RULE_IGNORE_FAULT,
                                           .subject = text,
                                           .scale = 1})
               ? NULL
               : "more memory than there is";
  case 's':
    call->socket = text;
    return NULL;
  case 'k':
    return mbus_key_parse(text, &call->link.keys.own) ? NULL : MBUS_KEY_CHOICES;
  case 'K':
    call->key_file = text;
    return NULL;
  case 'w':
    return mbus_wake_up_parse(text, &call->link.wake_up) ? NULL
                                                         : MBUS_WAKE_UP_CHOICES;
  case 'd':
    call->profile_dir = text;
    return NULL;
  default:
    call->profile = text;
    return NULL;
  }
}

/* What getopt gives for a flag with a text: above the letters, below the bits.
 */
enum { FIRST_TEXT = 256 };

static const struct option flags[] = {
    {"baud", required_argument, NULL, 'b'},
    {"timeout", required_argument, NULL, 't'},
    {"pause", required_argument, NULL, 'P'},
    {"retries", required_argument, NULL, 'r'},
    {"fabrication", required_argument, NULL, 'f'},
    {"meter-time", required_argument, NULL, 'z'},
    {"profile", required_argument, NULL, 'p'},
    {"profile-dir", required_argument, NULL, 'd'},
    {"request", required_argument, NULL, 'q'},
    {"ignore-fault", required_argument, NULL, 'i'},
    {"socket", required_argument, NULL, 's'},
    {"key", required_argument, NULL, 'k'},
    {"key-file", required_argument, NULL, 'K'},
    {"wake-up", optional_argument, NULL, 'w'},
    {"trace", no_argument, NULL, 'T'},
    {"json", no_argument, NULL, 'J'},
    {"yes", no_argument, NULL, 'Y'},
    {"help", no_argument, NULL, 'h'},
    {"version", no_argument, NULL, 'V'},
    {"primary", no_argument, NULL, FLAG_PRIMARY},
    {"setup", no_argument, NULL, FLAG_SETUP},
    {"config", no_argument, NULL, FLAG_CONFIG},
    {"cutoff", no_argument, NULL, FLAG_CUTOFF},
    {"thorough", no_argument, NULL, FLAG_THOROUGH},
    {"readout", no_argument, NULL, FLAG_READOUT},
    {"csv", no_argument, NULL, FLAG_CSV},
    {"decimal-comma", no_argument, NULL, FLAG_DECIMAL_COMMA},
    {"due-date", no_argument, NULL, FLAG_DUE_DATE},
    {"tariffs", no_argument, NULL, FLAG_TARIFFS},
    {"count", no_argument, NULL, FLAG_COUNT},
    {"wait", no_argument, NULL, FLAG_WAIT},
    {"ledger", required_argument, NULL, FIRST_TEXT + TEXT_LEDGER},
    {"from", required_argument, NULL, FIRST_TEXT + TEXT_FROM},
    {"to", required_argument, NULL, FIRST_TEXT + TEXT_TO},
    {"meter", required_argument, NULL, FIRST_TEXT + TEXT_METER},
    {"group", required_argument, NULL, FIRST_TEXT + TEXT_GROUP},
    {"by", required_argument, NULL, FIRST_TEXT + TEXT_BY},
    {"prices", required_argument, NULL, FIRST_TEXT + TEXT_PRICES},
    {"heat-unit", required_argument, NULL, FIRST_TEXT + TEXT_HEAT_UNIT},
    {"id", required_argument, NULL, FIRST_TEXT + TEXT_ID},
    {"utility", required_argument, NULL, FIRST_TEXT + TEXT_UTILITY},
    {"since", required_argument, NULL, FIRST_TEXT + TEXT_SINCE},
    {"list", required_argument, NULL, FIRST_TEXT + TEXT_LIST},
    {"etc", required_argument, NULL, FIRST_TEXT + TEXT_ETC},
    {0},
};

/* --wake-up may stand alone, or before the one or two words of its value. */
static char *wake_up_value(const ctl_call *call) {
  static char text[32];
  char **next = call->argv + optind;
  mbus_wake_up unused;
  for (int words = 1; words <= 2 && optind + words <= call->argc; words++) {
    bool is_value =
        mbus_format(text, sizeof text, "%s%s%s", next[0], words == 2 ? " " : "",
                    words == 2 ? next[1] : "") &&
        mbus_wake_up_parse(text, &unused) && (words == 1 || text[1] == 'x');
    if (is_value) {
      optind += words;
      return text;
    }
  }
  mbus_format(text, sizeof text, "true");
  return text;
}

/* What follows "=" may be a key. */
static void refuse_flag(const ctl_call *call, bool lacks_value) {
  const char *word = call->argv[optind - 1];
  char name[sizeof(mbus_shown)] = {'-', (char)optopt};
  if (strncmp(word, "--", 2) == 0)
    mbus_format(name, sizeof name, "%.*s", (int)strcspn(word, "="), word);
  ctl_wrong_call(call, lacks_value ? "%s needs a value" : "unknown flag %s",
                 mbus_show(name).text);
}

static bool take_value(ctl_call *call, int flag, const char *name) {
  char *text = flag == 'w' && !optarg ? wake_up_value(call) : optarg;
  const char *takes = text ? read_value(flag, text, call) : NULL;
  if (takes && flag == 'k')
    ctl_wrong_call(call, "--key is wrong; it takes %s", takes);
  else if (takes)
    ctl_wrong_call(call, "--%s \"%s\" is wrong; it takes %s", name,
                   mbus_show(text).text, takes);
  return !takes;
}

static bool read_flags(ctl_call *call, const mbus_meter_options *options) {
  int flag, index = 0;
  call->link = options->link;
  call->link.keys.list = &call->keys;
  call->read = options->read;
  call->selection = options->selection;
  call->baud_count = 0;
  optind = 0;
  while ((flag = getopt_long(call->argc, call->argv, ":h", flags, &index)) !=
         -1) {
    if (flag == '?' || flag == ':') {
      refuse_flag(call, flag == ':');
      return false;
    }
    if (flag >= FLAG_PRIMARY) {
      call->flags |= (unsigned)flag;
    } else if (flag >= FIRST_TEXT) {
      call->flags |= FLAG_OF(flag - FIRST_TEXT);
      call->texts[flag - FIRST_TEXT] = optarg;
    } else if (!take_value(call, flag, flags[index].name)) {
      return false;
    }
    call->trace |= flag == 'T';
    call->json |= flag == 'J';
    call->yes |= flag == 'Y';
    call->help |= flag == 'h';
    call->version |= flag == 'V';
  }
  if (call->baud_count == 0)
    call->bauds[call->baud_count++] = call->link.baud;
  call->link.baud = call->bauds[0];
  return true;
}

bool ctl_parse(int argc, char **argv, ctl_call *call) {
  static mbus_client plugin = {.channel.fd = -1};
  mbus_meter_options defaults = mbus_meter_defaults(&call->catalog);
  *call = (ctl_call){.socket = MBUS_SOCKET_DEFAULT,
                     .argc = argc,
                     .argv = argv,
                     .plugin = &plugin};
  if (!read_flags(call, &defaults))
    return false;
  if (optind < argc)
    call->command = argv[optind++];
  call->arguments = argv + optind;
  call->count = argc - optind;
  return true;
}

static void free_options(ctl_call *call) {
  mbus_meter_options_free(
      &(mbus_meter_options){.read = call->read, .selection = call->selection});
}

void ctl_use_configured_options(ctl_call *call,
                                const mbus_meter_options *options,
                                const char *profile) {
  free_options(call);
  call->profile = profile;
  read_flags(call, options);
}

static bool load_profile_dirs(ctl_call *call, char *error, size_t size) {
  json_t *folders = json_object_get(call->plugin->plugin, "profile_dirs");
  if (call->profile_dir || !call->plugins_bus)
    return mbus_load_profile_dir(&call->catalog, call->profile_dir, ctl_warn,
                                 error, size);
  for (size_t i = 0; i < json_array_size(folders); i++)
    if (!mbus_load_profile_dir(&call->catalog,
                               json_string_value(json_array_get(folders, i)),
                               ctl_warn, error, size))
      return false;
  return true;
}

int ctl_load_files(ctl_call *call) {
  char error[2 * MBUS_MESSAGE_MAX];
  if (!mbus_catalog_add_shipped(&call->catalog, error, sizeof error) ||
      !load_profile_dirs(call, error, sizeof error))
    return ctl_fail("%s", error);
  if (call->key_file &&
      !mbus_load_key_file(&call->keys, call->key_file, error, sizeof error))
    return ctl_fail("%s", error);
  if (call->key_file && error[0])
    ctl_warn(error);
  return ctl_find_profile(call);
}

int ctl_find_profile(ctl_call *call) {
  if (call->profile && !mbus_catalog_find(&call->catalog, call->profile,
                                          &call->read.profiles.forced))
    return ctl_wrong_call(
        call, "--profile \"%s\" is wrong; it takes " MBUS_PROFILE_CHOICES,
        mbus_show(call->profile).text);
  return EXIT_DONE;
}

void ctl_free_options(ctl_call *call) {
  free_options(call);
  json_decref(call->configured);
}

void ctl_call_free(ctl_call *call) {
  ctl_free_options(call);
  free(call->keys.items);
  mbus_catalog_free(&call->catalog);
  mbus_client_close(call->plugin);
}
