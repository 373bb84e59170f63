/* A command line, parsed. */
#ifndef MBUSCTL_CALL_H
#define MBUSCTL_CALL_H

#include "mbus/control/client.h"
#include "mbus/line/endpoint.h"
#include "mbus/poll/options.h"
#include "mbus/read/reader.h"

enum { EXIT_DONE = 0, EXIT_FAILED = 1, EXIT_WRONG_CALL = 2 };

/* The flags that only some commands take: first those with a text. */
typedef enum {
  TEXT_LEDGER,
  TEXT_FROM,
  TEXT_TO,
  TEXT_METER,
  TEXT_GROUP,
  TEXT_BY,
  TEXT_PRICES,
  TEXT_HEAT_UNIT,
  TEXT_ID,
  TEXT_UTILITY,
  TEXT_SINCE,
  TEXT_LIST,
  TEXT_ETC,
  TEXT_COUNT
} ctl_text_flag;

#define FLAG_OF(text) (1U << (text))

enum {
  FLAG_PRIMARY = 1 << TEXT_COUNT,
  FLAG_CONFIG = FLAG_PRIMARY << 1,
  FLAG_CUTOFF = FLAG_PRIMARY << 2,
  FLAG_THOROUGH = FLAG_PRIMARY << 3,
  FLAG_READOUT = FLAG_PRIMARY << 4,
  FLAG_CSV = FLAG_PRIMARY << 5,
  FLAG_DECIMAL_COMMA = FLAG_PRIMARY << 6,
  FLAG_DUE_DATE = FLAG_PRIMARY << 7,
  FLAG_TARIFFS = FLAG_PRIMARY << 8,
  FLAG_COUNT = FLAG_PRIMARY << 9,
  FLAG_WAIT = FLAG_PRIMARY << 10,
  FLAG_SETUP = FLAG_PRIMARY << 11,
};

enum { BAUDS_MAX = 8 };

typedef struct {
  const char *command; /* NULL if there is none */
  char **arguments;    /* after the command */
  int count;
  unsigned flags;
  const char *texts[TEXT_COUNT]; /* NULL if not given */
  bool json, trace, yes, help, version;
  unsigned bauds[BAUDS_MAX];
  size_t baud_count;
  mbus_link_options link; /* with the first rate, and without the address */
  mbus_read_options read;
  mbus_selection selection;
  const char *profile, *profile_dir; /* or NULL */
  mbus_catalog catalog;
  const char *key_file; /* or NULL */
  mbus_key_list keys;
  const char *socket;
  int argc;
  char **argv;

  /* For a command on a bus; see daemon.h. */
  mbus_endpoint endpoint;
  mbus_client *plugin;
  const char
      *plugins_bus;     /* its name, or NULL if the plugin does not hold it */
  json_t *configured;   /* the plugin's answer with the options */
  bool has_named_meter; /* link.target is then that meter's */
  bool is_plugin_out_of_reach;
} ctl_call;

/* Says what is wrong if it returns false. */
bool ctl_parse(int argc, char **argv, ctl_call *call);

/* Makes these the options that the flags change, and takes them over. */
void ctl_use_configured_options(ctl_call *call,
                                const mbus_meter_options *options,
                                const char *profile);

/* Reads the files that the call names, or their defaults. Returns the exit
 * status. */
int ctl_load_files(ctl_call *call);

/* Looks up the call's profile in its catalog. Returns the exit status. */
int ctl_find_profile(ctl_call *call);

/* Frees only what belongs to the call's meter. */
void ctl_free_options(ctl_call *call);
void ctl_call_free(ctl_call *call);

/* Prints "mbusctl: warning: <text>" to stderr. */
void ctl_warn(const char *text);

/* These print "mbusctl: <text>" to stderr and return their exit status. */
int ctl_fail(const char *format, ...) MBUS_PRINTF(1, 2);
int ctl_wrong_call(const ctl_call *call, const char *format, ...)
    MBUS_PRINTF(2, 3);

#endif
