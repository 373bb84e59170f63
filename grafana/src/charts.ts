// The panels over time.
import * as barchart from "@grafana/grafana-foundation-sdk/barchart";
import * as common from "@grafana/grafana-foundation-sdk/common";
import { FieldColorBuilder, FieldColorModeId } from "@grafana/grafana-foundation-sdk/dashboard";
import * as statetimeline from "@grafana/grafana-foundation-sdk/statetimeline";
import * as timeseries from "@grafana/grafana-foundation-sdk/timeseries";
import { type Backend, METER_LEGEND, type Source } from "./backend";
import { atPresent, type Caption, filled } from "./panels";
import { followedBy } from "./tables";
import { keepFields, pivot, rename, substring } from "./transformations";
import type { Utility } from "./utilities";

/** A line goes on over a gap of this length, since a meter may be read once an hour. */
const LONGEST_STEP_MS = 65 * 60 * 1000;

/** Prometheus's limit, which is 458 days of hours. */
const EVERY_HOUR = 11000;

const PALETTE = new FieldColorBuilder().mode(FieldColorModeId.PaletteClassic);

/** At the side it keeps its width and scrolls, however many meters there are. */
const sideLegend = (): common.VizLegendOptionsBuilder =>
  new common.VizLegendOptionsBuilder()
    .showLegend(true)
    .displayMode(common.LegendDisplayMode.List)
    .placement(common.LegendPlacement.Right)
    .width(190);

export const NO_LEGEND = new common.VizLegendOptionsBuilder().showLegend(false);

export const BOTTOM_LEGEND = new common.VizLegendOptionsBuilder()
  .showLegend(true)
  .displayMode(common.LegendDisplayMode.List)
  .placement(common.LegendPlacement.Bottom);

export const series = (backend: Backend, text: string, legend = METER_LEGEND): Source => ({
  targets: [backend.overTime("Values", text, legend)],
  steps: [],
});

const plot = (backend: Backend, caption: Caption, source: Source): timeseries.PanelBuilder =>
  filled(backend, new timeseries.PanelBuilder(), caption, source)
    .tooltip(new common.VizTooltipOptionsBuilder().mode(common.TooltipDisplayMode.Single))
    .colorScheme(PALETTE)
    .legend(sideLegend())
    .maxDataPoints(300);

export const lines = (
  backend: Backend,
  caption: Caption,
  source: Source,
): timeseries.PanelBuilder =>
  plot(backend, caption, source)
    .interval("1m")
    .spanNulls(LONGEST_STEP_MS)
    .showPoints(common.VisibilityMode.Auto)
    .pointSize(3);

/** A stacked bar for each `step`, or for a longer time if the bars would be too many. */
export const bars = (
  backend: Backend,
  caption: Caption,
  source: Source,
  step: string,
): timeseries.PanelBuilder =>
  plot(backend, caption, source)
    .interval(step)
    .drawStyle(common.GraphDrawStyle.Bars)
    .barWidthFactor(0.8)
    .barAlignment(common.BarAlignment.After)
    .fillOpacity(80)
    .lineWidth(0)
    .showPoints(common.VisibilityMode.Never)
    .stacking(new common.StackingConfigBuilder().mode(common.StackingMode.Normal))
    .min(0);

/** The last 30 whole days and today, unless the time picker has fixed dates. */
export const dayBars = (backend: Backend, caption: Caption, source: Source) =>
  bars(backend, caption, source, "1h")
    .maxDataPoints(EVERY_HOUR)
    .timeFrom("now-30d/d")
    .hideTimeOverride(true);

export const monthBars = (backend: Backend, caption: Caption, source: Source) =>
  atPresent(filled(backend, new barchart.PanelBuilder(), caption, source))
    .colorScheme(PALETTE)
    .lineWidth(0)
    .barWidth(0.8)
    .showValue(common.VisibilityMode.Never)
    .legend(sideLegend());

export const timeline = (backend: Backend, caption: Caption, source: Source, step: string) =>
  filled(backend, new statetimeline.PanelBuilder(), caption, source)
    .interval(step)
    .maxDataPoints(700)
    .mergeValues(true)
    .showValue(common.VisibilityMode.Never)
    .colorScheme(new FieldColorBuilder().mode(FieldColorModeId.Fixed).fixedColor("transparent"))
    .legend(NO_LEGEND);

const SPLIT = "A parent is shown as its sub-meters and its rest, so nothing is counted twice.";
export const AFTER_A_GAP = "What a meter counted during a gap is in the first bar after the gap.";

function captionOf({ title, type }: Utility, by: string, description: string): Caption {
  return {
    title: `${title} by ${by}`,
    description: `${description} ${SPLIT}`,
    empty: "Nothing has been counted",
    unit: type === "gauge" ? "m3" : "watth",
  };
}

export const byHour = (backend: Backend, utility: Utility): timeseries.PanelBuilder =>
  bars(backend, captionOf(utility, "hour", AFTER_A_GAP), backend.hours(utility), "1h");

export const byDay = (backend: Backend, utility: Utility): timeseries.PanelBuilder =>
  dayBars(
    backend,
    { ...captionOf(utility, "day", AFTER_A_GAP), empty: "Nothing was counted before today" },
    backend.days(utility),
  );

export function byMonth(backend: Backend, utility: Utility): barchart.PanelBuilder {
  const month = backend.labels.series;
  const source = followedBy(
    backend.months(utility),
    keepFields(month, "name", "Last"),
    substring(month, `${utility.stem}_`.length),
    ...pivot(month, "name", "Last"),
    // On InfluxDB, one meter's one month gets no name.
    rename("Last", utility.title),
  );
  const caption = captionOf(utility, "month", "The ledger's figures, as in mbusctl report.");
  return monthBars(backend, caption, source)
    .stacking(common.StackingMode.Normal)
    .xTickLabelSpacing(100);
}
