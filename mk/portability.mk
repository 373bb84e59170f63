ARM := arm-linux-gnueabihf
ARM_LIBS := $(B)/arm/libraries/usr/lib/$(ARM)

.PHONY: test-arm test-clang
test-arm:
	@scripts/packages install build test arm
	@scripts/fetch-debs $(B)/arm/libraries armhf check libsubunit-dev
	@$(SUBMAKE) -s B=$(B)/arm CC=$(ARM)-gcc AR=$(ARM)-ar CFLAGS='-O2 -g' LDFLAGS=-static \
		CHECK_LIBS='$(ARM_LIBS)/libcheck_pic.a $(ARM_LIBS)/libsubunit.a' $(B)/arm/unit
	qemu-arm $(B)/arm/unit

test-clang:
	@scripts/packages install build test clang
	@$(SUBMAKE) -s B=$(B)/clang CC=clang CI=true all $(B)/clang/unit
	$(B)/clang/unit
