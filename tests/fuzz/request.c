#include "fuzz.h"

#include "mbus/control/request.h"

#include <string.h>

/* A line on the control socket. What is taken survives being sent again. */
int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
  mbus_control_request request, again;
  char *line = strndup((const char *)bytes, size);
  if (line && mbus_control_request_parse(line, &request)) {
    json_t *object = mbus_control_request_json(&request);
    char *text = json_dumps(object, 0);
    HOLDS(text && mbus_control_request_parse(text, &again));
    HOLDS(again.action == request.action &&
          strcmp(again.meter, request.meter) == 0 &&
          again.frame.size == request.frame.size &&
          again.wait <= MBUS_LATE_LIMIT);
    free(text);
    json_decref(object);
  }
  free(line);
  return 0;
}
