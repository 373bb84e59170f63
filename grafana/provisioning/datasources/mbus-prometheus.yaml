# Copy this to /etc/grafana/provisioning/datasources/, unless Grafana already
# knows your Prometheus. The port is that of the service collectd-mbus-prometheus.
apiVersion: 1
datasources:
  - name: Prometheus (M-Bus)
    type: prometheus
    access: proxy
    url: http://127.0.0.1:9190
