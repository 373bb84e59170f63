// Stands in for Grafana's data sources: sends a query, and makes frames of the answer.
import type { DataFrame, Field, FieldType } from "@grafana/data";

export interface Target {
  refId?: string;
  expr?: string;
  instant?: boolean;
  legendFormat?: string;
  query?: string;
  resultFormat?: string;
  alias?: string;
}

/** In milliseconds. `offset` is that from UTC at which Prometheus's steps begin. */
export interface Range {
  from: number;
  to: number;
  step: number;
  offset: number;
}

type Labels = Record<string, string>;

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

function field(name: string, type: string, values: unknown[]): Field {
  return { name, type: type as FieldType, values, config: {} };
}

function seriesFrame(points: unknown[][], at: number, labels: Labels, legend?: string): DataFrame {
  const column = (index: number): unknown[] => points.map((point) => point[index]);
  const value = field(labels.__name__ ?? "Value", "number", column(at));
  return {
    length: points.length,
    fields: [
      field("Time", "time", column(0)),
      { ...value, labels, config: { displayNameFromDS: legend } },
    ],
  };
}

export async function askPrometheus(url: string, target: Target, range: Range) {
  const { from, to, step, offset } = range;
  const query = target.expr ?? "";
  const aligned = (time: number): number => (time - ((time + offset) % step)) / 1000;
  const { data } = target.instant
    ? await post(`${url}/api/v1/query`, { query, time: to / 1000 })
    : await post(`${url}/api/v1/query_range`, {
        query,
        start: aligned(from),
        end: aligned(to),
        step: step / 1000,
      });
  type Point = [number, string];
  const result: { metric: Labels; value: Point; values?: Point[] }[] = data.result;
  return result.map(({ metric, value, values = [value] }) =>
    seriesFrame(
      values.map(([time, number]) => [time * 1000, Number(number)]),
      1,
      metric,
      target.legendFormat?.replace(/{{(\w+)}}/g, (_, label) => metric[label] ?? "") || undefined,
    ),
  );
}

export async function askInfluxdb(url: string, target: Target): Promise<DataFrame[]> {
  const q = target.query ?? "";
  const { results } = await post(`${url}/query`, { q, db: "collectd", epoch: "ms" });
  const all: { tags?: Labels; columns: string[]; values: unknown[][] }[] = results[0].series ?? [];
  if (target.resultFormat === "time_series") {
    return all.flatMap(({ tags = {}, columns, values }) =>
      columns.slice(1).map((column, index) => {
        const name = target.alias
          ?.replace("$col", column)
          .replace(/\$tag_(\w+)/g, (_, tag) => tags[tag] ?? "");
        return { ...seriesFrame(values, index + 1, tags, name), name };
      }),
    );
  }
  const rows: Record<string, unknown>[] = all.flatMap(({ tags, columns, values }) =>
    values.map((row) => ({
      ...tags,
      ...Object.fromEntries(columns.map((name, i) => [name === "time" ? "Time" : name, row[i]])),
    })),
  );
  const fields = Object.entries(rows[0] ?? {}).map(([name, first]) =>
    field(
      name,
      name === "Time" ? "time" : typeof first,
      rows.map((row) => row[name]),
    ),
  );
  return rows.length ? [{ length: rows.length, fields }] : [];
}

/** What a variable's query finds, before the variable's regex. */
export async function askForChoices(url: string, query: string, range: Range): Promise<string[]> {
  const [, selector, label] = /^label_values\((.*), (\w+)\)$/s.exec(query) ?? [];
  const [, expr] = /^query_result\((.*)\)$/s.exec(query) ?? [];
  if (selector) {
    const times = { start: `${range.from / 1000}`, end: `${range.to / 1000}` };
    const form = new URLSearchParams({ "match[]": selector, ...times });
    const answer = await fetch(`${url}/api/v1/label/${label}/values?${form}`);
    return JSON.parse(await answer.text()).data;
  }
  if (expr) {
    const frames = await askPrometheus(url, { expr, instant: true }, range);
    return frames.map(({ fields: [time, value] }) => {
      const labels = Object.entries(value?.labels ?? {}).map(([key, text]) => `${key}="${text}"`);
      return `{${labels}} ${value?.values[0]} ${time?.values[0]}`;
    });
  }
  return (await askInfluxdb(url, { query })).flatMap((frame) => frame.fields.at(-1)?.values ?? []);
}
