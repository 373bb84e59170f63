# shellcheck shell=bash
# "mbusctl home-assistant" with a real Mosquitto and a real collectd.

# start_site METER_BLOCK...: sets SITE to collectd's process.
start_site() {
  STAGE_HOST=site1 configure <<END
$(shipped collectd/mqtt.conf 1883 "$MQTT_PORT")
LoadPlugin mbus
<Plugin mbus>
$(bus_block cellar "$BUS" "Baudrate 9600" "Interval 1" "$@")
</Plugin>
END
  start_collectd
  SITE=$PID
}

start_broker() {
  start_mosquitto
  export "${WITH_MOSQUITTO[1]}" XDG_CONFIG_HOME=$STAGE
  BROKER=127.0.0.1:$MQTT_PORT
}

client() { "mosquitto_$1" -h 127.0.0.1 -p "$MQTT_PORT" "${@:2}"; }

# Records each message as its topic and its payload in hex.
record_values() {
  client pub -t collectd/ready -r -m 1
  spawn values mosquitto_sub -h 127.0.0.1 -p "$MQTT_PORT" -t 'collectd/#' -F '%t %x'
  wait_for grep -q ready "$STAGE/values.out"
}

retained() { client sub -t 'homeassistant/#' -W 2 -F "$1" 2>/dev/null || true; }

# Prints each sensor with its state from the last payload. Home Assistant's templates are Jinja.
states() {
  /usr/bin/python3 -c 'import sys, json, jinja2
values = dict(line.rstrip("\n").rsplit(" ", 1) for line in open(sys.argv[1], encoding="utf-8"))
for line in open(sys.argv[2], encoding="utf-8"):
    for c in json.loads(line)["components"].values():
        value = bytes.fromhex(values[c["state_topic"]]).decode()
        print(c["unique_id"], jinja2.Template(c["value_template"]).render(value=value),
              c.get("unit_of_measurement", "-"), c["device_class"], c["expire_after"])' \
    "$STAGE/values.out" "$STAGE/devices" >"$STAGE/states"
}

has_been_asked() { "$TOOLS/mbusctl" --socket "$STAGE/collectd.sock" home-assistant; }

test_discovered_sensors_understand_collectds_payloads() {
  start_broker
  record_values
  start_sim sim --baud 9600 gmc,address=1,power=0,energy=1000000 gmc,address=2,power=0,energy=200000 modularis,address=3
  start_site "$(meter_block main 'Address 1')" "$(meter_block 'Büro #1+' 'Address 2' 'Parent "main"')" \
    "$(meter_block tap 'Address 3' 'Interval 600')"
  wait_for grep -q main_rest/energy_wh-electricity_total "$STAGE/values.out"
  wait_for grep -q water_m3_total "$STAGE/values.out"
  wait_for has_been_asked
  ctl 0 home-assistant "$BROKER"
  expect_text stdout "Devices: 4 published, 0 removed."
  retained %p >"$STAGE/devices"
  wait_for states
  expect_text states "mbus-site1-main-electricity 1000.0 kWh energy 900"
  expect_text states "mbus-site1-main-power 0.0 W power 30"
  expect_text states "mbus-site1-main-problem OFF - problem 720"
  expect_text states "mbus-site1-main_5frest-electricity 0.0 kWh energy 900"
  expect_text states "mbus-site1-B_c3_bcro_20_231_2b-electricity 200.0 kWh energy 900"
  expect_text states " m³ water 1800"
  # This series keeps collectd's connection alive.
  expect_text values.out collectd/site1/uptime/uptime
}

test_a_second_run_removes_only_this_hosts_meters_that_are_gone() {
  start_broker
  record_values
  client pub -t homeassistant/device/mbus-site10-old/config -r -m '{}'
  client pub -t homeassistant/device/lamp/config -r -m '{}'
  start_sim sim --baud 9600 gmc,address=1 gmc,address=2
  start_site "$(meter_block main 'Address 1')" "$(meter_block old 'Address 2')"
  wait_for has_been_asked
  ctl 0 home-assistant "$BROKER"
  stop "$SITE"

  # No meter answers at this address.
  start_site "$(meter_block main 'Address 9')"
  wait_for has_been_asked
  ctl 0 home-assistant "mqtt://$BROKER" --json
  expect_json 'length == 1 and (.[0].payload.components | has("power") and has("electricity"))'
  retained %t | sort >"$STAGE/topics"
  printf 'homeassistant/device/%s/config\n' lamp mbus-site1-main mbus-site10-old | sort | diff - "$STAGE/topics" ||
    die "The broker has other devices."
}

test_home_assistant_names_the_cause_of_a_failure() {
  start_broker
  start_sim sim --baud 9600 gmc,address=1 gmc,address=2 gmc,address=3
  start_site "$(meter_block main 'Address 1')" "$(meter_block a+b 'Address 2')" "$(meter_block a_b 'Address 3')"
  wait_for has_been_asked
  ctl 0 home-assistant --json
  expect_json 'map(.payload.device.name) == ["main"]'
  expect_text stderr 'meter "a+b" is left out'
  ctl 2 home-assistant mqtt://me:secret@127.0.0.1
  expect_count 0 stderr secret
  expect_status 1 env PATH="$STAGE" "$TOOLS/mbusctl" --socket "$STAGE/collectd.sock" home-assistant "$BROKER"
  expect_text stderr "install mosquitto-clients"

  mosquitto_passwd -b -c "$STAGE/passwords" me secret
  printf '%s\n' "user me" "topic read #" >"$STAGE/acl"
  free_port
  printf '%s\n' "listener $PORT 127.0.0.1" "password_file $STAGE/passwords" "acl_file $STAGE/acl" "user $(id -un)" >"$STAGE/closed.conf"
  spawn closed mosquitto -c "$STAGE/closed.conf"
  wait_for grep -q running "$STAGE/closed.out"
  ctl 1 home-assistant "127.0.0.1:$PORT"
  expect_text stderr "not authorised"
  printf '%s\n' "-u me" "-P secret" | tee "$STAGE/mosquitto_pub" >"$STAGE/mosquitto_sub"
  ctl 1 home-assistant "127.0.0.1:$PORT"
  expect_text stderr "the broker has not kept the messages"
}
