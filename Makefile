# The targets are listed in docs/development.md. Everything is written to build/.

VERSION := $(shell sed -n '1s/.*(\(.*\)).*/\1/p' debian/changelog)
B := build

PREFIX ?= /usr/local
# Debian's headers, or src/ of a configured source tree.
COLLECTD_INCLUDE ?= /usr/include/collectd

CFLAGS ?= -O2 -g
WARNINGS := -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wformat=2 -Wvla \
	-Wstrict-prototypes -Wmissing-prototypes $(if $(CI),-Werror)
LANGUAGE := -std=c11 -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 -Iinclude \
	-DMBUS_VERSION='"$(VERSION)"'
COLLECTD_FLAGS := -DHAVE_CONFIG_H $(addprefix -isystem $(COLLECTD_INCLUDE),/ /core /core/daemon /daemon)

# A sanitizer's build, such as build/asan, sets these two instead.
HARDENING ?= -fstack-protector-strong -fstack-clash-protection \
	$(if $(filter-out -O0,$(filter -O%,$(CFLAGS))),$(if $(findstring _FORTIFY_SOURCE,$(CPPFLAGS) $(CFLAGS)),,-U_FORTIFY_SOURCE -D_FORTIFY_SOURCE=2))
SANITIZE ?=

COMPILE = $(CC) $(LANGUAGE) $(WARNINGS) $(HARDENING) $(SANITIZE) -fPIC \
	-fvisibility=hidden -pthread $(CPPFLAGS) $(CFLAGS)
LINK = $(CC) $(SANITIZE) -pthread $(CFLAGS) -Wl,-z,relro,-z,now,--as-needed $(LDFLAGS)

objects = $(patsubst %.c,$(B)/obj/%.o,$(wildcard $(1)))
LAYERS := protocol meters line files ledger link read scan poll control
CORE_LIBS ?= -lcsv -ljansson -lnettle -lsqlite3 -lm
CORE := $(B)/obj/core.a
SIM_MODEL := $(filter-out %/main.o %/serve.o %/port.o,$(call objects,tools/mbus-sim/*.c))

.PHONY: all clean demo
all: $(B)/mbus.so $(B)/mbusctl $(B)/mbus-sim

$(B)/obj/plugin/collectd/%.o: LANGUAGE += $(COLLECTD_FLAGS)
$(B)/obj/%.o: %.c Makefile debian/changelog | check-packages
	@mkdir -p $(@D)
	$(COMPILE) -MMD -MP -c $< -o $@

PROFILES := $(sort $(wildcard conf/profiles/*.json))
$(B)/obj/shipped_profiles.o: $(PROFILES) conf/profiles scripts/embed-profiles
	@mkdir -p $(@D)
	scripts/embed-profiles $(PROFILES) >$(@:.o=.c)
	$(COMPILE) -c $(@:.o=.c) -o $@

$(CORE): $(call objects,$(LAYERS:%=plugin/%/*.c)) $(B)/obj/shipped_profiles.o
	@rm -f $@
	$(AR) rcs $@ $^

$(B)/mbus.so: $(call objects,plugin/collectd/*.c) $(CORE)
	$(LINK) -shared $^ -lserialport $(CORE_LIBS) -o $@

# "mbusctl check" loads the plugin. The file changes only if its text does.
.PHONY: always
$(B)/obj/plugin_dir.c: always
	@mkdir -p $(@D)
	@text="const char ctl_plugin_dir[] = \"$(PLUGINDIR)\", ctl_plugin_dir_relative[] = \"$$(realpath -ms --relative-to='$(BINDIR)' '$(PLUGINDIR)')\";"; \
		[ "$$text" = "$$(cat $@ 2>/dev/null)" ] || { rm -f $@; echo "$$text" >$@; }
$(B)/obj/plugin_dir.o: $(B)/obj/plugin_dir.c
	$(COMPILE) -c $< -o $@

$(B)/mbusctl: $(call objects,tools/mbusctl/*.c) $(B)/obj/plugin_dir.o $(CORE)
	$(LINK) -pie $^ -lserialport $(CORE_LIBS) -o $@

$(B)/mbus-sim: $(call objects,tools/mbus-sim/*.c) $(CORE)
	$(LINK) -pie $^ $(CORE_LIBS) -o $@

.PHONY: check-packages
check-packages:
	@scripts/packages check-build $(COLLECTD_INCLUDE)

# For the targets that are a newcomer's first command, and so set themselves up.
SUBMAKE = $(MAKE) --no-print-directory $(if $(findstring -j,$(MAKEFLAGS)),,-j$(shell nproc))

demo:
	@scripts/packages install build run
	@echo "Building..."
	@$(SUBMAKE) -s all $(B)/pty_as_serial.so
	@scripts/demo

clean:
	rm -rf $(B)

include mk/alerts.mk mk/dashboards.mk mk/install.mk mk/test.mk mk/history.mk mk/lint.mk mk/fuzz.mk \
	mk/portability.mk mk/package.mk mk/bench.mk
-include $(shell find $(B)/obj -name '*.d' 2>/dev/null)
