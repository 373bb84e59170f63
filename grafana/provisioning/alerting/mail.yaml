# The contact point of influxdb-rules.yaml. Replace the address, and give Grafana
# a mail server under [smtp] in grafana.ini.
apiVersion: 1
contactPoints:
  - orgId: 1
    name: M-Bus mail
    receivers:
      - uid: mbus-mail
        type: email
        settings:
          # Several are separated by ";".
          addresses: caretaker@example.org
          subject: >-
            [M-Bus] {{ .GroupLabels.host }}:
            {{ with .Alerts.Firing }}{{ len . }} to look at{{ else }}cleared{{ end }}
          message: |
            {{ range .Alerts.Firing -}}
            {{ with .Annotations.Error }}InfluxDB cannot be asked: {{ . }}
            {{- else }}{{ .Annotations.severity | toUpper }}: {{ .Annotations.summary }}{{ end }}

            {{ end }}{{ range .Alerts.Resolved -}}
            No longer reported: {{ .Annotations.summary }}

            {{ end -}}
