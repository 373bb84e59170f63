# shellcheck shell=bash
# mbusctl status before the first reads, and --wait.

# The first meter is silent for minutes, so the second is never asked.
start_slow_site() {
  start_sim sim --baud 9600 gmc,address=5
  bus_block cellar "$BUS" "Baudrate 9600" "Timeout 60" "$(meter_block absent 'Address 9')" "$(meter_block main 'Address 5')" | with_buses
  start_collectd
  wait_for has_status "connected"
}

has_status() {
  [[ $("$TOOLS/mbusctl" --socket "$STAGE/collectd.sock" status) == *"$1"* ]]
}

# fast_wait STATUS: "status --wait" on a terminal, with a clock that runs 40 times as fast.
fast_wait() {
  local library
  library=$(first_existing /usr/lib/*/faketime/libfaketimeMT.so.1)
  expect_status "$1" script -qec "LD_PRELOAD=$library FAKETIME='+0 x40' '$TOOLS/mbusctl' --socket '$STAGE/collectd.sock' status --wait" /dev/null </dev/null
}

test_a_meter_that_was_not_asked_yet_is_waiting() {
  start_slow_site
  ctl 1 status
  expect_count 2 stdout " waiting  "
  expect_count 0 stdout DOWN
  expect_text stdout "0 of 2 meters are all right, and 2 are waiting to be read."
  ctl 1 status --json
  expect_json 'length == 2 and all(.waiting and .up == false and .problem == "not read yet")'
}

test_status_stops_waiting_without_progress() {
  start_slow_site
  fast_wait 1
  expect_text stdout "Waiting for the first read of 2 of 2 meters"
  expect_text stdout "after 120 s without progress, no longer waiting for the first read of 2 of 2 meters"
  expect_text stdout "2 are waiting to be read."
}

test_status_waits_for_collectd_and_for_aligned_meters() {
  start_sim sim --baud 2400 gmc,address=5 gmc,address=6,id=20417732
  bus_block cellar "$BUS" "Align true" "Interval 3600" "$(meter_block main 'Address 5')" "$(meter_block shop 'Address 6')" | with_buses
  spawn waiter script -qefc "'$TOOLS/mbusctl' --socket '$STAGE/collectd.sock' status --wait" /dev/null
  local waiter=$PID
  wait_for grep -q "Waiting for collectd to start" "$STAGE/waiter.out"
  start_collectd
  wait "$waiter" || die "It failed: $(cat "$STAGE/waiter.out")"
  expect_text waiter.out "2 of 2 meters are all right."
}

test_status_stops_waiting_for_a_collectd_that_does_not_start() {
  fast_wait 1
  expect_text stdout "no running collectd"
  expect_text stdout "journalctl -u collectd"
}

test_status_does_not_wait_for_a_missing_adapter_or_a_silent_meter() {
  start_sim sim --baud 9600 gmc,address=5
  {
    bus_block attic "$STAGE/no-adapter" "Discover true" "$(meter_block roof 'Address 1')"
    bus_block cellar "$BUS" "Baudrate 9600" "Timeout 0.2" "$(meter_block absent 'Address 9')" "$(meter_block main 'Address 5')"
  } | with_buses
  start_collectd
  ctl 1 status --wait --json
  expect_json 'map([.meter, .up, .waiting]) == [["roof", false, false], ["absent", false, false], ["main", true, false]]'
  expect_count 0 stderr "aiting"
}

test_status_waits_for_the_search_at_start() {
  start_sim sim --baud 9600 gmc,id=20417731 gmc,id=90417732
  bus_block cellar "$BUS" "Baudrate 9600" "Discover true" | with_buses
  start_collectd
  ctl 0 status cellar --wait
  expect_text stdout "2 of 2 meters are all right."
  expect_count 0 stdout searching
  expect_count 0 stderr "aiting"
}

test_the_cure_in_status_can_be_pasted_into_a_shell() {
  start_sim sim --baud 9600 gmc,address=5
  bus_block "house 2" "$BUS" "Baudrate 9600" "Interval 1" 'MeterTime "+05:00"' "$(meter_block "Anna's flat" 'Address 5')" | with_buses
  start_collectd
  wait_for has_status "(clock)"
  ctl 0 status --json
  jq -r '.problems[].cure | capture("run mbusctl (?<words>.*), or").words' "$STAGE/stdout" >"$STAGE/words"
  expect_text words "set 'house 2' 'Anna'\\''s flat' time now"
  expect_status 0 sh -c "'$TOOLS/mbusctl' --socket '$STAGE/collectd.sock' --yes $(cat "$STAGE/words")"
}
