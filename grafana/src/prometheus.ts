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

const meterId: Series = { type: "gauge", names: "meter_id" };
const up = `max by (${METER}) (${last({ type: "bool", names: "up" }, RECENT)})`;

const overdue = `time() - ${last({ type: "timestamp", names: "last_read" }, RECENT)} > on (${METER}) 2 * ${last({ type: "gauge", names: "interval_s" }, RECENT)} + 120`;

/** The last value, unless the meter should have been read again since. */
function fresh(series: Series): string {
  const value = last(series, RECENT);
  return series.ofBus ? value : `(${value} unless on (${METER}) (${overdue}))`;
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

function consumption(register: Register, factor: string, span: Span, grain: Grain): string {
  return largestForm(
    register,
    factor,
    (series) => `${endMinusStart(series, span)} or ${sumOfRises(series, span, grain)}`,
  );
}

function problems(raised: Series[], lowered: Series[]): string {
  return [
    ...raised.map((series) => last(series, RECENT)),
    ...lowered.map((series) => `1 - ${last(series, RECENT)}`),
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
  answering: () => `(${up} unless on (${METER}) (${overdue})) or 0 * ${up}`,
  reading: (register, factor) => largestForm(register, factor, (series) => last(series, GAP)),
  total: (register, factor) => consumption(register, factor, RANGE, "5m"),
  // An empty result has no label columns, and a merge joins on common ones.
  padded: (query) => `${query} or ${up} * NaN`,

  problems,
  problemCount: (raised, lowered) => `sum(max by (${METER}) (${problems(raised, lowered)}))`,
};
