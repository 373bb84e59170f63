# Put mbus.rules.yml beside this file. Prometheus keeps 15 days by default: start
# it with --storage.tsdb.retention.time=2y to see months.
global:
  scrape_interval: 10s
  evaluation_interval: 15s

rule_files:
  - mbus.rules.yml

scrape_configs:
  - job_name: collectd
    # Keeps collectd's host name as "instance", which tells the sites apart.
    honor_labels: true
    static_configs:
      # One central collectd, or a line for each site.
      - targets:
          - 127.0.0.1:9103
          # - site2.example.org:9103
