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
  shipped prometheus/prometheus.yml :9193 ":$ALERTMANAGER_PORT" "scrape_interval: 1m" "scrape_interval: ${SCRAPE_INTERVAL:-10s}" \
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
  shipped prometheus/alertmanager.yml mail.example.org:587 "127.0.0.1:$PORT" /etc/collectd-mbus "$STAGE" \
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

# make_history SCENARIO: sets HISTORY to a folder with what build/history makes, which is kept until that is built anew.
make_history() {
  HISTORY=$BUILD/histories/${1//:/-}
  mkdir -p "$BUILD/histories"
  (
    flock 9
    [[ ! $HISTORY/complete -nt $BUILD/history ]] || exit 0
    rm -rf "$HISTORY" && mkdir "$HISTORY"
    "$BUILD/history" "$1" "$HISTORY" | gzip -1 >"$HISTORY/samples.gz" || die "There is no history $1."
    touch "$HISTORY/complete"
  ) 9>"$HISTORY.lock"
}

# load_history FORMAT PATH
load_history() {
  gzip -dc "$HISTORY/samples.gz" | "$BUILD/history-load" "$1" \
    curl -sS --fail-with-body --retry 5 --noproxy '*' -H Expect: -H Content-Type: --data-binary @- "$URL/$2"
}

# A Prometheus takes samples that are up to half a block older than its newest, and the hosts come one after another.
# This one scrapes nothing, since a sample of today would shut out the history.
prometheus_with_history() {
  local block=${HISTORY_BLOCK:-120d}
  free_port
  URL=http://127.0.0.1:$PORT
  spawn prometheus prometheus --config.file=/dev/null --storage.tsdb.path="$STAGE/tsdb" --storage.tsdb.retention.time=100y \
    --storage.tsdb.min-block-duration="$block" --storage.tsdb.max-block-duration="$block" \
    --web.listen-address="127.0.0.1:$PORT" --web.enable-remote-write-receiver
  wait_for fetch "$URL/-/ready"
  load_history remote-write api/v1/write
}

influxdb_with_history() {
  start_influxdb
  fetch "$URL/query" --data-urlencode "q=CREATE DATABASE collectd" >/dev/null
  load_history "${1:-mbus_value}" "write?db=collectd&precision=ms"
}

victoriametrics_with_history() {
  free_port
  URL=http://127.0.0.1:$PORT
  spawn victoriametrics victoria-metrics -storageDataPath="$STAGE/victoria" -retentionPeriod=100y \
    -httpListenAddr="127.0.0.1:$PORT" -search.disableCache
  wait_for fetch "$URL/health"
  load_history remote-write api/v1/write
  fetch "$URL/internal/force_flush"
}

# with_history prometheus|influxdb|victoriametrics SCENARIO [MEASUREMENT]: a database with a scenario of
# tests/history/scenarios.c. Sets URL, PID, NOW, and LEDGERS to a folder with HOST.db for each host.
with_history() {
  make_history "$2"
  # shellcheck disable=SC2034 # for the caller
  NOW=$(<"$HISTORY/now")
  LEDGERS=$STAGE/ledgers
  mkdir -p "$LEDGERS"
  cp "$HISTORY"/*.db "$LEDGERS"
  "$1_with_history" "${3-}"
}
