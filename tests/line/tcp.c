#include "far_end.h"

#include "mbus/read/reader.h"

#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

static far_end far;
static mbus_port port;

static void listen_on(const char *host, unsigned baud) {
  char bus[64];
  far_end_prepare(&far, baud);
  ck_assert(sim_port_listen(&far.port, 0, host[0] == '['));
  mbus_format(bus, sizeof bus, "tcp://%s%s", host, strrchr(far.port.name, ':'));
  port_to(&port, bus, baud);
}

static const char *const hosts[] = {"127.0.0.1", "localhost", "[::1]"};

TEST_EACH(a_gateway_is_reached_by_address_or_name, hosts) {
  listen_on(hosts[row], 38400);
  far_end_start(&far);
  require_reading(&port, 38400);
  far_end_stop(&far);
}

static const char *const no_buses[] = {"",
                                       "ttyUSB0",
                                       "tcp://",
                                       "tcp://host",
                                       "tcp://:1",
                                       "tcp://host:0",
                                       "tcp://host:65536",
                                       "tcp://::1:10001",
                                       "udp://host:1"};

TEST_EACH(what_is_no_bus_is_refused, no_buses) {
  mbus_endpoint endpoint;
  ck_assert(!mbus_endpoint_parse(no_buses[row], &endpoint));
}

TEST(a_refused_connection_is_named_and_leaks_nothing) {
  listen_on("127.0.0.1", 2400);
  shutdown(far.port.listener, SHUT_RDWR);
  int before = open_descriptors();
  for (int i = 0; i < 200; i++)
    ck_assert_int_eq(port.line.open(&port.line), MBUS_IO_LOST);
  assert_contains(port.line.error, "cannot connect: Connection refused");
  /* The last look-up's thread may still be on its way out. */
  for (int tries = 0; tries < 10000 && open_descriptors() != before; tries++)
    poll(NULL, 0, 1);
  ck_assert_int_eq(open_descriptors(), before);
}

TEST(a_connection_that_the_gateway_closed_is_replaced_unnoticed) {
  listen_on("127.0.0.1", 38400);
  far.port.wire.idle_close = 500;
  far_end_start(&far);
  require_reading(&port, 38400);
  ck_assert_int_eq(poll(&(struct pollfd){port.fd, POLLRDHUP, 0}, 1, -1), 1);
  require_reading(&port, 38400);
  far_end_stop(&far);
}

static void *read_meter(void *outcome) {
  static mbus_result result;
  mbus_link link = {.line = &port.line};
  mbus_meter meter = {
      .options.max_telegrams = 1,
      .slave.options = {.target.address = 5, .baud = 300, .timeout = MBUS_DAY}};
  mbus_transaction transaction = mbus_transaction_begin(&link, &meter.slave);
  *(mbus_outcome *)outcome = mbus_read_meter(&meter, &transaction, &result);
  return NULL;
}

TEST(a_stop_ends_a_read_in_mid_frame) {
  pthread_t thread;
  mbus_outcome outcome;
  listen_on("127.0.0.1", 300);
  far_end_start(&far);
  pthread_create(&thread, NULL, read_meter, &outcome);
  while (atomic_load(&far.requests) < 2)
    poll(NULL, 0, 1);
  mbus_port_stop(&port);
  pthread_join(thread, NULL);
  ck_assert_int_eq(outcome, MBUS_STOPPED);
  far_end_stop(&far);
}

TEST(a_stop_ends_a_connect) {
  pthread_t thread;
  mbus_outcome outcome;
  mbus_port filler;
  listen_on("127.0.0.1", 300);
  /* With its backlog full, a listener lets further connects hang. */
  listen(far.port.listener, 0);
  port_to(&filler, far.port.name, 300);
  ck_assert_int_eq(filler.line.open(&filler.line), MBUS_IO_OK);
  int before = open_descriptors();
  pthread_create(&thread, NULL, read_meter, &outcome);
  for (int tries = 0; tries < 1000 && open_descriptors() < before + 2; tries++)
    poll(NULL, 0, 1);
  mbus_port_stop(&port);
  pthread_join(thread, NULL);
  ck_assert_int_eq(outcome, MBUS_STOPPED);
}
