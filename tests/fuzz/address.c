#include "fuzz.h"

#include "mbus/line/endpoint.h"
#include "mbus/meters/zone.h"
#include "mbus/protocol/request.h"

#include <string.h>

/* An address means the same after it has been printed, as by "scan --config".
 */
int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
  char *text = strndup(size ? (const char *)bytes : "", size);
  mbus_target target;
  mbus_identity again;
  HOLDS(text);
  if (mbus_target_parse(text, &target)) {
    HOLDS(mbus_primary_is_valid(target.address) ||
          mbus_target_is_secondary(&target));
    HOLDS(mbus_identity_parse(mbus_identity_label(&target.pattern).text,
                              &again) &&
          mbus_identity_equal(&again, &target.pattern));
  }

  /* The other short texts that a user gives. */
  mbus_date date;
  if (mbus_date_parse(text, &date)) {
    mbus_date back = mbus_date_from_seconds(mbus_date_seconds(&date));
    HOLDS(strcmp(mbus_date_show(&back).text, mbus_date_show(&date).text) == 0);
  }
  mbus_endpoint_parse(text, &(mbus_endpoint){0});
  mbus_zone_parse(text, &(mbus_zone){0});
  HOLDS(mbus_text_is_clean(mbus_show(text).text));
  free(text);
  return 0;
}
