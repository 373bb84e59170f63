#include "status_wait.h"

#include "daemon.h"

#include <errno.h>
#include <poll.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

/* docs/mbusctl.md and the man page promise these two times. */
#define START_WITHIN (30 * MBUS_SECOND)
#define PROGRESS_WITHIN (120 * MBUS_SECOND)

#define LEAST_PAUSE (250 * MBUS_MS)
/* The status of thousands of meters costs the plugin time, so each pause is
 * this many times as long as the answer took. */
enum { PAUSE_PER_ANSWER = 4 };

typedef struct {
  size_t meters, waiting_meters, waiting_buses, searching_buses;
  double searched; /* the sum over the searching buses, each from 0 to 1 */
} progress;

typedef struct {
  char text[80]; /* empty if nothing is awaited */
} awaited;

bool ctl_row_is_waiting(json_t *row) {
  return json_is_true(json_object_get(row, "waiting"));
}

bool ctl_row_is_searching(json_t *row) {
  return json_is_number(json_object_get(row, "first_search"));
}

/* Overwrites the terminal's last line. An empty text clears that line. */
static void show_awaited(const char *text) {
  static int shown;
  if (!isatty(STDERR_FILENO))
    return;
  if (shown)
    fprintf(stderr, "\r%*s\r", shown, "");
  shown = *text ? fprintf(stderr, "Waiting for %s ", text) : 0;
}

static void pause_for(mbus_time time) { poll(NULL, 0, (int)(time / MBUS_MS)); }

/* The socket is missing, is left over from the last run, or is not served yet.
 */
static bool may_be_starting(int error_number) {
  return error_number == ENOENT || error_number == ECONNREFUSED ||
         error_number == EPROTO;
}

int ctl_wait_for_plugin(mbus_client *client, const char *path) {
  mbus_time deadline = mbus_monotonic_now() + START_WITHIN;
  int error_number = mbus_client_open(client, path);
  while (may_be_starting(error_number) && mbus_monotonic_now() < deadline) {
    mbus_client_close(client);
    show_awaited("collectd to start");
    pause_for(LEAST_PAUSE);
    error_number = mbus_client_open(client, path);
  }
  show_awaited("");
  if (may_be_starting(error_number))
    mbus_append(
        client->error, sizeof client->error,
        ". If it has failed to start, \"journalctl -u collectd\" says why");
  return error_number;
}

static void count_row(void *context, json_t *row) {
  progress *now = context;
  if (json_object_get(row, "meter")) {
    now->meters++;
    now->waiting_meters += ctl_row_is_waiting(row);
  } else {
    now->waiting_buses += ctl_row_is_waiting(row);
    now->searching_buses += ctl_row_is_searching(row);
    now->searched += json_number_value(json_object_get(row, "first_search"));
  }
}

static awaited awaited_in(const progress *now) {
  awaited what = {""};
  if (now->waiting_buses)
    mbus_format(what.text, sizeof what.text, "%zu %s to connect",
                now->waiting_buses, now->waiting_buses == 1 ? "bus" : "buses");
  else if (now->waiting_meters)
    mbus_format(what.text, sizeof what.text,
                "the first read of %zu of %zu meters", now->waiting_meters,
                now->meters);
  else if (now->searching_buses)
    mbus_format(what.text, sizeof what.text,
                "the search for meters: %.0f %%, %zu known",
                100 * now->searched / (double)now->searching_buses,
                now->meters);
  return what;
}

static bool has_advanced(const progress *before, const progress *now) {
  return now->meters != before->meters ||
         now->waiting_meters != before->waiting_meters ||
         now->waiting_buses != before->waiting_buses ||
         now->searched != before->searched;
}

static void warn_of_no_progress(const awaited *what) {
  char text[MBUS_MESSAGE_MAX];
  mbus_format(text, sizeof text,
              "after %.0f s without progress, no longer waiting for %s",
              mbus_seconds(PROGRESS_WITHIN), what->text);
  ctl_warn(text);
}

bool ctl_wait_for_first_reads(mbus_client *client, const char *bus) {
  progress before = {0};
  mbus_time advanced_at = mbus_monotonic_now();
  for (;;) {
    progress now = {0};
    mbus_time asked_at = mbus_monotonic_now();
    bool has_answered = ctl_each_status_row(client, bus, count_row, &now);
    awaited what = awaited_in(&now);
    if (has_advanced(&before, &now))
      advanced_at = asked_at;
    bool is_stalled = asked_at - advanced_at >= PROGRESS_WITHIN;
    if (!has_answered || !what.text[0] || is_stalled) {
      show_awaited("");
      if (has_answered && what.text[0])
        warn_of_no_progress(&what);
      return has_answered;
    }
    show_awaited(what.text);
    before = now;
    pause_for(mbus_later(LEAST_PAUSE,
                         PAUSE_PER_ANSWER * (mbus_monotonic_now() - asked_at)));
  }
}
