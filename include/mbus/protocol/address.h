/* Who a meter is, and the ways to address it. */
#ifndef MBUS_PROTOCOL_ADDRESS_H
#define MBUS_PROTOCOL_ADDRESS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
  MBUS_ADDRESS_LAST = 250,
  MBUS_ADDRESS_SELECTED = 253,
  MBUS_ADDRESS_ONLY = 254, /* every meter answers */
  MBUS_ADDRESS_ALL = 255,  /* every meter obeys and none answers */
};

/* A secondary address. As a pattern, a nibble F in the id and all ones in the
 * other fields are wildcards. */
typedef struct {
  uint32_t id; /* BCD: 0x12345678 is id 12345678 */
  uint16_t maker;
  uint8_t version;
  uint8_t medium;
} mbus_identity;

#define MBUS_ANYONE ((mbus_identity){0xFFFFFFFF, 0xFFFF, 0xFF, 0xFF})
/* Of any maker, version and medium. */
#define MBUS_WITH_ID(id) ((mbus_identity){(id), 0xFFFF, 0xFF, 0xFF})
#define MBUS_SECONDARY(identity)                                               \
  ((mbus_target){.address = MBUS_ADDRESS_SELECTED, .pattern = (identity)})

typedef struct {
  uint8_t address; /* MBUS_ADDRESS_SELECTED for secondary addressing */
  mbus_identity pattern;
  bool enhanced;
  uint32_t fabrication; /* BCD, with F as a wildcard */
} mbus_target;

typedef struct {
  char text[64];
} mbus_label;

bool mbus_identity_equal(const mbus_identity *a, const mbus_identity *b);
bool mbus_identity_matches(const mbus_identity *pattern,
                           const mbus_identity *identity);
bool mbus_digits_match(uint32_t pattern, uint32_t digits);
bool mbus_digits_have_wildcard(uint32_t pattern);

/* The number that eight BCD digits spell. False if one of them is a letter. */
bool mbus_digits_value(uint32_t digits, uint32_t *value);

/* Exactly eight hex digits. */
bool mbus_digits_parse(const char *text, uint32_t *digits);

/* "12345678", "12345678.GMC.0A.02" (trailing parts may be left out) or
 * "12345678A31D0A02", in which the maker is in wire order. */
bool mbus_identity_parse(const char *text, mbus_identity *pattern);

/* The shortest dotted form that mbus_identity_parse reads back exactly. */
mbus_label mbus_identity_label(const mbus_identity *identity);

/* Five bits a letter; a code of 0 gives "@". */
mbus_label mbus_maker_letters(uint16_t maker);

/* Three letters; four hex digits in wire order if the code has no letters. */
mbus_label mbus_maker_label(uint16_t maker);

/* Reads the first three characters. */
bool mbus_maker_parse(const char *letters, uint16_t *maker);
bool mbus_maker_is(uint16_t maker, const char *letters);

bool mbus_primary_is_valid(uint32_t address);
bool mbus_target_is_secondary(const mbus_target *target);

/* Up to three digits are a primary address, anything else a secondary one. */
bool mbus_target_parse(const char *text, mbus_target *target);

/* "address 5" or "secondary address 12345678". */
mbus_label mbus_target_label(const mbus_target *target);

#endif
