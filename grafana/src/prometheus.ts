import {
  DataqueryBuilder,
  PromQueryFormat,
  QueryEditorMode,
} from "@grafana/grafana-foundation-sdk/prometheus";
import { type Backend, datasourceOf, METER_LEGEND, type TableQuery } from "./backend";
import { NOW, PROMETHEUS } from "./queries/prometheus";
import {
  convert,
  dropFields,
  groupBy,
  pivot,
  ROWS_BY_LABELS,
  ROWS_BY_TIME,
  type Step,
} from "./transformations";
import { hiddenValue } from "./variables";

const target = (name: string, text: string, legend: string): DataqueryBuilder =>
  new DataqueryBuilder()
    .datasource(datasourceOf({ type: "prometheus" }))
    .refId(name)
    .editorMode(QueryEditorMode.Code)
    .expr(text)
    .format(PromQueryFormat.TimeSeries)
    .legendFormat(
      legend
        .replace("{host}", "{{instance}}")
        .replace("{meter}", "{{mbus}}")
        .replace("{series}", "{{type}}"),
    );

/** Grafana's own format for tables cannot be merged if one query finds nothing. */
function withColumnLabel({ name, text, prefix }: TableQuery): string {
  const cut = prefix ? `label_replace(${text}, "type", "$1", "type", "${prefix}(.+)")` : text;
  return `label_replace(${cut}, "column", "${name}", "", "")`;
}

const DAY = "YYYY-MM-DD";
const SUM_EACH_DAY: Step[] = [
  ROWS_BY_TIME,
  {
    id: "formatTime",
    options: { timeField: "Time", outputFormat: DAY, timezone: "${__timezone}" },
  },
  groupBy(["Time", "Metric"], { Value: ["sum"] }),
  ...pivot("Time", "Metric", "Value (sum)"),
  convert("Time\\Metric", "time", { dateFormat: DAY }),
];

export const prometheus: Backend = {
  type: "prometheus",
  title: "Prometheus",
  queries: PROMETHEUS,
  stateTitle: "State on ${__to:date:D MMM YYYY, HH:mm}",
  labels: { host: "instance", meter: "mbus", series: "type" },

  overTime: (name, text, legend) => target(name, text, legend).range(),
  latest: (name, text, legend) => target(name, text, legend).instant(),

  tables: (queries) => ({
    targets: queries.map((query) => target(query.name, withColumnLabel(query), "").instant()),
    steps: [{ id: "labelsToFields", options: { valueLabel: "column" } }, dropFields("/^Time$/")],
  }),

  hours: (utility) => ({
    targets: [target("Hours", PROMETHEUS.hours(utility), METER_LEGEND).range()],
    steps: [],
  }),

  days: (utility) => ({
    targets: [target("Days", PROMETHEUS.days(utility), METER_LEGEND).range()],
    steps: SUM_EACH_DAY,
  }),

  daysOfTheMeter: () => ({
    targets: [target("Days", PROMETHEUS.daysOfTheMeter, "{series}").range()],
    steps: SUM_EACH_DAY,
  }),

  months: (utility) => ({
    targets: [target("Months", PROMETHEUS.months(utility), "").instant()],
    steps: [dropFields("/^Time$/"), ROWS_BY_LABELS],
  }),

  presentTime: () => [hiddenValue(prometheus, "now", NOW, "/ (\\d+)/")],
};
