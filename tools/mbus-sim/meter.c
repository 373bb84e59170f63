#include "meter.h"

#include "mbus/protocol/request.h"

#include <string.h>

#define HOUR (3600 * MBUS_SECOND)
#define AT(member) offsetof(sim_meter, member)

enum { IDENTITY_SIZE = 8, ACCESS_NUMBER_AT = IDENTITY_SIZE };
enum { CI_LONG_HEADER = 0x72, CI_SHORT_HEADER = 0x7A };

const sim_property sim_meter_properties[] = {
    {"address", AT(address), 10, 0, 250, "the primary address, 0 to 250"},
    {"id", AT(id), 16, 0, UINT32_MAX, "eight digits"},
    {"maker", AT(maker), 16, 0, UINT16_MAX,
     "the maker's code in hex: 1DA3 is GMC"},
    {"version", AT(version), 16, 0, 255, "a byte in hex"},
    {"medium", AT(medium), 16, 0, 255, "a byte in hex"},
    {"fabrication", AT(fabrication), 16, 0, UINT32_MAX, "eight digits"},
    {"baud", AT(baud), 10, 300, 38400, "its rate, 300 to 38400"},
    {"delay", AT(delay), 10, 0, 60000, "the ms before it answers"},
    {"energy", AT(energy), 10, -1000000000000, 1000000000000,
     "its reading in Wh"},
    {"power", AT(power), 10, -10000000, 10000000,
     "its mean power in W, up to 10 MW"},
    {"volume", AT(volume), 10, 0, 99999999, "its reading in litres"},
    {"flow", AT(flow), 10, 0, 999999, "its flow in l/h"},
    {"yearly", AT(yearly), 10, 0, 1000000000000,
     "gmc, heat, modularis: the Wh or litres of a past year, for its stored "
     "readings"},
    {"due-month", AT(due_month), 10, 1, 12,
     "heat: the month, 1 to 12, whose last day is its due date"},
    {"status", AT(status), 16, 0, 255, "the status byte in hex"},
    {"flags", AT(flags), 16, 0, 255, "the error flags in hex"},
    {"power-ups", AT(power_ups), 10, 0, 65535, "a count"},
    {"clock", AT(clock), 10, -400000000, 1000000000,
     "the seconds that its clock is ahead"},
    {"stopped-clock", AT(stopped_clock), 10, 0, 1,
     "1 if its clock stands still"},
    {"resolution", AT(resolution), 10, 0, 5,
     "gmc, lbus: the power of ten of a digit, 0 to 5"},
    {"reactive", AT(reactive), 10, 0, 3,
     "gmc: 1 adds reactive energy, 2 power, 3 both"},
    {"frame", AT(cutoff_frame), 0, 0, 1, "standard|cutoff: gmc's telegram"},
    {"phase-failure", AT(phase_failure), 10, 0, 3,
     "gmc, lbus: the phase that has failed, or 0"},
    {"telegrams", AT(telegrams), 10, 1, 100, "heat: the length of its chain"},
    {"endless", AT(endless), 10, 0, 1, "heat: 1 if its chain never ends"},
    {"position", AT(position), 10, 0, 99,
     "the next telegram of its chain, from 0"},
    {"sticky", AT(sticky), 10, 0, 1, "1 if a select does not rewind its chain"},
    {"ring", AT(ring), 10, 0, 1,
     "1 if only an application reset rewinds its chain"},
    {"short-header", AT(short_header), 10, 0, 1,
     "1 if it answers with CI 7A, without its identity"},
    {"keeps-fcb", AT(keeps_fcb), 10, 0, 2,
     "1 if a select neither resets nor wakes it, 2 if SND_NKE to 253 does not "
     "either"},
    {"counts-repeats", AT(counts_repeats), 10, 0, 1,
     "1 if its access number counts on in a repeated answer"},
    {"repeats-after-reset", AT(repeats_after_reset), 10, 0, 1,
     "1 if a clear FCB after a reset asks for its last answer again"},
    {"deaf", AT(deaf), 10, 0, 60000,
     "the ms that it hears nothing after each answer"},
    {"readout-gap", AT(readout_gap), 10, 0, 86400,
     "the seconds after a readout in which it only acknowledges"},
    {"dead", AT(dead), 10, 0, 1, "1 if it answers nothing"},
    {"stubborn", AT(stubborn), 10, 0, 1,
     "1 if it acknowledges writes and ignores them"},
    {"power-cut", AT(power_cut), 10, 0, 1,
     "1 if it ignores requests until it is reset"},
    {"ration", AT(ration), 10, -1, 1000000,
     "the reads left before it goes silent, or -1"},
    {"control", AT(control), 16, 0, 255, "the C field of its answers in hex"},
    {"sender", AT(sender), 10, -1, 255,
     "the A field of its answers, or -1 for its address"},
    {"no-reset-ack", AT(no_reset_ack), 10, 0, 1,
     "1 if it does not acknowledge SND_NKE"},
    {"max-baud", AT(max_baud), 10, 300, 38400,
     "the rate above which its answers do not arrive"},
    {"id-vif", AT(id_vif), 16, 0x78, 0x79,
     "78 or 79: the VIF that sets its id"},
    {"subcode", AT(subcode), 10, -1, 255,
     "the application reset that it needs first, or -1"},
    {"vendor-ci", AT(vendor_ci), 16, 0, 255,
     "the CI in hex that it needs for REQ_UD2, or 0"},
    {"page-ci", AT(page_ci), 16, 0, 255,
     "replay: the CI in hex that asks for its last telegram, or 0"},
    {"subcode-pages", AT(subcode_pages), 10, 0, 1,
     "replay: an application reset's subcode chooses the next telegram"},
    {"sleeps", AT(sleeps), 10, 0, 3600000,
     "the ms after a wake-up or an answer at which it falls asleep, or 0"},
    {"security", AT(security), 10, 0, 7,
     "5 or 7: it encrypts in that mode, with the key 000102...0F"},
    {"counter", AT(counter), 10, 0, UINT32_MAX,
     "its message counter in mode 7"},
    {0},
};

static size_t parse_header(const char *header, uint8_t *bytes) {
  mbus_command parsed;
  mbus_command_parse(header, &parsed);
  memcpy(bytes, parsed.bytes, parsed.size);
  return parsed.size;
}

void sim_put(mbus_frame *frame, const char *header, uint64_t value,
             unsigned size) {
  frame->size =
      (uint8_t)(frame->size + parse_header(header, frame->data + frame->size));
  for (unsigned i = 0; i < size; i++, value >>= 8)
    frame->data[frame->size++] = (uint8_t)value;
}

void sim_put_storage(mbus_frame *frame, unsigned data_field, unsigned storage) {
  unsigned dif = data_field | (storage & 1) << 6, dife = storage >> 1;
  if (dife)
    sim_put(frame, "", 0x80 | dif | dife << 8, 2);
  else
    sim_put(frame, "", dif, 1);
}

bool sim_is_record(const mbus_frame *request, const char *header, size_t size,
                   uint64_t *value) {
  uint8_t bytes[MBUS_COMMAND_MAX];
  size_t length = parse_header(header, bytes);
  if (request->size != length + size ||
      memcmp(request->data, bytes, length) != 0)
    return false;
  mbus_cursor data = {.bytes = request->data + length, .size = size};
  *value = mbus_cursor_number(&data, size);
  return true;
}

uint32_t sim_type_f(int64_t wall) {
  mbus_date date = mbus_date_from_seconds(wall);
  return mbus_date_encode(&date);
}

uint32_t sim_type_g(int64_t wall) { return sim_type_f(wall) >> 16; }

uint64_t sim_bcd(int64_t number) {
  uint64_t digits = 0;
  for (unsigned shift = 0; number > 0 && shift < 64; shift += 4, number /= 10)
    digits |= (uint64_t)(number % 10) << shift;
  return digits;
}

static void count_up(int64_t *reading, int64_t *rest, int64_t per_hour,
                     mbus_time elapsed) {
  *rest += per_hour * (elapsed % HOUR);
  *reading += per_hour * (elapsed / HOUR) + *rest / HOUR;
  *rest %= HOUR;
}

static void advance(sim_meter *meter, mbus_time now, int64_t host_wall) {
  mbus_time elapsed = meter->now ? now - meter->now : 0;
  count_up(&meter->energy, &meter->energy_rest, meter->power, elapsed);
  count_up(&meter->volume, &meter->volume_rest, meter->flow, elapsed);
  meter->now = now;
  if (!meter->stopped_clock || !meter->wall)
    meter->wall = host_wall + meter->clock;

  /* Swings by a tenth of its mean, once a minute. */
  int64_t phase = now / MBUS_SECOND % 60;
  meter->power_now =
      meter->power +
      meter->power * ((phase < 30 ? phase : 60 - phase) - 15) / 150;
  if (meter->model->tick)
    meter->model->tick(meter);
}

mbus_identity sim_meter_identity(const sim_meter *meter) {
  return (mbus_identity){(uint32_t)meter->id, (uint16_t)meter->maker,
                         (uint8_t)meter->version, (uint8_t)meter->medium};
}

static bool is_selected_by(const sim_meter *meter, const mbus_frame *request) {
  mbus_cursor data = {.bytes = request->data, .size = request->size};
  mbus_identity own = sim_meter_identity(meter);
  mbus_identity pattern;
  pattern.id = (uint32_t)mbus_cursor_number(&data, 4);
  pattern.maker = (uint16_t)mbus_cursor_number(&data, 2);
  pattern.version = mbus_cursor_byte(&data);
  pattern.medium = mbus_cursor_byte(&data);
  if (data.overrun || !mbus_identity_matches(&pattern, &own))
    return false;
  return request->size == 8 ||
         (mbus_cursor_number(&data, 2) == 0x780C && meter->fabrication &&
          mbus_digits_match((uint32_t)mbus_cursor_number(&data, 4),
                            (uint32_t)meter->fabrication));
}

static void reset_link(sim_meter *meter, bool rewind) {
  meter->has_last &= meter->repeats_after_reset != 0;
  meter->last_fcb = false;
  meter->power_cut = 0;
  if (rewind && !meter->ring)
    meter->position = 0;
}

static void shorten_header(const sim_meter *meter, mbus_frame *answer) {
  if (!meter->short_header || answer->ci != CI_LONG_HEADER ||
      answer->size < IDENTITY_SIZE)
    return;
  answer->ci = CI_SHORT_HEADER;
  answer->size -= IDENTITY_SIZE;
  memmove(answer->data, answer->data + IDENTITY_SIZE, answer->size);
}

static bool give_data(sim_meter *meter, bool fcb, mbus_frame *answer) {
  if (meter->power_cut || meter->ration == 0 ||
      meter->now < meter->next_readout)
    return false;
  meter->next_readout = meter->now + meter->readout_gap * MBUS_SECOND;
  meter->ration -= meter->ration > 0;
  /* An unchanged FCB asks for a repeat, except where the FCB has another use.
   */
  if (meter->has_last && meter->last_fcb == fcb &&
      meter->model != &sim_modularis) {
    *answer = meter->last;
    if (meter->counts_repeats)
      answer->data[ACCESS_NUMBER_AT] = meter->access_number++;
    shorten_header(meter, answer);
    return true;
  }
  *answer = (mbus_frame){
      .kind = MBUS_FRAME_LONG,
      .control = (uint8_t)meter->control,
      .address = (uint8_t)(meter->sender < 0 ? meter->address : meter->sender),
      .ci = CI_LONG_HEADER};
  sim_put(answer, "", (uint64_t)meter->id, 4);
  sim_put(answer, "",
          (uint64_t)(meter->maker | meter->version << 16 | meter->medium << 24),
          4);
  sim_put(answer, "", meter->access_number++ | (uint64_t)meter->status << 8, 4);
  bool locked =
      meter->subcode >= 0 &&
      (!meter->unlocked_at || meter->now - meter->unlocked_at < 500 * MBUS_MS);
  if (!locked)
    meter->model->answer(meter, fcb, answer);
  if (meter->security)
    sim_encrypt(meter, answer);
  meter->unlocked_at = 0;
  meter->last = *answer;
  meter->last_fcb = fcb;
  meter->has_last = true;
  shorten_header(meter, answer);
  return true;
}

static bool write_common(sim_meter *meter, const mbus_frame *request) {
  uint64_t value;
  mbus_date date;
  if (sim_is_record(request, "01 7A", 1, &value) && value <= MBUS_ADDRESS_LAST)
    meter->address = (int64_t)value;
  else if (sim_is_record(request, meter->id_vif == 0x78 ? "0C 78" : "0C 79", 4,
                         &value))
    meter->id = (int64_t)value;
  else if (meter->model != &sim_lbus &&
           sim_is_record(request, "04 6D", 4, &value) &&
           mbus_date_decode(value, 4, &date))
    meter->clock += mbus_date_seconds(&date) - meter->wall;
  else
    return false;
  return true;
}

static void obey(sim_meter *meter, const mbus_frame *request) {
  const sim_model *model = meter->model;
  bool known = true;
  meter->has_last &= meter->keeps_fcb != 0;
  if (request->ci == MBUS_CI_APPLICATION_RESET) {
    meter->position =
        meter->subcode_pages && request->size == 1 ? request->data[0] : 0;
    meter->status &= (meter->status & 3) == 2 ? ~3 : ~0;
    meter->unlocked_at =
        request->size == 1 && request->data[0] == meter->subcode ? meter->now
                                                                 : 0;
  } else if (meter->stubborn) {
    return;
  } else if (request->ci == MBUS_CI_SEND_DATA) {
    known = write_common(meter, request) ||
            (model->write && model->write(meter, request));
    meter->writes += known;
  } else if (request->ci == MBUS_CI_FREEZE && model->freeze) {
    model->freeze(meter);
  } else if ((request->ci & 0xF8) == MBUS_CI_BAUD_300 && model != &sim_lbus) {
    meter->baud = 300 << (request->ci & 7);
  } else {
    known = false;
  }
  if (!known && (model == &sim_gmc || model == &sim_lbus))
    meter->status |= 0x02;
}

bool sim_meter_hear(sim_meter *meter, const mbus_frame *request, mbus_time now,
                    int64_t host_wall, mbus_frame *answer) {
  uint8_t to = request->address;
  uint8_t function = request->control & (uint8_t)~MBUS_C_FCB;
  bool fcb = request->control & MBUS_C_FCB;
  bool is_write = request->kind == MBUS_FRAME_LONG && function == MBUS_C_SND_UD;
  answer->kind = MBUS_FRAME_ACK;
  if (meter->dead)
    return false;
  if (is_write && to == MBUS_ADDRESS_SELECTED &&
      request->ci == MBUS_CI_SELECT) {
    meter->selected = is_selected_by(meter, request);
    if (meter->selected && !meter->keeps_fcb)
      reset_link(meter, !meter->sticky);
    return meter->selected;
  }
  if (to != meter->address && to < MBUS_ADDRESS_ONLY &&
      !(to == MBUS_ADDRESS_SELECTED && meter->selected))
    return false;

  advance(meter, now, host_wall);
  bool speaks = to != MBUS_ADDRESS_ALL;
  if (request->control == MBUS_C_SND_NKE) {
    if (to != MBUS_ADDRESS_SELECTED || meter->keeps_fcb < 2)
      reset_link(meter, true);
    meter->selected = false;
    meter->access_number = 0;
    return speaks && !meter->no_reset_ack;
  }
  meter->is_asked_for_page =
      is_write && meter->page_ci && request->ci == meter->page_ci;
  if (meter->is_asked_for_page) {
    meter->has_last = false;
    return speaks && give_data(meter, fcb, answer);
  }
  if (meter->vendor_ci ? is_write && request->ci == meter->vendor_ci
                       : function == MBUS_C_REQ_UD2)
    return speaks && give_data(meter, fcb, answer);
  if (is_write)
    obey(meter, request);
  return speaks && is_write;
}
