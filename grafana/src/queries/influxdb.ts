// Every query for InfluxDB. prometheus.ts has the same names, and explains the times.
//
// InfluxQL has no CASE. Where the unit or the price depends on the series, a query gives a column
// for each case, and the panel keeps the column that is named like the series' type or stem.
// A variable always has a format, since Grafana escapes a bare one between any two slashes.
import { ALL_STEMS, type Utility } from "../utilities";
import type { Queries } from "./prometheus";

/** The collectd listener writes mbus_value, and write_influxdb_udp writes mbus. */
const MBUS = "/^mbus(_value)?$/";
const HOSTS = "host =~ /^${host:regex}$/";
const CHOSEN = `${HOSTS} AND instance =~ /^\${meter:regex}$/`;
const CHOSEN_AND_RESTS = `${HOSTS} AND instance =~ /^\${meter:regex}(_rest)?$/`;
const STEP = "time(${__interval:raw})";
const DAY = "time(1d, 4m)";
const ZONE = "tz('${timezone:raw}')";

const seriesNames = (where: string): string =>
  `SHOW TAG VALUES FROM ${MBUS} WITH KEY = "type_instance" WHERE ${where}`;

const GROUP = `SELECT last(value) AS result, type_instance AS "group" FROM ${MBUS}
WHERE ${CHOSEN} AND type_instance =~ /^(group_.+|no_group)$/ AND time > now() - 11m
GROUP BY host, instance`;

const LAST_HEARD = `SELECT last(value) * 1000 AS result FROM ${MBUS}
WHERE ${HOSTS} AND type_instance = 'heartbeat' AND time > now() - 30d
GROUP BY host`;

export const INFLUXDB: Queries = {
  // Variables

  hosts: `SHOW TAG VALUES FROM ${MBUS} WITH KEY = "host"`,

  metersWith: (names) =>
    `SHOW TAG VALUES FROM ${MBUS} WITH KEY = "instance" WHERE ${HOSTS} AND type_instance =~ /^(${names})$/`,

  groups: seriesNames(`${HOSTS} AND type_instance =~ /^group_/`),

  seriesOfTheMeter: (names) => seriesNames(`${CHOSEN} AND type_instance =~ /^${names}$/`),

  presentSeries: (names) => seriesNames(`${HOSTS} AND type_instance =~ /^${names}$/`),

  billedHosts: `SHOW TAG VALUES FROM ${MBUS} WITH KEY = "host" WHERE type_instance = 'heartbeat'`,

  billedMeters: `SHOW TAG VALUES FROM ${MBUS} WITH KEY = "instance" WHERE ${HOSTS} AND type_instance =~ /^(meter_state|note_.+)$/`,

  // Hosts, buses and problems

  knownHosts: `SELECT last(value) * 0 + 1 AS result FROM ${MBUS}
WHERE ${HOSTS} AND type_instance = 'bus_connected' AND time > now() - 30d
GROUP BY host`,

  sendingHosts: `SELECT last(value) * 0 + 1 AS result FROM ${MBUS}
WHERE ${HOSTS} AND type_instance = 'attention' AND time > now() - 11m
GROUP BY host`,

  lastHeard: LAST_HEARD,

  attention: `SELECT last(value) AS result FROM ${MBUS}
WHERE ${HOSTS} AND type_instance = 'attention' AND time > now() - 11m
GROUP BY host, instance`,

  busCount: (name) => `SELECT last(value) AS result FROM ${MBUS}
WHERE ${HOSTS} AND type_instance = '${name}' AND time > now() - 7d
GROUP BY host, instance`,

  problemsOfTheHosts: `SELECT last(value) AS result FROM ${MBUS}
WHERE ${HOSTS} AND type_instance =~ /^problem_/ AND time > now() - 11m
GROUP BY host, instance, type_instance`,

  // Meters

  meterState: `SELECT last(value) AS result FROM ${MBUS}
WHERE ${CHOSEN} AND type_instance = 'meter_state' AND time > now() - 11m
GROUP BY host, instance`,

  lastRead: `SELECT last(value) * 1000 AS result FROM ${MBUS}
WHERE ${CHOSEN} AND type_instance = 'last_read' AND time > now() - 25h
GROUP BY host, instance`,

  group: GROUP,

  // Consumption in kWh or m3

  today: (stems) => `SELECT last(value) / 1000 AS energy_wh, last(value) AS gauge FROM ${MBUS}
WHERE ${CHOSEN} AND type_instance =~ /^${stems}_today$/ AND $timeFilter
GROUP BY host, instance, type, type_instance`,

  thisMonth: (stems) => `SELECT last(value) / 1000 AS energy_wh, last(value) AS gauge FROM ${MBUS}
WHERE ${CHOSEN} AND type_instance =~ /^${stems}_\${__to:date:YYYY_MM}$/ AND time > now() - 11m
GROUP BY host, instance, type, type_instance`,

  siteAmount: (period) => `SELECT last(value) / 1000 AS energy_wh, last(value) AS gauge FROM ${MBUS}
WHERE ${HOSTS} AND type_instance =~ /^site_${period}_/ AND time > now() - 11m
GROUP BY host, type, type_instance`,

  siteLacking: `SELECT last(value) AS result FROM ${MBUS}
WHERE ${HOSTS} AND type_instance =~ /^site_lacking_/ AND time > now() - 11m
GROUP BY host, type_instance`,

  electricityCost: `SELECT last(value) * \${price:raw} / 1000 AS result FROM ${MBUS}
WHERE ${CHOSEN} AND type_instance = 'electricity_\${__to:date:YYYY_MM}' AND time > now() - 11m
GROUP BY host, instance, type_instance`,

  // Bars, in Wh or m3. The panel leaves out the parents, which `parents` below lists.

  hours: ({ stem }) => `SELECT non_negative_difference(last(value)) FROM ${MBUS}
WHERE ${CHOSEN_AND_RESTS} AND type_instance = '${stem}_total' AND $timeFilter
GROUP BY ${STEP}, host, instance`,

  days: ({ stem }) => `SELECT non_negative_difference(last(value)) FROM ${MBUS}
WHERE ${CHOSEN_AND_RESTS} AND type_instance = '${stem}_total'
AND time >= \${__from:raw}ms + 4m AND time <= \${__to:raw}ms + 4m
GROUP BY ${DAY}, host, instance ${ZONE}`,

  months: ({ stem }) => `SELECT last(value) FROM ${MBUS}
WHERE ${CHOSEN_AND_RESTS} AND type_instance =~ /^${stem}_[0-9_]+$/ AND time > now() - 11m
GROUP BY host, instance, type_instance`,

  // Lines and events

  mean: (type, names, meters) => `SELECT mean(value) FROM ${MBUS}
WHERE ${CHOSEN} AND instance =~ /^\${${meters}:regex}$/
AND type = '${type}' AND type_instance =~ /^(${names})$/ AND $timeFilter
GROUP BY ${STEP}, host, instance, type_instance`,

  highest: (type, name) => `SELECT max(value) FROM ${MBUS}
WHERE ${CHOSEN} AND type = '${type}' AND type_instance = '${name}' AND $timeFilter
GROUP BY ${STEP}, host, instance`,

  busLoad: `SELECT mean(value) FROM ${MBUS}
WHERE ${HOSTS} AND type_instance = 'bus_load' AND $timeFilter
GROUP BY ${STEP}, host, instance`,

  meterEvents: (name) => `SELECT non_negative_difference(last(value)) FROM ${MBUS}
WHERE ${CHOSEN} AND type_instance = '${name}' AND $timeFilter
GROUP BY ${STEP}, host, instance`,

  busEvents: (name) => `SELECT non_negative_difference(last(value)) FROM ${MBUS}
WHERE ${HOSTS} AND type_instance = '${name}' AND $timeFilter
GROUP BY ${STEP}, host, instance`,

  // One meter

  lastValue: (
    type,
    names,
    lookBack,
    scale = "",
  ) => `SELECT last(value)${scale} AS result FROM ${MBUS}
WHERE ${CHOSEN} AND type = '${type}' AND type_instance =~ /^(${names})$/ AND time > now() - ${lookBack}
GROUP BY type_instance`,

  lastBits: `SELECT last(value) AS result FROM ${MBUS}
WHERE ${CHOSEN} AND type = 'bool' AND type_instance !~ /^(up|fault|bus_.+)$/ AND time > now() - 25h
GROUP BY type_instance`,

  values: (type, names, scale = "") => `SELECT last(value)${scale} FROM ${MBUS}
WHERE ${CHOSEN} AND type = '${type}' AND type_instance =~ /^(${names})$/ AND $timeFilter
GROUP BY ${STEP}, type_instance`,

  meanValues: (type, names) => `SELECT mean(value) FROM ${MBUS}
WHERE ${CHOSEN} AND type = '${type}' AND type_instance =~ /^(${names})$/ AND $timeFilter
GROUP BY ${STEP}, type_instance`,

  problemsOverTime: `SELECT max(value) FROM ${MBUS}
WHERE ${CHOSEN} AND type_instance =~ /^problem_/ AND value > 0 AND $timeFilter
GROUP BY ${STEP}, type_instance`,

  bitsOverTime: `SELECT max(value) FROM ${MBUS}
WHERE ${CHOSEN} AND type = 'bool' AND type_instance !~ /^(up|fault|bus_.+)$/ AND value > 0 AND $timeFilter
GROUP BY ${STEP}, type_instance`,

  daysOfTheMeter: `SELECT non_negative_difference(last(value)) FROM ${MBUS}
WHERE ${CHOSEN} AND type_instance = '\${utility:raw}_total'
AND time >= \${__from:raw}ms + 4m AND time <= \${__to:raw}ms + 4m
GROUP BY ${DAY}, type_instance ${ZONE}`,

  monthsOfTheMeter: (year) => `SELECT last(value) FROM ${MBUS}
WHERE ${CHOSEN} AND type_instance =~ /^\${utility:raw}_${year}_..$/ AND time > now() - 11m
GROUP BY type_instance`,

  // The bill

  billedAt: LAST_HEARD,

  billedAmount: (
    month,
  ) => `SELECT round(last(value) * 1000) / 1000000 AS energy_wh, last(value) AS gauge FROM ${MBUS}
WHERE ${CHOSEN} AND type_instance =~ /^${ALL_STEMS}_${month}$/ AND time > now() - 11m
GROUP BY host, instance, type, type_instance`,

  billedCost: `SELECT last(value) * \${price:raw} / 1000 AS electricity,
last(value) * \${price_fed_in:raw} / 1000 AS export,
last(value) * \${price_heat:raw} / 1000 AS heat,
last(value) * \${price_cooling:raw} / 1000 AS cooling,
last(value) * \${price_water:raw} AS water,
last(value) * \${price_hot_water:raw} AS hot_water,
last(value) * \${price_gas:raw} AS gas,
last(value) * \${price_gas:raw} AS oil
FROM ${MBUS} WHERE ${HOSTS} AND type_instance =~ /_\${month:raw}$/ AND time > now() - 11m
GROUP BY host, instance, type, type_instance`,

  billedNote: `SELECT last(value) AS result FROM ${MBUS}
WHERE ${CHOSEN} AND type_instance =~ /^note_.+_\${month:raw}$/ AND time > now() - 11m
GROUP BY host, instance, type_instance`,

  billedGroup: GROUP,

  // The time picker's period

  rise: `SELECT round((last(value) - first(value)) * 1000) / 1000000 AS energy_wh,
round((last(value) - first(value)) * 1000000) / 1000000 AS gauge FROM ${MBUS}
WHERE ${CHOSEN} AND type_instance =~ /^${ALL_STEMS}_total$/
AND time >= \${__from:raw}ms AND time <= \${__to:raw}ms + 4m
GROUP BY host, instance, type, type_instance`,

  totalAtStart: `SELECT first(value) AS result FROM ${MBUS}
WHERE ${CHOSEN} AND type_instance =~ /^${ALL_STEMS}_total$/
AND time >= \${__from:raw}ms AND time <= \${__from:raw}ms + 65m
GROUP BY host, instance, type_instance`,

  totalAtEnd: `SELECT last(value) AS result FROM ${MBUS}
WHERE ${CHOSEN} AND type_instance =~ /^${ALL_STEMS}_total$/
AND time > \${__to:raw}ms - 61m AND time <= \${__to:raw}ms + 4m
GROUP BY host, instance, type_instance`,
};

/** InfluxQL cannot leave out one series by another, so a second query lists the parents. */
export const parents = ({ stem }: Utility, time: string): string => `SELECT last(value) FROM ${MBUS}
WHERE ${HOSTS} AND type_instance = 'split_${stem}' AND ${time}
GROUP BY host, instance`;
