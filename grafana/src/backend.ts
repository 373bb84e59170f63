// What differs between the databases, apart from the queries' text: how a query is put into a
// panel, and which transformations bring its answer into the same shape.
import type { Builder, Dataquery } from "@grafana/grafana-foundation-sdk/cog";
import type { VariableModel } from "@grafana/grafana-foundation-sdk/dashboard";
import type { Queries } from "./queries/prometheus";
import type { Step } from "./transformations";
import type { Utility } from "./utilities";

export type Target = Builder<Dataquery>;

export interface Source {
  targets: Target[];
  steps: Step[];
}

export interface TableQuery {
  /** The name of the query, and of the column that has its values. */
  name: string;
  text: string;
  /** What to cut from the start of the series' names. */
  prefix?: string;
}

export interface Backend {
  type: "prometheus" | "influxdb";
  title: string;
  queries: Queries;
  /** Prometheus gives a state as of the end of fixed dates, so there the title has the time. */
  stateTitle: string;
  /** The labels or tags of the host, of the meter or bus, and of the series' name. */
  labels: { host: string; meter: string; series: string };

  /** A query over time. The legend may have {host}, {meter} and {series}. */
  overTime(name: string, text: string, legend: string): Target;
  /** A query for one time. */
  latest(name: string, text: string, legend: string): Target;

  /** Gives tables in the queries' order, with a column for each label and the query's values. */
  tables(queries: TableQuery[]): Source;

  /** These two give a field for each meter that is no parent. */
  hours(utility: Utility): Source;
  days(utility: Utility): Source;
  daysOfTheMeter(): Source;
  /** Gives the columns "name", the series' label and "Last", without the parents. */
  months(utility: Utility): Source;

  /** The variables that let a query look at the present, whatever the time picker says. */
  presentTime(): Builder<VariableModel>[];
}

export const DATASOURCE_UID = "$datasource";
export const METER_LEGEND = "{meter} at {host}";

export const datasourceOf = ({ type }: Pick<Backend, "type">) => ({ type, uid: DATASOURCE_UID });

/** Several queries of one meter, each series under its own name. `ask` is `overTime` or `latest`. */
export const bySeriesName = (ask: Backend["latest"], queries: Record<string, string>): Source => ({
  targets: Object.entries(queries).map(([name, text]) => ask(name, text, "{series}")),
  steps: [],
});
