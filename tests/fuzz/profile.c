#include "fuzz.h"

#include "mbus/meters/profile_check.h"
#include "mbus/protocol/text.h"

static void check_text(void *context, const char *text) {
  (void)context;
  HOLDS(text[0] && mbus_text_is_clean(text));
}

/* A profile's file. One that loads has its test telegrams run. */
int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
  mbus_catalog catalog = {0};
  char error[2 * MBUS_MESSAGE_MAX];
  const mbus_profile *profile = mbus_catalog_add(
      &catalog, "file", (const char *)bytes, size, error, sizeof error);
  if (profile)
    mbus_profile_check(&catalog, profile, check_text, NULL);
  else
    check_text(NULL, error);
  for (size_t i = 0; i < catalog.refused.count; i++)
    check_text(NULL, catalog.refused.items[i]);
  mbus_catalog_free(&catalog);
  return 0;
}
