/* Electricity meters that put the phase in a vendor's VIFE. */
#include "mbus/meters/profile.h"
#include "mbus/protocol/text.h"

typedef struct {
  const char *maker;
  bool zero_is_total;
  bool ends_in_status; /* the last VIFE is a record error, or 00 */
} dialect;

static const dialect dialects[] = {
    {"ABB", false, true}, {"SEC", false, false}, {"SBC", true, false},
    {"FIN", true, false}, {"EMU", false, false},
};

static const dialect *dialect_of(uint16_t maker) {
  for (size_t i = 0; i < MBUS_COUNT(dialects); i++)
    if (mbus_maker_is(maker, dialects[i].maker))
      return &dialects[i];
  return NULL;
}

static bool claims(const mbus_identity *identity) {
  return identity->medium == MBUS_MEDIUM_ELECTRICITY &&
         dialect_of(identity->maker);
}

/* "No data" and "data error" must neither pass for a reading nor change the
 * name. */
static void take_status(mbus_entry *entry) {
  mbus_meaning *meaning = &entry->meaning;
  if (meaning->vendor_size < 2)
    return;
  uint8_t *status = &meaning->vendor[meaning->vendor_size - 1];
  if (*status == 0x15 || *status == 0x18) {
    entry->value = mbus_value_none("record error");
    *status = 0;
  }
}

static void adjust(const mbus_header *header, mbus_entry *entry) {
  static const dialect plain = {0};
  const dialect *found = dialect_of(header->identity.maker);
  const dialect *speaks = found ? found : &plain;
  mbus_meaning *meaning = &entry->meaning;
  if (speaks->ends_in_status)
    take_status(entry);

  /* A vendor's own VIF has no words, and its first byte is not a phase. */
  bool one_code = meaning->vendor_size == 1 ||
                  (meaning->vendor_size == 2 && meaning->vendor[1] == 0);
  if (!meaning->words[0] || !one_code)
    return;
  unsigned phase = meaning->vendor[0] & 0x7FU;
  if (phase > 3 || (phase == 0 && !speaks->zero_is_total))
    return;
  if (phase)
    mbus_append(meaning->words, sizeof meaning->words, "_l%u", phase);
  meaning->has_vendor = false;
  meaning->vendor_size = 0;
}

const mbus_profile mbus_profile_phases = {
    .name = "phases", .claims = claims, .adjust = adjust};
