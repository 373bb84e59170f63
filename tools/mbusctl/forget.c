#include "commands.h"
#include "show.h"

#include <stdio.h>

int ctl_forget(const ctl_call *call) {
  mbus_control_request request = {.action = MBUS_DO_FORGET};
  const char *meter = call->arguments[0];
  if (!mbus_text_is_clean(meter) ||
      !mbus_format(request.meter, sizeof request.meter, "%s", meter))
    return ctl_wrong_call(call, "\"%s\" is no meter's name",
                          mbus_show(meter).text);
  if (mbus_client_open(call->plugin, call->socket) != 0)
    return ctl_fail("%s", call->plugin->error);
  json_t *answer = mbus_client_ask(call->plugin, &request);
  if (!answer)
    return ctl_fail("%s: %s", meter, call->plugin->error);
  if (call->json)
    ctl_json_emit(json_incref(answer));
  else
    printf("%s is forgotten. If it is still on the bus, the next search finds "
           "it again.\n",
           json_string_value(json_object_get(answer, "meter")));
  const char *problem = json_string_value(json_object_get(answer, "not_saved"));
  int status = problem
                   ? ctl_fail("%s: forgotten, but not saved: %s. Until that is "
                              "mended, a restart can bring the meter back",
                              meter, problem)
                   : EXIT_DONE;
  json_decref(answer);
  return status;
}
