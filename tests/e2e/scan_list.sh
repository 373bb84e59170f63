# shellcheck shell=bash
# mbusctl scan --csv, and the way from a building's sheet to a report by flat.

on_fast_bus() { start_sim sim --baud 38400 "${@/%/,delay=1}"; }
scan_csv() { ctl "$1" scan "$BUS" --baud 38400 --timeout 0.1 --retries 0 --csv "${@:2}"; }

# expect_list < LINES: stdout is a byte-order mark and these lines.
expect_list() {
  diff <(printf '\xEF\xBB\xBF' && cat) "$STAGE/stdout" || die "The list differs."
}

# with_list FILE LINE...: the lines are for the bus.
with_list() {
  { echo "MeterList \"$STAGE/$1\"" && bus_block cellar "$BUS" 'Baudrate 38400' "${@:2}"; } | with_buses
}

test_a_scan_writes_a_sorted_list_that_loads_unchanged() {
  on_fast_bus gmc,id=20410001,address=5,power=0 gmc,id=20410002,address=7,power=0 \
    heat,id=71003340,address=7,power=0 modularis,id=06000379,address=0,flow=0
  scan_csv 0
  expect_list <<'END'
id,address,name,bus,group,parent,ratio,direction,scanned reading
"=""06000379""",,NZR_06000379,,,,,,water 48.21 m3
"=""20410001""",5,GMC_20410001,,,,,,electricity 1234560 Wh
"=""20410002""",,GMC_20410002,,,,,,electricity 1234560 Wh
"=""71003340""",,SMM_71003340,,,,,,heat 84512000 Wh
END
  cp "$STAGE/stdout" "$STAGE/meters.csv"
  scan_csv 0 --list "$STAGE/meters.csv"
  cmp "$STAGE/stdout" "$STAGE/meters.csv" || die "A complete list was changed."
  expect_text stderr "As listed: 4 of 4. Not listed: 0."
  with_list meters.csv
  check_collectd 0
  expect_value GMC_20410001/energy_wh-consumed_energy 1234560
  expect_value GMC_20410002/bool-up 1
  expect_value NZR_06000379/bool-up 1
  expect_value SMM_71003340/bool-up 1
}

test_a_scan_completes_a_list_and_says_what_differs() {
  on_fast_bus gmc,id=20410001,address=1,count=5 modularis,id=06000378,address=9 heat,id=71003346,address=8
  printf '%b\r\n' 'Haus 4' 'Mieter;name;id;address;bus;ratio' 'M\xFCller, A.;a;;1;cellar;40,0' '"x;""y""";b;6000378;;cellar;200/5' \
    '=1+1;gone;20419999;;cellar;' '-1;moved;20410002;12;cellar;' ';;20410003;;;' ';roof;30000001;1;attic;' ';astray;71003346;;attic;' \
    ';GMC_20410004;;20;cellar;' ';twin;;3;cellar;' >"$STAGE/meters.csv"
  cp "$STAGE/meters.csv" "$STAGE/before.csv"
  scan_csv 1 --list "$STAGE/meters.csv"
  expect_list <<'END'
Haus 4
Mieter;name;id;address;bus;ratio
"Müller, A.";a;"=""20410001""";1;cellar;"40,0"
"x;""y""";b;"=""06000378""";;cellar;200/5
"'=1+1";gone;"=""20419999""";;cellar;
-1;moved;"=""20410002""";12;cellar;
;GMC_20410003;"=""20410003""";;;
;roof;"=""30000001""";1;attic;
;astray;"=""71003346""";;attic;
;GMC_20410004;;20;cellar;
;twin;;3;cellar;
;GMC_20410004_2;"=""20410004""";4;cellar;
;GMC_20410005;"=""20410005""";5;cellar;
END
  cmp "$STAGE"/{before,meters}.csv || die "The list was changed."
  expect_text stderr 'line 5, "gone", id 20419999: listed, but did not answer'
  expect_text stderr '"moved", id 20410002, address 12: the meter has address 2'
  expect_text stderr '"astray", id 71003346: answers here, but is listed on the bus "attic"'
  expect_text stderr '"twin", address 3: another row has the same meter'
  expect_text stderr "20410005.GMC.0A.02: answers, but is not listed"
  expect_text stderr "As listed: 3 of 7. Not listed: 3. On other buses, and not checked: 2."
  expect_count 0 stderr roof
}

test_a_scan_through_collectd_knows_the_bus_and_the_names() {
  on_fast_bus gmc,id=20410001,address=1,count=2,power=0
  bus_block cellar "$BUS" 'Baudrate 38400' "$(meter_block main 'Address 2')" | with_buses
  start_collectd
  wait_for has_value main/bool-up 1
  BUS=cellar scan_csv 0 --decimal-comma
  expect_list <<'END'
id;address;name;bus;group;parent;ratio;direction;scanned reading
"=""20410001""";1;GMC_20410001;cellar;;;;;electricity 1234560 Wh
"=""20410002""";2;main;cellar;;;;;electricity 1334563 Wh
END
  printf 'name\taddress\tbus\none\t1\tcellar\ntwo\t2\t\nroof\t1\tattic\n' >"$STAGE/meters.csv"
  # A pipe keeps its delimiter too.
  BUS=cellar scan_csv 0 --list <(cat "$STAGE/meters.csv")
  printf 'name\taddress\tbus\tid\none\t1\tcellar\t"=""20410001"""\ntwo\t2\t\t"=""20410002"""\nroof\t1\tattic\t\n' | expect_list
}

test_a_scan_refuses_a_bad_list_before_it_asks_the_bus() {
  start_sim sim --log gmc
  printf 'id;name\n2,04E+07;a\n' >"$STAGE/meters.csv"
  scan_csv 1 --list "$STAGE/meters.csv"
  expect_text stderr "line 2, column A (id): a spreadsheet has rounded the number"
  scan_csv 2 --list "$STAGE/stdout"
  expect_text stderr "which the shell has emptied"
  scan_csv 2 --json
  ctl 2 scan "$BUS" --list "$STAGE/meters.csv"
  expect_text stderr "need --csv"
  expect_count 0 sim.out request
}

# 25 flats with two meters each, as a German Excel saves them: Windows-1252, CR LF,
# semicolons, and ids without their leading zeros.
write_sheet() {
  local flat
  printf 'Z\xE4hlerliste M\xFChlweg 4;;;\r\n;;;\r\nid;name;group;Mieter\r\n'
  for flat in {1..25}; do
    printf '%d;we%02d_strom;WE %02d;M\xFCller %d\r\n' $((20410000 + flat)) "$flat" "$flat" "$flat"
    printf '%d;we%02d_wasser;WE %02d;M\xFCller %d\r\n' $((6000100 + flat)) "$flat" "$flat" "$flat"
  done
}

has_counted() {
  "$BUILD/mbusctl" --socket "$STAGE/collectd.sock" report 2026-03 --meter "$1" --json | jq -es ".[0].consumption == $2"
}

test_a_sheet_of_50_meters_gives_a_report_by_flat_with_one_line() {
  on_fast_bus gmc,id=20410001,address=0,count=25,power=0 modularis,id=06000101,address=0,count=25,flow=0
  write_sheet >"$STAGE/meters.csv"
  tell_sim sim "4 energy=1000000"
  tell_sim sim "29 volume=48000"
  with_list meters.csv 'Interval 4'
  at_time "2026-03-15 12:00:00"
  start_collectd
  wait_for "$BUILD/mbusctl" --socket "$STAGE/collectd.sock" status
  ctl 0 status
  expect_text stdout "50 of 50 meters are all right"
  wait_for has_value we04_strom/energy_wh-electricity_total 1000000
  wait_for has_value we04_wasser/gauge-water_m3_total 48
  tell_sim sim "4 energy=1000200"
  wait_for has_counted we04_strom 0.2
  ctl 0 report 2026-03 --group "WE 04" --json
  expect_json 'map(select(.meter) | [.meter, .group, .parts[-1].end, .columns.Mieter]) | sort ==
    [["we04_strom", "WE 04", 1000.2, "Müller 4"], ["we04_wasser", "WE 04", 48, "Müller 4"]]'
  expect_count 0 collectd.out "ller 4"
  expect_count 0 collectd.log "ller 4"
}
