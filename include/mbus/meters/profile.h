/* All that is special about a kind of device, as its file in conf/profiles/
 * says it; docs/profiles.md explains each member. A profile is never changed
 * once it is loaded. Its lists may be empty. */
#ifndef MBUS_METERS_PROFILE_H
#define MBUS_METERS_PROFILE_H

#include "mbus/protocol/array.h"
#include "mbus/protocol/request.h"
#include "mbus/protocol/vif.h"

typedef MBUS_LIST(const char *) mbus_texts;
typedef MBUS_LIST(uint32_t) mbus_numbers;
typedef MBUS_LIST(mbus_command) mbus_commands;

/* Some devices keep their stored values in a second telegram, the archive. */
typedef enum {
  MBUS_PART_FOREIGN, /* not a layout of this profile */
  MBUS_PART_ONLY,
  MBUS_PART_LIVE,
  MBUS_PART_ARCHIVE,
} mbus_part;

/* One record of a layout, by its name, so that the resolution does not matter.
 */
typedef struct {
  int dif; /* or -1 for any */
  const char *pattern;
  bool is_optional;
} mbus_slot;

/* One way to recognise the device. An empty list of the header allows any. */
typedef struct {
  const char *label;
  mbus_numbers makers, versions, media;
  MBUS_LIST(mbus_slot) records; /* from the first */
  mbus_texts rest;              /* patterns for the records after them */
  mbus_texts has;               /* patterns that some record must match */
  mbus_part part;
  mbus_commands requests;
  uint32_t least_interval; /* in seconds, or 0 */
} mbus_layout;

/* The layouts for which a rule holds: a bit for each, by index. */
typedef uint32_t mbus_layout_set;
enum { MBUS_LAYOUTS_MAX = 32 };

typedef struct {
  const char *name;
  bool is_subtracted; /* whatever its sign */
  bool is_optional;
} mbus_term;
typedef MBUS_LIST(mbus_term) mbus_sum;

enum { MBUS_TERMS_MAX = 16 }; /* in a main series */

/* That one record is the sum of others, within so many of its last digit, and
 * that records have their sign or are zero. */
typedef struct {
  const char *label;
  const char *total; /* or "" */
  mbus_sum sum;
  uint32_t counts;
  mbus_sum positive, negative;
} mbus_check;

typedef struct {
  mbus_layout_set layouts;
  const char *from, *name;
  const char *minus;           /* a record whose size is subtracted, or "" */
  const mbus_measure *measure; /* or NULL to keep the record's */
  const char *type;            /* or NULL for the measure's */
  double scale;
  bool folds_above_one; /* 1.03 means 0.97 */
  bool is_date_rule;    /* 01.01.00 is "every New Year", not the year 2000 */
  const mbus_check *check;
  size_t index; /* in "names", where a rule with "#" counts once */
} mbus_name_rule;

/* The digits with which some records say that they have no value. */
typedef struct {
  mbus_texts records; /* patterns */
  uint32_t digits;
} mbus_marker;

/* A vendor's VIFE that stands for a word in the name. */
typedef struct {
  uint32_t code;
  const char *word; /* may be empty */
  mbus_numbers makers;
} mbus_vife_rule;

typedef enum {
  MBUS_CONSUMED_ENERGY,
  MBUS_EXPORTED_ENERGY,
  MBUS_COOLING_ENERGY,
  MBUS_CONSUMED_VOLUME,
  MBUS_POWER,
  MBUS_MAIN_COUNT
} mbus_main;

/* Of the tariff registers that are kept with a reading. */
enum { MBUS_TARIFFS_MAX = 4 };

typedef struct {
  const char *name, *type, *unit;
} mbus_main_series;

const mbus_main_series *mbus_main_series_of(mbus_main which);

typedef struct {
  mbus_layout_set layouts;
  mbus_main which;
  mbus_sum sum; /* empty if the device has no such series */
  const mbus_check *check;
  bool is_malformed; /* its `which` and `layouts` may not be those meant */
} mbus_main_rule;

/* Bits that must all be set, or one code of a decimal place. */
typedef struct {
  mbus_layout_set layouts;
  uint64_t mask;
  uint32_t code;
  const char *name;
  bool is_notice;
  /* Of its problem; 0 and NULL leave them to the table in problem.c. */
  unsigned level;
  const char *sentence, *cure;
} mbus_flag;
typedef MBUS_LIST(mbus_flag) mbus_flags;

typedef struct {
  mbus_layout_set layouts;
  const char *from;
  bool is_decimal;
  const char *unnamed; /* the start of an unnamed bit's name */
  mbus_flags flags;
} mbus_flag_record;

/* A number in the vendor's block, or one bit of it. */
typedef struct {
  const char *name;
  uint32_t at, size;
  uint64_t mask; /* or 0 */
} mbus_vendor_field;

typedef struct {
  mbus_command request;
  const char *effect;
} mbus_harmful_request;

typedef struct {
  const char *key; /* "type-name" */
  double value;    /* NaN if it must be absent */
} mbus_expected_series;

typedef struct {
  MBUS_LIST(mbus_frame) frames;
  bool is_foreign; /* the profile must not match it */
  MBUS_LIST(mbus_expected_series) series;
} mbus_profile_test;

/* How a device's stored readings depart from the usual rule. */
typedef struct {
  bool lacks_year;      /* a date in the year 2000 is a day and a month */
  const char *schedule; /* the record that says when it stores, or NULL */
} mbus_stored_rules;

/* What only C can do; see meters/behaviour.h. */
typedef enum {
  MBUS_BEHAVES_STANDARD,
  MBUS_BEHAVES_GMC,
  MBUS_BEHAVES_MODULARIS
} mbus_behaviour_kind;

typedef struct {
  const char *name;
  const char *models;
  const char *origin; /* its file, or NULL if it is built in */
  mbus_behaviour_kind behaviour;
  MBUS_LIST(mbus_layout) layouts;

  /* These change a record's own name. */
  MBUS_LIST(mbus_name_rule) renames;
  MBUS_LIST(mbus_vife_rule) vifes;
  mbus_numbers status_vife_makers, status_vife_errors;

  /* These add series, or withhold them. */
  MBUS_LIST(mbus_check) checks;
  MBUS_LIST(mbus_name_rule) names;
  MBUS_LIST(mbus_slot) withheld;
  MBUS_LIST(mbus_marker) markers;
  MBUS_LIST(mbus_main_rule) main;
  mbus_stored_rules stored;
  mbus_flags status;
  MBUS_LIST(mbus_flag_record) flags;
  uint32_t vendor_block_size;
  MBUS_LIST(mbus_vendor_field) vendor_fields;

  MBUS_LIST(mbus_harmful_request) harmful;
  MBUS_LIST(mbus_profile_test) tests;

  mbus_texts mistakes;  /* in a user's rules, each with its place and cure */
  bool is_malformed;    /* the profile then serves only to find more mistakes */
  bool may_lack_checks; /* the key "checks" may be misspelt */
  bool
      may_lack_names; /* a malformed entry may have been meant to make a name */
} mbus_profile;

typedef MBUS_LIST(const mbus_profile *) mbus_profiles;

extern const mbus_profile mbus_profile_generic;

/* A profile, and which of its layouts a readout has. */
typedef struct {
  const mbus_profile *profile;
  const mbus_layout *layout; /* NULL if none */
} mbus_profile_match;

/* False only for a malformed profile. */
bool mbus_profile_has_usable_match(const mbus_profile *profile);

bool mbus_profile_reads_vifes(const mbus_profile *profile);

/* Beneath a profile that only adds names, such a one keeps its renames, VIFEs,
 * behaviour, bits and what it withholds. */
bool mbus_profile_renames(const mbus_profile *profile);

/* Whether a rule for those layouts holds. */
bool mbus_rule_holds(const mbus_profile_match *match, mbus_layout_set layouts);

bool mbus_numbers_have(const mbus_numbers *numbers, uint32_t number);

/* What a request does to the device if it changes it, or NULL. */
const char *mbus_profile_harm(const mbus_profile *profile,
                              const mbus_command *request);

#endif
