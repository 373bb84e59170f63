# Copy this to /etc/grafana/provisioning/datasources/, unless Grafana already
# knows your Prometheus.
apiVersion: 1
datasources:
  - name: Prometheus (M-Bus)
    type: prometheus
    access: proxy
    url: http://localhost:9090
