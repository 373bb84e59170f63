// time-queries.js BACKEND URL NOW [HOST]: opens each dashboard, with its closed rows too.
// Prints its name, the seconds of its slowest query and of all, and the slowest panel.
import { DASHBOARDS } from "./dashboards";
import { Page } from "./viewer";

const [backend = "", url = "", now = "", host] = process.argv.slice(2);

async function main(): Promise<void> {
  for (const name of DASHBOARDS) {
    const variables = { host, meter: name === "meter" && !host ? "main" : undefined };
    const page = await Page.open(backend, url, name, { now: Number(now), variables });
    let slowest = "variables";
    for (const panel of page.panels) {
      const before = Math.max(...page.seconds);
      await page.frames(panel);
      slowest = Math.max(...page.seconds) > before ? panel.title : slowest;
    }
    console.log(
      name,
      Math.max(...page.seconds),
      page.seconds.reduce((a, b) => a + b),
      slowest,
    );
  }
}

void main();
