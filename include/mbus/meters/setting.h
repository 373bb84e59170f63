/* What can be changed in a meter: how a value is written, and where it is read
 * back. The four that the standard defines are here, the rest in
 * a device's behaviour. */
#ifndef MBUS_METERS_SETTING_H
#define MBUS_METERS_SETTING_H

#include "mbus/meters/values.h"
#include "mbus/protocol/request.h"

typedef struct mbus_setting mbus_setting;

typedef struct {
  const mbus_setting *settings[12]; /* ends with NULL */
  unsigned bauds[9];                /* ends with 0 */
  uint8_t first_id_vif;             /* to try before the standard's, or 0 */
  bool freezes;
  const char *frozen_at; /* the archive's entry that shows a freeze, or NULL */
} mbus_abilities;

/* What a user asks of a meter. */
typedef struct {
  const char *text;
  mbus_identity identity;
  const mbus_abilities *abilities;
  mbus_moment moment;
} mbus_setting_input;

typedef struct {
  mbus_command command;
  mbus_command fallback; /* if the command does not take; may be empty */
  const char *warning;   /* not NULL if it needs a confirmation */
  mbus_label expected;   /* as mbus_setting_show gives it afterwards */
  /* Where the meter is afterwards. */
  mbus_target target;
  unsigned baud;
  /* Where nobody else may be, if `claims` is set. */
  bool claims;
  mbus_target claim;
} mbus_change;

struct mbus_setting {
  const char *key;
  const char *values;
  const char *warning; /* that every change of it has, or NULL */
  mbus_command start;  /* of the command */
  /* Finds `change` filled with `start` and the meter's present place. */
  bool (*encode)(const mbus_setting_input *input, mbus_change *change);
  /* Where it is read back: a function, or the name of an entry. */
  mbus_label (*show)(const mbus_readout *readout);
  const char *entry;
  bool in_archive;
  double drift; /* by which it may have moved on when it is read back */
};

extern const mbus_setting mbus_setting_address, mbus_setting_id,
    mbus_setting_baud, mbus_setting_time;

/* The setting with that key, or NULL. */
const mbus_setting *mbus_setting_find(const mbus_abilities *abilities,
                                      const char *key);

/* `change` comes with its `target` and `baud` set. False for a wrong value. */
bool mbus_setting_encode(const mbus_setting *setting,
                         const mbus_setting_input *input, mbus_change *change);

/* The values that the setting takes on such a device. */
mbus_label mbus_setting_values(const mbus_setting *setting,
                               const mbus_abilities *abilities);

/* Empty if the readout does not show it. */
mbus_label mbus_setting_show(const mbus_setting *setting,
                             const mbus_readout *readout);

bool mbus_setting_took(const mbus_setting *setting, const char *old,
                       const char *expected, const char *shown);

/* A value of a record of `size` bytes, as mbus_setting_show gives it. */
mbus_label mbus_setting_label(const mbus_value *value, size_t size);

#endif
