# shellcheck shell=bash
# From the simulator through collectd and the shipped files to dashboards and alerts.

# start_site < MORE CONFIGURATION: a collectd with one meter of each kind.
start_site() {
  local more
  more=$(cat)
  # A Saia-Burgess meter: two tariffs, a backward register, and one phase's power, voltage and current.
  frame 08 00 72 01 00 00 05 43 4C 12 02 00 00 00 00 8C 10 06 10 00 00 00 8C 20 06 20 00 00 00 01 86 3C 04 \
    02 AC FF 01 4F 00 02 FD C9 FF 01 E7 00 02 FD DB FF 01 20 00 >"$STAGE/tenant.hex"
  # A cooling meter, with its energy and power.
  frame 08 00 72 02 00 00 05 43 04 01 0A 00 00 00 00 01 06 09 01 2E 05 >"$STAGE/chiller.hex"
  # A gas meter, whose name must not be shown as a number.
  frame 08 00 72 03 00 00 05 43 04 01 03 00 00 00 00 01 16 07 >"$STAGE/gas.hex"
  start_sim sim --baud 38400 gmc,address=1 modularis,address=2 heat,address=3 \
    "replay,address=4,file=$STAGE/tenant.hex" "replay,address=6,file=$STAGE/chiller.hex" \
    "replay,address=7,file=$STAGE/gas.hex"
  configure collectd <<END
Interval 1
$more
LoadPlugin mbus
<Plugin mbus>
$(bus_block cellar "$BUS" "Baudrate 38400" "Interval 1" "$(meter_block main 'Address 1' 'Cutoff true')" "$(meter_block water 'Address 2')" \
    "$(meter_block heating 'Address 3')" "$(meter_block tenant 'Address 4')" "$(meter_block chiller 'Address 6')" \
    "$(meter_block 07.10 'Address 7')" "$(meter_block gone 'Address 5' 'Timeout 0.05')")
</Plugin>
END
  start_collectd collectd
  SITE=$PID
}

test_prometheus_answers_every_query_and_a_fault_becomes_a_mail() {
  start_alertmanager
  free_port
  local scraped=$PORT
  start_site < <(shipped collectd/write-prometheus.conf '"9103"' "\"$scraped\"")
  start_prometheus "$scraped"
  wait_for prometheus_has 'collectd_mbus_count{type="power_ups"}'
  wait_for prometheus_has 'ALERTS{mbus="gone"}'
  prometheus_has 'absent(ALERTS{mbus!="gone"})' >/dev/null || die "A sound meter raises an alert."

  tell_sim sim "2 status=08"
  tell_sim sim "1 phase-failure=2,power-ups=8"
  wait_for prometheus_has 'ALERTS{alertname="MbusPhaseFailure", alertstate="firing", mbus="main", instance="demo"}'
  wait_for prometheus_has 'count_over_time(collectd_mbus_count{type="power_ups"}[1h]) > 2'
  viewer check-live prometheus "$URL"

  local text="Meter main on demo has a phase failure or has undervoltage: check the fuses and the supply of each phase."
  wait_for grep -q "^CRITICAL: $text" "$STAGE/mail.out"
  wait_for prometheus_has 'ALERTS{alertname="MbusPowerUp", alertstate="firing", mbus="main", severity="info"}'
  expect_text mail.out "login: meters@example.org secret"
  expect_count 0 mail.out "No longer reported"
  tell_sim sim "2 status=00"
  tell_sim sim "1 phase-failure=0"
  wait_for grep -q "^No longer reported: $text" "$STAGE/mail.out"
}

test_the_rules_of_release_0_2_0_still_fire() {
  free_port
  local scraped=$PORT
  start_site < <(shipped collectd/write-prometheus.conf '"9103"' "\"$scraped\"")
  SCRAPE_INTERVAL=1s start_prometheus "$scraped"
  cp "$ROOT/tests/release/rules-0.2.0.yml" "$STAGE/mbus.rules.yml"
  kill -HUP "$PID"
  wait_for serves "$URL/api/v1/rules" mbus-silence
  tell_sim sim "2 status=08"
  tell_sim sim "1 phase-failure=2"
  wait_for prometheus_has 'ALERTS{alertname="MbusPhaseFailure", alertstate="firing", mbus="main"}'
  wait_for prometheus_has 'ALERTS{alertname="MbusMeterSilent", mbus="gone"}'
  wait_for prometheus_has 'ALERTS{mbus="water"}'
  prometheus_has 'absent(ALERTS{mbus!~"main|gone|water"})' >/dev/null || die "A sound meter raises an alert."
}

# raise ALERT HOST METER...
raise() {
  jq -n '[$ARGS.positional as $all | range(0; $all | length; 3) | $all[.:. + 3] |
    {labels: {alertname: .[0], instance: .[1], mbus: .[2], severity: "warning"},
    annotations: {summary: join(" ")}}]' --args "$@" |
    fetch "http://127.0.0.1:$ALERTMANAGER_PORT/api/v2/alerts" -H "Content-Type: application/json" --data-binary @-
}

test_a_site_gets_one_mail_in_which_what_is_dead_hides_the_rest() {
  start_alertmanager
  raise MbusCollectorGone south "" MbusTamper south water MbusBusDown north annex MbusBusOverloaded north annex \
    MbusMeterSilent north lift MbusNoReadings north lift MbusLowBattery north lift MbusTamper north water
  wait_for grep -qF "Subject: [M-Bus] south: 1 to look at" "$STAGE/mail.out"
  wait_for grep -qF "Subject: [M-Bus] north: 4 to look at" "$STAGE/mail.out"
  [[ $(grep -oP '^WARNING: \K\w+ [a-z]+' "$STAGE/mail.out" | sort | xargs) == \
    "MbusBusDown north MbusCollectorGone south MbusLowBattery north MbusMeterSilent north MbusTamper north" ]] || die "$(<"$STAGE/mail.out")"
}

# grafana_fires UID SECONDS_AHEAD LABELS: a rule of Grafana's fires for just these series at that time.
grafana_fires() {
  local rule now=$((EPOCHSECONDS + $2)) range query
  rule=$(grafana_rule "$1")
  range="time >= $((now - $(jq '.data[0].relativeTimeRange.from' <<<"$rule")))000ms and time <= ${now}000ms"
  query=$(jq -r --arg range "$range" '.data[0].model.query | sub("\\$timeFilter"; $range)' <<<"$rule")
  influxdb_has "$query" | jq -e --argjson rule "$rule" --arg expected "$3" '
    $rule.data[2].model.conditions[0].evaluator as {$type, params: [$limit]}
    | map(select(.values[-1][1] | if $type == "gt" then . > $limit else . < $limit end) | .tags | join("/"))
    | sort | join(" ") == $expected'
}

# grafana_alerts FILE ITS_PORT PORT_VARIABLE
grafana_alerts() {
  local silent=demo/gone/problem_silent
  start_influxdb
  start_site < <(shipped "collectd/$1" "\"$2\"" "\"${!3}\"" "FlushInterval 10" "FlushInterval 1")
  wait_for grafana_fires mbus-problem 0 "$silent"
  tell_sim sim "1 phase-failure=2"
  wait_for grafana_fires mbus-problem 0 "$silent $(echo demo/main/problem_{status_phase_failure,status_temporary_error,undervoltage_l2})"
  tell_sim sim "1 phase-failure=0"
  wait_for grafana_fires mbus-problem 0 "$silent"

  stop "$SITE"
  grafana_fires mbus-host-gone 0 "" || die "A host that has just sent is gone."
  grafana_fires mbus-host-gone 480 "" || die "A host is gone after eight minutes."
  grafana_fires mbus-host-gone 901 demo || die "A dead host is not found."
  grafana_fires mbus-host-gone $((6 * 86400)) demo || die "A dead host is forgotten within a week."
  grafana_fires mbus-problem 1200 "$silent" || die "A dead host's problem ends before the host is mailed."
}

test_grafanas_rules_find_a_fault_its_end_and_a_dead_host_in_mbus_value() { grafana_alerts influxdb-listener.conf 25826 LISTENER_PORT; }
test_grafanas_rules_find_a_fault_its_end_and_a_dead_host_in_mbus() { grafana_alerts influxdb-udp.conf 8089 UDP_PORT; }

# influxdb_answers FILE ITS_PORT PORT_VARIABLE MEASUREMENT
influxdb_answers() {
  start_influxdb
  start_site < <(shipped "collectd/$1" "\"$2\"" "\"${!3}\"")
  wait_for influxdb_has "SELECT value FROM $4 WHERE type_instance = 'reads' AND value > 2"
  tell_sim sim "2 status=08"
  tell_sim sim "1 phase-failure=2,power-ups=8"
  wait_for influxdb_has "SELECT * FROM (SELECT count(value) FROM $4 WHERE type_instance = 'power_ups' AND value = 8) WHERE count > 2"
  viewer check-live influxdb "$URL"
  expect_count 0 influxdb.out "field type conflict"
}

test_influxdb_answers_every_query_from_its_collectd_listener() { influxdb_answers influxdb-listener.conf 25826 LISTENER_PORT mbus_value; }
test_influxdb_answers_every_query_from_write_influxdb_udp() { influxdb_answers influxdb-udp.conf 8089 UDP_PORT mbus; }

# serves URL TEXT
serves() { fetch "$1" | grep -F "$2"; }

test_a_central_collectd_passes_a_site_on_to_the_influxdb_listener() {
  start_influxdb
  start_central < <(shipped collectd/influxdb-listener.conf 25826 "$LISTENER_PORT")
  STAGE_HOST=site1 start_site < <(to_central)
  wait_for influxdb_has "SELECT value FROM mbus_value WHERE host = 'site1' AND type_instance = 'consumed_volume_m3'"
}

test_a_central_collectd_serves_a_site_and_mails_its_faults_and_silence() {
  start_mailbox
  local mail=$PORT
  free_port
  local scraped=$PORT metrics=http://127.0.0.1:$PORT/metrics
  start_central <<END
Interval 1
$(shipped collectd/write-prometheus.conf '"9103"' "\"$scraped\"")
$(shipped collectd/thresholds.conf)
$(shipped collectd/notify-email.conf "SMTPPort 25" "SMTPPort $mail")
END
  STAGE_HOST=site1 start_site < <(to_central)

  wait_for serves "$metrics" 'collectd_mbus_energy_wh{mbus="main",type="energy",instance="site1"}'
  wait_for grep -q 'instance gone) type bool (instance up).*below the failure threshold' "$STAGE/mail.out"
  tell_sim sim "1 flags=1C,phase-failure=1"
  wait_for grep -q 'instance main) type bool (instance fault).*above the failure threshold' "$STAGE/mail.out"
  expect_text mail.out "Subject: [M-Bus] FAILURE at site1"
  tell_sim sim "1 phase-failure=0"
  wait_for grep -q 'instance main) type bool (instance fault): All data sources are within range' "$STAGE/mail.out"
  stop "$SITE"
  wait_for grep -q 'site1/mbus-cellar/bool-bus_connected has not been updated' "$STAGE/mail.out"
}
