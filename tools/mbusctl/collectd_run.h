/* Runs collectd with the plugin that belongs to this mbusctl. */
#ifndef MBUSCTL_COLLECTD_RUN_H
#define MBUSCTL_COLLECTD_RUN_H

#include <limits.h>
#include <stdbool.h>
#include <stdio.h>

/* Where "make install" puts the plugin: as seen from mbusctl's folder, and as a
 * whole path. The Makefile generates them. */
extern const char ctl_plugin_dir_relative[], ctl_plugin_dir[];

/* These say what is wrong if they fail. */
bool ctl_find_plugin_dir(char folder[PATH_MAX]);

/* Has the plugin in that folder check the file, as control/check_call.h tells.
 * Returns all that collectd has printed, as a stream that the caller closes, or
 * NULL. No file is created. */
FILE *ctl_run_check(const char *plugin_dir, const char *path);

/* The lines that collectd has parsed when it comes to that file. */
enum { CTL_LINES_BEFORE_FILE = 7 };

#endif
