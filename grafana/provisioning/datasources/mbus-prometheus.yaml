# For the service collectd-mbus-prometheus. Copy this to /etc/grafana/provisioning/datasources/.
apiVersion: 1
datasources:
  - name: Prometheus (collectd-mbus)
    type: prometheus
    access: proxy
    url: http://127.0.0.1:9190
