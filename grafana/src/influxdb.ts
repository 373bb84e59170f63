import type { Builder, Dataquery } from "@grafana/grafana-foundation-sdk/cog";
import { AnnotationQueryBuilder } from "@grafana/grafana-foundation-sdk/dashboard";
import {
  type Backend,
  DATASOURCE_UID,
  FROM,
  HISTORY,
  type Level,
  type Query,
  RECENT_SECONDS,
  type Reducer,
  type Series,
  type Target,
  TO,
  type Window,
} from "./backend";
import { groups, InfluxQuery } from "./influxql";

const datasource = { type: "influxdb", uid: DATASOURCE_UID };

// The collectd listener writes mbus_value, and write_influxdb_udp writes mbus.
const MEASUREMENT = "/^mbus(_value)?$/";
const IN_RANGE: Window = { length: "0s", boundary: "end" };
/** Grafana escapes a bare variable that has a slash anywhere before and after it. */
const STEP = "${__interval:raw}";

/** The SDK has no builder for this data source's queries. */
function influxQuery(fields: Record<string, unknown>): Builder<Dataquery> {
  const query = {
    datasource,
    rawQuery: true,
    ...fields,
    _implementsDataqueryVariant: (): void => {},
  };
  return { build: () => query };
}

function from({ type, names, except, ofBus }: Series, time: string): string {
  const conditions = [
    "host =~ /^$host$/",
    ...(ofBus ? [] : ["instance =~ /^$meter$/"]),
    `type = '${type}'`,
    `type_instance =~ /^(${names})$/`,
    ...(except ? [`type_instance !~ /^(${except})$/`] : []),
    time,
  ];
  return `${MEASUREMENT} WHERE ${conditions.join(" AND ")}`;
}

function timeOf({ length, ago, boundary }: Window): string {
  const wholeMinute = (name: string): string => `(\${${name}}ms + 1s) / 60000000000 * 60000000000`;
  const start = boundary ? wholeMinute("__from") : `\${__to}ms${ago ? ` - ${ago}` : ""}`;
  return `time > ${start} - ${length} AND time <= ${boundary === "end" ? wholeMinute("__to") : start}`;
}

const isOneName = ({ names }: Series): boolean => /^\w+$/.test(names);

/** By meter. One query for all the names takes four to ten times as long. */
function nameByName(
  reducer: Reducer,
  series: Series,
  query: (one: Series) => InfluxQuery,
): InfluxQuery {
  const [first, ...others] = series.names
    .split("|")
    .map((names) => query({ ...series, names }).by("meter", reducer));
  return (first as InfluxQuery).combine(reducer, ...others);
}

/** From the samples. One name needs no subquery to become a value for each meter. */
function read(
  formula: string,
  series: Series,
  time: string,
  grouping: (level: Level) => string,
  step?: string,
): InfluxQuery {
  const at = (level: Level, byMeter?: InfluxQuery): InfluxQuery =>
    new InfluxQuery(formula, `${from(series, time)} ${grouping(level)}`, level, step, byMeter);
  return at("series", isOneName(series) ? at("meter") : undefined);
}

const within = (formula: string, series: Series, window: Window): InfluxQuery =>
  read(formula, series, timeOf(window), groups);

const inSteps = (formula: string, series: Series, fill = "none", step = STEP): InfluxQuery =>
  read(formula, series, "$timeFilter", (level) => groups(level, step, fill), step);

/** Steps that end in one value, and so need neither the range nor its zone. */
const inCells = (series: Series, window: Window, length: string, fill: string): InfluxQuery =>
  read(
    "difference(last(value))",
    series,
    timeOf(window),
    (level) => `${groups(level)}, time(${length}) fill(${fill})`,
  );

const last = (series: Series, window: Window): InfluxQuery => within("last(value)", series, window);

/** A time before all that the query looks at: its longest look back in days, and two more. */
function earliest(text: string): [time: string, seconds: string] {
  const days =
    2 +
    Math.max(0, ...[...text.matchAll(/ms.*? - (\d+)d AND time/g)].map(([, each]) => Number(each)));
  return [`\${__from}ms - ${days}d`, `(${FROM} - ${days * 86400})`];
}

/** Only the outermost query's range keeps InfluxDB from opening all its shards. */
function bounded(query: Query, columns = "v"): string {
  const { text, level } = InfluxQuery.of(query);
  return `SELECT ${columns} FROM (${text}) WHERE time >= ${earliest(text)[0]} ${groups(level)}`.trim();
}

// A time is no value in InfluxQL. But count() stands at the start of its range, and
// elapsed() gives the distance from there.
function timeOfLast(series: Series, window: Window): InfluxQuery {
  const sample = last(series, window);
  const [start, seconds] = earliest(sample.text);
  const source = `(${sample.text}) WHERE time >= ${start} ${groups("series")}`;
  return new InfluxQuery("count(v)", source, "series").select(
    `elapsed(v, 1ms) * 0.001 + ${seconds}`,
    { others: [sample] },
  );
}

function current(series: Series): InfluxQuery {
  const window = { length: "6h" };
  const age = timeOfLast(series, window).map((time) => `${TO} - ${time}`);
  const interval = within("elapsed(value, 1s)", series, window).select("median(v)");
  const isLate = age
    .where("> 660")
    .minus(interval.map((seconds) => `2 * ${seconds}`))
    .where("> 60");
  return last(series, { length: `${RECENT_SECONDS}s` }).unless(isLate);
}

function target({ refId, query, legend }: Target): Builder<Dataquery> {
  const alias = legend
    ?.replace("{host}", "$tag_host")
    .replace("{meter}", "$tag_instance")
    .replace("{series}", "$tag_type_instance");
  return influxQuery({ refId, query, alias, resultFormat: "time_series" });
}

export const influxdb: Backend = {
  type: "influxdb",
  title: "InfluxDB",
  labels: { host: "host", meter: "instance" },
  target,

  column: (name, parts) =>
    parts.map((each, index) => {
      const part = parts.length > 1 ? `${index + 1}` : "";
      const query = bounded(each, `v AS "${name}"${part && `, v * 0 + ${part} AS part`}`);
      return influxQuery({ refId: name + part, query, resultFormat: "table" });
    }),
  columnsToTables: [],

  // InfluxQL cannot give a constant text, but the alias becomes the frame's name.
  described: (refId, query, legend) =>
    target({ refId, query: bounded(query), legend, instant: true }),
  textsToLabels: [
    { id: "concatenate", options: { frameNameMode: "label", frameNameLabel: "text" } },
  ],

  hosts: () => `SHOW TAG VALUES FROM ${MEASUREMENT} WITH KEY = "host"`,

  meters(media) {
    if (!media) {
      return {
        query: `SHOW TAG VALUES FROM ${MEASUREMENT} WITH KEY = "instance" WHERE "host" =~ /^$host$/ AND "type_instance" = 'up'`,
      };
    }
    const all = last({ type: "gauge", names: "medium", ofBus: true }, { length: HISTORY });
    const condition = media.isExcluded
      ? media.codes.map((code) => `v != ${code}`).join(" AND ")
      : media.codes.map((code) => `v = ${code}`).join(" OR ");
    const chosen = `SELECT instance AS meter, v FROM (${all.text}) WHERE ${condition}`;
    return { query: `SELECT DISTINCT(meter) FROM (${chosen})` };
  },

  knowsZones: true,
  hidesGaps: true,

  powerUps() {
    const steps = `SELECT difference(value) AS "count" FROM ${from({ type: "count", names: "power_ups" }, "$timeFilter")} ${groups("meter")}`;
    const query = `SELECT "count", instance, host FROM (${steps}) WHERE "count" > 0 AND $timeFilter`;
    return new AnnotationQueryBuilder()
      .name("Power-ups")
      .iconColor("orange")
      .datasource(datasource)
      .target(
        influxQuery({
          refId: "Anno",
          query,
          queryType: "tags",
          fromAnnotations: true,
          textColumn: "instance",
          tagsColumn: "host",
        }),
      );
  },

  last,
  timeOfLast,
  current,

  hourlyChange: (reducer, series) =>
    nameByName(reducer, series, (one) => inCells(one, IN_RANGE, "1h", "none")).select(
      `${reducer}(v)`,
    ),

  highestInRange: (series) => within("max(value)", series, IN_RANGE).by("meter"),

  halfHoursRising: (series) =>
    inCells(series, { length: "25h" }, "30m", "previous")
      .select("moving_average(v, 4)")
      .where("> 0.000000001")
      .select("count(v)"),

  trend: (series, reduce) => inSteps(`${reduce}(value)`, series),

  state(series) {
    const held = (formula: string, of: Series): InfluxQuery =>
      inSteps(formula, of, "previous").by("meter");
    const stepsSoFar = inSteps("count(value) * 0 + 1", series, "0").by("meter");
    const time = new InfluxQuery(
      `${FROM} + (cumulative_sum(v) - 2) * \${__interval_ms:raw} * 0.001`,
      `(${stepsSoFar.text}) ${groups("meter")}`,
      "meter",
      STEP,
    );
    const overdue = time
      .minus(held("last(value)", { type: "timestamp", names: "last_read" }))
      .minus(held("2 * last(value)", { type: "gauge", names: "interval_s" }))
      .where("> 120");
    return inSteps("max(value)", series)
      .by("meter")
      .or(held("last(value)", series).unless(overdue));
  },

  // fill() goes astray in a subquery that has several series for one group of its query.
  changes(series) {
    const fill = isOneName(series) ? "previous" : "none";
    const query = (of: Series): InfluxQuery => inSteps("difference(last(value))", of, fill);
    return series.names.includes("|") ? nameByName("max", series, query) : query(series);
  },

  lowestRate: (series) =>
    nameByName("max", series, (one) =>
      read("non_negative_derivative(value, 1h)", one, "$timeFilter", groups)
        .by("meter")
        .select("mean(v)", { step: "2h" }),
    ).select("min(v)", { step: "1d" }),

  constant(series, beside) {
    const { step } = InfluxQuery.of(beside);
    const first = `${from(series, "$timeFilter")} ${groups("meter")} LIMIT 1`;
    return new InfluxQuery("value", first, "meter").select("max(v)", { step, fill: "previous" });
  },

  // The first difference needs the step before the range.
  bars: (parts, bar) =>
    bounded(bar === "day" ? InfluxQuery.of(parts).select("sum(v)", { step: "1d" }) : parts),
  withGaps: (states) => InfluxQuery.of(states).select("max(v)", { fill: "null" }).text,

  // The step in which a bit clears is 0, and ends its bar.
  setBits(bits) {
    const cleared = inSteps("difference(max(value))", bits).where("= -1");
    return inSteps("max(value)", bits)
      .where("= 1")
      .combine(
        "max",
        cleared.map((value) => `${value} + 1`),
      ).text;
  },

  events: (series) =>
    read("non_negative_difference(value)", series, "$timeFilter", groups).select("sum(v)", {
      step: STEP,
    }).text,
};
