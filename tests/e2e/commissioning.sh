# shellcheck shell=bash
# mbusctl scan, set, reset and freeze. The frames are worked out by hand.

on_pty() { start_sim sim --log --pty "$STAGE/port" "$@"; }
expect_sent() { grep -qE "^request [^ ]+ [^ ]+ $1\$" "$STAGE/sim.out" || die "Not sent: $1; $(tail -n 12 "$STAGE/sim.out")"; }
expect_no_write() { ! grep -E ' 68 [57]3 .. (5[014]|B.) ' "$STAGE/sim.out" || die "That was written."; }

# sets METER KEY VALUE CHANGE FRAME
sets() {
  ctl 0 set "$BUS" "$1" "$2" "$3" --yes
  expect_text stdout "$4"
  expect_sent "$5"
}

test_a_scan_gives_a_configuration_that_collectd_accepts() {
  start_sim sim --pty "$STAGE/a \"b\\c" gmc,baud=9600,power=0 modularis,baud=19200
  ctl 0 scan "$BUS" --baud 9600,19200 --config
  expect_text stderr "20410001.GMC.0A.02      GMC    electricity"
  expect_text stdout "# electricity 1234560 Wh"
  expect_text stderr "Not tried: 2400,300,600,1200,4800,38400 baud. If a meter is missing, name several rates"
  with_csv <"$STAGE/stdout"
  check_collectd 0
  expect_value GMC_20410001/energy_wh-energy 1234560
  expect_value NZR_06000378/bool-up 1
}

test_a_scan_by_primary_address_prints_json_and_points_out_collisions() {
  start_sim sim --baud 38400 gmc,count=2,delay=2 heat,address=9,delay=2,power=0
  ctl 0 scan "$BUS" --baud 38400 --primary --json
  expect_json 'length == 1 and (.[0] | [.address, .secondary_address, .id, .manufacturer, .medium, .reading.value] == [9, "71003344.SMM.01.04", "71003344", "SMM", 4, 84512000])'
  expect_text stderr "address 0: collision"
}

test_a_scan_that_finds_nothing_says_what_to_try() {
  on_pty gmc,baud=300
  ctl 1 scan "$BUS" --config
  expect_text stderr "--timeout"
  [[ ! -s $STAGE/stdout ]] || die "It printed a configuration."
  tell_sim sim "line noise"
  ctl 1 scan "$BUS"
  expect_text stderr "the line is at fault"
  expect_text stderr "--timeout"
}

test_a_scan_warns_of_the_factorys_id_and_its_cure_works() {
  on_pty modularis,id=0,volume=0,flow=0,fabrication=05000288 modularis,id=0,volume=0,flow=0,fabrication=05000289
  ctl 0 scan "$BUS"
  expect_text stderr "00000000 is the factory's id, and several new meters may hide behind it"
  ctl 0 set "$BUS" 00000000 id 11112222 --fabrication 05000289 --timeout 0.2
  ctl 0 scan "$BUS"
  expect_text stderr "2 meters found"
}

test_a_scan_lists_a_meter_whose_ration_is_spent() {
  start_sim sim --baud 38400 heat,ration=0,power=0
  ctl 0 scan "$BUS" --baud 38400 --config --pause 0.03
  expect_text stderr rationing
  expect_text stdout 'SecondaryAddress "71003344"'
  with_csv <"$STAGE/stdout"
  tell_sim sim "1 ration=-1"
  check_collectd 0
  expect_value meter_71003344/energy_wh-energy 84512000
}

test_a_scan_names_a_smart_meter_that_pushes_dlms() {
  start_sim sim --line push=5000 gmc,dead
  ctl 1 scan "$BUS"
  expect_text stderr "pushes DLMS frames as the master"
}

test_an_interrupted_scan_keeps_what_it_found() {
  start_sim sim --log gmc,address=1
  spawn scan "$BUILD/asan/mbusctl" scan "$BUS" --primary --config
  wait_for grep -qE '^request .* 10 .. 03 .. 16$' "$STAGE/sim.out"
  expect_status 1 stop "$PID" INT
  expect_no_sanitizer scan.out
  expect_text scan.out "Address 1"
  expect_text scan.out "</Plugin>"
}

test_a_scan_shows_progress_on_a_terminal_only() {
  start_sim sim --baud 38400 gmc
  expect_status 0 script -qec "'$BUILD/asan/mbusctl' scan $BUS --baud 38400" /dev/null
  expect_text stdout "Searching at 38400 baud:"
  ctl 0 scan "$BUS" --baud 38400
  expect_count 0 stderr Searching
}

test_the_plugin_discovers_meters() {
  use_sanitizer asan
  start_sim sim --baud 38400 gmc,address=5 gmc,id=20417731,power=0
  bus_block cellar "$BUS" "Baudrate 38400" "Discover true" "$(meter_block main 'Address 5')" | with_buses
  check_collectd 0
  expect_value GMC_20417731/energy_wh-energy 1234560
  expect_count 0 collectd.out GMC_20410001
}

test_gmc_settings_are_written_and_read_back() {
  on_pty gmc,address=5
  sets 5 time 2027-03-04T05:06 "-> 2027-03-04T05:06" "68 09 09 68 53 05 51 04 6D 06 05 64 33 BC 16"
  sets 5 id 12345678 "id: 20410001 -> 12345678" "68 09 09 68 53 05 51 0C 79 78 56 34 12 42 16"
  sets 5 frame cutoff "frame: standard -> cutoff" "68 05 05 68 53 05 51 48 7E 6F 16"
  sets 5 frame standard "frame: cutoff -> standard" "68 05 05 68 53 05 51 08 7E 2F 16"
  sets 5 address 17 "address: 5 -> 17" "68 06 06 68 53 05 51 01 7A 11 35 16"
  ctl 0 set "$BUS" 17 time now
  ctl 0 read "$BUS" 17 --json
  expect_json '.[0].series["gauge-clock_offset_s"] | . > -130 and . <= 0'
}

test_the_gmc_cutoff_rule_is_written_and_read_back() {
  on_pty gmc,address=5
  sets 5 next-cutoff daily "monthly on day 1 at 00:00 -> daily at 00:00" "68 0A 0A 68 53 05 51 44 ED 7E 00 00 00 00 58 16"
  sets 5 next-cutoff yearly "-> yearly on day 1 in month 1" "68 0A 0A 68 53 05 51 44 ED 7E 00 00 01 01 5A 16"
  sets 5 next-cutoff monthly "-> monthly on day 1" "68 0A 0A 68 53 05 51 44 ED 7E 00 00 01 00 59 16"
  sets 5 next-cutoff 2040-02-01 "-> 2040-02-01T00:00" "68 0A 0A 68 53 05 51 44 ED 7E 00 00 01 52 AB 16"
  ctl 0 read "$BUS" 5
}

test_an_lbus_meter_takes_its_id_with_either_vif() {
  on_pty lbus,address=5,id-vif=79
  sets 5 id 12345678 "id: 20420001 -> 12345678" "68 09 09 68 53 05 51 0C 78 78 56 34 12 41 16"
  expect_sent "68 09 09 68 53 05 51 0C 79 78 56 34 12 42 16"
  ctl 0 reset "$BUS" 5
  expect_text stdout "status: 02h -> 00h"
  expect_sent "68 03 03 68 53 05 50 A8 16"
  ctl 0 reset "$BUS" 5 0x10
  expect_sent "68 04 04 68 53 05 50 10 B8 16"
}

test_modularis_settings_are_written_and_read_back() {
  on_pty modularis,address=5,flow=0
  sets 5 medium 16 "medium: 07 -> 16" "68 0D 0D 68 53 05 51 0C 79 78 03 00 06 FF FF FF 16 C2 16"
  sets 5 volume 1.001 "volume: 48.21 -> 1.001" "68 09 09 68 53 05 51 04 13 E9 03 00 00 AC 16"
  sets 5 cutoff-volume 2 "-> 2" "68 09 09 68 53 05 51 44 13 D0 07 00 00 D7 16"
  sets 5 cutoff-date 2004-12-31 "-> 2004-12-31" "68 07 07 68 53 05 51 42 6C 9F 0C 02 16"
  sets 5 next-cutoff 2005-12-31 "-> 2005-12-31" "68 08 08 68 53 05 51 42 EC 7E BF 0C 20 16"
  sets 5 pulse 1000 "pulse: 1 -> 1000" "68 07 07 68 53 05 51 0F E8 03 00 A3 16"
  sets 5 write-protect on "off -> on" "68 05 05 68 53 05 51 0F 55 0D 16"
  ctl 1 set "$BUS" 5 volume 1 --yes --json
  expect_json '.[0] == {key: "volume", old: "1.001", new: "1.001", verified: false}'
}

test_one_of_many_on_address_0_is_set_up_by_its_secondary_address() {
  on_pty heat,count=2
  sets 71003345 address 9 "address: 0 -> 9" "68 06 06 68 73 FD 51 01 7A 09 45 16"
  sets 71003344 id 11112222 "id: 71003344 -> 11112222" "68 09 09 68 73 FD 51 0C 79 22 22 11 11 AC 16"
}

test_an_acknowledgement_proves_nothing() {
  on_pty gmc,address=5,stubborn
  local setting words
  for setting in "address 6" "id 12345678" "time 2027-03-04T05:06" "frame cutoff" "baud 9600"; do
    read -ra words <<<"$setting"
    ctl 1 set "$BUS" 5 "${words[@]}" --yes --timeout 0.2
    expect_text stderr "$setting did not take"
  done
  ctl 1 freeze "$BUS" 5 --timeout 0.2
  expect_text stderr "did not give its cutoff telegram"
}

test_what_must_not_be_written_is_refused() {
  on_pty gmc,count=2 lbus,address=3 modularis,address=4 lbus,address=6,id=20420006,delay=5 lbus,address=6,id=20420007,delay=180
  ctl 1 set "$BUS" 0 address 9
  expect_text stderr collision
  ctl 1 set "$BUS" 6 address 9
  expect_text stderr collision
  ctl 1 set "$BUS" 3 address 4
  expect_text stderr "address 4 is taken"
  ctl 1 set "$BUS" 3 id 06000378
  expect_text stderr "06000378 is taken"
  ctl 1 set "$BUS" 3 time now
  expect_text stderr 'no setting "time"; it has address, id'
  ctl 1 set "$BUS" 4 baud 9600 --yes
  expect_text stderr "300 or 2400"
  ctl 1 freeze "$BUS" 4
  local call words
  for call in "address 251" "id 1234567A" "baud 115200" "time 2026-02-30T00:00" "pulse 0" "volume 1.0001" "volume 1,5" "volume 100000" \
    "medium 02" "write-protect off" "colour red" "volume 1" "cutoff-volume 1" "write-protect on" "baud 300" \
    "pulse 85" "pulse 341" "pulse 597" "pulse 853"; do
    read -ra words <<<"$call"
    ctl 2 set "$BUS" 4 "${words[@]}" <<<y
  done
  expect_text stderr "how the write protection begins"
  expect_no_write
}

test_a_meter_that_hides_behind_another_stops_a_write() {
  on_pty modularis,id=06000370,volume=0,flow=0 modularis,id=06000371,volume=0,flow=0 \
    gmc,address=1,id=20417730,energy=0,power=0 gmc,address=1,id=20417731,energy=0,power=0 lbus,address=2 modularis,address=2,delay=2000
  local address
  for address in 0 1 2; do
    ctl 1 set "$BUS" "$address" address 9
    expect_text stderr collision
  done
  expect_no_write
}

test_a_risky_write_asks_on_a_terminal() {
  on_pty modularis,address=5,flow=0
  local call="'$BUILD/asan/mbusctl' set '$BUS' 5 volume 3"
  expect_status 1 script -qec "$call" /dev/null <<<n
  expect_text stdout "from 48.21 to 3? [y/N]"
  expect_no_write
  expect_status 0 script -qec "$call" /dev/null <<<y
  expect_text stdout "volume: 48.21 -> 3"
}

test_a_baud_change_is_verified_at_the_new_rate() {
  on_pty gmc,address=5
  sets 5 baud 9600 "baud: 2400 -> 9600" "68 03 03 68 53 05 BD 15 16"
  ctl 0 read "$BUS" 5 --baud 9600
}

test_a_meter_lost_at_the_new_rate_is_brought_back() {
  on_pty gmc,max-baud=2400
  ctl 1 set "$BUS" 20410001 baud 9600 --yes --timeout 0.2
  expect_text stderr "the meter is at 2400"
  expect_sent "68 03 03 68 53 FD BB 0B 16"
  ctl 0 read "$BUS" 0
}

test_a_baud_change_behind_a_gateway_says_where_the_meter_is() {
  start_sim sim gmc,address=5
  ctl 1 set "$BUS" 5 baud 9600 --yes --timeout 0.2
  expect_text stderr "set the gateway to 9600 baud"
}

test_meters_are_frozen_singly_or_all() {
  on_pty gmc,address=5,count=2,power=0
  ctl 0 freeze "$BUS" 5
  expect_sent "68 03 03 68 53 05 54 AC 16"
  expect_text stderr "warning: this meter has a cutoff still to come"
  ctl 0 set "$BUS" 5 next-cutoff 2001-01-01 --timeout 0.2
  ctl 0 freeze "$BUS" 5 --timeout 0.2
  expect_count 0 stderr warning
  ctl 0 freeze "$BUS" all
  expect_sent "68 03 03 68 53 FF 54 A6 16"
  ctl 0 read "$BUS" 6 --cutoff --json
  expect_json '.[0].series["energy_wh-cutoff_energy"] == 1334563'
}

test_a_write_says_why_the_meter_gave_no_data() {
  start_sim sim --baud 9600 gmc,address=5,readout-gap=600
  ctl 0 read "$BUS" 5 --baud 9600
  ctl 1 set "$BUS" 5 address 6 --baud 9600
  expect_text stderr "although it acknowledges"
}
