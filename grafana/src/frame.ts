// What every dashboard has: variables, links and a time range.
import {
  DashboardBuilder,
  DashboardCursorSync,
  DashboardLinkBuilder,
  DashboardLinkType,
  DatasourceVariableBuilder,
  QueryVariableBuilder,
  TextBoxVariableBuilder,
  VariableRefresh,
  VariableSort,
} from "@grafana/grafana-foundation-sdk/dashboard";
import { type Backend, DATASOURCE_UID, type Medium } from "./backend";

export interface Outline {
  id: string;
  title: string;
  description: string;
  medium: Medium;
}

function choice(
  backend: Backend,
  name: string,
  label: string,
  query: string,
): QueryVariableBuilder {
  return new QueryVariableBuilder(name)
    .label(label)
    .datasource({ type: backend.type, uid: DATASOURCE_UID })
    .query(query)
    .definition(query)
    .refresh(VariableRefresh.OnTimeRangeChanged)
    .sort(VariableSort.AlphabeticalAsc)
    .multi(true)
    .includeAll(true)
    .current({ text: "All", value: "$__all" });
}

export function textVariable(
  name: string,
  label: string,
  description: string,
  value: string,
): TextBoxVariableBuilder {
  return new TextBoxVariableBuilder(name)
    .label(label)
    .description(description)
    .defaultValue(value)
    .current({ text: value, value });
}

export function frame(backend: Backend, outline: Outline): DashboardBuilder {
  const family = `mbus-${backend.type}`;
  const meters = backend.meters(outline.medium);
  const meter = choice(backend, "meter", "Meter", meters.query).regex(meters.regex ?? "");
  // Otherwise "All" is the list itself, which keeps other media out.
  if (outline.medium === "any") {
    meter.allValue(".*");
  }

  const dashboard = new DashboardBuilder(`M-Bus ${outline.title} (${backend.title})`)
    .uid(`${family}-${outline.id}`)
    .description(outline.description)
    .tags(["mbus", family])
    .time({ from: "now-24h", to: "now" })
    .timezone("browser")
    .refresh("5m")
    .tooltip(DashboardCursorSync.Crosshair)
    .link(
      new DashboardLinkBuilder("M-Bus")
        .type(DashboardLinkType.Dashboards)
        .tags([family])
        .keepTime(true),
    )
    .withVariable(
      new DatasourceVariableBuilder("datasource").label("Data source").type(backend.type),
    )
    .withVariable(choice(backend, "host", "Host", backend.hosts()).allValue(".*"))
    .withVariable(meter);
  if (backend.needsTimezone) {
    dashboard.withVariable(
      textVariable(
        "timezone",
        "Days begin in",
        "A zone such as Europe/Berlin, or Local for the InfluxDB server's. It should be your browser's.",
        "Local",
      ),
    );
  }
  return dashboard;
}
