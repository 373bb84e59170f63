# shellcheck shell=bash
# The readings that meters store, from the simulator through a real collectd to the report.

# set_clocks "2026-03-20 12:00": the meter and the next collectd have that time, and run on.
set_clocks() {
  at_time "$1"
  tell_sim sim "1 clock=$(($(date -d "$1" +%s) - EPOCHSECONDS))"
}

# start_meter SPEC TIME: in a zone without summer time, so that one offset serves both clocks.
start_meter() {
  export TZ=CET-1
  start_sim sim --baud 38400 --log "$1,address=5,power=0,flow=0"
  set_clocks "$2"
}

# start_reading OPTION...: options for the meter.
start_reading() {
  bus_block cellar "$BUS" 'Interval 0.5' 'Baudrate 38400' "$(meter_block flat 'Address 5' "$@")" | with_buses
  start_collectd
}

has_been_read() {
  has_lines "$1" '/mbus-flat/count-reads ' "$STAGE/collectd.out"
}

in_ledger() {
  ctl 0 "$@" --ledger "$STAGE/mbus-ledger.db"
}

expect_stored_count() {
  in_ledger ledger export "$STAGE/ledger.csv"
  expect_count "$1" ledger.csv ,stored
  rm "$STAGE/ledger.csv"
}

test_a_heat_meter_connected_today_shows_its_past_months() {
  start_meter heat,energy=50000000,yearly=10000000,due-month=6 "2026-08-01 12:00"
  start_reading
  wait_for has_value flat/energy_wh-heat_2026_01 1700000
  wait_for has_value flat/energy_wh-heat_2025_06 200000
  in_ledger report --from 2025-07-01 --to 2026-06-30 --by month --json
  expect_json 'map(.consumption) == [100, 100, 300, 800, 1200, 1600, 1700, 1500, 1300, 800, 400, 200] and all(.notes == [])'
  in_ledger report --from 2025-07-01 --to 2026-06-30 --due-date --json
  expect_json '.[0] | [.consumption, .notes, .differences] == [10000, [], []]
    and (.parts | map([.start, .start_source, .end, .end_source]) == [[39900, "stored", 49900, "stored"]])'
  expect_count 0 collectd.out note_heat_2026_01
}

test_a_stored_reading_is_written_once() {
  start_meter heat,yearly=10000000 "2026-03-20 12:00"
  start_reading
  wait_for has_value flat/energy_wh-heat_2026_01 1700000
  stop "$PID"
  expect_stored_count 15
  sqlite3 "$STAGE/mbus-ledger.db" 'CREATE TABLE writes (source); CREATE TRIGGER counting AFTER INSERT ON readings BEGIN INSERT INTO writes VALUES (new.source); END'
  start_reading
  wait_for has_been_read 5
  stop "$PID"
  expect_stored_count 15
  [[ $(sqlite3 "$STAGE/mbus-ledger.db" 'SELECT DISTINCT source FROM writes') == 0 ]] || die "The second run wrote stored readings, or no read."
}

test_a_months_end_that_collectd_missed_is_exact() {
  start_meter heat,energy=50000000,yearly=10000000 "2026-03-01 12:00"
  start_reading
  wait_for has_value flat/energy_wh-heat_total 50000000
  stop "$PID"
  tell_sim sim "1 energy=51234000"
  set_clocks "2026-04-01 00:01"
  ctl 0 read "$BUS" 5 --baud 38400
  tell_sim sim "1 energy=51400000"
  set_clocks "2026-04-05 12:00"
  start_reading
  wait_for has_value flat/energy_wh-heat_2026_03 1234000
  in_ledger report 2026-03 --json
  expect_json '.[0] | [.consumption, .notes, .parts[0].end, .parts[0].end_source] == [1234, [], 51234, "stored"]'
}

test_a_gmcs_cutoff_reading_costs_one_switch() {
  start_meter gmc,energy=5000000,yearly=3720000 "2026-03-21 12:00"
  start_reading 'Cutoff true'
  wait_for has_value flat/energy_wh-electricity_2026_03 200000
  wait_for has_been_read 6
  in_ledger report 2026-03 --json
  expect_json '.[0].parts[0] | [.start, .start_time, .start_source] == [4800, "2026-03-01T00:00:00+01:00", "stored"]'
  expect_count 1 sim.out "51 48 7E"
  expect_count 1 sim.out "51 08 7E"
}

test_a_freeze_is_no_stored_reading() {
  start_meter gmc,energy=5000000,yearly=3720000 "2026-03-21 12:00"
  ctl 0 freeze "$BUS" 5 --baud 38400
  set_clocks "2026-03-22 12:00"
  tell_sim sim "1 energy=5010000"
  start_reading 'Cutoff true'
  wait_for has_value flat/energy_wh-cutoff_energy 5000000
  wait_for has_been_read 4
  expect_stored_count 0
}

test_a_modularis_shows_its_months() {
  start_meter modularis,volume=200000,yearly=96000 "2026-03-01 12:00"
  start_reading
  wait_for has_value flat/gauge-water_m3_2025_04 8
  in_ledger report --from 2025-04-01 --to 2026-02-28 --by month --json
  expect_json 'length == 11 and all([.consumption, .notes, .parts[0].end_source] == [8, [], "stored"]) and .[10].parts[0].end == 200'
  expect_stored_count 12
}
