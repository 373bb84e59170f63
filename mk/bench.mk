$(B)/ledger-day: $(call objects,tests/bench/ledger_day.c) $(CORE)
	$(LINK) $^ $(CORE_LIBS) -o $@

.PHONY: bench
bench:
	@scripts/packages install build run test node bench
	@$(SUBMAKE) -s all servers dashboard-programs history-programs $(B)/pty_as_serial.so $(B)/ledger-day
	@bench/run $(BENCH)
