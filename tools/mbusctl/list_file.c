#include "list_file.h"

#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

static bool is_standard_output(const char *path, struct stat *file) {
  struct stat out;
  return stat(path, file) == 0 && fstat(STDOUT_FILENO, &out) == 0 &&
         S_ISREG(out.st_mode) && file->st_dev == out.st_dev &&
         file->st_ino == out.st_ino;
}

int ctl_list_file_read(ctl_list_file *list, const ctl_call *call) {
  const char *path = call->texts[TEXT_LIST];
  struct stat file;
  if (is_standard_output(path, &file))
    return ctl_wrong_call(
        call,
        "the output goes to the list %s itself%s; redirect it to another file",
        mbus_show(path).text,
        file.st_size ? ""
                     : ", which the shell has emptied, so restore the list");
  if (!mbus_meter_list_read(&list->sheet, path, ctl_warn))
    return ctl_fail("%s", list->sheet.csv.error);
  list->rows = calloc(list->sheet.count + 1, sizeof *list->rows);
  if (!list->rows)
    return ctl_fail("out of memory");
  list->count = list->sheet.count;
  for (size_t i = 0; i < list->count; i++) {
    const mbus_listed_meter *listed = &list->sheet.items[i];
    list->rows[i] = (ctl_list_row){.listed = listed,
                                   .address = listed->has[MBUS_LIST_ADDRESS]
                                                  ? listed->address
                                                  : CTL_NO_ADDRESS};
  }
  return EXIT_DONE;
}

void ctl_list_file_free(ctl_list_file *list) {
  mbus_meter_list_free(&list->sheet);
  free(list->rows);
  *list = (ctl_list_file){0};
}
