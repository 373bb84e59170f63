#include "ledger_accounts.h"
#include "ledger_commands.h"
#include "ledger_output.h"
#include "ledger_terms.h"

#include "mbus/ledger/edit.h"
#include "mbus/ledger/edit_save.h"
#include "mbus/ledger/edit_values.h"

#include <stdlib.h>
#include <time.h>

typedef struct {
  const char *name;
  bool counts;
  mbus_day since;
  FILE *out;
  mbus_utility utility; /* of the account at hand */
  bool has_refused_fall;
} confirming;

static void tell_step(void *context, mbus_instant time, mbus_amount step) {
  confirming *work = context;
  if (work->counts && step < 0) {
    work->has_refused_fall = true;
    ctl_fail("%s, %s: the fall of %s at %s is no consumption, and cannot be "
             "counted; confirm it without --count, or enter what the meter "
             "really showed with \"mbusctl ledger add\"",
             work->name, mbus_utility_names_of(work->utility)->name,
             ctl_amount_label(-step, work->utility).text,
             mbus_instant_show(time).text);
    return;
  }
  fprintf(work->out, "%s, %s: the %s of %s at %s %s.\n", work->name,
          mbus_utility_names_of(work->utility)->name,
          step < 0 ? "fall" : "leap",
          ctl_amount_label(llabs(step), work->utility).text,
          mbus_instant_show(time).text,
          work->counts ? "is counted" : "is confirmed, and stays left out");
}

static int confirm_jumps(mbus_store *store, const ctl_accounts *accounts,
                         confirming *work) {
  size_t jumps = 0;
  for (size_t i = 0; i < accounts->count; i++) {
    const mbus_account_row *account = &accounts->items[i];
    mbus_reading_list readings = ctl_all_readings(store, account->key);
    work->utility = account->utility;
    size_t count = mbus_edit_confirm(&readings, work->counts, tell_step, work);
    if (count)
      mbus_edit_save(store, account->key, &readings);
    mbus_readings_free(&readings);
    jumps += count;
  }
  if (!jumps && work->has_refused_fall)
    return EXIT_FAILED;
  mbus_store_release_registers(store, work->name);
  if (!jumps)
    fprintf(work->out,
            "%s has no jump to confirm. If it has stopped because its "
            "registers changed, it goes on with its next readout.\n",
            work->name);
  return EXIT_DONE;
}

static int date_back(mbus_store *store, const ctl_accounts *accounts,
                     const confirming *work) {
  size_t changes = 0;
  mbus_date_label day = mbus_day_show(work->since);
  if (!ctl_terms_date_back(store, work->name, work->since, &changes))
    return ctl_fail("out of memory");
  if (changes)
    fprintf(work->out,
            "%s: the present group, parent and columns hold from %s on.\n",
            work->name, day.text);
  for (size_t i = 0; i < accounts->count; i++) {
    const mbus_account_row *account = &accounts->items[i];
    mbus_reading_list readings = ctl_all_readings(store, account->key);
    mbus_backdating done =
        mbus_edit_date_ratio_back(&readings, mbus_day_start(work->since));
    if (done.changed) {
      mbus_edit_save(store, account->key, &readings);
      fprintf(work->out,
              "%s, %s: ratio %.15g holds from the reading at %s on.\n",
              work->name, mbus_utility_names_of(account->utility)->name,
              done.ratio, mbus_instant_show(done.from).text);
    }
    mbus_readings_free(&readings);
    if (done.lacks_memory)
      return ctl_fail("out of memory");
    changes += done.changed;
  }
  if (!changes)
    fprintf(work->out,
            "%s has nothing to date back: its present ratio, group, parent and "
            "columns already hold from %s on.\n",
            work->name, day.text);
  return EXIT_DONE;
}

static int confirm(const ctl_ledger *ledger, FILE *out, void *context) {
  confirming *work = context;
  work->out = out;
  ctl_accounts accounts = ctl_accounts_of(ledger->store, work->name,
                                          ctl_wanted_utility(ledger->call));
  if (!accounts.count)
    return ctl_fail_for_account(ledger, work->name, "");
  return ledger->call->texts[TEXT_SINCE]
             ? date_back(ledger->store, &accounts, work)
             : confirm_jumps(ledger->store, &accounts, work);
}

int ctl_ledger_confirm(const ctl_call *call) {
  confirming work = {call->arguments[1], .counts = call->flags & FLAG_COUNT};
  const char *since = call->texts[TEXT_SINCE];
  if (since) {
    mbus_csv_time written;
    if (work.counts)
      return ctl_wrong_call(call,
                            "--since confirms no jump, so it takes no --count");
    if (!mbus_csv_parse_time(since, &written) || written.has_time)
      return ctl_wrong_call(call, "--since takes a date such as 2026-03-01");
    work.since = mbus_day_of_date(&written.date);
    if (mbus_day_start(work.since) / MBUS_INSTANT_SECOND > time(NULL))
      return ctl_fail("%s lies in the future", mbus_day_show(work.since).text);
  }
  return ctl_change_ledger(call, MBUS_STORE_WRITE, confirm, &work);
}
