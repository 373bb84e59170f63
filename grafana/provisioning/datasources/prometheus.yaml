# For a Prometheus that you already run, and that Grafana does not know yet. Copy this
# to /etc/grafana/provisioning/datasources/, under a name that no file there has.
apiVersion: 1
datasources:
  - name: Prometheus (M-Bus)
    type: prometheus
    access: proxy
    url: http://localhost:9090
