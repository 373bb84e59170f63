#include "ledger_accounts.h"
#include "ledger_commands.h"
#include "ledger_output.h"
#include "write.h"

/* Says what would be lost. */
static int describe(const ctl_ledger *ledger, char *warning, size_t size) {
  const char *name = ledger->call->arguments[1];
  ctl_accounts accounts =
      ctl_accounts_of(ledger->store, name, ctl_wanted_utility(ledger->call));
  if (!accounts.count)
    return ctl_fail_for_account(ledger, name, "");
  size_t count = 0;
  for (size_t i = 0; i < accounts.count; i++) {
    mbus_reading_list readings =
        ctl_all_readings(ledger->store, accounts.items[i].key);
    count += readings.count;
    mbus_readings_free(&readings);
  }
  mbus_format(warning, size,
              "This deletes %zu reading%s of \"%s\" (%s) for good; \"mbusctl "
              "ledger export\" makes a copy.",
              count, count == 1 ? "" : "s", name,
              ctl_utilities_of(&accounts).text);
  return EXIT_DONE;
}

static int drop(const ctl_ledger *ledger, FILE *out, void *context) {
  (void)context;
  const char *name = ledger->call->arguments[1];
  ctl_accounts all = ctl_accounts_of(ledger->store, name, MBUS_NO_UTILITY);
  ctl_accounts chosen =
      ctl_accounts_of(ledger->store, name, ctl_wanted_utility(ledger->call));
  if (!chosen.count)
    return ctl_fail_for_account(ledger, name, "");
  if (chosen.count == all.count)
    mbus_store_drop(ledger->store, name);
  else
    mbus_store_drop_account(ledger->store, chosen.items[0].key);
  fprintf(out, "Dropped %s (%s).\n", name, ctl_utilities_of(&chosen).text);
  return EXIT_DONE;
}

/* The ledger is closed during the question, so that collectd can write to it.
 */
int ctl_ledger_drop(const ctl_call *call) {
  char warning[MBUS_MESSAGE_MAX] = "";
  ctl_ledger ledger;
  if (!ctl_ledger_open(&ledger, call, MBUS_STORE_READ))
    return EXIT_FAILED;
  int status =
      ctl_ledger_close(&ledger, describe(&ledger, warning, sizeof warning));
  if (status == EXIT_DONE)
    status = ctl_confirm(call, warning, "Drop them?");
  return status == EXIT_DONE
             ? ctl_change_ledger(call, MBUS_STORE_WRITE, drop, NULL)
             : status;
}
