#include "mbus/meters/profile_fields.h"

#include "mbus/meters/entry.h"
#include "mbus/protocol/hex.h"

#include <string.h>

static bool is_made_of(const char *text, const char *also) {
  size_t length = 0;
  while (text[length] && (strchr(MBUS_NAME_CHARACTERS, text[length]) ||
                          strchr(also, text[length])))
    length++;
  return length > 0 && length < MBUS_NAME_MAX && !text[length];
}

static void refuse(const mbus_json *value, const char *text,
                   const char *takes) {
  mbus_json_fail(value, "\"%s\" is wrong; it takes %s", mbus_show(text).text,
                 takes);
}

#define A_NAME "a name as \"mbusctl decode\" shows it, from a-z, 0-9 and _"
#define GLOB "*?[]!-"

const char *mbus_field_name(const mbus_json *value, const char *also) {
  const char *text = mbus_json_text(value, "");
  if (is_made_of(text, also))
    return text;
  refuse(value, text, A_NAME);
  return "";
}

void mbus_field_maker(const mbus_json *value, uint32_t *maker,
                      const void *none) {
  const char *text = mbus_json_text(value, "");
  uint16_t code = 0;
  (void)none;
  if (strlen(text) != 3 || !mbus_maker_parse(text, &code))
    refuse(value, text, "a maker's three letters, such as \"GMC\"");
  *maker = code;
}

void mbus_field_byte(const mbus_json *value, uint32_t *byte, const void *none) {
  const char *text = json_string_value(value->json);
  (void)none;
  if (!text || strlen(text) != 2 || !mbus_parse_hex(text, 2, byte))
    mbus_json_fail(value, "it takes two hex digits in quotes, such as \"0A\"");
}

void mbus_field_pattern(const mbus_json *value, const char **pattern,
                        const void *none) {
  (void)none;
  *pattern = mbus_field_name(value, GLOB);
}

static const char *after_optional(const char *text, bool *is_optional) {
  static const char optional[] = "optional ";
  *is_optional = strncmp(text, optional, strlen(optional)) == 0;
  return text + (*is_optional ? strlen(optional) : 0);
}

/* "[optional ][DIF ]pattern" */
void mbus_field_slot(const mbus_json *value, mbus_slot *slot,
                     const void *none) {
  const char *text = mbus_json_text(value, "");
  uint32_t dif;
  (void)none;
  slot->pattern = after_optional(text, &slot->is_optional);
  bool has_dif =
      mbus_parse_hex(slot->pattern, 2, &dif) && slot->pattern[2] == ' ';
  slot->dif = has_dif ? (int)dif : -1;
  slot->pattern += has_dif ? 3 : 0;
  if (!is_made_of(slot->pattern, GLOB))
    refuse(value, text,
           "a record's name, before which may stand its DIF and the word "
           "optional: \"energy\", \"04 energy\" or \"optional 04 energy\"");
}

/* "[optional ][-]name" */
void mbus_field_term(const mbus_json *value, mbus_term *term,
                     const void *none) {
  const char *text = mbus_json_text(value, "");
  (void)none;
  term->name = after_optional(text, &term->is_optional);
  term->is_subtracted = term->name[0] == '-';
  term->name += term->is_subtracted;
  if (is_made_of(term->name, ""))
    return;
  refuse(value, text,
         A_NAME ", before which may stand \"-\" or \"optional \". Several "
                "terms make a list: [\"a\", \"-b\"]");
  term->name = "";
}

void mbus_field_command(const mbus_json *value, mbus_command *command,
                        const void *none) {
  const char *text = mbus_json_text(value, "");
  (void)none;
  if (!mbus_command_parse(text, command))
    refuse(value, text,
           "a CI and its data as up to 32 bytes of hex, such as \"B1\"");
}

/* A whole frame, or its content from the CI on. */
void mbus_field_frame(const mbus_json *value, mbus_frame *frame,
                      const void *none) {
  uint8_t bytes[MBUS_FRAME_MAX];
  size_t count = mbus_hex_parse(mbus_json_text(value, ""), bytes, sizeof bytes);
  (void)none;
  if (count && bytes[0] == MBUS_START_LONG) {
    char cause[MBUS_MESSAGE_MAX];
    mbus_frame_check check = mbus_frame_parse(bytes, count, frame);
    mbus_frame_explain(&check, cause, sizeof cause);
    if (check.status != MBUS_FRAME_OK)
      mbus_json_fail(value, "%s; paste the whole telegram", cause);
    else if (check.size != count)
      mbus_json_fail(value,
                     "bytes follow the telegram; give each a text of its own");
  } else if (count && count <= MBUS_DATA_MAX + 1) {
    *frame = (mbus_frame){MBUS_FRAME_LONG, MBUS_C_RSP_UD,        0,
                          bytes[0],        (uint8_t)(count - 1), {0}};
    memcpy(frame->data, bytes + 1, count - 1);
  } else {
    mbus_json_fail(value,
                   "it takes one telegram in hex, whole or from its CI on");
  }
}
