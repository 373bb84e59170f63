# shellcheck shell=bash
# mbusctl check.

# checked STATUS ARGUMENT...: mbusctl runs the plugin that lies beside it.
checked() {
  use_sanitizer asan
  expect_status "$1" env "${COLLECTD_ENV[@]}" "$BUILD/asan/mbusctl" check "${@:2}"
  expect_no_sanitizer stderr
}

plugin_block() { printf '%s\n' '<Plugin mbus>' "$@" '</Plugin>'; }
unused_bus() { bus_block "$1" "$STAGE/none-$1" "${@:2}"; }

test_a_part_of_a_configuration_is_checked_under_any_name() {
  local name=$'a "b\' $HOME *\\.conf'
  cd "$STAGE" || die "There is no stage."
  plugin_block "$(unused_bus a "$(meter_block m 'Address 1')")" >"$name"
  checked 0 "$name"
  expect_text stdout "is valid: 1 bus, 1 meter"
  expect_count 0 stderr mbusctl
  plugin_block "$(unused_bus b 'Discover true')" >>"$name"
  checked 0 "$STAGE/$name" --json
  expect_json '.[0] | .valid and .buses == 2 and .meters == 1 and .discover and .mistakes == [] and .warnings == []'
}
