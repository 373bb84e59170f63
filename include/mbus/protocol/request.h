/* The frames that a master sends. */
#ifndef MBUS_PROTOCOL_REQUEST_H
#define MBUS_PROTOCOL_REQUEST_H

#include "mbus/protocol/address.h"
#include "mbus/protocol/frame.h"

enum {
  MBUS_CI_APPLICATION_RESET = 0x50,
  MBUS_CI_SEND_DATA = 0x51,
  MBUS_CI_SELECT = 0x52,
  MBUS_CI_FREEZE = 0x54,
  MBUS_CI_BAUD_300 = 0xB8, /* and one more for each doubling */
};

enum { MBUS_COMMAND_MAX = 32 };

/* The content of a SND_UD: CI, then data. A size of 0 means no command. */
typedef struct {
  uint8_t size;
  uint8_t bytes[MBUS_COMMAND_MAX];
} mbus_command;

/* Appends a number, low byte first. The caller stays within the capacity. */
void mbus_command_add(mbus_command *command, uint32_t number, unsigned size);

bool mbus_command_equal(const mbus_command *a, const mbus_command *b);

/* Hex as people write it, such as "B1" or "51 08 7E". */
bool mbus_command_parse(const char *text, mbus_command *command);

mbus_frame mbus_request_reset(uint8_t address);
mbus_frame mbus_request_data(uint8_t address, bool fcb);
mbus_frame mbus_request_send(uint8_t address, bool fcb,
                             const mbus_command *command);
mbus_frame mbus_request_select(const mbus_target *target);

bool mbus_request_is_select(const mbus_frame *request);

/* Whom a select is for. */
mbus_target mbus_request_selected(const mbus_frame *select);

/* Whether it is a SND_UD of that command. */
bool mbus_request_sends(const mbus_frame *request, const mbus_command *command);

#define MBUS_BAUD_DEFAULT 2400U
#define MBUS_BAUD_CHOICES "300, 600, 1200, 2400, 4800, 9600, 19200 or 38400"

/* The CI that switches a meter to `baud`, or 0 if M-Bus has no such rate. */
uint8_t mbus_baud_ci(uint32_t baud);

#endif
