// Opens the committed dashboards on a real database. The transformations, units and
// mappings are run by Grafana's own library. The viewer's zone is that of the process.
import "./browser";
import assert from "node:assert/strict";
import * as grafana from "@grafana/data";
import { type Dashboard, type Panel, readDashboard, type Variable } from "./dashboards";
import { askForChoices, askInfluxdb, askPrometheus, type Range, type Target } from "./database";

export interface View {
  /** In Unix seconds. */
  now: number;
  /** Fixed dates, as ISO times. By default, the dashboard's range. */
  dates?: [from: string, to: string];
  variables?: Record<string, string | undefined>;
}

/** A panel, or one of its copies in a repeated row, whose title then begins with the value. */
export interface Shown extends Panel {
  variables: Record<string, string>;
}

const DESCENDING = 2;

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

export class Page {
  private readonly dashboard: Dashboard;
  readonly variables: Record<string, string> = {};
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
    this.dashboard = readDashboard(backend, name);
  }

  /** VictoriaMetrics takes the dashboards for Prometheus. */
  static async open(database: string, url: string, name: string, view: View): Promise<Page> {
    const page = new Page(database === "influxdb" ? database : "prometheus", url, name, view);
    page.variables.__timezone = Intl.DateTimeFormat().resolvedOptions().timeZone;
    for (const variable of page.dashboard.templating.list) {
      const byDefault = await page.defaultOf(variable);
      page.variables[variable.name] = view.variables?.[variable.name] ?? byDefault;
    }
    return page;
  }

  private async defaultOf({ name, type, query, regex, sort, includeAll, allValue }: Variable) {
    if (type !== "query") {
      return this.fillIn(query.split(",")[0] ?? "");
    }
    const found = await this.timed(askForChoices(this.url, this.fillIn(query), this.rangeOf()));
    const pattern = grafana.stringToJsRegex(regex || "(.*)");
    const choices = [...new Set(found.flatMap((text) => pattern.exec(text)?.[1] ?? []))].sort();
    this.lists[name] = sort === DESCENDING ? choices.reverse() : choices;
    return includeAll ? (allValue ?? `(${choices.join("|")})`) : (choices[0] ?? "");
  }

  /** All that have queries, in closed rows too. */
  get panels(): Shown[] {
    let repeat: string | undefined;
    return this.dashboard.panels.flatMap((panel) => {
      repeat = panel.type === "row" ? panel.repeat : repeat;
      const name = repeat;
      const members = (panel.panels ?? [panel]).filter(({ targets }) => targets?.length);
      return members.flatMap((member) =>
        name
          ? (this.lists[name] ?? []).map((value) => ({
              ...member,
              title: `${value}: ${member.title}`,
              variables: { [name]: value },
            }))
          : { ...member, variables: {} },
      );
    });
  }

  private rangeOf(panel?: Panel): Range {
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

  private fillIn(text: string, panel?: Shown): string {
    const { from, to, step } = this.rangeOf(panel);
    const values: Record<string, string | number> = {
      ...this.variables,
      ...panel?.variables,
      __from: from,
      __to: to,
      __interval: duration(step),
      __range: `${Math.round((to - from) / 1000)}s`,
      timeFilter: `time >= ${from}ms and time <= ${to}ms`,
    };
    const variable = /\$\{(\w+)(?::date:([^}]+)|:\w+)?\}|\$([a-z_]\w*)/g;
    const filled = text.replace(variable, (_, braced, date, bare) => {
      const value = values[braced ?? bare];
      assert(value !== undefined, `No variable ${braced ?? bare} in ${text}`);
      return date ? grafana.dateTime(value).format(date === "seconds" ? "X" : date) : `${value}`;
    });
    return filled.replaceAll("now()", `${this.view.now}s`);
  }

  private async timed<Result>(work: Promise<Result>): Promise<Result> {
    const start = performance.now();
    const result = await work;
    this.seconds.push((performance.now() - start) / 1000);
    return result;
  }

  private async ask(target: Target, panel: Shown): Promise<grafana.DataFrame[]> {
    const text = this.fillIn(target.expr ?? target.query ?? "", panel);
    const frames = await this.timed(
      this.backend === "prometheus"
        ? askPrometheus(this.url, { ...target, expr: text }, this.rangeOf(panel))
        : askInfluxdb(this.url, { ...target, query: text }),
    );
    // Grafana gives an empty frame for a query that finds nothing.
    const all = frames.length ? frames : [{ length: 0, fields: [] }];
    return all.map((frame) => ({ ...frame, refId: target.refId }));
  }

  private panel(title: string): Shown {
    const panel = this.panels.find((each) => each.title.replace(/ on \$.*/, "") === title);
    assert(panel, `There is no panel ${title}`);
    return panel;
  }

  async frames(panel: Shown): Promise<grafana.DataFrame[]> {
    const frames: grafana.DataFrame[] = [];
    for (const target of panel.targets ?? []) {
      frames.push(...(await this.ask(target, panel)));
    }
    const result = grafana.transformDataFrame(panel.transformations ?? [], frames, {
      interpolate: (text) => this.fillIn(text, panel),
    });
    const all = await new Promise<grafana.DataFrame[]>((next, error) =>
      result.subscribe({ next, error }),
    );
    return all.filter(({ length }) => length);
  }

  /** A table's rows as it shows them, with " | " between the cells. A time is shown as "14:30". */
  async rows(title: string): Promise<string[]> {
    const panel = this.panel(title);
    const [frame, ...others] = await this.frames(panel);
    assert.equal(others.length, 0, `${title} is several tables`);
    const columns = (frame?.fields ?? []).map((field) => {
      const name = grafana.getFieldDisplayName(field, frame);
      const override = panel.fieldConfig?.overrides.find(({ matcher }) => matcher.options === name);
      assert(override, `${title} has the stray column ${name}`);
      const own = Object.fromEntries(override.properties.map(({ id, value }) => [id, value]));
      const config = { ...panel.fieldConfig?.defaults, ...own };
      config.unit = config.unit?.replace("dateTimeFromNow", "time:HH:mm");
      const theme = grafana.createTheme();
      const display = grafana.getDisplayProcessor({ field: { ...field, config }, theme });
      return field.values.map((value) => grafana.formattedValueToString(display(value)));
    });
    return Array.from({ length: frame?.length ?? 0 }, (_, row) =>
      columns
        .map((column) => column[row])
        .join(" | ")
        .replace(/ +/g, " ")
        .trim(),
    );
  }

  /** A chart's values, by the legend and then the month or the local time, as 2026-03-29 00:00. */
  async chart(title: string): Promise<Record<string, Record<string, number>>> {
    const chart: Record<string, Record<string, number>> = {};
    for (const frame of await this.frames(this.panel(title))) {
      const [across, ...series] = frame.fields;
      const labels = (across?.values ?? []).map((label) =>
        typeof label === "string" ? label : grafana.dateTime(label).format("YYYY-MM-DD HH:mm"),
      );
      for (const field of series) {
        const points = labels.map((label, index) => [label, field.values[index]]);
        chart[grafana.getFieldDisplayName(field, frame)] = Object.fromEntries(
          points.filter(([, value]) => Number.isFinite(value)),
        );
      }
    }
    return chart;
  }

  /** The numbers that a stat panel has to show or to count. */
  async numbers(title: string): Promise<number[]> {
    const fields = (await this.frames(this.panel(title))).flatMap(({ fields }) => fields);
    return fields.filter(({ type }) => type === "number").flatMap(({ values }) => values);
  }
}
