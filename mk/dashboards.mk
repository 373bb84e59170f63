# The dashboards are committed, so only these targets and the tests need Node.js.

NODE_MODULES := grafana/node_modules/.package-lock.json
GENERATE := $(B)/mbusctl problems --json | NODE_PATH=grafana/node_modules node $(B)/grafana/src/main.js

$(NODE_MODULES): grafana/package-lock.json
	@scripts/packages install npm
	cd grafana && npm ci --silent --ignore-scripts

.PHONY: dashboards dashboard-programs lint-dashboards
dashboard-programs: $(NODE_MODULES)
	@grafana/node_modules/.bin/tsc -p grafana --outDir $(B)/grafana

dashboards: dashboard-programs $(B)/mbusctl
	$(GENERATE) grafana/dashboards

lint-dashboards: dashboard-programs $(B)/mbusctl
	cd grafana && node_modules/.bin/biome ci --error-on-warnings --colors=off
	rm -rf $(B)/dashboards && $(GENERATE) $(B)/dashboards
	@diff -rq $(B)/dashboards grafana/dashboards || { echo 'The dashboards are stale: run "make dashboards".' >&2; exit 1; }
