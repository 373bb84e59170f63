import type { DashboardBuilder } from "@grafana/grafana-foundation-sdk/dashboard";
import type { Backend } from "./backend";
import { CONSUMPTION, COOLING, HEAT, MONTH_OF_DAYS, VOLUME } from "./catalogue";
import { frame } from "./frame";
import { Panels, SERIES_LEGEND } from "./panels";

export function water(backend: Backend): DashboardBuilder {
  const panels = new Panels(backend);
  const volume = { type: "gauge", names: VOLUME.forms.join("|") };
  const temperatures = { type: "temperature", names: "(flow|return|external)_temperature" };

  return frame(backend, {
    id: "water",
    title: "water and heat",
    description: "Volume, heat and leaks, for every meter that is not an electricity meter.",
    medium: "other",
  })
    .withPanel(
      panels
        .lines(
          { title: "Volume", description: "The reading of each meter.", unit: "m3" },
          backend.trend(volume, "max"),
        )
        .decimals(3),
    )
    .withPanel(
      panels
        .bars(
          { title: "Volume by day", description: CONSUMPTION, unit: "m3" },
          backend.consumption(VOLUME, "1", "15m"),
          "1d",
        )
        .timeFrom(MONTH_OF_DAYS),
    )
    .withPanel(
      panels
        .lines(
          {
            title: "Night-time base flow",
            description:
              "The flow in the quietest two hours of a day, which are normally at night. If it stays above zero, look for a leak.",
            unit: "litreh",
          },
          backend.baseFlow({ ...volume, names: `${VOLUME.main}|${volume.names}` }),
        )
        .timeFrom(MONTH_OF_DAYS)
        .interval("1h")
        .insertNulls(false)
        .min(0),
    )
    .withPanel(
      panels.lines(
        {
          title: "Temperatures",
          description: "Flow, return and external temperature.",
          unit: "celsius",
        },
        backend.trend(temperatures, "mean"),
        SERIES_LEGEND,
      ),
    )
    .withPanel(
      panels
        .bars(
          { title: "Heat energy by day", description: CONSUMPTION, unit: "watth" },
          backend.consumption(HEAT, "1", "15m"),
          "1d",
        )
        .timeFrom(MONTH_OF_DAYS),
    )
    .withPanel(
      panels
        .bars(
          {
            title: "Cooling energy by day",
            description: CONSUMPTION,
            unit: "watth",
          },
          backend.consumption(COOLING, "1", "15m"),
          "1d",
        )
        .timeFrom(MONTH_OF_DAYS),
    )
    .withPanel(
      panels.lines(
        {
          width: 24,
          title: "Heat power",
          description: "The mean of the readings in each step.",
          unit: "watt",
        },
        backend.trend({ type: "power", names: "power" }, "mean"),
      ),
    )
    .withPanel(panels.faults())
    .withPanel(panels.setBits());
}
