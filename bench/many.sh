# shellcheck shell=bash
# The recipe for 10,000 meters, for 20 minutes after the start, or for MANY_SECONDS.
# shellcheck source=bench/path.bash
source "$ROOT/bench/path.bash"

measure many 10000 "${MANY_SECONDS:-1200}"
path_figures 25
prometheus_figures
viewer time-queries prometheus "$URL" "$(date +%s)" block1 >"$STAGE/times"
figure "The slowest query of the dashboards, for one host" "$(sort -gk2 "$STAGE/times" | awk 'END { print $2 }')" s 10
