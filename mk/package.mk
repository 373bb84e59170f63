.PHONY: deb test-install
# dpkg-buildpackage writes into the source and beside it, so it gets a copy. It is told
# not to insist on build-essential, which would bring a C++ compiler.
deb:
	@scripts/packages install build deb
	rm -rf $(B)/deb && mkdir -p $(B)/deb/source
	tar -c --exclude=node_modules Makefile LICENSE README.md conf debian docs grafana include mk plugin scripts tests tools \
		| tar -x -C $(B)/deb/source
	cd $(B)/deb/source && env -u MAKEFLAGS -u MAKELEVEL dpkg-buildpackage -b --no-sign --ignore-builtin-builddeps \
		>../build.log 2>&1 || { tail -n 40 ../build.log; exit 1; }
	cp $(B)/deb/collectd-mbus_*.deb $(B)/
	@ls $(B)/collectd-mbus_$(VERSION)_*.deb

test-install: deb $(B)/pty_as_serial.so
	@scripts/packages install run test test-install
	lintian --fail-on error,warning $(B)/deb/*.changes
	tests/e2e/run --folder tests/install
