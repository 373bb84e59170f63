# shellcheck shell=bash
# 1,000 meters into Prometheus with fewer months than the 25 of prometheus.sh.
# shellcheck source=bench/path.bash
source "$ROOT/bench/path.bash"

print_head
for MONTHS in 0 13; do one_run prometheus 1000 & done
wait_for_runs
