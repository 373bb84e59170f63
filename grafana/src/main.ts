// mbusctl problems --json | main.js FOLDER: writes every dashboard, for every backend.
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { influxdb } from "./influxdb";
import { billing } from "./pages/billing";
import { electricity } from "./pages/electricity";
import { health } from "./pages/health";
import { meter } from "./pages/meter";
import { overview } from "./pages/overview";
import { water } from "./pages/water";
import { prometheus } from "./prometheus";

const root = process.argv[2];
if (!root) {
  throw new Error("Give the folder for the dashboards.");
}

for (const backend of [prometheus, influxdb]) {
  mkdirSync(join(root, backend.type), { recursive: true });
  for (const [name, describe] of Object.entries({
    overview,
    meter,
    electricity,
    water,
    health,
    billing,
  })) {
    const dashboard = describe(backend).build();
    const panels = dashboard.panels?.flatMap((each) => [
      each,
      ...("panels" in each ? each.panels : []),
    ]);
    panels?.forEach((panel, index) => {
      panel.id = index + 1;
    });
    // The SDK's default would hide these in a menu.
    for (const control of dashboard.links ?? []) {
      delete control.placement;
    }
    writeFileSync(
      join(root, backend.type, `${name}.json`),
      `${JSON.stringify(dashboard, null, 2)}\n`,
    );
  }
}
