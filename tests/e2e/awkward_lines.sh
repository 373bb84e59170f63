# shellcheck shell=bash
# Keys, optical heads and RFC 2217, through mbusctl and a real collectd.

KEY=000102030405060708090A0B0C0D0E0F

expect_no_key() {
  ! grep -ril -e "${KEY:8:16}" -e '04 05 06 07 08 09 0A 0B' --exclude='*.conf' --exclude='keys*' --exclude-dir=plugins "$STAGE" || die "Those show the key."
}

ctl_without_key() {
  ctl "$@"
  expect_no_key
}

test_keys_are_used_and_never_shown() {
  start_sim sim --baud 9600 gmc,address=5,power=0,security=5 gmc,id=00410002,energy=7000,power=0,security=7
  printf '\xEF\xBB\xBFMeter;Key\r\n410002;"00 01 02 03 04 05 06 07 08 09 0a 0b 0c 0d 0e 0f"\r\n' >"$STAGE/keys.csv"
  chmod 644 "$STAGE/keys.csv"
  ctl_without_key 1 read "$BUS" 5 --baud 9600
  expect_text stderr "needs the meter's key"
  ctl_without_key 1 read "$BUS" 5 --baud 9600 --key "${KEY/0F/FF}"
  expect_text stderr "the key is wrong"
  ctl_without_key 0 read "$BUS" 00410002 --baud 9600 --key-file "$STAGE/keys.csv" --trace
  expect_text stdout "consumed_energy 7000 Wh"
  expect_count 1 stderr "everyone can read"
  cp "$STAGE/stderr" "$STAGE/trace"
  ctl_without_key 0 decode "$STAGE/trace" --key "$KEY"
  expect_text stdout "consumed_energy 7000 Wh"

  { bus_block cellar "$BUS" "Baudrate 9600" "Interval 2" "Trace true" "Discover true" "$(meter_block main 'Address 5' "Key \"$KEY\"")" &&
    echo "KeyFile \"$STAGE/keys.csv\""; } | with_buses
  start_collectd
  wait_for has_value main/energy_wh-energy 1234560
  wait_for has_value GMC_00410002/energy_wh-energy 7000
  expect_count 1 collectd.log "everyone can read"
  ctl_without_key 0 read cellar main --json
  expect_json '.[0].series["energy_wh-energy"] == 1234560'
  ctl_without_key 0 read cellar GMC_00410002 --json
  expect_json '.[0].series["energy_wh-energy"] == 7000'
  ctl_without_key 0 status --json
}

test_a_mistake_around_a_key_does_not_show_it() {
  local flag
  for flag in "--key=${KEY}0" "--kye=$KEY"; do
    ctl 2 decode "$flag"
    expect_no_key
  done
  ctl 1 decode --key-file "$KEY"
  expect_no_key
  printf '12345678,%s\n12345679,%s0\n' "$KEY" "$KEY" >"$STAGE/keys.csv"
  ctl 1 decode --key-file "$STAGE/keys.csv"
  expect_text stderr "line 2"
  expect_no_key
  bus_block cellar "$STAGE/none" "$(meter_block main 'Address 5' "Key \"${KEY}0\"")" | with_buses
  check_collectd 1
  expect_text collectd.out "Key is wrong"
  expect_no_key
}

optical_head() {
  start_sim sim --line echo "$@" heat,address=5,sleeps=3000
  ctl 1 read "$BUS" 5 --timeout 0.3
  ctl 0 read "$BUS" --wake-up 5 --trace
  expect_count 1 stderr "waking up for 2.2 s"
  bus_block head "$BUS" "WakeUp 0x00 210" "$(meter_block heat 'Address 5')" | with_buses
  start_collectd
  wait_for has_value heat/energy_wh-energy 84512000
  ctl 0 read head heat --trace
  expect_text stderr "waking up for 0.9 s"
}

test_an_optical_head_on_a_serial_port() {
  optical_head --pty "$STAGE/port"
}

test_an_optical_head_on_a_gateway() {
  optical_head
  stop "$PID"
  ctl 0 scan "$BUS" --wake-up 0x00 210 --config
  expect_text stdout "WakeUp 0x00 210"
  expect_text stdout 71003344
}

# start_ser2net DEVICE: sets BUS and PORT.
start_ser2net() {
  local libraries
  free_port
  libraries=$(find "$BUILD/servers" -name 'libgensio*.so*' -printf '%h:')
  printf '%s\n' 'connection: &bus' "  accepter: telnet(rfc2217),tcp,127.0.0.1,$PORT" \
    "  connector: serialdev(nouucplock),$1,115200n81,local" '  options:' '    kickolduser: true' \
    '    banner: "ser2net on \\d\\r\\n"' >"$STAGE/ser2net.yaml"
  spawn ser2net env "LD_LIBRARY_PATH=$libraries" "GENSIO_LIBRARY_PATH=$libraries" "${AS_SERIAL[@]}" \
    "$BUILD/servers/usr/sbin/ser2net" -n -d -c "$STAGE/ser2net.yaml"
  wait_for grep -qi ":$(printf %04X "$PORT") 00000000:0000 0A" /proc/net/tcp
  BUS=rfc2217://127.0.0.1:$PORT
}

# A power of -1 is FF FF FF FF, and a select by id alone has four FF too.
rfc2217_gateway() {
  ctl 0 read "$BUS" 20410001 --json
  expect_json '.[0].series["power-power"] == -1'
  ctl 0 set "$BUS" 5 baud 9600 --yes
  expect_text stdout "2400 -> 9600"
  ctl 1 read "tcp://127.0.0.1:$PORT" 6
  expect_text stderr 'Protocol "rfc2217"'

  bus_block remote "tcp://127.0.0.1:$PORT" 'Protocol "rfc2217"' \
    "$(meter_block fast 'SecondaryAddress "20410001"' 'Baudrate 9600')" "$(meter_block slow 'Address 6')" | with_buses
  check_collectd 0
  expect_value fast/power-power -1
  expect_value slow/energy_wh-energy 84512000
}

test_rfc2217_with_a_real_ser2net() {
  start_sim sim --pty "$STAGE/port" gmc,address=5,power=-1,resolution=0 heat,address=6,power=0
  start_ser2net "$STAGE/port"
  rfc2217_gateway
}

test_rfc2217_with_the_simulator() {
  start_sim sim --line telnet gmc,address=5,power=-1,resolution=0 heat,address=6,power=0
  rfc2217_gateway
}

test_rfc2217_on_a_raw_gateway_says_so() {
  start_sim sim gmc,address=5
  ctl 1 read "rfc2217://127.0.0.1:$PORT" 5
  expect_text stderr "does not speak RFC 2217"
}

test_send_needs_confirming_and_sends_once() {
  start_sim sim --log gmc,address=5
  ctl 2 send "$BUS" 5 "51 01 7A 07" </dev/null
  ctl 0 send "$BUS" 5 "51 01 7A 07" --yes
  expect_text stdout ACK
  expect_count 1 sim.out "68 06 06 68 73 05 51 01 7A 07 4B 16"
  ctl 0 read "$BUS" 7
}

test_send_does_not_repeat_a_command_after_which_the_gateway_hangs_up() {
  spawn gateway /usr/bin/python3 -u -c '
import socket
server = socket.create_server(("127.0.0.1", 0))
print(server.getsockname()[1])
while True:
    with server.accept()[0] as client:
        while (frame := client.recv(300)).startswith(b"\x10"):
            client.send(b"\xe5")
        print(frame.hex())'
  wait_for test -s "$STAGE/gateway.out"
  ctl 1 send "tcp://127.0.0.1:$(head -n 1 "$STAGE/gateway.out")" 5 "51 01 7A 07" --yes
  expect_text stderr "was sent once"
  expect_count 1 gateway.out 68060668730551017a074b16
}
