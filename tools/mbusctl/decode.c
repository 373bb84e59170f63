#include "commands.h"
#include "show.h"

#include "mbus/protocol/capture.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

typedef struct {
  const ctl_call *call;
  mbus_shown source;
  mbus_readout readout;
  size_t telegrams;
  int status;
} decoder;

static void complain(decoder *state, size_t line, const char *problem) {
  state->status = ctl_fail("%s, line %zu, telegram %zu: %s", state->source.text,
                           line, state->telegrams, problem);
}

static void show_link_frame(const mbus_frame *frame, bool json) {
  unsigned function = frame->control & ~(unsigned)MBUS_C_FCB;
  const char *name = frame->kind == MBUS_FRAME_ACK ? "ACK"
                     : function == MBUS_C_SND_NKE  ? "SND_NKE"
                     : function == MBUS_C_REQ_UD2  ? "REQ_UD2"
                     : function == MBUS_C_SND_UD   ? "SND_UD"
                                                   : "other";
  char content[3 * MBUS_FRAME_MAX] = "";
  if (frame->kind == MBUS_FRAME_LONG) {
    mbus_format(content, sizeof content, "%02X%s", frame->ci,
                frame->size ? " " : "");
    mbus_append_hex(content, sizeof content, frame->data, frame->size, " ");
  }
  if (frame->kind == MBUS_FRAME_ACK && json)
    ctl_json_emit(json_pack("{ss}", "frame", name));
  else if (frame->kind == MBUS_FRAME_ACK)
    puts("Frame    ACK (E5)");
  else if (json)
    ctl_json_emit(json_pack("{ss si si ss}", "frame", name, "control",
                            (int)frame->control, "address", (int)frame->address,
                            "data", content));
  else
    printf("Frame    %s (C %02X), address %u%s%s\n", name, frame->control,
           frame->address, content[0] ? ": " : "", content);
}

static void on_frame(void *context, const mbus_frame *frame, size_t line) {
  decoder *state = context;
  const ctl_call *call = state->call;
  if (state->telegrams++ && !call->json)
    putchar('\n');
  if (frame->kind != MBUS_FRAME_LONG || mbus_frame_is_request(frame)) {
    show_link_frame(frame, call->json);
    return;
  }

  char device[MBUS_MESSAGE_MAX] = "", problem[MBUS_MESSAGE_MAX];
  mbus_telegram telegram = mbus_telegram_parse(frame);
  mbus_readout_build(&state->readout,
                     &(mbus_answers){&telegram, 1, NULL, call->read.profile});
  mbus_profile_describe(&state->readout, device, sizeof device);
  mbus_telegram_explain(state->readout.first, problem, sizeof problem);
  ctl_show(&state->readout, (mbus_moment){call->read.zone, time(NULL)}, device,
           problem, call->json);
  if (problem[0])
    complain(state, line, problem);
  else if (!mbus_readout_main(&state->readout) &&
           !state->readout.first->more_follows && state->telegrams == 1)
    ctl_warn(MBUS_NO_READING);
}

static void on_damage(void *context, const mbus_frame_check *check,
                      size_t line) {
  decoder *state = context;
  char problem[MBUS_MESSAGE_MAX];
  state->telegrams++;
  mbus_frame_explain(check, problem, sizeof problem);
  complain(state, line, problem);
}

static int decode_stream(decoder *state, FILE *input) {
  mbus_capture capture = {
      .on_frame = on_frame, .on_damage = on_damage, .context = state};
  int character;
  do {
    character = getc_unlocked(input);
    if (character == EOF && ferror(input))
      return ctl_fail("%s: %s", state->source.text, strerror(errno));
    if (!mbus_capture_push(&capture,
                           character == EOF ? MBUS_HEX_END : character))
      return ctl_fail("%s, %s", state->source.text, capture.hex.error);
  } while (character != EOF);
  return state->telegrams
             ? state->status
             : ctl_fail("%s holds no telegram", state->source.text);
}

int ctl_decode(const ctl_call *call) {
  bool from_file = call->count == 1 && strcmp(call->arguments[0], "-") != 0;
  decoder state = {
      .call = call,
      .source = mbus_show(from_file ? call->arguments[0] : "standard input")};
  FILE *input = from_file ? fopen(call->arguments[0], "re") : stdin;
  if (!input)
    return ctl_fail("%s: %s", state.source.text, strerror(errno));
  int status = decode_stream(&state, input);
  if (from_file)
    fclose(input);
  mbus_readout_free(&state.readout);
  return status;
}
