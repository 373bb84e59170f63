/* One record of a readout, with its meaning, its value and its names. */
#ifndef MBUS_METERS_ENTRY_H
#define MBUS_METERS_ENTRY_H

#include "mbus/meters/profile.h"
#include "mbus/protocol/value.h"

enum {
  MBUS_NAME_MAX = 128, /* with the NUL: what collectd takes */
  MBUS_RECORDS_MAX = 2048,
};

#define MBUS_NAME_CHARACTERS "abcdefghijklmnopqrstuvwxyz0123456789_"

typedef struct {
  mbus_record record;
  mbus_meaning meaning;
  mbus_value value;
  int64_t received_at; /* of its telegram; 0 if kept from an earlier read */
  char name[MBUS_NAME_MAX];    /* unique in the readout */
  unsigned duplicates;         /* later records that wanted this name */
  const mbus_name_rule *alias; /* a second name, from the profile; or NULL */
  bool is_withheld;            /* the profile knows that its value misleads */
} mbus_entry;

#endif
