/* A simulated bus: carries requests to the meters and their answers back, at
 * the baud rate and with faults. No I/O and no clock. */
#ifndef MBUS_SIM_WIRE_H
#define MBUS_SIM_WIRE_H

#include "master.h"
#include "meter.h"

#include "mbus/protocol/receiver.h"

typedef enum {
  SIM_SOUND,
  SIM_UNHEARD, /* the request is lost */
  SIM_DROP,    /* the meter obeys, but does not answer */
  SIM_CORRUPT,
  SIM_GAP, /* a byte is lost */
  SIM_CUT,
  SIM_LENGTH,
  SIM_LATE,
  SIM_CROSS, /* the answer waits for the next request */
} sim_fault;

enum { SIM_QUEUE_MAX = 2048 };

typedef struct {
  mbus_time at; /* when its last bit has arrived */
  uint8_t value;
  const sim_meter *source; /* or NULL */
} sim_byte;

typedef struct {
  sim_meter *meters; /* owned */
  size_t count;
  unsigned baud;

  /* Settings: see sim_wire_properties. */
  int64_t echo, stray, latency, pieces, pause, noise, mute, skewed;
  int64_t fault, times, after, late, damage, seed, idle_close;
  int64_t junk, heartbeat, push, loss, telnet;
  sim_master master;

  int64_t epoch; /* what a correct clock shows at time 0 */
  mbus_receiver receiver;
  mbus_time request_start, request_end;
  size_t preamble;               /* bytes of 55h or 00h in a row */
  sim_byte queue[SIM_QUEUE_MAX]; /* from `head`, in order of time */
  size_t head, queued;
  mbus_time last_byte_at; /* of all that were ever queued */
  mbus_time noise_at, heartbeat_at, push_at;
  uint8_t held[MBUS_FRAME_MAX];
  size_t held_count;

  unsigned long requests, faults;
  /* Optional: sees each request that the wire carries. */
  void (*on_request)(void *context, const mbus_frame *request, mbus_time now);
  void (*before_foreign_read)(void *context); /* optional too */
  void *context;
} sim_wire;

extern const sim_property sim_wire_properties[];

void sim_wire_init(sim_wire *wire, unsigned baud);
void sim_wire_free(sim_wire *wire);

/* The master starts to send. `host_wall` is as in sim_meter_hear. */
void sim_wire_hear(sim_wire *wire, unsigned baud, const uint8_t *bytes,
                   size_t count, mbus_time now, int64_t host_wall);

/* Makes each read of the second master that begins by `now`, at the time that
 * it was due. sim_wire_hear and sim_wire_take do so first. */
void sim_wire_catch_up(sim_wire *wire, mbus_time now);

/* When there is next something for the master, or MBUS_NEVER. */
mbus_time sim_wire_next(const sim_wire *wire);
size_t sim_wire_take(sim_wire *wire, mbus_time now, uint8_t *bytes,
                     size_t room);

/* A master has connected anew. */
void sim_wire_reconnect(sim_wire *wire);

#endif
