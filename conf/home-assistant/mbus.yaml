# For Home Assistant's configuration.yaml, with conf/collectd/mqtt.conf. Replace the
# host "site1" and the meter "main". The sensor can then be chosen under Energy.
# "mbusctl home-assistant" makes the sensors of all meters without this file.
mqtt:
  sensor:
    - name: Main meter
      unique_id: mbus_site1_main_consumed_energy
      state_topic: collectd/site1/mbus-main/energy_wh-consumed_energy
      # collectd 5.12 ends the payload with a zero byte.
      value_template: "{{ value.split(':')[1].split('\\x00')[0] | float / 1000 }}"
      unit_of_measurement: kWh
      device_class: energy
      state_class: total_increasing
      # Unavailable after three intervals of 15 minutes without a reading.
      expire_after: 2700
