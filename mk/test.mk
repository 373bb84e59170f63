# The programs under test are built once more for each sanitizer, by running
# make again with another B. Their reports need only the line numbers of -g1.

TEST_FLAGS := -Itests -Itools
TEST_SUPPORT := $(call objects,tests/support/*.c) $(SIM_MODEL) $(CORE)
CHECK_LIBS ?= $(shell pkg-config --libs check)
ASAN := -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all
sanitized = $(SUBMAKE) -s B=$(B)/$(1) HARDENING= SANITIZE='$(2)' CFLAGS='-O1 -g1' $(addprefix $(B)/$(1)/,$(3))

$(B)/obj/tests/%.o: LANGUAGE += $(TEST_FLAGS)

# tests/line needs real ports and libraries, which the cross builds lack.
$(B)/unit: $(call objects,$(filter-out tests/line/%,$(LAYERS:%=tests/%/*.c)) tests/line/error_texts.c) $(TEST_SUPPORT)
	$(LINK) $^ $(CHECK_LIBS) $(CORE_LIBS) -lm -o $@

$(B)/soak: $(call objects,tests/soak/*.c) $(TEST_SUPPORT)
	$(LINK) $^ $(CHECK_LIBS) $(CORE_LIBS) -lm -o $@

$(B)/ports: $(call objects,tests/line/*.c tests/adapter/pty_as_serial.c tools/mbus-sim/port.c) $(TEST_SUPPORT)
	$(LINK) $^ $(CHECK_LIBS) $(CORE_LIBS) -lserialport -ldl -lm -o $@

$(B)/pty_as_serial.so: $(call objects,tests/adapter/pty_as_serial.c)
	$(LINK) -shared $^ -ldl -o $@

$(B)/skipped_time.so: $(call objects,tests/adapter/skipped_time.c)
	$(LINK) -shared $^ -ldl -o $@

$(B)/hanging_resolver.so: $(call objects,tests/adapter/hanging_resolver.c)
	$(LINK) -shared $^ -ldl -o $@

SER2NET := ser2net 'libgensio4?' 'libgensio6t64?' libyaml-0-2 libwrap0 libsctp1 libnsl2 'libtirpc3?' \
	libavahi-client3 libavahi-common3 libdbus-1-3

MOSQUITTO := mosquitto mosquitto-clients libmosquitto1 libcjson1 libdlt2 'libwebsockets17?' 'libwebsockets19t64?' \
	'libev4?' 'libev4t64?' 'libuv1?' 'libuv1t64?'

.PHONY: servers test test-programs test-ports run-unit-tests run-c-tests run-e2e-tests
servers:
	@scripts/fetch-debs $(B)/servers native prometheus 'promtool?' prometheus-alertmanager influxdb victoria-metrics $(SER2NET) $(MOSQUITTO)

test-programs: servers
	@scripts/packages install build run test node
	@echo "Building..."
	+@$(SUBMAKE) -s all dashboard-programs history-programs $(B)/soak $(B)/pty_as_serial.so $(B)/hanging_resolver.so $(B)/skipped_time.so
	+@$(call sanitized,asan,$(ASAN),unit ports mbus.so mbusctl)
	+@$(call sanitized,tsan,-fsanitize=thread,ports mbus.so)

# Side by side, since the end-to-end tests and the ports' tests mostly wait.
test: test-programs
	@$(MAKE) --no-print-directory --keep-going -j3 run-unit-tests run-c-tests run-e2e-tests

run-c-tests:
	$(B)/asan/ports
	$(B)/tsan/ports
	$(B)/soak

run-unit-tests:
	$(B)/asan/unit

run-e2e-tests:
	tests/e2e/run

test-ports:
	@scripts/packages install build test
	+@$(call sanitized,asan,$(ASAN),ports)
	$(B)/asan/ports
