# Alerts for collectd-mbus. "mbus" is the meter or the bus, "instance" the host.
# "make alerts" generates this file from "mbusctl problems".
#
# The plugin decides what is a problem, and repeats it every 4 minutes. The rules look
# back for 15, so that MbusCollectorGone fires before a dead host's other alerts end.
groups:
  - name: mbus
    rules:
      - alert: MbusPermanentError
        expr: max by (instance, mbus) (last_over_time(collectd_mbus_gauge{type=~"problem_((status_)?permanent_error)"}[15m])) > 0
        labels: { severity: critical }
        annotations:
          summary: "Meter {{ $labels.mbus }} on {{ $labels.instance }} has a permanent error: do not bill from it, and have it repaired or replaced."

      - alert: MbusPhaseFailure
        expr: max by (instance, mbus) (last_over_time(collectd_mbus_gauge{type=~"problem_(status_phase_failure|undervoltage_l[123])"}[15m])) > 0
        labels: { severity: critical }
        annotations:
          summary: "Meter {{ $labels.mbus }} on {{ $labels.instance }} has a phase failure or has undervoltage: check the fuses and the supply of each phase."

      - alert: MbusPhaseSequence
        expr: max by (instance, mbus) (last_over_time(collectd_mbus_gauge{type=~"problem_(status_phase_sequence)"}[15m])) > 0
        labels: { severity: warning }
        annotations:
          summary: "Meter {{ $labels.mbus }} on {{ $labels.instance }} sees a wrong phase sequence or no frequency: have the order of L1, L2 and L3 checked."

      - alert: MbusOverRange
        expr: max by (instance, mbus) (last_over_time(collectd_mbus_gauge{type=~"problem_(status_over_range)"}[15m])) > 0
        labels: { severity: critical }
        annotations:
          summary: "Meter {{ $labels.mbus }} on {{ $labels.instance }} has too high a voltage or current: reduce the load, or check its transformers."

      - alert: MbusTamper
        expr: max by (instance, mbus) (last_over_time(collectd_mbus_gauge{type=~"problem_(status_tamper)"}[15m])) > 0
        labels: { severity: critical }
        annotations:
          summary: "Meter {{ $labels.mbus }} on {{ $labels.instance }} reports tampering: inspect it and its seal, and compare its dial with the reading."

      - alert: MbusLowBattery
        expr: max by (instance, mbus) (last_over_time(collectd_mbus_gauge{type=~"problem_(status_power_low)"}[15m])) > 0
        labels: { severity: warning }
        annotations:
          summary: "Meter {{ $labels.mbus }} on {{ $labels.instance }} is low on power: replace its battery, or the meter."

      - alert: MbusMeterSilent
        expr: max by (instance, mbus) (last_over_time(collectd_mbus_gauge{type=~"problem_(silent)"}[15m])) > 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "Meter {{ $labels.mbus }} on {{ $labels.instance }} does not answer: check its wires and its power, then look for it with mbusctl scan."

      - alert: MbusNoReadings
        expr: max by (instance, mbus) (last_over_time(collectd_mbus_gauge{type=~"problem_(no_reading)"}[15m])) > 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "Meter {{ $labels.mbus }} on {{ $labels.instance }} answers without its reading: mbusctl status says why, and collectd's log what to do."

      - alert: MbusBusDown
        expr: max by (instance, mbus) (last_over_time(collectd_mbus_gauge{type=~"problem_(bus_down)"}[15m])) > 0
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: "Bus {{ $labels.mbus }} on {{ $labels.instance }} is down: check the adapter or gateway, the converter's power and the wiring."

      - alert: MbusBusOverloaded
        expr: max by (instance, mbus) (last_over_time(collectd_mbus_gauge{type=~"problem_(overloaded)"}[15m])) > 0
        for: 75m
        labels: { severity: warning }
        annotations:
          summary: "Bus {{ $labels.mbus }} on {{ $labels.instance }} cannot keep its intervals: set the Interval that collectd's log names, or split the bus."

      - alert: MbusOtherMaster
        expr: max by (instance, mbus) (last_over_time(collectd_mbus_gauge{type=~"problem_(other_master)"}[15m])) > 0
        labels: { severity: warning }
        annotations:
          summary: "Bus {{ $labels.mbus }} on {{ $labels.instance }} has another master: stop or disconnect the other master, such as a building controller."

      - alert: MbusPowerUp
        expr: max by (instance, mbus) (last_over_time(collectd_mbus_gauge{type=~"problem_(power_cut)"}[15m])) > 0
        labels: { severity: info }
        annotations:
          summary: "Meter {{ $labels.mbus }} on {{ $labels.instance }} has had a power cut: find out why, and check its clock."

      - alert: MbusClockOff
        expr: max by (instance, mbus) (last_over_time(collectd_mbus_gauge{type=~"problem_(clock)"}[15m])) > 0
        for: 1h
        labels: { severity: info }
        annotations:
          summary: "Meter {{ $labels.mbus }} on {{ $labels.instance }} has a clock that is off by over 15 minutes: run mbusctl set BUS METER time now, or correct MeterTime."

      - alert: MbusRegisterBackwards
        expr: max by (instance, mbus) (last_over_time(collectd_mbus_gauge{type=~"problem_(jump)"}[15m])) > 0
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: "Meter {{ $labels.mbus }} on {{ $labels.instance }} has a reading that fell or leapt: compare it with the display, then run mbusctl ledger confirm METER."

      - alert: MbusRegisterStuck
        expr: max by (instance, mbus) (last_over_time(collectd_mbus_gauge{type=~"problem_(stuck)"}[15m])) > 0
        labels: { severity: warning }
        annotations:
          summary: "Meter {{ $labels.mbus }} on {{ $labels.instance }} has a reading that stands still although it shows power or flow: compare it with the display, and have the meter checked."

      - alert: MbusWaterNeverStops
        expr: max by (instance, mbus) (last_over_time(collectd_mbus_gauge{type=~"problem_(leak)"}[15m])) > 0
        labels: { severity: warning }
        annotations:
          summary: "Meter {{ $labels.mbus }} on {{ $labels.instance }} has counted water without a pause for a day: look for a leak or a running toilet."

      - alert: MbusNegativeRest
        expr: max by (instance, mbus) (last_over_time(collectd_mbus_gauge{type=~"problem_(negative_rest)"}[15m])) > 0
        labels: { severity: warning }
        annotations:
          summary: "Meter {{ $labels.mbus }} on {{ $labels.instance }} has counted less than its sub-meters: check their Parent and Ratio."

      - alert: MbusLedgerNotWritten
        expr: max by (instance, mbus) (last_over_time(collectd_mbus_gauge{type=~"problem_(ledger)"}[15m])) > 0
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: "Bus {{ $labels.mbus }} on {{ $labels.instance }} cannot write its ledger: free the disk or correct the rights, as collectd's log says."

      # Any other problem is a fault that a meter reports. The label "fault" has its name.
      - alert: MbusOtherFault
        expr: |
          max by (instance, mbus, fault) (label_replace(
            last_over_time(collectd_mbus_gauge{
              type=~"problem_.+",
              type!~"problem_((status_)?permanent_error|status_phase_failure|undervoltage_l[123]|status_phase_sequence|status_over_range)",
              type!~"problem_(status_tamper|status_power_low|silent|no_reading)",
              type!~"problem_(bus_down|overloaded|other_master|power_cut)",
              type!~"problem_(clock|jump|stuck|leak)",
              type!~"problem_(negative_rest|ledger)",
            }[15m]),
            "fault", "$1", "type", "problem_(.+)"
          )) > 0
        for: 1m
        labels: { severity: warning }
        annotations:
          summary: |-
            Meter {{ $labels.mbus }} on {{ $labels.instance }} {{ with $labels.fault }}{{ if eq . "flow_sensor_error" }}cannot measure the flow: have its flow sensor checked
            {{- else if eq . "v1_comm_error" }}cannot reach flow sensor V1: check the sensor and its cable
            {{- else if eq . "v2_comm_error" }}cannot reach flow sensor V2: check the sensor and its cable
            {{- else if eq . "negative_energy" }}counts negative energy: unless it feeds in, have the direction of its currents checked
            {{- else if eq . "battery_expired" }}has a battery at the end of its life: replace its battery, or the meter
            {{- else if eq . "return_open" }}has a broken wire in its return sensor: check the sensor and its cable
            {{- else if eq . "supply_open" }}has a broken wire in its supply sensor: check the sensor and its cable
            {{- else if eq . "t1_open" }}has a broken wire in temperature sensor 1: check the sensor and its cable
            {{- else if eq . "t2_open" }}has a broken wire in temperature sensor 2: check the sensor and its cable
            {{- else if eq . "crc_error" }}has a checksum error: have it repaired or replaced
            {{- else if eq . "clock_error" }}has a clock error: set its clock, and have it repaired if the error stays
            {{- else if eq . "return_sensor_error" }}has a faulty return sensor: check the sensor and its cable
            {{- else if eq . "sensor_error" }}has a faulty sensor: have it repaired or replaced
            {{- else if eq . "supply_sensor_error" }}has a faulty supply sensor: check the sensor and its cable
            {{- else if eq . "battery_low" }}has a low battery: replace its battery, or the meter
            {{- else if eq . "eeprom_error" "memory_error" }}has a memory error: have it repaired or replaced
            {{- else if eq . "battery_critical" }}has a nearly empty battery: replace its battery, or the meter
            {{- else if eq . "return_short" }}has a short circuit in its return sensor: check the sensor and its cable
            {{- else if eq . "supply_short" }}has a short circuit in its supply sensor: check the sensor and its cable
            {{- else if eq . "t1_short" }}has a short circuit in temperature sensor 1: check the sensor and its cable
            {{- else if eq . "t2_short" }}has a short circuit in temperature sensor 2: check the sensor and its cable
            {{- else if eq . "v1_pulse_figure" }}has a wrong pulse figure for V1: have the calculator set to match the flow sensor
            {{- else if eq . "v2_pulse_figure" }}has a wrong pulse figure for V2: have the calculator set to match the flow sensor
            {{- else if eq . "v1_air" }}has air in flow sensor V1: vent the pipe, and check its pressure
            {{- else if eq . "v2_air" }}has air in flow sensor V2: vent the pipe, and check its pressure
            {{- else if eq . "air" }}has air in its pipe: vent the pipe, and check its pressure
            {{- else if eq . "in_a_alarm" }}has an alarm at input A: check the device that raises the alarm
            {{- else if eq . "in_b_alarm" }}has an alarm at input B: check the device that raises the alarm
            {{- else if eq . "status_flash_error" }}has an error in its flash memory: compare its dial with the reading, and have the module replaced
            {{- else if eq . "flash_error" }}has an error in its flash memory: have it repaired or replaced
            {{- else if eq . "measuring_error" }}has an error in its measuring system: have it repaired or replaced
            {{- else if eq . "internal_bus_error" }}has an internal error: have it repaired or replaced
            {{- else if eq . "supply_interrupted" }}has been without power: check its supply or its battery
            {{- else if eq . "electronics_error" }}has faulty electronics: have it repaired or replaced
            {{- else if eq . "hardware_error" }}has faulty hardware: have it repaired or replaced
            {{- else if eq . "no_calibration" }}has no calibration: have it repaired or replaced
            {{- else if eq . "dry" }}has no water in its pipe: fill and vent the pipe
            {{- else if eq . "max_flow" "overload" }}has too high a flow: reduce the flow, or fit a larger meter
            {{- else if eq . "cpu_hot" }}is too hot: keep its calculator away from the heat
            {{- else if eq . "wiring_mismatch" }}is wired otherwise than it is set to: have its wiring and its wiring setting checked
            {{- else if eq . "temperature_high" }}measures a temperature above its range: check the sensor and its cable
            {{- else if eq . "temperature_low" }}measures a temperature below its range: check the sensor and its cable
            {{- else if eq . "t1_above_range" }}measures t1 above its range: check the sensor and its cable
            {{- else if eq . "t1_below_range" }}measures t1 below its range: check the sensor and its cable
            {{- else if eq . "t1_out_of_range" }}measures t1 outside its range: check the sensor and its cable
            {{- else if eq . "t2_above_range" }}measures t2 above its range: check the sensor and its cable
            {{- else if eq . "t2_below_range" }}measures t2 below its range: check the sensor and its cable
            {{- else if eq . "t2_out_of_range" }}measures t2 outside its range: check the sensor and its cable
            {{- else if eq . "t3_above_range" }}measures t3 above its range: check the sensor and its cable
            {{- else if eq . "t3_below_range" }}measures t3 below its range: check the sensor and its cable
            {{- else if eq . "t3_out_of_range" }}measures t3 outside its range: check the sensor and its cable
            {{- else if eq . "status_temporary_error" "temporary_error" }}reports a temporary error: look it up in the meter's manual
            {{- else if eq . "status_alarm" }}reports an abnormal condition: look it up in the meter's manual
            {{- else if eq . "external_alarm" }}reports an external alarm: check the device that raises the alarm
            {{- else if eq . "burst_in" }}sees a burst, with water entering the system: shut off the water, and look for a burst pipe
            {{- else if eq . "burst_out" }}sees a burst, with water leaving the system: shut off the water, and look for a burst pipe
            {{- else if eq . "burst" }}sees a burst: shut off the water, and look for a burst pipe
            {{- else if eq . "v1_reverse_flow" }}sees a flow in the wrong direction at V1: check that its arrow points with the flow
            {{- else if eq . "v2_reverse_flow" }}sees a flow in the wrong direction at V2: check that its arrow points with the flow
            {{- else if eq . "reverse_flow" }}sees a flow in the wrong direction: check that its arrow points with the flow
            {{- else if eq . "in_a2_leak" }}sees a leak at pulse input A2: look for a leak or a running toilet
            {{- else if eq . "in_a_leak" }}sees a leak at pulse input A: look for a leak or a running toilet
            {{- else if eq . "in_b2_leak" }}sees a leak at pulse input B2: look for a leak or a running toilet
            {{- else if eq . "in_b_leak" }}sees a leak at pulse input B: look for a leak or a running toilet
            {{- else if eq . "cold_water_leak" }}sees a leak of cold water: look for a leak or a running toilet
            {{- else if eq . "phase_sequence" }}sees a wrong phase sequence: have the order of L1, L2 and L3 checked
            {{- else if eq . "frequency_mismatch" }}sees another frequency than it is set to: correct its nominal frequency
            {{- else if eq . "leak_in" }}sees water leak into the system: look for a leak in the pipes
            {{- else if eq . "leak_out" }}sees water leak out of the system: look for a leak in the pipes
            {{- else if eq . "magnet" }}senses a magnet: inspect it and its seal, and compare its dial with the reading
            {{- else if eq . "strong_light" }}senses strong light: inspect it and its seal, and compare its dial with the reading
            {{- else }}reports a fault ({{ . }}): look it up in the meter's manual{{ end }}{{ end }}.

      # A host that is taken out of service stops alerting after a week.
      - alert: MbusCollectorGone
        expr: |
          group by (instance) (last_over_time(collectd_mbus_bool{type="bus_connected"}[7d]))
          unless on (instance) last_over_time(collectd_mbus_bool{type="bus_connected"}[8m])
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: "No M-Bus values come from {{ $labels.instance }}: check that collectd runs there, and that Prometheus can reach it."
