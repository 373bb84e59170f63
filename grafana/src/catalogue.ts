// The plugin's series that several dashboards use, and their plain words.
import type { Register, Series } from "./backend";

export const ENERGY: Register = {
  type: "energy_wh",
  main: "consumed_energy",
  forms: ["energy", "energy_forward", "energy_tariff[0-9]+", "energy_forward_tariff[0-9]+"],
};
export const EXPORT: Register = {
  type: "energy_wh",
  main: "exported_energy",
  forms: ["energy_backward"],
};
// On a heat meter, tariff 1 or the backward direction is cooling.
export const HEAT: Register = { ...ENERGY, forms: ["energy", "energy_forward"] };
export const COOLING: Register = {
  type: "energy_wh",
  main: "cooling_energy",
  forms: ["energy_tariff1", "energy_backward"],
};
export const VOLUME: Register = {
  type: "gauge",
  main: "consumed_volume_m3",
  forms: ["volume_m3", "volume_m3_forward"],
};

export type Words = Record<string, string>;

export const STANDARD_FAULTS: Words = {
  fault: "A fault; its dashboard shows the bits",
  status_alarm: "Alarm",
  status_power_low: "Battery or supply low",
  status_permanent_error: "Permanent error",
  status_temporary_error: "Temporary error",
};

export const ELECTRICITY_FAULTS: Words = {
  status_phase_failure: "Phase failure",
  status_phase_sequence: "Wrong phase sequence",
  status_over_range: "Voltage or current too high",
  undervoltage_l1: "Undervoltage on L1",
  undervoltage_l2: "Undervoltage on L2",
  undervoltage_l3: "Undervoltage on L3",
  permanent_error: "Permanent error flag",
  temporary_error: "Temporary error flag",
};

export const WATER_FAULTS: Words = {
  status_tamper: "Tampering",
  status_flash_error: "Memory error",
};

export function bits(words: Words, ofBus = false): Series {
  return { type: "bool", names: Object.keys(words).join("|"), ofBus };
}

/** A panel's own time range: whole days, and today so far. */
export const MONTH_OF_DAYS = "now-30d/d";

export const CONSUMPTION =
  "The rise of the meter's reading. What a gap in the data hides is shown where the gap ends, and a replaced meter gives no spike.";
