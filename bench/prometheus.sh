# shellcheck shell=bash
# 1,000 meters into Prometheus, which is the most that one collectd is meant to carry there.
# shellcheck source=bench/path.bash
source "$ROOT/bench/path.bash"

measure prometheus 1000 "$CYCLE"
path_figures 5
prometheus_figures
