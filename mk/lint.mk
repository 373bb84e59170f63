SOURCES = $(shell find plugin tools tests -name '*.c')
HEADERS = $(shell find include tools tests -name '*.h')
SCRIPTS = $(shell grep -rlE '^(\#!/usr/bin/env bash|\# shellcheck shell=)' .ci scripts tests $(wildcard bench conf tools))

.PHONY: lint format
lint: lint-dashboards
	@scripts/packages install build lint
	clang-format --dry-run --Werror $(SOURCES) $(HEADERS)
	shellcheck --external-sources $(SCRIPTS)
	scripts/check-includes
	/usr/bin/python3 -W ignore -m jsonschema $(addprefix -i ,$(wildcard conf/profiles/*.json)) conf/profile.schema.json
	printf '%s\n' $(SOURCES) | xargs -P $(shell nproc) -I{} \
		clang-tidy --quiet {} -- $(filter-out -DMBUS_VERSION%,$(LANGUAGE)) -DMBUS_VERSION='"0"' \
		$(COLLECTD_FLAGS) $(TEST_FLAGS) $(WARNINGS) -fno-caret-diagnostics

format: $(NODE_MODULES)
	cd grafana && node_modules/.bin/biome check --write
	clang-format -i $(SOURCES) $(HEADERS)
