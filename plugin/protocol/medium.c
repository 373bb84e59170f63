#include "mbus/protocol/medium.h"

#define NO_METER MBUS_COUNTS_NOTHING, MBUS_NO_UTILITY

/* Waste water is not priced as fresh water, and does not show a leak. */
static const mbus_medium media[256] = {
    [0x00] = {"other", MBUS_COUNTS_UNTOLD, MBUS_NO_UTILITY},
    [0x01] = {"oil", MBUS_COUNTS_VOLUME, MBUS_OIL},
    [0x02] = {"electricity", MBUS_COUNTS_ELECTRICITY, MBUS_ELECTRICITY},
    [0x03] = {"gas", MBUS_COUNTS_VOLUME, MBUS_GAS},
    [0x04] = {"heat", MBUS_COUNTS_HEAT, MBUS_HEAT},
    [0x05] = {"steam", MBUS_COUNTS_HEAT, MBUS_HEAT},
    [0x06] = {"warm water", MBUS_COUNTS_VOLUME, MBUS_HOT_WATER},
    [0x07] = {"water", MBUS_COUNTS_VOLUME, MBUS_WATER},
    [0x08] = {"heat cost allocator", NO_METER},
    [0x09] = {"compressed air", NO_METER},
    [0x0A] = {"cooling", MBUS_COUNTS_COOLING, MBUS_COOLING},
    [0x0B] = {"cooling (inlet)", MBUS_COUNTS_COOLING, MBUS_COOLING},
    [0x0C] = {"heat (inlet)", MBUS_COUNTS_HEAT, MBUS_HEAT},
    [0x0D] = {"heat and cooling", MBUS_COUNTS_HEAT_AND_COOLING, MBUS_HEAT},
    [0x0E] = {"bus component", NO_METER},
    [0x0F] = {"unknown", MBUS_COUNTS_UNTOLD, MBUS_NO_UTILITY},
    [0x14] = {"calorific value", NO_METER},
    [0x15] = {"hot water", MBUS_COUNTS_VOLUME, MBUS_HOT_WATER},
    [0x16] = {"cold water", MBUS_COUNTS_VOLUME, MBUS_WATER},
    [0x17] = {"hot and cold water", MBUS_COUNTS_VOLUME, MBUS_WATER},
    [0x18] = {"pressure", NO_METER},
    [0x19] = {"A/D converter", NO_METER},
    [0x1A] = {"smoke detector", NO_METER},
    [0x1B] = {"room sensor", NO_METER},
    [0x1C] = {"gas detector", NO_METER},
    [0x20] = {"breaker", MBUS_COUNTS_ELECTRICITY, MBUS_ELECTRICITY},
    [0x21] = {"valve", NO_METER},
    [0x25] = {"display", NO_METER},
    [0x28] = {"waste water", MBUS_COUNTS_VOLUME, MBUS_OTHER_VOLUME},
    [0x29] = {"garbage", NO_METER},
    [0x31] = {"communication controller", NO_METER},
    [0x32] = {"repeater", NO_METER},
    [0x33] = {"two-way repeater", NO_METER},
    [0x36] = {"radio converter", NO_METER},
    [0x37] = {"radio converter (meter side)", NO_METER},
    [0xFF] = {"unknown", MBUS_COUNTS_UNTOLD, MBUS_NO_UTILITY},
};

mbus_medium mbus_medium_of(uint8_t code) {
  return media[code].name ? media[code] : (mbus_medium){"unknown", NO_METER};
}
