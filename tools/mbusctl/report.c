#include "commands.h"
#include "ledger_file.h"
#include "report_print.h"

#include "mbus/ledger/prices_file.h"

#include <string.h>
#include <time.h>

static int refuse(const ctl_call *call, const char *what, const char *text,
                  const char *takes) {
  return ctl_wrong_call(call, "%s \"%s\" is wrong; it takes %s", what,
                        mbus_show(text).text, takes);
}

static int read_dates(const ctl_call *call, mbus_day today, mbus_days *days) {
  static const char takes[] = "a date such as 2026-03-31 or 31.03.2026";
  const char *from = call->texts[TEXT_FROM], *to = call->texts[TEXT_TO];
  if (call->count)
    return ctl_wrong_call(call, "give either a period, or --from and --to");
  if (!from)
    return ctl_wrong_call(call, "--to needs --from, the first day");
  if (!mbus_days_parse_date(from, &days->first))
    return refuse(call, "--from", from, takes);
  days->last = today;
  if (to && !mbus_days_parse_date(to, &days->last))
    return refuse(call, "--to", to, takes);
  if (!mbus_days_exist(*days))
    return ctl_wrong_call(call,
                          "--from %s is after %s; give the first day "
                          "with --from, and the last with --to",
                          mbus_day_show(days->first).text,
                          mbus_day_show(days->last).text);
  return EXIT_DONE;
}

static int read_days(const ctl_call *call, mbus_report_query *query) {
  mbus_day today = mbus_day_at(query->now);
  if (call->texts[TEXT_FROM] || call->texts[TEXT_TO])
    return read_dates(call, today, &query->days);
  if (!call->count)
    query->days = mbus_days_of_month(mbus_month_of_day(today) - 1);
  else if (strcmp(call->arguments[0], "this-month") == 0)
    query->days = mbus_days_of_month(mbus_month_of_day(today));
  else if (!mbus_days_parse(call->arguments[0], &query->days))
    return refuse(call, "the period", call->arguments[0],
                  "a month such as 2026-03 or a year such as 2026, or "
                  "this-month; for days, "
                  "use --from and --to");
  return EXIT_DONE;
}

static int read_query(const ctl_call *call, mbus_report_query *query) {
  const char *by = call->texts[TEXT_BY], *unit = call->texts[TEXT_HEAT_UNIT];
  *query = (mbus_report_query){
      .now = (mbus_instant)time(NULL) * MBUS_INSTANT_SECOND,
      .prefers_stored = call->flags & FLAG_DUE_DATE,
      .meter_glob = call->texts[TEXT_METER],
      .group = call->texts[TEXT_GROUP],
      .heat_unit = unit ? mbus_heat_unit_named(unit) : NULL};
  if (call->json && (call->flags & FLAG_CSV))
    return ctl_wrong_call(call, "give either --csv or --json");
  if ((call->flags & FLAG_DECIMAL_COMMA) && !(call->flags & FLAG_CSV))
    return ctl_wrong_call(call, "--decimal-comma needs --csv");
  if (unit && !query->heat_unit)
    return refuse(call, "--heat-unit", unit, MBUS_HEAT_UNIT_CHOICES);
  if (by && strcmp(by, "day") == 0)
    query->by = MBUS_BY_DAY;
  else if (by && strcmp(by, "month") == 0)
    query->by = MBUS_BY_MONTH;
  else if (by)
    return refuse(call, "--by", by, "day or month");
  return read_days(call, query);
}

static int tell_why_empty(const mbus_report *report,
                          const mbus_report_query *query, const char *path) {
  if (!report->account_count)
    return ctl_fail("ledger %s: it has no readings yet", mbus_show(path).text);
  if (!report->matching_count)
    return ctl_fail("no meter in the ledger matches \"%s\"; a report without "
                    "--meter shows their names",
                    mbus_show(query->meter_glob).text);
  return ctl_fail("no meter%s is in the group \"%s\" on %s; a report without "
                  "--group shows the groups",
                  query->meter_glob ? " that --meter matches" : "",
                  mbus_show(query->group).text,
                  mbus_day_show(query->days.last).text);
}

/* The file is closed on return, so a slow reader of the output holds no lock.
 */
static int make_report(const ctl_call *call, const mbus_report_query *query,
                       mbus_report *report) {
  ctl_ledger ledger;
  if (!ctl_ledger_open(&ledger, call, MBUS_STORE_READ))
    return EXIT_FAILED;
  int status = ctl_ledger_close(
      &ledger, mbus_report_make(report, ledger.store, query)
                   ? EXIT_DONE
                   : ctl_fail("out of memory; ask for fewer days or meters"));
  return status == EXIT_DONE && !report->row_count
             ? tell_why_empty(report, query, ledger.path)
             : status;
}

static bool applies_to_a_row(const mbus_price *price,
                             const mbus_report *report) {
  for (size_t i = 0; i < report->row_count; i++) {
    const mbus_report_row *row = &report->rows[i];
    /* A meter without an account may be of any utility. */
    mbus_utility utility =
        row->utility == MBUS_NO_UTILITY ? price->subject.utility : row->utility;
    mbus_price_subject account = {utility, row->name, row->terms.group};
    if (mbus_price_applies(price, &account))
      return true;
  }
  return false;
}

/* With a misspelt name, a meter would get the general price unnoticed. */
static void warn_of_unused_prices(const mbus_prices_file *file,
                                  const mbus_report *report) {
  for (size_t i = 0; i < file->prices.count; i++) {
    const mbus_price *price = &file->prices.items[i];
    bool is_general = !*price->subject.name && !*price->subject.group;
    if (is_general || applies_to_a_row(price, report))
      continue;
    char text[MBUS_MESSAGE_MAX];
    mbus_format(text, sizeof text,
                "prices file %s, line %zu: no meter of that utility has that "
                "name or group",
                file->csv.path.text, price->line);
    ctl_warn(text);
  }
}

static void print_report(const ctl_call *call, const mbus_report_query *query,
                         mbus_report *report) {
  ctl_report_view view = {query, report, call->flags & FLAG_TARIFFS,
                          call->flags & FLAG_DECIMAL_COMMA};
  if (call->json) {
    ctl_print_report_json(&view);
  } else if (call->flags & FLAG_CSV) {
    ctl_print_report_csv(&view);
  } else {
    mbus_report_sort_by_group(report);
    ctl_print_report_table(&view);
  }
}

int ctl_report(const ctl_call *call) {
  const char *prices_path = call->texts[TEXT_PRICES];
  mbus_prices_file prices = {0};
  mbus_report report = {0};
  mbus_report_query query;
  int status = read_query(call, &query);
  if (status == EXIT_DONE && prices_path) {
    query.prices = &prices.prices;
    if (!mbus_prices_file_read(&prices, prices_path, ctl_warn))
      status = ctl_fail("%s", prices.csv.error);
  }
  if (status == EXIT_DONE)
    status = make_report(call, &query, &report);
  if (status == EXIT_DONE)
    print_report(call, &query, &report);
  if (status == EXIT_DONE && !query.meter_glob && !query.group)
    warn_of_unused_prices(&prices, &report);
  mbus_report_free(&report);
  mbus_prices_file_free(&prices);
  return status;
}
