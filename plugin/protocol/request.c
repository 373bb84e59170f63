#include "mbus/protocol/request.h"

#include "mbus/protocol/cursor.h"
#include "mbus/protocol/hex.h"

#include <string.h>

void mbus_command_add(mbus_command *command, uint32_t number, unsigned size) {
  for (unsigned i = 0; i < size; i++, number >>= 8)
    command->bytes[command->size++] = (uint8_t)number;
}

bool mbus_command_equal(const mbus_command *a, const mbus_command *b) {
  return a->size == b->size && memcmp(a->bytes, b->bytes, a->size) == 0;
}

bool mbus_command_parse(const char *text, mbus_command *command) {
  command->size =
      (uint8_t)mbus_hex_parse(text, command->bytes, MBUS_COMMAND_MAX);
  return command->size > 0;
}

static uint8_t with_fcb(uint8_t control, bool fcb) {
  return fcb ? control | MBUS_C_FCB : control;
}

mbus_frame mbus_request_reset(uint8_t address) {
  return (mbus_frame){
      .kind = MBUS_FRAME_SHORT, .control = MBUS_C_SND_NKE, .address = address};
}

mbus_frame mbus_request_data(uint8_t address, bool fcb) {
  return (mbus_frame){.kind = MBUS_FRAME_SHORT,
                      .control = with_fcb(MBUS_C_REQ_UD2, fcb),
                      .address = address};
}

mbus_frame mbus_request_send(uint8_t address, bool fcb,
                             const mbus_command *command) {
  mbus_frame frame = {.kind = MBUS_FRAME_LONG,
                      .control = with_fcb(MBUS_C_SND_UD, fcb),
                      .address = address,
                      .ci = command->bytes[0],
                      .size = (uint8_t)(command->size - 1)};
  memcpy(frame.data, command->bytes + 1, frame.size);
  return frame;
}

mbus_frame mbus_request_select(const mbus_target *target) {
  mbus_command command = {1, {MBUS_CI_SELECT}};
  mbus_command_add(&command, target->pattern.id, 4);
  mbus_command_add(&command, target->pattern.maker, 2);
  mbus_command_add(&command, target->pattern.version, 1);
  mbus_command_add(&command, target->pattern.medium, 1);
  if (target->enhanced) {
    mbus_command_add(&command, 0x0C, 1); /* eight BCD digits */
    mbus_command_add(&command, 0x78, 1); /* fabrication number */
    mbus_command_add(&command, target->fabrication, 4);
  }
  return mbus_request_send(MBUS_ADDRESS_SELECTED, false, &command);
}

bool mbus_request_is_select(const mbus_frame *request) {
  return request->address == MBUS_ADDRESS_SELECTED &&
         request->kind == MBUS_FRAME_LONG && request->ci == MBUS_CI_SELECT &&
         request->size >= 8;
}

mbus_target mbus_request_selected(const mbus_frame *select) {
  mbus_cursor data = {.bytes = select->data, .size = select->size};
  mbus_target target = {.address = MBUS_ADDRESS_SELECTED};
  target.pattern.id = (uint32_t)mbus_cursor_number(&data, 4);
  target.pattern.maker = (uint16_t)mbus_cursor_number(&data, 2);
  target.pattern.version = mbus_cursor_byte(&data);
  target.pattern.medium = mbus_cursor_byte(&data);
  target.enhanced =
      mbus_cursor_left(&data) == 6 && mbus_cursor_number(&data, 2) == 0x780C;
  if (target.enhanced)
    target.fabrication = (uint32_t)mbus_cursor_number(&data, 4);
  return target;
}

bool mbus_request_sends(const mbus_frame *request,
                        const mbus_command *command) {
  return request->kind == MBUS_FRAME_LONG &&
         command->size == request->size + 1 &&
         command->bytes[0] == request->ci &&
         memcmp(command->bytes + 1, request->data, request->size) == 0;
}

uint8_t mbus_baud_ci(uint32_t baud) {
  for (unsigned step = 0; step < 8; step++)
    if (baud == 300U << step)
      return (uint8_t)(MBUS_CI_BAUD_300 + step);
  return 0;
}
