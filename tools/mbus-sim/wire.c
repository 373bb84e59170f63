#include "wire.h"

#include "mbus/protocol/request.h"

#include <stdlib.h>
#include <string.h>

#define AT(member) offsetof(sim_wire, member)

/* A meter that only needs this long to turn round cannot answer a select yet,
 * but still notices it. One that is deaf for longer stays selected. */
enum { TURNAROUND_MS = 20 };

enum { SHORTEST_PREAMBLE = 60 };

/* Like a port's full buffer, the queue loses the second master's further
 * exchanges, so there is always room for the first master's answers. */
enum { FOREIGN_BYTES_MAX = SIM_QUEUE_MAX / 2 };

const sim_property sim_wire_properties[] = {
    {"echo", AT(echo), 10, 0, 1, "1 if the converter echoes requests"},
    {"stray", AT(stray), 10, 0, 1, "1 for stray bytes around each answer"},
    {"junk", AT(junk), 16, 0, 255,
     "a byte in hex that follows each answer, or 0"},
    {"heartbeat", AT(heartbeat), 10, 0, 86400000,
     "the ms between a gateway's texts \"heartbeat!\", or 0"},
    {"push", AT(push), 10, 0, 86400000,
     "the ms between the DLMS frames of a smart meter that is master, or 0"},
    {"master", AT(master.period), 10, 0, 86400000,
     "the ms between the reads of a second master, of each meter in turn, or "
     "0"},
    {"master-unheard", AT(master.unheard), 10, 0, 1,
     "1 if the second master's traffic does not reach the first"},
    {"master-selects", AT(master.selects), 10, 0, INT32_MAX,
     "how many selects the second master follows with one of the next meter"},
    {"loss", AT(loss), 10, 0, 100, "the percentage of requests that are lost"},
    {"latency", AT(latency), 10, 0, 60000, "the ms that an adapter adds"},
    {"pieces", AT(pieces), 10, 0, 60000,
     "the ms between a gateway's deliveries"},
    {"pause", AT(pause), 10, 0, 60000,
     "the ms of a pause in the middle of each answer"},
    {"noise", AT(noise), 10, 0, 1, "1 for endless noise"},
    {"mute", AT(mute), 10, 0, 1,
     "1 if the gateway hangs until the next connection"},
    {"idle-close", AT(idle_close), 10, 0, 86400000,
     "the ms after which it closes an idle connection"},
    {"telnet", AT(telnet), 10, 0, 1, "1 if the gateway speaks RFC 2217"},
    {"skewed", AT(skewed), 10, 0, 1, "1 if overlaid E5s give A5, not E5"},
    {"fault", AT(fault), 0, 0, SIM_CROSS,
     "none|unheard|drop|corrupt|gap|cut|length|late|cross: what befalls an "
     "exchange"},
    {"times", AT(times), 10, 0, INT32_MAX,
     "how many exchanges that fault befalls"},
    {"after", AT(after), 10, 0, INT32_MAX, "how many sound ones come first"},
    {"late", AT(late), 10, 0, 60000,
     "the ms by which a late answer is late; 0 for random"},
    {"damage", AT(damage), 10, 0, 100,
     "the percentage of exchanges with a random fault"},
    {"seed", AT(seed), 10, 0, INT32_MAX, "the seed of the random faults"},
    {0},
};

void sim_wire_init(sim_wire *wire, unsigned baud) {
  *wire = (sim_wire){.baud = baud, .seed = 1};
}

void sim_wire_free(sim_wire *wire) {
  for (size_t i = 0; i < wire->count; i++)
    free(wire->meters[i].replay);
  free(wire->meters);
}

void sim_wire_reconnect(sim_wire *wire) {
  wire->mute = 0;
  wire->head = wire->queued = wire->held_count = 0;
  wire->receiver = (mbus_receiver){0};
}

static size_t random_below(sim_wire *wire, size_t limit) {
  uint64_t state =
      (uint64_t)wire->seed * 6364136223846793005U + 1442695040888963407U;
  wire->seed = (int64_t)state;
  return (size_t)(state >> 33) % limit;
}

/* Meters pull the line to 0, so bytes that share a moment are ANDed. */
static void transmit(sim_wire *wire, const sim_meter *source, unsigned baud,
                     const uint8_t *bytes, size_t count, mbus_time start) {
  memmove(wire->queue, wire->queue + wire->head,
          wire->queued * sizeof wire->queue[0]);
  wire->head = 0;
  mbus_time half = mbus_wire_time(1, baud) / 2;
  /* A meter cannot talk over its own late answer. */
  for (size_t i = 0; source && i < wire->queued; i++)
    if (wire->queue[i].source == source && wire->queue[i].at > start &&
        wire->queue[i].at <= start + mbus_wire_time(count + 1, baud))
      start = wire->queue[i].at;

  size_t at = 0;
  for (size_t i = 0; i < count && wire->queued < SIM_QUEUE_MAX; i++) {
    sim_byte byte = {start + mbus_wire_time(i + 1, baud), bytes[i], source};
    wire->last_byte_at = mbus_later(wire->last_byte_at, byte.at);
    while (at < wire->queued && wire->queue[at].at < byte.at - half)
      at++;
    sim_byte *place = &wire->queue[at];
    if (at < wire->queued && place->at <= byte.at + half) {
      place->value &= wire->skewed && count == 1 ? 0xA5 : byte.value;
    } else {
      memmove(place + 1, place, (wire->queued++ - at) * sizeof *place);
      *place = byte;
    }
    at++;
  }
}

static sim_fault choose_fault(sim_wire *wire) {
  if (wire->times && !wire->after) {
    wire->times--;
    return (sim_fault)wire->fault;
  }
  wire->after -= wire->after > 0;
  if (wire->loss && (int64_t)random_below(wire, 100) < wire->loss)
    return SIM_UNHEARD;
  if (wire->damage && (int64_t)random_below(wire, 100) < wire->damage)
    return (sim_fault)(SIM_UNHEARD + random_below(wire, SIM_CROSS));
  return SIM_SOUND;
}

/* Returns how many bytes are left. */
static size_t damage(sim_wire *wire, sim_fault fault, uint8_t *bytes,
                     size_t count) {
  size_t at = fault == SIM_SOUND ? 0 : random_below(wire, count);
  switch (fault) {

  case SIM_CORRUPT:
    bytes[at] ^= (uint8_t)(1 + random_below(wire, 255));
    return count;
  case SIM_GAP:
    memmove(bytes + at, bytes + at + 1, count - at - 1);
    return count - 1;
  case SIM_CUT:
    return at;
  case SIM_LENGTH:
    bytes[count > 1 ? 2 : 0] ^= 0x01;
    return count;
  case SIM_CROSS:
    memcpy(wire->held, bytes, count);
    wire->held_count = count;
    return 0;
  default:
    return count;
  }
}

static void carry_answer(sim_wire *wire, sim_meter *meter, unsigned baud,
                         const mbus_frame *answer, sim_fault fault,
                         mbus_time start) {
  uint8_t bytes[MBUS_FRAME_MAX + 5] = {0xFF, 0x00};
  size_t lead = wire->stray ? 2 : 0;
  size_t count = mbus_frame_encode(answer, bytes + lead);
  start += meter->delay * MBUS_MS;
  if (baud > meter->max_baud || fault == SIM_DROP)
    return;
  meter->busy_until =
      start + mbus_wire_time(lead + count, baud) + meter->deaf * MBUS_MS;

  meter->awake_until = meter->busy_until + meter->sleeps * MBUS_MS;

  count = lead + damage(wire, fault, bytes + lead, count);
  if (wire->junk)
    bytes[count++] = (uint8_t)wire->junk;
  if (wire->stray) {
    bytes[count++] = 0xFC;
    bytes[count++] = 0x00;
  }
  if (fault == SIM_LATE)
    start +=
        (wire->late ? wire->late : 300 + (int64_t)random_below(wire, 3000)) *
        MBUS_MS;
  size_t first = wire->pause ? (count + 1) / 2 : count;
  transmit(wire, meter, baud, bytes, first, start);
  transmit(wire, meter, baud, bytes + first, count - first,
           start + mbus_wire_time(first, baud) + wire->pause * MBUS_MS);
}

static bool is_asleep(const sim_meter *meter, mbus_time at) {
  return meter->sleeps && at > meter->awake_until;
}

/* Carries a request of the second master, and its answers, without faults.
 * Returns when the meters listen again; an unheard exchange takes no time. */
static mbus_time carry_foreign(sim_wire *wire, const mbus_frame *request,
                               mbus_time start) {
  bool is_heard =
      !wire->master.unheard && !wire->mute && wire->queued < FOREIGN_BYTES_MAX;
  uint8_t bytes[MBUS_FRAME_MAX];
  size_t count = is_heard ? mbus_frame_encode(request, bytes) : 0;
  mbus_time sent = start + mbus_wire_time(count, wire->baud), end = sent;
  transmit(wire, NULL, wire->baud, bytes, count, start);
  for (size_t i = 0; i < wire->count; i++) {
    sim_meter *meter = &wire->meters[i];
    mbus_frame answer;
    if (meter->baud != wire->baud || is_asleep(meter, start) ||
        !sim_meter_hear(meter, request, sent, wire->epoch + sent / MBUS_SECOND,
                        &answer) ||
        !is_heard)
      continue;
    carry_answer(wire, meter, wire->baud, &answer, SIM_SOUND, sent);
    end = mbus_later(end, meter->busy_until);
  }
  return end;
}

static mbus_time silent_from(const sim_wire *wire) {
  return mbus_later(wire->request_end, wire->last_byte_at);
}

static mbus_time next_foreign_read(const sim_wire *wire) {
  mbus_time delivery = (wire->latency + wire->pieces) * MBUS_MS;
  return sim_master_next(&wire->master, silent_from(wire) + delivery,
                         wire->baud);
}

void sim_wire_catch_up(sim_wire *wire, mbus_time now) {
  sim_master *master = &wire->master;
  if (!master->period || !master->last_turn)
    master->last_turn = now;
  while (master->period && next_foreign_read(wire) <= now) {
    mbus_frame requests[SIM_READ_REQUESTS_MAX];
    mbus_time at = master->last_turn = next_foreign_read(wire);
    if (wire->before_foreign_read)
      wire->before_foreign_read(wire->context);
    size_t count = sim_master_read(master, wire->meters, wire->count, requests);
    for (size_t i = 0; i < count; i++)
      at = carry_foreign(wire, &requests[i], at);
  }
}

/* The first master's next request waits for the end, so nothing collides. */
static void carry_foreign_select(sim_wire *wire) {
  mbus_frame select;
  if (!sim_master_follow_select(&wire->master, wire->meters, wire->count,
                                &select))
    return;
  mbus_time end = carry_foreign(wire, &select, silent_from(wire));
  if (!wire->master.unheard)
    wire->request_end = end;
}

static void carry_request(sim_wire *wire, unsigned baud,
                          const mbus_frame *request, int64_t host_wall) {
  sim_fault fault = choose_fault(wire);
  wire->requests++;
  wire->faults += fault != SIM_SOUND;
  if (wire->on_request)
    wire->on_request(wire->context, request, wire->request_start);

  /* A gateway that has held an answer back delivers it ahead of the next. */
  mbus_time start = wire->request_end + mbus_wire_time(wire->held_count, baud);
  transmit(wire, NULL, baud, wire->held, wire->held_count, wire->request_end);
  wire->held_count = 0;

  for (size_t i = 0; i < wire->count && fault != SIM_UNHEARD; i++) {
    sim_meter *meter = &wire->meters[i];
    mbus_frame answer;
    if (is_asleep(meter, wire->request_start))
      continue;
    /* A meter that has just spoken misses what is meant for it. */
    bool deaf = wire->request_start < meter->busy_until;
    if (meter->baud == baud && deaf && meter->deaf <= TURNAROUND_MS &&
        mbus_request_is_select(request))
      meter->selected = false;
    if (meter->baud == baud && !deaf &&
        sim_meter_hear(meter, request, wire->request_end, host_wall, &answer))
      carry_answer(wire, meter, baud, &answer, fault, start);
  }
  if (fault == SIM_SOUND && mbus_request_is_select(request))
    carry_foreign_select(wire);
}

static void note_preamble(sim_wire *wire, uint8_t byte) {
  wire->preamble = byte == 0x55 || byte == 0x00 ? wire->preamble + 1 : 0;
  for (size_t i = 0; i < wire->count && wire->preamble >= SHORTEST_PREAMBLE;
       i++)
    wire->meters[i].awake_until =
        wire->request_end + wire->meters[i].sleeps * MBUS_MS;
}

void sim_wire_hear(sim_wire *wire, unsigned baud, const uint8_t *bytes,
                   size_t count, mbus_time now, int64_t host_wall) {
  wire->epoch = host_wall - now / MBUS_SECOND;
  sim_wire_catch_up(wire, now);
  if (wire->mute || wire->noise)
    return;
  if (now > wire->request_end + mbus_wire_time(3, baud) + 50 * MBUS_MS)
    wire->receiver = (mbus_receiver){0};
  /* A pty does not tell that a preamble went faster, without its parity bits.
   */
  if (wire->preamble >= SHORTEST_PREAMBLE && count && bytes[0] != 0x55 &&
      bytes[0] != 0x00) {
    wire->request_end = mbus_sooner(wire->request_end, now);
    wire->queued = 0;
  }
  if (wire->echo)
    transmit(wire, NULL, baud, bytes, count,
             mbus_later(now, wire->request_end));

  mbus_time start = mbus_later(now, wire->request_end);
  for (size_t i = 0; i < count; i++) {
    mbus_frame request;
    if (wire->receiver.count == 0)
      wire->request_start = start + mbus_wire_time(i, baud);
    wire->request_end = start + mbus_wire_time(i + 1, baud);
    note_preamble(wire, bytes[i]);
    if (mbus_receiver_push(&wire->receiver, bytes[i], &request) &&
        mbus_frame_is_request(&request))
      carry_request(wire, baud, &request, host_wall);
  }
}

static mbus_time next_byte(const sim_wire *wire) {
  if (wire->noise)
    return wire->noise_at;
  if (wire->queued == 0)
    return MBUS_NEVER;
  mbus_time at = wire->queue[wire->head].at + wire->latency * MBUS_MS;
  mbus_time piece = wire->pieces * MBUS_MS;
  return piece ? (at + piece - 1) / piece * piece : at;
}

mbus_time sim_wire_next(const sim_wire *wire) {
  return mbus_sooner(
      mbus_sooner(next_byte(wire), next_foreign_read(wire)),
      mbus_sooner(wire->heartbeat ? wire->heartbeat_at : MBUS_NEVER,
                  wire->push ? wire->push_at : MBUS_NEVER));
}

/* A broadcast SND_UD with CI 00, whose content is encrypted. */
static void push_dlms(sim_wire *wire, mbus_time now) {
  mbus_frame frame = {
      MBUS_FRAME_LONG,         0x53, MBUS_ADDRESS_ALL, 0x00, 247,
      {0x01, 0x67, 0xDB, 0x08}};
  uint8_t bytes[MBUS_FRAME_MAX];
  for (size_t i = 4; i < frame.size; i++)
    frame.data[i] = (uint8_t)random_below(wire, 256);
  transmit(wire, NULL, wire->baud, bytes, mbus_frame_encode(&frame, bytes),
           now);
  wire->push_at = now + wire->push * MBUS_MS;
}

size_t sim_wire_take(sim_wire *wire, mbus_time now, uint8_t *bytes,
                     size_t room) {
  static const char heartbeat[] = "heartbeat!";
  size_t count = 0;
  sim_wire_catch_up(wire, now);
  if (wire->push && now >= wire->push_at)
    push_dlms(wire, now);
  /* The gateway sends it whenever it is due, in the middle of a frame too. */
  if (wire->heartbeat && now >= wire->heartbeat_at &&
      room >= sizeof heartbeat) {
    count = sizeof heartbeat - 1;
    memcpy(bytes, heartbeat, count);
    wire->heartbeat_at = now + wire->heartbeat * MBUS_MS;
  }

  wire->noise_at =
      mbus_later(wire->noise_at, now - mbus_wire_time(room, wire->baud));
  while (count < room && next_byte(wire) <= now) {
    if (wire->noise) {
      bytes[count++] = (uint8_t)random_below(wire, 256);
      wire->noise_at += mbus_wire_time(1, wire->baud);
    } else {
      bytes[count++] = wire->queue[wire->head++].value;
      wire->queued--;
    }
  }
  return count;
}
