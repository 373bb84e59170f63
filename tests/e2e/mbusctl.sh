# shellcheck shell=bash
# mbusctl decode and read, and the simulator's command line.

HEADER="08 05 72 78 56 34 12 43 04 01 07 00 00 00 00"

test_decode_prints_json_with_the_documented_keys() {
  frame "$HEADER" 04 13 04 00 00 00 D4 50 2B FE FF FF FF 02 6C 41 3C 0A 5A DD DD 07 03 FF FF FF FF FF FF FF 7F >"$STAGE/a.hex"
  ctl 0 decode --json "$STAGE/a.hex"
  expect_json '.[0] | [.id, .manufacturer, .version, .medium, .status, .profile] == ["12345678", "ABC", 1, 7, 0, "generic"]'
  expect_json '.[0].records[1] | del(.bytes) == {index: 1, name: "power_max_tariff1_subunit1_storage1",
    function: "max", storage: 1, tariff: 1, subunit: 1, unit: "W", value: -2}'
  expect_json '.[0].records | [.[2].unit, .[2].value, .[3].value] == ["date", "2026-12-01T00:00:00", null]'
  expect_json '.[0].series | .["timestamp-date"] == 1796083200 and .["bool-fault"] == 0 and (has("temperature-flow_temperature") | not)'
  expect_text stdout '"gauge-volume_m3": 0.004,'
  expect_text stdout '"value": 9223372036854775807,'
}

test_decode_goes_on_after_a_damaged_telegram() {
  { frame "$HEADER" 01 03 01 && echo 68 03 03 68 08 05 78 86 16 && frame "$HEADER" 01 03 02 04 13 00; } >"$STAGE/a.hex"
  ctl 1 decode --json - <"$STAGE/a.hex"
  expect_json 'map(.records[].value) == [1, 2]'
  expect_text stderr "standard input, line 2, telegram 2: wrong checksum at byte 8: found 86, expected 85"
  expect_text stderr "line 3, telegram 3: the telegram is broken at byte 23"
}

test_decode_refuses_what_is_no_hex_at_once() {
  ctl 1 decode /dev/zero
  expect_text stderr "holds no telegram near its start"
  ctl 1 decode </dev/null
  expect_text stderr "holds no telegram"
  ctl 1 decode "$STAGE"
  expect_text stderr "Is a directory"
}

test_decode_takes_hex_as_its_arguments() {
  ctl 0 decode 68 09 09 68 08 05 78 04 13 39 30 00 00 05 16
  expect_text stdout 12.345
  ctl 0 decode "RX: 68-09-09-68-08-05-78-04-13-39-30-00-00-05-16"
  expect_text stdout 12.345
  ctl 1 decode "$STAGE/none.hex"
  expect_text stderr "No such file"
}

test_a_meters_text_reaches_nobody_raw() {
  frame "$HEADER" 0D FD 11 06 FF 9B 22 0A 5B 1B 01 7C 04 2F 0A 1B C3 05 >"$STAGE/a.hex"
  ctl 0 decode --json "$STAGE/a.hex"
  expect_json '.[0].records[0].value == "\\x1B[\\x0A\"\\x9Bÿ" and .[0].series["gauge-custom_x1b_x0a"] == 5'
  ctl 0 decode "$STAGE/a.hex"
  expect_text stdout '\x1B[\x0A"\x9Bÿ'
}

test_read_shows_a_table_and_json() {
  start_sim sim --baud 9600 --pty "$STAGE/port" gmc,address=5,power=0,phase-failure=3 heat,telegrams=2
  ctl 0 read "$BUS" 5 --baud 9600 --trace
  expect_text stdout "20410001.GMC.0A.02 (electricity), address 5, profile gmc"
  expect_text stdout "FAULT: status_phase_failure"
  grep -qE '^  2  energy +1234560  Wh$' "$STAGE/stdout" || die "$(cat "$STAGE/stdout")"
  expect_text stderr "sent 10 40 05 45 16"
  ctl 0 --json --baud 9600 read "$BUS" 71003344
  expect_json 'length == 1 and .[0].records[8].index == 8 and .[0].series["energy_wh-energy_storage1"] == 84412000'
}

test_read_with_cutoff_shows_the_type_and_switches_back() {
  start_sim sim --baud 9600 gmc,address=5,power=0 lbus,address=6
  ctl 0 read "$BUS" 5 --baud 9600 --cutoff
  expect_text stdout "U1389 with adjustable transformer ratios"
  expect_text stdout "monthly on day 1 at 00:00"
  ctl 0 read "$BUS" 5 --baud 9600 --json
  expect_json '.[0].series["energy_wh-energy"] == 1234560'
  ctl 1 read "$BUS" 6 --baud 9600 --cutoff
  expect_text stderr "no cutoff telegram"
}

test_read_says_why_it_fails() {
  start_sim sim gmc,count=2
  ctl 1 read "$BUS" 9 --timeout 0.1 --json
  expect_text stderr "address 9: no answer at 2400 baud"
  [[ ! -s $STAGE/stdout ]] || die "A failure printed a result."
  ctl 1 read "$BUS" 0
  expect_text stderr collision
  ctl 1 read "$STAGE/none" 0
  expect_text stderr "no such device"
}

test_a_port_that_collectd_holds_is_called_that() {
  start_sim sim --pty "$STAGE/port" gmc,address=5
  bus_block cellar "$BUS" "$(meter_block main 'Address 5')" | with_buses
  start_collectd collectd
  wait_for has_value main/bool-up 1
  ctl 1 read "$BUS" 5 --socket "$STAGE/none"
  expect_text stderr "in use by collectd (process $PID); mbusctl reaches it"
}

test_wrong_calls_exit_with_2() {
  local call words
  while read -r call; do
    read -ra words <<<"$call"
    ctl 2 "${words[@]}"
    [[ -s $STAGE/stderr && ! -s $STAGE/stdout ]] || die "\"$call\" should speak on stderr only."
  done <<END

dance
decode a b
decode --cutoff
decode --nonsense
read $STAGE/none
read $STAGE/none 251
read $STAGE/none 1234
read localhost:10001 5
read $STAGE/none 5 --baud 115200
read $STAGE/none 5 --baud 300,2400
read $STAGE/none 5 --timeout nan
read $STAGE/none 5 --retries
read $STAGE/none 5 --fabrication 05000289
END
  expect_status 2 "$TOOLS/mbus-sim" gmc,adress=5
  expect_status 2 "$TOOLS/mbus-sim" "replay,file=$STAGE/none"
  expect_status 2 "$TOOLS/mbus-sim" --line fault=gremlin
}

test_each_command_has_help_with_an_example() {
  local command commands
  ctl 0 --help
  commands=$(sed -n '3,/^$/s/^  \([a-z]*\) .*/\1/p' "$STAGE/stdout")
  [[ $commands == decode* ]] || die "No commands: $commands"
  for command in $commands; do
    ctl 0 "$command" --help
    grep -A4 '^Example' "$STAGE/stdout" | grep -q "mbusctl $command" || die "$command has no example."
  done
  ctl 0 decode --help
  ctl 0 decode <<<"$(sed -n 's/^  echo \(.*\) | .*/\1/p' "$STAGE/stdout")"
  expect_text stdout 12.345
}
