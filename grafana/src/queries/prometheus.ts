// Every query for Prometheus. influxdb.ts has the same names.
//
// The plugin sends the ledger's series and the problems at least every 5 minutes, so 11 minutes
// hold two of each. Other series come at the meter's interval, which 25 hours cover.
// The plugin reads each meter just after midnight, and that reading ends the day before.
// So days and periods end 4 minutes late.
// A point stands for the step that it begins, hence the negative offsets.
import { ALL_STEMS, type Utility } from "../utilities";

const CHOSEN = 'instance=~"$host", mbus=~"$meter"';
const THE_METER = 'instance="$host", mbus="$meter"';

export const PROMETHEUS = {
  // Variables

  hosts: 'label_values(collectd_mbus_bool{type="bus_connected"}, instance)',

  metersWith: (names: string): string =>
    `label_values({__name__=~"collectd_mbus_.+", instance=~"$host", type=~"${names}"}, mbus)`,

  groups: 'label_values(collectd_mbus_gauge{instance=~"$host", type=~"group_.+"}, type)',

  seriesOfTheMeter: (names: string): string =>
    `query_result(group by (type) (last_over_time({${THE_METER}, type=~"${names}"}[16m] @ $now)))`,

  presentSeries: (names: string): string =>
    `query_result(group by (type) (last_over_time(collectd_mbus_gauge{instance=~"$host", type=~"${names}"}[16m] @ $now)))`,

  billedHosts:
    'query_result(group by (instance) (last_over_time(collectd_mbus_timestamp{type="heartbeat"}[10y] offset -9y)))',

  billedMeters: `query_result(group by (mbus) (last_over_time(collectd_mbus_gauge{instance=~"$host", type=~"meter_state|note_.+"}[16m] @ $now)))`,

  // Hosts, buses and problems

  knownHosts:
    'group by (instance) (last_over_time(collectd_mbus_bool{instance=~"$host", type="bus_connected"}[30d]))',

  sendingHosts:
    'group by (instance) (last_over_time(collectd_mbus_gauge{instance=~"$host", type="attention"}[11m]))',

  lastHeard:
    'max by (instance) (last_over_time(collectd_mbus_timestamp{instance=~"$host", type="heartbeat"}[30d])) * 1000',

  attention:
    'max by (instance, mbus) (last_over_time(collectd_mbus_gauge{instance=~"$host", type="attention"}[11m]))',

  busCount: (name: string): string =>
    `max by (instance, mbus) (last_over_time(collectd_mbus_count{instance=~"$host", type="${name}"}[7d]))`,

  problemsOfTheHosts:
    'last_over_time(collectd_mbus_gauge{instance=~"$host", type=~"problem_.+"}[11m])',

  // Meters

  meterState: `max by (instance, mbus) (last_over_time(collectd_mbus_gauge{${CHOSEN}, type="meter_state"}[11m]))`,

  lastRead: `max by (instance, mbus) (last_over_time(collectd_mbus_timestamp{${CHOSEN}, type="last_read"}[25h])) * 1000`,

  /** After a change, a meter has two groups for a while, of which the newer holds. */
  group: `max by (instance, mbus, group) (label_replace(topk by (instance, mbus) (1,
  max_over_time(timestamp(collectd_mbus_gauge{${CHOSEN}, type=~"group_.+|no_group"})[7m:1m] offset -1m)),
  "group", "$0", "type", ".+"))`,

  // Consumption in kWh or m3

  /** The panel's range begins at midnight. */
  today: (stems: string): string =>
    `last_over_time(collectd_mbus_energy_wh{${CHOSEN}, type=~"${stems}_today"}[$__range]) / 1000
or last_over_time(collectd_mbus_gauge{${CHOSEN}, type=~"${stems}_today"}[$__range])`,

  thisMonth: (stems: string): string =>
    `last_over_time(collectd_mbus_energy_wh{${CHOSEN}, type=~"${stems}_\${__to:date:YYYY_MM}"}[11m]) / 1000
or last_over_time(collectd_mbus_gauge{${CHOSEN}, type=~"${stems}_\${__to:date:YYYY_MM}"}[11m])`,

  siteAmount: (period: string): string =>
    `last_over_time(collectd_mbus_energy_wh{instance=~"$host", type=~"site_${period}_.+"}[11m]) / 1000
or last_over_time(collectd_mbus_gauge{instance=~"$host", type=~"site_${period}_.+"}[11m])`,

  siteLacking:
    'last_over_time(collectd_mbus_gauge{instance=~"$host", type=~"site_lacking_.+"}[11m])',

  electricityCost: `last_over_time(collectd_mbus_energy_wh{${CHOSEN}, type="electricity_\${__to:date:YYYY_MM}"}[11m]) * $price / 1000`,

  // Bars, in Wh or m3. A parent is left out, since its sub-meters and its rest stand for it.

  hours: ({ type, stem }: Utility): string =>
    `last_over_time(collectd_mbus_${type}{instance=~"$host", mbus=~"($meter)(_rest)?", type="${stem}_total"}[$__interval] offset -$__interval)
- last_over_time(collectd_mbus_${type}{instance=~"$host", mbus=~"($meter)(_rest)?", type="${stem}_total"}[7d]) >= 0
unless on (instance, mbus) last_over_time(collectd_mbus_gauge{type="split_${stem}"}[$__range] @ end() offset -$__interval)`,

  /** By the hour, since PromQL knows no summer time. The panel adds up each day. */
  days: ({ type, stem }: Utility): string =>
    `last_over_time(collectd_mbus_${type}{instance=~"$host", mbus=~"($meter)(_rest)?", type="${stem}_total"}[1h] offset -64m)
- last_over_time(collectd_mbus_${type}{instance=~"$host", mbus=~"($meter)(_rest)?", type="${stem}_total"}[7d] offset -4m) >= 0
unless on (instance, mbus) last_over_time(collectd_mbus_gauge{type="split_${stem}"}[$__range] @ end() offset -1h)`,

  months: ({ type, stem }: Utility): string =>
    `label_join(
  last_over_time(collectd_mbus_${type}{instance=~"$host", mbus=~"($meter)(_rest)?", type=~"${stem}_[0-9_]+"}[11m])
  unless on (instance, mbus) last_over_time(collectd_mbus_gauge{type="split_${stem}"}[11m]),
  "name", " at ", "mbus", "instance")`,

  // Lines and events

  mean: (type: string, names: string, meters: string): string =>
    `avg_over_time(collectd_mbus_${type}{${CHOSEN}, mbus=~"$${meters}", type=~"${names}"}[$__interval] offset -$__interval)`,

  highest: (type: string, name: string): string =>
    `max_over_time(collectd_mbus_${type}{${CHOSEN}, type="${name}"}[$__interval] offset -$__interval)`,

  busLoad:
    'avg_over_time(collectd_mbus_percent{instance=~"$host", type="bus_load"}[$__interval] offset -$__interval)',

  meterEvents: (name: string): string =>
    `last_over_time(collectd_mbus_count{${CHOSEN}, type="${name}"}[$__interval] offset -$__interval)
- last_over_time(collectd_mbus_count{${CHOSEN}, type="${name}"}[2h]) >= 0`,

  busEvents: (name: string): string =>
    `last_over_time(collectd_mbus_count{instance=~"$host", type="${name}"}[$__interval] offset -$__interval)
- last_over_time(collectd_mbus_count{instance=~"$host", type="${name}"}[2h]) >= 0`,

  // One meter

  lastValue: (type: string, names: string, lookBack: string, scale = ""): string =>
    `last_over_time(collectd_mbus_${type}{${THE_METER}, type=~"${names}"}[${lookBack}])${scale}`,

  lastBits: `last_over_time(collectd_mbus_bool{${THE_METER}, type!~"up|fault|bus_.+"}[25h])`,

  values: (type: string, names: string, scale = ""): string =>
    `last_over_time(collectd_mbus_${type}{${THE_METER}, type=~"${names}"}[$__interval] offset -$__interval)${scale}`,

  meanValues: (type: string, names: string): string =>
    `avg_over_time(collectd_mbus_${type}{${THE_METER}, type=~"${names}"}[$__interval] offset -$__interval)`,

  problemsOverTime: `max_over_time(collectd_mbus_gauge{${THE_METER}, type=~"problem_.+"}[$__interval] offset -$__interval) > 0`,

  bitsOverTime: `max_over_time(collectd_mbus_bool{${THE_METER}, type!~"up|fault|bus_.+"}[$__interval] offset -$__interval) > 0`,

  daysOfTheMeter: `last_over_time({${THE_METER}, type="\${utility}_total"}[1h] offset -64m)
- last_over_time({${THE_METER}, type="\${utility}_total"}[7d] offset -4m) >= 0`,

  monthsOfTheMeter: (year: string): string =>
    `last_over_time({${THE_METER}, type=~"\${utility}_${year}_.."}[16m] @ $now)`,

  // The bill. It looks at `$now`, whatever the time picker says.

  billedAt:
    'max by (instance) (last_over_time(collectd_mbus_timestamp{instance=~"$host", type="heartbeat"}[30d] @ $now)) * 1000',

  billedAmount: (month: string): string =>
    `round(last_over_time(collectd_mbus_energy_wh{${CHOSEN}, type=~"${ALL_STEMS}_${month}"}[16m] @ $now) * 1000) / 1000000
or last_over_time(collectd_mbus_gauge{${CHOSEN}, type=~"${ALL_STEMS}_${month}"}[16m] @ $now)`,

  billedCost: `last_over_time({type="electricity_$month"}[16m] @ $now) * $price / 1000
or last_over_time({type="export_$month"}[16m] @ $now) * $price_fed_in / 1000
or last_over_time({type="heat_$month"}[16m] @ $now) * $price_heat / 1000
or last_over_time({type="cooling_$month"}[16m] @ $now) * $price_cooling / 1000
or last_over_time({type="water_m3_$month"}[16m] @ $now) * $price_water
or last_over_time({type="hot_water_m3_$month"}[16m] @ $now) * $price_hot_water
or last_over_time({type=~"(gas|oil)_m3_$month"}[16m] @ $now) * $price_gas`,

  billedNote: `last_over_time(collectd_mbus_gauge{${CHOSEN}, type=~"note_.+_$month"}[16m] @ $now)`,

  billedGroup: `max by (instance, mbus, group) (label_replace(topk by (instance, mbus) (1,
  max_over_time(timestamp(collectd_mbus_gauge{${CHOSEN}, type=~"group_.+|no_group"})[11m:1m] @ $now)),
  "group", "$0", "type", ".+"))`,

  // The time picker's period

  rise: `round((last_over_time(collectd_mbus_energy_wh{${CHOSEN}, type=~"[a-z_]+_total"}[$__range] offset -4m)
  - min_over_time(collectd_mbus_energy_wh{${CHOSEN}, type=~"[a-z_]+_total"}[$__range])) * 1000) / 1000000
or round((last_over_time(collectd_mbus_gauge{${CHOSEN}, type=~".+_m3_total"}[$__range] offset -4m)
  - min_over_time(collectd_mbus_gauge{${CHOSEN}, type=~".+_m3_total"}[$__range])) * 1000000) / 1000000`,

  totalAtStart: `last_over_time({${CHOSEN}, type=~"${ALL_STEMS}_total"}[65m] @ \${__from:date:seconds} offset -65m)`,

  totalAtEnd: `last_over_time({${CHOSEN}, type=~"${ALL_STEMS}_total"}[65m] offset -4m)`,
};

export type Queries = typeof PROMETHEUS;

/**
 * For the variable `now`. Grafana asks at the end of the time picker's period, and PromQL has no
 * present time. So this looks ahead to the last heartbeat, and adds the time until the next.
 */
export const NOW = `query_result(max(last_over_time(collectd_mbus_timestamp{instance=~"$host", type="heartbeat"}[10y] offset -9y)) + 300 or vector(time()))`;
