#include "scan_table.h"

#include "show.h"

#define ROW "%7s  %-22s  %-5s  %-19s  %20s  %7s  %5s\n"

static json_t *object_of(const ctl_found *meter, const mbus_readout *readout) {
  const mbus_entry *reading = mbus_readout_main(readout);
  json_t *object = ctl_json_header(readout);
  if (mbus_target_is_secondary(&meter->finding.target))
    json_object_set_new(
        object, "secondary_address",
        json_string(mbus_identity_label(&meter->finding.target.pattern).text));
  else
    json_object_set_new(object, "address",
                        json_integer(meter->finding.target.address));
  if (meter->finding.kind != MBUS_FOUND_METER &&
      mbus_target_is_secondary(&meter->finding.target))
    json_object_update_new(
        object,
        json_pack("{sO sn}", "id", json_object_get(object, "secondary_address"),
                  "address"));
  json_object_update_new(
      object, json_pack("{si sf so}", "baud", (int)meter->baud, "answer_time_s",
                        mbus_seconds(meter->finding.delay), "reading",
                        reading ? ctl_json_record(reading) : json_null()));
  return object;
}

void ctl_describe_found(ctl_found *meter, const mbus_readout *readout) {
  const mbus_entry *reading = mbus_readout_main(readout);
  mbus_label *label = &meter->reading;
  meter->object = object_of(meter, readout);
  if (!reading)
    return;
  const char *unit = reading->meaning.measure.unit;
  ctl_format_value(reading, label->text, sizeof label->text);
  mbus_append(label->text, sizeof label->text, "%s%s", *unit ? " " : "", unit);
}

static void print_row(FILE *out, const ctl_found *meter) {
  const mbus_header *header = &meter->finding.telegram.header;
  char address[8], delay[16], baud[8];
  bool by_secondary = mbus_target_is_secondary(&meter->finding.target);
  if (by_secondary && meter->finding.kind != MBUS_FOUND_METER)
    mbus_format(address, sizeof address, "-");
  else
    mbus_format(address, sizeof address, "%u",
                by_secondary ? meter->finding.telegram.frame.address
                             : meter->finding.target.address);
  mbus_format(delay, sizeof delay, "%.0f ms",
              1000 * mbus_seconds(meter->finding.delay));
  mbus_format(baud, sizeof baud, "%u", meter->baud);
  mbus_label id = mbus_identity_label(
      by_secondary ? &meter->finding.target.pattern : &header->identity);
  fprintf(out, ROW, address,
          by_secondary || header->has_identity ? id.text : "-",
          header->identity.maker == 0xFFFF
              ? "-"
              : mbus_maker_label(header->identity.maker).text,
          mbus_medium_of(header->identity.medium).name,
          *meter->reading.text ? meter->reading.text : "-", delay, baud);
}

void ctl_print_scan_table(FILE *out, const ctl_found_meters *found) {
  if (found->count)
    fprintf(out, ROW, "Address", "Secondary address", "Maker", "Medium",
            "Reading   ", "Answer", "Baud");
  for (size_t i = 0; i < found->count; i++)
    print_row(out, &found->meters[i]);
}

void ctl_print_scan_json(const ctl_found_meters *found) {
  for (size_t i = 0; i < found->count; i++)
    ctl_json_emit(json_incref(found->meters[i].object));
}
