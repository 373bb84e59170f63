#include "list_file.h"

#include "mbus/files/text_file.h"

#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

static bool is_standard_output(const char *path, struct stat *file) {
  struct stat out;
  return stat(path, file) == 0 && fstat(STDOUT_FILENO, &out) == 0 &&
         S_ISREG(out.st_mode) && file->st_dev == out.st_dev &&
         file->st_ino == out.st_ino;
}

static bool gives_header(const mbus_csv *csv, const char *text,
                         char delimiter) {
  mbus_csv_rows rows;
  bool gives = false;
  mbus_csv_rows_split(&rows, text,
                      (mbus_csv_syntax){.delimiter = delimiter,
                                        .is_free_form = true,
                                        .row_limit = csv->header->line});
  for (size_t i = 0; i < rows.count; i++)
    gives |= rows.items[i].line == csv->header->line &&
             rows.items[i].count == csv->header->count;
  mbus_csv_rows_free(&rows);
  return gives;
}

/* 0 for a pipe, which cannot be read twice. */
static char find_delimiter(const mbus_csv *csv, const char *path) {
  char unused[MBUS_MESSAGE_MAX];
  mbus_text_file file;
  if (!S_ISREG(csv->mode) || !mbus_text_file_read(path, csv->format->size_limit,
                                                  &file, unused, sizeof unused))
    return 0;
  const char *delimiter = "\t;,|";
  while (*delimiter && !gives_header(csv, file.text, *delimiter))
    delimiter++;
  free(file.text);
  return *delimiter;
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
  list->delimiter = find_delimiter(&list->sheet.csv, path);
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
