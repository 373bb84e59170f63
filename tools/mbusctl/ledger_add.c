#include "ledger_accounts.h"
#include "ledger_commands.h"

#include "mbus/ledger/edit.h"
#include "mbus/ledger/edit_save.h"
#include "mbus/ledger/edit_values.h"

#include <inttypes.h>
#include <stdio.h>
#include <time.h>

enum { NAME = 1, TIME, READING, UNIT };

typedef struct {
  const char *name;
  mbus_utility utility;
  const mbus_reading_unit *unit;
  mbus_manual_entry entry;
} request;

static int read_time(const ctl_call *call, mbus_manual_entry *entry) {
  mbus_csv_time written;
  if (!mbus_csv_parse_time(call->arguments[TIME], &written))
    return ctl_wrong_call(call,
                          "\"%s\" is no time; write 2026-03-31, 31.03.2026 or "
                          "\"2026-03-31 14:30\"",
                          mbus_show(call->arguments[TIME]).text);
  mbus_day day = mbus_day_of_date(&written.date);
  entry->is_date_only = !written.has_time;
  entry->time = written.has_time ? mbus_instant_of_written(&written)
                                 : mbus_instant_of_entered_day(day);
  if (entry->time <= MBUS_BEFORE_ALL)
    return ctl_wrong_call(call, "the time must be after 1 January 1970");
  if (entry->time / MBUS_INSTANT_SECOND <= time(NULL))
    return EXIT_DONE;
  return ctl_fail(
      "%s lies in the future%s", mbus_instant_show(entry->time).text,
      entry->is_date_only && mbus_is_last_of_month(day)
          ? "; a month's last day means its end, so add the time of day"
          : "");
}

static int read_request(const ctl_call *call, request *asked) {
  const char *id = call->texts[TEXT_ID];
  mbus_identity identity = MBUS_WITH_ID(MBUS_NO_ID);
  char reading[MBUS_MESSAGE_MAX];
  mbus_format(reading, sizeof reading, "%s", call->arguments[READING]);
  /* A further argument is the unit, and never more digits. */
  bool has_unit = call->count > UNIT;
  if (has_unit)
    mbus_append(reading, sizeof reading, " %s", call->arguments[UNIT]);
  if (!mbus_is_account_name(asked->name))
    return ctl_wrong_call(call, "a meter's name has up to 63 bytes, without "
                                "\"/\" or control characters");
  if (id && !mbus_csv_parse_id(id, &identity))
    return ctl_wrong_call(call, "--id takes a meter's id of eight digits");
  asked->entry.id = identity.id;
  if (!mbus_amount_parse(reading, &asked->entry.value, &asked->unit) ||
      asked->entry.value < 0 || (has_unit && !asked->unit))
    return ctl_wrong_call(call,
                          "\"%s\" is no reading; write 51.3, 51,3 or \"19,56 "
                          "GJ\", in " MBUS_UNIT_CHOICES
                          ", and put a date with a time in quotes",
                          mbus_show(reading).text);
  if (asked->utility != MBUS_NO_UTILITY &&
      !mbus_reading_unit_fits(asked->unit, asked->utility))
    return ctl_wrong_call(call, "%s is not counted in %s",
                          mbus_utility_names_of(asked->utility)->name,
                          asked->unit->name);
  return read_time(call, &asked->entry);
}

static int choose_utility(const ctl_ledger *ledger, request *asked) {
  ctl_accounts accounts =
      ctl_accounts_of(ledger->store, asked->name, MBUS_NO_UTILITY);
  if (asked->unit)
    ctl_accounts_keep_kind(&accounts, asked->unit->is_volume);
  if (!accounts.count)
    return ctl_fail_for_account(ledger, asked->name,
                                "; --utility begins a new account");
  if (accounts.count > 1)
    return ctl_fail(
        "meter \"%s\" has the accounts %s; choose one with --utility",
        asked->name, ctl_utilities_of(&accounts).text);
  asked->utility = accounts.items[0].utility;
  return EXIT_DONE;
}

/* "51.3 m3 at 2026-03-12T09:45:00+01:00" */
static mbus_shown describe(const mbus_ledger_reading *reading,
                           mbus_utility utility) {
  mbus_shown shown;
  mbus_format(shown.text, sizeof shown.text, "%s at %s",
              ctl_amount_label(reading->value, utility).text,
              mbus_instant_show(reading->time).text);
  return shown;
}

static int tell_refusal(const request *asked, const mbus_addition *added) {
  mbus_shown reading = describe(&added->reading, asked->utility);
  mbus_shown other = describe(&added->other, asked->utility);
  if (added->verdict == MBUS_ADD_NEEDS_ID)
    return ctl_fail("meter \"%s\" was exchanged then; say which meter showed "
                    "the reading: --id %08" PRIX32
                    " for the old one (last %s), "
                    "or --id %08" PRIX32 " for the new one (first %s)",
                    asked->name, added->reading.id, reading.text,
                    added->other.id, other.text);
  if (added->verdict == MBUS_ADD_OTHER_METER)
    return ctl_fail("at that time, \"%s\" was meter %08" PRIX32
                    " (%s); check the time and --id",
                    asked->name, added->other.id, other.text);
  if (added->verdict == MBUS_ADD_RULED_OUT)
    return ctl_fail("%s cannot be right, since \"%s\" showed %s; check the "
                    "digits and the unit, or give --id if the meter is another",
                    reading.text, asked->name, other.text);
  return ctl_fail("out of memory");
}

static void tell_addition(const request *asked, const mbus_addition *added) {
  const mbus_ledger_reading *reading = &added->reading;
  printf("%s, %s: stored %s", asked->name,
         mbus_utility_names_of(asked->utility)->name,
         describe(reading, asked->utility).text);
  if (reading->id != MBUS_NO_ID)
    printf(", %s meter %08" PRIX32,
           added->is_final     ? "the final reading of"
           : added->is_initial ? "the initial reading of"
                               : "on",
           reading->id);
  if (reading->ratio != 1)
    printf(", with ratio %.15g", reading->ratio);
  if (added->replaces)
    printf(", in place of %s",
           ctl_amount_label(added->replaced.value, asked->utility).text);
  puts(".");
  if (added->undone_jump)
    printf("It undoes the jump at %s: the readings from there up to it are "
           "ignored.\n",
           mbus_instant_show(added->undone_jump).text);
  if (added->verdict == MBUS_ADD_FITS)
    return;
  char warning[MBUS_MESSAGE_MAX];
  mbus_format(
      warning, sizeof warning,
      "the reading is %s %s; to correct it, add it again for the same time",
      added->verdict == MBUS_ADD_STEEP ? "unusually far from"
                                       : "out of order with",
      describe(&added->other, asked->utility).text);
  ctl_warn(warning);
}

static int add(const ctl_ledger *ledger, request *asked, mbus_addition *added) {
  if (asked->utility == MBUS_NO_UTILITY &&
      choose_utility(ledger, asked) != EXIT_DONE)
    return EXIT_FAILED;
  int64_t key = ctl_account_key(ledger->store, asked->name, asked->utility);
  mbus_reading_list readings = ctl_all_readings(ledger->store, key);
  asked->entry.is_volume = mbus_utility_names_of(asked->utility)->is_volume;
  *added = mbus_edit_add(&readings, &asked->entry);
  bool is_taken = mbus_is_added(added->verdict);
  bool is_repeat = added->replaces &&
                   added->replaced.value == added->reading.value &&
                   added->replaced.time == added->reading.time &&
                   added->replaced.id == added->reading.id &&
                   added->replaced.step == added->reading.step;
  if (is_taken && !is_repeat)
    mbus_edit_save(ledger->store, key, &readings);
  mbus_readings_free(&readings);
  return is_taken ? EXIT_DONE : tell_refusal(asked, added);
}

int ctl_ledger_add(const ctl_call *call) {
  request asked = {call->arguments[NAME], .utility = ctl_wanted_utility(call)};
  mbus_addition added = {0};
  ctl_ledger ledger;
  int status = read_request(call, &asked);
  if (status != EXIT_DONE)
    return status;
  if (!ctl_ledger_open(&ledger, call,
                       asked.utility == MBUS_NO_UTILITY ? MBUS_STORE_WRITE
                                                        : MBUS_STORE_CREATE))
    return EXIT_FAILED;
  status = ctl_ledger_close(&ledger, add(&ledger, &asked, &added));
  if (status == EXIT_DONE)
    tell_addition(&asked, &added);
  return status;
}
