FUZZERS := $(basename $(notdir $(wildcard tests/fuzz/*.c)))
FUZZ ?= $(FUZZERS)
FUZZ_SECONDS ?= 300

$(addprefix $(B)/,$(FUZZERS)): $(B)/%: $(B)/obj/tests/fuzz/%.o $(CORE)
	$(LINK) -fsanitize=fuzzer $^ -lserialport $(CORE_LIBS) -o $@

.PHONY: fuzz fuzz-programs
fuzz-programs:
	@scripts/packages install build clang
	+@$(call sanitized,fuzz,$(ASAN) -fsanitize=fuzzer-no-link,$(FUZZ)) CC=clang

fuzz: fuzz-programs
	printf '%s\n' $(FUZZ) | xargs -n 1 -P $(shell nproc) tests/fuzz/run $(B)/fuzz $(FUZZ_SECONDS)
