# shellcheck shell=bash
# What earlier releases wrote, as tests/release/record-history has recorded it: bursts of
# readings, from 31 January to 15 March 2026 by 0.1.0, and from then to 1 May by 0.2.0.
# The meters are main, shop, roof (0.1.0 only), heating, garden and WATER_METER, on the bus cellar.

# shellcheck disable=SC2034 # for the tests
WATER_METER="Küche \"1\", l'eau"

# Turns what the csv plugin prints into a recording's lines: time, interval, value and series.
putval_lines() {
  sed -En 's/\\"/"/g; s/^PUTVAL "?demo\/mbus-(.*[^"])"? interval=([0-9]+)\.0* ([0-9.]+):(.*)/\3 \2 \4 \1/p'
}

# Turns a recording's lines into objects.
samples_of() {
  jq -Rc --arg host "${HISTORY_HOST:-demo}" --argjson shift "${HISTORY_SHIFT:-0}" '
      split(" ") as $words | ($words[3:] | join(" ") | split("/")) as [$meter, $series] | ($series | split("-")) as [$type, $name]
      | {$host, $meter, $type, $name, time: ($words[0] | tonumber + $shift), interval: ($words[1] | tonumber),
         value: ($words[2] | tonumber + if $name == "last_read" then $shift else 0 end)}'
}

# recorded_samples RELEASE...
recorded_samples() {
  local release
  for release in "$@"; do samples_of <"$ROOT/tests/release/history-$release.txt"; done
}

# samples_into_tsdb < SAMPLES: before Prometheus starts. write_prometheus gives no time to a
# value with an interval of over 300 s, so a scrape each minute repeats it until it expires.
samples_into_tsdb() {
  jq -rs 'group_by(.type, .host, .meter, .name)[] | sort_by(.time) | . as $all | range(length) as $i | .[$i]
    | ([.time + 2 * .interval, $all[$i + 1].time // empty] | min) as $expiry
    | "collectd_mbus_\(.type){instance=\(.host | tojson),job=\"collectd\",mbus=\(.meter | tojson),type=\"\(.name)\"} \(.value) "
      + (if .interval <= 300 then .time else range((.time / 60 | floor) * 60 + 67; $expiry + 7; 60) end | tostring)' >"$STAGE/samples.txt"
  echo '# EOF' >>"$STAGE/samples.txt"
  promtool tsdb create-blocks-from openmetrics --quiet --max-block-duration=10000h "$STAGE/samples.txt" "$STAGE/tsdb"
}

# samples_into_influxdb MEASUREMENT < SAMPLES: into the InfluxDB at URL.
samples_into_influxdb() {
  local database=${HISTORY_DATABASE:-collectd}
  fetch "$URL/query" --data-urlencode "q=CREATE DATABASE $database" >/dev/null
  jq -r --arg measurement "$1" 'def tag: split(" ") | join("\\ ") | split(",") | join("\\,") | split("=") | join("\\=");
    "\($measurement),host=\(.host | tag),instance=\(.meter | tag),type=\(.type),type_instance=\(.name) value=\(.value) \(.time * 1000 | round)"' |
    fetch "$URL/write?db=$database&precision=ms" --data-binary @-
}

# with_samples prometheus|influxdb < SAMPLES: starts that database with them, and sets URL and PID.
with_samples() {
  cat >"$STAGE/samples.json"
  if [[ $1 == prometheus ]]; then
    samples_into_tsdb <"$STAGE/samples.json"
    free_port
    start_prometheus "$PORT"
  else
    start_influxdb
    samples_into_influxdb "${HISTORY_MEASUREMENT:-mbus_value}" <"$STAGE/samples.json"
  fi
}

# with_releases prometheus|influxdb RELEASE...: the same with those releases' recordings.
# HISTORY_HOST, HISTORY_DATABASE, HISTORY_MEASUREMENT and HISTORY_SHIFT (seconds) change them.
with_releases() {
  with_samples "$1" < <(recorded_samples "${@:2}")
}
