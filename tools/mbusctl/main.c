#include "commands.h"
#include "daemon.h"
#include "home_assistant.h"

#include "mbus/files/profile_dir.h"

#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>

typedef struct {
  const char *name;
  const char *usage;
  int least, most; /* arguments */
  unsigned flags;
  int (*run)(const ctl_call *call);
  const char *summary;
  const char *details;
} command;

static const command commands[] = {
    {"decode", "[FILE|HEX|-] [--readout]", 0, INT_MAX, FLAG_READOUT, ctl_decode,
     "explain telegrams",
     "Finds the frames in what you paste: hex in any form, a log, a dump, or "
     "the bytes\n"
     "themselves. Without an argument it reads standard input.\n\n"
     "  --readout          take all telegrams as one readout of one meter\n\n"
     "Example:\n"
     "  echo 68 09 09 68 08 05 78 04 13 39 30 00 00 05 16 | mbusctl decode\n"},
    {"profiles", "[check FILE|FOLDER...]", 0, INT_MAX, 0, ctl_profiles,
     "list the profiles, or check yours",
     "\"check\" lists all mistakes in those profiles, each with its place. The "
     "test\n"
     "telegrams of a profile run once all its keys and values are well "
     "formed.\n\n"
     "Examples:\n"
     "  mbusctl profiles check my_meter.json\n"
     "  mbusctl profiles check " MBUS_PROFILE_DIR "\n"},
    {"ports", "", 0, 0, 0, ctl_ports, "list serial ports",
     "A stable name stays the same when the adapter is plugged in again: use "
     "it in\n"
     "the configuration. No port is opened.\n\n"
     "Example:\n"
     "  mbusctl ports\n"},
    {"check", "FILE", 1, 1, 0, ctl_check,
     "check a configuration and its meter list",
     "FILE is collectd.conf, or a file with a <Plugin mbus> block. No bus is "
     "touched,\n"
     "and collectd may be running. Other plugins are not checked. Exits with 1 "
     "if\n"
     "there is a mistake.\n\n"
     "Example:\n"
     "  mbusctl check /etc/collectd/collectd.conf\n"},
    {"status", "[BUS] [--wait]", 0, 1, FLAG_WAIT, ctl_status,
     "show the running collectd's meters",
     "Shows each problem with its cure, and causes no traffic on a bus. Exits "
     "with 1\n"
     "if a bus or a meter is down, gives no readings, or has a critical "
     "problem,\n"
     "or if a meter has a warning or is still waiting for its first read.\n\n"
     "  --wait             first wait until collectd has started, has asked "
     "every\n"
     "                     meter once, and has ended its search with "
     "Discover\n\n"
     "Example:\n"
     "  systemctl restart collectd && mbusctl status --wait\n"},
    {"problems", "", 0, 0, 0, ctl_problems, "list all problems and their cures",
     "Lists what a meter or a bus can have, with the faults of your own "
     "profiles.\n"
     "\"mbusctl status\" shows which problems they have now.\n\n"
     "Example:\n"
     "  mbusctl problems\n"},
    {"forget", "METER", 1, 1, 0, ctl_forget, "drop a discovered meter",
     "For a meter that has been removed. METER is its name or its id.\n\n"
     "Example:\n"
     "  mbusctl forget GMC_20417731\n"},
    {"report", "[PERIOD] [--csv]", 0, 1,
     FLAG_OF(TEXT_LEDGER) | FLAG_OF(TEXT_FROM) | FLAG_OF(TEXT_TO) |
         FLAG_OF(TEXT_METER) | FLAG_OF(TEXT_GROUP) | FLAG_OF(TEXT_BY) |
         FLAG_OF(TEXT_PRICES) | FLAG_OF(TEXT_HEAT_UNIT) | FLAG_CSV |
         FLAG_DECIMAL_COMMA | FLAG_DUE_DATE | FLAG_TARIFFS,
     ctl_report, "show what each meter has counted",
     "PERIOD is a month such as 2026-03, this-month, or a year; by default, "
     "last month.\n\n"
     "  --from DATE --to DATE  whole days, both included; --to is today by "
     "default\n"
     "  --meter GLOB       only the meters with such a name\n"
     "  --group NAME       only the meters of that group\n"
     "  --by day|month     a row for each day or month\n"
     "  --due-date         prefer the readings that the meters have stored\n"
     "  --tariffs          also show each tariff\n"
     "  --prices FILE      add costs, from a CSV file with utility and price\n"
     "  --heat-unit UNIT   kWh (default), MWh, GJ or Gcal\n"
     "  --csv              for a spreadsheet\n"
     "  --decimal-comma    with --csv: 9,3 and semicolons between the cells\n"
     "  --ledger PATH      the file, if it is not the running collectd's\n\n"
     "Example:\n"
     "  mbusctl report 2026-03 --csv > march.csv\n"},
    {"ledger", "ACTION [ARGUMENTS]", 1, INT_MAX,
     FLAG_OF(TEXT_LEDGER) | FLAG_OF(TEXT_ID) | FLAG_OF(TEXT_UTILITY) |
         FLAG_OF(TEXT_SINCE) | FLAG_OF(TEXT_METER) | FLAG_COUNT | FLAG_CSV |
         FLAG_DECIMAL_COMMA,
     ctl_ledger_command, "enter, confirm, export or import readings",
     "  add METER TIME READING  enter a reading, in kWh or m3 or as \"19,56 "
     "GJ\"\n"
     "    --id ID          the old or the new meter of an exchange\n"
     "  confirm METER      accept a jump, or other registers\n"
     "    --count          count the jump's step as consumption\n"
     "    --since DATE     only date the present ratio, group, parent and "
     "columns back\n"
     "  export [FILE]      write all readings as CSV\n"
     "    --meter GLOB     only the meters with such a name\n"
     "    --decimal-comma  9,3 and semicolons between the cells\n"
     "  import FILE|-      read CSV with the columns name (or id), time and "
     "reading\n"
     "                     mbus-history makes such a file of a database's "
     "readings\n"
     "  drop METER         delete a meter's readings; needs a confirmation, or "
     "--yes\n\n"
     "  --utility UTILITY  one of a meter's accounts, or that of a new meter\n"
     "  --ledger PATH      the file, if it is not the running collectd's\n\n"
     "Example:\n"
     "  mbusctl ledger add flat4 2026-03-12 51,3 --id 06000378\n"},
    {"home-assistant", "[BROKER]", 0, 1, FLAG_OF(TEXT_LEDGER),
     ctl_home_assistant, "announce the meters over MQTT",
     "Makes a device of each meter, and removes this host's meters that are "
     "gone.\n"
     "BROKER is HOST[:PORT][/PREFIX/HOSTNAME], with collectd's Prefix and "
     "Hostname.\n"
     "Without BROKER it only prints. A login belongs in "
     "~/.config/mosquitto_pub and\n"
     "~/.config/mosquitto_sub.\n\n"
     "Example:\n"
     "  mbusctl home-assistant broker.example.org/collectd/site1\n"},
    {"scan", "BUS [--setup|--csv]", 1, 1,
     FLAG_PRIMARY | FLAG_CONFIG | FLAG_THOROUGH | FLAG_CSV |
         FLAG_DECIMAL_COMMA | FLAG_OF(TEXT_LIST) | FLAG_SETUP |
         FLAG_OF(TEXT_ETC),
     ctl_scan, "find the meters on a bus",
     "Searches by secondary address, which also finds meters that share a "
     "primary one.\n"
     "Ctrl-C keeps what was found.\n\n"
     "  --primary          try the addresses 0 to 250 instead\n"
     "  --setup            write a new site's configuration and meter list\n"
     "  --etc FOLDER       with --setup: write there, in place of /etc\n"
     "  --config           print a <Plugin mbus> block for collectd\n"
     "  --csv              print a meter list to fill in\n"
     "  --decimal-comma    with --csv: semicolons between the cells\n"
     "  --list FILE        with --csv: print that list completed, and exit "
     "with 1 if\n"
     "                     it differs from the bus. Never redirect onto FILE.\n"
     "  --thorough         take twice as long to miss nothing on a poor line\n"
     "  --baud 2400,300    search at several rates\n\n"
     "Example:\n"
     "  mbusctl scan /dev/ttyUSB0 --setup\n"
     "  mbusctl scan /dev/ttyUSB0 --csv --list meters.csv > completed.csv\n"},
    {"read", "BUS METER [--cutoff]", 2, 2, FLAG_CUTOFF, ctl_read,
     "read a meter",
     "--cutoff also fetches a Gossen Metrawatt meter's cutoff telegram and "
     "type, which\n"
     "writes to its EEPROM, and leaves it on its standard telegram.\n\n"
     "Example:\n"
     "  mbusctl read /dev/ttyUSB0 5\n"},
    {"set", "BUS METER KEY VALUE", 4, 4, 0, ctl_set,
     "change a setting in a meter",
     "Reads the value back, prints old and new, and exits with 1 if it did not "
     "take.\n"
     "The settings marked ! need a confirmation, or --yes.\n\n"
     "\"set BUS all time now\" sets each wrong clock among the meters that "
     "collectd\n"
     "reads, or else that a scan finds. It asks before it moves one across a "
     "due date.\n\n"
     "Example:\n"
     "  mbusctl set /dev/ttyUSB0 20417731 address 5\n"},
    {"reset", "BUS METER [SUBCODE]", 2, 3, 0, ctl_reset,
     "send an application reset",
     "Clears an application error. SUBCODE, from 0 to 255 or 0x00 to 0xFF, "
     "makes some\n"
     "meters send other values.\n\n"
     "Example:\n"
     "  mbusctl reset /dev/ttyUSB0 5 0x10\n"},
    {"send", "BUS METER HEX", 3, 3, 0, ctl_send_raw, "send a vendor's command",
     "Sends one SND_UD with that CI and data, and shows the answer. It needs "
     "a\n"
     "confirmation, or --yes.\n\n"
     "Example:\n"
     "  mbusctl send /dev/ttyUSB0 5 \"51 08 7E\"\n"},
    {"freeze", "BUS METER|all", 2, 2, 0, ctl_freeze,
     "store the present reading",
     "A Gossen Metrawatt meter puts its time and reading in the cutoff memory, "
     "which\n"
     "hides the stored cutoff values; \"read --cutoff\" shows them. With "
     "\"all\", every\n"
     "meter does so at the same moment, and none answers.\n\n"
     "Example:\n"
     "  mbusctl freeze /dev/ttyUSB0 all\n"},
};

static const char common_flags[] =
    "BUS is a device path, tcp://host:port, rfc2217://host:port, or a bus's "
    "name in\n"
    "the running collectd. METER is a primary address (0 to 250, or 254), a "
    "secondary\n"
    "one (12345678 or 12345678.GMC.0A.02; F is a wildcard), or a meter's name "
    "there.\n"
    "\n"
    "  --baud RATE        300 to 38400, default 2400\n"
    "  --timeout SECONDS  wait for an answer's first byte, default automatic\n"
    "  --pause SECONDS    rest before each request, default automatic\n"
    "  --retries N        default 2\n"
    "  --fabrication N    select by fabrication number too\n"
    "  --meter-time ZONE  standard (default), local, UTC or +01:00\n"
    "  --profile NAME     auto (default), generic, or one of \"mbusctl "
    "profiles\"\n"
    "  --profile-dir DIR  your own profiles, default " MBUS_PROFILE_DIR "\n"
    "  --request HEX      also read the page that this CI and data ask for\n"
    "  --ignore-fault GLOB  faults that do not count\n"
    "  --key HEX|none     an encrypted meter's key\n"
    "  --key-file FILE    a list of ids and keys\n"
    "  --wake-up          for an optical head; or --wake-up 0x00 210\n"
    "  --socket PATH      collectd's ControlSocket, "
    "default " MBUS_SOCKET_DEFAULT "\n"
    "  --trace            show every frame on stderr\n"
    "  --json             print one JSON object a line\n"
    "  --yes              do not ask before a risky write\n"
    "  --help, --version\n"
    "\n"
    "Exit status: 0 done, 1 the meter, bus or data failed, 2 wrong call.\n";

static void print_overview(FILE *out) {
  fputs("Usage: mbusctl COMMAND [ARGUMENTS] [FLAGS]\n\n", out);
  for (size_t i = 0; i < MBUS_COUNT(commands); i++) {
    char call[MBUS_MESSAGE_MAX];
    mbus_format(call, sizeof call, "%-8s %s", commands[i].name,
                commands[i].usage);
    fprintf(out, "  %-36s %s\n", call, commands[i].summary);
  }
  fprintf(out,
          "\n\"mbusctl COMMAND --help\" gives details and an example.\n"
          "mbus-history(1) takes earlier readings out of Prometheus or "
          "InfluxDB.\n\n%s",
          common_flags);
}

static int run_command(const command *found, ctl_call *call) {
  if (call->help) {
    printf("Usage: mbusctl %s %s\n  %s\n\n%s\n", found->name, found->usage,
           found->summary, found->details);
    if (found->run == ctl_set)
      ctl_list_settings();
    fputs(common_flags, stdout);
    return EXIT_DONE;
  }
  if (call->count < found->least || call->count > found->most ||
      (call->flags & ~found->flags))
    return ctl_wrong_call(call, "usage: mbusctl %s %s", found->name,
                          found->usage);
  bool is_on_bus = strncmp(found->usage, "BUS", strlen("BUS")) == 0;
  if (is_on_bus && found->run != ctl_scan && call->baud_count > 1)
    return ctl_wrong_call(call, "only scan takes several baud rates");
  /* "profiles check" must work while an installed profile is malformed. */
  bool lists_profiles = found->run == ctl_profiles && call->count == 0;
  bool needs_files = is_on_bus || found->run == ctl_decode || lists_profiles ||
                     found->run == ctl_problems;
  int status = is_on_bus ? ctl_locate_bus(call, found->least > 1) : EXIT_DONE;
  if (status == EXIT_DONE && needs_files)
    status = ctl_load_files(call);
  if (status == EXIT_DONE)
    status = found->run(call);
  if (status == EXIT_FAILED && call->is_plugin_out_of_reach)
    ctl_fail("collectd may hold this bus, and cannot be asked: %s",
             call->plugin->error);
  return status;
}

static int run(ctl_call *call) {
  if (call->version) {
    puts("mbusctl " MBUS_VERSION);
    return EXIT_DONE;
  }
  if (!call->command) {
    print_overview(call->help ? stdout : stderr);
    return call->help ? EXIT_DONE : EXIT_WRONG_CALL;
  }
  for (size_t i = 0; i < MBUS_COUNT(commands); i++)
    if (strcmp(call->command, commands[i].name) == 0)
      return run_command(&commands[i], call);
  mbus_shown name = mbus_show(call->command);
  call->command = NULL;
  return ctl_wrong_call(call, "unknown command \"%s\"", name.text);
}

int main(int argc, char **argv) {
  ctl_call call;
  int status = ctl_parse(argc, argv, &call) ? run(&call) : EXIT_WRONG_CALL;
  ctl_call_free(&call);
  if (fflush(stdout) != 0 || ferror(stdout))
    return ctl_fail("cannot write the result: %s", strerror(errno));
  return status;
}
