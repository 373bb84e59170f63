// Stands in for Grafana: loads the committed dashboards, fills in the variables
// and sends the queries to a real database.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";

export interface Target {
  refId: string;
  expr?: string;
  query?: string;
  instant?: boolean;
}

export interface Panel {
  type: string;
  title: string;
  description?: string;
  interval?: string;
  targets: Target[];
  transformations?: { id: string; options: { renameByName?: Record<string, string> } }[];
  fieldConfig: { defaults: { unit?: string; custom?: { drawStyle?: string } } };
}

export interface Dashboard {
  uid: string;
  panels: Panel[];
  annotations?: { list?: { expr?: string; target?: Target }[] };
  templating: {
    list: { name: string; type: string; query: string; regex?: string; allValue?: string }[];
  };
}

export interface Row {
  /** Unix seconds. */
  time: number;
  value: number;
  /** Every label, tag and column. */
  fields: Record<string, unknown>;
}

export interface View {
  from: number;
  to: number;
  step: number;
  variables: Record<string, string>;
}

export function load(backend: string): Dashboard[] {
  const folder = join(process.env.DASHBOARDS ?? "grafana/dashboards", backend);
  return readdirSync(folder).map((file) => JSON.parse(readFileSync(join(folder, file), "utf8")));
}

/** In OpenMetrics, or InfluxDB's line for the measurement `format`. */
export function sampleLine(
  format: string,
  host: string,
  [instance, type, name, value]: (string | number | undefined)[],
  time: number,
): string {
  return format === "openmetrics"
    ? `collectd_mbus_${type}{instance="${host}",mbus="${instance}",type="${name}"} ${value} ${time}`
    : `${format},host=${host},instance=${instance},type=${type},type_instance=${name} value=${value} ${time}`;
}

const UNITS: [string, number][] = [
  ["d", 86400],
  ["h", 3600],
  ["m", 60],
  ["s", 1],
];

export function seconds(duration: string): number {
  return (
    Number.parseInt(duration, 10) *
    (UNITS.find(([unit]) => duration.endsWith(unit))?.[1] ?? Number.NaN)
  );
}

function duration(length: number): string {
  const [unit, size] = UNITS.find(([, each]) => length % each === 0) ?? ["s", 1];
  return `${length / size}${unit}`;
}

function fillIn(query: string, view: View): string {
  const values: Record<string, string> = {
    ...view.variables,
    __interval: duration(view.step),
    __range: `${view.to - view.from}s`,
    timeFilter: `time >= ${view.from}000ms and time <= ${view.to}000ms`,
  };
  return query.replace(/\$\{(\w+)\}|\$(\w+)/g, (_, braced, bare) => {
    const value = values[braced ?? bare];
    if (value === undefined) {
      throw new Error(`No variable ${braced ?? bare} in ${query}`);
    }
    return value;
  });
}

async function post(url: string, form: Record<string, string | number>) {
  const body = new URLSearchParams(
    Object.entries(form).map(([key, value]): [string, string] => [key, `${value}`]),
  );
  const answer = JSON.parse(await (await fetch(url, { method: "POST", body })).text());
  const error = answer.error ?? answer.results?.[0].error;
  if (error) {
    throw new Error(`${error} in ${form.query ?? form.q}`);
  }
  return answer;
}

async function askPrometheus(
  url: string,
  query: string,
  view: View,
  instant: boolean,
): Promise<Row[]> {
  const { data } = instant
    ? await post(`${url}/api/v1/query`, { query, time: view.to })
    : await post(`${url}/api/v1/query_range`, {
        query,
        start: view.from,
        end: view.to,
        step: view.step,
      });
  type Point = [number, string];
  return data.result.flatMap((series: { metric: Row["fields"]; value: Point; values?: Point[] }) =>
    (series.values ?? [series.value]).map(([time, value]) => ({
      time,
      value: Number(value),
      fields: series.metric,
    })),
  );
}

async function askInflux(url: string, q: string): Promise<Row[]> {
  const { results } = await post(`${url}/query`, { q, db: "collectd", epoch: "s" });
  return (results[0].series ?? []).flatMap(
    (series: { tags?: Row["fields"]; columns: string[]; values: number[][] }) =>
      series.values.map((row) => ({
        time: row[0],
        value: row[1] ?? Number.NaN,
        fields: {
          ...series.tags,
          ...Object.fromEntries(series.columns.map((name, index) => [name, row[index]])),
        },
      })),
  );
}

export class Viewer {
  constructor(
    readonly backend: string,
    private readonly url: string,
  ) {}

  get meterField(): string {
    return this.backend === "prometheus" ? "mbus" : "instance";
  }

  ask(target: Partial<Target>, view: View): Promise<Row[]> {
    const query = fillIn(target.expr ?? target.query ?? "", view);
    return this.backend === "prometheus"
      ? askPrometheus(this.url, query, view, target.instant ?? false)
      : askInflux(this.url, query);
  }

  private async choices(query: string, regex: string, view: View): Promise<string[]> {
    if (this.backend !== "prometheus") {
      return (await this.ask({ query }, view)).map((row) => `${row.value}`);
    }
    const [, selector, label] = /^label_values\((.*), (\w+)\)$/.exec(query) ?? [];
    const rows = await this.ask(
      { expr: selector ?? /^query_result\((.*)\)$/.exec(query)?.[1], instant: true },
      view,
    );
    return rows.map(({ fields }) => {
      const text = Object.entries(fields)
        .map(([key, value]) => `${key}="${value}"`)
        .join(", ");
      return `${label ? fields[label] : new RegExp(regex.slice(1, -1)).exec(text)?.[1]}`;
    });
  }

  /** Sets each variable as a newly opened dashboard does, and returns the lists. */
  async open(dashboard: Dashboard, view: View): Promise<Record<string, string[]>> {
    const lists: Record<string, string[]> = {};
    for (const { name, type, query, regex, allValue } of dashboard.templating.list) {
      if (type === "query") {
        const choices = [...new Set(await this.choices(query, regex ?? "", view))].sort();
        lists[name] = choices;
        view.variables[name] = allValue ?? `(${choices.join("|")})`;
      } else {
        view.variables[name] = query;
      }
    }
    return lists;
  }
}
