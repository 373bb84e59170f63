# shellcheck shell=bash
# mbusctl on the buses of a running collectd. The simulator's gateway takes one client.

readings_of() {
  grep -ac "/mbus-$1/energy_wh-energy " "$STAGE/collectd.out"
}

is_all_right() {
  "$TOOLS/mbusctl" --socket "$STAGE/collectd.sock" status
}

# start_site SIMULATOR_ARGUMENTS...: with meter "main" at address 5. Sets DAEMON.
start_site() {
  start_sim sim --baud 9600 "$@"
  bus_block cellar "$BUS" "Baudrate 9600" "Interval 2" "$(meter_block main 'Address 5' '<Series "energy">' 'Scale 40' '</Series>')" | with_buses
  start_collectd
  DAEMON=$PID
  wait_for is_all_right
}

# start_client NAME ARGUMENTS...: sets PID.
start_client() {
  spawn "$1" "$TOOLS/mbusctl" --socket "$STAGE/collectd.sock" --trace "${@:2}"
}

expect_more_readings() {
  wait_for has_lines $(($(readings_of main) + 2)) /mbus-main/energy_wh-energy "$STAGE/collectd.out"
}

expect_undisturbed() {
  expect_more_readings
  ! grep -aE '/mbus-main/bool-up .*:0' "$STAGE/collectd.out" || die "The meter was reported down."
  ! grep -a /mbus-main/energy_wh-energy "$STAGE/collectd.out" | grep -v ':49382400' || die "It has a wrong value."
  expect_value cellar/count-bus_reconnects 0
  stop "$DAEMON" || die "collectd failed: $(tail "$STAGE/collectd.out")"
  expect_no_sanitizer collectd.out
  [[ ! -e $STAGE/collectd.sock ]] || die "The socket is left behind."
}

commission_while_running() {
  start_site gmc,address=5,power=0 gmc,id=20417732,energy=7000,power=0
  ctl 0 scan cellar --json
  expect_json 'map(.id) == ["20410001", "20417732"] and .[0].baud == 9600'
  ctl 0 set "$BUS" 20417732 address 6
  ctl 0 read cellar 6 --json
  expect_json '.[0].series["energy_wh-consumed_energy"] == 7000'
  ctl 0 read cellar main --json
  expect_json '.[0].series["energy_wh-consumed_energy"] == 49382400'

  start_client scan scan cellar
  wait_for has_lines 3 sent "$STAGE/scan.out"
  stop "$PID" KILL 2>/dev/null || true
  expect_undisturbed
}

test_a_meter_is_commissioned_while_readings_go_on() {
  use_sanitizer asan
  commission_while_running
}

test_clients_and_buses_share_no_data_unlocked() {
  use_sanitizer tsan
  commission_while_running
}

test_a_stopped_client_loses_the_bus_to_the_plugin_and_the_next_client() {
  start_site --pty "$STAGE/bus" gmc,address=5,power=0
  start_client hung read "$BUS" 9 --timeout 30
  wait_for has_lines 1 sent "$STAGE/hung.out"
  kill -STOP "$PID"
  ctl 0 read "$BUS" 5
  kill -CONT "$PID"
  ! wait "$PID" || die "The stopped client succeeded."
  expect_text hung.out "taken the bus back"
  expect_undisturbed
}

test_a_killed_client_leaves_no_meter_on_its_cutoff_telegram() {
  start_site gmc,address=5,power=0,delay=300
  start_client cutoff read cellar main --cutoff
  wait_for grep -q 'sent 68 .* 51 ' "$STAGE/cutoff.out"
  stop "$PID" KILL 2>/dev/null || true
  wait_for grep -q "it is put back" "$STAGE/collectd.log"
  expect_undisturbed
}

test_collectd_stops_under_a_client() {
  start_site gmc,address=5,power=0
  start_client waiting read cellar 9 --timeout 60
  wait_for has_lines 1 sent "$STAGE/waiting.out"
  stop "$DAEMON"
  ! wait "$PID" || die "The client succeeded."
  expect_text waiting.out collectd
}

test_status_tells_faults_and_silence_and_what_to_configure() {
  start_site gmc,address=5,power=0
  ctl 0 status
  expect_text stdout "49382.4 kWh"
  tell_sim sim "1 phase-failure=2"
  wait_for has_value main/bool-fault 1
  ctl 1 status cellar --json
  expect_json '.[0] | .bus == "cellar" and .meter == "main" and .up and (.faults | index("undervoltage_l2")) and .last_read > 1e9 and .series["bool-fault"] == 1'

  ctl 0 set cellar main address 7
  expect_text stderr 'put Address 7 in <Meter "main">'
  wait_for has_value main/bool-up 0
  ctl 1 status
  expect_text stdout "no answer at 9600 baud"
  expect_text stdout "49382.4 kWh"
  ctl 2 status attic
  ctl 2 read attic 5
  expect_text stderr ": cellar"
  ctl 2 read cellar nobody
}

test_status_is_not_content_with_a_meter_that_gives_no_live_values() {
  start_site gmc,address=5,power=0
  ctl 0 set cellar main frame cutoff
  wait_for eval '! is_all_right'
  ctl 1 status
  expect_text stdout "NO DATA"
  ctl 1 set cellar main baud 2400 --yes
  expect_text stderr 'put Baudrate 2400 in <Meter "main">'
}

test_status_tells_of_a_main_series_that_is_left_out() {
  start_site gmc,address=5,power=0,energy=1234560
  tell_sim sim "1 energy=-50000"
  wait_for eval '! is_all_right'
  ctl 1 status
  expect_text stdout "consumed_energy is left out: its register is negative"
  expect_text stdout "49382.4 kWh"
  tell_sim sim "1 id=20419999"
  wait_for has_value main/gauge-meter_id 20419999
  ctl 1 status --json
  expect_json '.[0] | .up and .reading == null and .left_out.consumed_energy'
  tell_sim sim "1 energy=7000"
  wait_for is_all_right
  ctl 0 status
  expect_text stdout " 280 kWh"
}

test_the_socket_is_private_and_survives_bad_clients() {
  umask 0
  start_site gmc,address=5,power=0
  [[ $(stat -c %a "$STAGE/collectd.sock") == 600 ]] || die "Others can open the socket."
  head -c 100000 /dev/zero | tr '\0' x | curl -s --unix-socket "$STAGE/collectd.sock" --data-binary @- http://localhost/ || true
  ctl 0 status
  expect_undisturbed

  { bus_block cellar "$BUS" "Baudrate 9600" "$(meter_block main 'Address 5')" && echo "ControlGroup \"$(id -gn)\""; } | with_buses
  start_collectd
  wait_for is_all_right
  [[ $(stat -c %a "$STAGE/collectd.sock") == 660 ]] || die "The group cannot open the socket."
}

test_a_live_socket_is_left_alone_and_a_stale_one_replaced() {
  start_site gmc,address=5,power=0
  local inode
  inode=$(stat -c %i "$STAGE/collectd.sock")
  expect_status 0 collectd -T -C "$STAGE/collectd.conf"
  expect_text stderr "in use by collectd (process $DAEMON)"
  expect_text stderr "mbusctl status"

  start_sim other --baud 9600 gmc,address=5
  sed "s/^Port .*/Port $PORT/; s/collectd\.\(log\|pid\)/second.\1/" "$STAGE/collectd.conf" >"$STAGE/second.conf"
  start_collectd second
  wait_for grep -q energy_wh-energy "$STAGE/second.out"
  expect_count 1 second.log "another collectd uses it"
  stop "$PID"
  [[ $(stat -c %i "$STAGE/collectd.sock") == "$inode" ]] || die "The socket was taken over."

  stop "$DAEMON" KILL 2>/dev/null || true
  ctl 1 status
  expect_text stderr "no running collectd"
  start_collectd
  wait_for is_all_right
}

# discover_with OPTION...: starts collectd.
discover_with() {
  { bus_block cellar "$BUS" "Baudrate 9600" "Interval 1" "Discover true" && printf '%s\n' "$@"; } | with_buses
  start_collectd
}

test_discovered_meters_are_remembered_until_they_are_forgotten() {
  local state=$STAGE/mbus-cellar.json inode
  start_sim sim --baud 9600 gmc,id=20417731 modularis,baud=9600
  discover_with
  wait_for grep -q NZR_06000378 "$state"
  cmp "$state" "$ROOT/tests/release/state-1.json"
  stop "$PID"
  inode=$(stat -c '%i %y' "$state")

  tell_sim sim "1 dead=1"
  discover_with
  wait_for has_value GMC_20417731/bool-up 0
  wait_for has_value NZR_06000378/bool-up 1
  [[ $(stat -c '%i %y' "$state") == "$inode" ]] || die "The state was written without a change."
  ctl 1 status
  ctl 0 forget 20417731
  ctl 1 forget GMC_20417731
  ctl 0 status
  ! grep GMC "$state" || die "It is still remembered."
}

test_state_of_version_1_opens() {
  cp "$ROOT/tests/release/state-1.json" "$STAGE/mbus-cellar.json"
  start_sim sim --baud 9600 gmc,dead
  discover_with
  wait_for has_value GMC_20417731/bool-up 0
  wait_for has_value NZR_06000378/bool-up 0
}

test_state_that_cannot_be_read_is_set_aside() {
  local content number=0
  start_sim sim --baud 9600 gmc,id=20417731
  for content in '{"version": 1, "meters": [{"name": "GM' '{"version": 2, "devices": {}}'; do
    echo "$content" >"$STAGE/mbus-cellar.json"
    discover_with
    wait_for grep -q GMC_20417731 "$STAGE/mbus-cellar.json"
    stop "$PID"
    expect_count 1 collectd.log "set aside"
    expect_text "mbus-cellar.json.unread$((++number))" "$content"
  done
}

test_state_that_cannot_be_written_is_one_warning() {
  start_sim sim --baud 9600 gmc,id=20417731,count=2
  discover_with "StateDir \"$STAGE/none\"" "ControlSocket \"$STAGE/none/socket\""
  wait_for has_lines 2 GMC_20417732/bool-up "$STAGE/collectd.out"
  expect_count 1 collectd.log "cannot write"
  expect_count 1 collectd.log "no control socket"
}

is_last_second() {
  (($(date +%s%1N) % 30 / 3 == 7))
}

test_aligned_values_come_after_the_boundary() {
  start_sim sim --baud 9600 gmc,address=5
  bus_block cellar "$BUS" "Baudrate 9600" "Interval 3" "Align true" "$(meter_block main 'Address 5')" | with_buses
  # Without Align, every read would fall in the last second of an interval.
  wait_for is_last_second
  start_collectd
  wait_for has_lines 5 /mbus-main/energy_wh-energy "$STAGE/collectd.out"
  grep -a /mbus-main/energy_wh-energy "$STAGE/collectd.out" | tail -n 3 |
    awk '{ if (int($NF) % 3 == 2) exit 1 }' || die "Not aligned: $(grep -a energy_wh-energy "$STAGE/collectd.out")"
}
