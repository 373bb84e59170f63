#include "mbus/protocol/meaning.h"

#include "mbus/protocol/text.h"

#include <string.h>

enum {
  TABLE_FB = 0xFB,
  TABLE_FD = 0xFD,
  PLAIN_TEXT = 0x7C,
  NEXT_TABLE = 0x7C,
  VENDOR = 0x7F
};

static const mbus_scale unscaled = {0, 0, 1, 1};

/* A name is <stem><changes to the quantity>[_<unit>]<ratios><modifiers>, so its
 * parts are collected apart and joined at the end. */
typedef struct {
  char stem[MBUS_WORDS_MAX];
  char ratios[MBUS_WORDS_MAX];
  char modifiers[MBUS_WORDS_MAX];
  mbus_unit unit;
  mbus_scale scale;
  int correction;
  bool is_setting; /* a limit or an offset */
  bool is_ratio;
  bool is_unsigned;
  bool is_opaque;
  bool flagged_invalid;
} parts;

static void add_word(char words[MBUS_WORDS_MAX], const char *word) {
  mbus_append(words, MBUS_WORDS_MAX, "_%s", word);
}

static parts start(const char *stem, mbus_unit unit, mbus_scale scale) {
  parts made = {.unit = unit, .scale = scale};
  memcpy(made.stem, stem, strlen(stem));
  return made;
}

static parts from_table(mbus_table table, uint8_t code) {
  mbus_quantity quantity;
  if (!mbus_quantity_find(table, code & 0x7F, &quantity))
    return start("unknown", MBUS_UNKNOWN, unscaled);
  return start(quantity.name, quantity.unit, quantity.scale);
}

/* The prefix keeps a meter's own text from posing as a standard quantity. */
static parts from_label(const mbus_record *record) {
  char label[64];
  mbus_text_from_meter(label, sizeof label, record->label.bytes,
                       record->label.size, !record->high_first);
  if (strcmp(label, "%RH") == 0)
    return start("humidity", MBUS_PERCENT, unscaled);

  parts made = start("custom", MBUS_PLAIN, unscaled);
  bool in_word = false;
  for (const char *at = label; *at; at++) {
    int character = *at >= 'A' && *at <= 'Z' ? *at | 0x20 : *at;
    bool plain = (character >= 'a' && character <= 'z') ||
                 (character >= '0' && character <= '9');
    if (plain)
      mbus_append(made.stem, sizeof made.stem, "%s%c", in_word ? "" : "_",
                  character);
    else if (character == '%')
      add_word(made.stem, "percent");
    in_word = plain;
  }
  return made;
}

static parts read_quantity(const mbus_record *record, mbus_cursor *vifes) {
  if ((record->vif & 0x7F) == PLAIN_TEXT)
    return from_label(record);
  if (record->vif == TABLE_FB)
    return from_table(MBUS_TABLE_FB, mbus_cursor_byte(vifes));
  if (record->vif != TABLE_FD)
    return from_table(MBUS_TABLE_PRIMARY, record->vif);
  uint8_t code = mbus_cursor_byte(vifes);
  return code == TABLE_FD
             ? from_table(MBUS_TABLE_FD_FD, mbus_cursor_byte(vifes))
             : from_table(MBUS_TABLE_FD, code);
}

static void become(parts *made, const mbus_vife *vife, mbus_unit unit) {
  if (made->unit == MBUS_UNKNOWN)
    return;
  mbus_append(made->stem, sizeof made->stem, "%s_%s", made->ratios, vife->word);
  made->ratios[0] = '\0';
  made->is_ratio = made->is_setting = false;
  made->unit = unit;
  made->scale = vife->scale;
}

static void apply(parts *made, const mbus_vife *vife) {
  switch (vife->effect) {
  case MBUS_VIFE_NOTHING:
    break;
  case MBUS_VIFE_ERROR:
    made->flagged_invalid = true;
    break;
  case MBUS_VIFE_MODIFIER:
    add_word(made->modifiers, vife->word);
    break;
  case MBUS_VIFE_OFFSET:
    made->correction += vife->scale.exponent;
    made->scale.offset = 0;
    /* fall through */
  case MBUS_VIFE_LIMIT:
    made->is_setting = true;
    add_word(made->ratios, vife->word);
    break;
  case MBUS_VIFE_RATIO:
    made->is_ratio = true;
    made->scale.offset = 0;
    add_word(made->ratios, vife->word);
    break;
  case MBUS_VIFE_DATE:
    become(made, vife, MBUS_DATE);
    break;
  case MBUS_VIFE_DURATION:
    become(made, vife, MBUS_SECONDS);
    break;
  case MBUS_VIFE_COUNT:
    become(made, vife, MBUS_COUNTER);
    break;
  case MBUS_VIFE_FACTOR:
    made->correction += vife->scale.exponent;
    break;
  case MBUS_VIFE_UNSIGNED:
    made->is_unsigned = true;
    break;
  case MBUS_VIFE_OPAQUE:
    made->is_opaque = true;
    add_word(made->modifiers, vife->word);
    break;
  }
}

/* True if it stopped at a VIFE 7Fh: what is left is the vendor's. */
static bool read_vifes(parts *made, mbus_cursor *vifes) {
  while (mbus_cursor_left(vifes)) {
    uint8_t code = mbus_cursor_byte(vifes) & 0x7F;
    if (code == VENDOR)
      return true;
    bool extended = code == NEXT_TABLE;
    if (extended)
      code = mbus_cursor_byte(vifes) & 0x7F;
    mbus_vife vife;
    /* A reserved code may change anything, so the value cannot be trusted. */
    if (!mbus_vife_find(extended, code, &vife))
      vife = (mbus_vife){MBUS_VIFE_OPAQUE, "unknown", unscaled};
    apply(made, &vife);
  }
  return false;
}

static mbus_meaning join(const parts *made) {
  mbus_meaning meaning = {
      .measure = *mbus_measure_of(made->is_opaque ? MBUS_UNKNOWN : made->unit),
      .scale = made->scale,
      .flagged_invalid = made->flagged_invalid};
  mbus_measure *measure = &meaning.measure;
  meaning.scale.exponent += made->correction;

  bool is_number = mbus_is_number(measure->reading);
  if (is_number && (made->is_ratio || made->is_setting))
    measure->type = "gauge";
  if (is_number && made->is_ratio)
    measure->unit = "";
  if (is_number && made->is_unsigned)
    measure->reading = MBUS_AS_UNSIGNED;

  /* Every other type has one unit of its own. */
  bool tagged = measure->tag[0] && strcmp(measure->type, "gauge") == 0;
  mbus_format(meaning.words, sizeof meaning.words, "%s%s%s%s%s", made->stem,
              tagged ? "_" : "", tagged ? measure->tag : "", made->ratios,
              made->modifiers);
  return meaning;
}

mbus_meaning mbus_meaning_of_code(mbus_table table, uint8_t code) {
  parts made = from_table(table, code);
  return join(&made);
}

mbus_meaning mbus_meaning_of(const mbus_record *record) {
  mbus_cursor vifes = {.bytes = record->vifes.bytes,
                       .size = record->vifes.size};
  bool has_vendor = (record->vif & 0x7F) == VENDOR;
  parts made = has_vendor ? start("", MBUS_PLAIN, unscaled)
                          : read_quantity(record, &vifes);
  has_vendor = has_vendor || read_vifes(&made, &vifes);

  /* Three bytes of a date are type J, a time of day. */
  if (made.unit == MBUS_DATE && record->data.size == 3)
    add_word(made.stem, "of_day_s");

  mbus_meaning meaning = join(&made);
  if (meaning.measure.reading == MBUS_AS_DATE && record->data.size == 3)
    meaning.measure = (mbus_measure){"gauge", "s", "s", MBUS_AS_DATE};
  meaning.has_vendor = has_vendor;
  while (mbus_cursor_left(&vifes))
    meaning.vendor[meaning.vendor_size++] = mbus_cursor_byte(&vifes);
  return meaning;
}

bool mbus_records_alike(const mbus_record *a, const mbus_meaning *a_means,
                        const mbus_record *b, const mbus_meaning *b_means) {
  return a->storage == b->storage && a->tariff == b->tariff &&
         a->subunit == b->subunit &&
         strcmp(a_means->words, b_means->words) == 0 &&
         memcmp(a_means->vendor, b_means->vendor, sizeof a_means->vendor) == 0;
}
