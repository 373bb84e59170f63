#include "second_user.h"

#include "mbus/link/data.h"

static mbus_turn turn;
static unsigned requests_left;
static bool is_killed;
static mbus_line line;
static mbus_link user = {.line = &line};

static mbus_io io_of(mbus_outcome outcome) {
  return outcome == MBUS_OK        ? MBUS_IO_OK
         : outcome == MBUS_STOPPED ? MBUS_IO_STOPPED
                                   : MBUS_IO_LOST;
}

static mbus_io user_open(mbus_line *self) {
  (void)self;
  return io_of(mbus_link_open(turn.link));
}

static void user_close(mbus_line *self) { (void)self; }

static mbus_io user_send(mbus_line *self, unsigned baud, const uint8_t *bytes,
                         size_t count) {
  mbus_frame frame;
  (void)self;
  if (is_killed)
    return MBUS_IO_STOPPED;
  mbus_frame_parse(bytes, count, &frame);
  is_killed = requests_left && --requests_left == 0;
  return io_of(mbus_turn_send(&turn, baud, &frame));
}

static mbus_io user_receive(mbus_line *self, mbus_character *characters,
                            size_t *count, mbus_time deadline) {
  (void)self;
  return is_killed
             ? MBUS_IO_STOPPED
             : io_of(mbus_turn_receive(&turn, characters, count, deadline));
}

static mbus_io user_sleep(mbus_line *self, mbus_time until) {
  (void)self;
  return is_killed ? MBUS_IO_STOPPED
                   : rig.line.line.sleep(&rig.line.line, until);
}

static mbus_time user_now(mbus_line *self) {
  (void)self;
  return rig.line.now;
}

static int64_t user_wall(mbus_line *self) {
  (void)self;
  return rig.line.line.wall(&rig.line.line);
}

static mbus_io stay_awake(mbus_line *self, mbus_time until) {
  return mbus_poller_can_give_turn(rig.poller) ? MBUS_IO_OK
                                               : self->sleep(self, until);
}

static void begin(unsigned lifetime) {
  line = (mbus_line){.open = user_open,
                     .close = user_close,
                     .send = user_send,
                     .receive = user_receive,
                     .sleep = user_sleep,
                     .now = user_now,
                     .wall = user_wall};
  rig.line.line.idle = stay_awake;
  do
    mbus_poller_step(rig.poller);
  while (!mbus_poller_can_give_turn(rig.poller));
  rig.line.line.idle = rig.line.line.sleep;
  turn = mbus_poller_begin_turn(rig.poller);
  mbus_link_take_over(&user, mbus_overdue_until(&turn.link->overdue));
  requests_left = lifetime;
  is_killed = false;
}

static void end(void) {
  turn.overdue_until = mbus_overdue_until(&user.overdue);
  mbus_poller_end_turn(rig.poller, &turn, is_killed);
}

const mbus_result *second_user_read(const char *address, bool cutoff,
                                    unsigned lifetime) {
  static mbus_result result;
  mbus_meter meter = {.options = rig.bus.defaults.read,
                      .slave.options = rig.bus.defaults.link};
  meter.options.cutoff = cutoff;
  ck_assert(mbus_target_parse(address, &meter.slave.options.target));
  begin(lifetime);
  mbus_transaction transaction = mbus_transaction_begin(&user, &meter.slave);
  mbus_outcome outcome = mbus_read_meter(&meter, &transaction, &result);
  end();
  return outcome == MBUS_OK ? &result : NULL;
}

bool second_user_send(const char *address, const char *hex) {
  mbus_slave meter = {.options = rig.bus.defaults.link};
  mbus_command command;
  ck_assert(mbus_target_parse(address, &meter.options.target));
  ck_assert(mbus_command_parse(hex, &command));
  begin(0);
  mbus_transaction transaction = mbus_transaction_begin(&user, &meter);
  mbus_outcome outcome = mbus_send_command(&transaction, &command);
  end();
  return outcome == MBUS_OK;
}

bool second_user_scan(unsigned lifetime, mbus_finding *finding) {
  static mbus_scan scan;
  if (!scan.prober.link || scan.done)
    scan = (mbus_scan){
        .prober = {.link = &user, .options = rig.bus.defaults.link}};
  begin(lifetime);
  scan.done |= mbus_outcome_is_final(mbus_scan_step(&scan, finding));
  end();
  return !scan.done;
}
