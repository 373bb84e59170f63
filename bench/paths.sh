# shellcheck shell=bash
# Each shipped path at 100, 1,000 and 10,000 meters, or only the runs in RUNS, such as "udp:1000 mqtt:100".
# Those in one line run side by side. 1,000 meters into Prometheus are in prometheus.sh.
# shellcheck source=bench/path.bash
source "$ROOT/bench/path.bash"

side_by_side() {
  local run
  for run in "$@"; do one_run "${run%:*}" "${run#*:}" & done
  wait_for_runs
}

print_head
if [[ ${RUNS-} ]]; then
  read -ra runs <<<"$RUNS"
  side_by_side "${runs[@]}"
else
  side_by_side prometheus:100 {central,listener,udp,mqtt}:{100,1000}
  side_by_side {listener,udp,mqtt}:10000
  side_by_side prometheus:10000
fi
