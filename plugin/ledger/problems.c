#include "mbus/ledger/problems.h"

#include "mbus/ledger/negative_rest.h"

#include <time.h>

/* A jump in imported history is news only while it is recent. */
#define ENTERED_JUMP_LASTS (92 * MBUS_INSTANT_DAY)

typedef const mbus_ledger_reading *row;

static bool is_open_jump(row reading, mbus_instant now) {
  return reading->step == MBUS_STEP_JUMP && !mbus_reading_is_ignored(reading) &&
         (reading->source == MBUS_SOURCE_READ ||
          now - reading->time < ENTERED_JUMP_LASTS);
}

/* The reading that the jump was judged against, or else any before it. */
static row reading_before(const mbus_reading_list *readings, size_t at) {
  row jump = &readings->items[at], nearest = NULL;
  while (at--) {
    row reading = &readings->items[at];
    if (mbus_reading_is_ignored(reading))
      continue;
    if (reading->source == MBUS_SOURCE_READ || reading->source == jump->source)
      return reading;
    nearest = nearest ? nearest : reading;
  }
  return nearest;
}

/* Of the latest jump. False if there is none. */
static bool describe_jump(const mbus_account *account, mbus_instant now,
                          char *cause, size_t size) {
  for (size_t at = account->readings.count; at--;) {
    row jump = &account->readings.items[at];
    row before =
        is_open_jump(jump, now) ? reading_before(&account->readings, at) : NULL;
    if (!before)
      continue;
    time_t seconds = (time_t)(jump->time / MBUS_INSTANT_SECOND);
    struct tm date = {0};
    localtime_r(&seconds, &date);
    mbus_format(cause, size, "from %s to %s %s on %04d-%02d-%02d",
                mbus_amount_show(before->value).text,
                mbus_amount_show(jump->value).text,
                account->track.is_volume ? "m3" : "kWh", date.tm_year + 1900,
                date.tm_mon + 1, date.tm_mday);
    return true;
  }
  return false;
}

void mbus_tell_account_problems(const mbus_ledger_memory *memory,
                                const mbus_ledger_name *name,
                                mbus_problem_teller tell, void *context) {
  char jump[MBUS_MESSAGE_MAX] = "";
  bool has_jump = false, is_stuck = false, is_leaking = false;
  const mbus_named_account *named;
  MBUS_EACH (named, name->accounts) {
    const mbus_account *account = &named->account;
    has_jump |= describe_jump(account, memory->now.wall, jump, sizeof jump);
    is_stuck |= account->is_stuck;
    is_leaking |= mbus_is_leaking(&account->leak);
  }
  tell(context, name->name, MBUS_PROBLEM_JUMP, has_jump, jump);
  tell(context, name->name, MBUS_PROBLEM_STUCK, is_stuck, NULL);
  tell(context, name->name, MBUS_PROBLEM_LEAK, is_leaking, NULL);
  tell(context, name->name, MBUS_PROBLEM_NEGATIVE_REST,
       json_object_get(memory->submeters, name->name) &&
           mbus_has_negative_rest(memory, name->name),
       NULL);
}
