/* A meter's telegrams as named values. A readout points into its telegrams,
 * which must outlive it. Zero-initialise one, build it any number of times, and
 * free it once. */
#ifndef MBUS_METERS_READOUT_H
#define MBUS_METERS_READOUT_H

#include "mbus/meters/catalog.h"

/* Which profiles a meter had in its last readout. As long as its header and its
 * layout stay, no profile is tried again. Starts as zero. */
typedef struct {
  struct {
    uint32_t key;
    mbus_profile_match base, match;
  } kinds[2]; /* without and with the answers to further requests */
} mbus_detection;

typedef struct {
  const mbus_telegram *first;
  /* The profile that renames records, and the one that adds series. Either may
   * be generic, and they may be the same. */
  mbus_profile_match base, match;
  mbus_part part;   /* of the first telegram */
  bool is_complete; /* no telegram of the chain is missing */
  mbus_entry *entries;
  size_t count;
  size_t capacity;
  bool truncated; /* at MBUS_RECORDS_MAX, or out of memory */
} mbus_readout;

typedef struct {
  const mbus_catalog *catalog;
  const mbus_profile *forced; /* NULL to detect it */
} mbus_profile_choice;

typedef struct {
  const mbus_telegram *telegrams; /* a chain, in order; at least one */
  size_t count;
  mbus_profile_choice profiles;
  size_t extra_count; /* answers to further requests, after the chain */
  bool has_wrapped;   /* the chain ended by starting over */
  const mbus_telegram *archive; /* or NULL; adds its stored values */
  mbus_detection *detection;    /* or NULL */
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

/* False if a record that it needs is missing or has no value. */
bool mbus_check_passes(const mbus_readout *readout, const mbus_check *check);

/* What to say of a sound telegram in which no record has a number. */
#define MBUS_NO_READING                                                        \
  "the answer holds no reading, at most a vendor's block; many meters send "   \
  "their values after an application reset: set \"ApplicationReset true\", "   \
  "or run \"mbusctl reset BUS METER\""

/* The entry that a person would read off the display; NULL if none has a
 * number. */
const mbus_entry *mbus_readout_main(const mbus_readout *readout);

#endif
