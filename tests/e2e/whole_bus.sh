# shellcheck shell=bash
# What concerns all meters of a bus: their clocks, and the options that they inherit.

requests() { grep -cE "^request .* 68 [57]3 $1" "$STAGE/sim.out" || true; }

expect_requests() {
  (($(requests "$2") == $1)) || die "\"$2\" was sent $(requests "$2") times, not $1."
}

knows_meters() {
  (($("$TOOLS/mbusctl" --socket "$STAGE/collectd.sock" status --json | jq -s 'map(select(.meter and .up)) | length') == $1))
}

# A zone in which it is about noon, so that a few minutes cross no due date.
use_noon() {
  TZ=NOON$(($(date -u +%-H) - 12))
  export TZ
}

test_all_clocks_that_a_scan_finds_are_set() {
  use_noon
  start_sim sim --log --baud 38400 gmc,id=20410001 modularis,id=20410002,clock=-600,stubborn=1 gmc,id=20410003,clock=600 \
    lbus,id=20410004 modularis,id=20410005,clock=-3456000
  local flags=(--baud 38400 --timeout 0.1)
  ctl 1 set "$BUS" all time now --json "${flags[@]}" </dev/null
  expect_json 'map(.result) == ["right", "failed", "set", "no_clock", "skipped"]'
  expect_json '.[2].new < .[2].old and .[2].verified and (.[4].reason | test("across a month.s end.*--yes"))'
  expect_text stderr "2 of 5 meters"
  expect_requests 2 "FD 51 04 6D"
  ctl 1 set "$BUS" all time now --yes "${flags[@]}"
  expect_count 2 stdout "already right"
  expect_text stdout "failed: the time did not take"
  grep -qE '^20410005[^ ]* +20[-0-9T:]+ +20[-0-9T:]+ +set$' "$STAGE/stdout" || die "Not set: $(cat "$STAGE/stdout")"
  expect_requests 4 "FD 51 04 6D"
  ctl 2 set "$BUS" all address 5
  expect_text stderr '"all" takes only "time now"'
}

test_all_clocks_of_collectd_are_set_in_their_own_zones() {
  use_noon
  start_sim sim --log --baud 38400 gmc,address=1,id=20410001 gmc,address=2,id=20410002 gmc,id=20410003,clock=600
  bus_block cellar "$BUS" "Baudrate 38400" "Timeout 0.1" "Interval 2" "Discover true" "$(meter_block right 'Address 1')" \
    "$(meter_block east 'Address 2' "MeterTime \"$(date +%:z | sed 's/:00/:30/')\"")" | with_buses
  start_collectd
  wait_for knows_meters 3
  ctl 0 set cellar all time now --json </dev/null
  expect_json 'map([.meter, .result]) == [["right", "right"], ["east", "set"], ["GMC_20410003", "set"]]'
  expect_json '.[1] | [.old, .new] | map(. + ":00Z" | fromdate) | .[0] - .[1] | fabs | . >= 1680 and . <= 1920'
  ctl 0 set cellar all time now
  expect_count 3 stdout "already right"
}

test_a_clock_stays_before_its_cutoff_date_and_all_may_be_a_name() {
  use_noon
  start_sim sim --log --baud 38400 gmc,address=1,clock=-3600 gmc,address=2,id=20410002,clock=-3600
  local flags=(--baud 38400 --timeout 0.1)
  ctl 0 set "$BUS" 1 next-cutoff "$(date -d '30 minutes ago' +%FT%R)" "${flags[@]}"
  ctl 1 set "$BUS" all time now "${flags[@]}" </dev/null
  expect_count 1 stdout "skipped: it may move across its cutoff date"
  expect_requests 1 ".. 51 04 6D"

  bus_block cellar "$BUS" "Baudrate 38400" "Timeout 0.1" "$(meter_block all 'Address 2')" "$(meter_block other 'Address 1')" | with_buses
  start_collectd
  wait_for knows_meters 2
  ctl 0 set cellar all time now
  expect_text stdout "time: 20"
  expect_requests 1 "02 51 04 6D"
  expect_requests 0 "01 51 04 6D"
}

test_meters_inherit_cutoff_select_and_ignore() {
  start_sim sim --log --baud 38400 gmc,address=1,id=20410001 lbus,address=2,id=20410002 gmc,id=20410003 lbus,id=20410004 gmc,address=5,id=20410005
  bus_block cellar "$BUS" "Baudrate 38400" "Timeout 0.1" "Discover true" "Cutoff true" 'Select "*energy*"' 'Ignore "power_ups"' \
    "$(meter_block own 'Address 1' 'Select "power*"' 'Ignore "energy"')" "$(meter_block plain 'Address 2')" \
    "$(meter_block spared 'Address 5' 'Cutoff false')" | with_buses
  check_collectd 0
  expect_requests 2 ".. 51 48 7E"
  expect_requests 4 ".. 5[01]"
  expect_count 0 collectd.log "cutoff telegram"
  local series
  for series in own/energy_wh-cutoff_energy own/power-power plain/energy_wh-energy spared/energy_wh-energy \
    GMC_20410003/energy_wh-cutoff_energy GMC_20410004/energy_wh-energy; do
    expect_text collectd.out "/mbus-$series "
  done
  for series in "own/energy_wh-energy " "-power_ups " spared/power- spared/energy_wh-cutoff GMC_20410003/power-; do
    expect_count 0 collectd.out "$series"
  done
}
