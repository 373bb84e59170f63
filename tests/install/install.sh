# shellcheck shell=bash
# What is installed works without the source.

# reads_meters ROOT PREFIX: with the plugin and the tools under ROOT alone.
reads_meters() {
  local file
  TOOLS=$1$2/bin
  PLUGIN=$1/usr/lib/collectd/mbus.so
  start_sim sim --pty "$STAGE/port" gmc,power=0
  expect_status 0 "$TOOLS/mbusctl" scan "$BUS" --config
  with_csv <"$STAGE/stdout"
  expect_status 0 "$TOOLS/mbusctl" check "$STAGE/collectd.conf"
  expect_text stdout "is valid: 1 bus, 1 meter"
  check_collectd 0
  expect_value GMC_20410001/energy_wh-energy 1234560

  for file in man/man1/{mbusctl,mbus-sim,mbus-history}.1 bash-completion/completions/mbusctl doc/collectd-mbus/{README.md,docs/../{conf/collectd/site.conf,grafana/provisioning}} \
    collectd-mbus/{conf/prometheus/mbus.rules.yml,grafana/provisioning/alerting/{influxdb-rules,mail}.yaml,grafana/dashboards/{prometheus,influxdb}/overview.json}; do
    compgen -G "$1$2/share/$file*" >/dev/null || die "$file is not installed."
  done
  ls "$1$2"/lib/systemd/system/collectd-mbus-{prometheus,alertmanager}.service >/dev/null || die "A service is not installed."
  [[ -e $1$2/lib/systemd/system/collectd-mbus-report.timer && -x $1$2/share/collectd-mbus/write-report ]] ||
    die "The monthly report is not installed."
  grep -q "^ExecStart=$2/share/collectd-mbus/write-report " "$1$2/lib/systemd/system/collectd-mbus-report.service" ||
    die "The report's service runs another file."
  # It gets as far as the request only with its modules.
  free_port
  expect_status 1 "$TOOLS/mbus-history" prometheus "http://127.0.0.1:$PORT"
  expect_text stderr "Failed to connect"
  [[ ! -e $1/etc ]] || die "It installs an active configuration."
  for file in "$PLUGIN" "$TOOLS"/{mbusctl,mbus-sim}; do
    readelf -W -d -l --dyn-syms "$file" >"$STAGE/elf"
    expect_text elf BIND_NOW
    expect_text elf GNU_RELRO
    expect_text elf __stack_chk_fail
    expect_text elf printf_chk
  done
}

test_the_package_reads_meters() {
  local package version
  package=$(echo "$BUILD"/deb/collectd-mbus_*.deb)
  dpkg -x "$package" "$STAGE/root"
  reads_meters "$STAGE/root" /usr
  version=$(dpkg-query -W -f='${source:Upstream-Version}' collectd-core)
  dpkg -f "$package" Depends >"$STAGE/depends"
  expect_text depends "collectd-core (>= $version), collectd-core (<< $version.0~)"
  # Without maintainer scripts it cannot restart or reconfigure collectd.
  [[ $(dpkg --ctrl-tarfile "$package" | tar -t | sort | xargs) == "./ ./control ./md5sums" ]] || die "It has scripts."
}

test_an_install_from_a_clone_reads_meters_and_uninstalls() {
  git clone -q "file://$ROOT" "$STAGE/clone"
  expect_status 0 make -C "$STAGE/clone" -j2 install DESTDIR="$STAGE/a root" CC=gcc CFLAGS="-O1 -DOURS" LDFLAGS=-Wl,-z,noexecstack
  grep -q '^gcc .*-O1 -DOURS' "$STAGE/stdout" || die "CC or CFLAGS is ignored."
  expect_text stdout "-Wl,-z,noexecstack"
  [[ -z $(git -C "$STAGE/clone" status --porcelain) ]] || die "The build writes outside build/."
  rm -rf "$STAGE/clone"
  reads_meters "$STAGE/a root" /usr/local

  git clone -q "file://$ROOT" "$STAGE/clone"
  expect_status 0 make -C "$STAGE/clone" uninstall DESTDIR="$STAGE/a root"
  ! (cd "$STAGE/a root" && find . ! -type d -o -name '*mbus*' | grep .) || die "That is left."
}
