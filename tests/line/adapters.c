#include "support/test.h"

#include "mbus/line/adapters.h"

#include <ftw.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

static void note(void *list, const mbus_adapter *adapter) {
  mbus_append(list, MBUS_MESSAGE_MAX, "%s %s %s|", adapter->device,
              adapter->driver,
              adapter->stable_name ? adapter->stable_name : "-");
}

static void make_link(const char *path, const char *target) {
  for (const char *slash = strchr(path, '/'); slash;
       slash = strchr(slash + 1, '/')) {
    char folder[128];
    mbus_format(folder, sizeof folder, "%.*s", (int)(slash - path), path);
    mkdir(folder, 0700);
  }
  ck_assert_int_eq(symlink(target, path), 0);
}

static int remove_entry(const char *path, const struct stat *status, int kind,
                        struct FTW *place) {
  (void)status;
  (void)kind;
  (void)place;
  return remove(path);
}

TEST(adapters_are_listed_with_their_stable_names) {
  char root[] = "/tmp/mbus-test-XXXXXX", list[MBUS_MESSAGE_MAX] = "";
  ck_assert(mkdtemp(root) && chdir(root) == 0);
  make_link("sys/class/tty/tty1/subsystem", "tty");
  make_link("sys/class/tty/ttyAMA0/device/driver", "../uart-pl011");
  make_link("sys/class/tty/ttyS3/device/driver", "../serial8250");
  make_link("sys/class/tty/ttyUSB0/device/driver", "../ftdi_sio");
  make_link("dev/serial/by-path/usb-0:1", "../../ttyUSB0");
  make_link("dev/serial/by-id/usb-FTDI_A1", "../../ttyUSB0");
  FILE *type = fopen("sys/class/tty/ttyS3/type", "w");
  ck_assert(type && fputs("0\n", type) >= 0 && fclose(type) == 0);

  mbus_adapters_list(root, note, list);
  nftw(root, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
  ck_assert_str_eq(list, "/dev/ttyAMA0 uart-pl011 -|/dev/ttyUSB0 ftdi_sio "
                         "/dev/serial/by-id/usb-FTDI_A1|");
}
