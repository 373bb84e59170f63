/* All that is special about a kind of device. Any member but `name` may be
 * zero, and tables end with a zero row. */
#ifndef MBUS_METERS_PROFILE_H
#define MBUS_METERS_PROFILE_H

#include "mbus/meters/readout.h"
#include "mbus/meters/series.h"
#include "mbus/meters/setting.h"
#include "mbus/protocol/request.h"

typedef struct {
  const char *from, *to;
  void (*refine)(mbus_entry *entry);
} mbus_rename;

/* A bit of the status byte or the error flags, published as a bool. */
typedef struct {
  uint8_t mask;
  bool is_fault;
  const char *name;
} mbus_bit;

/* How to get a device's archive telegram. */
typedef struct {
  /* The FCB picks it, and it holds the live values too. Otherwise a command
   * switches the meter over, at the cost of a write to its EEPROM. */
  bool by_fcb;
  mbus_command to_archive, to_live;
  const char *renewal; /* the entry that tells when it next changes */
} mbus_archive;

struct mbus_profile {
  const char *name;
  bool (*claims)(const mbus_identity *identity);
  /* Sees the records under their generic names. */
  mbus_part (*part)(const mbus_readout *readout);
  /* Changes a record's meaning before it is named. */
  void (*adjust)(const mbus_header *header, mbus_entry *entry);
  const mbus_rename *renames;
  const mbus_bit *status_bits;
  const mbus_bit *flag_bits; /* without them, every error flag is a fault */
  void (*add_series)(const mbus_readout *readout, mbus_series_list *list);
  /* Appends what a person may want to know about the device. */
  void (*describe)(const mbus_readout *readout, char *out, size_t size);
  const mbus_archive *archive;
  /* What can be changed; without it, what any standard meter allows. */
  const mbus_abilities *(*abilities)(mbus_part part);
};

extern const mbus_profile mbus_profile_generic, mbus_profile_gmc,
    mbus_profile_modularis, mbus_profile_phases;

/* Ends with NULL. */
extern const mbus_profile *const mbus_profiles[];

/* "auto" gives NULL. False for an unknown name. */
bool mbus_profile_parse(const char *name, const mbus_profile **profile);
mbus_label mbus_profile_choices(void);

const mbus_profile *mbus_profile_detect(const mbus_readout *readout);

/* Appends what the readout's profile says of the device, if anything. */
void mbus_profile_describe(const mbus_readout *readout, char *out, size_t size);

/* For profiles: one record of a layout, by its DIF and its generic name, so
 * that the resolution does not matter. */
typedef struct {
  uint8_t dif;
  const char *name;
  bool optional;
} mbus_slot;

/* How many entries, from the first, fill `layout`; 0 if they do not. A broken
 * telegram need only agree as far as it goes. */
size_t mbus_layout_match(const mbus_readout *readout, const mbus_slot *layout);

#endif
