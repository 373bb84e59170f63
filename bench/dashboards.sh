# shellcheck shell=bash
# Every query of every dashboard, on 400 days of readings, or on BENCH_DAYS.

# The databases come to rest in files like those of a long run: blocks of some weeks, and compacted shards.
export HISTORY_BLOCK=486h
export INFLUXDB_DATA_CACHE_SNAPSHOT_WRITE_COLD_DURATION=10s INFLUXDB_DATA_COMPACT_FULL_WRITE_COLD_DURATION=30s

# time_pages BACKEND METERS TARGET
time_pages() {
  local database name slowest all panel
  with_history "$1" "bench:$2:${BENCH_DAYS:-400}"
  database=$PID
  wait_until_idle "$database"
  TZ=Europe/Berlin viewer time-queries "$1" "$URL" "$NOW" >"$STAGE/times"
  while read -r name slowest all panel; do
    figure "$1, $2 meters, $name: all its queries" "$all" s "$3"
    figure "  the slowest: $panel" "$slowest" s
  done <"$STAGE/times"
  stop "$database" || true
  rm -rf "$STAGE"/{tsdb,meta,data,wal}
}

for backend in prometheus influxdb; do
  time_pages "$backend" 14 1
  time_pages "$backend" 100 3
done
