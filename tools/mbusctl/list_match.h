/* Compares a meter list with the meters that a scan has found. */
#ifndef MBUSCTL_LIST_MATCH_H
#define MBUSCTL_LIST_MATCH_H

#include "list_file.h"

typedef struct {
  ctl_list_file *list;
  const ctl_found_meters *found;
  const char *bus; /* the scanned bus's name; empty if it is unknown */
  bool is_listed[MBUS_METERS_MAX]; /* for each found meter */
} ctl_list_match;

/* Sets each row's meter and `is_listed`, and an unknown `bus` if the list tells
 * it. Says on stderr what differs, and returns true if nothing does. */
bool ctl_list_compare(ctl_list_match *match);

/* Whether a row of the scanned bus has that primary address. */
bool ctl_list_has_address(const ctl_list_match *match, int address);

#endif
