# shellcheck shell=bash
# Each mistake gets one line that says where it is and what would be right.

# refused MESSAGE < BLOCKS
refused() {
  with_buses
  check_collectd 1
  expect_count 1 collectd.log "mbus plugin: "
  expect_text collectd.log "$1"
}

in_bus() { bus_block b "$STAGE/none" "$@"; }
in_meter() { in_bus "$(meter_block m "$@")"; }
ONE_METER=$(meter_block m "Address 1")

test_wrong_values_are_refused() {
  use_sanitizer asan
  local option takes
  while IFS='|' read -r option takes; do
    in_meter "$option" | refused "bus \"b\", meter \"m\": $option is wrong; it takes $takes"
  done <<'END'
Address 251|0 to 250
Address 1.5|0 to 250
SecondaryAddress "1234"|eight digits in quotes
SecondaryAddress 378|eight digits in quotes
FabricationNumber "12"|eight digits
Interval 0|seconds
Baudrate 115200|300, 600
Timeout "soon"|seconds
Pause 61|seconds, from 0 to 60
Retries -1|a number from 0 to 10
MeterTime "CET"|"standard", "local"
Profile "abc"|"auto", "generic" or a name that "mbusctl profiles" lists
ExtraRequest "B"|a CI and its data
Cutoff 2|true or false
MaxTelegrams 65|a number from 1 to 64
ApplicationReset 256|true, false or a subcode
ApplicationReset "50"|true, false or a subcode
Request "B"|a CI and its data
Select "power-power"|quoted patterns
Ratio 0|a number from 0.000001
Ratio "200/0"|a number from 0.000001
Direction "out"|"import" or "export"
Medium "steam"|electricity, export
Group ""|a quoted name
END
}

test_wrong_meters_are_refused() {
  use_sanitizer asan
  in_meter 'Adress 1' | refused 'meter "m": unknown option "Adress"; the options here are <Series>, Address, SecondaryAddress'
  in_meter 'Address 1' 'Trace true' | refused 'Trace does not belong here; put it in <Bus>'
  in_meter 'Address 1' 'address 2' | refused 'Address is given twice'
  in_meter 'Address 1 2' | refused 'Address takes one value'
  in_meter 'Interval 5' | refused 'give either Address or SecondaryAddress'
  in_meter 'Address 1' 'FabricationNumber "05000289"' | refused 'FabricationNumber needs SecondaryAddress'
  in_bus "$ONE_METER" "$(meter_block n 'Address 1')" | refused 'meter "n": duplicate Address: meter "m" already has address 1'
  in_bus "$ONE_METER" "$(meter_block n 'Address 254')" | refused 'Address 254 is for the only meter'
  in_bus "$(meter_block m 'SecondaryAddress "12345678"')" "$(meter_block n 'SecondaryAddress "12345678A31D0A02"')" | refused 'duplicate SecondaryAddress'
  in_meter 'Address 1' '<Series "energy">' 'Rename "up"' '</Series>' | refused 'series "energy": Rename "up" is wrong'
  in_meter 'Address 1' '<Series "energy">' 'Scale 0' '</Series>' | refused 'a number other than 0'
  in_meter 'Address 1' '<Series "a">' 'Rename "x"' '</Series>' '<Series "b">' 'Rename "x"' '</Series>' | refused 'also used for series "a"'
}

test_wrong_names_are_refused() {
  use_sanitizer asan
  in_bus "$(meter_block b 'Address 1')" | refused 'bus "b", meter "b": duplicate name'
  in_bus "$(meter_block $'Z\xE4hler' 'Address 1')" | refused 'meter "Z\xE4hler": the name must be valid UTF-8'
  in_bus "$(meter_block a/b 'Address 1')" | refused 'contain "/"'
  in_bus "$(meter_block "$(printf '%064d' 1)" 'Address 1')" | refused 'up to 63 bytes'
  in_bus '<Meter>' 'Address 1' '</Meter>' | refused '<Meter> takes one quoted name'
}

test_wrong_buses_are_refused() {
  use_sanitizer asan
  local i
  in_bus | refused 'it has no meters'
  in_bus 'Host "localhost"' "$ONE_METER" | refused 'give either Device, or Host and Port'
  printf '<Bus "b">\nHost "localhost"\n%s\n</Bus>\n' "$ONE_METER" | refused 'Host needs a Port'
  printf '<Bus "b">\nHost "localhost:1"\n</Bus>\n' | refused 'without the port'
  { in_bus "$ONE_METER" && bus_block c "$STAGE/none"; } | refused 'bus "c": duplicate Device'
  echo "$ONE_METER" | refused '<Plugin mbus>: Meter does not belong here'
  printf '%s\n' 'Months 0' '</Plugin>' '<Plugin mbus>' 'Months 3' | refused 'Months differs from that of another'
  printf '%s\n' 'Remind 60' '</Plugin>' '<Plugin mbus>' 'Remind 61' | refused 'Remind differs from that of another'
  in_bus "$(for i in {1..1001}; do meter_block "m$i" "SecondaryAddress \"$((10000000 + i))\""; done)" | refused 'the limit is 1000 on one bus'
  for i in {1..257}; do bus_block "b$i" "$STAGE/none$i" 'Discover true'; done | refused 'the limit is 256'
}

# The first log is a file, as silent on the terminal as Debian's syslog.
test_a_check_speaks_on_stderr_once_wherever_the_log_goes() {
  local log
  start_sim sim gmc,address=5
  for log in '' 's|File ".*log"|File stderr|' 's|File ".*log"|File stderr|; s/LogLevel info/LogLevel err/' '/^LoadPlugin logfile/,/^<.Plugin>/d'; do
    in_meter 'Adress 1' | with_buses
    sed -i "$log" "$STAGE/collectd.conf"
    check_collectd 1
    expect_count 1 stderr 'mbus plugin: bus "b", meter "m": unknown option "Adress"'

    bus_block b "$BUS" "$(meter_block gone 'Address 4' 'Timeout 0.05')" \
      "$(meter_block main 'Address 5' '<Series "enregy">' 'Scale 40' '</Series>')" | with_buses
    sed -i "$log" "$STAGE/collectd.conf"
    check_collectd 1
    expect_count 1 stderr 'mbus plugin: meter "gone" (address 4 on bus "b"): no answer'
    expect_count 1 stderr '<Series "enregy"> matches no series, so it changes nothing; the nearest is "energy"'
  done
}
