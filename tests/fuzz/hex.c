#include "fuzz.h"

#include "mbus/protocol/capture.h"
#include "mbus/protocol/request.h"
#include "mbus/protocol/text.h"

#include <string.h>

static void on_frame(void *bytes_left, const mbus_frame *frame, size_t line) {
  uint8_t bytes[MBUS_FRAME_MAX];
  size_t count = mbus_frame_encode(frame, bytes);
  HOLDS(line >= 1 && count <= *(size_t *)bytes_left);
  *(size_t *)bytes_left -= count;
}

static void on_damage(void *bytes_left, const mbus_frame_check *check,
                      size_t line) {
  char cause[MBUS_MESSAGE_MAX];
  mbus_frame_explain(check, cause, sizeof cause);
  HOLDS(line >= 1 && check->position<MBUS_FRAME_MAX &&*(size_t *)bytes_left> 0);
  --*(size_t *)bytes_left;
}

/* No byte comes from nowhere, none is left over, and an error is clean text. */
int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
  size_t bytes_left = size / 2;
  mbus_capture capture = {
      .on_frame = on_frame, .on_damage = on_damage, .context = &bytes_left};
  bool is_hex = true;
  for (size_t i = 0; i <= size && is_hex; i++)
    is_hex = mbus_capture_push(&capture, i < size ? bytes[i] : MBUS_HEX_END);
  HOLDS(is_hex ? capture.count == 0
               : capture.hex.error[0] && mbus_text_is_clean(capture.hex.error));

  char *text = strndup(size ? (const char *)bytes : "", size);
  HOLDS(text);
  mbus_command_parse(text, &(mbus_command){0});
  free(text);
  return 0;
}
