#include "far_end.h"

#include <fcntl.h>
#include <signal.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <termios.h>
#include <unistd.h>

static far_end far;
static mbus_port port;

static void plug_in(unsigned baud) {
  far_end_prepare(&far, baud);
  ck_assert(sim_port_pty(&far.port, scratch_path()));
  far_end_start(&far);
}

enum { PTY, LIBRARY, RENAMED, KINDS };

static void set_up(int kind) {
  if (kind != PTY)
    setenv("PTY_AS_SERIAL", kind == LIBRARY ? "library" : "renamed", 1);
  port_to(&port, scratch_path(), 38400);
}

static void require_refusal(const char *cause) {
  ck_assert_int_eq(port.line.open(&port.line), MBUS_IO_LOST);
  assert_contains(port.line.error, cause);
  ck_assert_int_eq(port.fd, -1);
}

TEST_RUNS(a_port_behind_a_symlink_passes_xon_xoff_and_cr, KINDS) {
  set_up(row);
  plug_in(38400);
  require_reading(&port, 38400);
  ck_assert_int_eq(port.serial != NULL, row == LIBRARY);
  ck_assert(fcntl(port.fd, F_GETFD) & FD_CLOEXEC);
  int exclusive = 0;
  ioctl(port.fd, TIOCGEXCL, &exclusive);
  ck_assert(exclusive);
  far_end_stop(&far);
}

TEST_RUNS(a_serial_port_is_8e1_and_marks_bad_parity, 2) {
  struct termios settings;
  plug_in(38400);
  tcgetattr(far.port.pty_peer, &settings);
  settings.c_cflag |= PARODD | CSTOPB | CRTSCTS;
  settings.c_iflag |= IGNPAR | ISTRIP | IXOFF;
  tcsetattr(far.port.pty_peer, TCSANOW, &settings);
  set_up(LIBRARY + row);
  ck_assert_int_eq(port.line.open(&port.line), MBUS_IO_OK);
  tcgetattr(port.fd, &settings);
  ck_assert_uint_eq(settings.c_cflag &
                        (CSIZE | PARENB | PARODD | CSTOPB | CRTSCTS),
                    CS8 | PARENB);
  ck_assert_uint_eq(settings.c_iflag & (IXON | IXOFF | IXANY | INPCK | ISTRIP |
                                        IGNPAR | PARMRK),
                    INPCK | PARMRK);
  ck_assert_ptr_null(port.line.warning);
  far_end_stop(&far);
}

TEST_RUNS(the_baud_rate_follows_the_meter, KINDS) {
  set_up(row);
  plug_in(19200);
  require_reading(&port, 19200);
  far_end_stop(&far);
}

TEST_RUNS(an_unplugged_adapter_is_lost_at_once_and_found_under_another_name,
          KINDS) {
  mbus_character byte;
  size_t count = 1;
  set_up(row);
  int before = open_descriptors();
  require_refusal("is the adapter plugged in?");
  plug_in(38400);
  require_reading(&port, 38400);
  far_end_stop(&far);
  ck_assert_int_eq(port.line.receive(&port.line, &byte, &count, MBUS_NEVER),
                   MBUS_IO_LOST);

  /* While the old pty is still open, the new one gets another number. */
  plug_in(38400);
  port.line.close(&port.line);
  require_reading(&port, 38400);
  port.line.close(&port.line);
  far_end_stop(&far);
  ck_assert_int_eq(open_descriptors(), before);
}

TEST_RUNS(a_second_user_is_refused_and_disturbs_nothing, KINDS) {
  mbus_port first;
  set_up(row);
  plug_in(38400);
  port_to(&first, scratch_path(), 38400);
  require_reading(&first, 38400);
  port.baud = 300;
  int before = open_descriptors();
  for (int retry = 0; retry < 20; retry++)
    require_refusal("in use by another bus");
  ck_assert_int_eq(open_descriptors(), before);
  require_reading(&first, 38400);
  mbus_port_destroy(&first);
  require_reading(&port, 38400);
  far_end_stop(&far);
}

TEST_RUNS(another_programs_port_keeps_its_settings, 2) {
  struct termios before, after;
  set_up(LIBRARY);
  far_end_prepare(&far, 2400);
  ck_assert(sim_port_pty(&far.port, scratch_path()));
  int other = far.port.pty_peer;
  ck_assert_int_eq(row ? flock(other, LOCK_EX) : ioctl(other, TIOCEXCL), 0);
  tcgetattr(other, &before);
  require_refusal("in use by");
  tcgetattr(other, &after);
  ck_assert_uint_eq(after.c_lflag, before.c_lflag);
  ck_assert_uint_eq(after.c_cflag, before.c_cflag);
}

TEST_RUNS(a_port_without_parity_is_pointed_out, 2) {
  set_up(PTY);
  setenv("PTY_AS_SERIAL", row ? "library no-parity" : "renamed no-parity", 1);
  plug_in(38400);
  ck_assert_int_eq(port.line.open(&port.line), MBUS_IO_OK);
  assert_contains(port.line.warning, "not the mini UART");
  far_end_stop(&far);
}

TEST(a_port_that_the_user_may_not_open_names_the_cure) {
  char device[64];
  far_end_prepare(&far, 2400);
  ck_assert(sim_port_pty(&far.port, scratch_path()));
  ptsname_r(far.port.fd, device, sizeof device);
  port_to(&port, device, 2400);
  fchmod(far.port.pty_peer, 0);
  bool is_root = geteuid() == 0;
  ck_assert(!is_root || seteuid(65534) == 0);
  require_refusal("usermod -aG");
  ck_assert(!is_root || seteuid(0) == 0);
}

TEST(a_port_with_a_login_prompt_is_refused) {
  int ready[2];
  char byte;
  set_up(PTY);
  far_end_prepare(&far, 2400);
  ck_assert(sim_port_pty(&far.port, scratch_path()) && pipe(ready) == 0);
  pid_t getty = fork();
  if (getty == 0) {
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    prctl(PR_SET_NAME, "agetty");
    setsid();
    ioctl(far.port.pty_peer, TIOCSCTTY, 0);
    close(ready[1]);
    pause();
    _exit(0);
  }
  close(ready[1]);
  ck_assert_int_eq(read(ready[0], &byte, 1), 0);
  require_refusal("a console runs on it");
  kill(getty, SIGKILL);
  waitpid(getty, NULL, 0);
}

TEST(a_console_device_is_refused_before_it_is_opened) {
  port_to(&port, "/dev/ptmx", 2400);
  require_refusal("a console runs on it");
}

/* Opens the port, with the test itself at the far end. */
static void open_unanswered(void) {
  far_end_prepare(&far, 38400);
  ck_assert(sim_port_pty(&far.port, scratch_path()));
  ck_assert_int_eq(port.line.open(&port.line), MBUS_IO_OK);
}

/* Takes one byte a read, so that every mark is split. */
static bool arrives_as_frame(const char *hex, size_t characters,
                             mbus_frame *frame) {
  uint8_t bytes[2 * MBUS_FRAME_MAX];
  size_t size = test_bytes(hex, bytes);
  ck_assert_int_eq(write(far.port.fd, bytes, size), (ssize_t)size);
  mbus_receiver receiver = {0};
  bool is_whole = false;
  while (characters--) {
    mbus_character character;
    size_t count = 1;
    ck_assert_int_eq(
        port.line.receive(&port.line, &character, &count, MBUS_NEVER),
        MBUS_IO_OK);
    is_whole = mbus_receiver_push(&receiver, character, frame);
  }
  return is_whole;
}

TEST_RUNS(a_sound_ff_arrives_as_one_byte, KINDS) {
  mbus_frame frame;
  set_up(row);
  open_unanswered();
  ck_assert(arrives_as_frame("68 09 09 68 08 05 78 04 13 FF 00 FF FF 99 16", 15,
                             &frame));
  ck_assert_mem_eq(frame.data, "\x04\x13\xFF\x00\xFF\xFF", 6);
}

/* D6h and 2Ah add up to 100h, so two zeros in their place keep the checksum. */
TEST_RUNS(a_frame_with_bad_parity_is_damaged_whatever_its_checksum, 2) {
  mbus_frame frame;
  struct termios settings;
  set_up(PTY);
  setenv("PTY_AS_SERIAL", row ? "library raw-marks" : "renamed raw-marks", 1);
  open_unanswered();
  tcgetattr(port.fd, &settings);
  ck_assert(!arrives_as_frame(
      settings.c_iflag & PARMRK
          ? "68 09 09 68 08 05 78 04 13 FF0000 FF0000 12 00 AE 16"
          : "68 09 09 68 08 05 78 04 13 00 00 12 00 AE 16",
      15, &frame));
  ck_assert(arrives_as_frame(
      "FF0000 68 09 09 68 08 05 78 04 13 D6 2A 12 00 AE 16", 16, &frame));
}

TEST(what_is_no_serial_port_is_refused) {
  set_up(PTY);
  close(creat(scratch_path(), 0600));
  require_refusal("not a serial port");
  port_to(&port, "/dev/null", 2400);
  require_refusal("not a usable serial port");
}
