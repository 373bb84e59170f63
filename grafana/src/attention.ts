// The trouble that the meters' own series show.
import { always, type Backend, largest, type Query, RECENT, type Series, TO } from "./backend";
import { FAULT, FAULT_BITS, FAULT_WORDS, UP } from "./faults";
import { MEDIA, MEDIUM, ofMedia } from "./media";
import { difference, LAST_READ, olderNames, REGISTERS, replaced, VOLUME } from "./registers";

/** The higher stands first. A meter with nothing but details gets no row. */
export enum Rank {
  None,
  Detail,
  Stopped,
  Info,
  Warning,
  Fault,
  Bus,
  Host,
}

export interface Problem {
  /** Has a value for each meter, bus or host that has the problem: its rank. */
  query: Query;
  text: string;
}

/** Stands for `bool-fault`, which gives a meter its row. The table hides it; a cause follows. */
export const RANK_ONLY = "~";

/** How long something that has stopped sending is missed. */
export const LATELY = { length: "7d" };
const ofBus = (type: string, names: string): Series => ({ type, names, ofBus: true });
const BUS_CONNECTED = ofBus("bool", "bus_connected");

/** The states of meters, buses and hosts. */
export class Attention {
  constructor(private readonly backend: Backend) {}

  current(series: Series): Query {
    return this.backend.current(series).by("meter");
  }

  private ago(series: Series, ago: string): Query {
    return this.backend.last(series, { length: RECENT, ago }).by("meter");
  }

  private known(series: Series, window = LATELY): Query {
    return this.backend.last(series, window).by("meter");
  }

  private get answersWithoutReadings(): Query {
    const isRead = this.current(LAST_READ)
      .map((time) => `${TO} - ${time}`)
      .minus(this.current({ type: "gauge", names: "interval_s" }).map((each) => `2 * ${each}`))
      .where("< 660");
    return this.current(UP).where("= 1").unless(isRead);
  }

  /** It is read, but the plugin does not trust a register, so the last reading is an old one. */
  private get lacksMainSeries(): Query {
    const stopped = REGISTERS.map(({ type, main }) =>
      this.known({ type, names: main }).unless(this.current({ type, names: main })),
    );
    return largest(stopped).and(this.current(UP).where("= 1")).unless(this.answersWithoutReadings);
  }

  /**
   * 0 if nothing comes, 1 if it is silent, 2 if it gives no readings, and 3 if it does.
   * After a week of nothing it has no value: a longer look back slows every part on InfluxDB.
   */
  get meterState(): Query {
    return always(this.answersWithoutReadings.or(this.lacksMainSeries), 2)
      .or(this.current(UP).map((up) => `1 + 2 * ${up}`))
      .or(always(this.known(UP), 0));
  }

  /** For each, 1 or 0. */
  get isSilent(): Query {
    return this.current(UP)
      .map((up) => `1 - ${up}`)
      .or(always(this.known(UP), 1));
  }

  get isBusDown(): Query {
    return this.current(BUS_CONNECTED)
      .map((connected) => `1 - ${connected}`)
      .combine("max", this.current(ofBus("bool", "bus_silent")))
      .or(always(this.known(BUS_CONNECTED), 1));
  }

  get isHostGone(): Query {
    const hosts = (query: Query, value: number): Query => always(query.by("host"), value);
    return hosts(this.current(BUS_CONNECTED), 0).or(hosts(this.known(BUS_CONNECTED), 1));
  }

  private get isOverloaded(): Query {
    const overruns = ofBus("count", "bus_overruns");
    const earlier = this.ago(overruns, "75m").minus(this.ago(overruns, "145m")).where("> 10");
    return this.current(overruns).minus(this.ago(overruns, "70m")).where("> 10").and(earlier);
  }

  private get hasPoweredUp(): Query {
    const [now, before] = [{ length: RECENT }, { length: "1d", ago: "30m" }];
    const count = { type: "count", names: "power_ups" };
    return this.current(count)
      .minus(this.backend.last(count, before).by("meter"))
      .where("> 0")
      .unless(replaced(this.backend, before, now));
  }

  private get runsBackwards(): Query {
    const [now, before] = [{ length: RECENT }, { length: RECENT, ago: "1h" }];
    // Also the water through a heat meter, which shows that it is fitted the wrong way round.
    const anyVolume = { ...VOLUME, main: "volume_m3" };
    const falls = [...REGISTERS, anyVolume].map((register) =>
      difference(this.backend, register, before, now).where(`< -${register.tolerance}`),
    );
    return largest(falls).unless(replaced(this.backend, before, now));
  }

  private get neverStops(): Query {
    const rising = largest(
      [VOLUME.main, ...olderNames(VOLUME).split("|")].map((names) =>
        this.backend.halfHoursRising({ type: VOLUME.type, names }).by("meter"),
      ),
    );
    return ofMedia(rising.where(">= 48"), this.known(MEDIUM), MEDIA.water);
  }

  private get faults(): Problem[] {
    const { backend } = this;
    const except = [FAULT_BITS.except, ...Object.keys(FAULT_WORDS)].join("|");
    const named = Object.entries(FAULT_WORDS).map(([names, text]) => ({
      query: always(this.current({ type: "bool", names }).where("= 1"), Rank.Fault),
      text,
    }));
    const others = backend.current({ ...FAULT_BITS, except }).where("= 1");
    const hasFault = this.current(FAULT).where("= 1");
    return [
      { query: always(hasFault, Rank.Fault), text: RANK_ONLY },
      ...named,
      { query: always(others, Rank.Detail), text: "{series}" },
      {
        query: always(hasFault.unless(this.current(FAULT_BITS).where("= 1")), Rank.Fault),
        text: "a fault without a name: see mbusctl status",
      },
    ];
  }

  get problems(): Problem[] {
    const problem = (rank: Rank, query: Query, text: string): Problem => ({
      query: always(query, rank),
      text,
    });
    const offset = this.current({ type: "gauge", names: "clock_offset_s" });
    return [
      {
        query: this.isHostGone.map((isGone) => `${isGone} * ${Rank.Host}`),
        text: "the host sends nothing: check its collectd and its network",
      },
      // With the hosts', these make the two results without which `concatenate` does nothing.
      problem(Rank.None, this.known(BUS_CONNECTED), "is known"),
      problem(Rank.Bus, this.current(BUS_CONNECTED).where("= 0"), "the adapter or gateway is gone"),
      problem(
        Rank.Bus,
        this.current(ofBus("bool", "bus_silent")).where("= 1"),
        "no meter on the bus answers",
      ),
      ...this.faults,
      problem(
        Rank.Warning,
        this.neverStops,
        "water has flowed for a day without a pause: look for a leak",
      ),
      problem(Rank.Warning, this.current(UP).where("= 0"), "does not answer"),
      problem(Rank.Warning, this.answersWithoutReadings, "answers without readings"),
      problem(
        Rank.Warning,
        this.lacksMainSeries,
        "its main reading is left out: see collectd's log",
      ),
      problem(Rank.Warning, this.runsBackwards, "runs backwards"),
      problem(Rank.Warning, this.isOverloaded, "the bus is overloaded"),
      problem(Rank.Info, this.hasPoweredUp, "has had a power cut"),
      problem(Rank.Info, offset.map((v) => `abs(${v})`).where("> 900"), "its clock is off"),
      problem(
        Rank.Stopped,
        this.known(UP).unless(this.current(UP)),
        "nothing comes from it any more",
      ),
    ];
  }
}
