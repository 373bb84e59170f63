#include "virtual_line.h"

#include "test.h"

static mbus_io pass_time(virtual_line *line, mbus_time until) {
  until = mbus_later(until, line->now);
  line->line.stopping = until >= line->stop_at;
  mbus_time end = line->stop_at + line->line.grace;
  line->now = mbus_later(line->now, mbus_sooner(until, end));
  return until >= end ? MBUS_IO_STOPPED : MBUS_IO_OK;
}

static mbus_io gone(virtual_line *line) {
  mbus_format(line->line.error, sizeof line->line.error, "the line is gone");
  return MBUS_IO_LOST;
}

static bool is_lost(const virtual_line *line) {
  REQUIRE(line->is_open, "a closed line is used");
  mbus_time idle = line->wire.idle_close * MBUS_MS;
  return line->absent || line->turns_away ||
         (idle && line->now - line->last_active > idle);
}

static mbus_io virtual_open(mbus_line *base) {
  virtual_line *line = (virtual_line *)base;
  REQUIRE(!line->is_open, "the line is opened twice");
  line->tries++;
  if (line->absent)
    return gone(line);
  line->opens++;
  line->is_open = true;
  line->last_active = line->now;
  sim_wire_catch_up(&line->wire, line->now);
  sim_wire_reconnect(&line->wire);
  return MBUS_IO_OK;
}

static void virtual_close(mbus_line *base) {
  virtual_line *line = (virtual_line *)base;
  line->closes++;
  line->is_open = false;
}

static mbus_io virtual_send(mbus_line *base, unsigned baud,
                            const uint8_t *bytes, size_t count) {
  virtual_line *line = (virtual_line *)base;
  if (is_lost(line))
    return gone(line);
  line->last_active = line->now;
  sim_wire_hear(&line->wire, base->is_gateway ? line->wire.baud : baud, bytes,
                count, line->now, VIRTUAL_EPOCH + line->now / MBUS_SECOND);
  return MBUS_IO_OK;
}

static mbus_io virtual_receive(mbus_line *base, mbus_character *characters,
                               size_t *count, mbus_time deadline) {
  virtual_line *line = (virtual_line *)base;
  if (is_lost(line))
    return gone(line);
  mbus_io io =
      pass_time(line, mbus_sooner(deadline, sim_wire_next(&line->wire)));
  uint8_t bytes[MBUS_RECEIVE_MAX];
  *count = io == MBUS_IO_OK
               ? sim_wire_take(&line->wire, line->now, bytes, *count)
               : 0;
  for (size_t i = 0; i < *count; i++)
    characters[i] = bytes[i];
  if (*count)
    line->last_active = line->now;
  return io;
}

static mbus_io virtual_wake(mbus_line *base, unsigned baud,
                            const mbus_wake_up *wake_up) {
  virtual_line *line = (virtual_line *)base;
  mbus_io io = MBUS_IO_OK;
  line->wake_ups++;
  for (size_t left = mbus_wake_up_count(wake_up, baud, 11);
       left && io == MBUS_IO_OK; left--)
    io = virtual_send(base, baud, &wake_up->byte, 1);
  line->wire.queued = 0;
  return io == MBUS_IO_OK
             ? pass_time(line, line->wire.request_end + 20 * MBUS_MS)
             : io;
}

static mbus_io virtual_sleep(mbus_line *base, mbus_time until) {
  return pass_time((virtual_line *)base, until);
}

static mbus_time virtual_now(mbus_line *base) {
  return ((virtual_line *)base)->now;
}

static int64_t virtual_wall(mbus_line *base) {
  virtual_line *line = (virtual_line *)base;
  return VIRTUAL_EPOCH + line->now / MBUS_SECOND + line->wall_step;
}

static mbus_time virtual_wall_offset(mbus_line *base) {
  return (VIRTUAL_EPOCH + ((virtual_line *)base)->wall_step) * MBUS_SECOND;
}

void virtual_line_init(virtual_line *line, unsigned baud, const char *meters) {
  *line = (virtual_line){
      .line = {.open = virtual_open,
               .close = virtual_close,
               .send = virtual_send,
               .wake = virtual_wake,
               .receive = virtual_receive,
               .sleep = virtual_sleep,
               .idle = virtual_sleep,
               .now = virtual_now,
               .wall_offset = virtual_wall_offset,
               .wall = virtual_wall},
      .now = MBUS_SECOND,
      .stop_at = MBUS_NEVER,
  };
  sim_wire_init(&line->wire, baud);
  line->wire.epoch = VIRTUAL_EPOCH;
  while (*meters) {
    char spec[MBUS_MESSAGE_MAX], error[MBUS_MESSAGE_MAX];
    size_t length = strcspn(meters, " ");
    mbus_format(spec, sizeof spec, "%.*s", (int)length, meters);
    REQUIRE(sim_add_meters(&line->wire, spec, error, sizeof error), "%s",
            error);
    meters += length + strspn(meters + length, " ");
  }
}
