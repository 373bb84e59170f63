# shellcheck shell=bash
# One path from simulated meters to a database, measured. A path is three functions:
# NAME_start starts the database and the collectd, NAME_series prints how many series
# have arrived, and NAME_values how many values of those that only come with an answer.

# A full bus at 2400 baud takes 99 s for a round.
ROUND=100
BUS_SIZE=250
ALWAYS_SENT='up|bus_.*|last_read|interval_s|read_time|reads|retries|timeouts|bad_frames|(note_)?electricity_.*'
SERIES_OF_BUS=5
SERIES_OF_HEALTH=9
# The total, the day, the first month and its note.
SERIES_OF_LEDGER=4
COLLECTDS=()

# buses [NAME]: the simulator's, or one of them, as a block.
buses() {
  local meters
  meters=$(for ((i = 1; i <= METERS / BUSES; i++)); do meter_block "BUS_m$i" "Address $i"; done)
  printf '%s\n' '<Plugin mbus>' "Interval $ROUND" "Ledger \"${1-all}.db\""
  each_bus sim "$meters" | sed -n "\|^<Bus \"${1-.*}\">|,\|^</Bus>|p"
  echo '</Plugin>'
}

run_collectd() {
  start_collectd "$1"
  COLLECTDS+=("$PID")
}

# one_collectd < THE WRITER'S CONFIGURATION
one_collectd() {
  printf '%s\n' "$(cat)" 'LoadPlugin mbus' "$(buses)" | configure
  run_collectd collectd
}

ask_prometheus() { fetch "$URL/api/v1/query" --data-urlencode "query=$1" | jq -r '.data.result[0].value[1] // 0'; }
ask_influxdb() { fetch "$URL/query?db=collectd" --data-urlencode "q=$1" | jq '.results[0].series[0].values[0][-1] // 0'; }

prometheus_start() {
  free_port
  local scraped=$PORT
  start_prometheus "$scraped"
  one_collectd < <(shipped collectd/write-prometheus.conf 9103 "$scraped")
}
prometheus_series() { ask_prometheus 'sum(scrape_samples_scraped)'; }
prometheus_values() { ask_prometheus "sum(count_over_time({__name__=~\"collectd_mbus_.+\", type!~\"$ALWAYS_SENT\"}[1h]))"; }

central_start() {
  free_port
  local scraped=$PORT
  start_central < <(shipped collectd/write-prometheus.conf 9103 "$scraped")
  COLLECTDS+=("$PID")
  start_prometheus "$scraped"
  one_collectd < <(to_central)
}
central_series() { prometheus_series; }
central_values() { prometheus_values; }

# The recipe of docs/scale.md: a collectd for each bus.
many_start() {
  local bus ports=()
  for ((bus = 1; bus <= BUSES; bus++)); do
    until free_port && [[ " ${ports[*]} " != *" $PORT "* ]]; do :; done
    ports+=("$PORT")
    group "block$bus" "$PORT" < <(buses "b$bus")
  done
  SCRAPE_INTERVAL=30s start_prometheus "${ports[*]}"
  for ((bus = 1; bus <= BUSES; bus++)); do run_collectd "block$bus"; done
}
many_series() { prometheus_series; }
many_values() { prometheus_values; }

listener_start() {
  start_influxdb
  one_collectd < <(shipped collectd/influxdb-listener.conf 25826 "$LISTENER_PORT")
}
listener_series() { ask_influxdb 'SHOW SERIES CARDINALITY'; }
listener_values() { ask_influxdb "SELECT count(value) FROM /^mbus/ WHERE type_instance !~ /^($ALWAYS_SENT)\$/"; }

udp_start() {
  start_influxdb
  one_collectd < <(shipped collectd/influxdb-udp.conf 8089 "$UDP_PORT")
}
udp_series() { listener_series; }
udp_values() { listener_values; }

mqtt_start() {
  start_mosquitto
  spawn topics "${WITH_MOSQUITTO[@]}" mosquitto_sub -h 127.0.0.1 -p "$MQTT_PORT" -t 'collectd/#' -T 'collectd/+/uptime/#' -F %t
  wait_for grep -q 'New client' "$STAGE/mosquitto.out"
  one_collectd < <(shipped collectd/mqtt.conf 1883 "$MQTT_PORT")
}
mqtt_series() { awk '!seen[$0]++ { count++ } END { print count + 0 }' "$STAGE/topics.out"; }
mqtt_values() { grep -cvE -e "-($ALWAYS_SENT)\$" "$STAGE/topics.out"; }

statuses() {
  local socket
  for socket in "$STAGE"/*.sock; do "$TOOLS/mbusctl" --socket "$socket" status --json 2>/dev/null || true; done
}

# mebibytes PID...: their anonymous resident memory.
mebibytes() {
  local pid
  for pid in "$@"; do cat "/proc/$pid/status"; done | awk '/^RssAnon/ { sum += $2 } END { print sum / 1024 }'
}

sleep_until() { sleep $(($1 > SECONDS ? $1 - SECONDS : 0)); }

# measure PATH METERS SECONDS: two rounds, and then that long. Sets COMPLETE (seconds, or
# empty), SHARE (of the series), FIRST_CPU, CPU, EARLY_MEMORY, MEMORY, SENT and LOST.
# shellcheck disable=SC2034 # for the caller
measure() {
  local path=$1 simulator start of_answer expected cpu
  METERS=$2 BUSES=$((($2 + BUS_SIZE - 1) / BUS_SIZE)) COMPLETE=
  start_sim probe gmc,address=1
  of_answer=$("$TOOLS/mbusctl" --socket "$STAGE/none" read "$BUS" 1 --json | jq '.series | length')
  stop "$PID" || true
  expected=$((METERS * (of_answer + SERIES_OF_HEALTH + SERIES_OF_LEDGER) + BUSES * SERIES_OF_BUS))

  start_sim sim --buses "$BUSES" "gmc,address=1,count=$((METERS / BUSES))"
  simulator=$PID
  wait_for has_lines "$BUSES" ^tcp "$STAGE/sim.out"
  "${path}_start"
  start=$SECONDS
  wait_for_series() {
    while ((SECONDS < start + $1)) && [[ ! $COMPLETE ]]; do
      sleep 2
      (($("${path}_series") < expected)) || COMPLETE=$((SECONDS - start))
    done
    sleep_until $((start + $1))
  }
  wait_for_series $((2 * ROUND))
  cpu=$(cpu_seconds "${COLLECTDS[@]}")
  FIRST_CPU=$(calc "100 * $cpu / (2 * $ROUND)") EARLY_MEMORY=$(mebibytes "${COLLECTDS[@]}")
  wait_for_series $((2 * ROUND + $3))
  CPU=$(calc "100 * ($(cpu_seconds "${COLLECTDS[@]}") - $cpu) / $3") MEMORY=$(mebibytes "${COLLECTDS[@]}")
  SHARE=$(calc "100 * $("${path}_series") / $expected")

  # With the meters mute, the plugin's own count of reads stands still.
  kill -STOP "$simulator"
  sleep 35
  SENT=$(($(statuses | jq -s 'map(.series["count-reads"] // 0) | add') * of_answer))
  LOST=$((SENT - $("${path}_values")))
  kill -CONT "$simulator"
}
