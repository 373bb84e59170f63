# shellcheck shell=bash
# MeterList and its options in a real collectd.

# listed LINE... < SHEET: the lines follow MeterList in <Plugin mbus>.
listed() {
  (umask 077 && cat >"$STAGE/meters.csv")
  printf '%s\n' 'MeterList "meters.csv"' "$@" | with_buses
}

# list_refused MESSAGE SHEET LINE...: SHEET has "|" between its lines.
list_refused() {
  tr '|' '\n' <<<"$2" | listed "${@:3}"
  check_collectd 1
  expect_count 1 collectd.log "mbus plugin: "
  expect_text collectd.log "$1"
}

idle_bus() { bus_block "$1" "$STAGE/none-$1" "${@:2}"; }

test_a_sheet_names_the_meters_and_keeps_its_own_columns_private() {
  use_sanitizer asan
  start_sim sim --baud 9600 gmc,address=5,id=00410001,power=0,energy=1000 gmc,address=6,id=00410002,power=0,energy=2000 \
    gmc,address=7,id=00410003,power=0,energy=3000 gmc,address=8,id=00410004,power=0,energy=4000
  listed "$(bus_block cellar "$BUS" 'Interval 0.5' 'Baudrate 9600' "$(meter_block shop 'Ignore "power"' 'Group "Laden"')")" <<'END'
Haus 4;;;;;;
Zählernummer;Primäradresse;Name;Gruppe;Parent;Mieter;Ration
410001;;main;;;;
410002;6;flat 1;Wohnung 1;main;Müller;
;7;shop;Laden;main;"Meier; Söhne";x
00410004.GMC;;;;;;
END
  start_collectd
  wait_for has_value main/energy_wh-electricity_total 1000
  wait_for has_value 'flat 1/energy_wh-electricity_total"' 2000
  wait_for has_value shop/energy_wh-electricity_total 3000
  wait_for has_value GMC_00410004/energy_wh-electricity_total 4000
  expect_text collectd.out "mbus-main/power-power "
  expect_count 0 collectd.out "mbus-shop/power-power "
  expect_text collectd.log 'line 2, column G: the column "Ration" only goes into the report; if it means "ratio", rename it'
  expect_text collectd.log 'line 6, column C (name): the meter is read as "GMC_00410004" until you fill in its name'
  ctl 0 report "$(date +%Y-%m)" --group Laden --csv
  expect_text stdout 'Meier; Söhne'
  stop "$PID"
  expect_count 0 collectd.log Meier
  expect_count 0 collectd.out Meier
  expect_no_sanitizer collectd.out
}

test_a_discovered_meter_gets_its_listed_name_and_keeps_its_account() {
  local row sheet=$'id,address,name\n'
  start_sim sim --baud 9600 gmc,address=5,id=00410001,power=0,energy=1000 gmc,address=6,id=00410002,power=0,energy=2000 \
    gmc,address=7,id=00410003,power=0,energy=3000
  bus_block cellar "$BUS" 'Interval 0.5' 'Baudrate 9600' 'Discover true' | with_buses
  start_collectd
  for row in 1 2 3; do
    wait_for has_value "GMC_0041000$row/energy_wh-electricity_total" "${row}000"
    ctl 0 ledger add "GMC_0041000$row" 2020-01-01 0.5
  done
  stop "$PID"

  listed "$(bus_block cellar "$BUS" 'Interval 0.5' 'Baudrate 9600' 'Discover true')" <<<"$sheet"$'410001,,by_id\n410002,6,by_both'
  start_collectd
  wait_for has_value by_id/energy_wh-electricity_total 1000
  wait_for has_value by_both/energy_wh-electricity_total 2000
  wait_for has_value GMC_00410003/energy_wh-electricity_total 3000
  ctl 0 ledger export
  [[ $(grep 2020-01-01 "$STAGE/stdout" | cut -d, -f1 | sort | xargs) == "GMC_00410003 by_both by_id" ]] || die "$(cat "$STAGE/stdout")"
  expect_count 0 collectd.out GMC_00410001/energy_wh-consumed_energy
  expect_count 0 collectd.out GMC_00410002/energy_wh-consumed_energy
}

test_a_list_that_does_not_fit_the_blocks_is_refused() {
  use_sanitizer asan
  local one two
  one=$(idle_bus a)
  two=$one$'\n'$(idle_bus b)
  list_refused "meter list $STAGE/meters.csv: line 2, column C (bus): unknown bus \"c\"; add its <Bus> block, or write one of \"a\", \"b\"" 'id,name,bus|1,m,c' "$two"
  list_refused 'line 2: there are several buses' 'id,name|1,m' "$two"
  list_refused 'bus "b": it has no meters' 'id,name,bus|1,m,a' "$two"
  list_refused 'line 2, column B (name): duplicate name: a bus has it' 'id,name|1,a' "$one"
  list_refused 'line 3, column A (id): the row has neither an id nor an address' 'id,name|1,m|,n' "$one"
  list_refused 'line 3, column A (address): duplicate Address: meter "m" already has address 4' 'address,name|4,m|4,n' "$one"
  list_refused 'line 2, column C (medium): it needs electricity' 'id,name,medium|1,m,steam' "$one"
  list_refused 'line 1002: too many meters; the limit is 1000' "id,name|$(seq 1001 | sed 's/.*/&,m&/')" "$one"
  list_refused 'line 2, column A (id): duplicate SecondaryAddress: meter "n"' 'id,name|1,m' "$(idle_bus a "$(meter_block n 'SecondaryAddress "00000001"')")"
  list_refused 'line 2, column C (ratio): it differs from Ratio in <Meter "m">' 'id,name,ratio|1,m,200/5' "$(idle_bus a "$(meter_block m 'Ratio 20')")"
  list_refused 'line 2, column C (bus): <Meter "m"> stands in bus "b"' 'id,name,bus|1,m,a' "$one" "$(idle_bus b "$(meter_block m)")"
  list_refused 'meter "n": give either Address or SecondaryAddress, or the name of a row' 'id,name|1,m' "$(idle_bus a "$(meter_block n)")"
}

test_wrong_parents_are_refused() {
  use_sanitizer asan
  local one long
  one=$(idle_bus a)
  long=$(printf '%059d' 1)
  list_refused 'line 2, column C (parent): unknown parent "x"' 'id,name,parent|1,m,x' "$one"
  list_refused 'line 2, column C (parent): the parents form a ring' 'id,name,parent|1,m,m' "$one"
  list_refused '"n" -> "o" -> "n"' 'id,name,parent,bus|1,m,n,a|2,n,o,a' "$one" '</Plugin>' '<Plugin mbus>' \
    "$(idle_bus b "$(meter_block o 'Address 1' 'Parent "n"')")"
  list_refused 'bus "a", meter "m": unknown parent "x"' 'id,name,parent|1,m,' "$(idle_bus a "$(meter_block m 'Parent "x"')")"
  list_refused 'line 4, column B (name): the name "m_rest" is needed' 'id,name,parent|1,m,|2,n,m|3,m_rest,' "$one"
  list_refused 'shorten it to 58 bytes' "id,name,parent|1,$long,|2,n,$long" "$one"
}

test_a_row_and_its_block_may_agree() {
  start_sim sim --baud 9600 gmc,address=5,id=00410001
  listed '</Plugin>' '<Plugin mbus>' "$(bus_block cellar "$BUS" 'Baudrate 9600' \
    "$(meter_block m 'Address 5' 'Ratio "200/5"' 'Medium "electricity"' 'Direction "import"' 'Interval 60' 'Cutoff false')")" <<'END'
id;name;ratio;medium;direction;interval;cutoff
410001;m;40,0;Electricity;import;60;no
END
  check_collectd 0
  expect_text collectd.out mbus-m/energy_wh-consumed_energy
}

test_a_mistake_in_the_list_stops_the_daemon() {
  listed "$(idle_bus a)" <<<$'id,name\n2.04E+07,m'
  expect_status 1 timeout 60 collectd -f -C "$STAGE/collectd.conf"
  expect_text collectd.log 'line 2, column A (id): a spreadsheet has rounded'
  # Without -f, only a mistake that is found before the fork reaches the caller.
  expect_status 1 collectd -C "$STAGE/collectd.conf"
  expect_count 2 collectd.log 'a spreadsheet has rounded'

  listed "$(idle_bus a)" <<<$'id,name,parent\n1,m,x'
  expect_status 1 timeout 60 collectd -f -C "$STAGE/collectd.conf"
  expect_text collectd.log 'unknown parent "x"'
}

test_a_bus_pattern_is_told_once_and_only_if_no_meter_matches() {
  start_sim sim --baud 9600 gmc,address=5 modularis,address=6
  listed "$(bus_block cellar "$BUS" 'Baudrate 9600' 'Select "*energy*" "*volume*" "enrgy"')" <<<$'address,name\n5,power\n6,water'
  check_collectd 0
  expect_count 1 collectd.log 'matches no series'
  expect_text collectd.log 'Select "enrgy" matches no series of any meter on the bus'
}
