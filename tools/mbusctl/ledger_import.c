#include "ledger_commands.h"
#include "ledger_output.h"
#include "ledger_owners.h"
#include "ledger_terms.h"

#include "mbus/ledger/edit_save.h"
#include "mbus/ledger/import_cells.h"

#include <string.h>
#include <sys/stat.h>
#include <time.h>

typedef struct {
  mbus_import_file file;
  const ctl_ledger *ledger;
  FILE *out;
  json_t *owners; /* NULL until an id is looked up */
  size_t taken, known, terms;
} importing;

static void tell_refusal(void *context, const char *text) {
  (void)context;
  ctl_fail("%s", text);
}

static void tell_warning(void *context, const char *text) {
  (void)context;
  ctl_warn(text);
}

static bool refuse_batch(importing *work, const mbus_import_batch *batch,
                         const char *cause) {
  for (size_t i = 0; i < batch->count; i++)
    mbus_import_refuse(&work->file, batch->rows[i].line, cause);
  return false;
}

static bool find_name(importing *work, mbus_import_batch *batch) {
  if (*batch->name)
    return true;
  if (!work->owners)
    work->owners = ctl_owners_load(work->ledger->store);
  const char *owner = ctl_owner_of(work->owners, batch->id);
  if (!owner || !*owner)
    return refuse_batch(
        work, batch,
        owner ? "several names have had that id; give the name too"
              : "the ledger has no meter with that id; give its name too");
  return mbus_format(batch->name, sizeof batch->name, "%s", owner);
}

static void keep_main_accounts(ctl_accounts *accounts) {
  size_t kept = 0;
  for (size_t i = 0; i < accounts->count; i++)
    if (ctl_is_main_utility(accounts->items[i].utility))
      accounts->items[kept++] = accounts->items[i];
  accounts->count = kept ? kept : accounts->count;
}

static bool fits_unit(const mbus_import_batch *batch, mbus_utility utility) {
  return !batch->has_unit ||
         batch->is_volume == mbus_utility_names_of(utility)->is_volume;
}

static bool find_utility(importing *work, mbus_import_batch *batch) {
  if (batch->utility != MBUS_NO_UTILITY)
    return true;
  mbus_utility wanted = ctl_wanted_utility(work->ledger->call);
  ctl_accounts accounts =
      ctl_accounts_of(work->ledger->store, batch->name, MBUS_NO_UTILITY);
  bool has_accounts = accounts.count;
  if (batch->has_unit)
    ctl_accounts_keep_kind(&accounts, batch->is_volume);
  bool names_account = false;
  for (size_t i = 0; i < accounts.count; i++)
    names_account |= accounts.items[i].utility == wanted ||
                     accounts.items[i].is_utility_guessed;
  keep_main_accounts(&accounts);
  if (wanted != MBUS_NO_UTILITY && (names_account || !accounts.count)) {
    batch->utility = wanted;
    return fits_unit(batch, wanted) ||
           refuse_batch(work, batch, "the unit does not fit --utility");
  }
  if (accounts.count > 1)
    return refuse_batch(work, batch,
                        "the meter has several accounts; give a column "
                        "\"utility\", or --utility");
  if (accounts.count) {
    batch->utility = accounts.items[0].utility;
    return true;
  }
  batch->utility = batch->is_volume ? MBUS_OTHER_VOLUME : MBUS_OTHER_ENERGY;
  batch->is_utility_guessed = true;
  return !has_accounts ||
         refuse_batch(work, batch,
                      "the unit fits no account of the meter; check it, or "
                      "begin an account with a column \"utility\"");
}

static void tell_steps(FILE *out, const mbus_import_batch *batch) {
  static const char *const meanings[MBUS_STEP_COUNT] = {
      [MBUS_STEP_ROLLOVER] = "follows a rollover",
      [MBUS_STEP_JUMP] = "follows a jump, which is left out",
      [MBUS_STEP_OFF_TRACK] = "does not fit its neighbours, and is ignored"};
  for (size_t i = 0; i < batch->count; i++) {
    const mbus_import_row *row = &batch->rows[i];
    if (row->outcome == MBUS_ROW_NEW && !row->has_step &&
        meanings[row->reading.step])
      fprintf(out, "  Line %zu: %s at %s %s.\n", row->line,
              ctl_amount_label(row->reading.value, batch->utility).text,
              mbus_instant_show(row->reading.time).text,
              meanings[row->reading.step]);
  }
}

/* Returns the number of new readings. */
static size_t tell_batch(importing *work, const mbus_import_batch *batch,
                         mbus_instant link) {
  mbus_instant from = 0, to = 0;
  size_t taken = 0;
  for (size_t i = 0; i < batch->count; i++)
    if (batch->rows[i].outcome == MBUS_ROW_NEW) {
      to = batch->rows[i].reading.time;
      from = taken++ ? from : to;
    }
  work->taken += taken;
  work->known += batch->count - taken;
  if (!taken)
    return 0;
  fprintf(work->out, "%s, %s: %zu reading%s from %s to %s\n", batch->name,
          mbus_utility_names_of(batch->utility)->name, taken,
          taken == 1 ? "" : "s", mbus_instant_show(from).text,
          mbus_instant_show(to).text);
  if (batch->is_utility_guessed)
    fputs(
        "  The utility is a guess, which the meter's first readout settles.\n",
        work->out);
  if (batch->is_daily)
    fputs("  The dates are a daily series, so each is taken as its day's "
          "start.\n",
          work->out);
  tell_steps(work->out, batch);
  if (link)
    fprintf(work->out,
            "  The ledger's reading at %s does not follow from these: that "
            "jump is left out.\n",
            mbus_instant_show(link).text);
  return taken;
}

/* False without memory. */
static bool take_batch(importing *work, mbus_import_batch *batch) {
  mbus_store *store = work->ledger->store;
  if (!find_name(work, batch) || !find_utility(work, batch))
    return true;
  int64_t key =
      batch->is_utility_guessed
          ? mbus_store_account(store, batch->name, batch->utility, true)
          : ctl_account_key(store, batch->name, batch->utility);
  mbus_reading_list readings = ctl_all_readings(store, key);
  mbus_instant link;
  bool is_merged = mbus_import_merge(
      &readings, mbus_utility_names_of(batch->utility)->is_volume, batch->rows,
      batch->count, &link);
  mbus_import_refuse_outcomes(&work->file, batch);
  if (is_merged && !work->file.refusals && tell_batch(work, batch, link))
    mbus_edit_save(store, key, &readings);
  mbus_readings_free(&readings);
  return is_merged;
}

static int import(const ctl_ledger *ledger, FILE *out, void *context) {
  importing *work = context;
  mbus_import_file *file = &work->file;
  work->ledger = ledger;
  work->out = out;
  /* Rows with only an id sort first, and come last: other rows may name it. */
  size_t nameless = 0;
  while (nameless < file->batch_count && !*file->batches[nameless].name)
    nameless++;
  for (size_t i = 0; i < file->batch_count; i++)
    if (!take_batch(work, &file->batches[(nameless + i) % file->batch_count]))
      return ctl_fail("out of memory");
  for (size_t i = 0; i < file->terms_count; i++)
    if (!ctl_terms_insert(ledger->store, &file->terms[i], &work->terms))
      return ctl_fail("out of memory");
  fprintf(out, "Took %zu reading%s", work->taken, work->taken == 1 ? "" : "s");
  if (work->terms)
    fprintf(out, " and %zu row%s of terms", work->terms,
            work->terms == 1 ? "" : "s");
  if (work->known)
    fprintf(out, "; the ledger had %zu already", work->known);
  fputs(".\n", out);
  return file->refusals ? EXIT_FAILED : EXIT_DONE;
}

/* No ledger is made for rows that only an account can explain. */
static mbus_store_mode mode_for(const mbus_import_file *file,
                                mbus_utility wanted) {
  for (size_t i = 0; i < file->batch_count; i++) {
    const mbus_import_batch *batch = &file->batches[i];
    if (!*batch->name ||
        (wanted != MBUS_NO_UTILITY && !fits_unit(batch, wanted)))
      return MBUS_STORE_WRITE;
  }
  return MBUS_STORE_CREATE;
}

static bool has_nameless_rows(const mbus_import_file *file) {
  return file->batch_count && !*file->batches[0].name;
}

static bool is_too_large(const char *path) {
  struct stat status;
  return stat(path, &status) == 0 &&
         status.st_size > (off_t)mbus_import_format.size_limit;
}

int ctl_ledger_import(const ctl_call *call) {
  const char *path =
      strcmp(call->arguments[1], "-") == 0 ? "/dev/stdin" : call->arguments[1];
  if (is_too_large(path))
    return ctl_fail(
        "import %s: it is larger than the limit of %d MiB; split it "
        "by meters, as \"mbusctl ledger export --meter GLOB\" does",
        mbus_show(path).text, MBUS_IMPORT_LIMIT_MIB);
  importing work = {.file = {(mbus_instant)time(NULL) * MBUS_INSTANT_SECOND,
                             tell_refusal, .warn = tell_warning}};
  int status = EXIT_FAILED;
  if (mbus_import_file_read(&work.file, path))
    status = ctl_change_ledger(
        call, mode_for(&work.file, ctl_wanted_utility(call)), import, &work);
  if (status != EXIT_DONE && !work.ledger && !work.file.refusals &&
      has_nameless_rows(&work.file))
    ctl_fail("rows without a name need a ledger that knows their ids");
  if (status != EXIT_DONE)
    ctl_fail("nothing was imported");
  mbus_import_file_free(&work.file);
  json_decref(work.owners);
  return status;
}
