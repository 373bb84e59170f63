/* Judges imported readings among those that an account has. Pure. */
#ifndef MBUS_LEDGER_IMPORT_JUDGE_H
#define MBUS_LEDGER_IMPORT_JUDGE_H

#include "mbus/ledger/reading.h"

typedef enum {
  MBUS_ORIGIN_ACCOUNT,
  MBUS_ORIGIN_EXPORT, /* new, and has its step */
  MBUS_ORIGIN_UNJUDGED,
} mbus_origin;

/* `origins` has an mbus_origin for each reading. Of the other readings, only
 * one that follows new readings may get another step. False without memory. */
bool mbus_import_judge(mbus_reading_list *readings, const uint8_t *origins,
                       bool is_volume);

#endif
