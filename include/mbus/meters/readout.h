/* A meter's telegrams as named values. A readout points into its telegrams,
 * which must outlive it. Zero-initialise one, build it any number of times, and
 * free it once. */
#ifndef MBUS_METERS_READOUT_H
#define MBUS_METERS_READOUT_H

#include "mbus/protocol/telegram.h"
#include "mbus/protocol/value.h"

enum {
  MBUS_NAME_MAX = 128, /* with the NUL: what collectd takes */
  MBUS_TELEGRAMS_MAX = 64,
  MBUS_RECORDS_MAX = 2048,
};

#define MBUS_NAME_CHARACTERS "abcdefghijklmnopqrstuvwxyz0123456789_"

typedef struct mbus_profile mbus_profile;

/* Some devices keep their stored values in a second telegram, the archive. */
typedef enum {
  MBUS_PART_FOREIGN, /* not a layout of this profile */
  MBUS_PART_ONLY,
  MBUS_PART_LIVE,
  MBUS_PART_ARCHIVE,
} mbus_part;

typedef struct {
  mbus_record record;
  mbus_meaning meaning;
  mbus_value value;
  char name[MBUS_NAME_MAX]; /* unique in the readout */
  unsigned duplicates;      /* later records that wanted this name */
} mbus_entry;

typedef struct {
  const mbus_telegram *first;
  const mbus_profile *profile;
  mbus_part part; /* of the first telegram */
  mbus_entry *entries;
  size_t count;
  size_t capacity;
  bool truncated; /* at MBUS_RECORDS_MAX, or out of memory */
} mbus_readout;

typedef struct {
  const mbus_telegram *telegrams; /* a chain, in order; at least one */
  size_t count;
  const mbus_telegram *archive; /* or NULL; adds its stored values */
  const mbus_profile *profile;  /* NULL to detect it */
} mbus_answers;

void mbus_readout_build(mbus_readout *readout, const mbus_answers *answers);
void mbus_readout_free(mbus_readout *readout);

/* Some meters send a record whose sensor has failed with the function "during
 * an error", which would pass its name on to the next record of its kind. If
 * the readout has fewer such duplicates than `most`, the highest number so far,
 * this takes the value from each record that may have moved up. */
void mbus_readout_withhold_shifted(mbus_readout *readout, size_t *most);

/* The entry of that name, or NULL. */
const mbus_entry *mbus_readout_find(const mbus_readout *readout,
                                    const char *name);

/* What to say of a sound telegram in which no record has a number. */
#define MBUS_NO_READING                                                        \
  "the answer holds no reading, at most a vendor's block; many meters send "   \
  "their values after an application reset: set \"ApplicationReset true\", "   \
  "or run \"mbusctl reset BUS METER\""

/* The entry that a person would read off the display; NULL if none has a
 * number. */
const mbus_entry *mbus_readout_main(const mbus_readout *readout);

#endif
