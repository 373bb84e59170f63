#include "scan_setup.h"

#include "config_block.h"
#include "csv_out.h"

#include "mbus/files/meter_list.h"
#include "mbus/files/text_file.h"

#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define LIST_FOLDER "collectd-mbus"
#define LIST_FILE LIST_FOLDER "/meters.csv"
#define MAIN_FILE "collectd/collectd.conf"
#define INCLUDED_FOLDER "collectd/collectd.conf.d"
#define BUS_FILE INCLUDED_FOLDER "/mbus.conf"

enum { FOLDER_MODE = 0755, MAIN_FILE_SIZE_LIMIT = 4 * 1024 * 1024 };

typedef struct {
  char text[PATH_MAX + sizeof BUS_FILE];
} path;

typedef struct {
  const ctl_call *call;
  const ctl_found_meters *found;
  const mbus_endpoint *endpoint;
} site;

static char etc[PATH_MAX]; /* absolute, since collectd runs in another folder */

static path path_of(const char *name) {
  path whole;
  mbus_format(whole.text, sizeof whole.text, "%s/%s", etc, name);
  return whole;
}

static bool exists(const char *name) {
  struct stat file;
  return lstat(path_of(name).text, &file) == 0;
}

static int fail_to_write(const char *file) {
  int cause = errno;
  return ctl_fail("cannot write to %s: %s%s", file, strerror(cause),
                  cause == EACCES ? "; run this with sudo" : "");
}

int ctl_setup_prepare(const ctl_call *call) {
  static const char *const files[] = {BUS_FILE, LIST_FILE};
  static const char *const folders[] = {LIST_FOLDER, "collectd",
                                        INCLUDED_FOLDER};
  static const char cure[] = "To add meters, use \"scan --csv --list FILE\"; "
                             "for a further bus, \"scan --config\"";
  const char *given = call->texts[TEXT_ETC] ? call->texts[TEXT_ETC] : "/etc";
  if (!realpath(given, etc))
    return fail_to_write(mbus_show(given).text);
  if (!mbus_text_is_clean(etc))
    return ctl_wrong_call(call,
                          "--etc needs a path without control characters");
  for (size_t i = 0; i < MBUS_COUNT(files); i++)
    if (exists(files[i]))
      return ctl_fail("%s exists, and --setup replaces no file. %s",
                      path_of(files[i]).text, cure);
  if (call->plugins_bus)
    return ctl_fail("collectd already reads this bus. %s", cure);
  for (size_t i = 0; i < MBUS_COUNT(folders); i++) {
    path folder = path_of(folders[i]);
    if ((mkdir(folder.text, FOLDER_MODE) != 0 && errno != EEXIST) ||
        access(folder.text, W_OK) != 0)
      return fail_to_write(folder.text);
  }
  return EXIT_DONE;
}

static void print_cell(ctl_csv *csv, const ctl_found_meters *found,
                       size_t index, mbus_list_field field) {
  const ctl_found *meter = &found->meters[index];
  mbus_identity pattern = ctl_found_pattern(found, meter);
  if (field == MBUS_LIST_ID && ctl_found_has_id(meter))
    ctl_csv_plain(csv, mbus_identity_label(&pattern).text);
  else if (field == MBUS_LIST_ADDRESS)
    ctl_csv_number(csv, ctl_found_address(meter));
  else if (field == MBUS_LIST_SCANNED)
    ctl_csv_copy(csv, ctl_found_summary(meter).text);
  else
    ctl_csv_copy(
        csv, field == MBUS_LIST_NAME ? ctl_found_name(found, index).text : "");
}

/* This list is for a text editor, so it has few columns and plain ids. */
static void print_list(FILE *out, const site *new_site) {
  static const mbus_list_field columns[] = {
      MBUS_LIST_ADDRESS, MBUS_LIST_ID,    MBUS_LIST_SCANNED,
      MBUS_LIST_NAME,    MBUS_LIST_GROUP, MBUS_LIST_DIRECTION,
      MBUS_LIST_PARENT,  MBUS_LIST_RATIO};
  const ctl_found_meters *found = new_site->found;
  size_t first = new_site->call->flags & FLAG_PRIMARY ? 0 : 1;
  ctl_csv csv = {.out = out, .delimiter = ','};
  for (size_t i = first; i < MBUS_COUNT(columns); i++)
    ctl_csv_plain(&csv, mbus_meter_list_format.fields[columns[i]].name);
  ctl_csv_end_row(&csv);
  for (size_t row = 0; row < found->count; row++) {
    if (!ctl_fits_a_list(found, row))
      continue;
    for (size_t i = first; i < MBUS_COUNT(columns); i++)
      print_cell(&csv, found, row, columns[i]);
    ctl_csv_end_row(&csv);
  }
}

static void print_bus(FILE *out, const site *new_site) {
  ctl_print_config(out, new_site->found, new_site->endpoint,
                   &new_site->call->link, path_of(LIST_FILE).text);
}

static void print_main_file(FILE *out, const site *new_site) {
  (void)new_site;
  fputs(
      "# This collectd only reads meters. The rest is in the folder below.\n"
      "FQDNLookup false\n\n"
      "LoadPlugin syslog\n"
      "<Plugin syslog>\n"
      "  # The option Trace needs \"info\". Without a write plugin, collectd\n"
      "  # then also logs a line for each value.\n"
      "  LogLevel notice\n"
      "</Plugin>\n\n",
      out);
  ctl_print_option(out, "Include", path_of(INCLUDED_FOLDER "/*.conf").text);
}

/* Leaves no partial file. */
static bool write_new(const char *name, void (*print)(FILE *, const site *),
                      const site *new_site) {
  path file = path_of(name);
  FILE *out = fopen(file.text, "wxe");
  if (!out) {
    fail_to_write(file.text);
    return false;
  }
  print(out, new_site);
  bool is_written = fflush(out) == 0 && !ferror(out) && fsync(fileno(out)) == 0;
  if (is_written) {
    printf("Wrote %s\n", file.text);
  } else {
    fail_to_write(file.text);
    unlink(file.text);
  }
  fclose(out);
  return is_written;
}

/* Debian's package "collectd" brings such a file, with rrdtool turned on. */
static void warn_of_main_file(void) {
  char error[MBUS_MESSAGE_MAX];
  path name = path_of(MAIN_FILE);
  mbus_text_file file;
  if (!mbus_text_file_read(name.text, MAIN_FILE_SIZE_LIMIT, &file, error,
                           sizeof error)) {
    ctl_fail("warning: %s: %s", name.text, error);
    return;
  }
  if (!strstr(file.text, "collectd.conf.d"))
    ctl_fail("warning: %s needs the line: Include \"%s\"", name.text,
             path_of(BUS_FILE).text);
  if (strstr(file.text, "\nLoadPlugin rrdtool"))
    ctl_fail(
        "warning: %s loads rrdtool, which writes a file for each series and "
        "wears an SD card. Unless you use those files, delete its LoadPlugin "
        "line and its <Plugin> block",
        name.text);
  free(file.text);
}

static void warn_of_other_rates(const ctl_found_meters *found) {
  for (size_t i = 0; i < found->count; i++)
    if (!ctl_fits_a_list(found, i))
      ctl_fail("warning: %s answers at %u baud, which a list cannot say; name "
               "it in %s",
               ctl_found_name(found, i).text, found->meters[i].baud,
               path_of(BUS_FILE).text);
}

int ctl_setup_write(const ctl_call *call, const ctl_found_meters *found,
                    const mbus_endpoint *endpoint) {
  site new_site = {call, found, endpoint};
  if (exists(MAIN_FILE))
    warn_of_main_file();
  else if (!write_new(MAIN_FILE, print_main_file, &new_site))
    return EXIT_FAILED;
  if (!write_new(LIST_FILE, print_list, &new_site))
    return EXIT_FAILED;
  if (!write_new(BUS_FILE, print_bus, &new_site)) {
    /* The list alone would make the next --setup refuse. */
    unlink(path_of(LIST_FILE).text);
    return EXIT_FAILED;
  }
  warn_of_other_rates(found);
  printf("Now name the meters in %s, and restart collectd.\n",
         path_of(LIST_FILE).text);
  return EXIT_DONE;
}
