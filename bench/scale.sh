# shellcheck shell=bash
# Saturated buses of 250 GMC meters: 1, 4 and 40 of them in one collectd each.

METERS=$(for i in {1..250}; do meter_block "BUS_m$i" "Address $i"; done)
declare -A collectds

# start_buses NAME COUNT < MORE CONFIGURATION
start_buses() {
  local more
  more=$(cat)
  start_sim "$1-sim" --log --buses "$2" gmc,address=1,count=250
  wait_for has_lines "$2" '^tcp' "$STAGE/$1-sim.out"
  configure "$1" <<END
$more
LoadPlugin mbus
<Plugin mbus>
Interval 1
Ledger "$1.db"
$(each_bus "$1-sim" "$METERS")
</Plugin>
END
  start_collectd "$1"
  collectds[$1]=$PID
}

worker_nanoseconds() {
  local task sum=0
  for task in "/proc/${collectds[$1]}/task/"*; do
    [[ $(<"$task/comm") != mbus* ]] || sum=$((sum + $(cut -d' ' -f1 "$task/schedstat")))
  done
  echo "$sum"
}

# The mean time of a read on the slowest bus, after its first round.
slowest_ms() {
  awk '/ 10 [57]B / && ++n[$2] > 251 { last[$2] = $3; if (!first[$2]) first[$2] = $3 }
    END { for (bus in n) { each = (last[bus] - first[bus]) * 1000 / (n[bus] - 252); if (each > worst) worst = each }
          print worst }' "$STAGE/$1-sim.out"
}

# Values pass collectd's queue and cache, and then go nowhere: the cost of a
# write plugin is not this one's.
stop_in() { printf '<Chain "%s">\nTarget "stop"\n</Chain>\n' "$1"; }
for buses in 1 4 40; do
  start_buses "speed$buses" "$buses" <<<"$(stop_in PostCache)"
done
sleep 122
wait_for has_lines $((40 * 255)) ' 10 [57]B ' "$STAGE/speed40-sim.out"
cpu4=$(worker_nanoseconds speed4) cpu40=$(worker_nanoseconds speed40)
sleep 30
cpu4=$(calc "($(worker_nanoseconds speed4) - $cpu4) / 3e8")
cpu40=$(calc "($(worker_nanoseconds speed40) - $cpu40) / 3e8")
for buses in 1 4 40; do stop "${collectds[speed$buses]}"; done

alone=$(slowest_ms speed1)
figure "A read on a bus alone" "$alone" ms
figure "  on the slowest of 40 buses, against that" "$(calc "$(slowest_ms speed40) / $alone")" x 1.01
figure "The plugin threads' share of a core, 1,000 meters" "$cpu4" %
figure "The plugin threads' share of a core, 10,000 meters" "$cpu40" % 5
figure "  growth for ten times the meters" "$(calc "$cpu40 / $cpu4")" x 10

# Values are dropped before collectd's cache, so that what grows is the plugin.
# The figure includes the threads' stacks and collectd's parsed configuration.
DROP=$(stop_in PreCache)
resident_kib() { awk '/^RssAnon/ { print $2 }' "/proc/${collectds[$1]}/status"; }
configure empty <<<"$DROP"$'\nLoadPlugin mbus'
start_collectd empty
collectds[empty]=$PID
start_buses memory4 4 <<<"$DROP"
start_buses memory40 40 <<<"$DROP"
# A meter has its account in the ledger once it has been read.
WAIT_SECONDS=150 wait_for has_lines $((40 * 255)) ' 10 [57]B ' "$STAGE/memory40-sim.out"
memory4=$(($(resident_kib memory4) - $(resident_kib empty)))
memory40=$(($(resident_kib memory40) - $(resident_kib empty)))
figure "Memory a meter, 1,000 meters" "$(calc "$memory4 / 1000")" KiB 8
figure "Memory a meter, 10,000 meters" "$(calc "$memory40 / 10000")" KiB 8
figure "  growth for ten times the meters" "$(calc "$memory40 / $memory4")" x 10
