// check-queries.js: the committed dashboards' queries are short and plain, and the pages keep the
// uids and the variables that were released.
import assert from "node:assert/strict";
import { DASHBOARDS, type Panel, readDashboard } from "./dashboards";

const MOST_CHARACTERS = 600;
const MOST_QUERIES = 6;

const PRICES = ["fed_in", "heat", "cooling", "hot_water", "water", "gas"].map(
  (of) => `price_${of}`,
);
const RELEASED_VARIABLES: Record<string, string[]> = {
  electricity: ["price", "currency"],
  billing: ["price", "currency", ...PRICES],
};

/** Why a query breaks the rules, or nothing. */
function flawOf(backend: string, query: string): string | undefined {
  if (query.length > MOST_CHARACTERS) {
    return `has ${query.length} characters`;
  }
  if (backend === "influxdb" && /\(\s*SELECT\b/i.test(query)) {
    return "has a subquery";
  }
  // Grafana escapes a variable without a format if a slash stands anywhere before and after it.
  if (backend === "influxdb" && /\$(?!timeFilter\b)\w|\$\{\w+\}/.test(query)) {
    return "has a variable without a format";
  }
  return undefined;
}

assert.equal(flawOf("prometheus", "x".repeat(601)), "has 601 characters");
assert.equal(flawOf("influxdb", "SELECT sum(v) FROM ( select v FROM m)"), "has a subquery");
assert.match(`${flawOf("influxdb", "SELECT v / 2 * $price / 3")}`, /without a format/);
assert.match(`${flawOf("influxdb", "FROM /m/ GROUP BY time(${__interval})")}`, /without a format/);

let count = 0;

function checkQuery(backend: string, place: string, query: string): void {
  const flaw = flawOf(backend, query);
  assert(query && !flaw, `${backend}, ${place} ${flaw}:\n${query}`);
  count++;
}

function checkPanel(backend: string, { title, targets = [], description }: Panel): void {
  assert(targets.length <= MOST_QUERIES, `${backend}, ${title} has ${targets.length} queries`);
  assert(description || !targets.length, `${backend}, ${title} lacks a description`);
  for (const { refId, expr, query } of targets) {
    checkQuery(backend, `${title}, ${refId}`, expr ?? query ?? "");
  }
}

for (const backend of ["prometheus", "influxdb"]) {
  for (const name of DASHBOARDS) {
    const { uid, panels, templating } = readDashboard(backend, name);
    assert.equal(uid, `mbus-${backend}-${name}`);
    const released = ["datasource", "host", "meter", ...(RELEASED_VARIABLES[name] ?? [])];
    for (const variable of backend === "influxdb" ? [...released, "timezone"] : released) {
      assert(
        templating.list.some((each) => each.name === variable),
        `${uid} lacks $${variable}`,
      );
    }
    for (const variable of templating.list.filter(({ type }) => type === "query")) {
      checkQuery(backend, `$${variable.name}`, variable.query);
    }
    for (const panel of panels.flatMap((each) => each.panels ?? [each])) {
      checkPanel(backend, panel);
    }
  }
}
console.log(`${count} queries are short and plain`);
