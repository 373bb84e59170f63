// time-queries.js BACKEND URL NOW [HOST]: opens each dashboard.
// Prints its name, the seconds of its slowest query and of all, and the slowest panel.
import { DASHBOARDS, Page } from "./viewer";

const [backend = "", url = "", now = "", host = ".*"] = process.argv.slice(2);

async function main(): Promise<void> {
  for (const name of DASHBOARDS) {
    const page = await Page.open(backend, url, name, { now: Number(now), variables: { host } });
    let slowest = "variables";
    for (const { title } of page.panels) {
      const before = Math.max(...page.seconds);
      await page.frames(title);
      slowest = Math.max(...page.seconds) > before ? title : slowest;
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
