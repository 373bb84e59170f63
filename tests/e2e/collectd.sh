# shellcheck shell=bash
# The plugin in a real collectd.

test_the_plugin_exports_and_needs_little() {
  [[ $(nm -D --defined-only "$PLUGIN" | awk '{ print $3 }') == module_register ]] || die "It exports more."
  ! readelf -d "$PLUGIN" | grep NEEDED | grep -vE 'libserialport|libcsv|libjansson|libnettle|libsqlite3|libc\.so|libm\.so|libpthread|ld-linux' || die "It needs more."
}

# 1113h is 4371 litres; the bytes 11h and 13h are XON and XOFF.
replay_over() {
  frame 08 00 72 78 56 34 12 43 04 01 04 00 00 00 00 04 13 13 11 00 00 0C 06 45 23 01 00 02 2C 0D 00 >"$STAGE/heat.hex"
  start_sim sim --baud 9600 "$@" "replay,address=7,file=$STAGE/heat.hex" gmc,power=0
  bus_block cellar "$BUS" "Baudrate 9600" "$(meter_block heat 'Address 7')" "$(meter_block main 'SecondaryAddress "20410001"')" | with_buses
  check_collectd 0
  expect_value heat/gauge-volume_m3 4.371
  expect_value heat/energy_wh-energy 12345000
  expect_value heat/power-power 130
  expect_value main/energy_wh-energy 1234560
  expect_value main/bool-up 1
  expect_value cellar/bool-bus_connected 1
  expect_count 0 collectd.log parity
}

test_values_arrive_over_tcp() { replay_over; }
test_values_arrive_over_ipv6() { replay_over --ipv6; }

test_values_arrive_through_libserialport() {
  COLLECTD_ENV+=(LIBSERIALPORT_DEBUG=1)
  replay_over --pty "$STAGE/port"
  expect_text collectd.out "sp_set_config returning SP_OK"
}

test_values_arrive_from_a_node_that_libserialport_refuses() {
  COLLECTD_ENV+=(PTY_AS_SERIAL=renamed)
  replay_over --pty "$STAGE/port"
}

test_values_arrive_over_a_plain_pty() {
  COLLECTD_ENV=()
  replay_over --pty "$STAGE/port"
}

test_a_check_fails_for_a_silent_meter_or_a_missing_adapter_and_reads_the_rest() {
  start_sim sim gmc,address=5
  {
    bus_block unplugged "$STAGE/none" "$(meter_block a 'Address 1')" "$(meter_block b 'Address 2')"
    bus_block cellar "$BUS" "$(meter_block gone 'Address 4' 'Timeout 0.2')" "$(meter_block main 'Address 5')"
  } | with_buses
  check_collectd 1
  expect_value main/bool-up 1
  expect_value gone/bool-up 0
  expect_value b/bool-up 0
  expect_count 1 collectd.log 'mbus plugin: meter "gone" (address 4 on bus "cellar"): no answer at 2400 baud; try "mbusctl scan"'
  expect_count 1 collectd.log 'mbus plugin: bus "unplugged": '
  expect_count 2 collectd.log 'mbus plugin: '
}

test_options_are_inherited_in_any_order_and_case() {
  use_sanitizer asan
  start_sim sim --baud 9600 gmc,address=1,count=2,power=0 heat,address=3
  {
    bus_block one "$BUS" "$(meter_block own 'address 1' 'INTERVAL 7' 'Select "energy" "power*"' 'Ignore "power_ups"' \
      '<series "energy">' 'scale 0.001' 'rename "kwh"' '</series>')" \
      "$(meter_block bus 'Address 2' 'MeterTime "+01:00"')" "$(meter_block heat 'Address 3')" "Interval 45" "baudrate 9600" "Trace true"
    echo "Interval 99"
  } | with_buses
  check_collectd 0
  expect_text collectd.out "mbus-own/energy_wh-kwh interval=7.000"
  expect_value own/energy_wh-kwh 1234.56
  expect_count 0 collectd.out "mbus-own/count-power_ups"
  expect_count 0 collectd.out "mbus-own/timestamp-meter_time"
  expect_value bus/timestamp-last_power_up 1773315240
  expect_value heat/gauge-interval_s 45
  expect_text collectd.log 'bus "one": sent 10 7B 01 7C 16'
}

# A gateway that answers nothing, an adapter that comes and goes, and a fault.
life_of_the_daemon() {
  start_sim stuck --line mute
  local stuck=$BUS
  start_sim sim --baud 9600 gmc,address=5
  {
    echo "Interval 0.5"
    bus_block stuck "$stuck" "Timeout 60" "$(meter_block waiting 'Address 1')"
    bus_block gateway "$BUS" "Baudrate 9600" "$(meter_block main 'Address 5')"
    bus_block usb "$STAGE/port" "Baudrate 9600" "$(meter_block water 'Address 2')"
  } | with_buses
  start_collectd collectd
  local collectd=$PID
  wait_for has_value water/bool-up 0
  wait_for has_lines 3 main/energy_wh-energy "$STAGE/collectd.out"

  for _ in 1 2; do
    start_sim usb --baud 9600 --pty "$STAGE/port" modularis,address=2
    wait_for has_value water/bool-up 1
    stop "$PID"
    wait_for has_value water/bool-up 0
  done
  tell_sim sim "1 phase-failure=1"
  wait_for has_value main/bool-fault 1
  wait_for grep -q 'severity = FAILURE, host = demo, plugin = mbus, plugin_instance = main, type = bool, type_instance = fault' "$STAGE/collectd.log"
  expect_value gateway/count-bus_reconnects 0
  stop "$collectd" || die "collectd failed: $(grep -av PUTVAL "$STAGE/collectd.out")"
  expect_count 2 collectd.log 'mbus plugin: bus "usb": connected again'
  expect_no_sanitizer collectd.out
}

test_the_daemon_lives_through_faults() { life_of_the_daemon; }

test_the_daemon_under_address_sanitizer() {
  use_sanitizer asan
  life_of_the_daemon
}

test_the_daemon_under_thread_sanitizer() {
  use_sanitizer tsan
  life_of_the_daemon
}

test_the_daemon_reads_after_it_has_forked() {
  start_sim sim --log gmc,address=5
  bus_block cellar "$BUS" "Interval 1" "$(meter_block main 'Address 5')" | with_buses
  collectd -C "$STAGE/collectd.conf"
  wait_for test -s "$STAGE/collectd.pid"
  STAGE_PIDS+=("$(cat "$STAGE/collectd.pid")")
  wait_for grep -q '10 5B 05 60 16' "$STAGE/sim.out"
  kill "${STAGE_PIDS[-1]}"
  wait_for test ! -e "$STAGE/collectd.pid"
  unset 'STAGE_PIDS[-1]'
}

test_the_demo_shows_readings_and_ends() {
  expect_status 0 env DEMO_SECONDS=0 "$ROOT/scripts/demo"
  grep -qE '^  main +12345[0-9]{2} +[0-9]{4} +- +- +0$' "$STAGE/stdout" || die "$(cat "$STAGE/stdout")"
  expect_text stdout "undervoltage_l2"
  expect_text stdout "cure: check the fuses and the supply of each phase"
  expect_text stdout "Consumption from "
  (($(grep -cE '^heating +heat +[0-9]{4}-[0-9]{2} +[0-9]+ +kWh' "$STAGE/stdout") == 12)) || die "$(cat "$STAGE/stdout")"
  grep -qE '^main +electricity +[0-9.]+ +kWh .* open' "$STAGE/stdout" || die "$(cat "$STAGE/stdout")"
  ! fetch "$(grep -o 'http://.*' "$STAGE/stdout")" 2>/dev/null || die "collectd is still running."
}

# The plugin may ask twice for one reading, so the values are counted, not timed.
test_awkward_meters_give_fresh_readings_by_secondary_address() {
  local moving=power=3600000 name
  start_sim sim --baud 9600 "gmc,id=20410001,$moving,keeps-fcb=2,counts-repeats" "gmc,id=20410002,$moving,keeps-fcb" "gmc,id=20410003,$moving,deaf=60"
  bus_block cellar "$BUS" "Baudrate 9600" "Interval 1" "$(meter_block repeats 'SecondaryAddress "20410001"')" \
    "$(meter_block sleeps 'SecondaryAddress "20410002"')" "$(meter_block deaf 'SecondaryAddress "20410003"')" | with_buses
  start_collectd collectd
  wait_for has_lines 3 sleeps/energy_wh-energy "$STAGE/collectd.out"
  tell_sim sim "2 power-cut"
  for name in repeats sleeps deaf; do
    wait_for has_lines 20 "$name/energy_wh-energy" "$STAGE/collectd.out"
    [[ -z $(grep -a "$name/energy_wh-energy " "$STAGE/collectd.out" | cut -d: -f2 | uniq -d) ]] || die "$name repeats a value."
  done
  expect_count 0 collectd.log "no answer"
}
