# shellcheck shell=bash
# The histories for the dashboards hold what their scenarios' formulas give.

# expect_stored BACKEND HOST METER TYPE NAME VALUE: the last value of the history's last 10 minutes.
expect_stored() {
  local found
  if [[ $1 == influxdb ]]; then
    found=$(fetch "$URL/query?db=collectd" --data-urlencode "q=SELECT last(value) FROM mbus_value WHERE host = '$2'
      AND instance = '$3' AND type = '$4' AND type_instance = '$5' AND time > ${NOW}s - 10m" | jq '.results[0].series[0].values[0][1]')
  else
    found=$(fetch "$URL/api/v1/query?time=$NOW" \
      --data-urlencode "query=last_over_time(collectd_mbus_$4{instance='$2',mbus='$3',type='$5'}[10m])" | jq '.data.result[0].value[1] | tonumber')
  fi
  [[ $found == "$6" ]] || die "$2/$3/$5 is $found in $1, not $6."
}

stores_the_sites() {
  with_history "$1" sites
  expect_stored "$1" north main energy_wh electricity_2026_03 2046445
  expect_stored "$1" north flat1_hot gauge hot_water_m3_2026_03 1.9118
  expect_stored "$1" north main gauge problem_status_phase_failure 3
  expect_stored "$1" north annex gauge problem_bus_down 3
  expect_stored "$1" south main bool up 1
  expect_stored "$1" south shop timestamp heartbeat 1776256095
  expect_stored "$1" north basement energy_wh site_heat_last_month 7926000
  TZ=Europe/Berlin "$BUILD/mbusctl" report 2025-03 --csv --ledger "$LEDGERS/north.db" >"$STAGE/stdout"
  expect_text stdout main,House,electricity,2025-03-01,2025-03-31,2176.443,kWh
}

test_prometheus_stores_the_history_of_the_sites() { stores_the_sites prometheus; }
test_influxdb_stores_the_history_of_the_sites() { stores_the_sites influxdb; }
test_victoriametrics_stores_the_history_of_the_sites() { stores_the_sites victoriametrics; }
