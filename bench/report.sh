# shellcheck shell=bash
# A month's report from a ledger of 1,000 meters with ten years of daily readings.

METERS=1000
YEARS=10
LEDGER=$STAGE/ledger.db

mbusctl=("$TOOLS/mbusctl" --socket "$STAGE/collectd.sock" --ledger "$LEDGER")

# The readings come day by day, as the plugin writes them, and have two tariffs.
fill_ledger() {
  {
    echo name,utility,time,reading
    seq -f 'meter%04g,electricity,2015-12-31 12:00,0' "$METERS"
  } >"$STAGE/first.csv"
  "${mbusctl[@]}" ledger import "$STAGE/first.csv" >/dev/null
  sqlite3 -bail "$LEDGER" <<SQL
PRAGMA cache_size = -65536;
INSERT INTO terms SELECT name, 0, 'flat' || (key / 3), '', '{"Tenant": "A. Example"}' FROM accounts WHERE true ON CONFLICT DO NOTHING;
WITH RECURSIVE days (day) AS (SELECT 0 UNION ALL SELECT day + 1 FROM days WHERE day < $YEARS * 365.3)
INSERT INTO readings
SELECT key, (strftime('%s', '2016-01-01') + day * 86400) * 1000, 0, day * 10000000, 1, 0, 0x20417731, 0, 0,
  day * 7000000, day * 3000000, NULL, NULL
FROM days CROSS JOIN accounts;
SQL
}

# measure FORM FLAG...
measure() {
  local seconds kib
  env time -f '%e %M' -o "$STAGE/used" "${mbusctl[@]}" report 2025-03 "${@:2}" >"$STAGE/stdout"
  (($(grep -cE '\b310\b.*\b280\b.*\b310\b' "$STAGE/stdout") == METERS)) || die "Figures are missing."
  read -r seconds kib <"$STAGE/used"
  figure "A month's report of $METERS meters, $1" "$seconds" s 0.5
  figure "  memory" "$(calc "$kib / 1024")" MiB 50
}

fill_ledger
printf '%s\n' utility,price,from electricity,0.3, electricity,0.4,2025-03-15 >"$STAGE/prices.csv"
measure "as a table"
measure "as CSV" --csv
measure "as JSON with tariffs and prices" --json --tariffs --prices "$STAGE/prices.csv"
figure "The ledger, for a meter and a year with one reading a day" "$(calc "$(stat -c %s "$LEDGER") / $METERS / $YEARS / 1000")" KB 100
