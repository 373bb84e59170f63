#include "mbus/protocol/vif.h"

#include "mbus/protocol/text.h"

#include <string.h>

static const mbus_measure measures[] = {
    [MBUS_WH] = {"energy_wh", "Wh", "wh", MBUS_AS_SIGNED},
    [MBUS_VARH] = {"energy_wh", "varh", "varh", MBUS_AS_SIGNED},
    [MBUS_VAH] = {"energy_wh", "VAh", "vah", MBUS_AS_SIGNED},
    [MBUS_W] = {"power", "W", "w", MBUS_AS_SIGNED},
    [MBUS_VAR] = {"power", "var", "var", MBUS_AS_SIGNED},
    [MBUS_VA] = {"power", "VA", "va", MBUS_AS_SIGNED},
    [MBUS_V] = {"voltage", "V", "v", MBUS_AS_SIGNED},
    [MBUS_A] = {"current", "A", "a", MBUS_AS_SIGNED},
    [MBUS_CELSIUS] = {"temperature", "C", "c", MBUS_AS_SIGNED},
    [MBUS_KELVIN] = {"temperature", "K", "k", MBUS_AS_SIGNED},
    [MBUS_M3] = {"gauge", "m3", "m3", MBUS_AS_SIGNED},
    [MBUS_M3H] = {"gauge", "m3/h", "m3h", MBUS_AS_SIGNED},
    [MBUS_KG] = {"gauge", "kg", "kg", MBUS_AS_SIGNED},
    [MBUS_KGH] = {"gauge", "kg/h", "kgh", MBUS_AS_SIGNED},
    [MBUS_BAR] = {"gauge", "bar", "bar", MBUS_AS_SIGNED},
    [MBUS_HZ] = {"gauge", "Hz", "hz", MBUS_AS_SIGNED},
    [MBUS_PERCENT] = {"gauge", "%", "percent", MBUS_AS_SIGNED},
    [MBUS_DEGREES] = {"gauge", "", "deg", MBUS_AS_SIGNED},
    [MBUS_DBM] = {"gauge", "", "dbm", MBUS_AS_SIGNED},
    [MBUS_HOURS] = {"gauge", "h", "h", MBUS_AS_DURATION},
    [MBUS_SECONDS] = {"gauge", "s", "s", MBUS_AS_DURATION},
    [MBUS_MONTHS] = {"gauge", "", "months", MBUS_AS_DURATION},
    [MBUS_PLAIN] = {"gauge", "", "", MBUS_AS_SIGNED},
    [MBUS_FLAGS] = {"gauge", "", "", MBUS_AS_UNSIGNED},
    [MBUS_COUNTER] = {"count", "", "", MBUS_AS_UNSIGNED},
    [MBUS_DATE] = {"timestamp", "date", "", MBUS_AS_DATE},
    [MBUS_IDENTIFIER] = {"", "", "", MBUS_AS_IDENTIFIER},
    [MBUS_UNKNOWN] = {"", "", "", MBUS_AS_UNKNOWN},
};

const mbus_measure *mbus_measure_of(mbus_unit unit) { return &measures[unit]; }

const mbus_measure *mbus_measure_named(const char *unit) {
  if (!*unit)
    return &measures[MBUS_PLAIN];
  for (size_t i = 0; i < MBUS_COUNT(measures); i++)
    if (strcmp(measures[i].unit, unit) == 0 &&
        mbus_is_number(measures[i].reading))
      return &measures[i];
  return NULL;
}

/* From the unit on the wire to the published one. */
typedef enum {
  SAME,
  JOULE,
  CALORIE,
  PER_MINUTE,
  PER_SECOND,
  CUBIC_FOOT,
  US_GALLON,
  US_GALLON_PER_MINUTE,
  FAHRENHEIT,
  FAHRENHEIT_STEP,
  PER_4096,
  /* In these, each further code is the next unit of time, not a power of ten,
   * and a row's `start` is its first unit. */
  TIME_AS_SECONDS,
  TIME_AS_HOURS,
  TIME_AS_MONTHS,
} conversion;

enum { SECOND, MINUTE, HOUR, DAY };
enum { MONTH, YEAR };

typedef struct {
  uint8_t first, last;
  const char *name;
  mbus_unit unit;
  int start; /* the power of ten of the first code */
  conversion conversion;
} row;

// clang-format off
static const row primary[] = {
    {0x00, 0x07, "energy",                 MBUS_WH,         -3,     SAME},
    {0x08, 0x0F, "energy",                 MBUS_WH,         0,      JOULE},
    {0x10, 0x17, "volume",                 MBUS_M3,         -6,     SAME},
    {0x18, 0x1F, "mass",                   MBUS_KG,         -3,     SAME},
    {0x20, 0x23, "on_time",                MBUS_HOURS,      SECOND, TIME_AS_HOURS},
    {0x24, 0x27, "operating_time",         MBUS_HOURS,      SECOND, TIME_AS_HOURS},
    {0x28, 0x2F, "power",                  MBUS_W,          -3,     SAME},
    {0x30, 0x37, "power",                  MBUS_W,          0,      JOULE},
    {0x38, 0x3F, "flow",                   MBUS_M3H,        -6,     SAME},
    {0x40, 0x47, "flow",                   MBUS_M3H,        -7,     PER_MINUTE},
    {0x48, 0x4F, "flow",                   MBUS_M3H,        -9,     PER_SECOND},
    {0x50, 0x57, "mass_flow",              MBUS_KGH,        -3,     SAME},
    {0x58, 0x5B, "flow_temperature",       MBUS_CELSIUS,    -3,     SAME},
    {0x5C, 0x5F, "return_temperature",     MBUS_CELSIUS,    -3,     SAME},
    {0x60, 0x63, "temperature_difference", MBUS_KELVIN,     -3,     SAME},
    {0x64, 0x67, "external_temperature",   MBUS_CELSIUS,    -3,     SAME},
    {0x68, 0x6B, "pressure",               MBUS_BAR,        -3,     SAME},
    {0x6C, 0x6C, "date",                   MBUS_DATE,       0,      SAME},
    {0x6D, 0x6D, "meter_time",             MBUS_DATE,       0,      SAME},
    {0x6E, 0x6E, "hca_units",              MBUS_PLAIN,      0,      SAME},
    {0x70, 0x73, "averaging_duration",     MBUS_SECONDS,    SECOND, TIME_AS_SECONDS},
    {0x74, 0x77, "actuality_duration",     MBUS_SECONDS,    SECOND, TIME_AS_SECONDS},
    {0x78, 0x78, "fabrication_number",     MBUS_IDENTIFIER, 0,      SAME},
    {0x79, 0x79, "identification",         MBUS_IDENTIFIER, 0,      SAME},
    {0x7A, 0x7A, "bus_address",            MBUS_IDENTIFIER, 0,      SAME},
};

/* The gallon and Fahrenheit rows are reserved in the current edition, so that
 * older meters keep their meaning. */
static const row table_fb[] = {
    {0x00, 0x01, "energy",                   MBUS_WH,      5,  SAME},
    {0x02, 0x03, "reactive_energy",          MBUS_VARH,    3,  SAME},
    {0x04, 0x05, "apparent_energy",          MBUS_VAH,     3,  SAME},
    {0x08, 0x09, "energy",                   MBUS_WH,      8,  JOULE},
    {0x0C, 0x0F, "energy",                   MBUS_WH,      5,  CALORIE},
    {0x10, 0x11, "volume",                   MBUS_M3,      2,  SAME},
    {0x14, 0x17, "reactive_power",           MBUS_VAR,     0,  SAME},
    {0x18, 0x19, "mass",                     MBUS_KG,      5,  SAME},
    {0x1A, 0x1B, "humidity",                 MBUS_PERCENT, -1, SAME},
    {0x20, 0x20, "volume",                   MBUS_M3,      0,  CUBIC_FOOT},
    {0x21, 0x21, "volume",                   MBUS_M3,      -1, CUBIC_FOOT},
    {0x22, 0x23, "volume",                   MBUS_M3,      -1, US_GALLON},
    {0x24, 0x24, "flow",                     MBUS_M3H,     -3, US_GALLON_PER_MINUTE},
    {0x25, 0x25, "flow",                     MBUS_M3H,     0,  US_GALLON_PER_MINUTE},
    {0x26, 0x26, "flow",                     MBUS_M3H,     0,  US_GALLON},
    {0x28, 0x29, "power",                    MBUS_W,       5,  SAME},
    {0x2A, 0x2A, "phase_voltage_to_voltage", MBUS_DEGREES, -1, SAME},
    {0x2B, 0x2B, "phase_voltage_to_current", MBUS_DEGREES, -1, SAME},
    {0x2C, 0x2F, "frequency",                MBUS_HZ,      -3, SAME},
    {0x30, 0x31, "power",                    MBUS_W,       8,  JOULE},
    {0x34, 0x37, "apparent_power",           MBUS_VA,      0,  SAME},
    {0x58, 0x5B, "flow_temperature",         MBUS_CELSIUS, -3, FAHRENHEIT},
    {0x5C, 0x5F, "return_temperature",       MBUS_CELSIUS, -3, FAHRENHEIT},
    {0x60, 0x63, "temperature_difference",   MBUS_KELVIN,  -3, FAHRENHEIT_STEP},
    {0x64, 0x67, "external_temperature",     MBUS_CELSIUS, -3, FAHRENHEIT},
    {0x68, 0x68, "rating_factor",            MBUS_FLAGS,   0,  PER_4096},
    {0x69, 0x69, "output_rating_factor",     MBUS_FLAGS,   0,  SAME},
    {0x6A, 0x6A, "coupling_factor",          MBUS_FLAGS,   0,  PER_4096},
    {0x6B, 0x6B, "room_coupling_factor",     MBUS_FLAGS,   0,  PER_4096},
    {0x6C, 0x6C, "heater_coupling_factor",   MBUS_FLAGS,   0,  PER_4096},
    {0x6D, 0x6D, "low_temperature_factor",   MBUS_FLAGS,   0,  PER_4096},
    {0x6E, 0x6E, "display_scaling_factor",   MBUS_FLAGS,   0,  PER_4096},
    {0x70, 0x73, "cold_warm_limit",          MBUS_CELSIUS, -3, FAHRENHEIT},
    {0x74, 0x77, "cold_warm_limit",          MBUS_CELSIUS, -3, SAME},
    {0x78, 0x7F, "cumulated_max_power",      MBUS_W,       -3, SAME},
};

static const row table_fd[] = {
    {0x00, 0x03, "credit",                 MBUS_PLAIN,      -3,     SAME},
    {0x04, 0x07, "debit",                  MBUS_PLAIN,      -3,     SAME},
    {0x08, 0x08, "access_number",          MBUS_COUNTER,    0,      SAME},
    {0x09, 0x09, "device_type",            MBUS_IDENTIFIER, 0,      SAME},
    {0x0A, 0x0A, "manufacturer",           MBUS_IDENTIFIER, 0,      SAME},
    {0x0B, 0x0B, "parameter_set",          MBUS_IDENTIFIER, 0,      SAME},
    {0x0C, 0x0C, "model",                  MBUS_IDENTIFIER, 0,      SAME},
    {0x0D, 0x0D, "hardware_version",       MBUS_IDENTIFIER, 0,      SAME},
    {0x0E, 0x0E, "firmware_version",       MBUS_IDENTIFIER, 0,      SAME},
    {0x0F, 0x0F, "software_version",       MBUS_IDENTIFIER, 0,      SAME},
    {0x10, 0x10, "customer_location",      MBUS_IDENTIFIER, 0,      SAME},
    {0x11, 0x11, "customer",               MBUS_IDENTIFIER, 0,      SAME},
    {0x12, 0x12, "user_access_code",       MBUS_IDENTIFIER, 0,      SAME},
    {0x13, 0x13, "operator_access_code",   MBUS_IDENTIFIER, 0,      SAME},
    {0x14, 0x14, "system_access_code",     MBUS_IDENTIFIER, 0,      SAME},
    {0x15, 0x15, "developer_access_code",  MBUS_IDENTIFIER, 0,      SAME},
    {0x16, 0x16, "password",               MBUS_IDENTIFIER, 0,      SAME},
    {0x17, 0x17, "error_flags",            MBUS_FLAGS,      0,      SAME},
    {0x18, 0x18, "error_mask",             MBUS_FLAGS,      0,      SAME},
    {0x19, 0x19, "security_key",           MBUS_IDENTIFIER, 0,      SAME},
    {0x1A, 0x1A, "digital_output",         MBUS_FLAGS,      0,      SAME},
    {0x1B, 0x1B, "digital_input",          MBUS_FLAGS,      0,      SAME},
    {0x1C, 0x1C, "baud_rate",              MBUS_FLAGS,      0,      SAME},
    {0x1D, 0x1D, "response_delay_bits",    MBUS_FLAGS,      0,      SAME},
    {0x1E, 0x1E, "retry",                  MBUS_FLAGS,      0,      SAME},
    {0x1F, 0x1F, "remote_control",         MBUS_FLAGS,      0,      SAME},
    {0x20, 0x20, "first_storage_number",   MBUS_FLAGS,      0,      SAME},
    {0x21, 0x21, "last_storage_number",    MBUS_FLAGS,      0,      SAME},
    {0x22, 0x22, "storage_block_size",     MBUS_FLAGS,      0,      SAME},
    {0x23, 0x23, "tariff_descriptor",      MBUS_IDENTIFIER, 0,      SAME},
    {0x24, 0x27, "storage_interval",       MBUS_SECONDS,    SECOND, TIME_AS_SECONDS},
    {0x28, 0x29, "storage_interval",       MBUS_MONTHS,     MONTH,  TIME_AS_MONTHS},
    {0x2A, 0x2A, "operator_data",          MBUS_IDENTIFIER, 0,      SAME},
    {0x2B, 0x2B, "time_point",             MBUS_SECONDS,    0,      SAME},
    {0x2C, 0x2F, "since_readout",          MBUS_SECONDS,    SECOND, TIME_AS_SECONDS},
    {0x30, 0x30, "tariff_start",           MBUS_DATE,       0,      SAME},
    {0x31, 0x33, "tariff_duration",        MBUS_SECONDS,    MINUTE, TIME_AS_SECONDS},
    {0x34, 0x37, "tariff_period",          MBUS_SECONDS,    SECOND, TIME_AS_SECONDS},
    {0x38, 0x39, "tariff_period",          MBUS_MONTHS,     MONTH,  TIME_AS_MONTHS},
    {0x3A, 0x3A, "dimensionless",          MBUS_PLAIN,      0,      SAME},
    {0x3B, 0x3B, "wireless_container",     MBUS_UNKNOWN,    0,      SAME},
    {0x3C, 0x3F, "transmission_period",    MBUS_SECONDS,    SECOND, TIME_AS_SECONDS},
    {0x40, 0x4F, "voltage",                MBUS_V,          -9,     SAME},
    {0x50, 0x5F, "current",                MBUS_A,          -12,    SAME},
    {0x60, 0x60, "power_ups",              MBUS_COUNTER,    0,      SAME},
    {0x61, 0x61, "cumulations",            MBUS_COUNTER,    0,      SAME},
    {0x62, 0x62, "control_signal",         MBUS_FLAGS,      0,      SAME},
    {0x63, 0x63, "day_of_week",            MBUS_FLAGS,      0,      SAME},
    {0x64, 0x64, "week_number",            MBUS_FLAGS,      0,      SAME},
    {0x65, 0x65, "day_change",             MBUS_DATE,       0,      SAME},
    {0x66, 0x66, "parameter_activation",   MBUS_FLAGS,      0,      SAME},
    {0x67, 0x67, "supplier_information",   MBUS_FLAGS,      0,      SAME},
    {0x68, 0x69, "since_cumulation",       MBUS_SECONDS,    HOUR,   TIME_AS_SECONDS},
    {0x6A, 0x6B, "since_cumulation",       MBUS_MONTHS,     MONTH,  TIME_AS_MONTHS},
    {0x6C, 0x6D, "battery_operating_time", MBUS_SECONDS,    HOUR,   TIME_AS_SECONDS},
    {0x6E, 0x6F, "battery_operating_time", MBUS_MONTHS,     MONTH,  TIME_AS_MONTHS},
    {0x70, 0x70, "battery_change",         MBUS_DATE,       0,      SAME},
    {0x71, 0x71, "rf_level",               MBUS_DBM,        0,      SAME},
    {0x72, 0x72, "summer_time_rule",       MBUS_UNKNOWN,    0,      SAME},
    {0x73, 0x73, "listening_window",       MBUS_UNKNOWN,    0,      SAME},
    {0x74, 0x74, "battery_remaining",      MBUS_SECONDS,    DAY,    TIME_AS_SECONDS},
    {0x75, 0x75, "meter_stops",            MBUS_COUNTER,    0,      SAME},
    {0x76, 0x76, "vendor_container",       MBUS_UNKNOWN,    0,      SAME},
};

static const row table_fd_fd[] = {
    {0x00, 0x00, "selected_application", MBUS_IDENTIFIER, 0,     SAME},
    {0x02, 0x03, "battery_remaining",    MBUS_MONTHS,     MONTH, TIME_AS_MONTHS},
};

static const row table_fixed[] = {
    {0x02, 0x0A, "energy",        MBUS_WH,      0,  SAME},
    {0x0B, 0x13, "energy",        MBUS_WH,      3,  JOULE},
    {0x14, 0x1C, "power",         MBUS_W,       0,  SAME},
    {0x1D, 0x25, "power",         MBUS_W,       3,  JOULE},
    {0x26, 0x2E, "volume",        MBUS_M3,      -6, SAME},
    {0x2F, 0x37, "flow",          MBUS_M3H,     -6, SAME},
    {0x38, 0x38, "temperature",   MBUS_CELSIUS, -3, SAME},
    {0x39, 0x39, "hca_units",     MBUS_PLAIN,   0,  SAME},
    {0x3F, 0x3F, "dimensionless", MBUS_PLAIN,   0,  SAME},
};
// clang-format on

static mbus_scale scale_of(conversion how, int step) {
  static const uint32_t seconds[] = {1, 60, 3600, 86400};
  static const mbus_scale fixed[] = {
      [SAME] = {0, 0, 1, 1},
      [JOULE] = {0, 0, 1, 3600},
      [CALORIE] = {-6, 0, 1163, 1}, /* 4.1868 J */
      [PER_MINUTE] = {0, 0, 60, 1},
      [PER_SECOND] = {0, 0, 3600, 1},
      [CUBIC_FOOT] = {-12, 0, 28316846592, 1},
      [US_GALLON] = {-12, 0, 3785411784, 1},
      [US_GALLON_PER_MINUTE] = {-12, 0, 3785411784 * 60, 1},
      [FAHRENHEIT] = {0, -32, 5, 9},
      [FAHRENHEIT_STEP] = {0, 0, 5, 9},
      [PER_4096] = {0, 0, 1, 4096},
  };
  if (how == TIME_AS_MONTHS)
    return (mbus_scale){0, 0, step == YEAR ? 12 : 1, 1};
  if (how == TIME_AS_SECONDS || how == TIME_AS_HOURS)
    return (mbus_scale){0, 0, seconds[step], how == TIME_AS_HOURS ? 3600 : 1};
  mbus_scale scale = fixed[how];
  scale.exponent += step;
  return scale;
}

bool mbus_quantity_find(mbus_table table, uint8_t code,
                        mbus_quantity *quantity) {
  static const struct {
    const row *rows;
    size_t count;
  } tables[] = {
      [MBUS_TABLE_PRIMARY] = {primary, MBUS_COUNT(primary)},
      [MBUS_TABLE_FB] = {table_fb, MBUS_COUNT(table_fb)},
      [MBUS_TABLE_FD] = {table_fd, MBUS_COUNT(table_fd)},
      [MBUS_TABLE_FD_FD] = {table_fd_fd, MBUS_COUNT(table_fd_fd)},
      [MBUS_TABLE_FIXED] = {table_fixed, MBUS_COUNT(table_fixed)},
  };
  for (size_t i = 0; i < tables[table].count; i++) {
    const row *found = &tables[table].rows[i];
    if (code >= found->first && code <= found->last) {
      *quantity = (mbus_quantity){
          found->name, found->unit,
          scale_of(found->conversion, found->start + code - found->first)};
      return true;
    }
  }
  return false;
}

typedef struct {
  uint8_t first, last;
  mbus_vife_effect effect;
  const char *word;
  int start;
} vife_row;

// clang-format off
static const vife_row combinable[] = {
    {0x00, 0x00, MBUS_VIFE_NOTHING,  "", 0},
    {0x01, 0x11, MBUS_VIFE_ERROR,    "", 0},
    {0x12, 0x12, MBUS_VIFE_MODIFIER, "average", 0},
    {0x13, 0x13, MBUS_VIFE_OPAQUE,   "inverse_profile", 0},
    {0x14, 0x14, MBUS_VIFE_OPAQUE,   "relative_deviation", 0},
    {0x15, 0x1C, MBUS_VIFE_ERROR,    "", 0},
    {0x1D, 0x1D, MBUS_VIFE_MODIFIER, "standard", 0},
    {0x1E, 0x1E, MBUS_VIFE_OPAQUE,   "register_profile", 0},
    {0x1F, 0x1F, MBUS_VIFE_OPAQUE,   "profile", 0},
    {0x20, 0x20, MBUS_VIFE_RATIO,    "per_second", 0},
    {0x21, 0x21, MBUS_VIFE_RATIO,    "per_minute", 0},
    {0x22, 0x22, MBUS_VIFE_RATIO,    "per_hour", 0},
    {0x23, 0x23, MBUS_VIFE_RATIO,    "per_day", 0},
    {0x24, 0x24, MBUS_VIFE_RATIO,    "per_week", 0},
    {0x25, 0x25, MBUS_VIFE_RATIO,    "per_month", 0},
    {0x26, 0x26, MBUS_VIFE_RATIO,    "per_year", 0},
    {0x27, 0x27, MBUS_VIFE_RATIO,    "per_revolution", 0},
    {0x28, 0x28, MBUS_VIFE_RATIO,    "per_input_pulse0", 0},
    {0x29, 0x29, MBUS_VIFE_RATIO,    "per_input_pulse1", 0},
    {0x2A, 0x2A, MBUS_VIFE_RATIO,    "per_output_pulse0", 0},
    {0x2B, 0x2B, MBUS_VIFE_RATIO,    "per_output_pulse1", 0},
    {0x2C, 0x2C, MBUS_VIFE_RATIO,    "per_litre", 0},
    {0x2D, 0x2D, MBUS_VIFE_RATIO,    "per_m3", 0},
    {0x2E, 0x2E, MBUS_VIFE_RATIO,    "per_kg", 0},
    {0x2F, 0x2F, MBUS_VIFE_RATIO,    "per_k", 0},
    {0x30, 0x30, MBUS_VIFE_RATIO,    "per_kwh", 0},
    {0x31, 0x31, MBUS_VIFE_RATIO,    "per_gj", 0},
    {0x32, 0x32, MBUS_VIFE_RATIO,    "per_kw", 0},
    {0x33, 0x33, MBUS_VIFE_RATIO,    "per_k_litre", 0},
    {0x34, 0x34, MBUS_VIFE_RATIO,    "per_v", 0},
    {0x35, 0x35, MBUS_VIFE_RATIO,    "per_a", 0},
    {0x36, 0x36, MBUS_VIFE_RATIO,    "times_s", 0},
    {0x37, 0x37, MBUS_VIFE_RATIO,    "times_s_per_v", 0},
    {0x38, 0x38, MBUS_VIFE_RATIO,    "times_s_per_a", 0},
    {0x39, 0x39, MBUS_VIFE_DATE,     "start_date", 0},
    {0x3A, 0x3A, MBUS_VIFE_MODIFIER, "uncorrected", 0},
    {0x3B, 0x3B, MBUS_VIFE_MODIFIER, "forward", 0},
    {0x3C, 0x3C, MBUS_VIFE_MODIFIER, "backward", 0},
    {0x3D, 0x3D, MBUS_VIFE_OPAQUE,   "non_metric", 0},
    {0x3E, 0x3E, MBUS_VIFE_MODIFIER, "base_conditions", 0},
    {0x3F, 0x3F, MBUS_VIFE_OPAQUE,   "obis", 0},
    {0x40, 0x40, MBUS_VIFE_LIMIT,    "lower_limit", 0},
    {0x41, 0x41, MBUS_VIFE_COUNT,    "below_limit_count", 0},
    {0x42, 0x42, MBUS_VIFE_DATE,     "below_limit_first_begin", 0},
    {0x43, 0x43, MBUS_VIFE_DATE,     "below_limit_first_end", 0},
    {0x46, 0x46, MBUS_VIFE_DATE,     "below_limit_last_begin", 0},
    {0x47, 0x47, MBUS_VIFE_DATE,     "below_limit_last_end", 0},
    {0x48, 0x48, MBUS_VIFE_LIMIT,    "upper_limit", 0},
    {0x49, 0x49, MBUS_VIFE_COUNT,    "above_limit_count", 0},
    {0x4A, 0x4A, MBUS_VIFE_DATE,     "above_limit_first_begin", 0},
    {0x4B, 0x4B, MBUS_VIFE_DATE,     "above_limit_first_end", 0},
    {0x4E, 0x4E, MBUS_VIFE_DATE,     "above_limit_last_begin", 0},
    {0x4F, 0x4F, MBUS_VIFE_DATE,     "above_limit_last_end", 0},
    {0x50, 0x53, MBUS_VIFE_DURATION, "below_limit_first_duration", SECOND},
    {0x54, 0x57, MBUS_VIFE_DURATION, "below_limit_last_duration", SECOND},
    {0x58, 0x5B, MBUS_VIFE_DURATION, "above_limit_first_duration", SECOND},
    {0x5C, 0x5F, MBUS_VIFE_DURATION, "above_limit_last_duration", SECOND},
    {0x60, 0x63, MBUS_VIFE_DURATION, "first_duration", SECOND},
    {0x64, 0x67, MBUS_VIFE_DURATION, "last_duration", SECOND},
    {0x68, 0x68, MBUS_VIFE_MODIFIER, "below_limit", 0},
    {0x69, 0x69, MBUS_VIFE_MODIFIER, "leakage", 0},
    {0x6A, 0x6A, MBUS_VIFE_DATE,     "first_begin", 0},
    {0x6B, 0x6B, MBUS_VIFE_DATE,     "first_end", 0},
    {0x6C, 0x6C, MBUS_VIFE_MODIFIER, "above_limit", 0},
    {0x6D, 0x6D, MBUS_VIFE_MODIFIER, "overflow", 0},
    {0x6E, 0x6E, MBUS_VIFE_DATE,     "last_begin", 0},
    {0x6F, 0x6F, MBUS_VIFE_DATE,     "last_end", 0},
    {0x70, 0x77, MBUS_VIFE_FACTOR,   "", -6},
    {0x78, 0x7B, MBUS_VIFE_OFFSET,   "offset", -3},
    {0x7D, 0x7D, MBUS_VIFE_FACTOR,   "", 3},
    {0x7E, 0x7E, MBUS_VIFE_MODIFIER, "future", 0},
};

static const vife_row combinable_extended[] = {
    {0x01, 0x01, MBUS_VIFE_MODIFIER, "l1", 0},
    {0x02, 0x02, MBUS_VIFE_MODIFIER, "l2", 0},
    {0x03, 0x03, MBUS_VIFE_MODIFIER, "l3", 0},
    {0x04, 0x04, MBUS_VIFE_MODIFIER, "neutral", 0},
    {0x05, 0x05, MBUS_VIFE_MODIFIER, "l1_l2", 0},
    {0x06, 0x06, MBUS_VIFE_MODIFIER, "l2_l3", 0},
    {0x07, 0x07, MBUS_VIFE_MODIFIER, "l3_l1", 0},
    {0x08, 0x08, MBUS_VIFE_MODIFIER, "q1", 0},
    {0x09, 0x09, MBUS_VIFE_MODIFIER, "q2", 0},
    {0x0A, 0x0A, MBUS_VIFE_MODIFIER, "q3", 0},
    {0x0B, 0x0B, MBUS_VIFE_MODIFIER, "q4", 0},
    {0x0C, 0x0C, MBUS_VIFE_MODIFIER, "net", 0},
    {0x10, 0x10, MBUS_VIFE_MODIFIER, "absolute", 0},
    {0x11, 0x12, MBUS_VIFE_UNSIGNED, "", 0},
    {0x13, 0x13, MBUS_VIFE_MODIFIER, "to_meter", 0},
    {0x14, 0x14, MBUS_VIFE_MODIFIER, "from_meter", 0},
};
// clang-format on

bool mbus_vife_find(bool extended, uint8_t code, mbus_vife *vife) {
  const vife_row *rows = extended ? combinable_extended : combinable;
  size_t count =
      extended ? MBUS_COUNT(combinable_extended) : MBUS_COUNT(combinable);
  for (size_t i = 0; i < count; i++) {
    if (code < rows[i].first || code > rows[i].last)
      continue;
    conversion how =
        rows[i].effect == MBUS_VIFE_DURATION ? TIME_AS_SECONDS : SAME;
    *vife = (mbus_vife){rows[i].effect, rows[i].word,
                        scale_of(how, rows[i].start + code - rows[i].first)};
    return true;
  }
  return false;
}
