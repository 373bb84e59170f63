/* The meter list that "scan --list" completes. */
#ifndef MBUSCTL_LIST_FILE_H
#define MBUSCTL_LIST_FILE_H

#include "call.h"
#include "found.h"

#include "mbus/files/meter_list.h"

typedef struct {
  const mbus_listed_meter *listed;
  int address;            /* or CTL_NO_ADDRESS */
  const ctl_found *meter; /* NULL until list_match.h finds the row's meter */
} ctl_list_row;

typedef struct {
  mbus_meter_list sheet;
  ctl_list_row *rows;
  size_t count;
} ctl_list_file;

/* Returns the exit status. The caller frees the list in any case. */
int ctl_list_file_read(ctl_list_file *list, const ctl_call *call);
void ctl_list_file_free(ctl_list_file *list);

#endif
