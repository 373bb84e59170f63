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

/* Loads the plugin from that folder, goes on with `configuration`, and waits
 * for collectd's end. Returns all that collectd has printed, as a stream that
 * the caller closes, or NULL. No file is created. */
FILE *ctl_run_collectd(const char *plugin_dir, const char *configuration);

#endif
