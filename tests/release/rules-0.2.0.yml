# Alerts for collectd-mbus. "mbus" is the meter or the bus, "instance" the host.
#
# Values are taken with last_over_time(...[11m]): up to an interval of 300 s a
# sample carries the time of its read, and Prometheus's own look-back of five
# minutes would leave holes.
groups:
  - name: mbus-faults
    rules:
      - alert: MbusPermanentError
        expr: max by (instance, mbus) (last_over_time(collectd_mbus_bool{type=~"(status_)?permanent_error"}[11m])) == 1
        labels: { severity: critical }
        annotations:
          summary: "Meter {{ $labels.mbus }} on {{ $labels.instance }} has a permanent error: do not bill from it, and have it repaired or replaced."

      - alert: MbusPhaseFailure
        expr: max by (instance, mbus) (last_over_time(collectd_mbus_bool{type=~"status_phase_failure|undervoltage_l[123]"}[11m])) == 1
        labels: { severity: critical }
        annotations:
          summary: "Meter {{ $labels.mbus }} on {{ $labels.instance }} has a phase failure or undervoltage: check the fuses and the supply of each phase."

      - alert: MbusPhaseSequence
        expr: max by (instance, mbus) (last_over_time(collectd_mbus_bool{type="status_phase_sequence"}[11m])) == 1
        labels: { severity: warning }
        annotations:
          summary: "Meter {{ $labels.mbus }} on {{ $labels.instance }} sees a wrong phase sequence or no frequency: have the order of L1, L2 and L3 checked."

      - alert: MbusOverRange
        expr: max by (instance, mbus) (last_over_time(collectd_mbus_bool{type="status_over_range"}[11m])) == 1
        labels: { severity: critical }
        annotations:
          summary: "Meter {{ $labels.mbus }} on {{ $labels.instance }} has too high a voltage or current: reduce the load, or check its transformers."

      - alert: MbusTamper
        expr: max by (instance, mbus) (last_over_time(collectd_mbus_bool{type="status_tamper"}[11m])) == 1
        labels: { severity: critical }
        annotations:
          summary: "Meter {{ $labels.mbus }} on {{ $labels.instance }} reports tampering: inspect it and its seal, and compare its dial with the reading."

      - alert: MbusLowBattery
        expr: max by (instance, mbus) (last_over_time(collectd_mbus_bool{type="status_power_low"}[11m])) == 1
        labels: { severity: warning }
        annotations:
          summary: "Meter {{ $labels.mbus }} on {{ $labels.instance }} is low on power: replace its battery, or the meter."

      # One for each fault of a profile, with its name in the label "fault". The bits that
      # are left out are no faults, have an alert above, or are the shipped profiles' notices.
      # If none remains and no alert above fires, there is one without a name.
      - alert: MbusOtherFault
        expr: |
          max by (instance, mbus, fault) (label_replace(
            last_over_time(collectd_mbus_bool{
              type!~"up|fault|bus_(down|connected|silent)|write_protected|status_busy|status_application_error",
              type!~"(status_)?(permanent|temporary)_error|status_(phase_failure|phase_sequence|over_range|tamper|power_low)|undervoltage_l[123]",
              type!~"bus_disconnected|clock_not_set|clock_reset|delta_t_error|delta_t_low|high_flow_day",
              type!~"high_flow_year|humidity_out_of_range|invalid_delta_t|min_flow|module_removed|no_change",
              type!~"no_load_l1|no_load_l2|no_load_l3|pulse_overrun|radio_error|readout_limit|reset",
              type!~"stored_bus_disconnected|stored_event_11|stored_event_7|stored_event_8|stored_event_9",
              type!~"stored_magnet|stored_max_flow|stored_min_flow|stored_no_change|stored_reverse_flow",
              type!~"stored_strong_light|temperature_out_of_range|v1_high_flow|v2_high_flow|verification_expired",
            }[11m]) == 1
            and on (instance, mbus) last_over_time(collectd_mbus_bool{type="fault"}[11m]) == 1,
            "fault", "$1", "type", "(.*)"
          ))
          or on (instance, mbus) (
            max by (instance, mbus) (last_over_time(collectd_mbus_bool{type="fault"}[11m])) == 1
            unless on (instance, mbus)
            last_over_time(collectd_mbus_bool{type=~"(status_)?permanent_error|status_(phase_failure|phase_sequence|over_range|tamper|power_low)|undervoltage_l[123]"}[11m]) == 1
          )
        for: 1m
        labels: { severity: warning }
        annotations:
          summary: "Meter {{ $labels.mbus }} on {{ $labels.instance }} reports {{ with $labels.fault }}the fault {{ . }}: look it up{{ else }}a fault: mbusctl status names its bits; look them up{{ end }} in the meter's manual."

  - name: mbus-silence
    rules:
      # It takes a second missed read, whatever the interval. The meters of a
      # dead bus are left to MbusBusDown.
      - alert: MbusMeterSilent
        expr: |
          max by (instance, mbus) (last_over_time(collectd_mbus_bool{type="up"}[11m])) == 0
          unless on (instance, mbus) last_over_time(collectd_mbus_bool{type="bus_down"}[11m]) == 1
          unless on (instance, mbus) (
            time() - last_over_time(collectd_mbus_timestamp{type="last_read"}[11m])
            < on (instance, mbus) 2 * last_over_time(collectd_mbus_gauge{type="interval_s"}[11m])
          )
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "Meter {{ $labels.mbus }} on {{ $labels.instance }} does not answer: check its wires and its power, then look for it with mbusctl scan."

      - alert: MbusNoReadings
        expr: |
          max by (instance, mbus) (last_over_time(collectd_mbus_bool{type="up"}[11m])) == 1
          unless on (instance, mbus) (
            time() - last_over_time(collectd_mbus_timestamp{type="last_read"}[11m])
            < on (instance, mbus) 2 * last_over_time(collectd_mbus_gauge{type="interval_s"}[11m]) + 660
          )
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "Meter {{ $labels.mbus }} on {{ $labels.instance }} answers without readings: collectd's log says why, and what to do."

      - alert: MbusBusDown
        expr: |
          max by (instance, mbus) (
            last_over_time(collectd_mbus_bool{type="bus_silent"}[11m])
            or 1 - last_over_time(collectd_mbus_bool{type="bus_connected"}[11m])
          ) == 1
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: "Bus {{ $labels.mbus }} on {{ $labels.instance }} is down: check the adapter or gateway, the converter's power and the wiring."

      - alert: MbusBusOverloaded
        expr: max by (instance, mbus) (increase(collectd_mbus_count{type="bus_overruns"}[70m])) > 10
        # Longer than the window, so that one late round raises nothing.
        for: 75m
        labels: { severity: warning }
        annotations:
          summary: "Bus {{ $labels.mbus }} on {{ $labels.instance }} cannot keep its intervals: set the Interval that collectd's log names, or split the bus."

      # A host that is taken out of service stops alerting after a week. This fires before
      # the host's other alerts end, so that they are not mailed as cleared.
      - alert: MbusCollectorGone
        expr: |
          group by (instance) (last_over_time(collectd_mbus_bool{type="bus_connected"}[7d]))
          unless on (instance) last_over_time(collectd_mbus_bool{type="bus_connected"}[8m])
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: "No M-Bus values come from {{ $labels.instance }}: check that collectd runs there, and that Prometheus can reach it."

  - name: mbus-readings
    interval: 1m
    rules:
      - alert: MbusPowerUp
        expr: |
          max by (instance, mbus) (last_over_time(collectd_mbus_count{type="power_ups"}[11m]))
          > max by (instance, mbus) (last_over_time(collectd_mbus_count{type="power_ups"}[1d] offset 30m))
          unless on (instance, mbus) (
            last_over_time(collectd_mbus_gauge{type="meter_id"}[11m])
            != last_over_time(collectd_mbus_gauge{type="meter_id"}[1d] offset 30m)
          )
        labels: { severity: info }
        annotations:
          summary: "Meter {{ $labels.mbus }} on {{ $labels.instance }} has had a power cut: find out why, and check its clock."

      - alert: MbusClockOff
        expr: max by (instance, mbus) (abs(last_over_time(collectd_mbus_gauge{type="clock_offset_s"}[11m]))) > 900
        for: 1h
        labels: { severity: info }
        annotations:
          summary: "The clock of meter {{ $labels.mbus }} on {{ $labels.instance }} is off by {{ $value | humanizeDuration }}: run mbusctl set BUS METER time now, or correct MeterTime."

      # By more than 10 Wh or 10 litres: a little water flows back in any pipe. The
      # older energies count only on a meter without a main series, since they may be net values.
      - alert: MbusRegisterBackwards
        expr: |
          group by (instance, mbus) (
            last_over_time(collectd_mbus_energy_wh{type=~"(consumed|exported|cooling)_energy"}[11m])
            < last_over_time(collectd_mbus_energy_wh{type=~"(consumed|exported|cooling)_energy"}[2h] offset 1h) - 10
            or last_over_time(collectd_mbus_energy_wh{type=~"energy(_forward)?(_tariff[0-9]+)?"}[11m])
            < last_over_time(collectd_mbus_energy_wh{type=~"energy(_forward)?(_tariff[0-9]+)?"}[2h] offset 1h) - 10
            unless on (instance, mbus) last_over_time(collectd_mbus_energy_wh{type=~"(consumed|cooling)_energy"}[2h] offset 1h)
            or last_over_time(collectd_mbus_gauge{type=~"(consumed_)?volume_m3(_forward)?"}[11m])
            < last_over_time(collectd_mbus_gauge{type=~"(consumed_)?volume_m3(_forward)?"}[2h] offset 1h) - 0.01
          )
          unless on (instance, mbus) (
            last_over_time(collectd_mbus_gauge{type="meter_id"}[11m])
            != last_over_time(collectd_mbus_gauge{type="meter_id"}[2h] offset 1h)
          )
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: "Meter {{ $labels.mbus }} on {{ $labels.instance }} runs backwards: unless it feeds in, check its direction of flow or its current transformers."

      # The volume has risen in every two hours of a whole day. The media are
      # warm water, water, hot water, cold water, and both.
      - alert: MbusWaterNeverStops
        expr: |
          group by (instance, mbus) (
            count_over_time((delta(collectd_mbus_gauge{type=~"(consumed_)?volume_m3(_forward)?"}[2h]) > 0)[1d:30m]) >= 48
          )
          and on (instance, mbus) (
            last_over_time(collectd_mbus_gauge{type="medium"}[11m]) >= 6 <= 7
            or last_over_time(collectd_mbus_gauge{type="medium"}[11m]) >= 21 <= 23
          )
        for: 30m
        labels: { severity: warning }
        annotations:
          summary: "Water has not stopped flowing through meter {{ $labels.mbus }} on {{ $labels.instance }} for a day: look for a leak or a running toilet."
