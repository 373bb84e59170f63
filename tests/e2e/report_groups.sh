# shellcheck shell=bash
# The groups and sums of mbusctl report, on a ledger without collectd.

# Two flats' water meters are behind the house's meter. WE 10 has no heat reading for the end of March.
fill_ledger_with_flats() {
  export TZ=Europe/Berlin
  LEDGER=$STAGE/ledger.db
  local name utility readings month reading
  echo name,utility,time,reading >"$STAGE/readings.csv"
  while read -r name utility readings; do
    month=2
    for reading in $readings; do
      echo "$name,$utility,2026-0$((month++))-01,$reading"
    done
  done >>"$STAGE/readings.csv" <<'READINGS'
house water 500 518 538.5
bath2 water 10 14 18.2
kitchen2 water 5 7 9.1
bath10 water 20 29 40
heat10 heat 900 1500
stove10 heat 0 40 90
lift electricity 100 180 270
READINGS
  ctl 0 ledger import "$STAGE/readings.csv" --ledger "$LEDGER"
  sqlite3 -bail "$LEDGER" <<'SQL'
INSERT INTO terms VALUES ('house', 20000, 'House', '', '{}'),
  ('bath2', 20000, 'WE 2', 'house', '{"Tenant": "A.\nExample\u001b[2J"}'), ('kitchen2', 20000, 'WE 2', 'house', '{}'),
  ('bath10', 20000, 'WE 10', 'house', '{}'), ('heat10', 20000, 'WE 10', '', '{}'), ('stove10', 20000, 'WE 10', '', '{}');
SQL
}

# The table's columns are then one space apart.
report_of_flats() {
  ctl 0 report --ledger "$LEDGER" "$@"
  sed -i 's/  */ /g' "$STAGE/stdout"
}

test_the_table_has_a_sum_for_each_group_and_utility() {
  fill_ledger_with_flats
  printf '%s\n' utility,price water,4 heat,0.1 >"$STAGE/prices.csv"
  report_of_flats 2026-03 --prices "$STAGE/prices.csv"
  expect_text stdout "= Sum WE 2 water 6.3 m3 6 - 25.20"
  expect_text stdout "= Sum WE 10 heat - kWh 640 - - missing"
  expect_text stdout "Incomplete, with no figure for: heat10"
  expect_text stdout "The other rows add up to 50 kWh"
  expect_text stdout 'Tenant: A.\x0AExample\x1B[2J'
  grep -Eo '^([a-z]+[0-9]+|lift|=) ' "$STAGE/stdout" | tr -d '\n' >"$STAGE/order"
  expect_text order "bath2 kitchen2 = heat10 stove10 = bath10 = lift"
}

test_a_sum_is_for_the_periods_and_meters_that_were_asked_for() {
  fill_ledger_with_flats
  report_of_flats --from 2026-02-01 --to 2026-03-31 --by month --group "WE 2"
  expect_text stdout "= Sum WE 2 water 2026-02 6 m3"
  expect_text stdout "= Sum WE 2 water 2026-03 6.3 m3"
  report_of_flats 2026-03 --meter 'bath*'
  expect_text stdout "= Sum WE 2 water 4.2 m3"
  expect_text stdout "Only of the meters that --meter matches"
}

test_a_sum_does_not_count_a_meter_and_its_ancestor() {
  fill_ledger_with_flats
  sqlite3 -bail "$LEDGER" "UPDATE terms SET group_name = 'House', parent = 'bath10' WHERE name = 'kitchen2'"
  report_of_flats 2026-03 --group House
  expect_text stdout "= Sum House water 20.5 m3"
  expect_text stdout "Already in a parent's figure: "
  expect_text stdout "Sub-meter of bath10"
}

test_json_and_csv_have_parents_and_no_sums() {
  fill_ledger_with_flats
  report_of_flats 2026-03 --group "WE 2" --json
  expect_json 'map([.meter, .parent, .consumption]) == [["bath2", "house", 4.2], ["kitchen2", "house", 2.1]]'
  report_of_flats 2026-03 --group "WE 10" --csv
  expect_text stdout "bath10,WE 10,water,2026-03-01,2026-03-31,11,m3,9,,,,house,"
  echo "$(wc -l <"$STAGE/stdout") lines." >"$STAGE/count"
  expect_text count "4 lines."
}

test_a_rest_is_in_its_parents_group_and_not_in_its_sum() {
  fill_ledger_with_flats
  report_of_flats 2026-03 --group House
  expect_text stdout "house_rest House water 3.2 m3 3 -"
  expect_text stdout "What house counted beyond its sub-meters"
  expect_text stdout "= Sum House water 20.5 m3 18 -"
  expect_text stdout "Already in a parent's figure: house_rest"
  report_of_flats 2026-03 --meter house_rest --json
  expect_json 'map([.parent, .consumption, .parts]) == [["house", 3.2, []]]'
}

test_a_meter_without_readings_makes_its_groups_sum_incomplete() {
  fill_ledger_with_flats
  sqlite3 -bail "$LEDGER" "INSERT INTO terms VALUES ('new2', 20000, 'WE 2', '', '{}')"
  printf '%s\n' utility,price,name water,4, water,5,new2 water,6,house_rest water,7,misspelt >"$STAGE/prices.csv"
  report_of_flats 2026-03 --prices "$STAGE/prices.csv"
  expect_text stdout "= Sum WE 2 water - m3 - - - missing"
  expect_text stdout "Incomplete, with no figure for: new2"
  expect_text stdout "The other rows add up to 6.3 m3"
  grep -o 'line [0-9]*:' "$STAGE/stderr" | paste -sd ' ' | sed 's/^/Unused: /' >"$STAGE/unused"
  expect_text unused "Unused: line 5:"
  report_of_flats 2026-03 --meter new2 --json
  expect_json 'map([.utility, .unit, .consumption, .notes]) == [[null, null, null, ["missing"]]]'
  report_of_flats 2026-03 --meter new2 --csv
  expect_text stdout "new2,WE 2,,2026-03-01,2026-03-31,,,,,,missing,"
}
