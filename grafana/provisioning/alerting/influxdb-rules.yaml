# Grafana's alert rules for InfluxDB. Copy this and mail.yaml to
# /etc/grafana/provisioning/alerting/, under names that no files there have. They need Grafana 11 or later.
# datasourceUid is the uid in ../datasources/influxdb.yaml.
# "make alerts" generates this file from "mbusctl problems".
apiVersion: 1
groups:
  - orgId: 1
    name: M-Bus problems
    folder: M-Bus
    interval: 1m
    rules:
      # It looks back for half an hour, so that a dead host is mailed before its problems end.
      - uid: mbus-problem
        title: M-Bus problem
        for: 2m
        condition: C
        data:
          - refId: A
            datasourceUid: P07E5D7C00806CACC
            relativeTimeRange: { from: 1800, to: 0 }
            model:
              refId: A
              rawQuery: true
              resultFormat: time_series
              query: >-
                SELECT last("value") FROM /^mbus(_value)?$/
                WHERE "type_instance" =~ /^problem_/ AND $timeFilter
                GROUP BY "host", "instance", "type_instance"
          - refId: B
            datasourceUid: __expr__
            model: { refId: B, type: reduce, expression: A, reducer: last }
          - refId: C
            datasourceUid: __expr__
            model: { refId: C, type: threshold, expression: B, conditions: [evaluator: { type: gt, params: [0] }] }
        noDataState: OK
        execErrState: Error
        notification_settings:
          receiver: M-Bus mail
          group_by: [grafana_folder, alertname, host]
          repeat_interval: 24h
        annotations:
          severity: "{{ if ge $values.B.Value 3.0 }}critical{{ else if ge $values.B.Value 2.0 }}warning{{ else }}notice{{ end }}"
          summary: |-
            {{ $labels.instance }} on {{ $labels.host }} {{ with reReplaceAll "^problem_" "" $labels.type_instance }}{{ if eq . "no_reading" }}answers without its reading: mbusctl status says why, and collectd's log what to do
            {{- else if eq . "overloaded" }}cannot keep its intervals: set the Interval that collectd's log names, or split the bus
            {{- else if eq . "flow_sensor_error" }}cannot measure the flow: have its flow sensor checked
            {{- else if eq . "v1_comm_error" }}cannot reach flow sensor V1: check the sensor and its cable
            {{- else if eq . "v2_comm_error" }}cannot reach flow sensor V2: check the sensor and its cable
            {{- else if eq . "ledger" }}cannot write its ledger: free the disk or correct the rights, as collectd's log says
            {{- else if eq . "negative_energy" }}counts negative energy: unless it feeds in, have the direction of its currents checked
            {{- else if eq . "silent" }}does not answer: check its wires and its power, then look for it with mbusctl scan
            {{- else if eq . "battery_expired" }}has a battery at the end of its life: replace its battery, or the meter
            {{- else if eq . "return_open" }}has a broken wire in its return sensor: check the sensor and its cable
            {{- else if eq . "supply_open" }}has a broken wire in its supply sensor: check the sensor and its cable
            {{- else if eq . "t1_open" }}has a broken wire in temperature sensor 1: check the sensor and its cable
            {{- else if eq . "t2_open" }}has a broken wire in temperature sensor 2: check the sensor and its cable
            {{- else if eq . "crc_error" }}has a checksum error: have it repaired or replaced
            {{- else if eq . "clock_error" }}has a clock error: set its clock, and have it repaired if the error stays
            {{- else if eq . "clock" }}has a clock that is off by over 15 minutes: run mbusctl set BUS METER time now, or correct MeterTime
            {{- else if eq . "return_sensor_error" }}has a faulty return sensor: check the sensor and its cable
            {{- else if eq . "sensor_error" }}has a faulty sensor: have it repaired or replaced
            {{- else if eq . "supply_sensor_error" }}has a faulty supply sensor: check the sensor and its cable
            {{- else if eq . "battery_low" }}has a low battery: replace its battery, or the meter
            {{- else if eq . "eeprom_error" "memory_error" }}has a memory error: have it repaired or replaced
            {{- else if eq . "battery_critical" }}has a nearly empty battery: replace its battery, or the meter
            {{- else if eq . "permanent_error" "status_permanent_error" }}has a permanent error: do not bill from it, and have it repaired or replaced
            {{- else if eq . "status_phase_failure" }}has a phase failure: check the fuses and the supply of each phase
            {{- else if eq . "jump" }}has a reading that fell or leapt: compare it with the display, then run mbusctl ledger confirm METER
            {{- else if eq . "stuck" }}has a reading that stands still although it shows power or flow: compare it with the display, and have the meter checked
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
            {{- else if eq . "other_master" }}has another master: stop or disconnect the other master, such as a building controller
            {{- else if eq . "supply_interrupted" }}has been without power: check its supply or its battery
            {{- else if eq . "negative_rest" }}has counted less than its sub-meters: check their Parent and Ratio
            {{- else if eq . "leak" }}has counted water without a pause for a day: look for a leak or a running toilet
            {{- else if eq . "electronics_error" }}has faulty electronics: have it repaired or replaced
            {{- else if eq . "hardware_error" }}has faulty hardware: have it repaired or replaced
            {{- else if eq . "power_cut" }}has had a power cut: find out why, and check its clock
            {{- else if eq . "no_calibration" }}has no calibration: have it repaired or replaced
            {{- else if eq . "dry" }}has no water in its pipe: fill and vent the pipe
            {{- else if eq . "max_flow" "overload" }}has too high a flow: reduce the flow, or fit a larger meter
            {{- else if eq . "status_over_range" }}has too high a voltage or current: reduce the load, or check its transformers
            {{- else if eq . "undervoltage_l1" }}has undervoltage on L1: check the fuses and the supply of each phase
            {{- else if eq . "undervoltage_l2" }}has undervoltage on L2: check the fuses and the supply of each phase
            {{- else if eq . "undervoltage_l3" }}has undervoltage on L3: check the fuses and the supply of each phase
            {{- else if eq . "bus_down" }}is down: check the adapter or gateway, the converter's power and the wiring
            {{- else if eq . "status_power_low" }}is low on power: replace its battery, or the meter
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
            {{- else if eq . "status_tamper" }}reports tampering: inspect it and its seal, and compare its dial with the reading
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
            {{- else if eq . "status_phase_sequence" }}sees a wrong phase sequence or no frequency: have the order of L1, L2 and L3 checked
            {{- else if eq . "phase_sequence" }}sees a wrong phase sequence: have the order of L1, L2 and L3 checked
            {{- else if eq . "frequency_mismatch" }}sees another frequency than it is set to: correct its nominal frequency
            {{- else if eq . "leak_in" }}sees water leak into the system: look for a leak in the pipes
            {{- else if eq . "leak_out" }}sees water leak out of the system: look for a leak in the pipes
            {{- else if eq . "magnet" }}senses a magnet: inspect it and its seal, and compare its dial with the reading
            {{- else if eq . "strong_light" }}senses strong light: inspect it and its seal, and compare its dial with the reading
            {{- else }}reports a fault ({{ . }}): look it up in the meter's manual{{ end }}{{ end }}.

  - orgId: 1
    name: M-Bus hosts
    folder: M-Bus
    interval: 5m
    rules:
      # A series that vanishes would end its alert, so fill(0) keeps a row for each host of the
      # last week. The newest five minutes have only begun, so three such steps count together.
      - uid: mbus-host-gone
        title: M-Bus host gone
        for: 0s
        condition: C
        data:
          - refId: A
            datasourceUid: P07E5D7C00806CACC
            relativeTimeRange: { from: 604800, to: 0 }
            model:
              refId: A
              rawQuery: true
              resultFormat: time_series
              query: >-
                SELECT moving_average(count("value"), 3) FROM /^mbus(_value)?$/
                WHERE "type_instance" = 'attention' AND $timeFilter
                GROUP BY time(5m), "host" fill(0)
          - refId: B
            datasourceUid: __expr__
            model: { refId: B, type: reduce, expression: A, reducer: last }
          - refId: C
            datasourceUid: __expr__
            model: { refId: C, type: threshold, expression: B, conditions: [evaluator: { type: lt, params: [0.1] }] }
        noDataState: OK
        execErrState: Error
        notification_settings:
          receiver: M-Bus mail
          group_by: [grafana_folder, alertname, host]
          repeat_interval: 24h
        annotations:
          severity: critical
          summary: "No M-Bus values come from {{ $labels.host }}: check that collectd runs there, and that it can reach InfluxDB."
