#include "mbus/protocol/address.h"

#include "mbus/protocol/text.h"

#include <inttypes.h>
#include <string.h>

bool mbus_identity_equal(const mbus_identity *a, const mbus_identity *b) {
  return a->id == b->id && a->maker == b->maker && a->version == b->version &&
         a->medium == b->medium;
}

bool mbus_digits_match(uint32_t pattern, uint32_t digits) {
  for (; pattern || digits; pattern >>= 4, digits >>= 4)
    if ((pattern & 0xF) != 0xF && (pattern & 0xF) != (digits & 0xF))
      return false;
  return true;
}

bool mbus_digits_have_wildcard(uint32_t pattern) {
  for (; pattern; pattern >>= 4)
    if ((pattern & 0xF) == 0xF)
      return true;
  return false;
}

bool mbus_digits_value(uint32_t digits, uint32_t *value) {
  *value = 0;
  for (int shift = 28; shift >= 0; shift -= 4) {
    uint32_t digit = digits >> shift & 0xF;
    if (digit > 9)
      return false;
    *value = *value * 10 + digit;
  }
  return true;
}

bool mbus_digits_parse(const char *text, uint32_t *digits) {
  return mbus_parse_hex(text, 8, digits) && text[8] == '\0';
}

bool mbus_identity_matches(const mbus_identity *pattern,
                           const mbus_identity *identity) {
  return mbus_digits_match(pattern->id, identity->id) &&
         (pattern->maker == 0xFFFF || pattern->maker == identity->maker) &&
         (pattern->version == 0xFF || pattern->version == identity->version) &&
         (pattern->medium == 0xFF || pattern->medium == identity->medium);
}

static uint16_t swap_bytes(uint32_t word) {
  return (uint16_t)((word & 0xFF) << 8 | (word >> 8 & 0xFF));
}

bool mbus_maker_parse(const char *letters, uint16_t *maker) {
  unsigned code = 0;
  for (int i = 0; i < 3; i++) {
    int upper = letters[i] & ~0x20;
    if (upper < 'A' || upper > 'Z')
      return false;
    code = code << 5 | (unsigned)(upper - '@');
  }
  *maker = (uint16_t)code;
  return true;
}

bool mbus_maker_is(uint16_t maker, const char *letters) {
  uint16_t code;
  return mbus_maker_parse(letters, &code) && code == maker;
}

mbus_label mbus_maker_letters(uint16_t maker) {
  return (mbus_label){{(char)('@' + (maker >> 10 & 31)),
                       (char)('@' + (maker >> 5 & 31)),
                       (char)('@' + (maker & 31))}};
}

mbus_label mbus_maker_label(uint16_t maker) {
  mbus_label label = mbus_maker_letters(maker);
  /* The top bit only tells whether the id is unique worldwide. */
  if (!mbus_maker_is(maker & 0x7FFF, label.text))
    mbus_format(label.text, sizeof label.text, "%04X", swap_bytes(maker));
  return label;
}

static bool parse_dotted(const char *text, mbus_identity *pattern) {
  uint32_t value;
  if (*text++ != '.')
    return false;
  size_t length = strcspn(text, ".");
  if (length == 4 && mbus_parse_hex(text, 4, &value))
    pattern->maker = swap_bytes(value);
  else if (length != 3 || !mbus_maker_parse(text, &pattern->maker))
    return false;
  else if (mbus_maker_is(pattern->maker, "FFF"))
    pattern->maker = 0xFFFF;
  text += length;

  uint8_t *fields[] = {&pattern->version, &pattern->medium};
  for (size_t i = 0; i < MBUS_COUNT(fields) && *text; i++, text += 3) {
    if (*text != '.' || !mbus_parse_hex(text + 1, 2, &value))
      return false;
    *fields[i] = (uint8_t)value;
  }
  return *text == '\0';
}

bool mbus_identity_parse(const char *text, mbus_identity *pattern) {
  uint32_t rest;
  *pattern = MBUS_ANYONE;
  if (!mbus_parse_hex(text, 8, &pattern->id))
    return false;
  if (text[8] == '\0')
    return true;
  if (!mbus_digits_parse(text + 8, &rest))
    return parse_dotted(text + 8, pattern);
  pattern->maker = swap_bytes(rest >> 16);
  pattern->version = (uint8_t)(rest >> 8);
  pattern->medium = (uint8_t)rest;
  return true;
}

mbus_label mbus_identity_label(const mbus_identity *identity) {
  mbus_label label;
  mbus_format(label.text, sizeof label.text, "%08" PRIX32, identity->id);
  if (identity->maker == 0xFFFF && identity->version == 0xFF &&
      identity->medium == 0xFF)
    return label;

  mbus_label maker = mbus_maker_label(identity->maker);
  if (!mbus_maker_is(identity->maker, maker.text) || strlen(maker.text) != 3 ||
      strcmp(maker.text, "FFF") == 0)
    mbus_format(maker.text, sizeof maker.text, "%04X",
                swap_bytes(identity->maker));
  mbus_append(label.text, sizeof label.text, ".%s.%02X.%02X", maker.text,
              identity->version, identity->medium);
  return label;
}

bool mbus_primary_is_valid(uint32_t address) {
  return address <= MBUS_ADDRESS_LAST || address == MBUS_ADDRESS_ONLY;
}

bool mbus_target_is_secondary(const mbus_target *target) {
  return target->address == MBUS_ADDRESS_SELECTED;
}

bool mbus_target_parse(const char *text, mbus_target *target) {
  uint32_t address;
  *target = MBUS_SECONDARY(MBUS_ANYONE);
  if (strlen(text) > 3)
    return mbus_identity_parse(text, &target->pattern);
  if (!mbus_parse_decimal(text, UINT8_MAX, &address))
    return false;
  target->address = (uint8_t)address;
  return mbus_primary_is_valid(address);
}

mbus_label mbus_target_label(const mbus_target *target) {
  mbus_label label;
  if (mbus_target_is_secondary(target))
    mbus_format(label.text, sizeof label.text, "secondary address %s",
                mbus_identity_label(&target->pattern).text);
  else
    mbus_format(label.text, sizeof label.text, "address %u", target->address);
  if (target->enhanced)
    mbus_append(label.text, sizeof label.text, ", no. %08" PRIX32,
                target->fabrication);
  return label;
}
