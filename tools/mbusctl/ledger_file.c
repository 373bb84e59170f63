#include "ledger_file.h"

#include <unistd.h>

/* The plugin holds its lock for one write at a time. */
enum { PATIENCE_MS = 15000 };

/* collectd's BaseDir on Debian, and when it is built from source. */
static const char *const usual_paths[] = {
    "/var/lib/collectd/" MBUS_LEDGER_FILE,
    "/usr/local/var/lib/collectd/" MBUS_LEDGER_FILE,
    "/opt/collectd/var/lib/collectd/" MBUS_LEDGER_FILE};

/* The plugin brings its file and its memory into agreement, and names the file.
 * NULL if it cannot be asked. */
static json_t *ask_plugin(const ctl_call *call) {
  json_t *answer = mbus_client_open(call->plugin, call->socket) == 0
                       ? mbus_client_ask(call->plugin,
                                         &(mbus_control_request){
                                             .action = MBUS_DO_SYNC_LEDGER})
                       : NULL;
  mbus_client_close(call->plugin);
  return answer;
}

static const char *usual_path(void) {
  for (size_t i = 0; i < MBUS_COUNT(usual_paths); i++)
    if (access(usual_paths[i], F_OK) == 0)
      return usual_paths[i];
  return usual_paths[0];
}

static bool find_path(ctl_ledger *ledger) {
  const char *given = ledger->call->texts[TEXT_LEDGER];
  json_t *answer = ask_plugin(ledger->call);
  const char *plugins = json_string_value(json_object_get(answer, "path"));
  const char *problem = json_string_value(json_object_get(answer, "problem"));
  bool is_off = answer && !plugins && !given;
  mbus_format(ledger->path, sizeof ledger->path, "%s",
              given     ? given
              : plugins ? plugins
                        : usual_path());
  if (is_off)
    ctl_fail("the running collectd keeps no ledger, since Ledger or StateDir "
             "is false; give a file with --ledger");
  else if (problem && !given)
    ctl_warn(problem);
  json_decref(answer);
  return !is_off;
}

static int tell_failure(const ctl_ledger *ledger) {
  bool is_absent = mbus_store_status_of(ledger->store) == MBUS_STORE_ABSENT;
  return ctl_fail("ledger %s: %s%s", mbus_show(ledger->path).text,
                  mbus_store_error(ledger->store),
                  is_absent ? "; collectd makes it in its StateDir, and "
                              "--ledger names another file"
                            : "");
}

bool ctl_ledger_open(ctl_ledger *ledger, const ctl_call *call,
                     mbus_store_mode mode) {
  *ledger = (ctl_ledger){.call = call};
  if (!find_path(ledger))
    return false;
  ledger->store = mbus_store_open(ledger->path, mode, PATIENCE_MS);
  if (!ledger->store) {
    ctl_fail("out of memory");
    return false;
  }
  if (!mbus_store_status_of(ledger->store))
    mbus_store_begin(ledger->store, mode != MBUS_STORE_READ);
  ledger->is_writing = mode != MBUS_STORE_READ;
  if (!mbus_store_status_of(ledger->store))
    return true;
  tell_failure(ledger);
  mbus_store_close(ledger->store);
  return false;
}

int ctl_ledger_close(ctl_ledger *ledger, int status) {
  if (status == EXIT_DONE)
    mbus_store_commit(ledger->store);
  if (mbus_store_status_of(ledger->store))
    status = tell_failure(ledger);
  mbus_store_close(ledger->store);
  if (status == EXIT_DONE && ledger->is_writing)
    json_decref(ask_plugin(ledger->call));
  return status;
}
