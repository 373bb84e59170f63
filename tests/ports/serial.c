#include "far_end.h"

#include <fcntl.h>
#include <signal.h>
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
  ck_assert(sim_outlet_pty(&far.outlet, scratch_path()));
  far_end_start(&far);
}

static void set_up(bool through_library) {
  if (through_library)
    setenv("PTY_AS_SERIAL", "parity", 1);
  port_to(&port, scratch_path(), 38400);
}

static void require_refusal(const char *cause) {
  ck_assert_int_eq(port.line.open(&port.line), MBUS_IO_LOST);
  assert_contains(port.line.error, cause);
  ck_assert_int_eq(port.fd, -1);
}

TEST_RUNS(a_port_behind_a_symlink_passes_xon_xoff_and_cr, 2) {
  set_up(row);
  plug_in(38400);
  require_reading(&port, 38400);
  ck_assert_int_eq(port.serial != NULL, row);
  ck_assert(fcntl(port.fd, F_GETFD) & FD_CLOEXEC);
  int exclusive = 0;
  ioctl(port.fd, TIOCGEXCL, &exclusive);
  ck_assert(exclusive);
  far_end_stop(&far);
}

TEST(a_serial_port_is_8e1_and_checks_parity) {
  struct termios settings;
  set_up(true);
  plug_in(38400);
  ck_assert_int_eq(port.line.open(&port.line), MBUS_IO_OK);
  tcgetattr(port.fd, &settings);
  ck_assert_uint_eq(settings.c_cflag &
                        (CSIZE | PARENB | PARODD | CSTOPB | CRTSCTS),
                    CS8 | PARENB);
  ck_assert_uint_eq(settings.c_iflag & (IXON | IXOFF | IXANY | INPCK | ISTRIP),
                    INPCK);
  ck_assert_ptr_null(port.line.warning);
  far_end_stop(&far);
}

TEST_RUNS(the_baud_rate_follows_the_meter, 2) {
  set_up(row);
  plug_in(19200);
  require_reading(&port, 19200);
  far_end_stop(&far);
}

TEST_RUNS(an_unplugged_adapter_is_lost_at_once_and_found_under_another_name,
          2) {
  uint8_t byte;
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

TEST_RUNS(a_second_user_is_refused_and_disturbs_nothing, 2) {
  mbus_port first;
  set_up(row);
  plug_in(38400);
  port_to(&first, scratch_path(), 38400);
  require_reading(&first, 38400);
  port.baud = 300;
  require_refusal("in use by another bus");
  require_reading(&first, 38400);
  mbus_port_destroy(&first);
  require_reading(&port, 38400);
  far_end_stop(&far);
}

TEST(a_port_without_parity_is_pointed_out) {
  set_up(false);
  setenv("PTY_AS_SERIAL", "none", 1);
  plug_in(38400);
  ck_assert_int_eq(port.line.open(&port.line), MBUS_IO_OK);
  assert_contains(port.line.warning, "not the mini UART");
  far_end_stop(&far);
}

TEST(a_port_that_the_user_may_not_open_names_the_cure) {
  char device[64];
  far_end_prepare(&far, 2400);
  ck_assert(sim_outlet_pty(&far.outlet, scratch_path()));
  ptsname_r(far.outlet.fd, device, sizeof device);
  port_to(&port, device, 2400);
  fchmod(far.outlet.pty_peer, 0);
  bool is_root = geteuid() == 0;
  ck_assert(!is_root || seteuid(65534) == 0);
  require_refusal("usermod -aG");
  ck_assert(!is_root || seteuid(0) == 0);
}

TEST(a_port_with_a_login_prompt_is_refused) {
  int ready[2];
  char byte;
  set_up(false);
  far_end_prepare(&far, 2400);
  ck_assert(sim_outlet_pty(&far.outlet, scratch_path()) && pipe(ready) == 0);
  pid_t getty = fork();
  if (getty == 0) {
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    prctl(PR_SET_NAME, "agetty");
    setsid();
    ioctl(far.outlet.pty_peer, TIOCSCTTY, 0);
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

TEST(what_is_no_serial_port_is_refused) {
  set_up(false);
  close(creat(scratch_path(), 0600));
  require_refusal("not a serial port");
  port_to(&port, "/dev/null", 2400);
  require_refusal("not a usable serial port");
}
