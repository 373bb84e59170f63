# Copy this to /etc/grafana/provisioning/dashboards/. For InfluxDB, end the path
# in "influxdb". After "make install" it starts with /usr/local/share.
apiVersion: 1
providers:
  - name: collectd-mbus
    folder: M-Bus
    type: file
    # Lets you save your prices. An upgrade of the files overwrites what you have saved.
    allowUiUpdates: true
    options:
      path: /usr/share/collectd-mbus/grafana/dashboards/prometheus
