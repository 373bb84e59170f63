#include "fuzz.h"

#include "mbus/protocol/capture.h"
#include "mbus/protocol/request.h"
#include "mbus/protocol/text.h"

#include <string.h>

static void on_frame(void *context, const mbus_frame *frame, size_t line) {
  uint8_t bytes[MBUS_FRAME_MAX];
  mbus_frame again;
  (void)context;
  HOLDS(
      line >= 1 &&
      mbus_frame_parse(bytes, mbus_frame_encode(frame, bytes), &again).status ==
          MBUS_FRAME_OK);
}

static void on_damage(void *context, const mbus_frame_check *check,
                      size_t line) {
  char cause[MBUS_MESSAGE_MAX];
  (void)context;
  mbus_frame_explain(check, cause, sizeof cause);
  HOLDS(line >= 1 && check->position < MBUS_FRAME_MAX &&
        mbus_text_is_clean(cause));
}

/* Whatever is pasted, no byte is left over, and an error is clean text. */
int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
  mbus_capture capture = {.text.splitter = {on_frame, .on_damage = on_damage}};
  for (size_t i = 0; i <= size; i++)
    mbus_capture_push(&capture, i < size ? bytes[i] : MBUS_HEX_END);
  HOLDS(capture.text.splitter.count == 0 &&
        mbus_text_is_clean(capture.text.not_hex));

  char *text = strndup(size ? (const char *)bytes : "", size);
  HOLDS(text);
  mbus_command_parse(text, &(mbus_command){0});
  free(text);
  return 0;
}
