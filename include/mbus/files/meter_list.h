/* A building's meters, from its spreadsheet; docs/meter-list.md has the
 * columns. No message from here shows a cell below the header. */
#ifndef MBUS_FILES_METER_LIST_H
#define MBUS_FILES_METER_LIST_H

#include "mbus/files/csv.h"
#include "mbus/protocol/security.h"

enum {
  MBUS_LIST_ROWS_MAX = 20000,
  MBUS_LIST_COLUMNS_MAX = 256,
  MBUS_LIST_NAME_MAX = 64, /* with the NUL */
};

/* In seconds. */
#define MBUS_INTERVAL_LEAST 0.01
#define MBUS_INTERVAL_MOST 2678400.0

static inline bool mbus_ratio_is_valid(double ratio) {
  return ratio >= 1e-6 && ratio <= 1e6;
}

typedef enum {
  MBUS_LIST_ID,
  MBUS_LIST_ADDRESS,
  MBUS_LIST_NAME,
  MBUS_LIST_BUS,
  MBUS_LIST_GROUP,
  MBUS_LIST_PARENT,
  MBUS_LIST_RATIO,
  MBUS_LIST_DIRECTION,
  MBUS_LIST_MEDIUM,
  MBUS_LIST_KEY,
  MBUS_LIST_INTERVAL,
  MBUS_LIST_CUTOFF,
  MBUS_LIST_SCANNED, /* what a scan saw; only for people, and not kept */
  MBUS_LIST_FIELDS
} mbus_list_field;

extern const mbus_csv_format mbus_meter_list_format;

typedef struct {
  const mbus_csv_row *row;
  /* A member is zero unless its cell is filled. Only a row without a name gets
   * one, which is made from its id or address. */
  bool has[MBUS_LIST_FIELDS];
  char name[MBUS_LIST_NAME_MAX], bus[MBUS_LIST_NAME_MAX];
  char group[MBUS_LIST_NAME_MAX], parent[MBUS_LIST_NAME_MAX];
  char medium[MBUS_LIST_NAME_MAX];
  mbus_identity id;
  uint8_t address;
  double ratio, interval;
  bool is_export, cutoff;
  mbus_key key;
  char *columns; /* the other cells as a JSON object of texts, or NULL */
} mbus_listed_meter;

typedef struct {
  mbus_csv csv;
  mbus_listed_meter *items; /* in the sheet's order */
  size_t count;
} mbus_meter_list;

/* Checks all that the file alone can show. On false, list->csv.error has the
 * cause. The caller frees the list in any case. */
bool mbus_meter_list_read(mbus_meter_list *list, const char *path,
                          void (*warn)(const char *text));
/* The same, but `tell`, unless it is NULL, gets the mistake of each row. */
bool mbus_meter_list_read_all(mbus_meter_list *list, const char *path,
                              void (*warn)(const char *text),
                              void (*tell)(const char *text));
void mbus_meter_list_free(mbus_meter_list *list);

/* Sets list->csv.error to the cell's place and the cause, and returns false. */
bool mbus_meter_list_fail(mbus_meter_list *list, const mbus_listed_meter *meter,
                          mbus_list_field field, const char *format, ...)
    MBUS_PRINTF(4, 5);

/* Hands the text in `error`, if any, to `tell` and clears it. False if `tell`
 * is NULL: the first mistake then ends the reading. */
bool mbus_tell_mistake(void (*tell)(const char *text), char *error);

#endif
