# The test programs are built apart for each sanitizer, by running make again
# with another B.

TEST_FLAGS := -Itests -Itools
TEST_SUPPORT := $(call objects,tests/support/*.c) $(SIM_MODEL) $(CORE)
CHECK_LIBS ?= $(shell pkg-config --libs check)

$(B)/obj/tests/%.o: LANGUAGE += $(TEST_FLAGS)

$(B)/unit: $(call objects,tests/unit/*.c) $(TEST_SUPPORT)
	$(LINK) $^ $(CHECK_LIBS) -lm -o $@

$(B)/soak: $(call objects,tests/soak/*.c) $(TEST_SUPPORT)
	$(LINK) $^ $(CHECK_LIBS) -lm -o $@
