#include "commands.h"
#include "joined.h"
#include "show.h"

#include "mbus/protocol/capture.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

typedef struct {
  const ctl_call *call;
  mbus_shown source;
  ctl_joined joined;
  char first_problem[MBUS_MESSAGE_MAX];
  size_t telegrams;
  int status;
} decoder;

static void complain(decoder *state, size_t line, const char *problem) {
  if (!state->first_problem[0])
    mbus_format(state->first_problem, sizeof state->first_problem, "%s",
                problem);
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

static void show_readout(const decoder *state, const char *problem,
                         bool is_whole) {
  const mbus_readout *readout = &state->joined.readout;
  char device[MBUS_MESSAGE_MAX] = "";
  mbus_describe_device(readout, device, sizeof device);
  ctl_show(state->call,
           (ctl_view){readout,
                      {state->call->read.zone, time(NULL)},
                      .device = device,
                      .problem = problem},
           is_whole && readout->is_complete &&
               readout->part != MBUS_PART_ARCHIVE && !problem[0]);
}

static void on_frame(void *context, const mbus_frame *frame, size_t line) {
  decoder *state = context;
  const ctl_call *call = state->call;
  bool joins = call->flags & FLAG_READOUT;
  if (state->telegrams++ && !call->json && !joins)
    putchar('\n');
  if (frame->kind != MBUS_FRAME_LONG || mbus_frame_is_request(frame)) {
    if (!joins)
      show_link_frame(frame, call->json);
    return;
  }

  char problem[MBUS_MESSAGE_MAX];
  mbus_telegram telegram = mbus_telegram_parse(frame);
  mbus_telegram_explain(&telegram, problem, sizeof problem);
  if (joins) {
    const char *misfit = ctl_joined_add(&state->joined, &telegram);
    if (misfit)
      complain(state, line, misfit);
  } else {
    mbus_readout_build(
        &state->joined.readout,
        &(mbus_answers){&telegram, 1, .profiles = call->read.profiles});
    show_readout(state, problem, state->telegrams == 1);
  }
  if (problem[0])
    complain(state, line, problem);
}

static int show_joined(decoder *state) {
  if (!ctl_joined_finish(&state->joined))
    return ctl_fail("%s holds no answer of a meter", state->source.text);
  /* A register may stand in what is damaged. */
  state->joined.readout.is_complete &= !state->first_problem[0];
  show_readout(state, state->first_problem, true);
  return state->status;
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
  if (!state->telegrams)
    return ctl_fail("%s holds no telegram", state->source.text);
  return state->call->flags & FLAG_READOUT ? show_joined(state) : state->status;
}

int ctl_decode(const ctl_call *call) {
  bool from_file = call->count == 1 && strcmp(call->arguments[0], "-") != 0;
  decoder state = {
      .call = call,
      .joined.profiles = call->read.profiles,
      .source = mbus_show(from_file ? call->arguments[0] : "standard input")};
  FILE *input = from_file ? fopen(call->arguments[0], "re") : stdin;
  if (!input)
    return ctl_fail("%s: %s", state.source.text, strerror(errno));
  int status = decode_stream(&state, input);
  if (from_file)
    fclose(input);
  mbus_readout_free(&state.joined.readout);
  return status;
}
