#include "mbus/bus/serial.h"

#include "mbus/bus/holder.h"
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

static bool is_pty(const struct stat *device) {
  return major(device->st_rdev) >= 136 && major(device->st_rdev) <= 143;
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

static mbus_io set_pty(mbus_port *port) {
  static const speed_t speeds[] = {B300,  B600,  B1200,  B2400,
                                   B4800, B9600, B19200, B38400};
  struct termios settings;
  if (tcgetattr(port->fd, &settings) != 0)
    return mbus_port_fail(port, "cannot read its settings", errno);
  /* A pty has no parity, and fails a second request for it. */
  cfmakeraw(&settings);
  settings.c_iflag &= ~(tcflag_t)(IXOFF | IXANY);
  settings.c_cflag |= CLOCAL | CREAD;
  cfsetspeed(&settings, speeds[mbus_baud_ci(port->baud) - MBUS_CI_BAUD_300]);
  if (tcsetattr(port->fd, TCSANOW, &settings) != 0)
    return mbus_port_fail(port, "cannot configure it", errno);
  return MBUS_IO_OK;
}

mbus_io mbus_serial_set_baud(mbus_port *port) {
  if (!port->serial)
    return set_pty(port);

  struct sp_port_config *config;
  if (sp_new_config(&config) != SP_OK)
    return mbus_port_fail(port, "cannot configure it", ENOMEM);
  sp_set_config_baudrate(config, (int)port->baud);
  sp_set_config_bits(config, 8);
  sp_set_config_parity(config, SP_PARITY_EVEN);
  sp_set_config_stopbits(config, 1);
  /* IXON is on by default and swallows 11h and 13h, the VIF for litres. */
  sp_set_config_flowcontrol(config, SP_FLOWCONTROL_NONE);
  sp_set_config_xon_xoff(config, SP_XONXOFF_DISABLED);
  /* Some converters draw their power from these two. */
  sp_set_config_rts(config, SP_RTS_ON);
  sp_set_config_dtr(config, SP_DTR_ON);
  enum sp_return result = sp_set_config(port->serial, config);
  int error_number = errno;
  sp_free_config(config);

  struct termios settings;
  bool no_parity =
      tcgetattr(port->fd, &settings) == 0 && !(settings.c_cflag & PARENB);
  port->line.warning = no_parity ? NO_PARITY : NULL;
  if (result == SP_OK)
    return MBUS_IO_OK;
  if (no_parity && error_number == EINVAL)
    return mbus_port_fail(port, NO_PARITY, 0);
  return mbus_port_fail(port,
                        "cannot set 8 data bits, even parity and the baud rate",
                        error_number);
}

/* libserialport sends parity but leaves it unchecked, and the frame's checksum
 * alone lets one in 256 damaged frames through. */
static void check_parity(int fd) {
  struct termios settings;
  if (tcgetattr(fd, &settings) == 0) {
    settings.c_iflag |= INPCK;
    tcsetattr(fd, TCSANOW, &settings);
  }
}

/* Replaces the plain descriptor with libserialport's, if it takes the device.
 */
static bool open_with_library(mbus_port *port, const char *path) {
  int fd;
  if (sp_get_port_by_name(path, &port->serial) != SP_OK) {
    port->serial = NULL;
    return false;
  }
  if (sp_open(port->serial, SP_MODE_READ_WRITE) != SP_OK) {
    sp_free_port(port->serial);
    port->serial = NULL;
    return false;
  }
  sp_get_port_handle(port->serial, &fd);
  fcntl(fd, F_SETFD, FD_CLOEXEC);
  close(port->fd);
  port->fd = fd;
  check_parity(fd);
  return true;
}

static mbus_io take_over(mbus_port *port, const char *path,
                         const struct stat *device) {
  /* The lock comes first: sp_open would change the settings of a port in use.
   */
  if (flock(port->fd, LOCK_EX | LOCK_NB) != 0)
    return fail_held(port, device);
  if (!isatty(port->fd) || (!open_with_library(port, path) && !is_pty(device)))
    return mbus_port_fail(port,
                          "not a usable serial port; try \"mbusctl ports\"", 0);
  if (flock(port->fd, LOCK_EX | LOCK_NB) != 0)
    return fail_held(port, device);
  return mbus_serial_set_baud(port);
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

mbus_io mbus_serial_open(mbus_port *port) {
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
  if (mbus_has_console(path, &device))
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
  ioctl(port->fd, TIOCEXCL);
  tcflush(port->fd, TCIOFLUSH);
  return MBUS_IO_OK;
}

void mbus_serial_close(mbus_port *port) {
  /* close() would wait for unsent bytes, which take long at 300 baud. */
  if (port->serial)
    tcflush(port->fd, TCOFLUSH);
  ioctl(port->fd, TIOCNXCL);
  release(port);
}
