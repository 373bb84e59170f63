# shellcheck shell=bash
# The command of collectd-mbus-report.service, with a stub for mbusctl.

# write_report_at TIME STATUS STUB [OPTION...]: STUB is the body of mbusctl.
write_report_at() {
  local command
  mkdir -p "$STAGE/bin"
  printf '#!/bin/sh\n%s\n' "$3" >"$STAGE/bin/mbusctl"
  chmod +x "$STAGE/bin/mbusctl"
  read -ra command < <(sed -n 's/^ExecStart=//p' "$ROOT/conf/systemd/collectd-mbus-report.service")
  [[ ${command[1]} == /var/lib/collectd-mbus/reports ]] || die "The service writes to ${command[1]}."
  expect_status "$2" env PATH="$STAGE/bin:$PATH" FAKETIME="@$1" LD_PRELOAD="$(echo /usr/lib/*/faketime/libfaketime.so.1)" \
    "$ROOT/conf/systemd/${command[0]##*/}" "$STAGE/reports" "${@:4}"
}

# expect_reports FILE:CONTENT...: the folder holds these and nothing else.
expect_reports() {
  local found
  found=$(cd "$STAGE/reports" && find . -type f -printf '%P:' -exec cat {} \; | sort)
  [[ $found == "$(printf '%s\n' "$@")" ]] || die "The folder holds: $found"
}

test_the_timer_writes_last_month_and_the_months_that_it_missed() {
  write_report_at "2026-12-01 05:00:00" 0 'echo "$*"' --decimal-comma
  expect_reports "2026-11.csv:report 2026-11 --csv --decimal-comma"
  write_report_at "2027-03-31 23:00:00" 0 'echo "$*"'
  expect_reports "2026-11.csv:report 2026-11 --csv --decimal-comma" "2026-12.csv:report 2026-12 --csv" \
    "2027-01.csv:report 2027-01 --csv" "2027-02.csv:report 2027-02 --csv"
}

test_a_failed_monthly_report_leaves_the_good_file() {
  write_report_at "2027-01-01 05:00:00" 0 'echo good'
  write_report_at "2027-01-01 06:00:00" 3 'echo half; exit 3'
  write_report_at "2027-01-01 07:00:00" 1 'true'
  expect_text stderr "The report for 2026-12 is empty"
  expect_reports 2026-12.csv:good
  write_report_at "2027-01-02 07:00:00" 0 'echo corrected'
  expect_reports 2026-12.csv:corrected
}
