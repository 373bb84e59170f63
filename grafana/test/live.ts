// live.js BACKEND URL: every query of every dashboard must give data from the
// meters of tests/e2e/monitoring.sh.
import assert from "node:assert/strict";
import { type Dashboard, load, type Panel, type Row, seconds, type View, Viewer } from "./viewer";

const CORE_PANELS = ["timeseries", "barchart", "stat", "table", "state-timeline"];

const METERS: Record<string, string[]> = {
  overview: ["chiller", "gone", "heating", "main", "tenant", "water"],
  electricity: ["main", "tenant"],
  water: ["chiller", "heating", "water"],
  health: ["chiller", "gone", "heating", "main", "tenant", "water"],
};

/** By panel and query: the value for a meter, or for "" the only one. */
const KNOWN: Record<string, Record<string, number>> = {
  "Meters with a fault/Value": { "": 2 },
  "Silent meters/Value": { "": 1 },
  "Buses down/Value": { "": 0 },
  "Meters/state": { main: 1, gone: 0 },
  "Meters/fault": { main: 1, heating: 0 },
  "Meters/energy": { tenant: 30 },
  "Meters/cooling": { chiller: 9 },
  "Voltage by phase/Value": { tenant: 231 },
  "Cutoff and operation/hours": { main: 8760 },
  "Cutoff and operation/power_ups": { main: 8 },
  "Buses/connected": { cellar: 1 },
};

const [backend = "", url = ""] = process.argv.slice(2);
const viewer = new Viewer(backend, url);
let queries = 0;

function viewOf(panel: Panel, variables: View["variables"]): View {
  const now = Math.ceil(Date.now() / 1000);
  const step = seconds(panel.interval ?? "10s");
  // Grafana starts bars at whole steps.
  const isBars =
    panel.type === "barchart" || panel.fieldConfig.defaults.custom?.drawStyle === "bars";
  return { from: (isBars ? now - (now % step) : now) - 30 * step, to: now, step, variables };
}

function checkKnown(name: string, rows: Row[]): void {
  for (const [meter, value] of Object.entries(KNOWN[name] ?? {})) {
    const row = rows.find(({ fields }) => !meter || fields[viewer.meterField] === meter);
    assert.equal(row?.value, value, `${name} for "${meter}"`);
  }
  delete KNOWN[name];
}

async function checkPanel(panel: Panel, variables: View["variables"]): Promise<void> {
  assert(CORE_PANELS.includes(panel.type), `${panel.title} is no core panel`);
  assert(
    panel.description && panel.fieldConfig.defaults.unit,
    `${panel.title} lacks a description or a unit`,
  );
  const columns = new Set<string>();
  for (const target of panel.targets) {
    const rows = (await viewer.ask(target, viewOf(panel, variables))).filter((row) =>
      Number.isFinite(row.value),
    );
    assert(rows[0], `${panel.title}/${target.refId} gives no data`);
    checkKnown(`${panel.title}/${target.refId}`, rows);
    queries++;
    for (const name of [...Object.keys(rows[0].fields), `Value #${target.refId}`]) {
      columns.add(name);
    }
  }
  for (const name of Object.keys(panel.transformations?.at(-1)?.options.renameByName ?? {})) {
    assert(columns.has(name), `${panel.title} renames ${name}, which no query gives`);
  }
}

async function checkDashboard(dashboard: Dashboard): Promise<void> {
  const now = Math.ceil(Date.now() / 1000);
  const view: View = { from: now - 300, to: now, step: 2, variables: {} };
  const lists = await viewer.open(dashboard, view);
  assert.deepEqual(
    lists,
    { host: ["demo"], meter: METERS[dashboard.uid.split("-")[2] ?? ""] },
    dashboard.uid,
  );
  for (const annotation of dashboard.annotations?.list ?? []) {
    const events = await viewer.ask(annotation.target ?? annotation, view);
    assert.deepEqual(
      events.map(({ fields }) => fields[viewer.meterField]),
      ["main"],
      "power-ups",
    );
    queries++;
  }
  for (const panel of dashboard.panels) {
    await checkPanel(panel, view.variables);
  }
}

async function main(): Promise<void> {
  for (const dashboard of load(backend)) {
    await checkDashboard(dashboard);
  }
  assert.deepEqual(Object.keys(KNOWN), [], "these panels are gone");
  console.log(`${queries} queries gave data`);
}

void main();
