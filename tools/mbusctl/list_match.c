#include "list_match.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

static bool has_id(const ctl_list_row *row) {
  return row->listed->has[MBUS_LIST_ID];
}

static bool is_on_bus(const ctl_list_match *match, const ctl_list_row *row) {
  const char *bus = row->listed->bus;
  return !bus[0] || strcmp(bus, match->bus) == 0;
}

bool ctl_list_has_address(const ctl_list_match *match, int address) {
  for (size_t i = 0; i < match->list->count; i++) {
    const ctl_list_row *row = &match->list->rows[i];
    if (row->address == address && is_on_bus(match, row))
      return true;
  }
  return false;
}

static bool fits(const ctl_list_row *row, const ctl_found *meter) {
  if (has_id(row) && ctl_found_has_id(meter))
    return ctl_found_matches(meter, &row->listed->id);
  return row->address != CTL_NO_ADDRESS &&
         row->address == ctl_found_address(meter);
}

static bool has_answering_id(const ctl_list_match *match,
                             const ctl_list_row *row) {
  for (size_t i = 0; has_id(row) && i < match->found->count; i++)
    if (ctl_found_matches(&match->found->meters[i], &row->listed->id))
      return true;
  return false;
}

/* The bus that more than half of the answering ids are listed on, by Boyer and
 * Moore's majority vote. Empty if no such id answers. */
static const char *bus_of_most_ids(const ctl_list_match *match) {
  const char *leader = "";
  size_t lead = 0;
  for (size_t i = 0; i < match->list->count; i++) {
    const ctl_list_row *row = &match->list->rows[i];
    const char *bus = row->listed->bus;
    if (!bus[0] || !has_answering_id(match, row))
      continue;
    if (lead == 0)
      leader = bus;
    lead = strcmp(leader, bus) == 0 ? lead + 1 : lead - 1;
  }
  return leader;
}

/* Empty if the list names several buses, or has an id to tell its bus by. */
static const char *only_bus_without_ids(const ctl_list_match *match) {
  const char *only = "";
  for (size_t i = 0; i < match->list->count; i++) {
    const ctl_list_row *row = &match->list->rows[i];
    const char *bus = row->listed->bus;
    if (!bus[0])
      continue;
    if (has_id(row) || (only[0] && strcmp(only, bus) != 0))
      return "";
    only = bus;
  }
  return only;
}

static void infer_bus(ctl_list_match *match) {
  match->bus = bus_of_most_ids(match);
  if (!match->bus[0])
    match->bus = only_bus_without_ids(match);
  if (match->bus[0])
    fprintf(stderr, "This is taken to be the list's bus \"%s\".\n",
            mbus_show(match->bus).text);
}

static bool differs(const ctl_list_row *row, const char *format, ...)
    MBUS_PRINTF(2, 3);

/* Names the row and the difference, and returns false. */
static bool differs(const ctl_list_row *row, const char *format, ...) {
  char text[MBUS_MESSAGE_MAX], who[MBUS_MESSAGE_MAX];
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(text, sizeof text, format, arguments);
  va_end(arguments);
  mbus_format(who, sizeof who, "line %zu", row->listed->row->line);
  if (row->listed->has[MBUS_LIST_NAME])
    mbus_append(who, sizeof who, ", \"%s\"", mbus_show(row->listed->name).text);
  if (has_id(row))
    mbus_append(who, sizeof who, ", id %s",
                mbus_identity_label(&row->listed->id).text);
  if (row->address != CTL_NO_ADDRESS)
    mbus_append(who, sizeof who, ", address %d", row->address);
  ctl_fail("%s: %s", who, text);
  return false;
}

/* The plugin reads a row by its address, if the row has one. */
static bool check_address(const ctl_list_match *match,
                          const ctl_list_row *row) {
  int actual = ctl_found_address(row->meter);
  if (row->address == CTL_NO_ADDRESS || actual == CTL_NO_ADDRESS)
    return true;
  if (actual != row->address)
    return differs(row, "the meter has address %d; correct or empty the cell",
                   actual);
  return ctl_found_count_at(match->found, actual) == 1 ||
         differs(row, "several meters have this address; empty the cell");
}

static bool check_row(ctl_list_match *match, ctl_list_row *row) {
  if (!has_id(row) && row->address == CTL_NO_ADDRESS)
    return differs(row, "the row has neither id nor address");
  size_t count = 0, index = 0;
  for (size_t i = 0; i < match->found->count; i++)
    if (fits(row, &match->found->meters[i])) {
      count++;
      index = i;
    }
  if (count == 0)
    return differs(row, "listed, but did not answer");
  if (count > 1)
    return differs(row,
                   "%zu meters answer to this; enter the id that the right one "
                   "has at the list's end",
                   count);
  if (match->is_listed[index])
    return differs(row, "another row has the same meter");
  match->is_listed[index] = true;
  row->meter = &match->found->meters[index];
  return check_address(match, row);
}

static const ctl_list_row *row_on_other_bus(const ctl_list_match *match,
                                            const ctl_found *meter) {
  for (size_t i = 0; i < match->list->count; i++) {
    const ctl_list_row *row = &match->list->rows[i];
    if (has_id(row) && ctl_found_matches(meter, &row->listed->id) &&
        !is_on_bus(match, row))
      return row;
  }
  return NULL;
}

static void tell_unlisted(ctl_list_match *match, size_t index) {
  const ctl_found *meter = &match->found->meters[index];
  const ctl_list_row *row = row_on_other_bus(match, meter);
  /* A second row with that id would make the list invalid. */
  match->is_listed[index] = row != NULL;
  if (row)
    differs(row, "answers here, but is listed on the bus \"%s\"",
            mbus_show(row->listed->bus).text);
  else
    ctl_fail("%s: answers, but is not listed",
             mbus_target_label(&meter->finding.target).text);
}

bool ctl_list_compare(ctl_list_match *match) {
  size_t listed = 0, good = 0, unlisted = 0;
  if (!match->bus[0])
    infer_bus(match);
  /* Rows with an id go first, so that no id is filled in a second time. */
  for (int with_id = 1; with_id >= 0; with_id--)
    for (size_t i = 0; i < match->list->count; i++) {
      ctl_list_row *row = &match->list->rows[i];
      if (has_id(row) == with_id && is_on_bus(match, row)) {
        listed++;
        good += check_row(match, row);
      }
    }
  for (size_t i = 0; i < match->found->count; i++)
    if (!match->is_listed[i]) {
      unlisted++;
      tell_unlisted(match, i);
    }
  fprintf(stderr, "As listed: %zu of %zu. Not listed: %zu.", good, listed,
          unlisted);
  if (listed < match->list->count)
    fprintf(stderr, " On other buses, and not checked: %zu.",
            match->list->count - listed);
  fputc('\n', stderr);
  return good == listed && !unlisted && !match->found->incomplete;
}
