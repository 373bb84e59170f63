#include "far_end.h"

#include "mbus-sim/spec.h"
#include "mbus/read/reader.h"
#include "support/decoded.h"

#include <dirent.h>
#include <poll.h>
#include <time.h>
#include <unistd.h>

static char folder[] = "/tmp/mbus-test-XXXXXX";
static char path[sizeof folder + 8];

static void remove_scratch(void) {
  unlink(path);
  rmdir(folder);
}

const char *scratch_path(void) {
  if (!path[0]) {
    REQUIRE(mkdtemp(folder), "no scratch folder");
    mbus_format(path, sizeof path, "%s/port", folder);
    atexit(remove_scratch);
  }
  return path;
}

static void count_request(void *context, const mbus_frame *request,
                          mbus_time now) {
  (void)request;
  (void)now;
  atomic_fetch_add(&((far_end *)context)->requests, 1);
}

void far_end_prepare(far_end *far, unsigned baud) {
  char error[MBUS_MESSAGE_MAX];
  *far = (far_end){0};
  sim_wire_init(&far->port.wire, baud);
  far->port.wire.on_request = count_request;
  far->port.wire.context = far;
  REQUIRE(sim_add_meters(&far->port.wire,
                         "modularis,address=5,flow=0,volume=856339", error,
                         sizeof error),
          "%s", error);
}

static void *serve(void *argument) {
  far_end *far = argument;
  while (!atomic_load(&far->stop)) {
    struct pollfd fds[] = {{far->port.fd, POLLIN, 0},
                           {far->port.listener, POLLIN, 0}};
    poll(fds, 2, 1);
    mbus_time now = mbus_monotonic_now();
    if (fds[0].revents)
      sim_port_read(&far->port, now);
    if (fds[1].revents)
      sim_port_accept(&far->port, now);
    sim_port_serve(&far->port, now);
  }
  return NULL;
}

void far_end_start(far_end *far) {
  ck_assert_int_eq(pthread_create(&far->thread, NULL, serve, far), 0);
}

void far_end_stop(far_end *far) {
  atomic_store(&far->stop, true);
  pthread_join(far->thread, NULL);
  sim_port_close(&far->port);
  sim_wire_free(&far->port.wire);
}

void port_to(mbus_port *port, const char *bus, unsigned baud) {
  mbus_endpoint endpoint;
  ck_assert(mbus_endpoint_parse(bus, &endpoint));
  ck_assert(mbus_endpoint_port(&endpoint, baud, port));
}

void require_reading(mbus_port *port, unsigned baud) {
  static mbus_result result;
  mbus_link link = {.line = &port->line, .is_open = port->fd >= 0};
  mbus_meter meter = {
      .options = {.profiles.catalog = test_catalog(), .max_telegrams = 1},
      .slave.options = {.target.address = 5, .baud = baud, .retries = 2}};
  mbus_transaction transaction = mbus_transaction_begin(&link, &meter.slave);
  mbus_outcome outcome = mbus_read_meter(&meter, &transaction, &result);
  ck_assert_msg(outcome == MBUS_OK, "outcome %d; %s", outcome,
                port->line.error);
  assert_number(mbus_readout_find(&result.readout, "volume_m3")->value.number,
                856.339);
}

int open_descriptors(void) {
  int count = 0;
  DIR *list = opendir("/proc/self/fd");
  REQUIRE(list, "no /proc");
  while (readdir(list))
    count++;
  closedir(list);
  return count;
}
