#include "commands.h"
#include "joined.h"
#include "show.h"

#include "mbus/protocol/capture.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

typedef struct {
  const ctl_call *call;
  mbus_shown source;
  ctl_joined joined;
  char first_problem[MBUS_MESSAGE_MAX];
  size_t telegrams, frames;
  struct {
    uint32_t id, counter;
  } counters[251]; /* of the last telegrams in mode 7, by a hash of the id */
  int status;
} decoder;

static void complain(decoder *state, size_t line, const char *problem) {
  if (!state->first_problem[0])
    mbus_format(state->first_problem, sizeof state->first_problem, "%s",
                problem);
  state->status = ctl_fail("%s, line %zu, telegram %zu: %s", state->source.text,
                           line, state->telegrams, problem);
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

static void check_counter(decoder *state, const mbus_telegram *telegram,
                          size_t line) {
  uint32_t id = telegram->header.identity.id,
           counter = telegram->security.counter;
  size_t at = id % MBUS_COUNT(state->counters);
  if (!telegram->security.has_counter ||
      telegram->state == MBUS_TELEGRAM_ENCRYPTED)
    return;
  if (state->counters[at].id == id && counter < state->counters[at].counter)
    complain(state, line,
             "its message counter has gone backwards, so it may be an old "
             "telegram that is played again");
  state->counters[at].id = id;
  state->counters[at].counter = counter;
}

static void on_frame(void *context, const mbus_frame *frame, size_t line) {
  decoder *state = context;
  const ctl_call *call = state->call;
  bool joins = call->flags & FLAG_READOUT;
  state->frames++;
  if (state->telegrams++ && !call->json && !joins)
    putchar('\n');
  if (frame->kind != MBUS_FRAME_LONG || mbus_frame_is_request(frame)) {
    if (!joins)
      ctl_show_frame(frame, call->json);
    return;
  }

  char problem[MBUS_MESSAGE_MAX];
  mbus_telegram telegram = mbus_telegram_parse(frame);
  mbus_decrypt(&telegram, &call->link.keys, &MBUS_ANYONE);
  check_counter(state, &telegram, line);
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
  if (ctl_joined_cut(&state->joined))
    state->status = ctl_fail("%s: from telegram %zu on, it belongs to a later "
                             "readout, and is left out",
                             state->source.text, state->joined.count + 1);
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

static void on_wireless(void *context, size_t line) {
  decoder *state = context;
  state->telegrams++;
  complain(state, line,
           "this is a wireless M-Bus telegram; only wired frames, which begin "
           "with 68, can be decoded");
}

static int decode_stream(decoder *state, FILE *input) {
  mbus_capture capture = {
      .text = {.splitter = {on_frame, on_damage, .context = state},
               .on_wireless = on_wireless}};
  const char *not_hex = capture.text.not_hex;
  int character;
  do {
    character = getc_unlocked(input);
    if (character == EOF && ferror(input))
      return ctl_fail("%s: %s", state->source.text, strerror(errno));
  } while (mbus_capture_push(&capture,
                             character == EOF ? MBUS_HEX_END : character) &&
           character != EOF);

  if (!state->telegrams)
    return ctl_fail("%s holds no telegram%s: a frame is 68 L L 68 ... 16, in "
                    "hex, in decimal or as bytes%s%s",
                    state->source.text,
                    character == EOF ? "" : " near its start",
                    *not_hex ? "; " : "", not_hex);
  if (!state->frames && *not_hex)
    ctl_fail("%s, %s", state->source.text, not_hex);
  return state->call->flags & FLAG_READOUT ? show_joined(state) : state->status;
}

/* The caller frees it. */
static char *join_arguments(const ctl_call *call) {
  size_t size = 1;
  for (int i = 0; i < call->count; i++)
    size += strlen(call->arguments[i]) + 1;
  char *text = calloc(size, 1), *end = text;
  for (int i = 0; i < call->count && text; i++)
    end = stpcpy(stpcpy(end, i ? " " : ""), call->arguments[i]);
  return text;
}

static void ignore_frame(void *context, const mbus_frame *frame, size_t line) {
  (void)context, (void)frame, (void)line;
}

static void ignore_damage(void *context, const mbus_frame_check *check,
                          size_t line) {
  (void)context, (void)check, (void)line;
}

static bool has_frame(const char *text) {
  mbus_capture capture = {
      .text.splitter = {ignore_frame, .on_damage = ignore_damage}};
  for (; *text; text++)
    mbus_capture_push(&capture, (uint8_t)*text);
  mbus_capture_push(&capture, MBUS_HEX_END);
  return capture.text.splitter.has_found;
}

static int decode_from(const ctl_call *call, const char *source, FILE *input) {
  if (!input)
    return ctl_fail("%s: %s", mbus_show(source).text, strerror(errno));
  decoder state = {.call = call,
                   .source = mbus_show(source),
                   .joined.profiles = call->read.profiles};
  int status = decode_stream(&state, input);
  if (input != stdin)
    fclose(input);
  mbus_readout_free(&state.joined.readout);
  return status;
}

int ctl_decode(const ctl_call *call) {
  if (call->count == 0 ||
      (call->count == 1 && strcmp(call->arguments[0], "-") == 0))
    return decode_from(call, "standard input", stdin);
  char *text = join_arguments(call);
  int status;
  if (text && access(text, F_OK) != 0 && has_frame(text))
    status =
        decode_from(call, "the argument", fmemopen(text, strlen(text), "r"));
  else if (call->count == 1)
    status =
        decode_from(call, call->arguments[0], fopen(call->arguments[0], "re"));
  else
    status =
        ctl_wrong_call(call, "usage: mbusctl decode [FILE|HEX|-] [--readout]");
  free(text);
  return status;
}
