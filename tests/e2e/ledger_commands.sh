# shellcheck shell=bash
# mbusctl ledger, without a collectd.

# ledger STATUS ARGUMENT... and report ARGUMENT...: on $LEDGER, or else on ledger.db.
on_ledger() {
  expect_status "$1" "$BUILD/mbusctl" --socket "$STAGE/none.sock" --ledger "$STAGE/${LEDGER-ledger.db}" "${@:2}"
}
ledger() { on_ledger "$1" ledger "${@:2}"; }
report() { on_ledger 0 report "$@" --json; }

test_entered_readings_bridge_an_exchange() {
  ledger 0 add flat4 2020-02-29 48,21 --utility water --id 6000378
  expect_text stdout "stored 48.21 m3 at 2020-03-01T00:00:00+00:00"
  ledger 0 add flat4 12.03.2020 "51000 l"
  ledger 0 add flat4 2020-03-12 0.1 --id 06000399
  expect_text stdout "the initial reading of meter 06000399"
  ledger 0 add flat4 2020-03-31 6.6
  ledger 0 add flat4 2020-03-31 6.61
  expect_text stdout "in place of 6.6 m3"
  ledger 1 add flat4 2020-03-20 330
  expect_text stderr "cannot be right"
  ledger 1 add flat4 2199-01-01 7
  expect_text stderr "lies in the future"
  ledger 1 add flat5 2020-03-20 3
  expect_text stderr 'the nearest name is "flat4"'
  ledger 2 add flat4 2020-03-20 14:30 3
  report 2020-03
  expect_json '.[0] | .consumption == 9.3 and .notes == ["replaced"]'

  ledger 2 drop flat4
  expect_text stderr "deletes 4 readings"
  ledger 0 drop flat4 --yes
  ledger 1 drop flat4 --yes
}

test_an_import_is_judged_and_may_be_repeated() {
  printf '%s\r\n' 'Zähler;Datum;Zählerstand;Einheit' 'haus;28.02.2020;500,5;m³' 'haus;29.02.2020;501;m³' 'haus;01.03.2020;502;m³' \
    'haus;02.03.2020;0;m³' 'haus;03.03.2020;504;m³' 'haus;04.03.2020;9.000;m³' 'haus;01.04.2020;9.030;m³' >"$STAGE/in.csv"
  ledger 0 import - <"$STAGE/in.csv"
  expect_text stdout "haus, other_volume: 7 readings"
  expect_text stdout "a daily series"
  expect_text stdout "Line 5: 0 m3 at 2020-03-02T00:00:00+00:00 does not fit"
  cp "$STAGE/ledger.db" "$STAGE/before.db"
  ledger 0 import "$STAGE/in.csv"
  expect_text stdout "Took 0 readings; the ledger had 7 already."
  cmp "$STAGE/ledger.db" "$STAGE/before.db"
  report 2020-03
  expect_json '.[0] | .consumption == 32 and .notes == ["jump"]'
  ledger 0 confirm haus --count
  expect_text stdout "the leap of 8496 m3 at 2020-03-04T00:00:00+00:00 is counted"
  report 2020-03
  expect_json '.[0] | .consumption == 8528 and .notes == []'
}

test_a_bad_import_names_each_line_and_changes_nothing() {
  printf '%s\n' name,time,reading a,2020-01-01,1 a,2020-01-01,2 a,2020-01-02,-3 a,2199-01-01,4 a,soon,5 >"$STAGE/in.csv"
  ledger 1 import "$STAGE/in.csv"
  for line in 3 4 5 6; do expect_count 1 stderr "line $line"; done
  [[ ! -e $STAGE/ledger.db ]] || die "A bad file has made a ledger."

  ledger 0 add a 2020-01-01 1 --utility gas --id 00000001
  cp "$STAGE/ledger.db" "$STAGE/before.db"
  printf '%s\n' id,time,reading 1,2020-01-02,2 2,2020-01-02,2 >"$STAGE/in.csv"
  ledger 1 import "$STAGE/in.csv"
  expect_text stderr "line 3: the ledger has no meter with that id"
  cmp "$STAGE/ledger.db" "$STAGE/before.db"
}

# tests/release/ledger-1.db is of format 1, and is never made again. It came from
# "mbusctl ledger import tests/release/ledger-1.csv", and then SQLite's VACUUM
# with a page size of 512.
use_ledger_of_format_1() { cp "$ROOT/tests/release/ledger-1.db" "$STAGE/ledger.db"; }

test_a_ledger_of_format_1_gives_its_report() {
  use_ledger_of_format_1
  report 2020-03 --tariffs
  expect_json 'map([.meter, .utility, .consumption, .notes]) | sort == [
    ["-1st floor", "heat", 150, ["jump"]], ["flat4", "water", 9.3, ["replaced"]], ["main", "electricity", 4000, []]]'
  expect_json '.[] | select(.meter == "main") | .tariffs == {"1": 2800, "2": 1200}'
  expect_json '.[] | select(.meter == "flat4") | .group == "WE 04" and .columns == {"Tenant": "=A. Example"}
    and (.parts | map([.id, .start, .end])) == [["06000378", 48.21, 51], ["06000399", 0.125, 6.635]]'
}

test_an_export_imports_to_the_same_ledger() {
  use_ledger_of_format_1
  report 2020 --by month --tariffs
  mv "$STAGE/stdout" "$STAGE/report"
  ledger 0 export "$STAGE/first.csv"
  for form in --csv --decimal-comma; do
    TZ=Asia/Kolkata ledger 0 export "$STAGE/out.csv" "$form"
    LEDGER=copy$form.db ledger 0 import "$STAGE/out.csv"
    expect_text stdout "Took 11 readings and 2 rows of terms."
    LEDGER=copy$form.db report 2020 --by month --tariffs
    cmp "$STAGE/stdout" "$STAGE/report"
    LEDGER=copy$form.db ledger 0 export
    cmp "$STAGE/stdout" "$STAGE/first.csv"
  done
  ledger 0 export --meter 'm*'
  expect_count 2 stdout main,
  expect_count 0 stdout flat4
  ledger 1 export "$STAGE/ledger.db"
  expect_text stderr "is the ledger itself"
}

test_the_present_terms_are_dated_back() {
  use_ledger_of_format_1
  ledger 0 confirm flat4 --since 2020-03-01
  report 2020-03 --meter flat4
  expect_json '.[0].columns == {"Tenant": "B. Example"}'
  ledger 0 confirm flat4 --since 2020-03-01
  expect_text stdout "nothing to date back"
}

test_an_export_keeps_a_ratio_open() {
  printf '%s\n' name,time,reading m,2020-01-31,700 m,2020-02-29,1000 >"$STAGE/in.csv"
  ledger 0 import "$STAGE/in.csv"
  ledger 0 export "$STAGE/out.csv"
  local LEDGER=copy.db
  ledger 0 import "$STAGE/out.csv"
  printf '%s\n' name,time,reading,ratio m,2020-03-31,1300,40 >"$STAGE/in.csv"
  ledger 0 import "$STAGE/in.csv"
  report 2020-02
  expect_json '.[0] | .consumption == 12000 and .notes == []'
}

test_an_import_reads_a_transformers_ratio_as_the_meter_list_does() {
  printf '%s\n' name,time,reading,ratio m,2020-01-31,700,1.000/5 >"$STAGE/in.csv"
  ledger 1 import "$STAGE/in.csv"
  expect_text stderr "such as 40 or 200/5"
  printf '%s\n' name,time,reading,ratio "m,2020-01-31,700,1000/5 A" m,2020-02-29,701,1000/5 >"$STAGE/in.csv"
  ledger 0 import "$STAGE/in.csv"
  report 2020-02
  expect_json '.[0].consumption == 200'
}

test_a_fall_cannot_be_counted() {
  printf '%s\n' name,time,reading m,2020-02-29,5000 m,2020-03-15,5100 m,2020-03-16,100 m,2020-03-31,200 >"$STAGE/in.csv"
  ledger 0 import "$STAGE/in.csv"
  ledger 1 confirm m --count
  expect_text stderr "the fall of 5000 kWh"
  expect_text stderr "confirm it without --count"
  report 2020-03
  expect_json '.[0] | .consumption == 200 and .notes == ["jump"]'
}
