ARM := arm-linux-gnueabihf
ARM_LIBS := $(B)/arm/libraries/usr/lib/$(ARM)

.PHONY: test-arm test-clang test-musl test-debian13 test-first-site
test-arm:
	@scripts/packages install build test arm
	@scripts/fetch-debs $(B)/arm/libraries armhf check libsubunit-dev libcsv-dev libjansson-dev libsqlite3-dev nettle-dev
	@$(SUBMAKE) -s B=$(B)/arm CC=$(ARM)-gcc AR=$(ARM)-ar CFLAGS='-O2 -g' LDFLAGS=-static \
		CHECK_LIBS='$(ARM_LIBS)/libcheck_pic.a $(ARM_LIBS)/libsubunit.a' \
		CORE_LIBS='$(patsubst %,$(ARM_LIBS)/lib%.a,csv jansson nettle sqlite3) -lm' $(B)/arm/unit
	qemu-arm $(B)/arm/unit

test-clang:
	@scripts/packages install build test clang
	@$(SUBMAKE) -s B=$(B)/clang CC=clang CI=true all $(B)/clang/unit
	$(B)/clang/unit

# Debian has no libraries for musl, so they are built from its sources.
MUSL_LIBS := $(B)/musl/libraries

test-musl:
	@scripts/packages install build test musl
	@scripts/build-for-musl $(MUSL_LIBS) check jansson libcsv nettle sqlite3
	@$(SUBMAKE) -s B=$(B)/musl CC=musl-gcc CI=true CPPFLAGS='-I$(MUSL_LIBS)/include -idirafter /usr/include' \
		LDFLAGS='-static -L$(MUSL_LIBS)/lib' CHECK_LIBS=-lcheck $(B)/musl/unit
	$(B)/musl/unit

IN_DEBIAN13 ?= demo test

test-debian13: $(NODE_MODULES)
	@scripts/packages install debian13
	scripts/in-debian13 $(B)/debian13 $(IN_DEBIAN13)

test-first-site: all dashboard-programs
	@scripts/packages install test debian13
	tests/first-site/run
