// check-live.js BACKEND URL: every panel must show data from the meters of
// tests/e2e/monitoring.sh, which a real collectd has written.
import assert from "node:assert/strict";
import { DASHBOARDS, Page } from "./viewer";

const MINUTE = 60;
const HOUR = 3600;

const CORE_PANELS = ["timeseries", "barchart", "stat", "table", "state-timeline"];

const ALL = ["chiller", "gas", "gone", "heating", "main", "tenant", "water"];
const METERS: Record<string, string[]> = {
  electricity: ["main", "tenant"],
  water: ["chiller", "gas", "heating", "water"],
};

/** By table, what some of its rows must hold. */
const ROWS: Record<string, RegExp[]> = {
  "Needs attention": [
    /^Fault . demo . main . phase failure, temporary error, undervoltage l2$/,
    /^Fault . demo . water . permanent error$/,
    /^Warning . demo . gone . does not answer$/,
  ],
  Meters: [
    /gone . - . Silent/,
    /tenant . Electricity . Answers . None .* 30.0 kWh/,
    /chiller .* 9.0 kWh/,
  ],
  "Cutoff and operation": [/main .* 8760 h . 8$/],
  Buses: [/cellar . Yes . Answer/],
  Billing: [
    /tenant . 05000001 .* Energy, kWh . 30 .*No start reading/,
    /gone .* Silent for the whole/,
  ],
};

const [backend = "", url = ""] = process.argv.slice(2);
const now = Math.ceil(Date.now() / 1000);
const iso = (seconds: number): string => new Date(seconds * 1000).toISOString();

async function checkDashboard(name: string): Promise<void> {
  // Boundaries and steps are whole minutes, and a bar needs a second part.
  const open = (before: number, after: number): Promise<Page> =>
    Page.open(backend, url, name, { now, dates: [iso(now - before), iso(now + after)] });
  const page = await open(5 * MINUTE, MINUTE);
  const later = await open(HOUR, 25 * HOUR);
  assert.deepEqual(page.lists, { host: ["demo"], meter: METERS[name] ?? ALL }, name);
  for (const text of await page.annotations()) {
    assert.match(text, /"main"/);
  }
  assert.equal((await page.annotations()).length, name === "electricity" ? 1 : 0);

  for (const { type, title, description, fieldConfig } of page.panels) {
    assert(CORE_PANELS.includes(type), `${title} is no core panel`);
    assert(description && fieldConfig.defaults.unit, `${title} lacks a description or a unit`);
    if (type === "table") {
      const rows = await page.rows(title);
      assert(ROWS[title], `Nothing is known of ${title}`);
      for (const known of ROWS[title]) {
        assert(
          rows.some((row) => known.test(row)),
          `${title} lacks ${known}:\n${rows.join("\n")}`,
        );
      }
    } else {
      const chart = await (/ by (hour|day|month)|base flow/.test(title) ? later : page).chart(
        title,
      );
      assert(
        Object.values(chart).some((values) => Object.keys(values).length),
        `${title} shows nothing`,
      );
    }
  }
}

async function main(): Promise<void> {
  for (const name of DASHBOARDS) {
    await checkDashboard(name);
  }
}

void main();
