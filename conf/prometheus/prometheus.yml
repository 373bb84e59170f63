# For the service collectd-mbus-prometheus, which keeps ten years: copy this folder's
# files to /etc/collectd-mbus/. For a Prometheus that you already run, add the rule
# file and the job to its own configuration.
global:
  evaluation_interval: 15s

rule_files:
  - mbus.rules.yml

alerting:
  alertmanagers:
    - static_configs:
        - targets:
            # The service collectd-mbus-alertmanager.
            - 127.0.0.1:9193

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
