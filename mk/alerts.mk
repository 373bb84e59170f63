# The alert rules are committed, and tests/e2e/alert_rules.sh checks that they are current.

.PHONY: alerts
alerts: $(B)/mbusctl
	@scripts/packages install test
	scripts/alerts/generate $(B)/mbusctl .
