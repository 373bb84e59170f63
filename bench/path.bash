# shellcheck shell=bash
# One path from simulated meters to a database, measured. A path is four functions:
#   NAME_start     starts the database and the collectd
#   NAME_series    prints how many series have arrived
#   NAME_fresh     prints how many of them got a value in the last FRESH seconds
#   NAME_readings  prints how many values have arrived of those that only come with an answer

# The ledger sends each of its series once in this many seconds.
CYCLE=300
MONTHS=${MONTHS:-25}
COLLECTDS=()
# As in the shipped prometheus.yml, which start_prometheus checks.
SCRAPE=60
export SCRAPE_INTERVAL=1m

# At midnight the meters are read once more, and a new month has new series. So it is about noon.
TZ=Etc/GMT$(printf %+d $((10#$(date -u +%H) - 12)))

HEALTH='up|bus_.*|last_read|interval_s|read_time|reads|retries|timeouts|bad_frames'
PROBLEMS='attention|meter_state|problem_.*|heartbeat|group_.*|no_group|submeters'
OF_LEDGER='(note_)?electricity_.*|split_.*|site_.*|(open_)?month_.*'
ALWAYS_SENT="$HEALTH|$PROBLEMS|$OF_LEDGER"

# These counts follow docs/series.md. An account has its group, total and today, its months, and the open month's note.
account_series() { echo $((3 + MONTHS + (MONTHS > 0))); }
# A meter's series that come once a cycle: those of its account, attention and meter_state.
slow_series() { echo $(($(account_series) + 2)); }

# expected_series OF_AN_ANSWER HOSTS: each bus has a parent, whose rest has the series of an account.
expected_series() {
  local health=9 of_bus=7 of_parent=2 site_sums=5 calendar=$((MONTHS ? MONTHS : 1))
  echo $((METERS * ($1 + health + $(slow_series)) + BUSES * (of_bus + of_parent + $(account_series)) + $2 * (site_sums + calendar)))
}

# shipped_interval FILE
shipped_interval() { sed -n 's/^ *Interval \([0-9]*\)$/\1/p' "$ROOT/conf/$1" | grep -m 1 . || die "conf/$1 has no Interval."; }

run_collectd() {
  start_collectd "$1"
  COLLECTDS+=("$PID")
}

# one_collectd < THE WRITER'S CONFIGURATION
one_collectd() {
  printf '%s\n' "$(cat)" '<LoadPlugin mbus>' "Interval $INTERVAL" '</LoadPlugin>' '<Plugin mbus>' "Months $MONTHS" \
    "$(bus_blocks)" '</Plugin>' | configure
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
prometheus_fresh() { ask_prometheus "count(last_over_time({__name__=~\"collectd_mbus_.+\"}[${FRESH}s]))"; }
prometheus_readings() { ask_prometheus "sum(count_over_time({__name__=~\"collectd_mbus_.+\", type!~\"$ALWAYS_SENT\"}[1h]))"; }

central_start() {
  free_port
  local scraped=$PORT
  start_central < <(shipped collectd/write-prometheus.conf 9103 "$scraped")
  COLLECTDS+=("$PID")
  start_prometheus "$scraped"
  one_collectd < <(to_central)
}
central_series() { prometheus_series; }
central_fresh() { prometheus_fresh; }
central_readings() { prometheus_readings; }

# The recipe of docs/scale.md: a collectd for each bus, each with a copy of the ledger.
many_start() {
  local bus name ports=() names=()
  while read -r bus; do
    until free_port && [[ " ${ports[*]} " != *" $PORT "* ]]; do :; done
    ports+=("$PORT")
    name=block${#ports[@]}
    names+=("$name")
    mkdir "$STAGE/$name"
    cp "$LEDGER" "$STAGE/$name"
    group "$name" "$PORT" < <(printf '%s\n' '<Plugin mbus>' "$(bus_block bus "$bus" "$(meter_blocks 1)")" '</Plugin>')
  done < <(grep ^tcp "$STAGE/sim.out")
  start_prometheus "${ports[*]}"
  for name in "${names[@]}"; do run_collectd "$name"; done
}
many_series() { prometheus_series; }
many_fresh() { prometheus_fresh; }
many_readings() { prometheus_readings; }

listener_start() {
  start_influxdb
  one_collectd < <(shipped collectd/influxdb-listener.conf 25826 "$LISTENER_PORT")
}
listener_series() { ask_influxdb 'SHOW SERIES CARDINALITY'; }
listener_fresh() {
  fetch -H 'Accept: application/csv' "$URL/query?db=collectd&chunked=true" \
    --data-urlencode "q=SELECT count(value) FROM /^mbus/ WHERE time > now() - ${FRESH}s GROUP BY *" | grep -c ^mbus
}
listener_readings() { ask_influxdb "SELECT count(value) FROM /^mbus/ WHERE type_instance !~ /^($ALWAYS_SENT)\$/"; }

udp_start() {
  start_influxdb
  one_collectd < <(shipped collectd/influxdb-udp.conf 8089 "$UDP_PORT")
}
udp_series() { listener_series; }
udp_fresh() { listener_fresh; }
udp_readings() { listener_readings; }

# The subscriber writes a line for each value: the time of its arrival, and its topic.
mqtt_start() {
  start_mosquitto
  spawn topics "${WITH_MOSQUITTO[@]}" mosquitto_sub -h 127.0.0.1 -p "$MQTT_PORT" -t 'collectd/#' -T 'collectd/+/uptime/#' -F '%U %t'
  wait_for grep -q 'New client' "$STAGE/mosquitto.out"
  one_collectd < <(shipped collectd/mqtt.conf 1883 "$MQTT_PORT")
}
topics_since() { awk -v since="$1" '$1 > since && !seen[$2]++ { count++ } END { print count + 0 }' "$STAGE/topics.out"; }
mqtt_series() { topics_since 0; }
mqtt_fresh() { topics_since $((EPOCHSECONDS - FRESH)); }
mqtt_readings() { grep -cvE -e "-($ALWAYS_SENT)\$" "$STAGE/topics.out"; }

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

# prepare PATH METERS: the ledger with 25 months, and the simulator. Sets SIMULATOR, OF_ANSWER and EXPECTED.
prepare() {
  local hosts=1
  # shellcheck source=bench/history.bash
  source "$ROOT/bench/history.bash"
  DAYS=$((25 * 31)) HAS_MAIN_METERS=1
  if [[ $1 == many ]]; then
    INTERVAL=$(shipped_interval many/group.conf) hosts=$(($2 / BUS_SIZE))
  else
    # 100 meters take 40 s for a round, so a bus keeps the shipped interval.
    INTERVAL=$(shipped_interval collectd/mbus.conf) BUS_SIZE=100
  fi
  METERS=$2 BUSES=$(($2 / BUS_SIZE))
  # A total waits for the next reading, and then for a scrape.
  FRESH=$((CYCLE + INTERVAL + SCRAPE + 10))
  fill_ledger_until_today $((METERS / hosts))

  start_sim probe gmc,address=1
  OF_ANSWER=$("$TOOLS/mbusctl" --socket "$STAGE/none" read "$BUS" 1 --json | jq '.series | length')
  stop "$PID" || true
  EXPECTED=$(expected_series "$OF_ANSWER" "$hosts")
  start_meters "$BUSES"
  SIMULATOR=$PID
}

# measure PATH METERS SECONDS: the start, and then that long. The start lasts for one cycle, or until every series
# is there, but for two cycles at most. Sets COMPLETE (seconds, or empty), MISSING (series), FIRST_CPU
# (seconds), CPU (percent), EARLY_MEMORY, MEMORY, SENT and LOST.
# shellcheck disable=SC2034 # for the caller
measure() {
  local path=$1 start
  COMPLETE=
  prepare "$1" "$2"
  "${path}_start"
  start=$SECONDS
  while ((SECONDS < start + 2 * CYCLE)) && [[ ! $COMPLETE ]]; do
    # Counting the series of 10,000 meters takes seconds of CPU time.
    sleep $((METERS > 1000 ? 20 : 5))
    (($("${path}_series") < EXPECTED)) || COMPLETE=$((SECONDS - start))
  done
  sleep_until $((start + CYCLE))
  FIRST_CPU=$(cpu_seconds "${COLLECTDS[@]}") EARLY_MEMORY=$(mebibytes "${COLLECTDS[@]}")
  sleep "$3"
  CPU=$(calc "100 * ($(cpu_seconds "${COLLECTDS[@]}") - $FIRST_CPU) / $3") MEMORY=$(mebibytes "${COLLECTDS[@]}")
  MISSING=$((EXPECTED - $("${path}_fresh")))
  ((MISSING >= 0)) || die "$path has $((-MISSING)) series more than the $EXPECTED of expected_series."

  # With the meters mute, the plugin's own count of reads stands still. The last values need a scrape.
  kill -STOP "$SIMULATOR"
  sleep $((SCRAPE + 10))
  SENT=$(($(statuses | jq -s 'map(.series["count-reads"] // 0) | add') * OF_ANSWER))
  LOST=$((SENT - $("${path}_readings")))
  kill -CONT "$SIMULATOR"
}

# one_run PATH METERS: prints a row below `print_head`.
one_run() (
  stage_open
  measure "$1" "$2" "$CYCLE"
  printf '%-10s %6d %6d %7d %10s %7d %7.1f %7.1f %5.0f %8d %9d\n' "$1" "$2" "$MONTHS" "$EXPECTED" "${COMPLETE:-never}" "$MISSING" \
    "$FIRST_CPU" "$CPU" "$MEMORY" "$LOST" "$SENT"
  # A collectd that is behind would first write all that it has queued.
  for pid in "${COLLECTDS[@]}"; do stop "$pid" KILL 2>/dev/null || true; done
)

print_head() {
  printf '%-10s %6s %6s %7s %10s %7s %7s %7s %5s %8s %9s\n' path meters months series complete/s missing first/s later/% MiB lost "of values"
}

# path_figures MOST_CPU: what `measure` has set, beside the targets.
path_figures() {
  figure "Until all $EXPECTED series are there" "$COMPLETE" s $((2 * CYCLE))
  figure "Series missing at the end" "$MISSING" "" 0
  figure "Warnings that collectd's queue drops values" "$(cat "$STAGE"/*.log | grep -c 'water mark')" "" 0
  # Where two readings of a meter come between two scrapes, as while the writer catches up,
  # Prometheus gets only the second.
  figure "Values of readings lost, $LOST of $SENT" "$(calc "100 * ${LOST#-} / $SENT")" %
  figure "collectd's CPU time for the start" "$FIRST_CPU" s
  figure "  its share of a core after that" "$CPU" % "$1"
  figure "collectd's memory" "$MEMORY" MiB
  figure "  against that after the start" "$(calc "$MEMORY / $EARLY_MEMORY")" x 1.05
}

own_metric() { fetch "$URL/metrics" | awk -v name="$1" 'index($1, name) == 1 && $NF >= most + 0 { most = $NF } END { print most }'; }

prometheus_figures() {
  figure "Prometheus's share of a core" "$(calc "100 * $(own_metric process_cpu_seconds_total) / $SECONDS")" %
  figure "Prometheus's memory" "$(calc "$(own_metric process_resident_memory_bytes) / 1048576")" MiB
  figure "The slowest group of alert rules" "$(own_metric prometheus_rule_group_last_duration_seconds)" s 15
  figure "  evaluations that failed" "$(own_metric prometheus_rule_evaluation_failures_total)" "" 0
}
