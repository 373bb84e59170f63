# shellcheck shell=bash
# What a meter takes on disk in a year, with the shipped files and 25 months in the ledger. A real
# collectd writes hundreds of samples of each series at a quicker pace, which gives the bytes of
# a sample. Those are multiplied by the samples of a year.
# shellcheck source=bench/path.bash
source "$ROOT/bench/path.bash"

RUN_SECONDS=450
YEAR=$((365 * 86400))
ELECTRICITY_INTERVAL=$(shipped_interval collectd/mbus.conf)
WATER_INTERVAL=900
RESULTS=$STAGE

# site MODEL INTERVAL < THE WRITER'S CONFIGURATION: ten meters, each on its own bus. The series that
# come every few minutes are left out, since their pace cannot be changed.
site() {
  local writer
  writer=$(cat)
  start_sim sim --baud 38400 --buses 10 "$1,address=1"
  wait_for has_lines 10 ^tcp "$STAGE/sim.out"
  printf '%s\n' "$writer" 'LoadPlugin mbus' '<Plugin mbus>' 'Ledger false' \
    "$(each_bus sim "Baudrate 38400" "Interval 3600" 'Ignore "attention" "meter_state" "no_group" "heartbeat"' \
      "$(meter_block BUS_m 'Address 1' "Interval $2")")" '</Plugin>' | configure
  start_collectd
}

bytes_in() { cat "$@" | wc -c; }

# in_prometheus MODEL INTERVAL: notes the bytes of a sample, and a meter's series.
in_prometheus() (
  stage_open
  free_port
  local scraped=$PORT block
  site "$1" "$2" < <(shipped collectd/write-prometheus.conf 9103 "$scraped")
  SCRAPE_INTERVAL=500ms start_prometheus "$scraped" --web.enable-admin-api
  sleep "$RUN_SECONDS"
  fetch -X POST "$URL/api/v1/admin/tsdb/snapshot" >/dev/null
  block=("$STAGE"/tsdb/snapshots/*/*)
  echo "$(calc "$(bytes_in "${block[0]}"/{index,chunks/*}) / $(jq .stats.numSamples "${block[0]}/meta.json")")" \
    "$(ask_prometheus 'count({mbus="b1_m"})')" >"$RESULTS/prometheus-$1"
)

# in_influxdb MODEL: the same. InfluxDB stores the microseconds between two samples in 4 bytes from
# 1.05 s to 18 minutes, and in fewer below that, so the pace lies in that range.
in_influxdb() (
  stage_open
  INFLUXDB_DATA_CACHE_SNAPSHOT_WRITE_COLD_DURATION=15s start_influxdb
  site "$1" 1.2 < <(shipped collectd/influxdb-listener.conf 25826 "$LISTENER_PORT")
  sleep "$RUN_SECONDS"
  stop "$PID"
  wait_for compgen -G "$STAGE/data/collectd/*/*/*.tsm"
  sleep 30
  echo "$(calc "$(bytes_in "$STAGE"/data/collectd/*/*/*.tsm) / $(ask_influxdb 'SELECT count(value) FROM mbus_value')")" \
    "$(fetch "$URL/query?db=collectd" --data-urlencode "q=SHOW SERIES WHERE instance = 'b1_m'" |
      jq '.results[0].series[0].values | length')" >"$RESULTS/influxdb-$1"
)

# a_year DATABASE MODEL TEXT SECONDS_BETWEEN_SAMPLES: a sample of the ledger or the problems has a time of
# its own and seldom changes, like most of an electricity meter's, and is taken to cost the same.
a_year() {
  local bytes series slow_bytes months readings one_month
  read -r bytes series <"$RESULTS/$1-$2"
  read -r slow_bytes _ <"$RESULTS/$1-gmc"
  readings=$(calc "$bytes * $series * $YEAR / $4 / 1e6")
  one_month=$(calc "$slow_bytes * $YEAR / $CYCLE / 1e6")
  figure "$1, $3: a sample" "$bytes" B
  figure "  the $series series of its readings and health" "$readings" MB
  for months in 0 13 25; do
    figure "  all series, with Months $months" "$(calc "$readings + $(MONTHS=$months slow_series) * $one_month")" MB
  done
}

in_prometheus gmc 0.5 &
in_prometheus modularis "$WATER_INTERVAL" &
in_influxdb gmc &
in_influxdb modularis &
wait_for_runs
a_year prometheus gmc "electricity every $ELECTRICITY_INTERVAL s" "$ELECTRICITY_INTERVAL"
# A value with an interval over 300 s is stored again at each scrape.
a_year prometheus modularis "water every $WATER_INTERVAL s" "$SCRAPE"
a_year influxdb gmc "electricity every $ELECTRICITY_INTERVAL s" "$ELECTRICITY_INTERVAL"
a_year influxdb modularis "water every $WATER_INTERVAL s" "$WATER_INTERVAL"
