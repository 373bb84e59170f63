# Copy this, mbus.rules.yml and alertmanager.yml to /etc/prometheus/. Prometheus
# deletes all that is older than 15 days unless it is started with, for example,
# --storage.tsdb.retention.time=10y. Debian takes that as ARGS in /etc/default/prometheus.
global:
  evaluation_interval: 15s

rule_files:
  - mbus.rules.yml

alerting:
  alertmanagers:
    - static_configs:
        - targets:
            - 127.0.0.1:9093

scrape_configs:
  - job_name: collectd
    # As often as the electricity meters are read. Each scrape stores the last value
    # of the slower meters again.
    scrape_interval: 1m
    # Keeps collectd's host name as "instance", which tells the sites apart.
    honor_labels: true
    static_configs:
      # One central collectd, or a line for each site.
      - targets:
          - 127.0.0.1:9103
          # - site2.example.org:9103
