# shellcheck shell=bash
# A parent's rest in a real collectd, whose clock libfaketime sets.

test_a_rest_is_the_same_in_report_and_series() {
  export TZ=Europe/Berlin
  start_sim sim --baud 9600 gmc,address=5,power=0,energy=1000000 gmc,address=6,power=0,energy=200000
  bus_block cellar "$BUS" 'Interval 0.5' 'Baudrate 9600' "$(meter_block main 'Address 5' 'Group "House"')" \
    "$(meter_block flat 'Address 6' 'Parent "main"')" | with_buses
  at_time "2026-02-28 23:59:58"
  start_collectd
  wait_for has_value main_rest/energy_wh-electricity_total 0
  stop "$PID"

  tell_sim sim "1 energy=1743000"
  tell_sim sim "2 energy=700500"
  at_time "2026-04-01 00:00:05"
  start_collectd
  wait_for has_value main_rest/energy_wh-electricity_total 242500
  wait_for has_value main_rest/energy_wh-electricity_2026_03 242500
  wait_for has_value main/gauge-split_electricity 1
  wait_for has_value main/gauge-group_house 1
  wait_for has_value main_rest/gauge-group_house 1
  wait_for has_value flat/gauge-meter_state 1 # its clock is not the faked one
  wait_for has_value cellar/energy_wh-site_last_month_electricity 743000
  wait_for has_value cellar/gauge-site_lacking_electricity 0
  wait_for has_value cellar/gauge-month_2026_02_previous_2026_01_year_before_2025_02 1
  wait_for has_value cellar/gauge-open_month_2026_04_previous_2026_03_year_before_2025_04 1
  ctl 0 status --json
  expect_json 'any(.[]; .meter == "main" and .series["gauge-group_house"] == 1 and .series["gauge-submeters"] == 1)'
  ctl 0 report 2026-03 --meter main_rest --json
  expect_json 'length == 1 and (.[0] | .group == "House" and .consumption == 242.5 and .notes == [] and .parts == [])'

  printf '%s\n' name,utility,time,reading well,water,2025-04-01T00:00,10 well,water,2025-05-01T00:00,14 >"$STAGE/well.csv"
  ctl 0 ledger import "$STAGE/well.csv"
  wait_for has_value cellar/gauge-month_2025_04_previous_2025_03_year_before_2024_04 1
  wait_for has_value cellar/gauge-site_year_before_water_m3 4
  expect_count 0 collectd.log "too old"
}
