#include "mbus/line/serial.h"

#include "mbus/line/port_users.h"
#include "mbus/protocol/request.h"

#include <errno.h>
#include <fcntl.h>
#include <grp.h>
#include <libserialport.h>
#include <limits.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <termios.h>
#include <unistd.h>

#define NO_PARITY                                                              \
  "the port has no parity bit, which M-Bus needs; on a Raspberry Pi use the "  \
  "PL011 UART (dtoverlay=disable-bt) or a USB adapter, not the mini UART"

/* The majors of Unix98 ptys, from the kernel's devices.txt. */
enum { FIRST_PTY_MAJOR = 136, LAST_PTY_MAJOR = 143 };

static bool is_pty(const struct stat *device) {
  return major(device->st_rdev) >= FIRST_PTY_MAJOR &&
         major(device->st_rdev) <= LAST_PTY_MAJOR;
}

static mbus_io fail_held(mbus_port *port, const struct stat *device) {
  char why[MBUS_MESSAGE_MAX];
  mbus_explain_lock(device, why, sizeof why);
  return mbus_port_fail(port, why, 0);
}

static mbus_io fail_open(mbus_port *port, const struct stat *device,
                         int error_number) {
  if (error_number == EBUSY)
    return fail_held(port, device);
  if (error_number != EACCES)
    return mbus_port_fail(port, "cannot open it", error_number);

  struct group entry, *group = NULL;
  char buffer[4096], why[MBUS_MESSAGE_MAX];
  getgrgid_r(device->st_gid, &entry, buffer, sizeof buffer, &group);
  const char *name = group && device->st_gid != 0 ? group->gr_name : "dialout";
  mbus_format(why, sizeof why,
              "permission denied; add the user to the group \"%s\" (usermod "
              "-aG %s USER) and log in or restart the service",
              name, name);
  return mbus_port_fail(port, why, 0);
}

/* These two return 0 or an errno. */
static int configure_with_termios(const mbus_port *port, bool with_parity) {
  static const speed_t speeds[] = {B300,  B600,  B1200,  B2400,
                                   B4800, B9600, B19200, B38400};
  struct termios settings;
  if (tcgetattr(port->fd, &settings) != 0)
    return errno;
  cfmakeraw(&settings);
  settings.c_iflag &= ~(tcflag_t)(IXOFF | IXANY);
  settings.c_cflag &= ~(tcflag_t)(PARENB | PARODD | CMSPAR | CSTOPB);
  settings.c_cflag |= CLOCAL | CREAD | (with_parity ? PARENB : 0);
  cfsetspeed(&settings, speeds[mbus_baud_ci(port->baud) - MBUS_CI_BAUD_300]);
  ioctl(port->fd, TIOCMBIS, &(int){TIOCM_RTS | TIOCM_DTR});
  return tcsetattr(port->fd, TCSANOW, &settings) == 0 ? 0 : errno;
}

static int configure_with_library(const mbus_port *port) {
  struct sp_port_config *config;
  if (sp_new_config(&config) != SP_OK)
    return ENOMEM;
  sp_set_config_baudrate(config, (int)port->baud);
  sp_set_config_bits(config, 8);
  sp_set_config_parity(config,
                       port->has_parity ? SP_PARITY_EVEN : SP_PARITY_NONE);
  sp_set_config_stopbits(config, 1);
  /* IXON is on by default and swallows 11h and 13h, the VIF for litres. */
  sp_set_config_flowcontrol(config, SP_FLOWCONTROL_NONE);
  sp_set_config_xon_xoff(config, SP_XONXOFF_DISABLED);
  /* Some converters draw their power from these two. */
  sp_set_config_rts(config, SP_RTS_ON);
  sp_set_config_dtr(config, SP_DTR_ON);
  enum sp_return result = sp_set_config(port->serial, config);
  int error_number = result == SP_ERR_FAIL ? errno : ENOTSUP;
  sp_free_config(config);
  return result == SP_OK ? 0 : error_number;
}

/* Sets the flags that libserialport does not touch. Without PARMRK, a byte with
 * bad parity arrives as 00, and two such bytes can keep the frame's checksum.
 */
static int finish_settings(int fd, const struct termios *found) {
  struct termios settings = *found;
  settings.c_iflag &= ~(tcflag_t)(IGNPAR | IGNBRK | BRKINT | ISTRIP);
  settings.c_iflag |= INPCK | PARMRK;
  settings.c_cflag &= ~(tcflag_t)CRTSCTS;
  if (settings.c_iflag == found->c_iflag && settings.c_cflag == found->c_cflag)
    return 0;
  return tcsetattr(fd, TCSANOW, &settings) == 0 ? 0 : errno;
}

static mbus_io configure(mbus_port *port) {
  struct stat device;
  struct termios settings;
  /* A pty has no parity, and fails a second request for it. */
  bool with_parity =
      port->has_parity && (fstat(port->fd, &device) != 0 || !is_pty(&device));
  int error_number = port->serial ? configure_with_library(port)
                                  : configure_with_termios(port, with_parity);
  if (tcgetattr(port->fd, &settings) != 0)
    return mbus_port_fail(port, "cannot read its settings", errno);

  bool lacks_parity = with_parity && !(settings.c_cflag & PARENB);
  port->line.warning = lacks_parity ? NO_PARITY : NULL;
  if (lacks_parity && error_number == EINVAL)
    return mbus_port_fail(port, NO_PARITY, 0);
  if (!error_number)
    error_number = finish_settings(port->fd, &settings);
  return error_number
             ? mbus_port_fail(
                   port,
                   "cannot set 8 data bits, even parity and the baud rate",
                   error_number)
             : MBUS_IO_OK;
}

/* Replaces the plain descriptor with libserialport's, if it takes the device.
 * Returns the descriptor that is no longer needed, or -1. */
static int open_with_library(mbus_port *port, const char *path) {
  struct sp_port *serial;
  if (sp_get_port_by_name(path, &serial) != SP_OK)
    return -1;
  if (sp_open(serial, SP_MODE_READ_WRITE) != SP_OK) {
    /* 0.1.2 keeps its descriptor when it does not get the lock. */
    sp_close(serial);
    sp_free_port(serial);
    return -1;
  }
  int plain = port->fd;
  port->serial = serial;
  sp_get_port_handle(serial, &port->fd);
  fcntl(port->fd, F_SETFD, FD_CLOEXEC);
  return plain;
}

/* TIOCEXCL does not keep root out. On a pty the flag stays set after its
 * process is killed, so it is ignored there. */
static bool is_exclusive(int fd, const struct stat *device) {
  int exclusive = 0;
  /* musl's ioctl takes its request as an int. */
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wsign-conversion"
  return !is_pty(device) && ioctl(fd, TIOCGEXCL, &exclusive) == 0 && exclusive;
#pragma GCC diagnostic pop
}

/* sp_open changes the settings, so a port in use must be found out first. But
 * libserialport 0.1.2 takes the flock itself, and fails against ours. For that
 * moment a record lock keeps out other buses and mbusctl. */
static mbus_io take_over(mbus_port *port, const char *path,
                         const struct stat *device) {
  if (!isatty(port->fd))
    return mbus_port_fail(port,
                          "not a usable serial port; try \"mbusctl ports\"", 0);
  if (fcntl(port->fd, F_OFD_SETLK, &(struct flock){.l_type = F_WRLCK}) != 0 &&
      errno == EAGAIN)
    return fail_held(port, device);
  if (flock(port->fd, LOCK_EX | LOCK_NB) != 0 || is_exclusive(port->fd, device))
    return fail_held(port, device);

  flock(port->fd, LOCK_UN);
  int plain = open_with_library(port, path);
  bool is_ours = flock(port->fd, LOCK_EX | LOCK_NB) == 0;
  fcntl(port->fd, F_OFD_SETLK, &(struct flock){.l_type = F_UNLCK});
  if (plain >= 0)
    close(plain);
  return is_ours ? MBUS_IO_OK : fail_held(port, device);
}

static void release(mbus_port *port) {
  if (port->serial) {
    sp_close(port->serial);
    sp_free_port(port->serial);
  } else {
    close(port->fd);
  }
  port->serial = NULL;
  port->fd = -1;
}

static void close_device(mbus_port *port) {
  struct stat device;
  /* close() would wait for unsent bytes, which take long at 300 baud. */
  if (fstat(port->fd, &device) != 0 || !is_pty(&device))
    tcflush(port->fd, TCOFLUSH);
  ioctl(port->fd, TIOCNXCL);
  release(port);
}

static mbus_io open_device(mbus_port *port) {
  /* libserialport refuses symlinks, and after a replug one points elsewhere. */
  char path[PATH_MAX];
  struct stat device;
  if (!realpath(port->endpoint.place, path) || stat(path, &device) != 0)
    return errno == ENOENT ? mbus_port_fail(port,
                                            "no such device; is the adapter "
                                            "plugged in? Try \"mbusctl ports\"",
                                            0)
                           : mbus_port_fail(port, "cannot open it", errno);
  if (!S_ISCHR(device.st_mode))
    return mbus_port_fail(port, "not a serial port; try \"mbusctl ports\"", 0);
  if (mbus_has_console(&device))
    return mbus_port_fail(
        port,
        "a console runs on it; remove it from console= on the kernel's command "
        "line and disable its serial-getty service",
        0);

  port->fd = open(path, O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
  if (port->fd < 0)
    return fail_open(port, &device, errno);
  if (take_over(port, path, &device) != MBUS_IO_OK) {
    release(port);
    return MBUS_IO_LOST;
  }
  if (configure(port) != MBUS_IO_OK) {
    close_device(port);
    return MBUS_IO_LOST;
  }
  port->mark = MBUS_MARK_NONE;
  ioctl(port->fd, TIOCEXCL);
  tcflush(port->fd, TCIOFLUSH);
  return MBUS_IO_OK;
}

static size_t decode(mbus_port *port, const uint8_t *bytes, size_t count,
                     mbus_character *characters) {
  return mbus_parity_decode(&port->mark, bytes, count, characters);
}

const mbus_transport mbus_serial = {
    .open = open_device,
    .close = close_device,
    .configure = configure,
    .write = write,
    .decode = decode,
    .when_lost = "the device is gone; is the adapter plugged in?",
};
