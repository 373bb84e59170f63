import { AnnotationQueryBuilder } from "@grafana/grafana-foundation-sdk/dashboard";
import {
  DataqueryBuilder,
  PromQueryFormat,
  QueryEditorMode,
} from "@grafana/grafana-foundation-sdk/prometheus";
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

const datasource = { type: "prometheus", uid: DATASOURCE_UID };
const METER = "instance, mbus";
const SERIES = "instance, mbus, type";

function select({ type, names, ofBus }: Series): string {
  const meter = ofBus ? "" : ', mbus=~"$meter"';
  return `collectd_mbus_${type}{instance=~"$host"${meter}, type=~"${names}"}`;
}

// Prometheus looks back five minutes by itself, which leaves holes at longer
// intervals. `max by` drops labels that may change, such as the job.
function last(series: Series, window: string, offset = ""): string {
  return `max by (${SERIES}) (last_over_time(${select(series)}[${window}]${offset && ` offset ${offset}`}))`;
}

/** A sample of a longer interval than 300 s comes again with each scrape. */
const SCRAPED = "11m";

const meterId: Series = { type: "gauge", names: "meter_id" };
const up = `max by (${METER}) (${last({ type: "bool", names: "up" }, SCRAPED)})`;
const known = `max by (${METER}) (${last({ type: "bool", names: "up" }, GAP)})`;

const overdue = `time() - ${last({ type: "timestamp", names: "last_read" }, RECENT)} > on (${METER}) 2 * ${last({ type: "gauge", names: "interval_s" }, RECENT)} + 120`;

/** The last value, unless the meter should have been read again since. */
function fresh(series: Series): string {
  return series.ofBus
    ? last(series, SCRAPED)
    : `(${last(series, RECENT)} unless on (${METER}) (${overdue}))`;
}

/** A bar's span, with the offsets of its two ends from the evaluation time. */
interface Span {
  length: string;
  start: string;
  end: string;
  /** The end moved on a little, so that no grid point is in two bars. */
  gridEnd: string;
}

// A bar stands at the start of its step, so that the present one is shown too.
const STEP: Span = {
  length: "$__interval",
  start: "",
  end: "-$__interval",
  gridEnd: `-\${__interval}1ms`,
};
const RANGE: Span = { length: "$__range", start: "$__range", end: "", gridEnd: "-1s" };

function over(aggregate: string, series: Series, span: Span): string {
  return `max by (${SERIES}) (${aggregate}_over_time(${select(series)}[${span.length}]${span.end && ` offset ${span.end}`}))`;
}

// increase() will not do: it extrapolates, loses what a gap hides, and takes a
// new meter's whole reading for consumption.
function endMinusStart(series: Series, span: Span): string {
  const start = `(${last(series, GAP, span.start)} or ${over("min", series, span)})`;
  const replaced = `${over("min", meterId, span)} != ${over("max", meterId, span)} or ${over("last", meterId, span)} != ${last(meterId, GAP, span.start)}`;
  const fell = `resets(${select(series)}[${span.length}]${span.end && ` offset ${span.end}`}) > 0`;
  return `(${over("last", series, span)} - ${start} >= 0 unless on (${SERIES}) ${fell} unless on (${METER}) (${replaced}))`;
}

/** For a span with a fall or a replacement: the rises on a grid, without that step. */
function sumOfRises(series: Series, span: Span, grain: Grain): string {
  const before = (which: Series): string =>
    `last_over_time(${last(which, grain)}[${GAP}:${grain}] offset ${grain})`;
  const rise = `${last(series, grain)} - ${before(series)} >= 0 unless on (${METER}) (${last(meterId, grain)} != ${before(meterId)})`;
  return `sum_over_time((${rise})[${span.length}:${grain}] offset ${span.gridEnd})`;
}

function largestForm(register: Register, factor: string, of: (series: Series) => string): string {
  const all = of({ type: register.type, names: register.forms.join("|") });
  const labelled = register.forms.reduce(
    (query, form, index) => `label_replace(${query}, "form", "${index}", "type", "${form}")`,
    all,
  );
  return `max by (${METER}) (sum by (${METER}, form) (${labelled})) * ${factor}`;
}

function ofMain(register: Register, factor: string, of: (series: Series) => string): string {
  return `max by (${METER}) (${of({ type: register.type, names: register.main })}) * ${factor}`;
}

const anyMain = (of: (series: Series) => string): string => `(${MAIN_SERIES.map(of).join(" or ")})`;

// The span in which a meter gets its main series is still counted by its forms.
function consumption(register: Register, factor: string, span: Span, grain: Grain): string {
  const rise = (series: Series): string =>
    `${endMinusStart(series, span)} or ${sumOfRises(series, span, grain)}`;
  const atStart = (series: Series): string => last(series, GAP, span.start);
  const formsAtStart = atStart({ type: register.type, names: register.forms.join("|") });
  const isNew = `${anyMain((series) => over("last", series, span))} unless on (${METER}) ${formsAtStart}`;
  return `(${largestForm(register, factor, rise)} unless on (${METER}) (${anyMain(atStart)} or (${isNew}))) or ${ofMain(register, factor, rise)}`;
}

function reading(register: Register, factor: string): string {
  const latest = (series: Series): string => last(series, GAP);
  return `${ofMain(register, factor, latest)} or (${largestForm(register, factor, latest)} unless on (${METER}) ${anyMain(latest)})`;
}

function problems({ raised = [], lowered = [], stopped = [] }: Problems): string {
  return [
    ...raised.map((series) => last(series, SCRAPED)),
    ...lowered.map((series) => `1 - ${last(series, SCRAPED)}`),
    ...stopped.map((series) => `(${last(series, GAP)} * 0 + 1 unless ${last(series, SCRAPED)})`),
  ].join(" or ");
}

export const prometheus: Backend = {
  type: "prometheus",
  title: "Prometheus",
  columns: {
    host: "instance",
    meter: "mbus",
    series: "type",
    value: (refId) => (refId === "Value" ? refId : `Value #${refId}`),
  },

  target({ refId, query, instant, table, legend }) {
    const builder = new DataqueryBuilder()
      .datasource(datasource)
      .refId(refId)
      .editorMode(QueryEditorMode.Code)
      .expr(query)
      .format(table ? PromQueryFormat.Table : PromQueryFormat.TimeSeries);
    if (legend) {
      builder.legendFormat(
        legend
          .replace("{host}", "{{instance}}")
          .replace("{meter}", "{{mbus}}")
          .replace("{series}", "{{type}}"),
      );
    }
    return instant ? builder.instant() : builder.range();
  },

  hosts: () => 'label_values(collectd_mbus_bool{type="bus_connected"}, instance)',

  meters(medium) {
    if (medium === "any") {
      return { query: 'label_values(collectd_mbus_bool{instance=~"$host", type="up"}, mbus)' };
    }
    const media = `last_over_time(collectd_mbus_gauge{instance=~"$host", type="medium"}[${GAP}])`;
    return {
      query: `query_result(${media} ${medium === "electricity" ? "==" : "!="} 2)`,
      regex: '/mbus="([^"]+)"/',
    };
  },

  needsTimezone: false,
  hidesGaps: false,

  powerUps() {
    const count: Series = { type: "count", names: "power_ups" };
    return new AnnotationQueryBuilder()
      .name("Power-ups")
      .iconColor("orange")
      .datasource(datasource)
      .expr(`${last(count, "$__interval")} > ${last(count, GAP, "$__interval")}`)
      .step("1m")
      .titleFormat("Power-up")
      .textFormat("{{mbus}} ({{instance}})");
  },

  trend(series, reduce) {
    const span = { ...STEP, end: "" };
    return `${over(reduce === "mean" ? "avg" : "max", series, span)} or ${fresh(series)}`;
  },

  setBits(except) {
    const bits = `collectd_mbus_bool{instance=~"$host", mbus=~"$meter", type!~"${except}"}`;
    return `max by (${SERIES}) (max_over_time(${bits}[$__interval]) or last_over_time(${bits}[${SCRAPED}])) == 1`;
  },

  events(series) {
    const end = over("last", series, STEP);
    // A total starts again at 0 with collectd.
    return `${end} - (${last(series, RECENT)} or ${over("min", series, STEP)}) >= 0 or ${end}`;
  },

  consumption: (register, factor, grain) => consumption(register, factor, STEP, grain),

  baseFlow(volume) {
    const flow = `(max by (${METER}) (deriv(${select(volume)}[${RECENT}])) >= 0)`;
    return `(min_over_time(${flow}[1d:15m]) or ${flow}) * 3600 * 1000`;
  },

  latest: (series, factor) => `max by (${METER}) (${last(series, GAP)}) * ${factor}`,
  answering: () => `(${up} unless on (${METER}) (${overdue})) or 0 * ${known}`,
  current: (series) => `max by (${METER}) (${last(series, SCRAPED)})`,
  reading,
  total: (register, factor) => consumption(register, factor, RANGE, "5m"),
  // An empty result has no label columns, and a merge joins on common ones.
  padded: (query) => `${query} or ${known} * NaN`,

  problems,
  problemCount: (which) => `sum(max by (${METER}) (${problems(which)}))`,
};
