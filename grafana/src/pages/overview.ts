import * as common from "@grafana/grafana-foundation-sdk/common";
import {
  type DashboardBuilder,
  TimePickerBuilder,
} from "@grafana/grafana-foundation-sdk/dashboard";
import type * as stat from "@grafana/grafana-foundation-sdk/stat";
import type * as table from "@grafana/grafana-foundation-sdk/table";
import { accountsTable, amountColumn } from "../accounts";
import type { Backend } from "../backend";
import { frame } from "../frame";
import { atPresent, thresholds, tile } from "../panels";
import {
  byName,
  followedBy,
  hostColumn,
  IN_CHOSEN_GROUPS,
  joined,
  meterColumn,
  SEVERITY_COLUMN,
  tableOf,
  utilityColumn,
} from "../tables";
import {
  type Condition,
  columnOf,
  convert,
  equals,
  groupBy,
  isPositive,
  keepRows,
  sortBy,
} from "../transformations";
import { ALL_STEMS } from "../utilities";
import { groups, hosts, meters } from "../variables";
import { CURES, replacing, SENTENCES, words } from "../words";

const TOP_HEIGHT = 5;

function hostsTable(backend: Backend): table.PanelBuilder {
  const { queries, labels } = backend;
  const source = followedBy(
    joined(backend, [
      { name: "Known", text: queries.knownHosts },
      { name: "Sending", text: queries.sendingHosts },
      { name: "Heard", text: queries.lastHeard },
    ]),
    columnOf("State", "sum", "Known", "Sending"),
    sortBy(labels.host),
    sortBy("State"),
  );
  const caption = {
    title: "Hosts",
    description:
      "A host is gone if it has sent no state for 11 minutes, and stays listed for 30 days. " +
      "Nothing below is known of its meters. A release before 0.3.0 sends no state.",
    empty: "No host has sent anything for 30 days",
    width: 14,
    height: TOP_HEIGHT,
  };
  const states = words({
    1: ["Gone: check collectd, its machine and the network", "red"],
    2: ["Sending", "green"],
  });
  return atPresent(
    tableOf(backend, caption, source, [
      hostColumn(backend),
      { field: "State", title: "State", width: 370, mappings: [states], colours: "background" },
      { field: "Heard", title: "Last heard", width: 160, unit: "dateTimeFromNow" },
    ]),
  );
}

function meterCount(backend: Backend, title: string, state: Condition): stat.PanelBuilder {
  const source = joined(backend, [{ name: "State", text: backend.queries.meterState }]);
  const caption = {
    title,
    description: "Only the meters of hosts that are sending are counted.",
    empty: "No data",
    width: 5,
    height: TOP_HEIGHT,
  };
  return tile(backend, caption, followedBy(source, keepRows(state)), "count").colorMode(
    common.BigValueColorMode.Value,
  );
}

function needsAttention(backend: Backend): table.PanelBuilder {
  const { host, meter, series } = backend.labels;
  const reduced = (reducer: string): string => `${series} (${reducer})`;
  const source = followedBy(
    joined(backend, [{ name: "Severity", text: backend.queries.problemsOfTheHosts }]),
    keepRows(isPositive("Severity")),
    ...byName(backend),
    sortBy("Severity", true),
    // The worst problem is taken twice: for its words and for its cure.
    groupBy([host, meter], { Severity: ["max"], [series]: ["first", "firstNotNull", "allValues"] }),
    convert(reduced("allValues"), "string", { joinWith: "," }),
  );
  const caption = {
    title: "Needs attention",
    description:
      "Each meter or bus with a problem, the worst first. The meter's page has the cures for " +
      "all its problems, and mbusctl status has their causes.",
    empty: "The hosts that are sending report no problem",
    height: 8,
  };
  const allButTheFirst = replacing("/^[^,]*,?|problem_(status_)?|_/g", " ");
  return atPresent(
    tableOf(backend, caption, source, [
      SEVERITY_COLUMN,
      { ...hostColumn(backend), width: 90 },
      { ...meterColumn(backend, "Meter or bus"), width: 120 },
      { field: reduced("first"), title: "Problem", width: 320, mappings: SENTENCES },
      { field: reduced("firstNotNull"), title: "Cure", width: 470, mappings: CURES },
      { field: reduced("allValues"), title: "Also", mappings: [allButTheFirst] },
    ]),
  );
}

function siteTable(backend: Backend): table.PanelBuilder {
  const { queries } = backend;
  const period = (name: string, series: string) => ({
    name,
    text: queries.siteAmount(series),
    prefix: `site_${series}_`,
  });
  const source = joined(backend, [
    period("Today", "today"),
    period("Month", "this_month"),
    period("Previous", "last_month"),
    period("Year", "year_before"),
    { name: "Lacking", text: queries.siteLacking, prefix: "site_lacking_" },
  ]);
  const caption = {
    title: "Consumption of the whole site",
    description:
      "The sum of all meters of a host, whichever meters and groups are chosen above. " +
      "A sub-meter is not added to its parent. If a meter is silent or lacks a figure, " +
      "a sum is too low, and the last column says so.",
    empty: "No host is sending consumption",
    height: 9,
  };
  const lacking = [words({ 0: " " })];
  return atPresent(
    tableOf(backend, caption, followedBy(source, ...byName(backend)), [
      hostColumn(backend),
      utilityColumn(backend, Number.POSITIVE_INFINITY),
      amountColumn("Today", "Today"),
      amountColumn("Month", "This month"),
      amountColumn("Previous", "Last month"),
      amountColumn("Year", "This month last year"),
      { field: "Lacking", title: "Meters that lack a figure", width: 200, mappings: lacking },
    ]),
  );
}

export function overview(backend: Backend): DashboardBuilder {
  const description = "What needs attention, what has been used, and each meter's state.";
  return (
    frame(backend, "overview", description, [hosts(backend), groups(backend), meters(backend)])
      // The page shows the present. Fixed dates would show an old state as green.
      .timepicker(new TimePickerBuilder().hidden(true))
      .withPanel(hostsTable(backend))
      .withPanel(
        meterCount(backend, "Meters that are OK", equals("State", 0)).thresholds(
          thresholds("red", [1, "green"]),
        ),
      )
      .withPanel(
        meterCount(backend, "Meters to look at", isPositive("State")).thresholds(
          thresholds("text", [1, "orange"]),
        ),
      )
      .withPanel(needsAttention(backend))
      .withPanel(siteTable(backend))
      .withPanel(
        accountsTable(backend, {
          stems: ALL_STEMS,
          height: 16,
          rows: IN_CHOSEN_GROUPS,
          day: "Today",
        }),
      )
  );
}
