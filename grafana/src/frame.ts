// What every page has: its uid, its data source, links to the others and a time range.
import type { Builder } from "@grafana/grafana-foundation-sdk/cog";
import {
  DashboardBuilder,
  DashboardCursorSync,
  DashboardLinkBuilder,
  DashboardLinkType,
  DatasourceVariableBuilder,
  VariableHide,
  type VariableModel,
} from "@grafana/grafana-foundation-sdk/dashboard";
import type { Backend } from "./backend";
import { TIMEZONE } from "./variables";

const PAGES = {
  overview: "Overview",
  meter: "Meter",
  electricity: "Electricity",
  water: "Water and heat",
  billing: "Billing",
  health: "Bus health",
};

export type PageId = keyof typeof PAGES;

const PAGES_WITH_DAYS: PageId[] = ["meter", "electricity", "water"];
const PAGES_OF_24_HOURS: string[] = ["electricity", "water", "health"];

export const pageUrl = (backend: Backend, id: string): string =>
  `/d/mbus-${backend.type}-${id}?\${datasource:queryparam}`;

/** A link does not carry the meter, which may be of another medium. */
const links = (backend: Backend, from: PageId): DashboardLinkBuilder[] =>
  Object.entries(PAGES)
    .filter(([id]) => id !== from)
    .map(([id, title]) =>
      new DashboardLinkBuilder(title)
        .type(DashboardLinkType.Link)
        .icon("dashboard")
        // The meter's page takes one host, and not "All".
        .url(pageUrl(backend, id) + (id === "meter" ? "" : "&${host:queryparam}"))
        .keepTime([from, id].every((each) => PAGES_OF_24_HOURS.includes(each))),
    );

export function frame(
  backend: Backend,
  id: PageId,
  description: string,
  variables: Builder<VariableModel>[],
): DashboardBuilder {
  const family = `mbus-${backend.type}`;
  const page = new DashboardBuilder(`M-Bus ${PAGES[id].toLowerCase()} (${backend.title})`)
    .uid(`${family}-${id}`)
    .description(description)
    .tags(["mbus", family])
    .time({ from: "now-24h", to: "now" })
    .timezone("browser")
    .refresh("5m")
    .tooltip(DashboardCursorSync.Crosshair)
    .links(links(backend, id))
    .variables([
      new DatasourceVariableBuilder("datasource").label("Data source").type(backend.type),
      ...variables,
    ]);
  if (backend.type === "influxdb") {
    // Users' links and panels may use this variable on any page.
    const hide = PAGES_WITH_DAYS.includes(id) ? VariableHide.DontHide : VariableHide.HideVariable;
    page.withVariable({ build: () => ({ ...TIMEZONE.build(), hide }) });
  }
  return page;
}
