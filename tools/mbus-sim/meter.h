/* A simulated meter: the link layer that all share, and a model for the rest.
 * No I/O and no clock, so that tests run it on simulated time. */
#ifndef MBUS_SIM_METER_H
#define MBUS_SIM_METER_H

#include "months.h"
#include "property.h"

#include "mbus/line/line.h"
#include "mbus/protocol/address.h"
#include "mbus/protocol/cursor.h"
#include "mbus/protocol/date.h"
#include "mbus/protocol/frame.h"

typedef struct sim_meter sim_meter;

typedef struct {
  const char *name;
  const char *help;
  const char *defaults; /* settings */
  /* Appends the records to a frame that has its header. */
  void (*answer)(sim_meter *meter, bool fcb, mbus_frame *frame);
  /* Takes the data of a CI 51h that is not a common setting. Optional. */
  bool (*write)(sim_meter *meter, const mbus_frame *request);
  void (*freeze)(sim_meter *meter); /* optional */
  /* Brings its own state up to the meter's clock. Optional. */
  void (*tick)(sim_meter *meter);
} sim_model;

extern const sim_model sim_gmc, sim_lbus, sim_modularis, sim_heat, sim_replay;

struct sim_meter {
  const sim_model *model;

  /* Settings: see sim_meter_properties. */
  int64_t address, id, maker, version, medium, fabrication, baud, delay;
  int64_t energy, power, volume, flow, status, flags, power_ups, clock;
  int64_t resolution, reactive, cutoff_frame, phase_failure, telegrams, endless;
  int64_t dead, stubborn, power_cut, ration, control, sender, no_reset_ack;
  int64_t max_baud, id_vif, subcode, vendor_ci, position, sticky, keeps_fcb;
  int64_t stopped_clock, counts_repeats, deaf, readout_gap, page_ci;
  int64_t subcode_pages, repeats_after_reset, short_header, ring;
  int64_t sleeps, security, counter, yearly, due_month;

  /* The link layer. */
  bool selected;
  bool has_last, last_fcb;
  bool second_masters_fcb; /* in that master's last request to this meter */
  mbus_frame last;
  uint8_t access_number;
  mbus_time busy_until, next_readout, awake_until;
  mbus_time unlocked_at; /* by the right subcode; 0 if not */

  /* The present, as of the request being answered. */
  mbus_time now;
  int64_t wall;                     /* on the meter's clock */
  int64_t energy_rest, volume_rest; /* fractions of a Wh and of a litre */
  int64_t power_now;

  uint32_t cutoff_date, next_cutoff; /* type F */
  int64_t cutoff_value, cutoff_due;
  sim_months months; /* with `yearly` */
  int64_t pulse;
  bool write_protected;
  unsigned long writes; /* to its EEPROM */

  mbus_frame *replay; /* owned */
  size_t replay_count;
  bool is_asked_for_page; /* by page_ci */
};

extern const sim_property sim_meter_properties[];

mbus_identity sim_meter_identity(const sim_meter *meter);

/* `host_wall` is what a correct clock shows, as seconds since 1970. True if the
 * meter answers. */
bool sim_meter_hear(sim_meter *meter, const mbus_frame *request, mbus_time now,
                    int64_t host_wall, mbus_frame *answer);

/* Encrypts an answer with a long header, in the mode that `security` names. */
void sim_encrypt(sim_meter *meter, mbus_frame *answer);

/* For models. */
void sim_put(mbus_frame *frame, const char *header, uint64_t value,
             unsigned size);
/* A DIF with that data field, and a DIFE if the storage number, up to 31, needs
 * one. */
void sim_put_storage(mbus_frame *frame, unsigned data_field, unsigned storage);
uint32_t sim_type_f(int64_t wall);
uint32_t sim_type_g(int64_t wall);
uint64_t sim_bcd(int64_t number);

/* Whether a request's data is `header` in hex and then `size` bytes. */
bool sim_is_record(const mbus_frame *request, const char *header, size_t size,
                   uint64_t *value);

#endif
