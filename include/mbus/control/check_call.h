/* How "mbusctl check" calls the plugin; private to one version.
 *
 * mbusctl runs collectd on a configuration that has a <Plugin mbus> block with
 * MBUS_CHECK_BEGIN, an Include of the user's file, and MBUS_CHECK_END. collectd
 * parses all files before it acts on any line. The plugin checks the lines
 * between the two marks and ends the process, so collectd never acts on them.
 *
 * The plugin prints one JSON object a line: one with "mistake" or "warning" for
 * each message, and last one with "buses", "meters" and "discover". */
#ifndef MBUS_CONTROL_CHECK_CALL_H
#define MBUS_CONTROL_CHECK_CALL_H

#define MBUS_CHECK_BEGIN "MbusctlCheckBegin"
#define MBUS_CHECK_END "MbusctlCheckEnd"

/* The environment variable with the path of the user's file. */
#define MBUS_CHECK_FILE "MBUSCTL_CHECK_FILE"

#endif
