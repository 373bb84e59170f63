#include "mbus/meters/cure_names.h"

#include <string.h>

#define SAFE_IN_A_SHELL                                                        \
  "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789_.-"

/* These are false if the result does not fit, or would name another meter. */

static bool append_word(mbus_named_cure *out, const char *word) {
  if (!word[strspn(word, SAFE_IN_A_SHELL)])
    return mbus_append(out->text, sizeof out->text, " %s", word);
  mbus_append(out->text, sizeof out->text, " '");
  for (const char *quote; (quote = strchr(word, '\'')); word = quote + 1)
    mbus_append(out->text, sizeof out->text, "%.*s'\\''", (int)(quote - word),
                word);
  return mbus_append(out->text, sizeof out->text, "%s'", word);
}

static bool looks_like_flag(const char *name) { return name[0] == '-'; }

/* mbusctl takes a name such as "12" for an address, which may be another
 * meter's. Such a meter is given by its own address. */
static bool append_bus_and_meter(mbus_named_cure *out,
                                 const mbus_cure_names *names) {
  const mbus_target *target = names->target;
  if (looks_like_flag(names->bus) || !append_word(out, names->bus))
    return false;
  if (!looks_like_flag(names->meter) &&
      !mbus_target_parse(names->meter, &(mbus_target){0}))
    return append_word(out, names->meter);
  if (!mbus_target_is_secondary(target))
    return mbus_append(out->text, sizeof out->text, " %u", target->address);
  return !target->enhanced &&
         append_word(out, mbus_identity_label(&target->pattern).text);
}

static bool append_account(mbus_named_cure *out, const mbus_cure_names *names) {
  return (!looks_like_flag(names->meter) || append_word(out, "--")) &&
         append_word(out, names->meter);
}

static const struct {
  const char *command, *placeholders;
  bool (*append)(mbus_named_cure *out, const mbus_cure_names *names);
} commands[] = {
    {"mbusctl set", " BUS METER", append_bus_and_meter},
    {"mbusctl read", " BUS METER", append_bus_and_meter},
    {"mbusctl reset", " BUS METER", append_bus_and_meter},
    {"mbusctl ledger confirm", " METER", append_account},
};

mbus_named_cure mbus_cure_with_names(const char *text,
                                     const mbus_cure_names *names) {
  mbus_named_cure out;
  for (size_t i = 0; i < MBUS_COUNT(commands); i++) {
    mbus_label generic;
    mbus_format(generic.text, sizeof generic.text, "%s%s", commands[i].command,
                commands[i].placeholders);
    const char *at = strstr(text, generic.text);
    if (at &&
        mbus_format(out.text, sizeof out.text, "%.*s%s", (int)(at - text), text,
                    commands[i].command) &&
        commands[i].append(&out, names) &&
        mbus_append(out.text, sizeof out.text, "%s", at + strlen(generic.text)))
      return out;
  }
  mbus_format(out.text, sizeof out.text, "%s", text);
  return out;
}
