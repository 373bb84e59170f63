# shellcheck shell=bash
# mbusctl report, on a ledger without collectd.

# flat4's water meter is replaced in March. Values are in millionths, and ids in BCD.
fill_ledger() {
  export TZ=Europe/Berlin
  LEDGER=$STAGE/site/ledger.db
  mkdir "$STAGE/site"
  printf '%s\n' name,utility,time,reading old,gas,2020-01-01,5 >"$STAGE/first.csv"
  ctl 0 ledger import "$STAGE/first.csv" --ledger "$LEDGER"
  sqlite3 -bail "$LEDGER" <<'SQL'
INSERT INTO accounts (key, name, utility, is_utility_guessed)
VALUES (11, 'flat4', 'water', 0), (12, 'flat4', 'heat', 0), (13, 'main', 'electricity', 0), (14, '007', 'water', 0);
INSERT INTO terms VALUES ('flat4', 20000, 'WE 04', '', '{"Tenant": "Müller; \"A.\"", "Unit": "=1+1"}');
WITH given (account, time, source, value, ratio, id, tariff1, tariff2) AS (VALUES
  (11, '2026-02-01T00:00:00+01:00', 0, 40110000, 1, 0x06000378, NULL, NULL),
  (11, '2026-03-01T00:00:01+01:00', 0, 48210000, 1, 0x06000378, NULL, NULL),
  (11, '2026-03-12T09:45:00+01:00', 2, 51000000, 1, 0x06000378, NULL, NULL),
  (11, '2026-03-12T09:50:00+01:00', 2, 0, 1, 0x06000399, NULL, NULL),
  (11, '2026-04-01T00:00:00+02:00', 0, 6510000, 1, 0x06000399, NULL, NULL),
  (12, '2026-03-01T00:00:00+01:00', 0, 5000000000, 1, 0x70000001, NULL, NULL),
  (12, '2026-04-01T00:00:00+02:00', 1, 5740000000, 1, 0x70000001, NULL, NULL),
  (12, '2026-04-01T00:20:00+02:00', 0, 5743000000, 1, 0x70000001, NULL, NULL),
  (13, '2026-03-01T00:00:00+01:00', 0, 100000000, 40, 0x20417731, 60000000, 40000000),
  (13, '2026-04-01T00:00:00+02:00', 0, 110100000, 40, 0x20417731, 67000000, 43100000),
  (14, '2026-03-01T00:00:00+01:00', 0, 1000000, 1, NULL, NULL, NULL),
  (14, '2026-04-01T00:00:00+02:00', 0, 998000, 1, NULL, NULL, NULL))
INSERT INTO readings
SELECT account, strftime('%s', time) * 1000, source, value, ratio, 0, id, 0, 0, tariff1, tariff2, NULL, NULL FROM given;
SQL
}

report() {
  ctl "$1" report --ledger "$LEDGER" "${@:2}"
}

test_a_report_in_json_has_each_account_and_its_readings() {
  fill_ledger
  report 0 2026-03 --json
  expect_text stdout '{"meter": "flat4", "group": "WE 04", "parent": null, "utility": "water", "unit": "m3", "from": "2026-03-01", "to": "2026-03-31", "consumption": 9.3, "previous": 8.1, "year_before": null, "cost": null, "notes": ["replaced"], "columns": {"Tenant": "Müller; \"A.\"", "Unit": "=1+1"}, "parts": [{"id": "06000378", "ratio": 1, "start": 48.21, "start_time": "2026-03-01T00:00:01+01:00", "start_source": "read", "end": 51, "end_time": "2026-03-12T09:45:00+01:00", "end_source": "manual"}, {"id": "06000399", '
  expect_json 'map(.consumption) == [-0.002, 743, 9.3, 404, null] and .[4].notes == ["missing"]'
  report 0 --from 01.03.2026 --to 2026-03-31 --meter 'm*' --tariffs --json
  expect_json 'map(.tariffs) == [{"1": 280, "2": 124}]'
  printf '%s\n' 'utility;price;name' 'heat;0,12;' 'water;2;flat5' >"$STAGE/prices.csv"
  report 0 2026-03 --due-date --heat-unit GJ --prices "$STAGE/prices.csv" --json
  expect_json '.[1] | [.consumption, .unit, .cost, .parts[0].start, .parts[0].end_source] == [2.664, "GJ", 88.8, 18, "stored"]'
  expect_text stderr "line 3: no meter of that utility has that name or group"
  report 0 2026 --by month --group "WE 04" --json
  expect_json 'length == 24 and .[13].consumption == 8.1 and .[14].previous == 8.1'
}

test_a_report_is_for_last_month_by_default() {
  fill_ledger
  expect_status 0 env FAKETIME="@2026-04-01 00:30:00" LD_PRELOAD="$(echo /usr/lib/*/faketime/libfaketime.so.1)" \
    "$TOOLS/mbusctl" report --socket "$STAGE/collectd.sock" --ledger "$LEDGER"
  expect_text stdout "Consumption from 2026-03-01 to 2026-03-31"
  expect_text stdout "flat4  WE 04  water                9.3  m3         8.1            -  replaced"
  expect_text stdout "06000378 from 48.21 (2026-03-01 00:00, read) to 51 (2026-03-12 09:45, manual)"
  expect_text stdout "110.1 (2026-04-01 00:00, read), times 40"
  expect_text stdout "missing: there is no figure"
}

test_a_reports_csv_keeps_text_as_text() {
  fill_ledger
  report 0 2026-03 --csv
  expect_text stdout $'\xEF\xBB\xBFmeter,group,utility,from,to,consumption,unit,previous,year_before,cost,notes,parent,id,'
  expect_text stdout ',end_source,Tenant,list_Unit,id_2,'
  expect_text stdout '"=""007""",,water,2026-03-01,2026-03-31,-0.002,m3,'
  expect_text stdout ',9.3,m3,8.1,,,replaced,,"=""06000378""",1,48.21,'
  expect_text stdout ',manual,"Müller; ""A.""","'"'"'=1+1","=""06000399""",1,0,'
  report 0 2026-03 --csv --decimal-comma
  expect_text stdout 'flat4;WE 04;water;2026-03-01;2026-03-31;9,3;m3;8,1;'
}

test_a_wrong_report_call_gets_its_cure() {
  fill_ledger
  local status cure words
  while IFS='|' read -r status cure words; do
    read -ra words <<<"$words"
    report "$status" "${words[@]}"
    expect_text stderr "$cure"
  done <<'CALLS'
2|a month such as 2026-03|March
2|either a period, or --from and --to|2026 --from 2026-01-01
2|--to needs --from|--to 2026-01-01
2|a date such as 2026-03-31|--from 2026-02-30
2|is after 2026-01-01|--from 2026-01-02 --to 2026-01-01
2|day or month|--by week
2|kWh, MWh, GJ or Gcal|--heat-unit BTU
2|either --csv or --json|--csv --json
2|--decimal-comma needs --csv|--decimal-comma
1|no meter in the ledger matches "shop"|--meter shop
1|no meter is in the group "WE"|--group WE
1|No such file|--prices absent.csv
CALLS
}

test_a_report_needs_only_the_right_to_read_the_ledger() {
  local as_reader=() folder
  ((EUID != 0)) || as_reader=(setpriv --reuid 65534 --regid 65534 --clear-groups)
  fill_ledger
  # The other user may not be allowed into the folders above $STAGE.
  folder=$(mktemp -d)
  cp "$TOOLS/mbusctl" "$LEDGER" "$folder"
  chmod 444 "$folder/ledger.db"
  chmod 555 "$folder"
  "${as_reader[@]}" "$folder/mbusctl" report 2026-03 --socket "$folder/absent.sock" --ledger "$folder/ledger.db" --json >"$STAGE/stdout" 2>&1 || true
  chmod 755 "$folder"
  rm -r "$folder"
  expect_json '.[2].consumption == 9.3'
}

test_a_report_holds_no_lock_while_its_output_waits() {
  fill_ledger
  "$TOOLS/mbusctl" report 2026 --by day --json --socket "$STAGE/collectd.sock" --ledger "$LEDGER" | {
    read -r _
    sqlite3 "$LEDGER" 'BEGIN EXCLUSIVE; DELETE FROM readings; COMMIT'
    cat >"$STAGE/stdout"
  }
  expect_json 'length == 5 * 365 - 1'
}

# The meter was set back in February, and the plugin first read it again in May.
test_a_jump_among_stored_readings_is_found_from_any_period() {
  export TZ=UTC
  LEDGER=$STAGE/ledger.db
  printf '%s\n' name,utility,time,reading,source,step m,water,2026-01-01,100,read, m,water,2026-02-01,110,stored, \
    m,water,2026-03-01,5,stored, m,water,2026-04-01,15,stored, m,water,2026-05-01,25,stored, \
    m,water,2026-05-20,30,read,jump m,water,2026-06-01,35,read, >"$STAGE/readings.csv"
  ctl 0 ledger import "$STAGE/readings.csv" --ledger "$LEDGER"
  report 0 2026-02 --json
  expect_json '.[0] | [.consumption, .notes] == [0, ["jump"]]'
  report 0 2026-05 --json
  expect_json '.[0] | [.consumption, .notes] == [10, []]'
}

test_a_billing_year_shows_where_the_due_dates_reading_differs() {
  export TZ=Europe/Berlin
  LEDGER=$STAGE/ledger.db
  printf '%s\n' name,utility,time,reading,source m,heat,2025-07-01T00:00,5001,stored m,heat,2025-07-01T00:10,5002,read \
    m,heat,2026-07-01T00:00,13901,stored m,heat,2026-07-01T00:10,14002,read >"$STAGE/readings.csv"
  ctl 0 ledger import "$STAGE/readings.csv" --ledger "$LEDGER"
  report 0 --from 2025-07-01 --to 2026-06-30 --json
  expect_json '.[0] | [.consumption, .notes, .parts[0].start_source, .differences] == [9000, [], "read",
    [{boundary: "end", stored: 13901, observed: 14002, observed_time: "2026-07-01T00:10:00+02:00", observed_source: "read"}]]'
  report 0 --from 2025-07-01 --to 2026-06-30 --due-date --heat-unit MWh --json
  expect_json '.[0] | [.consumption, .notes, .parts[0].start_source, .differences[0].stored] == [8.9, [], "stored", 13.901]'
  report 0 --from 2025-07-01 --to 2026-06-30
  expect_text stdout "Readings differ at the end: 13901 (2026-07-01 00:00, stored) and 14002 (2026-07-01 00:10, read)"
  report 0 --from 2025-07-01 --to 2026-06-30 --csv
  expect_text stdout ",end_source,start_stored,start_observed,end_stored,end_observed"
  expect_text stdout ",read,,,13901,14002"
}
