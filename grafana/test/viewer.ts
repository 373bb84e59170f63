// Opens the committed dashboards on a real database. The transformations, units and
// mappings are run by Grafana's own library. The viewer's zone is that of the process.
import "./browser";
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import * as grafana from "@grafana/data";
import { askInfluxdb, askPrometheus, type Range, type Target } from "./database";

export const DASHBOARDS = ["overview", "electricity", "water", "health", "billing"];

export interface Panel {
  type: string;
  title: string;
  description?: string;
  interval?: string;
  maxDataPoints?: number;
  timeFrom?: string;
  targets: Target[];
  transformations?: grafana.DataTransformerConfig[];
  fieldConfig: grafana.FieldConfigSource;
  panels?: Panel[];
}

interface Dashboard {
  time: { from: string; to: string };
  panels: Panel[];
  annotations?: { list?: (Target & { target?: Target })[] };
  templating: {
    list: { name: string; type: string; query: string; regex?: string; allValue?: string }[];
  };
}

export interface View {
  /** In Unix seconds. */
  now: number;
  /** Fixed dates, as ISO times. By default, the dashboard's range. */
  dates?: [from: string, to: string];
  variables?: Record<string, string>;
}

grafana.standardTransformersRegistry.setInit(() =>
  [...new Set(Object.values(grafana.standardTransformers))].map((transformation) => ({
    id: transformation.id,
    name: transformation.name,
    transformation,
    editor: () => null,
  })),
);

function duration(ms: number): string {
  const units = Object.entries({ d: 864e5, h: 36e5, m: 6e4 });
  const [unit, size] = units.find(([, each]) => ms % each === 0) ?? ["s", 1000];
  return `${ms / size}${unit}`;
}

/** Grafana takes any two slashes for a regex, and escapes a bare variable between them. */
function assertNothingIsEscapedByMistake(influxql: string): void {
  const withoutRegexes = influxql.replace(/([=!]~ )\/[^/]*\//g, "$1//");
  const [, name] = /\/.*(\$(?!timeFilter)[a-z_]\w*).*\//.exec(withoutRegexes) ?? [];
  assert(!name, `Grafana escapes ${name}, which needs the raw format, in ${influxql}`);
}

export class Page {
  private readonly dashboard: Dashboard;
  private readonly variables: Record<string, string> = {};
  /** The choices of each variable that has a query. */
  readonly lists: Record<string, string[]> = {};
  /** How long each query has taken. */
  readonly seconds: number[] = [];

  private constructor(
    private readonly backend: string,
    private readonly url: string,
    name: string,
    private readonly view: View,
  ) {
    const path = join(process.env.DASHBOARDS ?? "grafana/dashboards", backend, `${name}.json`);
    this.dashboard = JSON.parse(readFileSync(path, "utf8"));
  }

  static async open(backend: string, url: string, name: string, view: View): Promise<Page> {
    const page = new Page(backend, url, name, view);
    page.variables.__timezone = Intl.DateTimeFormat().resolvedOptions().timeZone;
    for (const { name, type, query, regex, allValue } of page.dashboard.templating.list) {
      let value = type === "custom" ? page.fillIn(query.split(",")[0] ?? "") : query;
      if (type === "query") {
        const choices = [...new Set(await page.choices(query, regex ?? ""))].sort();
        page.lists[name] = choices;
        value = allValue ?? `(${choices.join("|")})`;
      }
      page.variables[name] = view.variables?.[name] ?? value;
    }
    return page;
  }

  get panels(): Panel[] {
    return this.dashboard.panels.flatMap((panel) => panel.panels ?? [panel]);
  }

  private rangeOf(panel?: Partial<Panel>): Range {
    const { now, dates } = this.view;
    const relative = (text: string, roundUp: boolean): number =>
      Number(grafana.dateMath.parseDateMath(text.slice(3), grafana.dateTime(now * 1000), roundUp));
    const { from, to } = panel?.timeFrom
      ? grafana.rangeUtil.describeTextRange(panel.timeFrom)
      : this.dashboard.time;
    const [start, end] = dates
      ? [Date.parse(dates[0]), Date.parse(dates[1])]
      : [relative(from, false), relative(to, true)];
    const step = Math.max(
      grafana.rangeUtil.roundInterval((end - start) / (panel?.maxDataPoints ?? 600)),
      grafana.rangeUtil.intervalToMs(panel?.interval ?? "1s"),
    );
    const offset = dates ? 0 : -new Date(end).getTimezoneOffset() * 60000;
    return { from: start, to: end, step, offset };
  }

  private fillIn(text: string, { from, to, step } = this.rangeOf()): string {
    const values: Record<string, string | number> = {
      ...this.variables,
      __from: from,
      __to: to,
      __interval: duration(step),
      __interval_ms: step,
      __range: `${Math.round((to - from) / 1000)}s`,
      timeFilter: `time >= ${from}ms and time <= ${to}ms`,
    };
    return text.replace(/\$\{(\w+)(?::raw)?\}|\$([a-z_]\w*)/g, (_, braced, bare) => {
      assert((braced ?? bare) in values, `No variable ${braced ?? bare} in ${text}`);
      return `${values[braced ?? bare]}`;
    });
  }

  private async ask(target: Target, range = this.rangeOf()): Promise<grafana.DataFrame[]> {
    if (this.backend === "influxdb") {
      assertNothingIsEscapedByMistake(target.query ?? "");
    }
    const text = this.fillIn(target.expr ?? target.query ?? "", range);
    const start = performance.now();
    const frames =
      this.backend === "prometheus"
        ? await askPrometheus(this.url, { ...target, expr: text }, range)
        : await askInfluxdb(this.url, { ...target, query: text });
    this.seconds.push((performance.now() - start) / 1000);
    return frames;
  }

  private async choices(query: string, regex: string): Promise<string[]> {
    if (this.backend !== "prometheus") {
      return (await this.ask({ query })).flatMap((frame) => frame.fields.at(-1)?.values ?? []);
    }
    const [, selector, label] = /^label_values\((.*), (\w+)\)$/.exec(query) ?? [];
    const expr = selector
      ? `last_over_time(${selector}[$__range])`
      : /^query_result\((.*)\)$/.exec(query)?.[1];
    return (await this.ask({ expr, instant: true })).map(({ fields }) => {
      const labels = fields[1]?.labels ?? {};
      const text = grafana.formatLabels(labels);
      return `${label ? labels[label] : new RegExp(regex.slice(1, -1)).exec(text)?.[1]}`;
    });
  }

  /** What the annotation's query gives, as text. */
  async annotations(): Promise<string[]> {
    const all: string[] = [];
    for (const annotation of this.dashboard.annotations?.list ?? []) {
      const frames = await this.ask(
        annotation.target ?? annotation,
        this.rangeOf({ interval: "2s" }),
      );
      all.push(...frames.map((frame) => JSON.stringify(frame.fields)));
    }
    return all;
  }

  private panel(title: string): Panel {
    const panel = this.panels.find((each) => each.title === title);
    assert(panel, `There is no panel ${title}`);
    return panel;
  }

  async frames(title: string): Promise<grafana.DataFrame[]> {
    const panel = this.panel(title);
    const frames: grafana.DataFrame[] = [];
    for (const target of panel.targets) {
      frames.push(...(await this.ask(target, this.rangeOf(panel))));
    }
    const result = grafana.transformDataFrame(structuredClone(panel.transformations ?? []), frames);
    return new Promise((next, error) => result.subscribe({ next, error }));
  }

  /** A table's rows as it shows them, with " | " between the cells. */
  async rows(title: string): Promise<string[]> {
    const [frame, ...others] = await this.frames(title);
    assert.equal(others.length, 0, `${title} is several tables`);
    const columns = (frame?.fields ?? []).map((field) => {
      const override = this.panel(title).fieldConfig.overrides.find(
        ({ matcher }) => matcher.options === field.name,
      );
      assert(override, `${title} has the stray column ${field.name}`);
      const config = Object.fromEntries(override.properties.map(({ id, value }) => [id, value]));
      const theme = grafana.createTheme();
      const display = grafana.getDisplayProcessor({ field: { ...field, config }, theme });
      return field.values.map((value) => grafana.formattedValueToString(display(value)));
    });
    return Array.from({ length: frame?.length ?? 0 }, (_, row) =>
      columns
        .map((column) => column[row])
        .join(" | ")
        .replace(/ +/g, " "),
    );
  }

  /** A chart's values, by the legend and then the month or the local time, as 2026-03-29 00:00. */
  async chart(title: string): Promise<Record<string, Record<string, number>>> {
    const chart: Record<string, Record<string, number>> = {};
    for (const { fields } of await this.frames(title)) {
      const [across, ...series] = fields;
      const labels = (across?.values ?? []).map((label) =>
        typeof label === "string" ? label : grafana.dateTime(label).format("YYYY-MM-DD HH:mm"),
      );
      for (const { name, config, values } of series) {
        const points = labels.map((label, index) => [label, values[index]]);
        chart[config.displayNameFromDS ?? name] = Object.fromEntries(
          points.filter(([, value]) => Number.isFinite(value)),
        );
      }
    }
    return chart;
  }
}
