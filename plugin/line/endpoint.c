#include "mbus/line/endpoint.h"

#include "mbus/line/serial.h"
#include "mbus/line/tcp.h"

#include <string.h>

bool mbus_endpoint_parse(const char *text, mbus_endpoint *endpoint) {
  static const char scheme[] = "tcp://";
  *endpoint = (mbus_endpoint){0};
  if (strncmp(text, scheme, strlen(scheme)) != 0)
    return strchr(text, '/') && !strstr(text, "://") &&
           mbus_format(endpoint->place, sizeof endpoint->place, "%s", text);

  const char *host = text + strlen(scheme);
  const char *colon = strrchr(host, ':');
  uint32_t number;
  if (!colon || !mbus_parse_decimal(colon + 1, UINT16_MAX, &number) ||
      number == 0)
    return false;
  int length = (int)(colon - host);
  if (length >= 2 && host[0] == '[' && colon[-1] == ']') {
    host++;
    length -= 2;
  } else if (strchr(host, ':') != colon) {
    return false;
  }
  endpoint->tcp_port = number;
  return length > 0 && mbus_format(endpoint->place, sizeof endpoint->place,
                                   "%.*s", length, host);
}

bool mbus_endpoint_port(const mbus_endpoint *endpoint, unsigned baud,
                        mbus_port *port) {
  return mbus_port_init(port, endpoint->tcp_port ? &mbus_tcp : &mbus_serial,
                        endpoint, baud);
}
