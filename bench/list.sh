# shellcheck shell=bash
# Loading a meter list of 10,000 rows. Its parents form one ring, which the last
# check refuses, so no bus is opened.

seq 10000 | awk 'BEGIN { print "id;name;bus;group;parent;ratio;tenant" }
  { printf "%d;m%d;b%d;flat %d;%s;200/5;Tenant %d\n", 20000000 + $1, $1, $1 % 10, $1 / 3, ($1 > 1 ? "m" ($1 - 1) : "m10000"), $1 }' >"$STAGE/meters.csv"
{
  echo 'MeterList "meters.csv"'
  for bus in {0..9}; do bus_block "b$bus" "$STAGE/none$bus"; done
} | with_buses
began=$EPOCHREALTIME
check_collectd 1
figure "Loading and checking a meter list of 10,000 rows" "$(calc "$EPOCHREALTIME - $began")" s 1
expect_text collectd.log "the parents form a ring"
