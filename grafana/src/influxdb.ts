import type { Builder, Dataquery } from "@grafana/grafana-foundation-sdk/cog";
import { AnnotationQueryBuilder } from "@grafana/grafana-foundation-sdk/dashboard";
import {
  type Backend,
  DATASOURCE_UID,
  GAP,
  type Grain,
  MAIN_SERIES,
  type Problems,
  RECENT,
  type Register,
  type Series,
} from "./backend";

const datasource = { type: "influxdb", uid: DATASOURCE_UID };

// The collectd listener writes mbus_value, and write_influxdb_udp writes mbus.
const MEASUREMENT = "/^mbus(_value)?$/";
const METER = '"host", "instance"';
const SERIES = `${METER}, "type_instance"`;
const STEP = "time($__interval)";
const HUGE_FALL = "-1000000000000000";
const ZONE = "tz('$timezone')";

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

function from({ type, names, ofBus }: Series, time = "$timeFilter"): string {
  const meter = ofBus ? "" : ' AND "instance" =~ /^$meter$/';
  return `FROM ${MEASUREMENT} WHERE "host" =~ /^$host$/${meter} AND "type" = '${type}' AND "type_instance" =~ /^(${names})$/ AND ${time}`;
}

const within = (window: string): string => `time > now() - ${window}`;
const union = (queries: string[]): string => queries.map((query) => `(${query})`).join(", ");

/**
 * The rises of a register, in cells of time. InfluxQL has no join, so a change
 * of the meter's id is added as a huge fall, which takes its cell out together
 * with every real fall.
 */
function rises(series: Series, grain: Grain): string {
  const meterId: Series = { type: "gauge", names: "meter_id" };
  // Over a year, single samples would be too many.
  const coarse = grain === "1h";
  const step = coarse ? 'difference(last("value"))' : 'difference("value")';
  const groups = coarse ? `time(1h), ${SERIES} fill(none) ${ZONE}` : SERIES;
  const idSteps = `SELECT abs(${step}) * ${HUGE_FALL} AS "v" ${from(meterId)} GROUP BY ${groups}`;
  const parts = [
    `SELECT ${step} AS "v" ${from(series)} GROUP BY ${groups}`,
    `SELECT "v" FROM (${idSteps}) WHERE "v" < 0 GROUP BY ${SERIES}`,
  ];
  // A register that has just appeared has no step yet, and shows as 0.
  if (coarse) {
    parts.push(`SELECT last("value") * 0 AS "v" ${from(series)} GROUP BY ${groups}`);
  }
  const cells = `SELECT sum("v") AS "v" FROM ${union(parts)} WHERE $timeFilter GROUP BY time(${coarse ? "1h" : "1m"}), ${METER} fill(none)${coarse ? ` ${ZONE}` : ""}`;
  return `FROM (${cells}) WHERE "v" >= 0 AND $timeFilter`;
}

/**
 * The main series, or else the largest form. `hasMain` gives a value for each group
 * in which the meter has a main series; made hugely negative, it takes the forms out.
 */
function mainOrForms(
  register: Register,
  of: (series: Series) => string,
  hasMain: (series: Series) => string,
  rest: string,
): string {
  const forms = register.forms.map((names) => of({ type: register.type, names }));
  const largest = `SELECT max("v") AS "v" FROM ${union(forms)} ${rest}`;
  const marked = `SELECT sum("v") AS "v" FROM ${union([largest, ...MAIN_SERIES.map(hasMain)])} ${rest}`;
  const unmarked = `SELECT "v" FROM (${marked}) WHERE "v" > ${HUGE_FALL} / 2 GROUP BY ${METER}`;
  return `FROM ${union([of({ type: register.type, names: register.main }), unmarked])} ${rest}`;
}

function lastOfEach(series: Series, window: string, value = 'last("value")'): string {
  return `SELECT ${value} AS "v" ${from(series, within(window))} GROUP BY ${SERIES}`;
}

function hasStopped(series: Series): string {
  const parts = [
    lastOfEach(series, GAP, 'last("value") * 0 + 1'),
    lastOfEach(series, RECENT, 'last("value") * 0 - 1'),
  ];
  return `SELECT sum("v") AS "v" FROM ${union(parts)} GROUP BY ${SERIES}`;
}

function problems({ raised = [], lowered = [], stopped = [] }: Problems): string {
  return union([
    ...raised.map((series) => lastOfEach(series, RECENT)),
    ...lowered.map((series) => lastOfEach(series, RECENT, '1 - last("value")')),
    ...stopped.map(hasStopped),
  ]);
}

export const influxdb: Backend = {
  type: "influxdb",
  title: "InfluxDB",
  columns: { host: "host", meter: "instance", series: "type_instance", value: (refId) => refId },

  target({ refId, query, table, legend }) {
    const alias = legend
      ?.replace("{host}", "$tag_host")
      .replace("{meter}", "$tag_instance")
      .replace("{series}", "$tag_type_instance");
    return influxQuery({ refId, query, alias, resultFormat: table ? "table" : "time_series" });
  },

  hosts: () => `SHOW TAG VALUES FROM ${MEASUREMENT} WITH KEY = "host"`,

  meters(medium) {
    if (medium === "any") {
      return {
        query: `SHOW TAG VALUES FROM ${MEASUREMENT} WITH KEY = "instance" WHERE "host" =~ /^$host$/ AND "type_instance" = 'up'`,
      };
    }
    const media = `SELECT last("value") AS "medium" FROM ${MEASUREMENT} WHERE "host" =~ /^$host$/ AND "type_instance" = 'medium' AND ${within(GAP)} GROUP BY ${METER}`;
    const chosen = `SELECT "instance" AS "meter", "medium" FROM (${media}) WHERE "medium" ${medium === "electricity" ? "=" : "!="} 2`;
    return { query: `SELECT DISTINCT("meter") FROM (${chosen})` };
  },

  needsTimezone: true,
  hidesGaps: true,

  powerUps() {
    const steps = `SELECT difference("value") AS "count" ${from({ type: "count", names: "power_ups" })} GROUP BY ${METER}`;
    const query = `SELECT "count", "instance", "host" FROM (${steps}) WHERE "count" > 0 AND $timeFilter`;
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

  trend: (series, reduce) =>
    `SELECT ${reduce}("value") ${from(series)} GROUP BY ${STEP}, ${SERIES} fill(none)`,

  setBits(except) {
    const source = from({ type: "bool", names: ".*" });
    const grouping = `GROUP BY ${STEP}, ${SERIES} fill(none)`;
    const steps = (value: string): string =>
      `SELECT ${value} AS "v" ${source} AND "type_instance" !~ /^(${except})$/ ${grouping}`;
    // The step in which a bit clears is 0, and ends its bar.
    const parts = [
      `SELECT "v" FROM (${steps('max("value")')}) WHERE "v" = 1 GROUP BY ${SERIES}`,
      `SELECT "v" + 1 AS "v" FROM (${steps('difference(max("value"))')}) WHERE "v" = -1 GROUP BY ${SERIES}`,
    ];
    return `SELECT max("v") FROM ${union(parts)} WHERE $timeFilter ${grouping}`;
  },

  events(series) {
    const steps = `SELECT non_negative_difference("value") AS "v" ${from(series)} GROUP BY ${SERIES}`;
    return `SELECT sum("v") FROM (${steps}) WHERE $timeFilter GROUP BY ${STEP}, ${SERIES} fill(none)`;
  },

  consumption(register, factor, grain) {
    const grouping = `GROUP BY ${STEP}, ${METER} fill(none) ${ZONE}`;
    const source = mainOrForms(
      register,
      (series) => `SELECT sum("v") AS "v" ${rises(series, grain)} ${grouping}`,
      // From the second step on, so that the forms cover all of the first.
      (series) =>
        `SELECT difference(last("value")) * 0 + ${HUGE_FALL} AS "v" ${from(series)} ${grouping}`,
      `WHERE $timeFilter ${grouping}`,
    );
    return `SELECT max("v") * ${factor} AS "Value" ${source}`;
  },

  baseFlow(volume) {
    const rates = `SELECT non_negative_derivative("value", 1h) AS "v" ${from(volume)} GROUP BY ${SERIES}`;
    const means = `SELECT mean("v") AS "v" FROM (${rates}) WHERE $timeFilter GROUP BY time(2h), ${METER} fill(none)`;
    return `SELECT min("v") * 1000 FROM (${means}) WHERE $timeFilter GROUP BY time(1d), ${METER} fill(none) ${ZONE}`;
  },

  latest: (series, factor, refId) =>
    `SELECT last("value") * ${factor} AS "${refId}" ${from(series, within(GAP))} GROUP BY ${METER}`,
  current: (series, refId) =>
    `SELECT last("value") AS "${refId}" ${from(series, within(RECENT))} GROUP BY ${METER}`,

  answering(refId) {
    const up: Series = { type: "bool", names: "up" };
    const parts = [lastOfEach(up, RECENT), lastOfEach(up, GAP, 'last("value") * 0')];
    return `SELECT max("v") AS "${refId}" FROM ${union(parts)} GROUP BY ${METER}`;
  },

  reading(register, factor, refId) {
    const source = mainOrForms(
      register,
      (series) => `SELECT sum("v") AS "v" FROM (${lastOfEach(series, GAP)}) GROUP BY ${METER}`,
      (series) => lastOfEach(series, GAP, `last("value") * 0 + ${HUGE_FALL}`),
      `GROUP BY ${METER}`,
    );
    return `SELECT max("v") * ${factor} AS "${refId}" ${source}`;
  },

  total(register, factor, refId) {
    const source = mainOrForms(
      register,
      (series) => `SELECT sum("v") AS "v" ${rises(series, "5m")} GROUP BY ${METER}`,
      (series) =>
        `SELECT last("value") * 0 + ${HUGE_FALL} AS "v" ${from(series)} GROUP BY ${METER}`,
      `WHERE $timeFilter GROUP BY ${METER}`,
    );
    return `SELECT max("v") * ${factor} AS "${refId}" ${source}`;
  },

  padded: (query) => query,

  problems: (which) => `SELECT max("v") AS "Value" FROM ${problems(which)} GROUP BY ${SERIES}`,
  problemCount: (which) =>
    `SELECT sum("v") FROM (SELECT max("v") AS "v" FROM ${problems(which)} GROUP BY ${METER})`,
};
