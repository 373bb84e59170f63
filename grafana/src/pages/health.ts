import type { DashboardBuilder } from "@grafana/grafana-foundation-sdk/dashboard";
import type * as table from "@grafana/grafana-foundation-sdk/table";
import type { Backend } from "../backend";
import { bars, lines, series } from "../charts";
import { frame } from "../frame";
import { atPresent } from "../panels";
import { AS_WRITTEN, byName, followedBy, hostColumn, joined, orNone, tableOf } from "../tables";
import { hasValue, keepRows } from "../transformations";
import { hosts, meters } from "../variables";
import { STATES } from "../words";

const empty = "No data";

function buses(backend: Backend): table.PanelBuilder {
  const { queries } = backend;
  const source = followedBy(
    joined(backend, [
      { name: "Reconnects", text: queries.busCount("bus_reconnects") },
      { name: "Overruns", text: queries.busCount("bus_overruns") },
      { name: "State", text: queries.attention },
    ]),
    keepRows(hasValue("Reconnects")),
    orNone("State"),
    ...byName(backend),
  );
  const caption = {
    title: "Buses",
    description:
      "The overview names each bus's problem and its cure. The totals are since collectd started.",
    empty: "No bus has sent anything for a week",
    height: 6,
  };
  return atPresent(
    tableOf(backend, caption, source, [
      hostColumn(backend),
      { field: backend.labels.meter, title: "Bus", ...AS_WRITTEN },
      {
        field: "State or none",
        title: "State",
        mappings: [STATES],
        missing: ["No data", "red"],
        colours: "background",
      },
      { field: "Reconnects", title: "Reconnects", unit: "none" },
      { field: "Overruns", title: "Overruns", unit: "none" },
    ]),
  );
}

export function health(backend: Backend): DashboardBuilder {
  const { queries } = backend;
  const line = (title: string, description: string, unit: string, query: string) =>
    lines(backend, { title, description, unit, empty }, series(backend, query));
  const events = (title: string, description: string, query: string) =>
    bars(backend, { title, description, empty }, series(backend, query), "15m")
      .decimals(0)
      .axisSoftMax(5);

  return frame(backend, "health", "How full and how sound each bus is.", [
    hosts(backend),
    meters(backend),
  ])
    .withPanel(buses(backend))
    .withPanel(
      line(
        "Bus load",
        "The share of time spent on the wire. If it stays near 100 %, lengthen the intervals.",
        "percent",
        queries.busLoad,
      )
        .min(0)
        .max(100),
    )
    .withPanel(
      line(
        "Read time",
        "How long a meter's turn on the bus took, retries included.",
        "s",
        queries.highest("response_time", "read_time"),
      ).min(0),
    )
    .withPanel(
      line(
        "Clock offset",
        "The meter's clock minus the host's. Most meters send no seconds, so -59 s to 0 is right.",
        "s",
        queries.highest("gauge", "clock_offset_s"),
      ),
    )
    .withPanel(
      events("Retries", "Requests that had to be repeated.", queries.meterEvents("retries")),
    )
    .withPanel(
      events(
        "Timeouts",
        "Requests that met silence: a dead, slow or rationing meter.",
        queries.meterEvents("timeouts"),
      ),
    )
    .withPanel(
      events(
        "Bad frames",
        "Damaged answers: a bad line, or two meters on one address.",
        queries.meterEvents("bad_frames"),
      ),
    )
    .withPanel(
      events(
        "Reconnects",
        "Times that the port or the connection was opened again.",
        queries.busEvents("bus_reconnects"),
      ),
    )
    .withPanel(
      events(
        "Overruns",
        "Reads that came late because the bus is asked for too much.",
        queries.busEvents("bus_overruns"),
      ),
    );
}
