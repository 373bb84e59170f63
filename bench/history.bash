# shellcheck shell=bash
# A ledger with daily readings, and simulated buses whose meters go on from it. The meters
# are named meter0001 and so on, and three of them are a flat.

YEARS=10
DAYS=$((YEARS * 3653 / 10))
LEDGER=$STAGE/mbus-ledger.db
# At 2400 baud, this many meters take 99 s for a round.
BUS_SIZE=250
# A meter's id is this, and then its address in three digits.
ID_PREFIX=20417
WH_A_DAY=10000
# With 1, the first meter of each bus is the parent of the others, and counts this many times as much.
HAS_MAIN_METERS=0
MAIN_FACTOR=260

mbusctl=("$TOOLS/mbusctl" --socket "$STAGE/collectd.sock" --ledger "$LEDGER")

# fill_ledger METERS FIRST_DAY: the readings come day by day, as the plugin writes them, and have two tariffs.
fill_ledger() {
  {
    echo name,utility,time,reading
    seq -f "meter%04g,electricity,$(date -d "$2 - 1 day" +%F) 12:00,0" "$1"
  } >"$STAGE/first.csv"
  "${mbusctl[@]}" ledger import "$STAGE/first.csv" >/dev/null
  sqlite3 -bail "$LEDGER" <<SQL
PRAGMA cache_size = -262144;
DELETE FROM readings;
CREATE TEMP TABLE places AS
SELECT *, iif(address = 1 AND $HAS_MAIN_METERS, $MAIN_FACTOR, 1) * $WH_A_DAY AS wh,
  iif(address > 1 AND $HAS_MAIN_METERS, printf('meter%04d', number - address + 1), '') AS parent
FROM (SELECT *, (number - 1) % $BUS_SIZE + 1 AS address FROM (SELECT key, name, CAST(substr(name, 6) AS INTEGER) AS number FROM accounts))
ORDER BY key;
INSERT INTO terms SELECT name, 0, 'flat' || (number / 3), parent, '{"Tenant": "A. Example"}' FROM places WHERE true ON CONFLICT DO NOTHING;
WITH RECURSIVE days (day) AS (SELECT 0 UNION ALL SELECT day + 1 FROM days WHERE day < $DAYS)
INSERT INTO readings
SELECT key, ($(date -d "$2" +%s) + day * 86400) * 1000, 0, day * wh * 1000, 1, 0,
  0x${ID_PREFIX}000 + address / 100 * 256 + address / 10 % 10 * 16 + address % 10, 0, 0,
  day * wh * 700, day * wh * 300, NULL, NULL
FROM days CROSS JOIN places;
SQL
}

fill_ledger_until_today() { fill_ledger "$1" "$(date -d "$DAYS days ago" +%F)"; }

# start_meters BUSES: the simulator "sim", whose meters have counted on since the ledger's last day. Sets PID.
start_meters() {
  local address factor meter meters=()
  for ((address = 1; address <= BUS_SIZE; address++)); do
    factor=$((address == 1 && HAS_MAIN_METERS ? MAIN_FACTOR : 1))
    printf -v meter 'gmc,address=%d,id=%s%03d,energy=%d,power=%d' "$address" "$ID_PREFIX" "$address" \
      $((factor * (DAYS * WH_A_DAY + WH_A_DAY / 2))) $((factor * WH_A_DAY / 24))
    meters+=("$meter")
  done
  start_sim sim --buses "$1" "${meters[@]}"
  wait_for has_lines "$1" ^tcp "$STAGE/sim.out"
}

# meter_blocks FIRST_NUMBER: those of one bus.
meter_blocks() {
  local address number
  for ((address = 1, number = $1; address <= BUS_SIZE; address++, number++)); do
    printf '<Meter "meter%04d">\nAddress %d\nGroup "flat%d"\n' "$number" "$address" $((number / 3))
    ((address == 1 || !HAS_MAIN_METERS)) || printf 'Parent "meter%04d"\n' "$1"
    echo '</Meter>'
  done
}

# A block for each of the simulator's buses, b1 and so on.
bus_blocks() {
  local bus count=0
  while read -r bus; do
    bus_block "b$((count + 1))" "$bus" "$(meter_blocks $((count * BUS_SIZE + 1)))"
    count=$((count + 1))
  done < <(grep ^tcp "$STAGE/sim.out")
}
