import type { DashboardBuilder } from "@grafana/grafana-foundation-sdk/dashboard";
import type { Backend, Series } from "./backend";
import {
  bits,
  COOLING,
  ELECTRICITY_FAULTS,
  ENERGY,
  STANDARD_FAULTS,
  VOLUME,
  WATER_FAULTS,
} from "./catalogue";
import { frame } from "./frame";
import { Panels, states } from "./panels";

const FAULTS = { ...STANDARD_FAULTS, ...ELECTRICITY_FAULTS, ...WATER_FAULTS };
const METER_LOST = { up: "The meter does not answer" };
const BUS_LOST = { bus_connected: "The adapter or gateway is gone" };
const BUS_SILENT = { bus_silent: "No meter on the bus answers" };
// Every bus sends this total, so it stands for its host's collectd.
const HEARTBEAT: Series = { type: "count", names: "bus_overruns", ofBus: true };
const HOST_GONE = { bus_overruns: "Nothing comes any more: check the host's collectd" };

export function overview(backend: Backend): DashboardBuilder {
  const panels = new Panels(backend);
  const fault = { type: "bool", names: "fault" };
  const meters = panels.table(
    {
      title: "Meters",
      description:
        "Every meter with its state, its main reading and what it has counted since midnight. Today means today only while the dashboard's time range ends now.",
      unit: "none",
      width: 24,
    },
    "Meter",
    [
      {
        refId: "state",
        title: "State",
        query: backend.answering("state"),
        unit: "none",
        states: states(["Silent", "red"], ["Answers", "green"]),
      },
      {
        refId: "fault",
        title: "Fault",
        query: backend.padded(backend.current(fault, "fault")),
        unit: "none",
        states: states(["None", "green"], ["Fault", "red"]),
      },
      {
        refId: "energy",
        title: "Energy",
        query: backend.padded(backend.reading(ENERGY, "0.001", "energy")),
        unit: "suffix:kWh",
        decimals: 2,
      },
      {
        refId: "energy_today",
        title: "Energy today",
        query: backend.padded(backend.total(ENERGY, "0.001", "energy_today")),
        unit: "suffix:kWh",
        decimals: 2,
      },
      {
        refId: "cooling",
        title: "Cooling",
        query: backend.padded(
          backend.latest({ type: COOLING.type, names: COOLING.main }, "0.001", "cooling"),
        ),
        unit: "suffix:kWh",
        decimals: 2,
      },
      {
        refId: "volume",
        title: "Volume",
        query: backend.padded(backend.reading(VOLUME, "1", "volume")),
        unit: "m3",
        decimals: 3,
      },
      {
        refId: "volume_today",
        title: "Volume today",
        query: backend.padded(backend.total(VOLUME, "1", "volume_today")),
        unit: "m3",
        decimals: 3,
      },
      {
        refId: "read",
        title: "Last reading",
        query: backend.padded(
          backend.latest({ type: "timestamp", names: "last_read" }, "1000", "read"),
        ),
        unit: "dateTimeFromNow",
        width: 150,
      },
    ],
    16,
  );

  return frame(backend, {
    id: "overview",
    title: "overview",
    description: "What needs attention, and every meter's reading.",
    medium: "any",
  })
    .withPanel(
      panels.count(
        {
          title: "Meters with a fault",
          description: "Meters that report something a person should look at.",
          unit: "none",
          width: 8,
        },
        backend.problemCount({ raised: [fault] }),
      ),
    )
    .withPanel(
      panels.count(
        {
          title: "Silent meters",
          description:
            "Meters that did not answer when last asked, or of which nothing comes any more.",
          unit: "none",
          width: 8,
        },
        backend.problemCount({ lowered: [bits(METER_LOST)], stopped: [bits(METER_LOST)] }),
      ),
    )
    .withPanel(
      panels.count(
        {
          title: "Buses down",
          description:
            "Buses whose adapter or gateway is gone, on which nobody answers, or whose host has stopped sending.",
          unit: "none",
          width: 8,
        },
        backend.problemCount({
          raised: [bits(BUS_SILENT, true)],
          lowered: [bits(BUS_LOST, true)],
          stopped: [HEARTBEAT],
        }),
      ),
    )
    .withPanel(
      panels.problems(
        {
          title: "Needs attention",
          description: "Each fault that a meter reports, and each meter, bus or host that is lost.",
          unit: "none",
          width: 24,
        },
        backend.problems({
          raised: [bits(FAULTS), bits(BUS_SILENT, true)],
          lowered: [bits(METER_LOST), bits(BUS_LOST, true)],
          stopped: [HEARTBEAT],
        }),
        { ...FAULTS, ...METER_LOST, ...BUS_LOST, ...BUS_SILENT, ...HOST_GONE },
      ),
    )
    .withPanel(meters.timeFrom("now/d"));
}
