#include "mbus/link/other_master.h"

#include <string.h>

/* Another master is taken to be gone after this long without a sign, or after
 * three of its usual pauses if it asks more rarely. */
#define LEAST_PRESENCE (3600 * MBUS_SECOND)
enum { PAUSES_FOR_ABSENCE = 3 };

/* A gateway may still deliver an echo and an answer from its last connection,
 * and a power cut moves an access number too. */
enum { HEARD_FOR_CERTAINTY = 3, INFERRED_FOR_CERTAINTY = 2 };

enum { LAST_DLMS_CI = 0x1F };

static uint32_t hash_of(const mbus_frame *request) {
  uint8_t bytes[MBUS_FRAME_MAX];
  return mbus_hash(MBUS_HASH_START, bytes, mbus_frame_encode(request, bytes)) |
         1;
}

static void add_signs(mbus_signs *signs, unsigned count, mbus_time presence,
                      mbus_time now) {
  if (now - signs->last_at > MBUS_DAY)
    signs->count = 0;
  mbus_time pause = signs->count ? now - signs->last_at : 0;
  signs->count += count;
  signs->last_at = now;
  signs->counts_until = mbus_later(
      signs->counts_until,
      now + mbus_sooner(MBUS_DAY,
                        mbus_later(presence, PAUSES_FOR_ABSENCE * pause)));
}

void mbus_other_master_note_sent(mbus_other_master *other,
                                 const mbus_frame *request) {
  other->echoes_due[other->sent++ % MBUS_COUNT(other->echoes_due)] =
      hash_of(request);
}

void mbus_other_master_forget_echoes(mbus_other_master *other) {
  memset(other->echoes_due, 0, sizeof other->echoes_due);
}

bool mbus_other_master_note_request(mbus_other_master *other,
                                    const mbus_frame *request, mbus_time now) {
  uint32_t hash = hash_of(request);
  for (size_t i = 0; i < MBUS_COUNT(other->echoes_due); i++) {
    if (other->echoes_due[i] == hash) {
      other->echoes_due[i] = 0;
      return false;
    }
  }
  bool is_dlms =
      request->kind == MBUS_FRAME_LONG && request->ci <= LAST_DLMS_CI;
  other->pushes_dlms =
      is_dlms || (other->pushes_dlms && now < other->heard.counts_until);
  add_signs(&other->heard, 1, LEAST_PRESENCE, now);
  return true;
}

void mbus_other_master_note_answers(mbus_other_master *other, unsigned count,
                                    mbus_time now) {
  if (count)
    add_signs(&other->heard, count, LEAST_PRESENCE, now);
}

/* Once it is inferred, the meter is reset before each read, which hides the
 * signs for a day. */
void mbus_other_master_note_inferred(mbus_other_master *other, mbus_time now) {
  add_signs(&other->inferred, 1, MBUS_DAY, now);
}

bool mbus_other_master_is_heard(const mbus_other_master *other, mbus_time now) {
  return now < other->heard.counts_until &&
         (other->pushes_dlms || other->heard.count >= HEARD_FOR_CERTAINTY);
}

const char *mbus_other_master_message(const mbus_other_master *other,
                                      mbus_time now) {
  bool is_heard = mbus_other_master_is_heard(other, now);
  if (is_heard && other->pushes_dlms)
    return "a device on this line pushes DLMS frames as the master, as "
           "Austrian smart meters do; such a meter answers no request, and is "
           "not supported";
  if (is_heard)
    return "another master sends requests on this line; M-Bus allows one, so "
           "stop or disconnect the other";
  return now < other->inferred.counts_until &&
                 other->inferred.count >= INFERRED_FOR_CERTAINTY
             ? "the meters' answers show that another master asks them too, "
               "such as a second client of the gateway; M-Bus allows one, so "
               "stop or disconnect the other"
             : NULL;
}
