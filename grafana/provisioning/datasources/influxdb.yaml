# Copy this to /etc/grafana/provisioning/datasources/, unless Grafana already
# knows your InfluxDB. The dashboards use InfluxQL.
apiVersion: 1
datasources:
  - name: InfluxDB (M-Bus)
    type: influxdb
    access: proxy
    url: http://localhost:8086
    jsonData:
      dbName: collectd
      # The consumption queries are too long for some proxies' URLs.
      httpMode: POST
