// The ledger's utilities, as its series name them.

export interface Utility {
  /** Its series are `<stem>_total`, `<stem>_2026_03` and so on. */
  stem: string;
  /** collectd's type. Energies are in Wh, and volumes in m3. */
  type: "energy_wh" | "gauge";
  title: string;
}

const energy = (stem: string, title: string): Utility => ({ stem, type: "energy_wh", title });
const volume = (stem: string, title: string): Utility => ({ stem, type: "gauge", title });

export const UTILITIES = {
  electricity: energy("electricity", "Electricity"),
  export: energy("export", "Fed in"),
  heat: energy("heat", "Heat"),
  cooling: energy("cooling", "Cooling"),
  otherEnergy: energy("other_energy", "Other energy"),
  water: volume("water_m3", "Water"),
  hotWater: volume("hot_water_m3", "Hot water"),
  gas: volume("gas_m3", "Gas"),
  oil: volume("oil_m3", "Oil"),
  otherVolume: volume("other_volume_m3", "Other volume"),
};

/** A regular expression for the stems of these utilities. */
export const stemsOf = (...utilities: Utility[]): string =>
  `(${utilities.map(({ stem }) => stem).join("|")})`;

export const ALL_STEMS = stemsOf(...Object.values(UTILITIES));
