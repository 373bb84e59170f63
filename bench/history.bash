# shellcheck shell=bash
# A ledger with ten years of daily readings, of meters named meter0001 and so on.

YEARS=10
DAYS=$((YEARS * 3653 / 10))
LEDGER=$STAGE/mbus-ledger.db

mbusctl=("$TOOLS/mbusctl" --socket "$STAGE/collectd.sock" --ledger "$LEDGER")

# fill_ledger METERS FIRST_DAY: the readings come day by day, as the plugin writes them, and have two tariffs.
fill_ledger() {
  {
    echo name,utility,time,reading
    seq -f "meter%04g,electricity,$(date -d "$2 - 1 day" +%F) 12:00,0" "$1"
  } >"$STAGE/first.csv"
  "${mbusctl[@]}" ledger import "$STAGE/first.csv" >/dev/null
  sqlite3 -bail "$LEDGER" <<SQL
PRAGMA cache_size = -65536;
INSERT INTO terms SELECT name, 0, 'flat' || (key / 3), '', '{"Tenant": "A. Example"}' FROM accounts WHERE true ON CONFLICT DO NOTHING;
WITH RECURSIVE days (day) AS (SELECT 0 UNION ALL SELECT day + 1 FROM days WHERE day < $DAYS)
INSERT INTO readings
SELECT key, (strftime('%s', '$2') + day * 86400) * 1000, 0, day * 10000000, 1, 0, 0x20417731, 0, 0,
  day * 7000000, day * 3000000, NULL, NULL
FROM days CROSS JOIN accounts;
SQL
}
