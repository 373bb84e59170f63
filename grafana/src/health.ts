import type { DashboardBuilder } from "@grafana/grafana-foundation-sdk/dashboard";
import type { Backend } from "./backend";
import { frame } from "./frame";
import { Panels, states } from "./panels";

export function health(backend: Backend): DashboardBuilder {
  const panels = new Panels(backend);
  const events = (title: string, description: string, names: string, ofBus = false) =>
    panels
      .bars(
        { title, description, unit: "none", width: ofBus ? 12 : 8 },
        backend.events({ type: "count", names, ofBus }),
        "15m",
      )
      .decimals(0);
  const ofBus = (refId: string, type: string, names: string) => ({
    refId,
    query: backend.latest({ type, names, ofBus: true }, "1", refId),
  });
  const stateOfBus = (refId: string, names: string) => ({
    refId,
    query: backend.current({ type: "bool", names, ofBus: true }, refId),
  });

  return frame(backend, {
    id: "health",
    title: "bus health",
    description: "How full and how sound each bus is.",
    medium: "any",
  })
    .withPanel(
      panels.table(
        {
          title: "Buses",
          description:
            "The state of each bus, while its host sends it. The totals are since collectd started.",
          unit: "none",
        },
        "Bus",
        [
          {
            ...stateOfBus("connected", "bus_connected"),
            title: "Connected",
            unit: "none",
            states: states(["No", "red"], ["Yes", "green"]),
          },
          {
            ...stateOfBus("silent", "bus_silent"),
            title: "Meters",
            unit: "none",
            states: states(["Answer", "green"], ["Silent", "red"]),
          },
          { ...ofBus("reconnects", "count", "bus_reconnects"), title: "Reconnects", unit: "none" },
          { ...ofBus("overruns", "count", "bus_overruns"), title: "Overruns", unit: "none" },
        ],
      ),
    )
    .withPanel(
      panels
        .lines(
          {
            title: "Bus load",
            description:
              "The share of time spent on the wire. If it stays near 100 %, lengthen the intervals.",
            unit: "percent",
          },
          backend.trend({ type: "percent", names: "bus_load", ofBus: true }, "mean"),
        )
        .min(0)
        .max(100),
    )
    .withPanel(
      panels
        .lines(
          {
            title: "Read time",
            description: "How long a meter's turn on the bus took, retries included.",
            unit: "s",
          },
          backend.trend({ type: "response_time", names: "read_time" }, "max"),
        )
        .min(0),
    )
    .withPanel(
      panels.lines(
        {
          title: "Clock offset",
          description:
            "The meter's clock minus the host's. Most meters send no seconds, so -59 s to 0 is right.",
          unit: "s",
        },
        backend.trend({ type: "gauge", names: "clock_offset_s" }, "mean"),
      ),
    )
    .withPanel(events("Retries", "Requests that had to be repeated.", "retries"))
    .withPanel(
      events("Timeouts", "Requests that met silence: a dead, slow or rationing meter.", "timeouts"),
    )
    .withPanel(
      events(
        "Bad frames",
        "Damaged answers: a bad line, or two meters on one address.",
        "bad_frames",
      ),
    )
    .withPanel(
      events(
        "Reconnects",
        "Times that the port or the connection was opened again.",
        "bus_reconnects",
        true,
      ),
    )
    .withPanel(
      events(
        "Overruns",
        "Reads that came late because the bus is asked for too much.",
        "bus_overruns",
        true,
      ),
    );
}
