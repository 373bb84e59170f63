# shellcheck shell=bash
# The ledger in a real collectd, whose clock libfaketime sets.

# start_house LINE...: options for the plugin.
start_house() {
  { printf '%s\n' "$@" && bus_block cellar "$BUS" 'Interval 0.5' 'Baudrate 9600' "$(meter_block main 'Address 5')"; } | with_buses
  start_collectd
}

report_has() {
  "$BUILD/mbusctl" --socket "$STAGE/collectd.sock" report --ledger "$STAGE/mbus-ledger.db" --json "${@:2}" | jq -es "$1"
}

test_a_month_through_a_real_collectd_is_the_same_in_report_and_series() {
  export TZ=Europe/Berlin
  start_sim sim --baud 9600 gmc,address=5,power=0,energy=1000000
  at_time "2026-02-28 23:59:58"
  start_house
  wait_for has_value main/energy_wh-electricity_total 1000000
  stop "$PID"

  tell_sim sim "1 energy=1743000"
  at_time "2026-03-31 23:59:52"
  start_house
  wait_for has_value main/gauge-note_electricity_2026_04 1
  wait_for has_value main/gauge-note_electricity_2026_03 0
  tell_sim sim "1 energy=1743500"
  expect_value main/energy_wh-electricity_2026_03 743000
  ctl 0 report 2026-03 --json
  expect_json 'length == 1 and (.[0] | .meter == "main" and .consumption == 743 and .notes == [] and .parts[0].end == 1743)'
  expect_count 0 collectd.log "too old"
}

test_kills_at_random_moments_lose_no_boundary_and_no_entered_reading() {
  local day
  RANDOM=22
  start_sim sim --baud 9600 gmc,address=5,power=0
  for day in 1 2 3 4 5 6; do
    tell_sim sim "1 energy=$((1000000 + day * 24000))"
    at_time "2026-03-0$day 23:59:59"
    start_house
    wait_for has_value main/energy_wh-electricity_total $((1000000 + day * 24000))
    ((day != 3)) || ctl 0 ledger add main 2026-03-03 1047
    sleep "$((RANDOM % 2)).$((RANDOM % 10))"
    stop "$PID" KILL || true
  done
  [[ $(sqlite3 "$STAGE/mbus-ledger.db" 'PRAGMA integrity_check') == ok ]] || die "The ledger is damaged."
  ctl 0 report --ledger "$STAGE/mbus-ledger.db" --from 2026-03-02 --to 2026-03-06 --by day --json
  expect_json 'map(.consumption) == [23, 25, 24, 24, 24] and all(.notes == [])'
}

test_a_second_collectd_leaves_the_ledger_alone_and_takes_it_over() {
  local first
  start_sim sim --baud 9600 --buses 2 gmc,address=5,power=0
  start_house
  first=$PID
  wait_for has_value main/energy_wh-electricity_total 1234560
  printf '%s\n' 'LoadPlugin csv' '<Plugin csv>' 'DataDir "stderr"' '</Plugin>' 'LoadPlugin mbus' '<Plugin mbus>' \
    "$(bus_block attic "$(sed -n 2p "$STAGE/sim.out")" 'Interval 0.5' 'Baudrate 9600' "$(meter_block roof 'Address 5')")" '</Plugin>' | configure second
  start_collectd second
  wait_for grep -q "another collectd has locked it" "$STAGE/second.log"
  wait_for grep -q "mbus-roof/energy_wh-consumed_energy" "$STAGE/second.out"
  stop "$first"
  wait_for grep -q "mbus-roof/energy_wh-electricity_total" "$STAGE/second.out"
  expect_count 1 second.log "cannot be written"
}

test_a_full_disk_is_told_once_and_caught_up_with() {
  start_sim sim --baud 9600 gmc,address=5,power=0
  start_house
  wait_for has_value main/energy_wh-electricity_total 1234560
  stop "$PID"
  # No file may grow past 1 KiB, so the output goes through a pipe.
  : >"$STAGE/collectd.out"
  sed -i "s|File \"$STAGE/collectd.log\"|File stderr|" "$STAGE/collectd.conf"
  tell_sim sim "1 id=20419999,energy=5000"
  (trap '' XFSZ && ulimit -Sf 1 && exec collectd -f -C "$STAGE/collectd.conf") > >(cat >>"$STAGE/collectd.out") 2>&1 &
  STAGE_PIDS+=($!)
  wait_for grep -q "cannot be written" "$STAGE/collectd.out"
  expect_value main/energy_wh-consumed_energy 5000
  prlimit --pid $! --fsize=unlimited
  wait_for grep -q "is written again" "$STAGE/collectd.out"
  expect_count 1 collectd.out "cannot be written"
  report_has '.[0].parts | map(.id) == ["20410001", "20419999"]' "$(date +%Y-%m)" >/dev/null
}

test_the_registers_and_the_sign_bit_outlast_a_restart() {
  local header="08 05 72 78 56 34 12 21 04 01 02 01 00 00 00" records
  run_with() {
    frame "$header $1" >"$STAGE/meter.hex"
    start_sim sim --baud 9600 "replay,address=5,file=$STAGE/meter.hex"
    start_house
  }
  for records in "02 03 FE 7F:32766" "02 03 02 80:32770" "02 03 05 80:32773"; do
    run_with "${records%:*}"
    wait_for has_value main/energy_wh-electricity_total "${records#*:}"
    expect_value main/energy_wh-consumed_energy "${records#*:}"
    stop "$PID"
  done
  run_with "02 03 06 80 02 83 3B 07 00"
  wait_for grep -q 'other registers.*mbusctl ledger confirm' "$STAGE/collectd.log"
  expect_count 0 collectd.out consumed_energy
  ctl 0 ledger confirm main
  wait_for has_value main/energy_wh-consumed_energy 7
  wait_for report_has '.[0] | .consumption == 0.007 and (.notes | index("replaced"))' "$(date +%Y-%m)"
}

test_the_ledger_can_be_moved_or_turned_off() {
  start_sim sim --baud 9600 gmc,address=5,power=0
  start_house 'StateDir false'
  wait_for has_value main/count-reads 3
  ctl 1 report
  expect_text stderr "keeps no ledger"
  stop "$PID"
  [[ ! -e $STAGE/mbus-ledger.db ]] || die "There is a ledger."

  start_house 'StateDir false' 'Ledger "other.db"' 'Months 0'
  wait_for has_value main/energy_wh-electricity_today 0
  ctl 0 report "$(date +%Y-%m)" --json
  expect_json '.[0].meter == "main"'
  expect_count 0 collectd.out "electricity_$(date +%Y_%m)"
  [[ -s $STAGE/other.db ]] || die "There is no other.db."
}

test_a_jump_is_a_problem_over_a_restart_until_it_is_confirmed() {
  start_sim sim --baud 9600 gmc,address=5,power=0
  start_house
  wait_for has_value main/energy_wh-electricity_total 1234560
  tell_sim sim "1 energy=500000"
  wait_for has_value main/gauge-problem_jump 2
  stop "$PID"
  : >"$STAGE/collectd.out"
  start_house
  wait_for has_value main/gauge-problem_jump 2
  ctl 0 ledger confirm main
  wait_for has_value main/gauge-problem_jump 0
}

test_a_locked_ledger_is_a_problem_of_the_first_bus() {
  local sql
  start_sim sim --baud 9600 gmc,address=5,power=0
  start_house
  wait_for has_value main/energy_wh-electricity_total 1234560
  exec {sql}> >(sqlite3 "$STAGE/mbus-ledger.db")
  printf '%s\n' '.timeout 10000' 'BEGIN EXCLUSIVE;' >&"$sql"
  wait_for has_value cellar/gauge-problem_ledger 3
  exec {sql}>&-
  wait_for has_value cellar/gauge-problem_ledger 0
}

test_a_fault_outlasts_a_restart_while_its_meter_is_silent() {
  run_at() {
    frame "08 05 72 78 56 34 12 21 04 01 02 01 08 00 00 02 03 05 00" >"$STAGE/meter.hex"
    start_sim sim --baud 9600 "replay,address=$1,file=$STAGE/meter.hex"
    : >"$STAGE/collectd.out"
    start_house
    wait_for has_value main/gauge-problem_status_permanent_error 3
    stop "$PID"
    expect_no_sanitizer collectd.out
  }
  use_sanitizer tsan
  run_at 5
  run_at 6
  expect_count 0 collectd.out consumed_energy
}
