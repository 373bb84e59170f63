# The histories for the dashboards' tests and benchmark; see tests/history/main.c.

$(B)/history: $(call objects,tests/history/*.c tests/support/virtual_line.c) $(SIM_MODEL) $(CORE)
	$(LINK) -Wl,--wrap=clock_gettime,--wrap=pthread_cond_timedwait $^ $(CHECK_LIBS) -lserialport $(CORE_LIBS) -o $@

$(B)/history-load: $(call objects,tests/history/load/*.c) $(CORE)
	$(LINK) $^ $(CORE_LIBS) -o $@

.PHONY: history-programs
history-programs: $(B)/history $(B)/history-load
