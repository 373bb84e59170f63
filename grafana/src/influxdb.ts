import {
  type Backend,
  datasourceOf,
  METER_LEGEND,
  type Source,
  type TableQuery,
  type Target,
} from "./backend";
import { INFLUXDB, parents } from "./queries/influxdb";
import {
  dropFields,
  dropRows,
  exceptFor,
  groupBy,
  hasValue,
  onlyFor,
  pivot,
  ROWS_BY_LABELS,
  ROWS_BY_TIME,
  rename,
  rowsByName,
  type Step,
  substring,
} from "./transformations";
import type { Utility } from "./utilities";

const LABELS = { host: "host", meter: "instance", series: "type_instance" };

/** The SDK has no builder for this data source's queries. */
function target(fields: Record<string, string>): Target {
  const query = {
    datasource: datasourceOf({ type: "influxdb" }),
    rawQuery: true,
    ...fields,
    _implementsDataqueryVariant: (): void => {},
  };
  return { build: () => query };
}

const asSeries = (refId: string, query: string, legend: string): Target =>
  target({
    refId,
    query,
    resultFormat: "time_series",
    alias: legend
      .replace("{host}", "$tag_host")
      .replace("{meter}", "$tag_instance")
      .replace("{series}", "$tag_type_instance"),
  });

/** A case is named like "heat of energy_wh heat_2026_03". It holds if its first word comes again. */
const CASE_LEGEND = "$col of $tag_type {series}";
const TIME_AND_WRONG_CASES = "/^Time$|^(\\w+) of (?!(\\w+ )?\\1)/";

const RESULT = "AS result";
const hasCases = ({ text }: TableQuery): boolean => !text.includes(RESULT);

function table(query: TableQuery): Source {
  const { name, text, prefix } = query;
  const cut = prefix ? [substring(LABELS.series, prefix.length)] : [];
  if (!hasCases(query)) {
    const named = text.replace(RESULT, `AS "${name}"`);
    return {
      targets: [target({ refId: name, query: named, resultFormat: "table" })],
      steps: onlyFor(name, ...cut),
    };
  }
  // A merge forgets new names, but not the name that groupBy makes of one.
  const toTable = [
    ROWS_BY_LABELS,
    rename("Last", name),
    groupBy(Object.values(LABELS), { [name]: ["last"] }),
  ];
  return { targets: [asSeries(name, text, CASE_LEGEND)], steps: onlyFor(name, ...toTable, ...cut) };
}

/** Makes rows of a query's answer, and drops those whose column `key` names a parent. */
function withoutParents(
  { name, text }: TableQuery,
  toRows: Step[],
  key: string,
  parentsText: string,
): Source {
  return {
    targets: [asSeries(name, text, METER_LEGEND), asSeries("Parents", parentsText, METER_LEGEND)],
    steps: [
      ...toRows.map((step) => exceptFor("Parents", step)),
      ...onlyFor("Parents", rowsByName("max"), rename("Field", key)),
      { id: "joinByField", options: { byField: key, mode: "outerTabular" } },
      dropRows(hasValue("Max")),
    ],
  };
}

function bars(query: TableQuery, utility: Utility): Source {
  const rows = withoutParents(query, [ROWS_BY_TIME], "Metric", parents(utility, "$timeFilter"));
  return { ...rows, steps: [...rows.steps, ...pivot("Time", "Metric", "Value")] };
}

export const influxdb: Backend = {
  type: "influxdb",
  title: "InfluxDB",
  queries: INFLUXDB,
  stateTitle: "State",
  labels: LABELS,

  overTime: asSeries,
  latest: asSeries,

  tables(queries) {
    const sources = queries.map(table);
    return {
      targets: sources.flatMap(({ targets }) => targets),
      steps: [dropFields(TIME_AND_WRONG_CASES), ...sources.flatMap(({ steps }) => steps)],
    };
  },

  hours: (utility) => bars({ name: "Hours", text: INFLUXDB.hours(utility) }, utility),
  days: (utility) => bars({ name: "Days", text: INFLUXDB.days(utility) }, utility),

  daysOfTheMeter: () => ({
    targets: [asSeries("Days", INFLUXDB.daysOfTheMeter, "{series}")],
    steps: [],
  }),

  months: (utility) =>
    withoutParents(
      { name: "Months", text: INFLUXDB.months(utility) },
      [
        { id: "concatenate", options: { frameNameMode: "label", frameNameLabel: "name" } },
        ROWS_BY_LABELS,
      ],
      "name",
      parents(utility, "time > now() - 11m"),
    ),

  presentTime: () => [],
};
