# shellcheck shell=bash
# mbusctl scan --setup, and the order of a scan's output.

set_up() {
  mkdir -p "$STAGE/etc"
  ctl "$1" scan "$BUS" --baud 38400 --timeout 0.1 --retries 0 --setup --etc "$STAGE/etc" "${@:2}"
}

expect_file() { diff - "$STAGE/etc/$1" || die "$1 differs."; }

test_setup_writes_files_that_lead_to_a_first_report() {
  local list=$STAGE/etc/collectd-mbus/meters.csv
  start_sim sim --pty "$STAGE/port" --baud 38400 gmc,id=20417731,power=0 modularis,id=06000379,flow=0 heat,baud=19200,power=0
  set_up 0 --baud 38400,19200
  expect_text stderr "SMM_71003344 answers at 19200 baud"
  expect_file collectd-mbus/meters.csv <<'END'
id,scanned reading,name,group,direction,parent,ratio
06000379,water 48.21 m3,NZR_06000379,,,,
20417731,electricity 1234560 Wh,GMC_20417731,,,,
END
  expect_text etc/collectd/collectd.conf "Include \"$STAGE/etc/collectd/collectd.conf.d/*.conf\""
  sed -i 's/GMC_20417731,,/roof,,export/' "$list"
  with_csv <"$STAGE/etc/collectd/collectd.conf.d/mbus.conf"
  at_time "2026-03-15 12:00:00"
  start_collectd
  wait_for has_value roof/gauge-interval_s 60
  wait_for has_value NZR_06000379/gauge-interval_s 900
  wait_for has_value SMM_71003344/energy_wh-heat_total 84512000
  wait_for has_value roof/energy_wh-export_total 1234560
  expect_status 0 env "${COLLECTD_ENV[@]}" "$BUILD/mbusctl" --socket "$STAGE/collectd.sock" report this-month --meter roof --json
  expect_json '.[0] | [.from, .to, .utility, .parts[0].start, .columns] == ["2026-03-01", "2026-03-31", "export", 1234.56, {}]'
}

test_setup_replaces_no_file() {
  start_sim sim --log --baud 38400 gmc,address=7,power=0
  mkdir -p "$STAGE/etc/collectd"
  printf 'LoadPlugin cpu\nLoadPlugin rrdtool\n' >"$STAGE/etc/collectd/collectd.conf"
  set_up 0
  expect_text stderr "needs the line: Include"
  expect_text stderr "loads rrdtool"
  printf 'LoadPlugin cpu\nLoadPlugin rrdtool\n' | expect_file collectd/collectd.conf

  echo mine >"$STAGE/etc/collectd-mbus/meters.csv"
  set_up 1
  expect_text stderr "mbus.conf exists"
  rm "$STAGE/etc/collectd/collectd.conf.d/mbus.conf"
  set_up 1
  expect_text stderr "meters.csv exists"
  echo mine | expect_file collectd-mbus/meters.csv
  set_up 2 --csv
}

test_an_interrupted_setup_writes_nothing() {
  start_sim sim --log gmc,address=1
  spawn scan "$BUILD/asan/mbusctl" --socket "$STAGE/none" scan "$BUS" --primary --setup --etc "$STAGE"
  wait_for grep -qE '^request .* 10 .. 03 .. 16$' "$STAGE/sim.out"
  expect_status 1 stop "$PID" INT
  expect_text scan.out "1 meter found"
  expect_text scan.out "nothing is written"
  [[ -z $(find "$STAGE"/collectd* -type f) ]] || die "It wrote a file."
}

# The search finds them by their last digit.
test_a_scan_sorts_its_meters_by_id() {
  local form
  start_sim sim --baud 38400 gmc,id=30000001 gmc,id=20000002 gmc,id=10000003
  for form in --json --config --thorough; do
    ctl 0 scan "$BUS" --baud 38400 --timeout 0.1 --retries 0 "$form"
    [[ $(grep -oE '[123]000000[123]' "$STAGE/stdout" | uniq | xargs) == "10000003 20000002 30000001" ]] || die "$form is not sorted."
  done
  expect_text stderr "Not tried: 2400,300,9600,600,1200,4800,19200 baud. If a meter is missing, set the gateway"
}
