# Copy this to /etc/grafana/provisioning/dashboards/. For InfluxDB, end the path
# in "influxdb". After "make install" it starts with /usr/local/share.
apiVersion: 1
providers:
  - name: collectd-mbus
    folder: M-Bus
    type: file
    options:
      path: /usr/share/collectd-mbus/grafana/dashboards/prometheus
