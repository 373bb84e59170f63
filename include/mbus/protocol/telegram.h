/* A meter's answer: its header, and a walk over its records. A telegram holds
 * its frame and may be copied; records point into it. */
#ifndef MBUS_PROTOCOL_TELEGRAM_H
#define MBUS_PROTOCOL_TELEGRAM_H

#include "mbus/protocol/address.h"
#include "mbus/protocol/frame.h"
#include "mbus/protocol/meaning.h"
#include "mbus/protocol/medium.h"

typedef enum {
  MBUS_TELEGRAM_WHOLE,
  MBUS_TELEGRAM_BROKEN, /* the records before the break are good */
  MBUS_TELEGRAM_ENCRYPTED,
  MBUS_TELEGRAM_APPLICATION_ERROR,
  MBUS_TELEGRAM_UNKNOWN_CI,
} mbus_telegram_state;

typedef struct {
  bool has_identity;
  bool is_fixed;          /* then maker and version are not known */
  mbus_identity identity; /* all ones where it is not known */
  bool has_status;
  uint8_t access_number;
  uint8_t status;
} mbus_header;

/* Why a telegram stays encrypted. */
typedef enum {
  MBUS_NO_KEY,
  MBUS_WRONG_KEY,
  MBUS_WRONG_MAC,
  MBUS_NOT_DECRYPTED_YET, /* although the key is "none" */
  MBUS_NO_IDENTITY,
  MBUS_UNSUPPORTED_CIPHER,
  MBUS_COUNTER_WENT_BACK,
} mbus_refusal;

/* What the header and the AFL, which comes before it in mode 7, say of
 * encryption. Places are in the frame's data. */
typedef struct {
  unsigned configuration;
  uint8_t extension; /* of the configuration, in mode 7 */
  bool has_counter;
  uint32_t counter;
  size_t signed_from, mac_at,
      mac_size; /* the MAC covers all from there but itself */
  mbus_refusal refusal;
} mbus_security;

typedef struct {
  mbus_frame frame;
  int64_t received_at; /* as an mbus_time; 0 unless it came from a line */
  mbus_header header;
  mbus_security security;
  mbus_telegram_state state;
  uint8_t code; /* the security mode or the application error */
  size_t record_count;
  bool more_follows;
  const char *break_cause;
  size_t break_position; /* in the frame, from 0 */

  size_t records_at, vendor_size; /* in the frame's data */
  bool high_first;
  bool label_last;
} mbus_telegram;

enum { MBUS_APPLICATION_BUSY = 8, MBUS_TELEGRAMS_MAX = 64 };

mbus_telegram mbus_telegram_parse(const mbus_frame *frame);

/* For an encrypted telegram whose data has been replaced by the plain text. */
void mbus_telegram_read_plain(mbus_telegram *telegram);

/* Decrypted data begins with two fillers. */
bool mbus_telegram_looks_plain(const mbus_telegram *telegram);

/* What follows DIF 0Fh or 1Fh. */
mbus_span mbus_telegram_vendor_block(const mbus_telegram *telegram);

/* A walk starts as {telegram} and yields record_count records. */
typedef struct {
  const mbus_telegram *telegram;
  size_t index;
  mbus_cursor cursor;
} mbus_walk;

/* `meaning` may be NULL. */
bool mbus_walk_next(mbus_walk *walk, mbus_record *record,
                    mbus_meaning *meaning);

/* Whether two telegrams hold the same kinds of record in the same order. */
bool mbus_telegram_same_layout(const mbus_telegram *a, const mbus_telegram *b);

/* A hash of the length and of every DIF and VIF, to the bit; never 0. */
uint32_t mbus_telegram_shape(const mbus_telegram *telegram);

/* Whether their records are the same to the byte. */
bool mbus_telegram_same_records(const mbus_telegram *a, const mbus_telegram *b);

/* A hash of the records, without the header and its access number. */
uint32_t mbus_telegram_digest(const mbus_telegram *telegram);

/* The record 0C 78, by which enhanced addressing selects. */
bool mbus_telegram_fabrication(const mbus_telegram *telegram, uint32_t *digits);

/* Why a telegram is not whole. */
void mbus_telegram_explain(const mbus_telegram *telegram, char *out,
                           size_t size);

#endif
