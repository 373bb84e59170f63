# collectd loads plugins from one folder only, so a system-wide install puts the
# plugin there and not under /usr/local.
SYSTEM_PLUGINDIR := $(firstword $(wildcard /usr/lib64/collectd) /usr/lib/collectd)
PLUGINDIR ?= $(if $(filter /usr /usr/local,$(PREFIX)),$(SYSTEM_PLUGINDIR),$(PREFIX)/lib/collectd)
BINDIR ?= $(PREFIX)/bin
DATADIR ?= $(PREFIX)/share
UNITDIR ?= $(PREFIX)/lib/systemd/system

REPORT_SERVICE := $(B)/collectd-mbus-report.service
HISTORY_MODULES := $(DATADIR)/collectd-mbus/history

# Each entry is source:destination:mode. The links serve the manual, which refers to ../conf.
in_folder = $(foreach file,$(1),$(file):$(2)/$(notdir $(file)):$(3))
in_tree = $(foreach file,$(1),$(file):$(2)/$(file):644)
INSTALLED = \
	$(call in_folder,$(B)/mbus.so,$(PLUGINDIR),644) \
	$(call in_folder,$(B)/mbusctl $(B)/mbus-sim $(B)/mbus-history,$(BINDIR),755) \
	$(call in_folder,$(wildcard tools/mbus-history/*.jq),$(HISTORY_MODULES),644) \
	$(call in_folder,$(wildcard tools/*/*.1),$(DATADIR)/man/man1,644) \
	tools/mbusctl/completion.bash:$(DATADIR)/bash-completion/completions/mbusctl:644 \
	$(call in_folder,$(REPORT_SERVICE) $(addprefix conf/systemd/collectd-mbus-,report.timer prometheus.service alertmanager.service),$(UNITDIR),644) \
	$(call in_folder,conf/systemd/write-report,$(DATADIR)/collectd-mbus,755) \
	$(call in_tree,$(filter-out conf/systemd/%,$(shell find conf grafana/dashboards grafana/provisioning -type f)),$(DATADIR)/collectd-mbus) \
	$(call in_tree,README.md $(wildcard docs/*),$(DATADIR)/doc/collectd-mbus) \
	$(call in_folder,../../collectd-mbus/conf ../../collectd-mbus/grafana,$(DATADIR)/doc/collectd-mbus,link)

.PHONY: install uninstall
install: all
	@sed 's|/usr/share/|$(DATADIR)/|; s|=/usr/bin:|=$(BINDIR):/usr/bin:|' conf/systemd/$(notdir $(REPORT_SERVICE)) | install -m 644 /dev/stdin $(REPORT_SERVICE)
	@sed "s|^version=.*|version=$(VERSION)|; s|^modules=\.$$|modules='$$(realpath -ms --relative-to='$(BINDIR)' '$(HISTORY_MODULES)')'|" \
		tools/mbus-history/mbus-history | install -m 755 /dev/stdin $(B)/mbus-history
	@scripts/install-files install '$(DESTDIR)' $(INSTALLED)

uninstall:
	@scripts/install-files uninstall '$(DESTDIR)' $(INSTALLED)
