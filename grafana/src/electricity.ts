import type { DashboardBuilder } from "@grafana/grafana-foundation-sdk/dashboard";
import type { Backend } from "./backend";
import { CONSUMPTION, ENERGY, EXPORT, MONTH_OF_DAYS } from "./catalogue";
import { frame, textVariable } from "./frame";
import { Panels, SERIES_LEGEND } from "./panels";

export function electricity(backend: Backend): DashboardBuilder {
  const panels = new Panels(backend);
  const mean = (type: string, names: string): string => backend.trend({ type, names }, "mean");
  const latest = (refId: string, type: string, names: string, factor: string) => ({
    refId,
    query: backend.padded(backend.latest({ type, names }, factor, refId)),
  });
  const byPhase = (title: string, type: string, unit: string) =>
    panels.lines(
      {
        title,
        description: `The ${type} of L1, L2 and L3, from meters that give it.`,
        unit,
        width: 8,
      },
      mean(type, `${type}_l[123]`),
      SERIES_LEGEND,
    );

  return frame(backend, {
    id: "electricity",
    title: "electricity",
    description: "Power, consumption, cost and faults of electricity meters.",
    medium: "electricity",
  })
    .withVariable(
      textVariable(
        "price",
        "Price per kWh",
        "A number with a decimal point, in your currency.",
        "0.30",
      ),
    )
    .withVariable(textVariable("currency", "Currency", "It is only shown.", "EUR"))
    .annotation(backend.powerUps())
    .withPanel(
      panels.lines(
        {
          title: "Active power",
          description: "The mean of the readings in each step. Negative power is fed in.",
          unit: "watt",
        },
        mean("power", "power"),
      ),
    )
    .withPanel(
      panels.lines(
        {
          title: "Reactive power",
          description: "The mean of the readings in each step, from meters that give it.",
          unit: "voltampreact",
        },
        mean("power", "reactive_power"),
      ),
    )
    .withPanel(
      panels.bars(
        {
          title: "Consumption by hour",
          description: `${CONSUMPTION} Beyond 40 days, a bar spans several hours.`,
          unit: "watth",
        },
        backend.consumption(ENERGY, "1", "5m"),
        "1h",
      ),
    )
    .withPanel(
      panels
        .bars(
          { title: "Consumption by day", description: CONSUMPTION, unit: "watth" },
          backend.consumption(ENERGY, "1", "15m"),
          "1d",
        )
        .timeFrom(MONTH_OF_DAYS),
    )
    .withPanel(
      panels.months(
        {
          title: "Consumption by month",
          description: CONSUMPTION,
          unit: "watth",
        },
        backend.consumption(ENERGY, "1", "1h"),
      ),
    )
    .withPanel(
      panels
        .bars(
          {
            title: "Cost by day, in $currency",
            description: "Each day's consumption at the price per kWh above.",
            unit: "none",
          },
          backend.consumption(ENERGY, "0.001 * $price", "15m"),
          "1d",
        )
        .timeFrom(MONTH_OF_DAYS)
        .decimals(2),
    )
    .withPanel(
      panels
        .bars(
          { title: "Fed in by day", description: CONSUMPTION, unit: "watth", width: 24 },
          backend.consumption(EXPORT, "1", "15m"),
          "1d",
        )
        .timeFrom(MONTH_OF_DAYS),
    )
    .withPanel(byPhase("Power by phase", "power", "watt"))
    .withPanel(byPhase("Voltage by phase", "voltage", "volt"))
    .withPanel(byPhase("Current by phase", "current", "amp"))
    .withPanel(
      panels.lines(
        {
          title: "Tariff registers",
          description: "The reading of each tariff, from meters that have them.",
          width: 24,
          unit: "watth",
        },
        backend.trend({ type: "energy_wh", names: "energy(_forward)?_tariff[0-9]+" }, "max"),
        SERIES_LEGEND,
      ),
    )
    .withPanel(
      panels.table(
        {
          title: "Cutoff and operation",
          description:
            "The reading at the last cutoff date, which needs the option Cutoff true, and how long each meter has run.",
          width: 24,
          unit: "none",
        },
        "Meter",
        [
          {
            ...latest("cutoff", "energy_wh", "cutoff_energy", "0.001"),
            title: "Cutoff reading",
            unit: "suffix:kWh",
            decimals: 2,
          },
          {
            ...latest("date", "timestamp", "cutoff_time", "1000"),
            title: "Cutoff date",
            unit: "time:YYYY-MM-DD HH:mm",
          },
          {
            ...latest("next", "timestamp", "next_cutoff_time", "1000"),
            title: "Next cutoff",
            unit: "time:YYYY-MM-DD HH:mm",
          },
          {
            ...latest("hours", "gauge", "operating_time_h", "1"),
            title: "Operating hours",
            unit: "suffix:h",
            decimals: 0,
          },
          { ...latest("power_ups", "count", "power_ups", "1"), title: "Power-ups", unit: "none" },
        ],
      ),
    )
    .withPanel(panels.faults())
    .withPanel(panels.setBits());
}
