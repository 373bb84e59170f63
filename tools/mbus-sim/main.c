#include "serve.h"
#include "spec.h"

#include "mbus/protocol/request.h"

#include <errno.h>
#include <fcntl.h>
#include <getopt.h>
#include <stdlib.h>
#include <string.h>

enum { EXIT_WRONG_CALL = 2 };

static const char usage[] =
    "Usage: mbus-sim [FLAGS] [METER...]\n"
    "A wired M-Bus in software. It prints its address, as mbusctl takes it.\n\n"
    "  --tcp PORT       be a gateway on 127.0.0.1; 0, the default, picks a "
    "port\n"
    "  --ipv6           on ::1 instead\n"
    "  --pty PATH       be a serial port instead, with a symlink at PATH\n"
    "  --baud RATE      default 2400\n"
    "  --line SETTINGS  faults of the line\n"
    "  --buses N        N gateways on consecutive ports, with the same meters\n"
    "  --control FIFO   take lines such as \"2 dead=1\" (second meter) or "
    "\"line echo=1\"\n"
    "  --log            print each request: bus, time in seconds, bytes\n"
    "  --for SECONDS    end by itself\n"
    "  --help, --version\n\n"
    "METER is MODEL[,key=value...]. count=N makes N of them, with consecutive "
    "ids\n"
    "and, unless it is 0, addresses. The default is gmc,address=1 "
    "modularis,address=2\n"
    "heat,address=3.\n\n"
    "Example:\n"
    "  mbus-sim --tcp 10001 gmc,address=5 replay,address=6,file=capture.hex\n";

static void print_help(void) {
  printf("%s\nModels:\n", usage);
  for (size_t i = 0; sim_models[i]; i++)
    printf("  %-14s %s\n", sim_models[i]->name, sim_models[i]->help);
  puts("\nSettings of a meter:");
  sim_property_help(sim_meter_properties, stdout);
  puts("\nSettings of the line:");
  sim_property_help(sim_wire_properties, stdout);
}

typedef struct {
  uint32_t port, baud, buses, seconds;
  const char *pty, *line, *control;
  bool ipv6, log;
  const char *const *meters;
  int meter_count;
} plan;

static const struct option flags[] = {
    {"tcp", required_argument, NULL, 't'},
    {"ipv6", no_argument, NULL, '6'},
    {"pty", required_argument, NULL, 'p'},
    {"baud", required_argument, NULL, 'b'},
    {"line", required_argument, NULL, 'l'},
    {"buses", required_argument, NULL, 'n'},
    {"control", required_argument, NULL, 'c'},
    {"log", no_argument, NULL, 'L'},
    {"for", required_argument, NULL, 'f'},
    {"help", no_argument, NULL, 'h'},
    {"version", no_argument, NULL, 'V'},
    {0},
};

/* Returns NULL, or what the flag takes. */
static const char *read_flag(int flag, plan *wanted) {
  wanted->ipv6 |= flag == '6';
  wanted->log |= flag == 'L';
  if (flag == 'p')
    wanted->pty = optarg;
  else if (flag == 'l')
    wanted->line = optarg;
  else if (flag == 'c')
    wanted->control = optarg;
  else if (flag == 't' &&
           !mbus_parse_decimal(optarg, UINT16_MAX, &wanted->port))
    return "a port from 0 to 65535";
  else if (flag == 'b' &&
           !(mbus_parse_decimal(optarg, UINT16_MAX, &wanted->baud) &&
             mbus_baud_ci(wanted->baud)))
    return MBUS_BAUD_CHOICES;
  else if (flag == 'n' &&
           !(mbus_parse_decimal(optarg, SIM_BUSES_MAX, &wanted->buses) &&
             wanted->buses))
    return "a number from 1 to 256";
  else if (flag == 'f' &&
           !mbus_parse_decimal(optarg, UINT32_MAX, &wanted->seconds))
    return "whole seconds";
  return NULL;
}

static int fail(int status, const char *subject, const char *text) {
  fprintf(stderr, "mbus-sim: %s: %s\n", mbus_show(subject).text, text);
  return status;
}

static void log_request(void *context, const mbus_frame *request,
                        mbus_time now) {
  uint8_t bytes[MBUS_FRAME_MAX];
  char text[3 * MBUS_FRAME_MAX] = "";
  mbus_append_hex(text, sizeof text, bytes, mbus_frame_encode(request, bytes),
                  " ");
  printf("request %s %.6f %s\n", ((const sim_port *)context)->name,
         mbus_seconds(now), text);
}

static int set_up_bus(const plan *wanted, sim_port *port, unsigned index) {
  char error[MBUS_MESSAGE_MAX];
  port->fd = port->listener = port->pty_peer = -1;
  sim_wire_init(&port->wire, wanted->baud);
  port->wire.on_request = wanted->log ? log_request : NULL;
  port->wire.context = port;
  if (!sim_set_all(sim_wire_properties, &port->wire, wanted->line, error,
                   sizeof error))
    return fail(EXIT_WRONG_CALL, "--line", error);
  for (int i = 0; i < wanted->meter_count; i++)
    if (!sim_add_meters(&port->wire, wanted->meters[i], error, sizeof error))
      return fail(EXIT_WRONG_CALL, wanted->meters[i], error);
  if (wanted->pty
          ? !sim_port_pty(port, wanted->pty)
          : !sim_port_listen(port, wanted->port ? wanted->port + index : 0,
                             wanted->ipv6))
    return fail(EXIT_FAILURE, wanted->pty ? wanted->pty : "cannot listen",
                strerror(errno));
  return EXIT_SUCCESS;
}

static int run(const plan *wanted) {
  /* Open for writing too, so that a FIFO outlives each of its writers. */
  sim_server server = {
      .control =
          wanted->control ? open(wanted->control, O_RDWR | O_CLOEXEC) : -1,
      .lifetime = wanted->seconds * MBUS_SECOND};
  if (wanted->control && server.control < 0)
    return fail(EXIT_FAILURE, wanted->control, strerror(errno));
  server.ports = calloc(wanted->buses, sizeof *server.ports);
  int status = server.ports ? EXIT_SUCCESS
                            : fail(EXIT_FAILURE, "--buses", strerror(errno));
  for (unsigned i = 0; i < wanted->buses && status == EXIT_SUCCESS; i++)
    status = set_up_bus(wanted, &server.ports[server.count++], i);

  if (status == EXIT_SUCCESS) {
    for (size_t i = 0; i < server.count; i++)
      puts(server.ports[i].name);
    sim_serve(&server);
  }
  for (size_t i = 0; i < server.count; i++) {
    sim_port_close(&server.ports[i]);
    sim_wire_free(&server.ports[i].wire);
  }
  free(server.ports);
  return status;
}

int main(int argc, char **argv) {
  static const char *const default_meters[] = {
      "gmc,address=1", "modularis,address=2", "heat,address=3"};
  plan wanted = {.baud = MBUS_BAUD_DEFAULT,
                 .buses = 1,
                 .line = "",
                 .meters = default_meters,
                 .meter_count = MBUS_COUNT(default_meters)};
  setvbuf(stdout, NULL, _IOLBF, 0);

  int flag, index = 0;
  while ((flag = getopt_long(argc, argv, "h", flags, &index)) != -1) {
    if (flag == '?')
      return fail(EXIT_WRONG_CALL, "wrong call", "try \"mbus-sim --help\"");
    if (flag == 'h')
      print_help();
    if (flag == 'V')
      puts("mbus-sim " MBUS_VERSION);
    if (flag == 'h' || flag == 'V')
      return EXIT_SUCCESS;
    const char *takes = read_flag(flag, &wanted);
    if (takes) {
      fprintf(stderr, "mbus-sim: --%s takes %s\n", flags[index].name, takes);
      return EXIT_WRONG_CALL;
    }
  }
  if ((wanted.pty && wanted.buses > 1) ||
      wanted.port + wanted.buses > UINT16_MAX + 1U)
    return fail(EXIT_WRONG_CALL, "--buses",
                "it needs TCP, and ports that end by 65535");
  if (optind < argc) {
    wanted.meters = (const char *const *)argv + optind;
    wanted.meter_count = argc - optind;
  }
  return run(&wanted);
}
