# Mails the alerts of mbus.rules.yml. Replace what ends in example.org.
# The service collectd-mbus-alertmanager reads this file in /etc/collectd-mbus/.
global:
  smtp_smarthost: mail.example.org:587
  smtp_from: meters@example.org
  # For a relay without a login or TLS, replace these two by "smtp_require_tls: false".
  smtp_auth_username: meters@example.org
  smtp_auth_password_file: /etc/collectd-mbus/smtp-password

route:
  receiver: caretaker
  # One mail for a site, with all its alerts.
  group_by: [instance]
  group_wait: 30s
  group_interval: 5m
  repeat_interval: 24h

inhibit_rules:
  # A dead site hides its buses and meters.
  - source_matchers: [alertname = MbusCollectorGone]
    target_matchers: [alertname != MbusCollectorGone]
    equal: [instance]
  # A dead bus or a silent meter hides what follows from it. A meter's faults stay.
  - source_matchers: [alertname =~ "MbusBusDown|MbusMeterSilent"]
    target_matchers: [alertname =~ "MbusBusOverloaded|MbusNoReadings"]
    equal: [instance, mbus]

receivers:
  - name: caretaker
    email_configs:
      - to: caretaker@example.org
        send_resolved: true
        headers:
          Subject: >-
            [M-Bus] {{ .GroupLabels.instance }}:
            {{ with .Alerts.Firing }}{{ len . }} to look at{{ else }}cleared{{ end }}
        # Plain text only.
        html: ""
        text: |
          {{ range .Alerts.Firing -}}
          {{ .Labels.severity | toUpper }}: {{ .Annotations.summary }}

          {{ end }}{{ range .Alerts.Resolved -}}
          No longer reported: {{ .Annotations.summary }}

          {{ end -}}
