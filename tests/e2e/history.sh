# shellcheck shell=bash
# mbus-history brings what earlier releases wrote into a ledger. The expected figures
# follow from the meters' settings in tests/release/record-history.
# shellcheck source=tests/e2e/releases.bash
source "$ROOT/tests/e2e/releases.bash"
export TZ=Europe/Berlin no_proxy=127.0.0.1

# run_history STATUS BACKEND FLAG...: the rows go to history.csv, and the messages to messages.
run_history() {
  expect_status "$1" "$ROOT/tools/mbus-history/mbus-history" "$2" "$URL" "${@:3}"
  cp "$STAGE/stdout" "$STAGE/history.csv"
  cp "$STAGE/stderr" "$STAGE/messages"
}

# import_history LEDGER BACKEND FLAG...
import_history() {
  run_history 0 "${@:2}"
  ctl 0 ledger import "$STAGE/history.csv" --ledger "$STAGE/$1"
}

# expect_month LEDGER MONTH < LINES: all the month's figures, as "meter utility consumption notes".
expect_month() {
  ctl 0 report "$2" --ledger "$STAGE/$1" --json
  diff <(sort) <(jq -r 'select(.consumption) | [.meter, .utility, .consumption, .notes[]] | join(" ")' "$STAGE/stdout" | sort) ||
    die "$2 is not as expected."
}

# The water meter is replaced: 3.3 m3 and 6 m3. "main" shows 0 just before the month's end.
expect_february() {
  expect_month "$1" 2026-02 <<END
$WATER_METER water 9.3 replaced
garden water 0.25
heating heat 1800
main electricity 8000
shop electricity 100
shop export 2
END
}

# The upgrade is on 15 March, and summer time begins.
expect_march() {
  expect_month "$1" 2026-03 <<END
$WATER_METER water 8
garden water 0.75
heating heat 1200
main electricity 10000
shop electricity 110
shop export 3
END
}

# "main" is replaced: 75 kWh and 100 kWh, times 40.
expect_april() {
  expect_month "$1" 2026-04 <<END
$WATER_METER water 7.5
garden water 2
heating heat 600
main electricity 7000 replaced
shop electricity 120
shop export 4
END
}

# Each release alone is the history of a host, and a third host has the upgrade.
gives_the_months_of_each_release() {
  with_samples "$1" < <(HISTORY_HOST=first recorded_samples 0.1.0 && HISTORY_HOST=second recorded_samples 0.2.0 &&
    HISTORY_HOST="Jo's" recorded_samples 0.1.0 0.2.0)
  run_history 1 "$1"
  expect_text messages "choose one with --host: \"Jo's\", \"first\", \"second\""

  import_history first.db "$1" --host first
  expect_february first.db
  expect_text messages 'meter "roof": left out up to 2026-03-15, since it has two registers of one kind'
  expect_text messages 'meter "shop": 2026-01-31 to 2026-03-15: electricity is energy_tariff1 + energy_tariff2'
  # The meter was read at 00:05, and Prometheus has scraped that later.
  grep -qE '^"heating",71003344,heat,2026-01-31T23:05:0[01]Z,42000.000000,1,read$' "$STAGE/history.csv" ||
    die "The reading has another time: $(cat "$STAGE/history.csv")"

  import_history second.db "$1" --host second --from 2026-03-31
  expect_april second.db

  import_history both.db "$1" --host "Jo's"
  expect_february both.db
  expect_march both.db
  expect_april both.db
  ctl 0 ledger import "$STAGE/history.csv" --ledger "$STAGE/both.db"
  expect_text stdout "Took 0 readings"
}

test_prometheus_gives_the_months_of_each_release() { gives_the_months_of_each_release prometheus; }
test_influxdb_gives_the_months_of_each_release() { gives_the_months_of_each_release influxdb; }

# run_upgraded TIME WH: today's plugin reads "main", which has a Ratio in place of its Scale.
run_upgraded() {
  tell_sim sim "1 energy=$2"
  at_time "$1"
  start_collectd
  wait_for has_value main/energy_wh-electricity_total $(($2 * 40))
  stop "$PID"
  putval_lines <"$STAGE/collectd.out" >>"$STAGE/upgraded.txt"
}

joins_a_running_ledger() {
  start_sim sim --baud 9600 gmc,address=1,id=20410002,power=0
  bus_block cellar "$BUS" 'Interval 1' 'Baudrate 9600' "$(meter_block main 'Address 1' 'Ratio 40')" | with_buses
  run_upgraded "2026-05-03 12:00" 110000
  run_upgraded "2026-06-01 00:00" 202000
  with_samples "$1" < <(recorded_samples 0.2.0 && samples_of <"$STAGE/upgraded.txt")
  import_history mbus-ledger.db "$1" --meter main --from 2026-03-31
  expect_count 0 history.csv ,8080.000000,
  expect_month mbus-ledger.db 2026-04 <<<"main electricity 7000 replaced"
  expect_month mbus-ledger.db 2026-05 <<<"main electricity 4000"
  run_upgraded "2026-06-01 12:00" 203000
}

test_prometheus_joins_a_ledger_with_a_ratio_and_the_total_makes_no_step() { joins_a_running_ledger prometheus; }
test_influxdb_joins_a_ledger_with_a_ratio_and_the_total_makes_no_step() { joins_a_running_ledger influxdb; }

test_a_meter_that_is_left_out_of_a_history_can_be_named() {
  local february=(--database meters --to 2026-03-01)
  export HISTORY_MEASUREMENT=mbus HISTORY_DATABASE=meters
  # The water meter's replacement gets an id with letters, and so no meter_id.
  with_samples influxdb < <(recorded_samples 0.1.0 | jq -c 'select(.value != 6000399) | .meter |= sub("^roof$"; "=roof ")')
  run_history 1 influxdb
  expect_text messages "database not found: collectd; name it with --database"
  run_history 1 influxdb "${february[@]}" --meter "$WATER_METER" --from 2026-02-01 --host other
  expect_text messages 'no readings of the host "other", only of "demo"'
  run_history 1 influxdb "${february[@]}" --meter "$WATER_METER"
  expect_text messages "has an id with letters"
  import_history ledger.db influxdb "${february[@]}" --meter "$WATER_METER" --id 0600039A
  import_history ledger.db influxdb "${february[@]}" --meter "=roof " --series export=energy_2
  expect_month ledger.db 2026-02 <<END
$WATER_METER water 9.3 replaced
=roof  export 80
END
}

# After the upgrade, "shop" bills only its first tariff, "heating" gets no main series, and "garden" has a Medium.
test_the_time_after_an_upgrade_shows_which_register_of_a_history_to_bill() {
  with_samples influxdb < <(recorded_samples 0.1.0 && recorded_samples 0.2.0 | jq -c '
    if .name == "consumed_energy" and .meter != "main" then empty
    elif .meter == "shop" and .name == "energy_tariff1" then ., .name = "consumed_energy"
    elif .meter == "garden" and .name == "volume_m3" then ., .name = "hot_water_m3_total"
    else . end')
  import_history ledger.db influxdb --to 2026-03-01
  expect_count 0 history.csv 2026-03-15
  expect_text messages 'meter "heating": left out up to 2026-05-01, since the plugin has given it no main series'
  expect_text messages "as in --series hot_water=SERIES"
  expect_month ledger.db 2026-02 <<END
$WATER_METER water 9.3 replaced
main electricity 8000
shop electricity 80
shop export 2
END
}

test_a_history_takes_a_login_and_names_each_failure() {
  local password='se"cret'
  export INFLUXDB_HTTP_AUTH_ENABLED=true
  start_influxdb
  fetch "$URL/query" --data-urlencode "q=CREATE USER admin WITH PASSWORD '$password' WITH ALL PRIVILEGES"
  URL=${URL/\/\//\/\/admin:wrong@} run_history 1 influxdb
  expect_text messages "mbus-history: $URL: it refuses the login"
  URL=${URL/\/\//\/\/admin:se%22cret@}
  run_history 1 prometheus
  expect_text messages "it has no API of prometheus"
  recorded_samples 0.2.0 | samples_into_influxdb mbus_value
  run_history 0 influxdb --from 2026-04-30 --meter heating
  expect_text history.csv ",45600.000000,"
  run_history 1 influxdb --from 2026-06-01
  expect_text messages "has no readings of collectd-mbus from 2026-06-01"
  stop "$PID"
  run_history 1 influxdb
  expect_text messages "Failed to connect"
  [[ ! -s $STAGE/history.csv ]] || die "A failed run has printed rows."
  run_history 2 influxdb --from 2026-02-30
  run_history 2 influxdb --meter roof --series steam=energy
}
