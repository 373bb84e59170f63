# Copy this to /etc/grafana/provisioning/datasources/, under a name that no file there
# has, unless Grafana already knows your InfluxDB. The dashboards use InfluxQL.
apiVersion: 1
datasources:
  - name: InfluxDB (M-Bus)
    # The alert rules refer to this uid. Grafana derives the same from the name if a
    # file has none, and refuses to change the uid of a data source that exists.
    uid: P07E5D7C00806CACC
    type: influxdb
    access: proxy
    url: http://localhost:8086
    jsonData:
      dbName: collectd
      # A list of many meters is too long for a URL.
      httpMode: POST
      # For InfluxDB 2 or 3, add these three lines. The port of 3 is 8181.
      #httpHeaderName1: Authorization
    #secureJsonData:
      #httpHeaderValue1: Token YOUR_TOKEN
