#include "mbus/read/extras.h"

/* A request that goes unanswered costs timeouts, so it is sent ever more
 * rarely. */
#define FIRST_PAUSE (300 * MBUS_SECOND)
enum { FAILURES_FOR_PAUSE = 2, PAUSE_GROWTH = 4 };

typedef struct {
  const mbus_command *commands[MBUS_EXTRAS_MAX];
  size_t count;
} request_list;

static bool has_request(const request_list *list, const mbus_command *command) {
  for (size_t i = 0; i < list->count; i++)
    if (mbus_command_equal(list->commands[i], command))
      return true;
  return false;
}

static void add_requests(request_list *list, const mbus_commands *commands,
                         const mbus_meter *meter) {
  const mbus_command *command;
  MBUS_EACH (command, *commands)
    if (list->count < MBUS_EXTRAS_MAX && !has_request(list, command) &&
        !mbus_command_equal(command, &meter->slave.options.request))
      list->commands[list->count++] = command;
}

static mbus_doubt judge_page(mbus_transaction *transaction,
                             const mbus_result *result, uint32_t last_digest) {
  const mbus_telegram *answer = &transaction->reply.telegram;
  mbus_page_facts facts = {.last_digest = last_digest};
  for (size_t i = 0; i < result->count + result->extra_count; i++)
    facts.has_earlier_layout |=
        mbus_telegram_same_layout(&result->telegrams[i], answer);
  return mbus_judge_page(answer, &facts);
}

/* Makers give their requests with the FCB clear. The answer to the other FCB is
 * no repeat. A meter that knows only the clear FCB does not look at it, so its
 * first answer was no repeat either. */
static mbus_outcome fetch_page(mbus_meter *meter, mbus_transaction *transaction,
                               const mbus_command *command,
                               mbus_result *result) {
  const mbus_header *header = &meter->verified.last.header;
  mbus_telegram *page = &result->telegrams[result->count + result->extra_count];
  uint32_t *digest = &meter->history.extras.digests[result->extra_count];
  uint32_t last_digest = *digest;
  *digest = 0;
  mbus_transaction_note_telegrams(transaction,
                                  result->count + result->extra_count + 1);
  mbus_outcome outcome =
      mbus_request_extra(transaction, command, false, header);
  if (outcome != MBUS_OK)
    return outcome;
  *page = transaction->reply.telegram;
  mbus_doubt doubt = judge_page(transaction, result, last_digest);
  if (doubt) {
    mbus_transaction_note_doubt(transaction, doubt);
    outcome = mbus_request_extra(transaction, command, true, header);
    if (outcome != MBUS_OK && outcome != MBUS_SILENT)
      return outcome;
    if (outcome == MBUS_OK &&
        judge_page(transaction, result, last_digest) != MBUS_EARLIER_PAGE)
      *page = transaction->reply.telegram;
    else if (doubt == MBUS_EARLIER_PAGE)
      return MBUS_NOT_TRUSTED;
  }
  *digest = mbus_telegram_digest(page);
  result->extra_count++;
  return MBUS_OK;
}

static void note_failure(mbus_extra_history *history, mbus_time now) {
  mbus_time pause = FIRST_PAUSE;
  for (unsigned i = FAILURES_FOR_PAUSE;
       i <= history->failures && pause < MBUS_DAY; i++)
    pause *= PAUSE_GROWTH;
  if (++history->failures >= FAILURES_FOR_PAUSE)
    history->ask_after = now + mbus_sooner(pause, MBUS_DAY);
}

static void note_flaw(const mbus_meter *meter, const mbus_command *command,
                      mbus_result *result) {
  request_list users = {0};
  char hex[3 * MBUS_COMMAND_MAX] = "";
  add_requests(&users, &meter->options.extra_requests, meter);
  mbus_append_hex(hex, sizeof hex, command->bytes, command->size, " ");
  mbus_result_flaw(result,
                   has_request(&users, command) ? MBUS_FLAW_NO_EXTRA
                                                : MBUS_FLAW_NO_PROFILES_EXTRA,
                   "the request %s brings no further telegram; the rest of the "
                   "readout is kept",
                   hex);
}

mbus_outcome mbus_read_extras(mbus_meter *meter, mbus_transaction *transaction,
                              mbus_result *result) {
  mbus_extra_history *history = &meter->history.extras;
  const mbus_layout *layout = result->readout.match.layout;
  mbus_time now = mbus_link_now(transaction->link);
  request_list list = {0};
  if (layout)
    add_requests(&list, &layout->requests, meter);
  add_requests(&list, &meter->options.extra_requests, meter);
  if (list.count == 0 || result->flaw)
    return MBUS_OK;

  size_t wanted = now < history->ask_after && history->answered < list.count
                      ? history->answered
                      : list.count;
  mbus_outcome outcome = MBUS_OK;
  while (result->extra_count < wanted && outcome == MBUS_OK)
    outcome = fetch_page(meter, transaction, list.commands[result->extra_count],
                         result);
  if (outcome == MBUS_STOPPED)
    return outcome;

  history->answered = result->extra_count;
  if (result->extra_count == list.count)
    history->failures = 0;
  else
    note_flaw(meter, list.commands[result->extra_count], result);
  if (mbus_outcome_is_retryable(outcome))
    note_failure(history, now);
  return MBUS_OK;
}
