/* What to say of a telegram that is not whole. */
#include "mbus/protocol/telegram.h"

#include "mbus/protocol/text.h"

static const char *application_error_name(uint8_t code) {
  static const char *const names[] = {
      [0] = "unspecified",
      [1] = "CI not implemented",
      [2] = "buffer too long",
      [3] = "too many records",
      [4] = "premature end of record",
      [5] = "more than 10 DIFEs",
      [6] = "more than 10 VIFEs",
      [8] = "too busy",
      [9] = "too many readouts",
  };
  return code < MBUS_COUNT(names) && names[code] ? names[code] : "unknown code";
}

static const char *refusal_text(const mbus_telegram *telegram) {
  static const char *const texts[] = {
      [MBUS_NO_KEY] =
          "it needs the meter's key, in Key or KeyFile (--key, --key-file)",
      [MBUS_WRONG_KEY] = "the key is wrong",
      [MBUS_WRONG_MAC] =
          "its MAC is wrong, so either the key is, or the telegram was changed",
      [MBUS_NOT_DECRYPTED_YET] = "no converter has decrypted it, so it needs "
                                 "the meter's key in place of \"none\"",
      [MBUS_NO_IDENTITY] = "it lacks the meter's identity, which decrypting "
                           "needs; give its whole secondary address, such as "
                           "12345678.ABC.01.07, with maker, version and medium",
      [MBUS_UNSUPPORTED_CIPHER] =
          "only whole telegrams of modes 5 and 7 can be decrypted; have "
          "encryption turned off in the meter",
      [MBUS_COUNTER_WENT_BACK] = "its message counter has gone backwards, so "
                                 "it may be an old one that is played again",
  };
  mbus_refusal refusal = telegram->security.refusal;
  if (refusal != MBUS_COUNTER_WENT_BACK && mbus_telegram_looks_plain(telegram))
    return "its data begins with 2F 2F, so a converter has probably decrypted "
           "it; set Key \"none\" (--key none)";
  return texts[refusal == MBUS_NO_KEY && telegram->code != 5 &&
                       telegram->code != 7
                   ? MBUS_UNSUPPORTED_CIPHER
                   : refusal];
}

void mbus_telegram_explain(const mbus_telegram *telegram, char *out,
                           size_t size) {
  switch (telegram->state) {
  case MBUS_TELEGRAM_WHOLE:
    out[0] = '\0';
    break;
  case MBUS_TELEGRAM_BROKEN:
    mbus_format(out, size,
                "the telegram is broken at byte %zu (%s); the %zu record(s) "
                "before the break are kept",
                telegram->break_position + 1, telegram->break_cause,
                telegram->record_count);
    break;
  case MBUS_TELEGRAM_ENCRYPTED:
    mbus_format(out, size,
                "the telegram is encrypted (security mode %u), and gives no "
                "records: %s",
                telegram->code, refusal_text(telegram));
    break;
  case MBUS_TELEGRAM_APPLICATION_ERROR:
    mbus_format(
        out, size,
        "the meter reports application error %u (%s) instead of readings",
        telegram->code, application_error_name(telegram->code));
    break;
  case MBUS_TELEGRAM_UNKNOWN_CI:
    mbus_format(out, size,
                "the telegram has CI %02X, which holds no standard records",
                telegram->frame.ci);
    break;
  }
}
