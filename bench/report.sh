# shellcheck shell=bash
# A month's report from a ledger of 1,000 meters with ten years of daily readings.
# shellcheck source=bench/history.bash
source "$ROOT/bench/history.bash"

METERS=1000

# measure FORM FLAG...
measure() {
  local seconds kib
  env time -f '%e %M' -o "$STAGE/used" "${mbusctl[@]}" report 2025-03 "${@:2}" >"$STAGE/stdout"
  (($(grep -cE '\b310\b.*\b280\b.*\b310\b' "$STAGE/stdout") == METERS)) || die "Figures are missing."
  read -r seconds kib <"$STAGE/used"
  figure "A month's report of $METERS meters, $1" "$seconds" s 0.5
  figure "  memory" "$(calc "$kib / 1024")" MiB 50
}

fill_ledger "$METERS" 2016-01-01
printf '%s\n' utility,price,from electricity,0.3, electricity,0.4,2025-03-15 >"$STAGE/prices.csv"
measure "as a table"
measure "as CSV" --csv
measure "as JSON with tariffs and prices" --json --tariffs --prices "$STAGE/prices.csv"
figure "The ledger, for a meter and a year with one reading a day" "$(calc "$(stat -c %s "$LEDGER") / $METERS / $YEARS / 1000")" KB 100
