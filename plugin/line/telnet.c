#include "mbus/line/telnet.h"

/* An M-Bus short frame starts with this byte, so it is not taken for an option.
 */
enum { SHORT_FRAME_START = 0x10 };

static void add_to_subnegotiation(mbus_telnet *telnet, uint8_t byte) {
  size_t at = telnet->subnegotiation_size++;
  if (at == 0)
    telnet->option = byte;
  else if (at == 1)
    telnet->setting = byte;
  telnet->value = at < 2 ? 0 : telnet->value << 8 | byte;
}

static mbus_telnet_event take_command(mbus_telnet *telnet, uint8_t command) {
  bool has_setting =
      telnet->is_in_subnegotiation && command == MBUS_TELNET_SE &&
      telnet->subnegotiation_size > 2 && telnet->option == MBUS_TELNET_COM_PORT;
  telnet->is_in_subnegotiation = command == MBUS_TELNET_SB;
  telnet->subnegotiation_size = 0;
  telnet->pending_verb = command >= MBUS_TELNET_WILL ? command : 0;
  return has_setting ? MBUS_TELNET_SETTING : MBUS_TELNET_NOTHING;
}

mbus_telnet_event mbus_telnet_push(mbus_telnet *telnet, uint8_t byte) {
  if (telnet->pending_verb) {
    telnet->verb = telnet->pending_verb;
    telnet->pending_verb = 0;
    return MBUS_TELNET_OPTION;
  }
  bool follows_iac = telnet->follows_iac;
  telnet->follows_iac = !follows_iac && byte == MBUS_TELNET_IAC;
  if (telnet->follows_iac)
    return MBUS_TELNET_NOTHING;
  if (follows_iac && byte != MBUS_TELNET_IAC)
    return take_command(telnet, byte);
  if (!telnet->is_in_subnegotiation)
    return MBUS_TELNET_DATA;
  add_to_subnegotiation(telnet, byte);
  return MBUS_TELNET_NOTHING;
}

size_t mbus_telnet_escape(const uint8_t *bytes, size_t count, uint8_t *out) {
  size_t size = 0;
  for (size_t i = 0; i < count; i++) {
    if (bytes[i] == MBUS_TELNET_IAC)
      out[size++] = MBUS_TELNET_IAC;
    out[size++] = bytes[i];
  }
  return size;
}

size_t mbus_telnet_setting(uint8_t setting, uint32_t value, uint8_t *out) {
  const uint8_t bytes[] = {(uint8_t)(value >> 24), (uint8_t)(value >> 16),
                           (uint8_t)(value >> 8), (uint8_t)value};
  size_t count = setting % MBUS_COM_ANSWER == MBUS_COM_BAUD ? 4 : 1, size = 0;
  out[size++] = MBUS_TELNET_IAC;
  out[size++] = MBUS_TELNET_SB;
  out[size++] = MBUS_TELNET_COM_PORT;
  out[size++] = setting;
  size += mbus_telnet_escape(bytes + 4 - count, count, out + size);
  out[size++] = MBUS_TELNET_IAC;
  out[size++] = MBUS_TELNET_SE;
  return size;
}

/* A converter's stray bytes are 00h and FCh to FFh, so FF FD 00 alone proves
 * nothing. */
bool mbus_telnet_greets(mbus_telnet *telnet, const uint8_t *bytes,
                        size_t count) {
  uint8_t *first = telnet->greeting;
  for (size_t i = 0;
       i < count && telnet->greeting_size < sizeof telnet->greeting; i++)
    first[telnet->greeting_size++] = bytes[i];
  if (first[0] != MBUS_TELNET_IAC || first[1] != MBUS_TELNET_DO)
    return first[0] == MBUS_TELNET_IAC && first[1] == MBUS_TELNET_WILL;
  return first[2]
             ? first[2] <= MBUS_TELNET_COM_PORT && first[2] != SHORT_FRAME_START
             : first[3] == MBUS_TELNET_IAC &&
                   (first[4] == MBUS_TELNET_WILL || first[4] == MBUS_TELNET_DO);
}
