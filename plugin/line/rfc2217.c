#include "mbus/line/rfc2217.h"

#include "mbus/line/tcp.h"

#define ANSWER_LIMIT (3 * MBUS_SECOND)
#define WILL(option) MBUS_TELNET_IAC, MBUS_TELNET_WILL, option
#define DO(option) MBUS_TELNET_IAC, MBUS_TELNET_DO, option

enum {
  NO_FLOW_CONTROL = 1,  /* RFC 2217, SET-CONTROL */
  SETTING_SIZE_MAX = 16 /* six bytes around a value of four, which may double */
};

/* The options that we want were requested at the start, so they need no answer.
 * Other options are refused. */
static void answer_option(mbus_port *port, uint8_t option) {
  mbus_telnet *telnet = &port->telnet;
  if (option == MBUS_TELNET_COM_PORT) {
    telnet->has_com_port |= telnet->verb == MBUS_TELNET_DO;
    telnet->refuses_com_port |= telnet->verb == MBUS_TELNET_DONT;
  }
  bool is_wanted =
      option == MBUS_TELNET_BINARY || option == MBUS_TELNET_NO_GO_AHEAD ||
      (option == MBUS_TELNET_COM_PORT && telnet->verb == MBUS_TELNET_DO);
  if (is_wanted ||
      (telnet->verb != MBUS_TELNET_WILL && telnet->verb != MBUS_TELNET_DO))
    return;
  const uint8_t refusal[] = {MBUS_TELNET_IAC,
                             telnet->verb == MBUS_TELNET_DO ? MBUS_TELNET_WONT
                                                            : MBUS_TELNET_DONT,
                             option};
  mbus_tcp_write(port->fd, refusal, sizeof refusal);
}

static size_t decode(mbus_port *port, const uint8_t *bytes, size_t count,
                     mbus_character *characters) {
  mbus_telnet *telnet = &port->telnet;
  size_t made = 0;
  for (size_t i = 0; i < count; i++) {
    mbus_telnet_event event = mbus_telnet_push(telnet, bytes[i]);
    if (event == MBUS_TELNET_DATA)
      characters[made++] = bytes[i];
    else if (event == MBUS_TELNET_OPTION)
      answer_option(port, bytes[i]);
    else if (event == MBUS_TELNET_SETTING &&
             telnet->setting == MBUS_COM_ANSWER + MBUS_COM_BAUD)
      telnet->baud = telnet->value;
  }
  return made;
}

static bool has_decided(const mbus_telnet *telnet) {
  return telnet->has_com_port || telnet->refuses_com_port;
}
static bool has_confirmed(const mbus_telnet *telnet) {
  return telnet->baud != 0;
}

/* Data, such as a banner, is dropped meanwhile. */
static mbus_io ask(mbus_port *port, const uint8_t *bytes, size_t count,
                   bool (*is_answered)(const mbus_telnet *telnet)) {
  mbus_character characters[MBUS_RECEIVE_MAX];
  mbus_time deadline = mbus_monotonic_now() + ANSWER_LIMIT;
  mbus_io io = mbus_port_write(port, bytes, count);
  while (io == MBUS_IO_OK && !is_answered(&port->telnet) &&
         mbus_monotonic_now() < deadline)
    io =
        mbus_port_read(port, characters, &(size_t){MBUS_RECEIVE_MAX}, deadline);
  return io;
}

/* The rate comes last, so that its confirmation covers the rest. */
static mbus_io configure(mbus_port *port) {
  const struct {
    uint8_t setting;
    uint32_t value;
  } settings[] = {{MBUS_COM_DATA_BITS, 8},
                  {MBUS_COM_PARITY, port->has_parity ? MBUS_COM_EVEN_PARITY
                                                     : MBUS_COM_NO_PARITY},
                  {MBUS_COM_STOP_BITS, 1},
                  {MBUS_COM_CONTROL, NO_FLOW_CONTROL},
                  {MBUS_COM_BAUD, port->baud}};
  uint8_t bytes[SETTING_SIZE_MAX * MBUS_COUNT(settings)];
  size_t count = 0;
  for (size_t i = 0; i < MBUS_COUNT(settings); i++)
    count += mbus_telnet_setting(settings[i].setting, settings[i].value,
                                 bytes + count);
  port->telnet.baud = 0;
  mbus_io io = ask(port, bytes, count, has_confirmed);
  if (io != MBUS_IO_OK || port->telnet.baud == port->baud)
    return io;
  char why[MBUS_MESSAGE_MAX];
  mbus_format(
      why, sizeof why,
      "the gateway does not confirm %u baud; allow it to be set remotely",
      port->baud);
  return mbus_port_fail(port, why, 0);
}

static mbus_io negotiate(mbus_port *port) {
  static const uint8_t offers[] = {
      WILL(MBUS_TELNET_BINARY), DO(MBUS_TELNET_BINARY),
      WILL(MBUS_TELNET_NO_GO_AHEAD), DO(MBUS_TELNET_NO_GO_AHEAD),
      WILL(MBUS_TELNET_COM_PORT)};
  mbus_io io = ask(port, offers, sizeof offers, has_decided);
  if (io != MBUS_IO_OK)
    return io;
  return port->telnet.has_com_port
             ? configure(port)
             : mbus_port_fail(
                   port,
                   "the gateway does not speak RFC 2217; turn that on in it, "
                   "or make it transparent and use Protocol \"raw\" (tcp://)",
                   0);
}

static mbus_io open_connection(mbus_port *port) {
  mbus_io io = mbus_tcp.open(port);
  if (io == MBUS_IO_OK)
    io = negotiate(port);
  if (io != MBUS_IO_OK)
    port->line.close(&port->line);
  return io;
}

const mbus_transport mbus_rfc2217 = {
    .open = open_connection,
    .close = mbus_tcp_close,
    .configure = configure,
    .write = mbus_tcp_write,
    .doubles_ff = true,
    .decode = decode,
    .when_lost = MBUS_TCP_WHEN_LOST,
};
