import type { DashboardBuilder } from "@grafana/grafana-foundation-sdk/dashboard";
import { accountsTable, amountColumn } from "../accounts";
import type { Backend } from "../backend";
import { byDay, byHour, byMonth, lines, series } from "../charts";
import { frame } from "../frame";
import { hasValue, keepRows } from "../transformations";
import { stemsOf, UTILITIES } from "../utilities";
import { CURRENCY, hiddenList, hosts, meters, text } from "../variables";

export function electricity(backend: Backend): DashboardBuilder {
  const { queries } = backend;
  const utilities = [UTILITIES.electricity, UTILITIES.export];
  const stems = stemsOf(...utilities);
  const power = {
    title: "Active power",
    description: "The power is negative while a meter feeds in.",
    empty: "No meter gives its power",
    unit: "watt",
    width: 24,
  };
  const cost = {
    query: { name: "Cost", text: queries.electricityCost },
    column: amountColumn("Cost", "Cost, $currency"),
  };

  const page = frame(backend, "electricity", "Power, and what was used and fed in.", [
    hosts(backend),
    meters(backend, `${stems}_total`),
    hiddenList(backend, "electricity_meters", queries.metersWith(`${stems}_total`)),
    text("price", "Price of a kWh", "For the cost of this month.", "0.30"),
    CURRENCY,
  ]).withPanel(
    lines(backend, power, series(backend, queries.mean("power", "power", "electricity_meters"))),
  );
  for (const chart of [byHour, byDay, byMonth]) {
    for (const utility of utilities) {
      page.withPanel(chart(backend, utility));
    }
  }
  const rows = keepRows(hasValue(backend.labels.series));
  return page.withPanel(accountsTable(backend, { stems, height: 10, rows, more: cost }));
}
