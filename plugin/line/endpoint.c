#include "mbus/line/endpoint.h"

#include "mbus/line/rfc2217.h"
#include "mbus/line/serial.h"
#include "mbus/line/tcp.h"

#include <netdb.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>

#define RFC2217 "rfc2217://"

static const char *scheme_of(const mbus_endpoint *endpoint) {
  return endpoint->is_rfc2217 ? RFC2217 : "tcp://";
}

bool mbus_endpoint_parse(const char *text, mbus_endpoint *endpoint) {
  *endpoint = (mbus_endpoint){.is_rfc2217 =
                                  strncmp(text, RFC2217, strlen(RFC2217)) == 0};
  const char *scheme = scheme_of(endpoint);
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

mbus_endpoint_text mbus_endpoint_show(const mbus_endpoint *endpoint) {
  mbus_endpoint_text shown;
  const char *place = endpoint->place;
  if (endpoint->tcp_port)
    mbus_format(shown.text, sizeof shown.text,
                strchr(place, ':') ? "%s[%s]:%u" : "%s%s:%u",
                scheme_of(endpoint), place, endpoint->tcp_port);
  else
    mbus_format(shown.text, sizeof shown.text, "%s%s",
                strchr(place, '/') ? "" : "./", place);
  return shown;
}

static bool is_same_device(const char *a, const char *b) {
  struct stat one, other;
  return stat(a, &one) == 0 && stat(b, &other) == 0 &&
         one.st_dev == other.st_dev && one.st_ino == other.st_ino;
}

static bool share_an_address(const char *a, const char *b) {
  struct addrinfo hints = {.ai_socktype = SOCK_STREAM}, *ones = NULL,
                  *others = NULL;
  bool is_shared = false;
  if (getaddrinfo(a, NULL, &hints, &ones) != 0)
    return false;
  if (getaddrinfo(b, NULL, &hints, &others) == 0) {
    for (const struct addrinfo *one = ones; one; one = one->ai_next)
      for (const struct addrinfo *other = others; other; other = other->ai_next)
        is_shared |= one->ai_addrlen == other->ai_addrlen &&
                     memcmp(one->ai_addr, other->ai_addr, one->ai_addrlen) == 0;
    freeaddrinfo(others);
  }
  freeaddrinfo(ones);
  return is_shared;
}

bool mbus_endpoint_same(const mbus_endpoint *a, const mbus_endpoint *b) {
  if (a->tcp_port != b->tcp_port)
    return false;
  return a->tcp_port ? strcasecmp(a->place, b->place) == 0 ||
                           share_an_address(a->place, b->place)
                     : strcmp(a->place, b->place) == 0 ||
                           is_same_device(a->place, b->place);
}

bool mbus_endpoint_port(const mbus_endpoint *endpoint, unsigned baud,
                        mbus_port *port) {
  return mbus_port_init(port,
                        endpoint->is_rfc2217 ? &mbus_rfc2217
                        : endpoint->tcp_port ? &mbus_tcp
                                             : &mbus_serial,
                        endpoint, baud);
}
