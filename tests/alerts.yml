# For "promtool test rules".
rule_files:
  - ../conf/prometheus/mbus.rules.yml
evaluation_interval: 1m

tests:
  - name: each problem raises its own alert and no second one, until it ends at 84m
    interval: 4m
    input_series:
      - { series: 'collectd_mbus_gauge{instance="h", mbus="permanent_error", type="problem_permanent_error"}', values: 3x20 0x3 }
      - { series: 'collectd_mbus_gauge{instance="h", mbus="status_permanent_error", type="problem_status_permanent_error"}', values: 3x20 0x3 }
      - { series: 'collectd_mbus_gauge{instance="h", mbus="status_phase_failure", type="problem_status_phase_failure"}', values: 3x20 0x3 }
      - { series: 'collectd_mbus_gauge{instance="h", mbus="undervoltage_l3", type="problem_undervoltage_l3"}', values: 3x20 0x3 }
      - { series: 'collectd_mbus_gauge{instance="h", mbus="status_phase_sequence", type="problem_status_phase_sequence"}', values: 2x20 0x3 }
      - { series: 'collectd_mbus_gauge{instance="h", mbus="status_over_range", type="problem_status_over_range"}', values: 3x20 0x3 }
      - { series: 'collectd_mbus_gauge{instance="h", mbus="status_tamper", type="problem_status_tamper"}', values: 3x20 0x3 }
      - { series: 'collectd_mbus_gauge{instance="h", mbus="status_power_low", type="problem_status_power_low"}', values: 2x20 0x3 }
      - { series: 'collectd_mbus_gauge{instance="h", mbus="other_master", type="problem_other_master"}', values: 2x20 0x3 }
      - { series: 'collectd_mbus_gauge{instance="h", mbus="power_cut", type="problem_power_cut"}', values: 1x20 0x3 }
      - { series: 'collectd_mbus_gauge{instance="h", mbus="stuck", type="problem_stuck"}', values: 2x20 0x3 }
      - { series: 'collectd_mbus_gauge{instance="h", mbus="leak", type="problem_leak"}', values: 2x20 0x3 }
      - { series: 'collectd_mbus_gauge{instance="h", mbus="negative_rest", type="problem_negative_rest"}', values: 2x20 0x3 }
      - { series: 'collectd_mbus_gauge{instance="h", mbus="error_flag_2", type="problem_error_flag_2"}', values: 2x20 0x3 }
      - { series: 'collectd_mbus_gauge{instance="h", mbus="bus_down", type="problem_bus_down"}', values: 3x20 0x3 }
      - { series: 'collectd_mbus_gauge{instance="h", mbus="jump", type="problem_jump"}', values: 2x20 0x3 }
      - { series: 'collectd_mbus_gauge{instance="h", mbus="silent", type="problem_silent"}', values: 2x20 0x3 }
      - { series: 'collectd_mbus_gauge{instance="h", mbus="no_reading", type="problem_no_reading"}', values: 2x20 0x3 }
      - { series: 'collectd_mbus_gauge{instance="h", mbus="ledger", type="problem_ledger"}', values: 3x20 0x3 }
      - { series: 'collectd_mbus_gauge{instance="h", mbus="clock", type="problem_clock"}', values: 1x20 0x3 }
      - { series: 'collectd_mbus_gauge{instance="h", mbus="overloaded", type="problem_overloaded"}', values: 2x20 0x3 }
      - { series: 'collectd_mbus_gauge{instance="h", mbus="silent", type="attention"}', values: 2x20 0x9 }
    promql_expr_test:
      # An alert's value here is its delay in minutes.
      - expr: 84 - count_over_time(ALERTS{alertstate="firing"}[2h])
        eval_time: 110m
        exp_samples:
          - { labels: '{alertname="MbusPermanentError", severity="critical", instance="h", mbus="permanent_error", alertstate="firing"}', value: 0 }
          - { labels: '{alertname="MbusPermanentError", severity="critical", instance="h", mbus="status_permanent_error", alertstate="firing"}', value: 0 }
          - { labels: '{alertname="MbusPhaseFailure", severity="critical", instance="h", mbus="status_phase_failure", alertstate="firing"}', value: 0 }
          - { labels: '{alertname="MbusPhaseFailure", severity="critical", instance="h", mbus="undervoltage_l3", alertstate="firing"}', value: 0 }
          - { labels: '{alertname="MbusPhaseSequence", severity="warning", instance="h", mbus="status_phase_sequence", alertstate="firing"}', value: 0 }
          - { labels: '{alertname="MbusOverRange", severity="critical", instance="h", mbus="status_over_range", alertstate="firing"}', value: 0 }
          - { labels: '{alertname="MbusTamper", severity="critical", instance="h", mbus="status_tamper", alertstate="firing"}', value: 0 }
          - { labels: '{alertname="MbusLowBattery", severity="warning", instance="h", mbus="status_power_low", alertstate="firing"}', value: 0 }
          - { labels: '{alertname="MbusOtherMaster", severity="warning", instance="h", mbus="other_master", alertstate="firing"}', value: 0 }
          - { labels: '{alertname="MbusPowerUp", severity="info", instance="h", mbus="power_cut", alertstate="firing"}', value: 0 }
          - { labels: '{alertname="MbusRegisterStuck", severity="warning", instance="h", mbus="stuck", alertstate="firing"}', value: 0 }
          - { labels: '{alertname="MbusWaterNeverStops", severity="warning", instance="h", mbus="leak", alertstate="firing"}', value: 0 }
          - { labels: '{alertname="MbusNegativeRest", severity="warning", instance="h", mbus="negative_rest", alertstate="firing"}', value: 0 }
          - { labels: '{alertname="MbusOtherFault", severity="warning", fault="error_flag_2", instance="h", mbus="error_flag_2", alertstate="firing"}', value: 1 }
          - { labels: '{alertname="MbusBusDown", severity="critical", instance="h", mbus="bus_down", alertstate="firing"}', value: 2 }
          - { labels: '{alertname="MbusRegisterBackwards", severity="warning", instance="h", mbus="jump", alertstate="firing"}', value: 2 }
          - { labels: '{alertname="MbusMeterSilent", severity="warning", instance="h", mbus="silent", alertstate="firing"}', value: 5 }
          - { labels: '{alertname="MbusNoReadings", severity="warning", instance="h", mbus="no_reading", alertstate="firing"}', value: 5 }
          - { labels: '{alertname="MbusLedgerNotWritten", severity="critical", instance="h", mbus="ledger", alertstate="firing"}', value: 5 }
          - { labels: '{alertname="MbusClockOff", severity="info", instance="h", mbus="clock", alertstate="firing"}', value: 60 }
          - { labels: '{alertname="MbusBusOverloaded", severity="warning", instance="h", mbus="overloaded", alertstate="firing"}', value: 75 }

  - name: a failure of two phases is one alert, and three other faults are three
    interval: 4m
    input_series:
      - { series: 'collectd_mbus_gauge{instance="h", mbus="main", type="problem_undervoltage_l1"}', values: 3x3 }
      - { series: 'collectd_mbus_gauge{instance="h", mbus="main", type="problem_undervoltage_l2"}', values: 3x3 }
      - { series: 'collectd_mbus_gauge{instance="h", mbus="main", type="problem_error_flag_2"}', values: 2x3 }
      - { series: 'collectd_mbus_gauge{instance="h", mbus="main", type="problem_leak_in_cellar"}', values: 2x3 }
      - { series: 'collectd_mbus_gauge{instance="h", mbus="main", type="problem_battery_low"}', values: 2x3 }
      - { series: 'collectd_mbus_gauge{instance="h", mbus="annex", type="problem_bus_down"}', values: 3x3 }
    alert_rule_test:
      - alertname: MbusPhaseFailure
        eval_time: 5m
        exp_alerts:
          - exp_labels: { instance: h, mbus: main, severity: critical }
            exp_annotations:
              summary: "Meter main on h has a phase failure or has undervoltage: check the fuses and the supply of each phase."
      - alertname: MbusOtherFault
        eval_time: 5m
        exp_alerts:
          - exp_labels: { instance: h, mbus: main, severity: warning, fault: battery_low }
            exp_annotations:
              summary: "Meter main on h has a low battery: replace its battery, or the meter."
          - exp_labels: { instance: h, mbus: main, severity: warning, fault: error_flag_2 }
            exp_annotations:
              summary: "Meter main on h reports a fault (error_flag_2): look it up in the meter's manual."
          - exp_labels: { instance: h, mbus: main, severity: warning, fault: leak_in_cellar }
            exp_annotations:
              summary: "Meter main on h reports a fault (leak_in_cellar): look it up in the meter's manual."
      - alertname: MbusBusDown
        eval_time: 5m
        exp_alerts:
          - exp_labels: { instance: h, mbus: annex, severity: critical }
            exp_annotations:
              summary: "Bus annex on h is down: check the adapter or gateway, the converter's power and the wiring."

  - name: a dead host is found before its problem ends, though that was last sent 4 minutes earlier
    interval: 1m
    input_series:
      - { series: 'collectd_mbus_bool{instance="dead", mbus="bus", type="bus_connected"}', values: 1x4 }
      - { series: 'collectd_mbus_gauge{instance="dead", mbus="main", type="problem_status_tamper"}', values: "3" }
      - { series: 'collectd_mbus_bool{instance="alive", mbus="bus", type="bus_connected"}', values: 1x30 }
    promql_expr_test:
      - expr: count by (alertname, instance) (last_over_time(ALERTS{alertstate="firing"}[90s]))
        eval_time: 15m
        exp_samples:
          - { labels: '{alertname="MbusCollectorGone", instance="dead"}', value: 1 }
          - { labels: '{alertname="MbusTamper", instance="dead"}', value: 1 }
