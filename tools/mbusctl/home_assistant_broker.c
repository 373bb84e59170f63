/* Talks to a broker through Mosquitto's clients. They read a login and
 * certificates from their own files, so no password passes through mbusctl. */
#include "home_assistant.h"

#include <errno.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

/* MQTT does not mark the last retained message, so mosquitto_sub listens for a
 * fixed time, and then exits with this status. */
#define LISTEN_SECONDS "3"
enum { MOSQUITTO_TIMED_OUT = 27 };

#define KEEP_ALIVE_SECONDS "10"

static FILE *temporary_file(void) {
  FILE *file = tmpfile();
  if (!file)
    ctl_fail("cannot make a temporary file: %s", strerror(errno));
  return file;
}

static void tell_failure(const ctl_broker *broker, const char *client,
                         FILE *errors) {
  char cause[MBUS_MESSAGE_MAX];
  if (fseek(errors, 0, SEEK_SET) != 0 || !fgets(cause, sizeof cause, errors))
    mbus_format(cause, sizeof cause, "it gave no cause");
  cause[strcspn(cause, "\n")] = '\0';
  ctl_fail("%s failed with the broker %s, port %s: %s (a login belongs in "
           "~/.config/%s)",
           client, broker->host, broker->port, cause, client);
}

/* `file` becomes the client's descriptor `stream`. */
static bool run_client(const ctl_broker *broker, const char *const *arguments,
                       FILE *file, int stream) {
  FILE *errors = temporary_file();
  if (!errors)
    return false;
  posix_spawn_file_actions_t actions;
  pid_t child;
  int status = 0;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_adddup2(&actions, fileno(file), stream);
  posix_spawn_file_actions_adddup2(&actions, fileno(errors), STDERR_FILENO);
  int error_number = posix_spawnp(&child, arguments[0], &actions, NULL,
                                  (char *const *)arguments, environ);
  posix_spawn_file_actions_destroy(&actions);
  bool has_exited =
      !error_number && waitpid(child, &status, 0) == child && WIFEXITED(status);
  bool has_listened =
      stream == STDOUT_FILENO && WEXITSTATUS(status) == MOSQUITTO_TIMED_OUT;
  bool is_done = has_exited && (WEXITSTATUS(status) == 0 || has_listened);
  if (error_number)
    ctl_fail("cannot run %s: %s; on Debian, install mosquitto-clients",
             arguments[0], strerror(error_number));
  else if (!is_done)
    tell_failure(broker, arguments[0], errors);
  fclose(errors);
  return is_done;
}

/* Each line is a topic, a space and a payload. */
static json_t *read_devices(FILE *file, const ctl_site *site) {
  json_t *devices = json_object();
  char *line = NULL;
  size_t size = 0;
  while (getline(&line, &size, file) > 0) {
    char *payload = line;
    const char *topic = strsep(&payload, " ");
    if (payload && ctl_is_topic_of_site(site, topic))
      json_object_set_new(devices, topic, json_loads(payload, 0, NULL));
  }
  free(line);
  return devices;
}

json_t *ctl_broker_devices(const ctl_broker *broker, const ctl_site *site) {
  const char *topics = CTL_DISCOVERY_TOPIC("+");
  const char *arguments[] = {"mosquitto_sub", "-h", broker->host, "-p",
                             broker->port,    "-t", topics,       "-W",
                             LISTEN_SECONDS,  "-v", NULL};
  FILE *file = temporary_file();
  if (!file)
    return NULL;
  bool has_read = run_client(broker, arguments, file, STDOUT_FILENO) &&
                  fseek(file, 0, SEEK_SET) == 0;
  json_t *devices = has_read ? read_devices(file, site) : NULL;
  fclose(file);
  return devices;
}

bool ctl_broker_retain(const ctl_broker *broker, const char *topic,
                       const json_t *message) {
  const char *source = message ? "--stdin-file" : "--null-message";
  const char *arguments[] = {"mosquitto_pub",
                             "-h",
                             broker->host,
                             "-p",
                             broker->port,
                             "-k",
                             KEEP_ALIVE_SECONDS,
                             "-t",
                             topic,
                             "-q",
                             "1",
                             "--retain",
                             source,
                             NULL};
  FILE *file = temporary_file();
  if (!file)
    return false;
  bool is_written = !message || (json_dumpf(message, file, JSON_COMPACT) == 0 &&
                                 fseek(file, 0, SEEK_SET) == 0);
  if (!is_written)
    ctl_fail("cannot write a temporary file: %s", strerror(errno));
  bool is_sent =
      is_written && run_client(broker, arguments, file, STDIN_FILENO);
  fclose(file);
  return is_sent;
}
