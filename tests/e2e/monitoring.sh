# shellcheck shell=bash
# The shipped files with a real Prometheus and InfluxDB. Only their ports and
# paths are changed.

PATH=$BUILD/servers/usr/bin:$PATH
export DASHBOARDS=$ROOT/grafana/dashboards

viewer() { node "$BUILD/grafana/test/$1.js" "${@:2}"; }
fetch() { curl -fsS --noproxy '*' "$@"; }

# shipped FILE [FROM TO]...
shipped() {
  local text
  text=$(<"$ROOT/conf/$1")
  for ((i = 2; i < $#; i += 2)); do
    local from=${!i} next=$((i + 1))
    [[ $text == *"$from"* ]] || die "conf/$1 no longer has $from."
    text=${text//"$from"/${!next}}
  done
  echo "$text"
}

# start_site < MORE CONFIGURATION: a collectd with one meter of each kind.
start_site() {
  local more
  more=$(cat)
  # A Saia-Burgess meter: two tariffs, a backward register, and one phase's power, voltage and current.
  frame 08 00 72 01 00 00 05 43 4C 12 02 00 00 00 00 8C 10 06 10 00 00 00 8C 20 06 20 00 00 00 01 86 3C 04 \
    02 AC FF 01 4F 00 02 FD C9 FF 01 E7 00 02 FD DB FF 01 20 00 >"$STAGE/tenant.hex"
  # A heat meter that counts cooling backward.
  frame 08 00 72 02 00 00 05 43 04 01 0D 00 00 00 00 01 06 05 01 86 3C 09 >"$STAGE/chiller.hex"
  start_sim sim --baud 38400 gmc,address=1 modularis,address=2 heat,address=3 \
    "replay,address=4,file=$STAGE/tenant.hex" "replay,address=6,file=$STAGE/chiller.hex"
  configure collectd <<END
Interval 1
$more
LoadPlugin mbus
<Plugin mbus>
$(bus_block cellar "$BUS" "Baudrate 38400" "Interval 1" "$(meter_block main 'Address 1' 'Cutoff true')" "$(meter_block water 'Address 2')" \
    "$(meter_block heating 'Address 3')" "$(meter_block tenant 'Address 4')" "$(meter_block chiller 'Address 6')" \
    "$(meter_block gone 'Address 5' 'Timeout 0.05')")
</Plugin>
END
  start_collectd collectd
  SITE=$PID
}

# start_prometheus SCRAPED_PORT: sets URL.
start_prometheus() {
  cp "$ROOT/conf/prometheus/mbus.rules.yml" "$STAGE"
  shipped prometheus/prometheus.yml :9103 ":$1" >"$STAGE/prometheus.yml"
  free_port
  URL=http://127.0.0.1:$PORT
  spawn prometheus prometheus --config.file="$STAGE/prometheus.yml" --storage.tsdb.path="$STAGE/tsdb" \
    --storage.tsdb.retention.time=100y --web.listen-address="127.0.0.1:$PORT"
  wait_for fetch "$URL/-/ready"
}

# Sets URL, LISTENER_PORT and UDP_PORT.
start_influxdb() {
  free_port && LISTENER_PORT=$PORT
  free_port && UDP_PORT=$PORT
  free_port
  local control_port=$PORT
  free_port
  URL=http://127.0.0.1:$PORT
  cat >"$STAGE/influxdb.conf" <<END
reporting-enabled = false
reporting-disabled = true
bind-address = "127.0.0.1:$control_port"
[meta]
  dir = "$STAGE/meta"
[data]
  dir = "$STAGE/data"
  wal-dir = "$STAGE/wal"
[http]
  bind-address = "127.0.0.1:$PORT"
$(shipped influxdb/influxdb.conf :25826 ":$LISTENER_PORT" :8089 ":$UDP_PORT")
END
  spawn influxdb influxd -config "$STAGE/influxdb.conf"
  wait_for fetch "$URL/ping"
}

prometheus_has() { fetch "$URL/api/v1/query" --data-urlencode "query=$1" | jq -e '.data.result | length > 0'; }
influxdb_has() { fetch "$URL/query?db=collectd" --data-urlencode "q=$1" | jq -e '.results[0].series'; }

test_prometheus_answers_every_query_and_an_alert_fires_and_clears() {
  free_port
  local scraped=$PORT
  start_site < <(shipped collectd/write-prometheus.conf '"9103"' "\"$scraped\"")
  start_prometheus "$scraped"
  wait_for prometheus_has 'collectd_mbus_count{type="power_ups"}'
  ! prometheus_has 'ALERTS{mbus!="gone"}' >/dev/null || die "A sound meter raises an alert."

  tell_sim sim "2 status=08"
  tell_sim sim "1 phase-failure=2,power-ups=8"
  wait_for prometheus_has 'ALERTS{alertname="MbusPhaseFailure", alertstate="firing", mbus="main", instance="demo"}'
  wait_for prometheus_has 'count_over_time(collectd_mbus_count{type="power_ups"}[1h]) > 2'
  viewer live prometheus "$URL"
  tell_sim sim "1 phase-failure=0"
  wait_for prometheus_has 'absent(ALERTS{alertname="MbusPhaseFailure"})'
}

# influxdb_answers FILE ITS_PORT PORT_VARIABLE MEASUREMENT
influxdb_answers() {
  start_influxdb
  start_site < <(shipped "collectd/$1" "\"$2\"" "\"${!3}\"")
  wait_for influxdb_has "SELECT value FROM $4 WHERE type_instance = 'reads' AND value > 2"
  tell_sim sim "2 status=08"
  tell_sim sim "1 phase-failure=2,power-ups=8"
  wait_for influxdb_has "SELECT * FROM (SELECT count(value) FROM $4 WHERE type_instance = 'power_ups' AND value = 8) WHERE count > 2"
  viewer live influxdb "$URL"
  expect_count 0 influxdb.out "field type conflict"
}

test_influxdb_answers_every_query_from_its_collectd_listener() { influxdb_answers influxdb-listener.conf 25826 LISTENER_PORT mbus_value; }
test_influxdb_answers_every_query_from_write_influxdb_udp() { influxdb_answers influxdb-udp.conf 8089 UDP_PORT mbus; }

test_prometheus_counts_consumption_across_gaps_and_replacements() {
  viewer history write openmetrics >"$STAGE/history"
  promtool tsdb create-blocks-from openmetrics -q --max-block-duration=200h "$STAGE/history" "$STAGE/tsdb"
  free_port
  start_prometheus "$PORT"
  viewer history check prometheus "$URL"
}

test_influxdb_counts_consumption_across_gaps_and_replacements() {
  local measurement
  start_influxdb
  for measurement in mbus mbus_value; do
    fetch "$URL/query" --data-urlencode "q=DROP DATABASE collectd; CREATE DATABASE collectd" >/dev/null
    viewer history write "$measurement" | fetch "$URL/write?db=collectd&precision=s" --data-binary @-
    viewer history check influxdb "$URL"
  done
}

test_a_site_that_has_stopped_sending_needs_attention_and_is_not_green() {
  viewer silence write openmetrics >"$STAGE/history"
  promtool tsdb create-blocks-from openmetrics -q "$STAGE/history" "$STAGE/tsdb"
  free_port
  start_prometheus "$PORT"
  viewer silence check prometheus "$URL"
  start_influxdb
  fetch "$URL/query" --data-urlencode "q=CREATE DATABASE collectd" >/dev/null
  viewer silence write mbus | fetch "$URL/write?db=collectd&precision=s" --data-binary @-
  viewer silence check influxdb "$URL"
}

test_each_alert_fires_and_stays_quiet() {
  local alert rules=$ROOT/conf/prometheus/mbus.rules.yml
  promtool test rules "$ROOT/tests/alerts.yml"
  while read -r alert; do
    grep -q "alertname=\"$alert\"" "$ROOT/tests/alerts.yml" || die "$alert has no test."
  done < <(sed -n 's/.*- alert: //p' "$rules")
  [[ $(grep -c -e '- alert: ' "$rules") == "$(grep -c 'severity: ' "$rules")" ]] || die "An alert lacks a severity."
  [[ $(grep -c -e '- alert: ' "$rules") == "$(grep -c 'summary: .*{{ .labels.instance }}.*: ' "$rules")" ]] || die "An alert lacks a summary."
}

# serves URL TEXT
serves() { fetch "$1" | grep -F "$2"; }

test_a_central_collectd_serves_a_site_and_mails_its_faults_and_silence() {
  free_port
  local mail=$PORT
  spawn mail node "$BUILD/grafana/test/mailbox.js" "$mail"
  wait_for grep -q listening "$STAGE/mail.out"
  free_port
  local central=$PORT
  free_port
  local metrics=http://127.0.0.1:$PORT/metrics
  echo "site1: choose a secret" >"$STAGE/sites.auth"
  STAGE_HOST=central configure central <<END
Interval 1
$(shipped collectd/central.conf '"::" "25827"' "\"127.0.0.1\" \"$central\"" /etc/collectd "$STAGE")
$(shipped collectd/write-prometheus.conf '"9103"' "\"$PORT\"")
$(shipped collectd/thresholds.conf)
$(shipped collectd/notify-email.conf "SMTPPort 25" "SMTPPort $mail")
END
  start_collectd central
  STAGE_HOST=site1 start_site < <(shipped collectd/site.conf '"central.example.org" "25827"' "\"127.0.0.1\" \"$central\"")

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
