# shellcheck shell=bash
# Real databases with the shipped files, of which only ports and paths are changed.

PATH=$BUILD/servers/usr/bin:$BUILD/servers/usr/sbin:$PATH
export DASHBOARDS=$ROOT/grafana/dashboards

viewer() { NODE_PATH=$ROOT/grafana/node_modules node "$BUILD/grafana/test/$1.js" "${@:2}"; }

# shipped FILE [FROM TO]...
shipped() {
  local text
  text=$(<"$ROOT/conf/$1")
  for ((i = 2; i < $#; i += 2)); do
    local from=${!i} next=$((i + 1))
    [[ $text == *"$from"* ]] || die "conf/$1 no longer has $from."
    text=${text//"$from"/${!next}}
  done
  echo "$text"
}

# start_prometheus SCRAPED_PORTS [FLAG...]: sets URL. It alerts ALERTMANAGER_PORT, and
# scrapes every SCRAPE_INTERVAL.
start_prometheus() {
  [[ ${ALERTMANAGER_PORT-} ]] || { free_port && ALERTMANAGER_PORT=$PORT; }
  cp "$ROOT/conf/prometheus/mbus.rules.yml" "$STAGE"
  shipped prometheus/prometheus.yml :9093 ":$ALERTMANAGER_PORT" "scrape_interval: 10s" "scrape_interval: ${SCRAPE_INTERVAL:-10s}" \
    :9103 ":${1// /$'\n'          - 127.0.0.1:}" >"$STAGE/prometheus.yml"
  free_port
  URL=http://127.0.0.1:$PORT
  spawn prometheus prometheus --config.file="$STAGE/prometheus.yml" --storage.tsdb.path="$STAGE/tsdb" \
    --storage.tsdb.retention.time=100y --web.listen-address="127.0.0.1:$PORT" "${@:2}"
  wait_for fetch "$URL/-/ready"
}

# start_mailbox [tls]: sets PORT. The mails go to mail.out.
start_mailbox() {
  local files=()
  if [[ ${1-} ]]; then
    files=("$STAGE/mail.key" "$STAGE/mail.crt")
    openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=mail -addext subjectAltName=IP:127.0.0.1 \
      -keyout "${files[0]}" -out "${files[1]}" 2>/dev/null
  fi
  free_port
  spawn mail node "$BUILD/grafana/test/mailbox.js" "$PORT" "${files[@]}"
  wait_for grep -q listening "$STAGE/mail.out"
}

# With a mailbox, and shorter waits. Sets ALERTMANAGER_PORT.
start_alertmanager() {
  start_mailbox tls
  printf secret >"$STAGE/smtp-password"
  shipped prometheus/alertmanager.yml mail.example.org:587 "127.0.0.1:$PORT" /etc/prometheus "$STAGE" \
    "group_wait: 30s" "group_wait: 1s" "group_interval: 5m" "group_interval: 1s" >"$STAGE/alertmanager.yml"
  free_port && ALERTMANAGER_PORT=$PORT
  # Debian's build has the folder of its templates compiled in. In this copy it is relative.
  LC_ALL=C sed 's|/usr/share/prometheus/alertmanager|usr/share/prometheus//alertmanager|g' \
    "$(command -v prometheus-alertmanager)" | install /dev/stdin "$STAGE/alertmanager"
  spawn alertmanager env -C "$BUILD/servers" SSL_CERT_FILE="$STAGE/mail.crt" "$STAGE/alertmanager" --config.file="$STAGE/alertmanager.yml" \
    --storage.path="$STAGE/alerts" --web.listen-address="127.0.0.1:$PORT" --cluster.listen-address=
  wait_for fetch "http://127.0.0.1:$PORT/-/ready"
}

# Sets MQTT_PORT. collectd gets the unpacked library too.
start_mosquitto() {
  local libraries=("$BUILD"/servers/usr/lib/*-linux-*)
  WITH_MOSQUITTO=(env "LD_LIBRARY_PATH=${libraries[0]}")
  COLLECTD_ENV+=("${WITH_MOSQUITTO[1]}")
  free_port && MQTT_PORT=$PORT
  printf '%s\n' "listener $MQTT_PORT 127.0.0.1" "allow_anonymous true" "user $(id -un)" >"$STAGE/mosquitto.conf"
  spawn mosquitto "${WITH_MOSQUITTO[@]}" mosquitto -c "$STAGE/mosquitto.conf"
  wait_for grep -q running "$STAGE/mosquitto.out"
}

# group NAME PORT < BUSES: configures a collectd of conf/many.
group() {
  cat >"$STAGE/$1.buses"
  shipped many/group.conf /etc/collectd-mbus/groups "$STAGE" /var/lib/collectd "$STAGE" /run/collectd-mbus- "$STAGE/" \
    block1 "$1" 9201 "$2" "LoadPlugin syslog" "" | configure "$1"
}

# start_central < THE WRITER'S CONFIGURATION: a collectd that receives site1.
start_central() {
  local writer
  writer=$(cat)
  until free_port && [[ $writer != *"\"$PORT\""* ]]; do :; done
  CENTRAL_PORT=$PORT
  echo "site1: choose a secret" >"$STAGE/sites.auth"
  STAGE_HOST=central configure central <<END
$(shipped collectd/central.conf '"::" "25827"' "\"127.0.0.1\" \"$CENTRAL_PORT\"" /etc/collectd "$STAGE")
$writer
END
  start_collectd central
}

to_central() { shipped collectd/site.conf '"central.example.org" "25827"' "\"127.0.0.1\" \"$CENTRAL_PORT\""; }

# Sets URL, LISTENER_PORT and UDP_PORT.
start_influxdb() {
  free_port && LISTENER_PORT=$PORT
  free_port && UDP_PORT=$PORT
  free_port
  local control_port=$PORT
  free_port
  URL=http://127.0.0.1:$PORT
  cat >"$STAGE/influxdb.conf" <<END
reporting-enabled = false
reporting-disabled = true
bind-address = "127.0.0.1:$control_port"
[meta]
  dir = "$STAGE/meta"
[data]
  dir = "$STAGE/data"
  wal-dir = "$STAGE/wal"
[http]
  bind-address = "127.0.0.1:$PORT"
$(shipped influxdb/influxdb.conf :25826 ":$LISTENER_PORT" :8089 ":$UDP_PORT")
END
  spawn influxdb influxd -config "$STAGE/influxdb.conf"
  wait_for fetch "$URL/ping"
}

prometheus_has() { fetch "$URL/api/v1/query" --data-urlencode "query=$1" | jq -e '.data.result | length > 0'; }
influxdb_has() { fetch "$URL/query?db=collectd" --data-urlencode "q=$1" | jq -e '.results[0].series'; }

yaml_as_json() { /usr/bin/python3 -c 'import json, sys, yaml; json.dump(yaml.safe_load(sys.stdin), sys.stdout)' <"$1"; }

# grafana_rule UID: one of Grafana's shipped alert rules, as JSON.
grafana_rule() {
  yaml_as_json "$ROOT/grafana/provisioning/alerting/influxdb-rules.yaml" | jq -e --arg uid "$1" '.groups[].rules[] | select(.uid == $uid)'
}

# with_history BACKEND HISTORY [MEASUREMENT]: a database with a history of grafana/test/load.ts. Sets URL and PID.
with_history() {
  if [[ $1 == prometheus ]]; then
    viewer load "$2" prometheus "$STAGE/tsdb"
    free_port
    start_prometheus "$PORT"
  else
    start_influxdb
    viewer load "$2" influxdb "$URL" "${3:-mbus_value}"
  fi
}
